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
}

/// All that it takes to price joining or leaving one cluster.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tariff {
    pub v: f64,
    pub q: f64,
    pub value: f64,
    pub grown: Formula,
    pub shrunk: Formula,
}

impl Tariff {
    #[inline(always)]
    pub fn del_a<S: Simd>(self, add_val: Lanes<S>, add_sq: Lanes<S>) -> Lanes<S> {
        self.grown.values(add_val + self.v, add_sq + self.q) - self.value
    }

    #[inline(always)]
    pub fn del_d<S: Simd>(self, simd: S, add_val: Lanes<S>, add_sq: Lanes<S>) -> Lanes<S> {
        let (v, q) = (Lanes::splat(simd, self.v), Lanes::splat(simd, self.q));
        self.shrunk.values(v - add_val, q - add_sq) - self.value
    }
}

/// `DelA` of every element.
pub fn del_a_from_sums(
    path: VectorPath,
    tariff: Tariff,
    [add_val, add_sq]: [&[f64]; 2],
    del_a: &mut [f64],
) {
    vectorized!(path, |simd| for (first, out) in groups(simd, del_a) {
        let mut group = load_group(simd, &add_val[first..]);
        for (lanes, add_sq) in group.iter_mut().zip(load_group(simd, &add_sq[first..])) {
            *lanes = tariff.del_a(*lanes, add_sq);
        }
        store_group(group, out);
    });
}

/// For the elements whose label is `cluster`, `DelD` plus `toll` and a `DelA` of infinity.
/// For the others, `DelA`; they keep their `DelD`.
pub fn moves_from_sums(
    path: VectorPath,
    tariff: Tariff,
    [add_val, add_sq]: [&[f64]; 2],
    (labels, cluster, toll): (&[f64], usize, f64),
    [del_a, del_d]: [&mut [f64]; 2],
) {
    vectorized!(path, |simd| for ((first, del_a), (_, del_d)) in
        groups(simd, del_a).zip(groups(simd, del_d))
    {
        let (add_val, add_sq) =
            (load_group(simd, &add_val[first..]), load_group(simd, &add_sq[first..]));
        for (i, label) in load_group(simd, &labels[first..]).into_iter().enumerate() {
            let at = i * label.as_slice().len();
            let is_member = label.equals(Lanes::splat(simd, cluster as f64));
            let join = tariff.del_a(add_val[i], add_sq[i]);
            is_member.select(Lanes::splat(simd, f64::INFINITY), join).store(del_a, at);
            let leave = tariff.del_d(simd, add_val[i], add_sq[i]) + toll;
            // Adding 0 keeps the compiler from a masked store, which is slow on AMD CPUs.
            is_member.select(leave, Lanes::load(simd, del_d, at) + 0.0).store(del_d, at);
        }
    });
}

/// `offset` + `slope` × the squared distance of every point from `centre`.
pub fn from_centre(
    path: VectorPath,
    points: &Points,
    centre: &[f64],
    [slope, offset]: [f64; 2],
    out: &mut [f64],
) {
    vectorized!(path, |simd| for (first, out) in groups(simd, out) {
        let mut group = points.measure(simd, Norm::SquaredL2, centre, first);
        for lanes in &mut group {
            *lanes = *lanes * slope + offset;
        }
        store_group(group, out);
    });
}
