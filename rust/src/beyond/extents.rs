//! What some clusters can hold together.

use crate::problem::Problem;

/// How much of the size, and then of each other resource, `elements` take.
pub fn loads(problem: &Problem, elements: &[usize]) -> Vec<i128> {
    problem.blocks.as_ref().map_or(vec![elements.len() as i128], |blocks| blocks.loads(elements))
}

/// Are these `loads` within the bounds on all of `clusters` together?
pub fn can_hold(problem: &Problem, clusters: &[usize], loads: &[i128]) -> bool {
    let mut both = loads.iter().zip(problem.limits(clusters));
    both.all(|(load, (least, most))| (least..=most).contains(load))
}
