//! One row's scores to one cluster, with the members in the lanes.

use pulp::Simd;

use crate::kernels::pairs::Norm;
use crate::kernels::simd::Lanes;
use crate::moments::Group;

/// Members are stored by column in runs of this many, a multiple of every vector's width.
pub const RUN: usize = 8;

pub fn in_runs(rows: &[f64], d: usize) -> Vec<[f64; RUN]> {
    let mut runs = vec![[0.0; RUN]; (rows.len() / d).div_ceil(RUN) * d];
    for (t, row) in rows.chunks_exact(d).enumerate() {
        runs[t / RUN * d..].iter_mut().zip(row).for_each(|(column, &y_p)| column[t % RUN] = y_p);
    }
    runs
}

/// The sums of the norms from `row` to a cluster's members, and of their squares, in order.
#[inline(always)]
pub fn sum_scores<S: Simd>(
    simd: S,
    norm: Norm,
    row: &[f64],
    runs: &[[f64; RUN]],
    group: &Group,
) -> [f64; 2] {
    let (n, mut first) = (group.rows.len() / row.len(), 0);
    let (mut scores, mut sums) = ([0.0; 5 * RUN], [0.0; 2]);
    while first < n {
        // Several vectors at once hide the latency of each one's chain of additions.
        let count = match (n - first).div_ceil(S::F64_LANES) {
            1 => measure::<S, 1>(simd, norm, row, (runs, first), &mut scores),
            2 => measure::<S, 2>(simd, norm, row, (runs, first), &mut scores),
            5 => measure::<S, 5>(simd, norm, row, (runs, first), &mut scores),
            3 => measure::<S, 3>(simd, norm, row, (runs, first), &mut scores),
            _ => measure::<S, 4>(simd, norm, row, (runs, first), &mut scores),
        };
        for t in first..n.min(first + count) {
            let score = scores[t - first];
            let term = if let Some(weights) = &group.weights { score * weights[t] } else { score };
            sums = [sums[0] + term, sums[1] + term * score];
        }
        first += count;
    }
    sums
}

/// The norms to `N` vectors of members from `first` on. Returns how many that is.
#[inline(always)]
fn measure<S: Simd, const N: usize>(
    simd: S,
    norm: Norm,
    row: &[f64],
    (runs, first): (&[[f64; RUN]], usize),
    scores: &mut [f64],
) -> usize {
    let mut sources = [(&runs[..row.len()], 0); N];
    for i in 0..N {
        let t = first + i * S::F64_LANES;
        sources[i] =
            (&runs[t / RUN * row.len()..][..row.len()], t % RUN / S::F64_LANES * S::F64_LANES);
    }
    let mut totals = [Lanes::splat(simd, 0.0); N];
    for p in 0..row.len() {
        for i in 0..N {
            let (run, at) = sources[i];
            totals[i] = totals[i] + norm.term(Lanes::load(simd, &run[p], at) - row[p]);
        }
    }
    for i in 0..N {
        norm.finish(totals[i]).store(scores, i * S::F64_LANES);
    }
    N * S::F64_LANES
}
