//! The passes of the search by regions, on ever finer levels.

use std::time::Instant;

use super::cover::Pass;
use super::levels::{MERGED, rebalance, spatial_order, split_start};
use super::passes::{Level, Spread};
use crate::beyond::bisection::merged;
use crate::beyond::bounded::start::scaled_problem;
use crate::beyond::constrained::start::constrained_start;
use crate::beyond::objectives::quick_evaluation;
use crate::beyond::options::SearchOptions;
use crate::beyond::tuning::effort::{LATE_RATE, level_effort};
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

const TURNS: [Pass; 4] = [Pass::Wide, Pass::Exchange, Pass::Worst, Pass::Exchange];

/// How many elements one stands for on each level, from the coarsest.
pub fn level_runs(problem: &Problem) -> Vec<usize> {
    // In more dimensions a mean stands less well for its elements, so clusters keep more.
    let each = problem.thresholds.level_rows_per_cluster * problem.scores.width().clamp(4, 32) / 4;
    let least = (each * problem.k()).max(problem.thresholds.level_rows);
    let mut runs = vec![1];
    while problem.n() / (runs[0] * MERGED) >= least {
        runs.insert(0, runs[0] * MERGED);
    }
    runs
}

/// The problem in which one element stands for each `run` of `line`.
fn coarsened(problem: &Problem, line: &[usize], run: usize) -> Problem {
    let mut scores = merged(&problem.scores, line.chunks(run));
    scores.weights = problem.scores.weights.as_ref().map(|weights| {
        line.chunks(run).map(|group| total(group.iter().map(|&t| weights[t]))).collect()
    });
    scaled_problem(problem, scores)
}

fn labels_of(members: &[Vec<usize>], n: usize) -> Vec<usize> {
    let mut labels = vec![DUMMY; n];
    members.iter().enumerate().for_each(|(s, rows)| rows.iter().for_each(|&t| labels[t] = s));
    labels
}

pub fn search_levels(
    problem: &Problem,
    options: &SearchOptions,
    spread: Option<Spread>,
    control: &Control,
) -> Result<SearchResult> {
    let (n, k) = (problem.n(), problem.k());
    let mut rng = Rng::new(options.seed);
    let pass_seed = rng.next_u64();
    let has_levels = options.start.is_none() && problem.blocks.is_none();
    let runs = if has_levels { level_runs(problem) } else { vec![1] };
    let mut line: Vec<usize> = (0..n).collect();
    if runs.len() > 1 {
        spatial_order(&problem.scores, &mut line, runs[0], rng.next_u64(), control)?;
    }
    let effort = |(stage, &run)| level_effort(problem, n.div_ceil(run), stage);
    let efforts: Vec<_> = runs.iter().enumerate().map(effort).collect();
    let limit = options.rounds.unwrap_or(efforts.iter().map(|effort| effort.0).sum());
    control.expect(limit);
    if problem.blocks.is_some() && options.start.is_none() {
        control.report(0, f64::INFINITY);
    }

    let (mut coarser, mut done) = (Vec::<usize>::new(), 0);
    for (stage, (&run, (passes, rate))) in runs.iter().zip(efforts).enumerate() {
        let coarse = (run > 1).then(|| coarsened(problem, &line, run));
        let part = coarse.as_ref().unwrap_or(problem);
        let labels = match options.given_labels() {
            Some(start) => start,
            None if part.blocks.is_some() => constrained_start(part, &mut rng, control)?,
            None if stage == 0 => {
                let all = (0..part.n()).collect();
                labels_of(
                    &split_start(
                        part,
                        all,
                        &(0..k).collect::<Vec<_>>(),
                        (rng.next_u64(), 0),
                        control,
                    )?,
                    part.n(),
                )
            }
            None => {
                let mut members = vec![Vec::new(); k];
                for i in 0..part.n() {
                    members[coarser[i / MERGED]].push(if run == 1 { line[i] } else { i });
                }
                rebalance(part, &mut members, &mut rng, control)?;
                labels_of(&members, part.n())
            }
        };
        let flags = (options.swap_clusters, options.trace && run == 1);
        let began = Instant::now();
        let mut level = Level::new(part, labels, flags, spread, control)?;
        level.run(Pass::Descent, 0.0, rng.next_u64(), control)?;
        for number in 0..problem.thresholds.repair_passes {
            if level.now.is_infeasible(0..k) {
                control.check_uninterrupted()?;
                level.run(Pass::Repair(number), 0.0, rng.next_u64(), control)?;
            }
        }
        if part.blocks.is_some() && options.start.is_none() {
            level.restart();
        }
        control.reserve_for_finer_stages(began, part.n(), n);
        let (first, end) = (done, if run == 1 { limit } else { limit.min(done + passes) });
        while done < end && !control.should_stop() {
            let (turn, was_infeasible) = (done - first, level.now.is_infeasible(0..k));
            control.report(done, if was_infeasible { f64::INFINITY } else { level.now.value() });
            let rate = if turn < passes { rate } else { LATE_RATE };
            if !level.run(
                TURNS[(turn % 4) as usize],
                rate,
                pass_seed.wrapping_add(done),
                control,
            )? {
                break;
            }
            if was_infeasible {
                level.restart();
            }
            done += 1;
        }
        if run == 1 {
            let Level { now, steps, initial_labels, trace, .. } = level;
            let best = quick_evaluation(problem, &now.labels, control)?;
            return Ok(SearchResult { best, rounds: done, steps, initial_labels, trace });
        }
        coarser = level.now.labels;
    }
    unreachable!("the last level is the problem itself")
}
