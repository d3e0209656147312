//! Iterated local search: descend, then kick and descend again, on ever larger samples.

use std::time::Instant;

use super::descent::Descent;
use super::rounds::{BestOfRounds, RoundOptions, run_rounds};
use super::start::{grown_start, nested_samples, sample_problem, spread_start};
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::{evaluate, with_objective};
use crate::beyond::options::SearchOptions;
use crate::beyond::trajectory::Trajectory;
use crate::beyond::tuning::effort::{STRETCH, stage_patience};
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

/// Descend from `labels`, then run the rounds of `plan`. The last stage has `n` elements.
fn improve<'p, P: Priced<'p>>(
    problem: &'p Problem,
    labels: &[usize],
    plan: RoundOptions,
    n: usize,
    control: &Control,
) -> Result<BestOfRounds> {
    let began = Instant::now();
    let mut trajectory = Trajectory::new(P::new(problem, labels, control)?, plan.trace);
    let everywhere = vec![true; problem.k()];
    Descent::new(problem.n(), problem.k()).descend(
        &mut trajectory,
        everywhere,
        Some(control),
        || control.check(),
    )?;
    control.reserve_for_finer_stages(began, problem.n(), n);
    run_rounds(trajectory, plan, control)
}

/// The search of a problem that bounds only sizes.
pub fn staged_search(
    problem: &Problem,
    options: &SearchOptions,
    control: &Control,
) -> Result<SearchResult> {
    let (n, k) = (problem.n(), problem.k());
    let mut rng = Rng::new(options.seed);
    let seed = rng.next_u64();
    let thresholds = problem.thresholds;
    let least = (thresholds.sample_rows_per_cluster * k).max(thresholds.sample_rows);
    let least = if options.start.is_some() { n } else { options.sample_size.unwrap_or(least) };
    let samples = nested_samples(problem, least.max(k), &mut rng, control)?;
    let allowances: Vec<u64> =
        samples.iter().map(|sample| STRETCH * stage_patience(problem, sample.len())).collect();

    let (mut labels, mut done) = (vec![DUMMY; n], 0);
    for (stage, elements) in samples.iter().enumerate() {
        let is_last = elements.len() == n;
        let limit = options.rounds.unwrap_or(done + allowances[stage..].iter().sum::<u64>());
        control.expect(limit);
        let (end, patience) = if is_last && options.rounds.is_some() {
            (limit, u64::MAX)
        } else {
            (limit.min(done + allowances[stage]), allowances[stage] / STRETCH)
        };
        let mut part = if is_last { problem.clone() } else { sample_problem(problem, elements) };
        if end > done {
            part = for_many_moves(&part, control)?;
        }
        let known: Vec<usize> = elements.iter().map(|&t| labels[t]).collect();
        let start = match &options.start {
            Some(start) => start.clone(),
            None if stage == 0 => spread_start(&part, &mut rng, control)?,
            None => with_objective!(&part, |P| grown_start::<P>(&part, &known, control))?,
        };
        let plan =
            RoundOptions { rounds: done..end, patience, seed, trace: options.trace && is_last };
        let outcome = with_objective!(&part, |P| improve::<P>(&part, &start, plan, n, control))?;
        elements.iter().zip(outcome.labels).for_each(|(&t, s)| labels[t] = s);
        done = outcome.rounds;
        if is_last {
            let best = evaluate(problem, &labels, control)?;
            let BestOfRounds { steps, trace, .. } = outcome;
            return Ok(SearchResult { best, rounds: done, steps, initial_labels: start, trace });
        }
    }
    unreachable!("the last sample holds all elements")
}
