//! The constraints that are no resource, behind one interface.
//!
//! `labels` are by block. Cluster k holds the unassigned blocks, and breaks none of these.

use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::Column;
use crate::kernels::pairs::measure_row;
use crate::kernels::simd::vectorized;
use crate::problem::Problem;
use crate::scores::Scores;

/// A weight is a whole number of base prices, from 1 to this.
pub const MAX_WEIGHT: i64 = 1 << 60;

pub fn raised(weight: i64) -> i64 {
    (weight + 1 + weight / 2).min(MAX_WEIGHT)
}

pub fn lowered(weight: i64) -> i64 {
    (weight / 4).max(1)
}

/// A price is a whole number: a count of violations times a weight. Whatever changes a weight
/// flags the clusters whose prices are then `stale`.
pub trait Constraint {
    fn weights(&mut self) -> &mut [i64];
    /// What block `u` pays in cluster `s`, if the block `absent` has left that.
    fn price(&self, labels: &[usize], u: usize, s: usize, absent: Option<usize>) -> i128;
    /// Add the price of every block in `s` to `sums`.
    fn add_prices(&self, labels: &[usize], s: usize, sums: &mut [i128]) {
        sums.iter_mut().enumerate().for_each(|(u, sum)| *sum += self.price(labels, u, s, None));
    }
    /// Follow the move of `u` to `target`, which `labels` do not show yet.
    fn transfer(&mut self, _labels: &[usize], _u: usize, _target: usize) {}
    /// The price of the whole partition.
    fn total(&self, labels: &[usize]) -> i128;
    /// Each block that is part of a violation, once for each rule that it breaks.
    fn violators(&self, labels: &[usize]) -> Vec<usize>;
    /// Raise the weight of all that is broken.
    fn tighten(&mut self, _labels: &[usize], _stale: &mut [bool]) {}
    /// Lower the weights around a kick, which takes `movers` among the flagged `clusters`.
    fn relax(&mut self, _labels: &[usize], _kick: (&[bool], &[usize]), _stale: &mut [bool]) {}
}

pub fn constraints_of<'p>(
    problem: &'p Problem,
    blocks: &'p Blocks,
    labels: &[usize],
    control: &Control,
) -> Result<Vec<Box<dyn Constraint + 'p>>> {
    let mut found: Vec<Box<dyn Constraint>> = Vec::new();
    if !blocks.cannot_link.is_empty() {
        found.push(Box::new(CannotLink::new(blocks, labels, problem.k())));
    }
    if blocks.max_radius.is_some() {
        found.push(Box::new(Radius::new(problem, blocks)));
    }
    if blocks.max_diameter.is_some() {
        found.push(Box::new(Diameter::new(problem, blocks, labels, control)?));
    }
    Ok(found)
}

/// Each group has a weight, which every pair of it pays that shares a cluster.
struct CannotLink<'p> {
    blocks: &'p Blocks,
    k: usize,
    /// These two are by group.
    weights: Vec<i64>,
    shared_pairs: Vec<usize>,
}

impl<'p> CannotLink<'p> {
    fn new(blocks: &'p Blocks, labels: &[usize], k: usize) -> Self {
        let shared_pairs = |group: &Vec<usize>| {
            let mut clusters: Vec<usize> = group.iter().map(|&u| labels[u]).collect();
            clusters.sort_unstable();
            let runs = clusters.chunk_by(usize::eq).filter(|run| run[0] != k);
            runs.map(|run| run.len() * (run.len() - 1) / 2).sum()
        };
        let shared_pairs = blocks.cannot_link.iter().map(shared_pairs).collect();
        Self { blocks, k, weights: vec![0; blocks.cannot_link.len()], shared_pairs }
    }

    /// How many blocks of group `g` are in `s`, but for `u` and `absent`.
    #[inline]
    fn conflicts(&self, labels: &[usize], g: usize, u: usize, s: usize, absent: usize) -> usize {
        let meets = |&&v: &&usize| labels[v] == s && v != u && v != absent && s != self.k;
        self.blocks.cannot_link[g].iter().filter(meets).count()
    }

    fn broken(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&g| self.shared_pairs[g] > 0)
    }

    fn set_weight(&mut self, g: usize, weight: i64, labels: &[usize], stale: &mut [bool]) {
        if std::mem::replace(&mut self.weights[g], weight) != weight {
            self.blocks.cannot_link[g].iter().for_each(|&u| stale[labels[u]] = true);
        }
    }
}

impl Constraint for CannotLink<'_> {
    fn weights(&mut self) -> &mut [i64] {
        &mut self.weights
    }

    fn price(&self, labels: &[usize], u: usize, s: usize, absent: Option<usize>) -> i128 {
        let count = |g: usize| self.conflicts(labels, g, u, s, absent.unwrap_or(u)) as i128;
        self.blocks.groups_of[u].iter().map(|&g| i128::from(self.weights[g]) * count(g)).sum()
    }

    fn add_prices(&self, labels: &[usize], s: usize, sums: &mut [i128]) {
        for u in (0..labels.len()).filter(|&u| labels[u] == s) {
            for &g in &self.blocks.groups_of[u] {
                let weight = i128::from(self.weights[g]);
                self.blocks.cannot_link[g].iter().for_each(|&v| sums[v] += weight);
                sums[u] -= weight;
            }
        }
    }

    fn transfer(&mut self, labels: &[usize], u: usize, target: usize) {
        for &g in &self.blocks.groups_of[u] {
            self.shared_pairs[g] += self.conflicts(labels, g, u, target, u);
            self.shared_pairs[g] -= self.conflicts(labels, g, u, labels[u], u);
        }
    }

    fn total(&self, _: &[usize]) -> i128 {
        self.broken().map(|g| i128::from(self.weights[g]) * self.shared_pairs[g] as i128).sum()
    }

    fn violators(&self, labels: &[usize]) -> Vec<usize> {
        let of_group = |g: usize| {
            let conflicts = move |&u: &usize| self.conflicts(labels, g, u, labels[u], u) > 0;
            self.blocks.cannot_link[g].iter().copied().filter(conflicts)
        };
        self.broken().flat_map(of_group).collect()
    }

    fn tighten(&mut self, labels: &[usize], stale: &mut [bool]) {
        for g in self.broken().collect::<Vec<_>>() {
            self.set_weight(g, raised(self.weights[g]), labels, stale);
        }
    }

    fn relax(&mut self, labels: &[usize], (_, movers): (&[bool], &[usize]), stale: &mut [bool]) {
        for &g in movers.iter().flat_map(|&u| &self.blocks.groups_of[u]) {
            self.set_weight(g, lowered(self.weights[g]), labels, stale);
        }
    }
}

/// No detour leads through a centre that is out of reach, so that has the greatest weight.
struct Radius {
    /// By cluster, then block.
    is_far: Vec<Vec<bool>>,
}

impl Radius {
    fn new(problem: &Problem, blocks: &Blocks) -> Self {
        let limit = problem.radius_limit();
        let is_far = |rows: &[usize], s| {
            s < problem.k() && rows.iter().any(|&t| problem.to_centre(t, s) > limit)
        };
        let column = |s| blocks.rows.iter().map(|rows| is_far(rows, s)).collect();
        Self { is_far: (0..=problem.k()).map(column).collect() }
    }
}

impl Constraint for Radius {
    fn weights(&mut self) -> &mut [i64] {
        &mut []
    }

    fn price(&self, _: &[usize], u: usize, s: usize, _: Option<usize>) -> i128 {
        if self.is_far[s][u] { MAX_WEIGHT.into() } else { 0 }
    }

    fn total(&self, labels: &[usize]) -> i128 {
        i128::from(MAX_WEIGHT) * self.violators(labels).len() as i128
    }

    fn violators(&self, labels: &[usize]) -> Vec<usize> {
        (0..labels.len()).filter(|&u| self.is_far[labels[u]][u]).collect()
    }
}

/// Each cluster has a weight, which every pair of its elements pays that is too far apart.
struct Diameter<'p> {
    scores: &'p Scores,
    blocks: &'p Blocks,
    limit: f64,
    /// By cluster, then element: how many members are too far from it.
    far: Vec<Vec<u32>>,
    /// By block: its own far pairs.
    within: Vec<usize>,
    weights: Vec<i64>,
    measures: Column,
}

impl<'p> Diameter<'p> {
    fn new(
        problem: &'p Problem,
        blocks: &'p Blocks,
        labels: &[usize],
        control: &Control,
    ) -> Result<Self> {
        let (n, k) = (problem.n(), problem.k());
        let mut diameter = Self {
            scores: &problem.scores,
            blocks,
            limit: problem.diameter_limit(),
            far: vec![vec![0; n]; k],
            within: Vec::new(),
            weights: vec![0; k],
            measures: Column::zeros(n),
        };
        for (u, &s) in labels.iter().enumerate() {
            control.check()?;
            diameter.within.push(diameter.between(u, u) / 2);
            diameter.follow(u, [k, s]);
        }
        Ok(diameter)
    }

    /// How many pairs of an element of `u` and one of `v` are too far apart.
    fn between(&self, u: usize, v: usize) -> usize {
        let far_from = |&t: &usize| {
            self.blocks.rows[v].iter().filter(|&&x| self.scores.measure(t, x) > self.limit).count()
        };
        self.blocks.rows[u].iter().map(far_from).sum()
    }

    fn follow(&mut self, u: usize, [source, target]: [usize; 2]) {
        let (path, limit) = (self.scores.path, self.limit);
        for &t in &self.blocks.rows[u] {
            measure_row(path, &self.scores.source, t, 0, &mut self.measures);
            for (s, step) in [(source, u32::MAX), (target, 1)] {
                let Some(counts) = self.far.get_mut(s) else { continue };
                let both = counts.iter_mut().zip(self.measures.iter());
                vectorized!(path, |_simd| for (count, &measure) in both {
                    *count = count.wrapping_add(if measure > limit { step } else { 0 });
                });
            }
        }
    }

    /// How many far pairs block `u` has in `s`, those within itself included.
    #[inline]
    fn conflicts(&self, labels: &[usize], u: usize, s: usize) -> usize {
        let Some(counts) = self.far.get(s) else { return 0 };
        let count: usize = self.blocks.rows[u].iter().map(|&t| counts[t] as usize).sum();
        if labels[u] == s { count - self.within[u] } else { count + self.within[u] }
    }

    fn weight(&self, s: usize) -> i128 {
        self.weights.get(s).copied().unwrap_or(0).into()
    }
}

impl Constraint for Diameter<'_> {
    fn weights(&mut self) -> &mut [i64] {
        &mut self.weights
    }

    #[inline]
    fn price(&self, labels: &[usize], u: usize, s: usize, absent: Option<usize>) -> i128 {
        match self.conflicts(labels, u, s) {
            0 => 0,
            count => self.weight(s) * (count - absent.map_or(0, |v| self.between(u, v))) as i128,
        }
    }

    fn transfer(&mut self, labels: &[usize], u: usize, target: usize) {
        self.follow(u, [labels[u], target]);
    }

    fn total(&self, labels: &[usize]) -> i128 {
        let ends = |u: usize| self.conflicts(labels, u, labels[u]) + self.within[u];
        (0..labels.len()).map(|u| self.weight(labels[u]) * ends(u) as i128).sum::<i128>() / 2
    }

    fn violators(&self, labels: &[usize]) -> Vec<usize> {
        (0..labels.len()).filter(|&u| self.conflicts(labels, u, labels[u]) > 0).collect()
    }

    fn tighten(&mut self, labels: &[usize], stale: &mut [bool]) {
        let mut is_broken = vec![false; self.weights.len()];
        self.violators(labels).into_iter().for_each(|u| is_broken[labels[u]] = true);
        for s in (0..is_broken.len()).filter(|&s| is_broken[s]) {
            (self.weights[s], stale[s]) = (raised(self.weights[s]), true);
        }
    }

    fn relax(&mut self, _: &[usize], (clusters, _): (&[bool], &[usize]), stale: &mut [bool]) {
        for s in (0..self.weights.len()).filter(|&s| clusters[s]) {
            (self.weights[s], stale[s]) = (lowered(self.weights[s]), true);
        }
    }
}
