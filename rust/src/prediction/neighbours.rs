//! The distances from new rows to their nearest members.

use pulp::Simd;

use super::index::{BLOCK, Batch, Index, Visitor, exceeds, middle, relative};
use super::tree::Tree;
use crate::control::Control;
use crate::error::{Result, check_memory, require};
use crate::kernels::pairs::Norm;
use crate::kernels::product::Panels;
use crate::kernels::simd::{Lanes, VectorPath, vectorized};
use crate::moments::check_values;

pub struct Neighbours {
    members: Vec<f64>,
    norm: Norm,
    origin: Vec<f64>,
    index: Index,
}

impl Neighbours {
    /// Distances are L1 under that norm, and L2 under the others.
    pub fn new(members: &[f64], d: usize, norm: Norm) -> Result<Self> {
        let shaped = d > 0 && !members.is_empty() && members.len().is_multiple_of(d);
        require(shaped, "there must be a member, and it must have a column")?;
        check_values(members, d)?;
        // A tree's measures are the result, so its points must stay as they are.
        let is_exact = Index::takes_tree(d, norm);
        let origin = if is_exact { vec![0.0; d] } else { middle(members.chunks_exact(d), d) };
        let index = Index::new(&relative(members, &origin), d, norm);
        Ok(Self { members: members.to_vec(), norm, origin, index })
    }

    pub fn width(&self) -> usize {
        self.origin.len()
    }

    /// For each row, the distances to its `count` nearest members, ascending.
    pub fn distances(
        &self,
        rows: &[f64],
        count: usize,
        path: VectorPath,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let d = self.width();
        require(rows.len().is_multiple_of(d), "rows and members must have the same columns")?;
        let is_possible = (1..=self.members.len() / d).contains(&count);
        require(is_possible, "count must be from 1 to the number of members")?;
        check_values(rows, d)?;
        check_memory((rows.len() / d).saturating_mul(count).saturating_mul(8))?;
        let order = self.index.order(rows, d, &self.origin);
        let mut distances = vec![0.0; order.len() * count];
        let mut by_row: Vec<&mut [f64]> = distances.chunks_mut(count).collect();
        let mut outputs: Vec<_> = order.iter().map(|&t| std::mem::take(&mut by_row[t])).collect();
        control.for_each(order.chunks(BLOCK).zip(outputs.chunks_mut(BLOCK)), |(block, out)| {
            vectorized!(path, |simd| match &self.index {
                Index::Tree(tree) => self.by_tree(simd, tree, (rows, block, out)),
                Index::Product(product) =>
                    self.by_product((simd, path), product, (rows, block, out)),
            });
        })?;
        Ok(distances)
    }

    #[inline(always)]
    fn by_tree<S: Simd>(&self, simd: S, tree: &Tree, (rows, block, out): Block) {
        let (mut batch, size) = (Batch::new(simd, self.width()), Batch::<S>::ROWS);
        let infinite = Lanes::splat(simd, f64::INFINITY);
        let mut found = Smallest(vec![infinite; out[0].len()]);
        for (chosen, out) in block.chunks(size).zip(out.chunks_mut(size)) {
            batch.load(simd, self.norm, (rows, &self.origin), chosen);
            for (i, out) in out.chunks_mut(S::F64_LANES).enumerate() {
                found.0.fill(infinite);
                tree.search(simd, &batch.columns[i * S::F64_LANES..], &mut found);
                for rank in 0..found.0.len() {
                    let measure = found.0[rank];
                    let distances = if self.norm == Norm::L1 { measure } else { measure.sqrt() };
                    for lane in 0..out.len() {
                        out[lane][rank] = distances.as_slice()[lane];
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn by_product<S: Simd>(&self, (simd, path): (S, VectorPath), product: &Panels, block: Block) {
        let ((rows, block, out), d, size) = (block, self.width(), Batch::<S>::ROWS);
        let (mut batch, limit) = (Batch::new(simd, d), Lanes::splat(simd, f64::INFINITY));
        let ((error, floor), lengths) = (product.error(), product.lengths.as_slice());
        let mut exact = Vec::new();
        for (chosen, out) in block.chunks(size).zip(out.chunks_mut(size)) {
            batch.load(simd, self.norm, (rows, &self.origin), chosen);
            let mut lists = Vec::new();
            for &length in &batch.lengths[..chosen.len().div_ceil(S::F64_LANES)] {
                let (upper, margin) =
                    (Smallest(vec![limit; out[0].len()]), (length + floor) * error);
                let found = Vec::with_capacity(512);
                lists.push(Shortlist { upper, limit, margin, error, lengths, found });
            }
            product.search(simd, &mut batch, &mut lists);
            for Shortlist { found, limit, .. } in &mut lists {
                let mut kept = 0;
                for at in 0..found.len() {
                    found[kept] = found[at];
                    kept += usize::from(!limit.below(found[kept].1).all());
                }
                found.truncate(kept);
            }
            for (at, (&t, out)) in chosen.iter().zip(out).enumerate() {
                let (list, lane) = (&lists[at / S::F64_LANES], at % S::F64_LANES);
                exact.clear();
                for (member, lower) in &list.found {
                    if !exceeds(lower.as_slice()[lane], list.limit.as_slice()[lane]) {
                        let member = &self.members[member * d..][..d];
                        exact.push(pairwise_squares(path, &rows[t * d..][..d], member));
                    }
                }
                exact.sort_unstable_by(f64::total_cmp);
                for (out, square) in out.iter_mut().zip(&exact) {
                    *out = square.sqrt();
                }
            }
        }
    }
}

/// All rows, the numbers of some, and where the distances of those go.
type Block<'a, 'b> = (&'a [f64], &'a [usize], &'a mut [&'b mut [f64]]);

/// In each lane, the smallest measures so far, ascending.
struct Smallest<S: Simd>(Vec<Lanes<S>>);

impl<S: Simd> Smallest<S> {
    #[inline(always)]
    fn last(&self) -> Lanes<S> {
        self.0[self.0.len() - 1]
    }

    #[inline(always)]
    fn insert(&mut self, mut measure: Lanes<S>) {
        for held in &mut self.0 {
            (*held, measure) = (held.min(measure), held.max(measure));
        }
    }
}

impl<S: Simd> Visitor<S> for Smallest<S> {
    #[inline(always)]
    fn skips(&self, _: usize, measure: Lanes<S>) -> bool {
        !measure.below(self.last()).any()
    }

    #[inline(always)]
    fn visit(&mut self, _: usize, measure: Lanes<S>) {
        if measure.below(self.last()).any() {
            self.insert(measure);
        }
    }
}

/// The members that approximate measures cannot rule out, each with a lower bound.
struct Shortlist<'a, S: Simd> {
    /// The smallest upper bounds, and the last of them.
    upper: Smallest<S>,
    limit: Lanes<S>,
    /// The rows' share of the error.
    margin: Lanes<S>,
    error: f64,
    lengths: &'a [f64],
    found: Vec<(usize, Lanes<S>)>,
}

impl<S: Simd> Visitor<S> for Shortlist<'_, S> {
    #[inline(always)]
    fn skips(&self, _: usize, _: Lanes<S>) -> bool {
        false
    }

    #[inline(always)]
    fn visit(&mut self, member: usize, measure: Lanes<S>) {
        let margin = self.margin + self.error * self.lengths[member];
        let (lower, upper) = (measure - margin, measure + margin);
        if !self.limit.below(lower).all() {
            self.found.push((member, lower));
            // The selections also keep out a NaN, or the −∞ of a product that overflowed.
            let upper = margin.below(upper + margin + margin).select(upper, self.limit);
            let is_useful = upper.below(self.limit);
            self.upper.insert(is_useful.select(upper, self.limit));
            self.limit = self.upper.last();
        }
    }
}

/// The squared distance by pairwise summation, as the reference's `neighbour_distance` explains.
fn pairwise_squares(path: VectorPath, x: &[f64], y: &[f64]) -> f64 {
    if x.len() > 128 {
        let half = x.len() / 16 * 8;
        let first = pairwise_squares(path, &x[..half], &y[..half]);
        return first + pairwise_squares(path, &x[half..], &y[half..]);
    }
    let s = vectorized!(path, |simd| running_sums(simd, x, y));
    let (x_rest, y_rest) = (x.as_chunks::<8>().1, y.as_chunks::<8>().1);
    let total = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
    x_rest.iter().zip(y_rest).fold(total, |total, (x_p, y_p)| total + (x_p - y_p) * (x_p - y_p))
}

/// The squared differences, dealt in turn to eight sums.
#[inline(always)]
fn running_sums<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> [f64; 8] {
    let mut sums = [0.0; 8];
    for i in 0..8 / S::F64_LANES {
        let mut sum = Lanes::splat(simd, 0.0);
        for eight in 0..x.len() / 8 {
            let at = 8 * eight + i * S::F64_LANES;
            let gap = Lanes::load(simd, x, at) - Lanes::load(simd, y, at);
            sum = sum + gap * gap;
        }
        sum.store(&mut sums, i * S::F64_LANES);
    }
    sums
}
