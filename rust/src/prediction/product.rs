//! Shows every point to a batch of rows, at the approximate distances of a matrix product.

use pulp::Simd;

use super::index::{Batch, MOST_ROWS, Visitor};
use crate::kernels::product::{PANEL, Panels, multiply};
use crate::kernels::simd::Lanes;

/// Points are scaled to at most 1, and a row's values are cut off here. A row that is cut is so
/// long that its whole product with a point is within the error.
const FAR: f64 = 1e20;

impl Panels {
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
        for (number, panel) in self.values.chunks_exact(self.d).enumerate() {
            for pair in 0..vectors / 2 {
                let sums = multiply(simd, (&batch.singles, vectors), 2 * pair, panel);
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
