//! Consecutive rows in one place, as values or as rounded records.

use pulp::Simd;
use serde::{Deserialize, Serialize};

use super::points::{Frame, Record, Values, peak, ratio};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::bytes::BIAS;
use crate::kernels::simd::{VectorPath, vectorized};

/// Rows that a thread takes at a time.
pub const PART_ROWS: usize = 384;

/// Which numbers stand for a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    /// Its 8-bit codes times its step.
    Rounded,
    /// Its point, zoomed and drawn in as the rounded one is.
    Unrounded,
    /// Its point as it is.
    Original,
}

/// Either `values` or `records` may be empty, if no question reads them.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub n: usize,
    pub frame: &'a Frame,
    pub values: Values<'a>,
    pub records: &'a [u8],
    pub path: VectorPath,
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub fn record(&self, t: usize) -> Record<'a> {
        let size = Record::size(self.frame.width());
        Record(&self.records[t * size..][..size])
    }

    /// Write the numbers that stand for row `t`.
    #[inline(always)]
    pub fn read(&self, simd: impl Simd, form: Form, t: usize, out: &mut [f64]) {
        if form == Form::Rounded {
            let record = self.record(t);
            let step = record.step(self.frame);
            for (x, &byte) in out.iter_mut().zip(record.bytes()) {
                *x = f64::from(i32::from(byte) - BIAS) * step;
            }
            return;
        }
        self.frame.point(simd, self.values, t, out);
        if form == Form::Unrounded {
            let peak = peak(out);
            let factor = ratio(self.frame.seen_peak(peak), peak);
            for x in out {
                *x *= factor;
            }
        }
    }

    /// Round every row into its record in `out`.
    pub fn round(&self, out: &mut [u8], control: &Control) -> Result<()> {
        let size = Record::size(self.frame.width());
        control.for_each(out.chunks_mut(PART_ROWS * size).enumerate(), |(part, out)| {
            let mut point = vec![0.0; self.frame.width()];
            vectorized!(self.path, |simd| {
                for (i, record) in out.chunks_exact_mut(size).enumerate() {
                    self.frame.point(simd, self.values, part * PART_ROWS + i, &mut point);
                    Record::write(&point, record);
                }
            });
        })
    }
}
