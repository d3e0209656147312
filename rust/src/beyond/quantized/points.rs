//! From a row to its point, and from a point to its 8-bit codes.

use pulp::Simd;
use serde::{Deserialize, Serialize};

use crate::kernels::bytes::{BIAS, QUAD};
use crate::kernels::simd::Lanes;

/// The largest code of a row, and of a centre.
pub const ROW_STEPS: f64 = 127.0;
pub const CENTRE_STEPS: f64 = 63.0;
/// A point whose peak is below this counts as the origin.
const NEGLIGIBLE: f64 = 1e-290;
/// In units of the median peak. Beyond it, peaks grow as their logarithm.
const REACH: f64 = 16384.0;
/// A sum over columns is this many interleaved sums, so that it can be computed in vectors.
const STRANDS: usize = 16;

/// Numbers as the caller holds them, row after row.
#[derive(Clone, Copy)]
pub enum Values<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Values<'_> {
    pub fn len(&self) -> usize {
        match self {
            Self::Single(values) => values.len(),
            Self::Double(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A row's point is the row, or under the cosine metric its direction, less the origin.
#[derive(Clone, Serialize, Deserialize)]
pub struct Frame {
    pub is_cosine: bool,
    pub origin: Vec<f64>,
    /// The power of two that brings the median peak below 1.
    pub zoom: f64,
}

impl Frame {
    pub fn width(&self) -> usize {
        self.origin.len()
    }

    #[inline(always)]
    pub fn point(&self, simd: impl Simd, values: Values, t: usize, out: &mut [f64]) {
        let columns = t * out.len()..(t + 1) * out.len();
        match values {
            Values::Single(values) => self.place(simd, &values[columns], out),
            Values::Double(values) => self.place(simd, &values[columns], out),
        }
    }

    #[inline(always)]
    fn place<T: Copy + Into<f64>>(&self, simd: impl Simd, row: &[T], out: &mut [f64]) {
        if !self.is_cosine {
            for ((x, &value), origin) in out.iter_mut().zip(row).zip(&self.origin) {
                *x = value.into() - origin;
            }
            return;
        }
        for (x, &value) in out.iter_mut().zip(row) {
            *x = value.into();
        }
        let peak = peak(out);
        for x in out.iter_mut() {
            *x /= peak;
        }
        let inverse = 1.0 / dot(simd, out, out).sqrt();
        for (x, origin) in out.iter_mut().zip(&self.origin) {
            *x = *x * inverse - origin;
        }
    }

    /// A point's peak as the search sees it: zoomed, and drawn in if it is very far out.
    #[inline(always)]
    pub fn seen_peak(&self, peak: f64) -> f64 {
        let zoomed = (peak * self.zoom).min(f64::MAX);
        if zoomed <= REACH {
            return zoomed;
        }
        let (fraction, exponent) = split(zoomed / REACH);
        REACH * (f64::from(exponent - 1) + 2.0 * fraction)
    }
}

/// `frexp` of a positive normal number: a fraction from ½ to 1, and an exponent of two.
#[inline(always)]
fn split(value: f64) -> (f64, i32) {
    let bits = value.to_bits();
    (f64::from_bits(bits & ((1 << 52) - 1) | (1022 << 52)), (bits >> 52) as i32 - 1022)
}

/// The least power of two above `peak`; 1 if that is negligible.
pub fn power_above(peak: f64) -> f64 {
    if peak < NEGLIGIBLE { 1.0 } else { f64::from_bits(((peak.to_bits() >> 52) + 1) << 52) }
}

/// The upper of the two middle values.
pub fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Of the values above 0, if there are any.
pub fn positive_median(values: &[f64]) -> Option<f64> {
    let positive: Vec<f64> = values.iter().copied().filter(|&value| value > 0.0).collect();
    (!positive.is_empty()).then(|| median(positive))
}

/// The largest magnitude; NaN if there is one, and 0 if it is negligible.
#[inline(always)]
pub fn peak(point: &[f64]) -> f64 {
    let mut most = 0;
    for x in point {
        most = x.abs().to_bits().cast_signed().max(most);
    }
    let peak = f64::from_bits(most.cast_unsigned());
    if peak < NEGLIGIBLE { 0.0 } else { peak }
}

/// `steps / peak`, or 0 for the origin.
#[inline(always)]
pub fn ratio(steps: f64, peak: f64) -> f64 {
    if peak > 0.0 { steps / peak } else { 0.0 }
}

/// To the nearest whole number, ties to even, for magnitudes below 2^51.
#[inline(always)]
pub fn nearest(value: f64) -> i64 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()).cast_signed()
}

#[inline(always)]
fn add_terms<S: Simd>(
    simd: S,
    sums: &mut [Lanes<S>],
    [x, y]: [&[f64; STRANDS]; 2],
    term: &impl Fn(Lanes<S>, Lanes<S>) -> Lanes<S>,
) {
    for (i, sum) in sums.iter_mut().enumerate() {
        let at = i * S::F64_LANES;
        *sum = *sum + term(Lanes::load(simd, x, at), Lanes::load(simd, y, at));
    }
}

#[inline(always)]
fn stranded_sum<S: Simd>(
    simd: S,
    [x, y]: [&[f64]; 2],
    term: impl Fn(Lanes<S>, Lanes<S>) -> Lanes<S>,
) -> f64 {
    let mut vectors = [Lanes::splat(simd, 0.0); STRANDS];
    let vectors = &mut vectors[..STRANDS / S::F64_LANES];
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<STRANDS>(), y.as_chunks::<STRANDS>());
    for (x, y) in x.iter().zip(y) {
        add_terms(simd, vectors, [x, y], &term);
    }
    if !x_rest.is_empty() {
        let [mut x, mut y] = [[0.0; STRANDS]; 2];
        x[..x_rest.len()].copy_from_slice(x_rest);
        y[..y_rest.len()].copy_from_slice(y_rest);
        add_terms(simd, vectors, [&x, &y], &term);
    }
    let mut sums = [0.0; STRANDS];
    for (i, sum) in vectors.iter().enumerate() {
        sum.store(&mut sums, i * S::F64_LANES);
    }
    for half in [8, 4, 2, 1] {
        for i in 0..half {
            sums[i] += sums[i + half];
        }
    }
    sums[0]
}

#[inline(always)]
pub fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    stranded_sum(
        simd,
        [x, y],
        #[inline(always)]
        |x, y| x * y,
    )
}

#[inline(always)]
pub fn squared_distance<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    stranded_sum(
        simd,
        [x, y],
        #[inline(always)]
        |x, y| (x - y) * (x - y),
    )
}

/// A rounded row in plain bytes, which can be stored and sent as they are: its peak, the sum of
/// its squared codes, and its codes plus [`BIAS`], padded to whole quads.
#[derive(Clone, Copy)]
pub struct Record<'a>(pub &'a [u8]);

impl<'a> Record<'a> {
    const HEADER: usize = 16;

    pub fn size(width: usize) -> usize {
        Self::HEADER + width.next_multiple_of(QUAD)
    }

    #[inline(always)]
    pub fn write(point: &[f64], out: &mut [u8]) {
        let (header, bytes) = out.split_at_mut(Self::HEADER);
        let peak = peak(point);
        let factor = ratio(ROW_STEPS, peak);
        for (byte, x) in bytes.iter_mut().zip(point) {
            *byte = (nearest(x * factor) as u8).wrapping_add(BIAS as u8);
        }
        bytes[point.len()..].fill(BIAS as u8);
        let mut squares = 0u32;
        for &byte in &*bytes {
            let code = i32::from(byte) - BIAS;
            squares = squares.wrapping_add((code * code).cast_unsigned());
        }
        header[..8].copy_from_slice(&peak.to_le_bytes());
        header[8..].copy_from_slice(&f64::from(squares).to_le_bytes());
    }

    #[inline(always)]
    fn number(self, i: usize) -> f64 {
        f64::from_le_bytes(self.0.as_chunks().0[i])
    }

    #[inline(always)]
    pub fn peak(self) -> f64 {
        self.number(0)
    }

    #[inline(always)]
    pub fn squares(self) -> f64 {
        self.number(1)
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.0[Self::HEADER..]
    }

    /// What one step of the codes is worth to the search.
    #[inline(always)]
    pub fn step(self, frame: &Frame) -> f64 {
        frame.seen_peak(self.peak()) / ROW_STEPS
    }
}
