//! The search by regions: passes over disjoint groups of clusters, on ever finer levels.

use super::levels::{MERGED, line_up, rebalance, split_start};
use super::moments::quick_sums;
use super::passes::{Level, Pass, Spread};
use crate::beyond::centroids::centroid_points;
use crate::beyond::constrained::start::shared_start;
use crate::beyond::sites::merged;
use crate::beyond::start::scaled_problem;
use crate::control::Control;
use crate::error::Result;
use crate::objective::{evaluate_by, total};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

/// The most passes that mend a start which breaks constraints. They do not count.
const REPAIRS: usize = 16;
const TURNS: [Pass; 4] = [Pass::Wide, Pass::Trading, Pass::Costly, Pass::Trading];
/// The kicks for each cluster in a pass beyond the default effort.
const LATE_RATE: f64 = 1.0;

#[derive(Clone, Default)]
pub struct RegionalOptions<'a> {
    pub seed: u64,
    /// `None` for the default effort.
    pub passes: Option<u64>,
    pub start: Option<Vec<usize>>,
    pub trace: bool,
    pub spread: Option<Spread<'a>>,
}

/// The default passes of a level of `n` elements, and its kicks for each cluster in each.
pub fn effort(problem: &Problem, n: usize, stage: usize) -> (u64, f64) {
    let (k, d) = (problem.k(), problem.scores.width());
    let is_large = n > 1000 * k;
    if stage > 0 {
        return (
            if is_large {
                0
            } else if stage == 1 {
                8
            } else {
                2
            },
            0.0,
        );
    }
    let fewest = if problem.blocks.is_some() { 16 } else { 12 };
    let passes = match centroid_points(problem) {
        None if is_large => 4,
        _ => (6_000_000 / (n * (d + 24))).clamp(fewest, (k / 2).clamp(48, 184) - 24),
    };
    let [(least, most), _] = problem.limits(&(0..k).collect::<Vec<_>>());
    let all = problem.n() as i128;
    let is_loose = problem.blocks.is_none() && 4 * least <= 3 * all && 4 * most >= 5 * all;
    let rate: f64 = if n > 20_000 { 0.125 } else { 0.25 } * if is_loose { 4.0 } else { 1.0 };
    (passes as u64, rate.max((20_000 / n).min(8) as f64 / k as f64))
}

/// How many elements one stands for on each level, from the coarsest.
pub fn level_runs(problem: &Problem) -> Vec<usize> {
    // In more dimensions a mean stands less well for its elements, so clusters keep more.
    let least = (4 * problem.scores.width().clamp(4, 32) * problem.k()).max(500);
    let mut runs = vec![1];
    while problem.n() / (runs[0] * MERGED) >= least {
        runs.insert(0, runs[0] * MERGED);
    }
    runs
}

fn labels_of(members: &[Vec<usize>], n: usize) -> Vec<usize> {
    let mut labels = vec![DUMMY; n];
    members.iter().enumerate().for_each(|(s, its)| its.iter().for_each(|&t| labels[t] = s));
    labels
}

fn search(problem: &Problem, options: &RegionalOptions, control: &Control) -> Result<SearchResult> {
    let (n, k) = (problem.n(), problem.k());
    let mut rng = Rng::new(options.seed);
    let pass_seed = rng.next_u64();
    let has_levels = options.start.is_none() && problem.blocks.is_none();
    let runs = if has_levels { level_runs(problem) } else { vec![1] };
    let mut line: Vec<usize> = (0..n).collect();
    if runs.len() > 1 {
        line_up(&problem.scores, &mut line, runs[0], rng.next_u64(), control)?;
    }
    let effort = |(stage, &run)| effort(problem, n.div_ceil(run), stage);
    let efforts: Vec<_> = runs.iter().enumerate().map(effort).collect();
    let limit = options.passes.unwrap_or(efforts.iter().map(|effort| effort.0).sum());
    control.expect(limit);

    let (mut coarser, mut done) = (Vec::<usize>::new(), 0);
    for (stage, (&run, (passes, rate))) in runs.iter().zip(efforts).enumerate() {
        let coarse =
            (run > 1).then(|| scaled_problem(problem, merged(&problem.scores, line.chunks(run))));
        let part = coarse.as_ref().unwrap_or(problem);
        let labels = match &options.start {
            Some(start) => start.clone(),
            None if part.blocks.is_some() => shared_start(part, &mut rng, control)?,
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
        let mut level = Level::new(part, labels, options.trace && run == 1, options.spread);
        level.run(Pass::Settle, 0.0, rng.next_u64(), control)?;
        for number in 0..REPAIRS {
            if level.is_broken(0..k) {
                level.run(Pass::Repair(number), 0.0, rng.next_u64(), control)?;
            }
        }
        if part.blocks.is_some() && options.start.is_none() {
            level.restart();
        }
        let (first, end) = (done, if run == 1 { limit } else { limit.min(done + passes) });
        while done < end && !control.should_stop() {
            control.report(done, total(level.values.iter().copied()));
            let (turn, was_broken) = (done - first, level.is_broken(0..k));
            let rate = if turn < passes { rate } else { LATE_RATE };
            if !level.run(
                TURNS[(turn % 4) as usize],
                rate,
                pass_seed.wrapping_add(done),
                control,
            )? {
                break;
            }
            if was_broken {
                level.restart();
            }
            done += 1;
        }
        if run == 1 {
            let Level { labels, steps, initial_labels, trace, .. } = level;
            let best = evaluate_by(problem, &labels, quick_sums, control)?;
            return Ok(SearchResult { best, rounds: done, steps, initial_labels, trace });
        }
        coarser = level.labels;
    }
    unreachable!("the last level is the problem itself")
}

/// The search for many clusters. The result is the same on any number of threads or machines.
///
/// If it finds no partition that meets the constraints, the result is the nearest miss.
pub fn regional_search(
    problem: &Problem,
    options: &RegionalOptions,
    control: &Control,
) -> Result<SearchResult> {
    problem.check_start(options.start.as_deref())?;
    let result = control.install(|| search(problem, options, control))?;
    match &options.start {
        Some(start) => Ok(result.unless_worse(evaluate_by(problem, start, quick_sums, control)?)),
        None => Ok(result),
    }
}
