//! The one place that chooses how a problem's moves are priced.

use super::centroids::centroid_points;
use super::{fixed_centres, weighted};
use crate::control::Control;
use crate::error::{Result, require};
use crate::moves;
use crate::problem::Problem;

/// Compile `$body` once for each kind of solution, and run it with `$P` as that of `$problem`.
macro_rules! with_objective {
    ($problem:expr, |$P:ident| $body:expr) => {{
        use $crate::beyond::objectives::{centroids, fixed_centres, weighted};
        let problem: &$crate::problem::Problem = $problem;
        if problem.centres.is_some() {
            type $P<'p> = fixed_centres::FixedCentres<'p>;
            $body
        } else if centroids::centroid_points(problem).is_some() {
            type $P<'p> = centroids::Centroids<'p>;
            $body
        } else if problem.scores.weights.is_some() {
            type $P<'p> = weighted::WeightedPairs<'p>;
            $body
        } else {
            type $P<'p> = $crate::moves::Solution<'p>;
            $body
        }
    }};
}
pub(crate) use with_objective;

/// The same problem with its scores stored, if its moves read them and that is faster.
pub(crate) fn for_many_moves(problem: &Problem, control: &Control) -> Result<Problem> {
    let reads_pairs = problem.centres.is_none() && centroid_points(problem).is_none();
    if reads_pairs { problem.with_stored_scores(control) } else { Ok(problem.clone()) }
}

/// (2.25) for one move, feasible or not; 0 if `element` is in `target` already.
pub fn move_value(
    problem: &Problem,
    labels: &[usize],
    (element, target): (usize, usize),
    control: &Control,
) -> Result<f64> {
    problem.check_labels(labels)?;
    require(element < problem.n() && problem.is_label(target), "no such element or cluster")?;
    if labels[element] == target {
        Ok(0.0)
    } else if problem.centres.is_some() {
        Ok(fixed_centres::move_value(problem, element, labels[element], target))
    } else if problem.scores.weights.is_some() {
        weighted::move_value(problem, labels, element, target, control)
    } else {
        moves::move_value(problem, labels, element, target, control)
    }
}
