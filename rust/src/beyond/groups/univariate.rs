//! One column under the sum of squares: the best groups are runs of the sorted values.

use crate::beyond::objectives::centroids::centroid_points;
use crate::control::Control;
use crate::error::{Result, require};
use crate::kernels::pairs::Points;
use crate::problem::Problem;
use crate::ranking::sort;

/// The points of a problem that `best_runs` solves.
pub fn single_column(problem: &Problem) -> Option<&Points> {
    let is_plain = problem.is_free && problem.blocks.is_none() && problem.scores.weights.is_none();
    centroid_points(problem).filter(|points| is_plain && points.d == 1)
}

/// The groups of `elements` with the least sum of squares, by dynamic programming.
pub fn best_runs(
    problem: &Problem,
    points: &Points,
    elements: &[usize],
    control: &Control,
) -> Result<Vec<Vec<usize>>> {
    let mut line: Vec<_> = elements.iter().map(|&t| (points.row(t)[0], t)).collect();
    sort(&mut line);
    // A run of twice the least size can be cut in two at no loss.
    let least = problem.bounds.lower[0];
    let most = problem.bounds.upper[0].min(2 * least - 1);
    // By the length of a first part of the line: its least sum, and the size of its last run.
    let mut best = vec![(0.0, 0)];
    for end in 1..=line.len() {
        control.check()?;
        let (mut sum, mut squares, mut found) = (0.0, 0.0, (f64::INFINITY, 0));
        for size in 1..=most.min(end) {
            let gap = line[end - size].0 - line[end - 1].0;
            (sum, squares) = (sum + gap, squares + gap * gap);
            if size >= least {
                let cost = best[end - size].0 + (squares - sum * sum / size as f64);
                found = if cost < found.0 { (cost, size) } else { found };
            }
        }
        best.push(found);
    }
    require(best[line.len()].1 > 0, "the bounds cannot be met")?;
    let mut runs = Vec::new();
    while !line.is_empty() {
        let run = line.split_off(line.len() - best[line.len()].1);
        runs.push(run.into_iter().map(|(_, t)| t).collect());
    }
    runs.reverse();
    Ok(runs)
}
