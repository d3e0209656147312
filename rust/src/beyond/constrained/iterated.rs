//! The iterated search of a constrained problem.

use super::search::Search;
use super::start::shared_start;
use crate::beyond::bundles::Bundled;
use crate::beyond::centroids::{Centroids, centroid_points};
use crate::beyond::iterated::IteratedOptions;
use crate::beyond::walk::Walk;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Solution;
use crate::objective::evaluate;
use crate::problem::Problem;
use crate::results::{MoveKind, SearchResult};
use crate::rng::Rng;

/// While nothing feasible is found, at least this many rounds are run that do not count.
const LEAST_REPAIRS: u64 = 30;

pub fn constrained_search(
    problem: &Problem,
    options: &IteratedOptions,
    control: &Control,
) -> Result<SearchResult> {
    let mut rng = Rng::new(options.seed);
    let seed = rng.next_u64();
    let start = match &options.start {
        Some(start) => start.clone(),
        None => shared_start(problem, &mut rng, control)?,
    };
    let plan = Plan { start, seed, rng, patience: patience(problem) };
    if centroid_points(problem).is_some() {
        search::<Centroids>(problem, options, plan, control)
    } else {
        search::<Solution>(&problem.for_many_moves(control)?, options, plan, control)
    }
}

/// All that is drawn from the points themselves, before scores may be stored in their place.
struct Plan {
    start: Vec<usize>,
    seed: u64,
    rng: Rng,
    patience: u64,
}

/// After how many rounds without a new best the search ends.
pub fn patience(problem: &Problem) -> u64 {
    let (n, k) = (problem.n(), problem.k());
    let rounds = 1_000_000 * (8 * k).max(64).isqrt() / (n * (problem.scores.width() + 64));
    rounds.clamp(4, 100 + 40 * k) as u64
}

fn search<'p, P: Bundled<'p>>(
    problem: &'p Problem,
    options: &IteratedOptions,
    Plan { start, seed, mut rng, patience }: Plan,
    control: &Control,
) -> Result<SearchResult> {
    let mut search = Search::new(P::new(problem, &start, control)?, control)?;
    for _ in 0..patience.max(LEAST_REPAIRS) {
        if search.best.fault > 0.0 {
            search.round(rng.next_u64())?;
        }
    }
    let mut initial_labels = if options.start.is_some() { start } else { search.best_labels() };
    // Each new best: how it came about and, for a trace, its labels.
    let milestone =
        |search: &Search<'p, '_, P>, kind| (kind, options.trace.then(|| search.best_labels()));
    let mut path = Vec::new();
    if initial_labels != search.best_labels() {
        path.push(milestone(&search, MoveKind::Descent));
    }
    let (end, patience) = options.rounds.map_or((3 * patience, patience), |end| (end, u64::MAX));
    control.expect(end);
    let (mut done, mut idle) = (0, 0);
    while done < end && idle < patience && !control.should_stop() {
        control.report(done, search.best.value);
        let (gains, was_broken) = (search.gains, search.best.fault > 0.0);
        search.round(seed.wrapping_add(done))?;
        (done, idle) = (done + 1, if search.gains > gains { 0 } else { idle + 1 });
        if was_broken {
            initial_labels = search.best_labels();
        } else if idle == 0 {
            path.push(milestone(&search, MoveKind::Kick));
        }
    }
    let best = evaluate(problem, &search.best_labels(), control)?;
    let (steps, mut trace) = (path.len() as u64, None);
    if options.trace {
        let mut walk = Walk::new(P::new(problem, &initial_labels, control)?, true);
        path.into_iter().for_each(|(kind, labels)| walk.go_to(&labels.unwrap_or_default(), kind));
        trace = walk.trace;
    }
    Ok(SearchResult { best, rounds: done, steps, initial_labels, trace })
}
