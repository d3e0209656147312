//! The iterated search of a constrained problem.

use super::multipliers;
use super::penalty_search::{Search, stays_feasible};
use super::start::constrained_start;
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::{BlockPriced, evaluate, with_objective};
use crate::beyond::options::SearchOptions;
use crate::beyond::trajectory::Trajectory;
use crate::beyond::tuning::effort::{STRETCH, constrained_patience};
use crate::control::Control;
use crate::error::Result;
use crate::problem::Problem;
use crate::results::{MoveKind, SearchResult};
use crate::rng::Rng;

pub fn constrained_search(
    problem: &Problem,
    options: &SearchOptions,
    control: &Control,
) -> Result<SearchResult> {
    let mut rng = Rng::new(options.seed);
    // After the method of multipliers, rounds around large clusters gain next to nothing.
    let is_settled = options.given_labels().is_none()
        && stays_feasible(problem)
        && multipliers::applies(problem);
    let (seed, patience) =
        (rng.next_u64(), if is_settled { 0 } else { constrained_patience(problem) });
    control.expect(options.rounds.unwrap_or(STRETCH * patience));
    if options.start.is_none() {
        control.report(0, f64::INFINITY);
    }
    let start = match options.given_labels() {
        Some(start) => start,
        None => constrained_start(problem, &mut rng, control)?,
    };
    let (outset, problem) =
        (Outset { start, seed, rng, patience }, &for_many_moves(problem, control)?);
    with_objective!(problem, |P| search::<P>(problem, options, outset, control))
}

/// All that is drawn from the points themselves, before scores may be stored in their place.
struct Outset {
    start: Vec<usize>,
    seed: u64,
    rng: Rng,
    patience: u64,
}

fn search<'p, P: BlockPriced<'p>>(
    problem: &'p Problem,
    options: &SearchOptions,
    Outset { start, seed, mut rng, patience }: Outset,
    control: &Control,
) -> Result<SearchResult> {
    let mut search = Search::new(P::new(problem, &start, control)?, control)?;
    for _ in 0..patience.max(problem.thresholds.repair_rounds) {
        if search.best.infeasibility() > 0.0 {
            search.round(rng.next_u64())?;
        }
    }
    if options.swap_clusters {
        search.swap_clusters()?;
    }
    let mut initial_labels = if options.start.is_some() { start } else { search.best_labels() };
    // Each new best: how it came about and, for a trace, its labels.
    let gain =
        |search: &Search<'p, '_, P>, kind| (kind, options.trace.then(|| search.best_labels()));
    let mut gains = Vec::new();
    if initial_labels != search.best_labels() {
        gains.push(gain(&search, MoveKind::Descent));
    }
    let (end, patience) =
        options.rounds.map_or((STRETCH * patience, patience), |end| (end, u64::MAX));
    let (mut done, mut idle) = (0, 0);
    while done < end && idle < patience && !control.should_stop() {
        let (before, was_infeasible) = (search.gains, search.best.infeasibility() > 0.0);
        control.report(done, if was_infeasible { f64::INFINITY } else { search.best.value() });
        search.round(seed.wrapping_add(done))?;
        (done, idle) = (done + 1, if search.gains > before { 0 } else { idle + 1 });
        if was_infeasible {
            initial_labels = search.best_labels();
        } else if idle == 0 {
            gains.push(gain(&search, MoveKind::Kick));
        }
    }
    if options.swap_clusters && search.swap_clusters()? {
        gains.push(gain(&search, MoveKind::Descent));
    }
    if search.follow_neighbours()? {
        gains.push(gain(&search, MoveKind::Descent));
    }
    let best = evaluate(problem, &search.best_labels(), control)?;
    let (steps, mut trace) = (gains.len() as u64, None);
    if options.trace {
        let mut path = Trajectory::new(P::new(problem, &initial_labels, control)?, true);
        gains.into_iter().for_each(|(kind, labels)| path.go_to(&labels.unwrap_or_default(), kind));
        trace = path.trace;
    }
    Ok(SearchResult { best, rounds: done, steps, initial_labels, trace })
}
