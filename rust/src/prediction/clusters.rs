//! The cheapest cluster of each new row.

use std::ops::Range;
use std::sync::Arc;

use pulp::Simd;

use super::bounds::{Envelope, Polynomial, Summary, centroid_error};
use super::costs::{DelA, Moments};
use super::index::{BLOCK, Batch, Index, Visitor, exceeds, middle};
use super::runs::{RUN, in_runs, sum_scores};
use crate::control::Control;
use crate::error::{Result, require};
use crate::kernels::pairs::Norm;
use crate::kernels::simd::{Lanes, VectorPath, vectorized};
use crate::moments::Grouped;

/// A row's cluster, and its mean score to that cluster. That is NaN if it was not needed.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub cluster: usize,
    pub mean: f64,
    cost: f64,
}

const UNDECIDED: Choice = Choice { cluster: usize::MAX, mean: f64::NAN, cost: f64::INFINITY };

/// A cluster that a row of a block may join, and a lower bound on its cost.
#[derive(Clone, Copy)]
struct Candidate {
    cluster: usize,
    at: usize,
    lower: f64,
}

/// Rows, each with the member that it equals, or else a negative number.
#[derive(Clone, Copy)]
struct Rows<'a> {
    points: &'a [f64],
    matches: &'a [i64],
}

pub struct Clusters {
    members: Arc<Grouped>,
    del_a: Option<Arc<DelA>>,
    /// Each cluster's members, by run and then by column.
    runs: Vec<Vec<[f64; RUN]>>,
    origin: Vec<f64>,
    summaries: Vec<Summary>,
    /// Of the centroids.
    index: Index,
    /// One for each node, if the index is a tree.
    envelopes: Vec<Envelope>,
    /// As [`Index::error`], with the error of the centroids.
    error: (f64, f64),
}

impl Clusters {
    /// Without `del_a`, a row's cost is its mean score, as for fixed centres.
    pub fn new(members: Arc<Grouped>, del_a: Option<Arc<DelA>>) -> Result<Self> {
        let (d, k, norm) = (members.d, members.groups.len(), members.norm);
        let fits = del_a.as_ref().is_none_or(|del_a| del_a.given.sizes.len() == k);
        require(fits, "the statistics and the members must have the same clusters")?;
        let origin = middle(members.groups.iter().map(|group| &group.rows[..d]), d);
        let (summaries, centroids): (Vec<_>, Vec<_>) =
            (0..k).map(|s| Summary::new(&members, del_a.as_deref(), s, &origin)).unzip();
        let index = Index::new(&centroids.concat(), d, norm);
        let envelope = |under: &[usize]| Envelope::new(norm, under.iter().map(|&s| &summaries[s]));
        let envelopes = match &index {
            Index::Tree(tree) => tree.contents().map(envelope).collect(),
            Index::Product(_) => Vec::new(),
        };
        let error = (index.error().0 + centroid_error(&members), index.error().1);
        let runs = members.groups.iter().map(|group| in_runs(&group.rows, d)).collect();
        Ok(Self { members, del_a, runs, origin, summaries, index, envelopes, error })
    }

    /// Each row's cluster of the lowest cost, the first if several tie.
    ///
    /// `matches` hold the member that each row equals, or else a negative number.
    pub fn cheapest(
        &self,
        (rows, matches): (&[f64], &[i64]),
        with_means: bool,
        path: VectorPath,
        control: &Control,
    ) -> Result<Vec<Choice>> {
        let (points, d) = (self.members.points(rows)?, self.members.d);
        match &self.del_a {
            Some(del_a) => del_a.check(matches, points.len() / d)?,
            None => require(matches.len() == points.len() / d, "each row needs a match")?,
        }
        let (rows, order) =
            (Rows { points: &points, matches }, self.index.order(&points, d, &self.origin));
        let mut found = vec![UNDECIDED; order.len()];
        control.for_each(
            order.chunks(BLOCK).zip(found.chunks_mut(BLOCK)),
            |(block, choices)| {
                self.choose(path, rows, block, with_means, choices);
            },
        )?;
        let mut choices = vec![UNDECIDED; order.len()];
        order.into_iter().zip(found).for_each(|(t, choice)| choices[t] = choice);
        Ok(choices)
    }

    fn choose(
        &self,
        path: VectorPath,
        rows: Rows,
        block: &[usize],
        with_means: bool,
        choices: &mut [Choice],
    ) {
        let try_out = |choice: &mut Choice, t: usize, cluster: usize| {
            let moments =
                self.moments(path, &rows.points[t * self.members.d..][..self.members.d], cluster);
            let member = rows.matches[t].try_into().ok();
            let cost = self
                .del_a
                .as_ref()
                .map_or(moments[0], |del_a| del_a.cost(cluster, moments, member));
            if (cost, cluster) < (choice.cost, choice.cluster)
                || choice.cluster == UNDECIDED.cluster
            {
                *choice = Choice { cluster, mean: moments[0], cost };
            }
        };
        // A member's cost for its own cluster has no bounds, so it is worked out first.
        for (choice, &t) in choices.iter_mut().zip(block) {
            if let Some((del_a, member)) =
                self.del_a.as_ref().zip(usize::try_from(rows.matches[t]).ok())
            {
                try_out(choice, t, del_a.given.member_labels[member]);
            }
        }
        let known = &*choices;
        let [mut likeliest, mut others] = vectorized!(path, |simd| match self.members.norm {
            Norm::L1 => self.candidates::<_, 0>(simd, rows, block, known),
            Norm::L2 => self.candidates::<_, 1>(simd, rows, block, known),
            Norm::SquaredL2 => self.candidates::<_, 2>(simd, rows, block, known),
        });
        let mut is_contested = [with_means; BLOCK];
        others.iter().for_each(|other| is_contested[other.at] = true);
        likeliest.retain(|&Candidate { cluster, at, .. }| {
            let is_alone = !is_contested[at] && choices[at].cluster == UNDECIDED.cluster;
            if is_alone {
                choices[at].cluster = cluster;
            }
            !is_alone
        });
        for candidates in [&mut likeliest, &mut others] {
            candidates.retain(|candidate| !exceeds(candidate.lower, choices[candidate.at].cost));
            if matches!(self.index, Index::Product(_)) {
                // A cluster's members then stay in the cache for all the rows that need them.
                candidates.sort_unstable_by_key(|candidate| candidate.cluster);
            }
            for &Candidate { cluster, at, lower } in candidates.iter() {
                if !exceeds(lower, choices[at].cost) {
                    try_out(&mut choices[at], block[at], cluster);
                }
            }
        }
    }

    /// What the bounds cannot rule out: for each row the cluster of the lowest bound, and the rest.
    #[inline(always)]
    fn candidates<S: Simd, const NORM: usize>(
        &self,
        simd: S,
        rows: Rows,
        block: &[usize],
        known: &[Choice],
    ) -> [Vec<Candidate>; 2] {
        let (mut batch, size) = (Batch::new(simd, self.members.d), Batch::<S>::ROWS);
        let (mut likeliest, mut others) = (Vec::with_capacity(block.len()), Vec::new());
        let (mut searches, mut spare) = (Vec::new(), Vec::new());
        for (number, chosen) in block.chunks(size).enumerate() {
            batch.load(simd, NORMS[NORM], (rows.points, &self.origin), chosen);
            for (i, some) in chosen.chunks(S::F64_LANES).enumerate() {
                let known = &known[number * size + i * S::F64_LANES..];
                let found = spare.pop().unwrap_or_default();
                let rows = (some, rows.matches, known, batch.lengths[i]);
                searches.push(Search::<S, NORM>::new(simd, self, rows, found));
            }
            self.index.search(simd, &mut batch, &mut searches);
            for (i, search) in searches.iter_mut().enumerate() {
                let first = number * size + i * S::F64_LANES;
                search.report(
                    first..block.len().min(first + S::F64_LANES),
                    &mut likeliest,
                    &mut others,
                );
                spare.push(std::mem::take(&mut search.found));
            }
            searches.clear();
        }
        [likeliest, others]
    }

    /// The same to the bit as [`Grouped::moments`], but with members in the lanes.
    fn moments(&self, path: VectorPath, row: &[f64], s: usize) -> Moments {
        let (runs, group) = (self.runs[s].as_slice(), &self.members.groups[s]);
        let sums = vectorized!(path, |simd| match self.members.norm {
            Norm::L1 => sum_scores(simd, Norm::L1, row, runs, group),
            Norm::L2 => sum_scores(simd, Norm::L2, row, runs, group),
            Norm::SquaredL2 => sum_scores(simd, Norm::SquaredL2, row, runs, group),
        });
        self.members.averaged(s, sums)
    }
}

/// A norm as a const parameter is its place here.
const NORMS: [Norm; 3] = [Norm::L1, Norm::L2, Norm::SquaredL2];

/// The search of one vector of rows among the centroids.
struct Search<'a, S: Simd, const NORM: usize> {
    simd: S,
    clusters: &'a Clusters,
    /// From the origin.
    length: Lanes<S>,
    /// The cluster whose cost is known already, for the rows that are members.
    own: Lanes<S>,
    /// Unless all are 1.
    weight: Option<Lanes<S>>,
    /// The cheapest cluster costs at most this.
    limit: Lanes<S>,
    /// Clusters, with lower bounds.
    found: Vec<(usize, Lanes<S>)>,
}

impl<'a, S: Simd, const NORM: usize> Search<'a, S, NORM> {
    #[inline(always)]
    fn new(
        simd: S,
        clusters: &'a Clusters,
        (rows, matches, known, length): (&[usize], &[i64], &[Choice], Lanes<S>),
        mut found: Vec<(usize, Lanes<S>)>,
    ) -> Self {
        let [mut own, mut weights, mut limit] = [[1.0; RUN]; 3];
        for lane in 0..S::F64_LANES {
            let at = lane.min(rows.len() - 1);
            (own[lane], limit[lane]) = (known[at].cluster as f64, known[at].cost);
            if let Some(del_a) = &clusters.del_a {
                weights[lane] = del_a.weight(matches[rows[at]].try_into().ok());
            }
        }
        let weight =
            if weights == [1.0; RUN] { None } else { Some(Lanes::load(simd, &weights, 0)) };
        let (own, limit) = (Lanes::load(simd, &own, 0), Lanes::load(simd, &limit, 0));
        found.clear();
        Self { simd, clusters, length: length + clusters.error.1, own, weight, limit, found }
    }

    /// Hand out the candidates of the rows at `places` in their block.
    #[inline(always)]
    fn report(
        &mut self,
        places: Range<usize>,
        likeliest: &mut Vec<Candidate>,
        others: &mut Vec<Candidate>,
    ) {
        let mut best: [Option<Candidate>; RUN] = [None; RUN];
        for &(cluster, lower) in &self.found {
            if self.limit.below(lower).all() {
                continue;
            }
            for lane in 0..places.end - places.start {
                let at = places.start + lane;
                let mut candidate = Candidate { cluster, at, lower: lower.as_slice()[lane] };
                let is_own = self.own.as_slice()[lane] == cluster as f64;
                if is_own | exceeds(candidate.lower, self.limit.as_slice()[lane]) {
                    continue;
                }
                if let Some(held) = &mut best[lane] {
                    if candidate.lower < held.lower {
                        std::mem::swap(held, &mut candidate);
                    }
                    others.push(candidate);
                } else {
                    best[lane] = Some(candidate);
                }
            }
        }
        for lane in 0..S::F64_LANES {
            if let Some(candidate) = best[lane] {
                likeliest.push(candidate);
            }
        }
    }
}

impl<S: Simd, const NORM: usize> Visitor<S> for Search<'_, S, NORM> {
    #[inline(always)]
    fn skips(&self, node: usize, measure: Lanes<S>) -> bool {
        let Self { simd, clusters, .. } = *self;
        let envelope = &clusters.envelopes[node];
        let lower = envelope.lower((simd, NORMS[NORM]), [measure, self.length], clusters.error.0);
        let (Some(weight), Some(del_a)) = (self.weight, &clusters.del_a) else {
            return self.limit.below(lower).all();
        };
        // Per unit of weight, a positive cost is no less for a lighter row. For a heavier one it
        // falls at most in proportion, provided that the variance does not count.
        let one = Lanes::splat(simd, 1.0);
        let is_bounded = del_a.given.alpha[1] == 0.0 || !one.below(weight).any();
        is_bounded
            && Lanes::splat(simd, 0.0).below(lower).all()
            && self.limit.below(lower / weight.max(one)).all()
    }

    #[inline(always)]
    fn visit(&mut self, s: usize, measure: Lanes<S>) {
        let Self { simd, clusters, .. } = *self;
        let (summary, error) = (&clusters.summaries[s], clusters.error.0);
        let polynomial = match (self.weight, &clusters.del_a) {
            (Some(weight), Some(del_a)) => {
                Polynomial::of(simd, (del_a, &clusters.members), s, weight)
            }
            _ => summary.polynomial(simd),
        };
        let range = summary.range(measure, self.length * error, error);
        let lower = summary.lower((simd, NORMS[NORM]), polynomial, range);
        if !self.limit.below(lower).all() {
            self.found.push((s, lower));
            let upper = summary.upper((simd, NORMS[NORM]), polynomial, range);
            let upper = self.own.equals(Lanes::splat(simd, s as f64)).select(self.limit, upper);
            self.limit = upper.below(self.limit).select(upper, self.limit);
        }
    }
}
