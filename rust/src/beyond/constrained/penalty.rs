//! How far each cluster is from feasible, and the price of that. Nothing else judges constraints.
//!
//! Cluster k is the pool: the blocks that are left out.

use super::blocks::{Blocks, float};
use crate::objective::total;
use crate::partition::DUMMY;
use crate::problem::Problem;

/// A weight is a whole number of base prices, from 1 to this.
pub const HEAVIEST: i64 = 1 << 60;
/// Any excess counts as this much more, so that a tiny one needs no vast weight.
const TOLL: f64 = 0.0625;

/// A cluster's size and load.
type Tally = (i64, i128);

#[derive(Clone, Copy)]
struct Limits {
    size: (i64, i64),
    load: (i128, i128),
}

pub struct Penalty<'p> {
    blocks: &'p Blocks,
    /// By block.
    pub labels: Vec<usize>,
    pub pool: usize,
    limits: Vec<Limits>,
    /// By block, and by cluster.
    holds: Vec<Tally>,
    tallies: Vec<Tally>,
    /// By group: how many of its pairs share a cluster.
    crowding: Vec<usize>,
    /// The clusters whose members, or their groups' weights, have changed since they were priced.
    pub stale: Vec<bool>,
    /// By cluster: the weights of its size and of its load.
    pub weights: Vec<[i64; 2]>,
    pub group_weights: Vec<i64>,
    rates: (f64, f64),
    base: f64,
    /// By cluster: the price of its excesses.
    costs: Vec<f64>,
}

fn outside<T: Ord + Default + std::ops::Sub<Output = T> + Copy>(x: T, (least, most): (T, T)) -> T {
    (least - x).max(x - most).max(T::default())
}

impl<'p> Penalty<'p> {
    /// `labels` is by element, and `base` is the price of one unit of weight.
    pub fn new(problem: &Problem, blocks: &'p Blocks, labels: &[usize], base: f64) -> Self {
        let (pool, bounds, left_out) = (problem.k(), &problem.bounds, blocks.n_outliers as i64);
        let limits = (0..pool).map(|s| Limits {
            size: (bounds.lower[s] as i64, bounds.upper[s] as i64),
            load: (blocks.lower[s], blocks.upper[s]),
        });
        let of_pool = Limits { size: (left_out, left_out), load: (0, i128::MAX) };
        let mut penalty = Self {
            blocks,
            holds: blocks
                .rows
                .iter()
                .zip(&blocks.demands)
                .map(|(r, &d)| (r.len() as i64, d))
                .collect(),
            labels: vec![DUMMY; blocks.rows.len()],
            pool,
            limits: limits.chain([of_pool]).collect(),
            tallies: vec![(0, 0); pool + 1],
            crowding: vec![0; blocks.apart.len()],
            weights: vec![[0; 2]; pool + 1],
            group_weights: vec![0; blocks.apart.len()],
            rates: blocks.rates(),
            base,
            costs: vec![0.0; pool + 1],
            stale: vec![true; pool + 1],
        };
        for (u, rows) in blocks.rows.iter().enumerate() {
            penalty.enter(u, labels[rows[0]].min(pool));
        }
        penalty
    }

    /// Give everything the same weight.
    pub fn reset(&mut self, weight: i64) {
        self.weights.fill([weight; 2]);
        self.group_weights.fill(weight);
        self.stale.fill(true);
        (0..=self.pool).for_each(|s| self.refresh(s));
    }

    /// How many other blocks of group `g` than `u` are in `s`. The pool keeps nothing apart.
    #[inline]
    fn company(&self, g: usize, u: usize, s: usize) -> usize {
        let meets = |&&v: &&usize| self.labels[v] == s && v != u && s != self.pool;
        self.blocks.apart[g].iter().filter(meets).count()
    }

    /// The price of the clashes of `u` with the blocks in `s`, but for `absent`.
    pub fn clash(&self, u: usize, s: usize, absent: Option<usize>) -> f64 {
        let weight = |&g: &usize| {
            let is_absent =
                absent.is_some_and(|v| s != self.pool && self.blocks.apart[g].contains(&v));
            i128::from(self.group_weights[g])
                * (self.company(g, u, s) - usize::from(is_absent)) as i128
        };
        float(self.blocks.groups_of[u].iter().map(weight).sum()) * self.base
    }

    /// Hand `charge` each block that clashes with `s`, and the price. `sums` is zero before and after.
    pub fn clashes_with(&self, s: usize, sums: &mut [i128], mut charge: impl FnMut(usize, f64)) {
        if self.group_weights.is_empty() {
            return;
        }
        for u in (0..self.labels.len()).filter(|&u| self.labels[u] == s) {
            for &g in &self.blocks.groups_of[u] {
                let weight = i128::from(self.group_weights[g]);
                self.blocks.apart[g].iter().for_each(|&v| sums[v] += weight);
                sums[u] -= weight;
            }
        }
        for (u, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| **sum != 0) {
            charge(u, float(std::mem::take(sum)) * self.base);
        }
    }

    #[inline]
    fn after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> Tally {
        let (size, load) = self.tallies[s];
        let [gain, loss] = [joining, leaving].map(|u| u.map_or((0, 0), |u| self.holds[u]));
        (size + gain.0 - loss.0, load + gain.1 - loss.1)
    }

    /// How far the size and the load are outside their bounds, in mean blocks.
    #[inline]
    fn excesses(&self, s: usize, tally: Tally) -> [f64; 2] {
        let Limits { size, load } = self.limits[s];
        [outside(tally.0, size) as f64 * self.rates.0, float(outside(tally.1, load)) * self.rates.1]
    }

    #[inline]
    fn price(&self, s: usize, tally: Tally) -> f64 {
        let mut weight = 0.0;
        for (excess, its) in self.excesses(s, tally).into_iter().zip(self.weights[s]) {
            if excess > 0.0 {
                weight += its as f64 * (TOLL + excess);
            }
        }
        weight * self.base
    }

    fn refresh(&mut self, s: usize) {
        self.costs[s] = self.price(s, self.tallies[s]);
    }

    /// The price of the excesses of `s`.
    pub fn cost(&self, s: usize) -> f64 {
        self.costs[s]
    }

    #[inline]
    pub fn cost_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        self.price(s, self.after(s, joining, leaving))
    }

    /// The price of all excesses and clashes.
    pub fn total(&self) -> f64 {
        let weight = |g: usize| i128::from(self.group_weights[g]) * self.crowding[g] as i128;
        total(self.costs.iter().copied()) + float(self.crowded().map(weight).sum()) * self.base
    }

    fn enter(&mut self, u: usize, s: usize) {
        for &g in &self.blocks.groups_of[u] {
            self.crowding[g] += self.company(g, u, s);
        }
        (self.tallies[s], self.labels[u], self.stale[s]) = (self.after(s, Some(u), None), s, true);
        self.refresh(s);
    }

    pub fn transfer(&mut self, u: usize, target: usize) {
        let s = self.labels[u];
        for &g in &self.blocks.groups_of[u] {
            self.crowding[g] -= self.company(g, u, s);
        }
        (self.tallies[s], self.stale[s]) = (self.after(s, None, Some(u)), true);
        self.refresh(s);
        self.enter(u, target);
    }

    /// The groups with two blocks in one cluster.
    fn crowded(&self) -> impl Iterator<Item = usize> {
        (0..self.crowding.len()).filter(|&g| self.crowding[g] > 0)
    }

    /// By cluster, and free of weights: its excesses, and 1 for each block and group that clash.
    pub fn faults(&self) -> Vec<f64> {
        let sum = |s: usize| total(self.excesses(s, self.tallies[s]).into_iter());
        let mut faults: Vec<f64> = (0..=self.pool).map(sum).collect();
        for g in self.crowded() {
            for &u in &self.blocks.apart[g] {
                faults[self.labels[u]] += f64::from(self.company(g, u, self.labels[u]) > 0);
            }
        }
        faults
    }

    fn reweigh(&mut self, g: usize, weight: i64) {
        self.group_weights[g] = weight;
        self.blocks.apart[g].iter().for_each(|&u| self.stale[self.labels[u]] = true);
    }

    /// Raise the weight of all that is broken.
    pub fn tighten(&mut self) {
        let heavier = |weight: i64| (weight + 1 + weight / 2).min(HEAVIEST);
        for g in self.crowded().collect::<Vec<_>>() {
            self.reweigh(g, heavier(self.group_weights[g]));
        }
        for s in 0..=self.pool {
            for (i, excess) in self.excesses(s, self.tallies[s]).into_iter().enumerate() {
                if excess > 0.0 {
                    self.weights[s][i] = heavier(self.weights[s][i]);
                    self.refresh(s);
                }
            }
        }
    }

    /// Lower the weights of the flagged clusters, and of the groups of the `movers`.
    pub fn ease(&mut self, flags: &[bool], movers: impl Iterator<Item = usize>) {
        let lighter = |weight: i64| (weight / 4).max(1);
        for u in movers {
            for &g in &self.blocks.groups_of[u] {
                if self.group_weights[g] > 1 {
                    self.reweigh(g, lighter(self.group_weights[g]));
                }
            }
        }
        for s in (0..=self.pool).filter(|&s| flags[s]) {
            self.weights[s] = self.weights[s].map(lighter);
            self.refresh(s);
        }
    }
}
