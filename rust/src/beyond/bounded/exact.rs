//! Fixed centres under size bounds alone are a transportation problem, which we solve exactly.

use crate::beyond::assignment::assign_by;
use crate::beyond::objectives::evaluate;
use crate::beyond::objectives::fixed_centres::{cost, move_value};
use crate::beyond::options::SearchOptions;
use crate::control::Control;
use crate::error::Result;
use crate::problem::Problem;
use crate::results::{Move, MoveKind, SearchResult};

pub fn exact_search(
    problem: &Problem,
    options: &SearchOptions,
    control: &Control,
) -> Result<SearchResult> {
    let labels = assign_by(problem.n(), |t, s| cost(problem, t, s), &problem.bounds, control)?;
    let mut best = evaluate(problem, &labels, control)?;
    if let Some(start) = &options.start {
        let given = evaluate(problem, start, control)?;
        best = if given.objective <= best.objective { given } else { best };
    }
    let initial_labels = options.start.clone().unwrap_or(labels);
    let made = |(element, (&source, &target))| {
        let delta = move_value(problem, element, source, target);
        let kind = MoveKind::Descent;
        (source != target).then_some(Move { element, source, target, delta, step: 1, kind })
    };
    let moves = initial_labels.iter().zip(&best.labels).enumerate().filter_map(made);
    let (trace, steps) = (options.trace.then(|| moves.collect()), initial_labels != best.labels);
    Ok(SearchResult { best, rounds: 0, steps: steps.into(), initial_labels, trace })
}
