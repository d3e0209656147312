//! V and Q of a large cluster of squared distances, in time linear in its size.

use crate::beyond::sites::mean;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Norm, Source};
use crate::objective::{pair_sums, total};
use crate::scores::Scores;

/// Up to this many members, and four for each attribute, the pairs are summed one by one.
const FEW_MEMBERS: usize = 1000;

/// About the mean, V = n·Σ|y|², and Q = n·Σ|y|⁴ + (Σ|y|²)² + 2·Σ_pq (Σ y_p·y_q)².
pub fn quick_sums(scores: &Scores, members: &[usize], control: &Control) -> Result<[f64; 2]> {
    let points = match &scores.source {
        Source::Points(points, Norm::SquaredL2) if members.len() > FEW_MEMBERS + 4 * points.d => {
            points
        }
        _ => return pair_sums(scores, members, control),
    };
    let (centre, d) = (mean(points, members), points.d);
    let (mut second, mut fourth) = (0.0, 0.0);
    let (mut y, mut products) = (vec![0.0; d], vec![0.0; d * d]);
    for &t in members {
        control.check()?;
        y.iter_mut().zip(points.row(t)).zip(&centre).for_each(|((y_p, x_p), c_p)| *y_p = x_p - c_p);
        let length = total(y.iter().map(|y_p| y_p * y_p));
        (second, fourth) = (second + length, fourth + length * length);
        for (row, y_p) in products.chunks_exact_mut(d).zip(&y) {
            row.iter_mut().zip(&y).for_each(|(product, y_q)| *product += y_p * y_q);
        }
    }
    let (n, grid) = (members.len() as f64, scores.grid);
    let q = n * fourth + second * second + 2.0 * total(products.iter().map(|sum| sum * sum));
    Ok([n * second * grid.scale, q * grid.scale * grid.scale * grid.step])
}
