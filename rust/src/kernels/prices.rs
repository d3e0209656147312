//! `DelA` (2.19) and `DelD` (2.24) of one cluster, for every element at once.

use pulp::Simd;

use super::pairs::{Norm, Points, groups, load_group, store_group};
use super::simd::{Lanes, VectorPath, scalar, vectorized};

/// A cluster's term of (2.10) at one size, with the divisions done beforehand.
#[derive(Debug, Clone, Copy, Default)]
pub struct Formula {
    pub unit_per_link: f64,
    pub square_unit_per_link: f64,
    pub weights: [f64; 2],
}

impl Formula {
    /// FV (2.8) and VAR (2.9) from the sums of scores and of their squares.
    #[inline(always)]
    pub fn fv_and_var<S: Simd>(self, v: Lanes<S>, q: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let fv = v * self.unit_per_link;
        (fv, (q * self.square_unit_per_link - fv * fv).at_least_zero())
    }

    #[inline(always)]
    fn values<S: Simd>(self, v: Lanes<S>, q: Lanes<S>) -> Lanes<S> {
        let (fv, var) = self.fv_and_var(v, q);
        fv * self.weights[0] + var * self.weights[1]
    }

    #[inline(always)]
    pub fn value(self, v: f64, q: f64) -> f64 {
        self.values(scalar(v), scalar(q)).get()
    }

    /// The value, FV and VAR.
    pub fn figures(self, [v, q]: [f64; 2]) -> [f64; 3] {
        let (fv, var) = self.fv_and_var(scalar(v), scalar(q));
        [self.value(v, q), fv.get(), var.get()]
    }
}

/// All that it takes to price joining or leaving one cluster.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pricing {
    pub v: f64,
    pub q: f64,
    pub value: f64,
    pub same: Formula,
    pub grown: Formula,
    pub shrunk: Formula,
}

impl Pricing {
    /// At least the change in value as V and Q change at the same size. No score exceeds `largest`.
    #[inline(always)]
    pub fn most_change(&self, v: f64, q: impl FnOnce() -> f64, largest: f64) -> f64 {
        let [mean, variance] = self.same.weights;
        let error = 1e-13 * largest * (mean + variance * largest) + f64::MIN_POSITIVE;
        if variance == 0.0 {
            v * self.same.unit_per_link * mean + error
        } else {
            self.same.value(self.v + v, self.q + q()) - self.value + error
        }
    }

    #[inline(always)]
    pub fn del_a<S: Simd>(self, add_val: Lanes<S>, add_sq: Lanes<S>) -> Lanes<S> {
        self.grown.values(add_val + self.v, add_sq + self.q) - self.value
    }

    #[inline(always)]
    pub fn del_d(self, add_val: f64, add_sq: f64) -> f64 {
        self.shrunk.value(self.v - add_val, self.q - add_sq) - self.value
    }
}

/// `DelA` of every element.
pub fn del_a_from_sums(
    path: VectorPath,
    pricing: Pricing,
    [add_val, add_sq]: [&[f64]; 2],
    del_a: &mut [f64],
) {
    vectorized!(path, |simd| for (first, out) in groups(simd, del_a) {
        let mut group = load_group(simd, &add_val[first..]);
        for (lanes, add_sq) in group.iter_mut().zip(load_group(simd, &add_sq[first..])) {
            *lanes = pricing.del_a(*lanes, add_sq);
        }
        store_group(group, out);
    });
}

/// `offset` + `slope` × the squared distance from `centre`, of the points from `start` on.
pub fn from_centre(
    path: VectorPath,
    points: &Points,
    centre: &[f64],
    [slope, offset]: [f64; 2],
    start: usize,
    out: &mut [f64],
) {
    vectorized!(path, |simd| for (first, out) in groups(simd, out) {
        let mut group = points.measure(simd, Norm::SquaredL2, centre, start + first);
        for lanes in &mut group {
            *lanes = *lanes * slope + offset;
        }
        store_group(group, out);
    });
}

/// (y − x)·(x − c) for both `centres`, and |y − x|², summed in any order.
#[inline(always)]
pub fn swap_products<S: Simd>(simd: S, x: &[f64], y: &[f64], centres: [&[f64]; 2]) -> [f64; 3] {
    let (d, whole) = (x.len(), x.len() / S::F64_LANES * S::F64_LANES);
    let (y, first, second) = (&y[..d], &centres[0][..d], &centres[1][..d]);
    let mut sums = [Lanes::splat(simd, 0.0); 3];
    for p in (0..whole).step_by(S::F64_LANES) {
        let x_p = Lanes::load(simd, x, p);
        let gap = Lanes::load(simd, y, p) - x_p;
        sums[0] = sums[0] + gap * (x_p - Lanes::load(simd, first, p));
        sums[1] = sums[1] + gap * (x_p - Lanes::load(simd, second, p));
        sums[2] = sums[2] + gap * gap;
    }
    let mut totals = [sums[0].sum(), sums[1].sum(), sums[2].sum()];
    for p in whole..d {
        let gap = y[p] - x[p];
        totals[0] += gap * (x[p] - first[p]);
        totals[1] += gap * (x[p] - second[p]);
        totals[2] += gap * gap;
    }
    totals
}

/// |a − (x − y)|² and |b + (x − y)|², summed in any order.
#[inline(always)]
pub fn shifted_squares<S: Simd>(simd: S, x: &[f64], y: &[f64], [a, b]: [&[f64]; 2]) -> [f64; 2] {
    let (d, whole) = (x.len(), x.len() / S::F64_LANES * S::F64_LANES);
    let (y, a, b) = (&y[..d], &a[..d], &b[..d]);
    let mut sums = [Lanes::splat(simd, 0.0); 2];
    for i in 0..d / S::F64_LANES {
        let p = i * S::F64_LANES;
        let gap = Lanes::load(simd, x, p) - Lanes::load(simd, y, p);
        let (left, right) = (Lanes::load(simd, a, p) - gap, Lanes::load(simd, b, p) + gap);
        sums = [sums[0] + left * left, sums[1] + right * right];
    }
    let mut totals = [sums[0].sum(), sums[1].sum()];
    for p in whole..d {
        let (left, right) = (a[p] - (x[p] - y[p]), b[p] + (x[p] - y[p]));
        totals = [totals[0] + left * left, totals[1] + right * right];
    }
    totals
}
