//! A k-d tree that a vector of neighbouring rows descends together.

use std::ops::Range;

use pulp::Simd;

use super::index::{Batch, Visitor};
use crate::kernels::pairs::Norm;
use crate::kernels::simd::Lanes;

const LEAF: usize = 8;

/// Nodes are in preorder, so the lower child follows its parent.
struct Node {
    places: Range<usize>,
    /// The upper child, or 0 in a leaf.
    upper: usize,
    axis: usize,
    cut: f64,
}

pub struct Tree {
    d: usize,
    norm: Norm,
    nodes: Vec<Node>,
    /// For each node, the least and then the greatest value in each column.
    boxes: Vec<f64>,
    /// The numbers of the points, leaf by leaf, and the points in that order.
    numbers: Vec<usize>,
    points: Vec<f64>,
}

impl Tree {
    pub fn new(points: &[f64], d: usize, norm: Norm) -> Self {
        let n = points.len() / d;
        let numbers = (0..n).collect();
        let mut tree = Self { d, norm, nodes: vec![], boxes: vec![], numbers, points: vec![] };
        tree.grow(points, 0..n);
        tree.points = tree.numbers.iter().flat_map(|&t| &points[t * d..][..d]).copied().collect();
        tree
    }

    fn grow(&mut self, points: &[f64], places: Range<usize>) {
        let (d, node, numbers) = (self.d, self.nodes.len(), &mut self.numbers[places.clone()]);
        let (mut lows, mut highs) = (vec![f64::INFINITY; d], vec![f64::NEG_INFINITY; d]);
        for &t in numbers.iter() {
            for (p, &x_p) in points[t * d..][..d].iter().enumerate() {
                (lows[p], highs[p]) = (lows[p].min(x_p), highs[p].max(x_p));
            }
        }
        let width = |p: &usize| highs[*p] - lows[*p];
        let axis = (0..d).max_by(|p, q| width(p).total_cmp(&width(q))).unwrap_or(0);
        let (half, along) = (numbers.len() / 2, |t: usize| points[t * d + axis]);
        numbers.select_nth_unstable_by(half, |&t, &u| along(t).total_cmp(&along(u)));
        self.nodes.push(Node { places: places.clone(), upper: 0, axis, cut: along(numbers[half]) });
        self.boxes.extend(lows.into_iter().chain(highs));
        if places.len() > LEAF {
            self.grow(points, places.start..places.start + half);
            self.nodes[node].upper = self.nodes.len();
            self.grow(points, places.start + half..places.end);
        }
    }

    /// The points under each node.
    pub fn contents(&self) -> impl Iterator<Item = &[usize]> {
        self.nodes.iter().map(|node| &self.numbers[node.places.clone()])
    }

    /// The numbers of the rows, sorted by the leaf in which they fall.
    pub fn order(&self, rows: &[f64], origin: &[f64]) -> Vec<usize> {
        let mut leaves = vec![0; rows.len() / self.d];
        let depth = self.numbers.len().div_ceil(LEAF).next_power_of_two().ilog2();
        // Level by level and without branches, so that the descents of several rows overlap.
        for (leaves, rows) in leaves.chunks_mut(64).zip(rows.chunks(64 * self.d)) {
            for _ in 0..depth {
                for t in 0..leaves.len() {
                    let at = &mut leaves[t];
                    let Node { upper, axis, cut, .. } = self.nodes[*at];
                    let is_lower = rows[t * self.d + axis] - origin[axis] < cut;
                    let child = std::hint::select_unpredictable(is_lower, *at + 1, upper);
                    *at = std::hint::select_unpredictable(upper == 0, *at, child);
                }
            }
        }
        let mut starts = vec![0; self.nodes.len() + 1];
        leaves.iter().for_each(|&leaf| starts[leaf + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut order = vec![0; leaves.len()];
        for (t, &leaf) in leaves.iter().enumerate() {
            order[starts[leaf]] = t;
            starts[leaf] += 1;
        }
        order
    }

    /// `columns` begin at the first of a vector of rows in a [`Batch`].
    #[inline(always)]
    pub fn search<S: Simd>(&self, simd: S, columns: &[f64], visitor: &mut impl Visitor<S>) {
        match (self.norm, self.d) {
            (Norm::L1, d) => self.descend(simd, (Norm::L1, d), columns, visitor),
            (_, 2) => self.descend(simd, (Norm::SquaredL2, 2), columns, visitor),
            (_, 3) => self.descend(simd, (Norm::SquaredL2, 3), columns, visitor),
            (_, d) => self.descend(simd, (Norm::SquaredL2, d), columns, visitor),
        }
    }

    #[inline(always)]
    fn descend<S: Simd>(
        &self,
        simd: S,
        (norm, d): (Norm, usize),
        columns: &[f64],
        visitor: &mut impl Visitor<S>,
    ) {
        let (mut pending, mut count) = ([0; usize::BITS as usize], 1);
        while count > 0 {
            count -= 1;
            let at = pending[count];
            let (lows, highs) = self.boxes[2 * at * d..][..2 * d].split_at(d);
            // Rounding is monotone, so in the same order of terms no point measures less.
            let least = measure(
                simd,
                (norm, d),
                #[inline(always)]
                |p| {
                    let x_p = Lanes::load(simd, columns, p * Batch::<S>::ROWS);
                    x_p - x_p.max(Lanes::splat(simd, lows[p])).min(Lanes::splat(simd, highs[p]))
                },
            );
            if visitor.skips(at, least) {
                continue;
            }
            let node = &self.nodes[at];
            if node.upper > 0 {
                let is_lower = columns[node.axis * Batch::<S>::ROWS + S::F64_LANES / 2] < node.cut;
                pending[count + usize::from(is_lower)] = at + 1;
                pending[count + usize::from(!is_lower)] = node.upper;
                count += 2;
                continue;
            }
            for place in node.places.clone() {
                let point = &self.points[place * d..][..d];
                let found = measure(
                    simd,
                    (norm, d),
                    #[inline(always)]
                    |p| Lanes::load(simd, columns, p * Batch::<S>::ROWS) - point[p],
                );
                visitor.visit(self.numbers[place], found);
            }
        }
    }
}

/// The norm of `d` differences. Squares go into four running sums, as the reference's
/// `neighbour_distance` explains.
#[inline(always)]
fn measure<S: Simd>(
    simd: S,
    (norm, d): (Norm, usize),
    gap: impl Fn(usize) -> Lanes<S>,
) -> Lanes<S> {
    let mut total = Lanes::splat(simd, 0.0);
    let fours = if norm == Norm::L1 { 0 } else { d / 4 };
    if fours > 0 {
        let mut sums = [total; 4];
        for four in 0..fours {
            for i in 0..4 {
                sums[i] = sums[i] + norm.term(gap(4 * four + i));
            }
        }
        total = sums[0] + sums[1] + sums[2] + sums[3];
    }
    for p in 4 * fours..d {
        total = total + norm.term(gap(p));
    }
    total
}
