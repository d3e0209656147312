//! How far each cluster is from feasible, and the price of that. Nothing else judges constraints.
//!
//! Cluster k holds the unassigned blocks, which are left out.

use super::constraint::{Constraint, constraints_of, lowered, raised};
use crate::beyond::constrained::quotas::counts::ClassCounts;
use crate::constraints::{Blocks, Resource, float};
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::problem::Problem;

/// This is added to any excess, so that a tiny one needs no vast weight.
const FIXED_EXCESS: f64 = 1.0 / 16.0;
/// With row weights it must be less, or it would outweigh all that a light row can gain.
const WEIGHTED_FIXED_EXCESS: f64 = 1.0 / 1024.0;
const STUCK_WEIGHT: i64 = 1 << 12;
/// Above any load.
const UNBOUNDED: i128 = 1 << 120;

/// One cluster's load of one resource.
#[derive(Clone, Copy)]
struct Load {
    /// The least and the most that may be added to it, for it to be within its bounds.
    room: (i128, i128),
    rate: f64,
    weight: i64,
}

impl Load {
    /// How far it is outside its bounds once `change` is added, in mean blocks.
    #[inline]
    fn excess(&self, change: i128) -> Option<f64> {
        if change < self.room.0 {
            Some(float((self.room.0 - change).max(change - self.room.1)) * self.rate)
        } else {
            (change > self.room.1).then(|| float(change - self.room.1) * self.rate)
        }
    }

    /// The price of that, in base prices.
    #[inline(always)]
    fn price(&self, change: i128, fixed: f64) -> f64 {
        self.excess(change).map_or(0.0, |excess| self.weight as f64 * (fixed + excess))
    }
}

pub struct Penalty<'p> {
    /// By block.
    pub labels: Vec<usize>,
    pub unassigned: usize,
    /// The clusters whose members, or whose prices for blocks, have changed since they were priced.
    pub stale: Vec<bool>,
    pub constraints: Vec<Box<dyn Constraint + 'p>>,
    pub classes: Option<ClassCounts<'p>>,
    /// With the shares.
    n_resources: usize,
    can_stick: bool,
    /// By block, then resource; and a last row of zeros, for no block.
    amounts: Vec<i128>,
    /// By cluster, then resource.
    loads: Vec<Load>,
    base: f64,
    fixed: f64,
    /// By cluster: the price of its excesses.
    costs: Vec<f64>,
}

impl<'p> Penalty<'p> {
    /// `labels` is by element, and `base` is the price of one unit of weight.
    pub fn new(
        problem: &'p Problem,
        blocks: &'p Blocks,
        labels: &[usize],
        base: f64,
        control: &Control,
    ) -> Result<Self> {
        let (k, left_out) = (problem.k(), blocks.n_outliers as i128);
        let resources: Vec<&Resource> = blocks.sums().collect();
        let labels: Vec<usize> = blocks.rows.iter().map(|rows| labels[rows[0]].min(k)).collect();
        let rates: Vec<f64> = blocks.sums().map(Resource::rate).collect();
        let room = |s: usize, r: usize| match (s < k, r) {
            (true, _) => (resources[r].lower[s], resources[r].upper[s]),
            (false, 0) => (left_out, left_out),
            (false, _) => (-UNBOUNDED, UNBOUNDED),
        };
        let load = |s, r| Load { room: room(s, r), rate: rates[r], weight: 0 };
        let of_block =
            |u| resources.iter().map(move |resource| resource.amounts.get(u).map_or(0, |&x| x));
        let is_weighted = problem.scores.weights.is_some();
        let mut penalty = Self {
            constraints: constraints_of(problem, blocks, &labels, control)?,
            classes: ClassCounts::new(blocks, k),
            unassigned: k,
            stale: vec![true; k + 1],
            n_resources: resources.len(),
            can_stick: blocks.resources.len() > 2 || !blocks.shares.is_empty(),
            amounts: (0..=labels.len()).flat_map(of_block).collect(),
            loads: (0..=k).flat_map(|s| (0..rates.len()).map(move |r| load(s, r))).collect(),
            base,
            fixed: if is_weighted { WEIGHTED_FIXED_EXCESS } else { FIXED_EXCESS },
            costs: vec![0.0; k + 1],
            labels,
        };
        (0..penalty.labels.len()).for_each(|u| penalty.add(u, penalty.labels[u], 1));
        Ok(penalty)
    }

    #[inline]
    fn loads(&self, s: usize) -> &[Load] {
        &self.loads[s * self.n_resources..][..self.n_resources]
    }

    #[inline]
    fn amounts(&self, u: Option<usize>) -> &[i128] {
        &self.amounts[u.unwrap_or(self.labels.len()) * self.n_resources..][..self.n_resources]
    }

    fn update_weights(&mut self, s: usize, update: impl Fn(&Load) -> i64) {
        let loads = &mut self.loads[s * self.n_resources..][..self.n_resources];
        loads.iter_mut().for_each(|load| load.weight = update(load));
        self.costs[s] = self.cost_after(s, None, None);
    }

    /// By cluster, then resource.
    pub fn weights(&self) -> Vec<Vec<i64>> {
        let weights = |s| self.loads(s).iter().map(|load| load.weight).collect();
        (0..=self.unassigned).map(weights).collect()
    }

    /// Give everything the same weight.
    pub fn reset(&mut self, weight: i64) {
        self.constraints.iter_mut().for_each(|constraint| constraint.weights().fill(weight));
        self.stale.fill(true);
        for s in 0..=self.unassigned {
            self.classes.iter_mut().for_each(|classes| classes.reset(s, weight));
            self.update_weights(s, |_| weight);
        }
    }

    /// What the other constraints charge block `u` in `s`, if the block `absent` has left that.
    #[inline]
    pub fn block_cost(&self, u: usize, s: usize, absent: Option<usize>) -> f64 {
        let prices =
            self.constraints.iter().map(|constraint| constraint.price(&self.labels, u, s, absent));
        float(prices.sum()) * self.base
    }

    /// Hand `charge` each block that has such a cost in `s`. `sums` is zero before and after.
    pub fn block_costs(&self, s: usize, sums: &mut [i128], mut charge: impl FnMut(usize, f64)) {
        if self.constraints.is_empty() {
            return;
        }
        self.constraints.iter().for_each(|constraint| constraint.add_prices(&self.labels, s, sums));
        for (u, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| **sum != 0) {
            charge(u, float(std::mem::take(sum)) * self.base);
        }
    }

    /// The price of the excesses of `s`.
    #[inline]
    pub fn cost(&self, s: usize) -> f64 {
        self.costs[s]
    }

    #[inline]
    pub fn cost_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let mut weight = 0.0;
        let (gain, loss) = (self.amounts(joining), self.amounts(leaving));
        for (r, load) in self.loads(s).iter().enumerate() {
            weight += load.price(gain[r] - loss[r], self.fixed);
        }
        if let Some(classes) = &self.classes {
            weight += float(classes.price(s, joining, leaving));
        }
        weight * self.base
    }

    /// The same for two clusters, once `u` has gone from `a` to `b`, and `v` the other way.
    #[inline(always)]
    pub fn costs_after(&self, (a, b): (usize, usize), u: usize, v: Option<usize>) -> f64 {
        if self.classes.is_some() {
            return self.cost_after(a, v, Some(u)) + self.cost_after(b, Some(u), v);
        }
        let (gain, loss, mut weights) = (self.amounts(Some(u)), self.amounts(v), [0.0; 2]);
        for (((from, to), gain), loss) in
            self.loads(a).iter().zip(self.loads(b)).zip(gain).zip(loss)
        {
            weights[0] += from.price(loss - gain, self.fixed);
            weights[1] += to.price(gain - loss, self.fixed);
        }
        weights[0] * self.base + weights[1] * self.base
    }

    /// The most that the price of `s` falls for each unit of demand. It has no limit while the
    /// size is out of bounds, since a row without demand can correct that.
    pub fn slope(&self, s: usize) -> f64 {
        let broken = |load: &Load| load.excess(0).map(|_| load.weight);
        match broken(&self.loads(s)[0]) {
            Some(_) => f64::INFINITY,
            None => self.loads(s).iter().filter_map(broken).max().unwrap_or(0) as f64 * self.base,
        }
    }

    /// Has a share or one of several demands stayed broken while its weight grew this high?
    pub fn is_stuck(&self, s: usize) -> bool {
        let is_stuck = |load: &Load| load.weight >= STUCK_WEIGHT && load.excess(0).is_some();
        self.can_stick && self.loads(s).iter().any(is_stuck)
    }

    /// The price of all that is broken.
    pub fn total(&self) -> f64 {
        let others = self.constraints.iter().map(|constraint| constraint.total(&self.labels));
        total(self.costs.iter().copied()) + float(others.sum()) * self.base
    }

    fn add(&mut self, u: usize, s: usize, sign: i128) {
        let amounts = &self.amounts[u * self.n_resources..][..self.n_resources];
        for (load, amount) in self.loads[s * self.n_resources..].iter_mut().zip(amounts) {
            load.room = (load.room.0 - sign * amount, load.room.1 - sign * amount);
        }
        self.classes.iter_mut().for_each(|classes| classes.add(u, s, sign as i64));
    }

    pub fn transfer(&mut self, u: usize, target: usize) {
        self.constraints
            .iter_mut()
            .for_each(|constraint| constraint.transfer(&self.labels, u, target));
        let source = std::mem::replace(&mut self.labels[u], target);
        self.add(u, source, -1);
        self.add(u, target, 1);
        for s in [source, target] {
            (self.costs[s], self.stale[s]) = (self.cost_after(s, None, None), true);
        }
    }

    /// By cluster, and free of weights: its excesses, and 1 for each rule that a block breaks.
    pub fn infeasibilities(&self) -> Vec<f64> {
        let sum = |s: usize| total(self.loads(s).iter().filter_map(|load| load.excess(0)));
        let mut found: Vec<f64> = (0..=self.unassigned).map(sum).collect();
        if let Some(classes) = &self.classes {
            found.iter_mut().enumerate().for_each(|(s, sum)| *sum += classes.excess(s) as f64);
        }
        for u in self.constraints.iter().flat_map(|constraint| constraint.violators(&self.labels)) {
            found[self.labels[u]] += 1.0;
        }
        found
    }

    /// Raise the weight of all that is broken.
    pub fn tighten(&mut self) {
        self.constraints
            .iter_mut()
            .for_each(|constraint| constraint.tighten(&self.labels, &mut self.stale));
        for s in 0..=self.unassigned {
            self.classes.iter_mut().for_each(|classes| classes.tighten(s));
            self.update_weights(s, |load| {
                load.excess(0).map_or(load.weight, |_| raised(load.weight))
            });
        }
    }

    /// Lower the weights around a kick, which takes `movers` among the flagged `clusters`.
    pub fn relax(&mut self, clusters: &[bool], movers: &[usize]) {
        for constraint in &mut self.constraints {
            constraint.relax(&self.labels, (clusters, movers), &mut self.stale);
        }
        for s in (0..=self.unassigned).filter(|&s| clusters[s]) {
            self.classes.iter_mut().for_each(|classes| classes.relax(s));
            self.update_weights(s, |load| lowered(load.weight));
        }
    }
}
