//! Shows points to a vector of rows at a time: through a tree if they have few columns, and
//! otherwise through a matrix product.

use pulp::Simd;

use super::tree::Tree;
use crate::kernels::column::Column;
use crate::kernels::pairs::{GROUP, Group, Norm};
use crate::kernels::product::{Panels, TINY};
use crate::kernels::simd::Lanes;

/// With more columns than this a k-d tree visits most points, and a matrix product is faster.
pub const TREE_COLUMNS: usize = 12;
/// Rows that one thread takes at a time.
pub const BLOCK: usize = 256;
/// The most rows in a batch, on any path.
pub const MOST_ROWS: usize = 32;

/// The search of one vector of rows. A measure is an L1 or a squared L2 distance.
pub trait Visitor<S: Simd> {
    /// Can no row use any point of this node, all of which are at least `measure` away?
    fn skips(&self, node: usize, measure: Lanes<S>) -> bool;

    fn visit(&mut self, point: usize, measure: Lanes<S>);
}

pub enum Index {
    Tree(Tree),
    Product(Panels),
}

impl Index {
    /// A matrix product cannot give L1 distances.
    pub fn takes_tree(d: usize, norm: Norm) -> bool {
        d <= TREE_COLUMNS || norm == Norm::L1
    }

    pub fn new(points: &[f64], d: usize, norm: Norm) -> Self {
        if Self::takes_tree(d, norm) {
            Self::Tree(Tree::new(points, d, norm))
        } else {
            Self::Product(Panels::new(points, d, 0.0))
        }
    }

    /// The numbers of the rows, in an order in which neighbours need the same points.
    pub fn order(&self, rows: &[f64], d: usize, origin: &[f64]) -> Vec<usize> {
        match self {
            Self::Tree(tree) => tree.order(rows, origin),
            Self::Product(_) => (0..rows.len() / d).collect(),
        }
    }

    /// A measure is off by at most the first of these times the sum of the second, the row's
    /// measure from the origin, and the point's.
    pub fn error(&self) -> (f64, f64) {
        match self {
            Self::Tree(_) => (0.0, TINY),
            Self::Product(product) => product.error(),
        }
    }

    #[inline(always)]
    pub fn search<S: Simd>(&self, simd: S, batch: &mut Batch<S>, visitors: &mut [impl Visitor<S>]) {
        match self {
            Self::Tree(tree) => {
                for (i, visitor) in visitors.iter_mut().enumerate() {
                    tree.search(simd, &batch.columns[i * S::F64_LANES..], visitor);
                }
            }
            Self::Product(product) => product.search(simd, batch, visitors),
        }
    }
}

/// A group of vectors of rows, by column and relative to an origin.
pub struct Batch<S: Simd> {
    pub columns: Column,
    /// Room for the columns in single precision.
    pub singles: Vec<S::f32s>,
    /// Each row's measure from the origin.
    pub lengths: Group<S>,
}

impl<S: Simd> Batch<S> {
    pub const ROWS: usize = GROUP * S::F64_LANES;

    #[inline(always)]
    pub fn new(simd: S, d: usize) -> Self {
        let lengths = [Lanes::splat(simd, 0.0); GROUP];
        Self { columns: Column::zeros(d * Self::ROWS), singles: Vec::new(), lengths }
    }

    /// Take the rows `chosen`. Spare lanes repeat the last.
    #[inline(always)]
    pub fn load(
        &mut self,
        simd: S,
        norm: Norm,
        (rows, origin): (&[f64], &[f64]),
        chosen: &[usize],
    ) {
        let d = origin.len();
        let columns = &mut self.columns[..d * Self::ROWS];
        let mut sources = [&rows[..d]; MOST_ROWS];
        for lane in 0..Self::ROWS {
            sources[lane] = &rows[chosen[lane.min(chosen.len() - 1)] * d..][..d];
        }
        // A few columns at a time, so that the part being written stays in the cache.
        for eight in 0..d / 8 {
            let out = &mut columns[8 * eight * Self::ROWS..][..8 * Self::ROWS];
            for lane in 0..Self::ROWS {
                let cells = &sources[lane][8 * eight..8 * eight + 8];
                for p in 0..8 {
                    out[p * Self::ROWS + lane] = cells[p];
                }
            }
        }
        for p in d / 8 * 8..d {
            for lane in 0..Self::ROWS {
                columns[p * Self::ROWS + lane] = sources[lane][p];
            }
        }
        let mut lengths = [Lanes::splat(simd, 0.0); GROUP];
        for p in 0..d {
            for i in 0..GROUP {
                let at = p * Self::ROWS + i * S::F64_LANES;
                let x_p = Lanes::load(simd, columns, at) - origin[p];
                x_p.store(columns, at);
                lengths[i] = lengths[i] + norm.term(x_p);
            }
        }
        self.lengths = lengths;
    }
}

/// The median of each column, over a sample of the points. Rounding errors are small near it.
pub fn middle<'a>(points: impl ExactSizeIterator<Item = &'a [f64]>, d: usize) -> Vec<f64> {
    let step = points.len().div_ceil(63);
    let sample: Vec<&[f64]> = points.step_by(step).collect();
    let median = |p: usize| {
        let mut values: Vec<f64> = sample.iter().map(|point| point[p]).collect();
        *values.select_nth_unstable_by(sample.len() / 2, f64::total_cmp).1
    };
    (0..d).map(median).collect()
}

/// The points, end to end, relative to `origin`.
pub fn relative(points: &[f64], origin: &[f64]) -> Vec<f64> {
    let mut shifted = points.to_vec();
    for point in shifted.chunks_exact_mut(origin.len()) {
        point.iter_mut().zip(origin).for_each(|(x_p, o_p)| *x_p -= o_p);
    }
    shifted
}

/// Unlike its opposite comparison, this rules out nothing if a bound overflowed to NaN.
#[inline(always)]
pub fn exceeds(bound: f64, limit: f64) -> bool {
    bound > limit
}
