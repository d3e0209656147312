//! Approximate squared distances |x|² + |y|² − 2x·y, with the product in single precision.
//!
//! Let u = 2⁻²⁴. Converting x and y, and adding d products in any order, fused or not, changes
//! x·y by at most γ|x||y|, where γ = (1 + u)^(d+2) − 1 (Higham, Accuracy and Stability of
//! Numerical Algorithms, section 3.1). Since 2|x||y| ≤ |x|² + |y|², a distance is off by at most
//! γ(|x|² + |y|²). The stated error is twice that, which also covers the steps in double precision.

use pulp::Simd;

use super::index::{Batch, MOST_ROWS, TINY, Visitor};
use crate::kernels::simd::Lanes;

/// Points whose products are summed at once. With two vectors of rows, they fill 12 registers.
const PANEL: usize = 6;
/// Points are scaled to at most 1, and a row's values are cut off here. A row that is cut is so
/// long that its whole product with a point is within the error.
const FAR: f64 = 1e20;
/// Relative to the largest value squared, more than underflow in single precision can lose.
const UNDERFLOW: f64 = 1e-24;

pub struct Product {
    d: usize,
    /// The largest absolute value among the points.
    scale: f64,
    /// By panel, then column.
    panels: Vec<[f32; PANEL]>,
    /// Squared.
    pub lengths: Vec<f64>,
}

impl Product {
    pub fn new(points: &[f64], d: usize) -> Self {
        let scale = points.iter().fold(TINY.sqrt(), |largest, x_p| x_p.abs().max(largest));
        let mut panels = vec![[0.0; PANEL]; (points.len() / d).div_ceil(PANEL) * d];
        let mut lengths = Vec::new();
        for (t, point) in points.chunks_exact(d).enumerate() {
            for (column, x_p) in panels[t / PANEL * d..].iter_mut().zip(point) {
                column[t % PANEL] = (x_p / scale) as f32;
            }
            lengths.push(point.iter().map(|x_p| x_p * x_p).sum());
        }
        Self { d, scale, panels, lengths }
    }

    /// See [`super::index::Index::error`].
    pub fn error(&self) -> (f64, f64) {
        let gamma = ((self.d + 2) as f64 * f64::from(f32::EPSILON) / 2.0).exp_m1();
        (2.0 * gamma, UNDERFLOW * self.scale * self.scale + TINY)
    }

    #[inline(always)]
    pub fn search<S: Simd>(&self, simd: S, batch: &mut Batch<S>, visitors: &mut [impl Visitor<S>]) {
        let vectors = Batch::<S>::ROWS / S::F32_LANES;
        batch.singles.resize(self.d * vectors, simd.splat_f32s(0.0));
        let singles: &mut [f32] = bytemuck::cast_slice_mut(&mut batch.singles);
        let (shrink, restore) = (1.0 / self.scale, -2.0 * self.scale * self.scale);
        let columns = &batch.columns[..singles.len()];
        for at in 0..singles.len() {
            singles[at] = (columns[at] * shrink).clamp(-FAR, FAR) as f32;
        }
        let mut products = [[0.0; MOST_ROWS]; PANEL];
        for (number, panel) in self.panels.chunks_exact(self.d).enumerate() {
            for pair in 0..vectors / 2 {
                let sums = multiply(simd, &batch.singles, 2 * pair, panel);
                for j in 0..PANEL {
                    let sums: &[f32] = bytemuck::cast_slice(&sums[j]);
                    for lane in 0..2 * S::F32_LANES {
                        products[j][2 * pair * S::F32_LANES + lane] = f64::from(sums[lane]);
                    }
                }
            }
            let lengths = &self.lengths[number * PANEL..];
            for i in 0..visitors.len() {
                for j in 0..lengths.len().min(PANEL) {
                    let product = Lanes::load(simd, &products[j], i * S::F64_LANES);
                    let measure = product * restore + (batch.lengths[i] + lengths[j]);
                    visitors[i].visit(number * PANEL + j, measure);
                }
            }
        }
    }
}

/// The products of a panel with two vectors of rows, from `first` on.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    rows: &[S::f32s],
    first: usize,
    panel: &[[f32; PANEL]],
) -> [[S::f32s; 2]; PANEL] {
    let vectors = Batch::<S>::ROWS / S::F32_LANES;
    let mut sums = [[simd.splat_f32s(0.0); 2]; PANEL];
    for p in 0..panel.len() {
        let x_p = &rows[p * vectors + first..p * vectors + first + 2];
        for j in 0..PANEL {
            let y_p = simd.splat_f32s(panel[p][j]);
            sums[j][0] = simd.mul_add_e_f32s(x_p[0], y_p, sums[j][0]);
            sums[j][1] = simd.mul_add_e_f32s(x_p[1], y_p, sums[j][1]);
        }
    }
    sums
}
