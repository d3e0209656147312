//! Approximate squared distances |x|² + |y|² − 2x·y, with the product in single precision.
//!
//! Let u = 2⁻²⁴. Converting x and y, and adding d products in any order, fused or not, changes
//! x·y by at most γ|x||y|, where γ = (1 + u)^(d+2) − 1 (Higham, Accuracy and Stability of
//! Numerical Algorithms, section 3.1). Since 2|x||y| ≤ |x|² + |y|², a distance is off by at most
//! γ(|x|² + |y|²). The stated error is twice that, which also covers the steps in double precision.

use pulp::Simd;

use super::column::{Column, TILE, padded};
use super::pairs::Points;
use super::simd::{VectorPath, vectorized};

/// Points whose products are summed at once. With two vectors of rows, they fill 12 registers.
pub const PANEL: usize = 6;
/// Covers what is lost when a square underflows.
pub const TINY: f64 = 1e-280;
/// Relative to the largest value squared, more than underflow in single precision can lose.
const UNDERFLOW: f64 = 1e-24;

/// One factor of the product: points, divided by `scale`.
pub struct Panels {
    pub d: usize,
    /// At least the largest absolute value among the points.
    pub scale: f64,
    /// By panel, then column.
    pub values: Vec<[f32; PANEL]>,
    /// Squared.
    pub lengths: Vec<f64>,
}

impl Panels {
    pub fn new(points: &[f64], d: usize, least_scale: f64) -> Self {
        let least_scale = least_scale.max(TINY.sqrt());
        let scale = points.iter().fold(least_scale, |largest, x_p| x_p.abs().max(largest));
        let mut values = vec![[0.0; PANEL]; (points.len() / d).div_ceil(PANEL) * d];
        let mut lengths = Vec::new();
        for (t, point) in points.chunks_exact(d).enumerate() {
            for (column, x_p) in values[t / PANEL * d..].iter_mut().zip(point) {
                column[t % PANEL] = (x_p / scale) as f32;
            }
            lengths.push(point.iter().map(|x_p| x_p * x_p).sum());
        }
        Self { d, scale, values, lengths }
    }

    /// A distance is off by at most the first of these times the sum of the second and both
    /// squared lengths.
    pub fn error(&self) -> (f64, f64) {
        let gamma = ((self.d + 2) as f64 * f64::from(f32::EPSILON) / 2.0).exp_m1();
        (2.0 * gamma, UNDERFLOW * self.scale * self.scale + TINY)
    }
}

/// The products of a panel with two vectors of rows, from `first` on. A column has `vectors`.
#[inline(always)]
pub fn multiply<S: Simd>(
    simd: S,
    (rows, vectors): (&[S::f32s], usize),
    first: usize,
    panel: &[[f32; PANEL]],
) -> [[S::f32s; 2]; PANEL] {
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

/// The other factor, for a search: its points about their mean, in tiles as [`Points`] has them.
pub struct Singles {
    mean: Vec<f64>,
    scale: f64,
    tiles: Column,
    /// Squared.
    pub lengths: Column,
}

impl Singles {
    pub fn new(points: &Points) -> Self {
        let (d, n) = (points.d, points.rows.len() / points.d);
        let mut mean = vec![0.0; d];
        for row in points.rows.chunks_exact(d) {
            mean.iter_mut().zip(row).for_each(|(sum, x_p)| *sum += x_p);
        }
        mean.iter_mut().for_each(|sum| *sum /= n as f64);
        let (mut lengths, mut tiles) = (Column::zeros(n), Column::zeros(padded(n) * d / 2));
        let by_tile = || points.tiles.as_chunks::<TILE>().0.chunks_exact(d);
        for (tile, lengths) in by_tile().zip(lengths.as_chunks_mut::<TILE>().0) {
            for (column, m_p) in tile.iter().zip(&mean) {
                (0..TILE).for_each(|i| lengths[i] += (column[i] - m_p) * (column[i] - m_p));
            }
        }
        let scale = lengths[..n].iter().fold(TINY, |longest, x| x.max(longest)).sqrt();
        let (singles, shrink): (&mut [[f32; TILE]], _) =
            (bytemuck::cast_slice_mut(&mut tiles), 1.0 / scale);
        for (tile, singles) in by_tile().zip(singles.chunks_exact_mut(d)) {
            for ((column, m_p), out) in tile.iter().zip(&mean).zip(singles) {
                // The padding lies at the origin, which may be far from the mean.
                *out = column.map(|x_p| (((x_p - m_p) * shrink) as f32).clamp(-2.0, 2.0));
            }
        }
        Self { mean, scale, tiles, lengths }
    }

    pub fn panels<'c>(&self, centres: impl Iterator<Item = &'c [f64]>) -> Panels {
        let mut points = Vec::new();
        for centre in centres {
            points.extend(centre.iter().zip(&self.mean).map(|(c_p, m_p)| c_p - m_p));
        }
        Panels::new(&points, self.mean.len(), self.scale)
    }

    /// For each centre, at most its squared distance from the points from `start` on.
    pub fn least_distances(
        &self,
        path: VectorPath,
        centres: &Panels,
        start: usize,
        outs: &mut [&mut [f64]],
    ) {
        let (d, restore) = (centres.d, -2.0 * self.scale * centres.scale);
        let (error, offset) = centres.error();
        vectorized!(path, |simd| for at in (0..outs[0].len()).step_by(TILE) {
            let tile = &self.tiles[(start + at) * d / 2..][..TILE * d / 2];
            // With a copy, the compiler knows that no output overlaps it, and uses vectors.
            let mut lengths = [0.0; TILE];
            lengths.copy_from_slice(&self.lengths[start + at..][..TILE]);
            for (number, panel) in centres.values.chunks_exact(d).enumerate() {
                let products = tile_products(simd, bytemuck::cast_slice(tile), panel);
                for j in 0..PANEL.min(outs.len() - number * PANEL) {
                    let own = centres.lengths[number * PANEL + j] * (1.0 - error) - error * offset;
                    let out = &mut outs[number * PANEL + j][at..at + TILE];
                    for i in 0..TILE {
                        out[i] = f64::from(products[j][i]) * restore
                            + (lengths[i] * (1.0 - error) + own);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn tile_products<S: Simd>(simd: S, tile: &[f32], panel: &[[f32; PANEL]]) -> [[f32; TILE]; PANEL] {
    let (vectors, mut products) = (TILE / S::F32_LANES, [[0.0; TILE]; PANEL]);
    for pair in 0..vectors / 2 {
        let sums = multiply(simd, (bytemuck::cast_slice(tile), vectors), 2 * pair, panel);
        for j in 0..PANEL {
            products[j][2 * pair * S::F32_LANES..][..2 * S::F32_LANES]
                .copy_from_slice(bytemuck::cast_slice(&sums[j]));
        }
    }
    products
}
