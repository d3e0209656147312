//! The figures of a given partition, under any objective.

use super::fixed_centres::cost_unit;
use super::weighted::{Mass, WeightedFormula};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Norm, Source};
use crate::kernels::simd::scalar;
use crate::objective::{evaluate_by, pair_sums, total};
use crate::problem::Problem;
use crate::results::Evaluation;

/// (2.10) for any partition, whether or not it keeps the bounds.
pub fn evaluate(problem: &Problem, labels: &[usize], control: &Control) -> Result<Evaluation> {
    let sums =
        |problem: &Problem, rows: &[usize], on: &Control| pair_sums(&problem.scores, rows, on);
    evaluation(problem, labels, sums, control)
}

/// The same, with large clusters of squared distances evaluated by their moments.
pub fn quick_evaluation(
    problem: &Problem,
    labels: &[usize],
    control: &Control,
) -> Result<Evaluation> {
    evaluation(problem, labels, quick_sums, control)
}

fn evaluation(
    problem: &Problem,
    labels: &[usize],
    sums: fn(&Problem, &[usize], &Control) -> Result<[f64; 2]>,
    control: &Control,
) -> Result<Evaluation> {
    evaluate_by(problem, labels, control, |s, members, control| {
        if problem.centres.is_some() {
            return Ok(figures_about_centre(problem, s, members));
        }
        let sums = sums(problem, members, control)?;
        Ok(match problem.scores.weights {
            Some(_) => {
                WeightedFormula::new(problem).figures(sums, Mass::of(&problem.scores, members))
            }
            None => problem.formula(members.len()).figures(sums),
        })
    })
}

/// FV and VAR are the weighted mean and variance of the scores to the centre.
fn figures_about_centre(problem: &Problem, s: usize, members: &[usize]) -> [f64; 3] {
    let (scores, mut v, mut q) = (&problem.scores, 0.0, 0.0);
    for &t in members {
        let (score, square) = scores.grid.snap(scalar(problem.to_centre(t, s)));
        (v, q) = (v + scores.weight(t) * score.get(), q + scores.weight(t) * square.get());
    }
    let weight = Mass::of(scores, members).0.max(1.0);
    let fv = v / weight * scores.unit();
    [v * cost_unit(problem), fv, (q / weight * scores.square_unit() - fv * fv).max(0.0)]
}

/// V and Q of a large cluster of squared distances, in time linear in its size.
///
/// About the weighted mean, V = W·Σ w|y|², and Q = W·Σ w|y|⁴ + (Σ w|y|²)² + 2·Σ_pq (Σ w y_p y_q)².
pub fn quick_sums(problem: &Problem, members: &[usize], control: &Control) -> Result<[f64; 2]> {
    let (scores, few) = (&*problem.scores, problem.thresholds.moment_members);
    let points = match &scores.source {
        Source::Points(points, Norm::SquaredL2) if members.len() > few + 4 * points.d => points,
        _ => return pair_sums(scores, members, control),
    };
    let (d, weight) = (points.d, Mass::of(scores, members).0);
    let (mut centre, mut y, mut products) = (vec![0.0; d], vec![0.0; d], vec![0.0; d * d]);
    for &t in members {
        centre.iter_mut().zip(points.row(t)).for_each(|(sum, x_p)| *sum += scores.weight(t) * x_p);
    }
    centre.iter_mut().for_each(|sum| *sum /= weight);
    let (mut second, mut fourth) = (0.0, 0.0);
    for &t in members {
        control.check()?;
        y.iter_mut().zip(points.row(t)).zip(&centre).for_each(|((y_p, x_p), c_p)| *y_p = x_p - c_p);
        let (w, length) = (scores.weight(t), total(y.iter().map(|y_p| y_p * y_p)));
        (second, fourth) = (second + w * length, fourth + w * length * length);
        for (row, y_p) in products.chunks_exact_mut(d).zip(&y) {
            row.iter_mut().zip(&y).for_each(|(product, y_q)| *product += w * y_p * y_q);
        }
    }
    let grid = scores.grid;
    let q = weight * fourth + second * second + 2.0 * total(products.iter().map(|sum| sum * sum));
    Ok([weight * second * grid.scale, q * grid.scale * grid.scale * grid.step])
}
