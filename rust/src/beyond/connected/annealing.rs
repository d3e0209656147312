//! Moves across borders that keep every cluster connected, accepted as in simulated annealing.

use super::branches::{Branches, all_reach};
use super::graph_of;
use crate::beyond::constrained::penalty::Penalty;
use crate::beyond::objectives::BlockPriced;
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::DUMMY;
use crate::rng::Rng;

/// The mean move value is this many of the penalty's base prices.
const PRICES_PER_MOVE: f64 = 64.0;
/// In large clusters, an element that last held a branch is tried one time in this many.
const RETRY: usize = 8;

/// About exponentially distributed, with no logarithm: it exceeds j with probability 2^−j.
pub fn exponential(rng: &mut Rng) -> f64 {
    let bits = rng.next_u64();
    f64::from(bits.leading_zeros()) + (bits % 1024) as f64 / 1024.0
}

/// The mean size of the move values across the borders: the unit of temperature.
fn mean_move_value<'p>(solution: &impl BlockPriced<'p>) -> f64 {
    let (problem, labels) = (solution.problem(), &solution.partition().labels);
    let across = |(t, around): (usize, &Vec<usize>)| {
        let other = around.iter().find(|&&u| labels[u] != labels[t])?;
        Some(solution.move_val(t, labels[*other]).abs())
    };
    let sizes: Vec<f64> = graph_of(problem).1.iter().enumerate().filter_map(across).collect();
    let (largest, [alpha1, alpha2]) = (problem.scores.largest, problem.alpha);
    let least = largest * (alpha1 + alpha2 * largest) / (1u64 << 44) as f64;
    let mean = total(sizes.iter().copied()) / sizes.len().max(1) as f64;
    let mean = if mean > 0.0 { mean } else { solution.obj_val().abs() / problem.n() as f64 };
    mean.max(least).clamp(1e-270, 1e270)
}

/// A partition with its value and its penalty.
pub struct Annealer<'p, 'c, P: BlockPriced<'p>> {
    pub solution: P,
    pub penalty: Penalty<'p>,
    pub labels: Vec<usize>,
    pub scale: f64,
    /// Whether the clusters are small on average.
    pub is_small: bool,
    control: &'c Control,
    pub blocks: &'p Blocks,
    pub neighbours: &'p [Vec<usize>],
    /// By element: how many of its neighbours are in other clusters.
    pub foreign: Vec<u32>,
    branches: Branches,
    nothing: P::Summary,
    /// By element: whether it held a branch when it was last tried.
    pub held_branch: Vec<bool>,
}

impl<'p, 'c, P: BlockPriced<'p>> Annealer<'p, 'c, P> {
    pub fn new(solution: P, control: &'c Control) -> Result<Self> {
        let (problem, scale) = (solution.problem(), mean_move_value(&solution));
        let ((blocks, neighbours), given) = (graph_of(problem), &solution.partition().labels);
        let labels: Vec<usize> = given.iter().map(|&s| s.min(problem.k())).collect();
        let count =
            |(around, &s): (&Vec<usize>, _)| around.iter().filter(|&&u| labels[u] != s).count();
        Ok(Self {
            penalty: Penalty::new(problem, blocks, given, scale / PRICES_PER_MOVE, control)?,
            foreign: neighbours.iter().zip(&labels).map(|both| count(both) as u32).collect(),
            branches: Branches::new(problem.n()),
            nothing: solution.summary(&[], control)?,
            held_branch: vec![false; problem.n()],
            solution,
            labels,
            scale,
            is_small: problem.n() < problem.thresholds.small_cluster * problem.k(),
            control,
            blocks,
            neighbours,
        })
    }

    /// Move the elements of block `u`, which the penalty has moved already.
    fn follow(&mut self, u: usize, target: usize) {
        let label = if target == self.penalty.unassigned { DUMMY } else { target };
        for &t in &self.blocks.rows[u] {
            self.solution.transfer(t, label, None);
            let source = std::mem::replace(&mut self.labels[t], target);
            for &other in &self.neighbours[t] {
                let s = self.labels[other];
                let change = i32::from(s == source) - i32::from(s == target);
                self.foreign[other] = self.foreign[other].wrapping_add_signed(change);
                self.foreign[t] = self.foreign[t].wrapping_add_signed(change);
            }
        }
    }

    pub fn transfer(&mut self, u: usize, target: usize) {
        self.penalty.transfer(u, target);
        self.follow(u, target);
    }

    /// What the block of `t` would cut off by leaving its cluster.
    pub fn branch_of(&mut self, t: usize) -> Vec<usize> {
        let rows = &self.blocks.rows[self.blocks.block_of[t]];
        let branch = match self.labels[t] == self.penalty.unassigned {
            true => Vec::new(),
            false => self.branches.cut_off(self.neighbours, &self.labels, rows),
        };
        self.held_branch[t] = !branch.is_empty();
        branch
    }

    pub fn go_to(&mut self, labels: &[usize]) -> Result<()> {
        for (t, &s) in labels.iter().enumerate() {
            if self.labels[t] != s {
                self.control.check()?;
                self.transfer(self.blocks.block_of[t], s);
            }
        }
        Ok(())
    }

    /// The change in the objective as `rows` go from `a` to `b`.
    #[inline]
    pub fn move_value(&self, rows: &[usize], a: usize, b: usize) -> Result<f64> {
        let (solution, k) = (&self.solution, self.penalty.unassigned);
        if let [t] = *rows {
            return Ok(solution.move_val(t, if b == k { DUMMY } else { b }));
        }
        let (moving, nothing) = (&solution.summary(rows, self.control)?, &self.nothing);
        let change = |s, joining, leaving| match s == k {
            true => 0.0,
            false => solution.value_with(s, joining, leaving) - solution.value(s),
        };
        Ok(change(b, moving, nothing) + change(a, nothing, moving))
    }

    /// The change in the penalty as block `u` goes from `a` to `b`.
    #[inline]
    pub fn price(&self, u: usize, a: usize, b: usize) -> f64 {
        let penalty = &self.penalty;
        let after = penalty.cost_after(a, None, Some(u)) + penalty.cost_after(b, Some(u), None);
        let change = after - (penalty.cost(a) + penalty.cost(b));
        if penalty.constraints.is_empty() {
            return change;
        }
        change + (penalty.block_cost(u, b, None) - penalty.block_cost(u, a, None))
    }

    /// Try to move `t` to the cluster of a random neighbour, or to leave it out. True if it moved.
    #[inline]
    pub fn step(&mut self, t: usize, temperature: f64, rng: &mut Rng) -> Result<bool> {
        let (a, k, foreign) = (self.labels[t], self.penalty.unassigned, self.foreign[t] as usize);
        let options = foreign + usize::from(self.blocks.n_outliers > 0 && a != k);
        if options == 0 || self.blocks.pinned[self.blocks.block_of[t]] != DUMMY {
            return Ok(false);
        }
        let others = self.neighbours[t].iter().map(|&u| self.labels[u]);
        let b = others.filter(|&s| s != a).nth(rng.below(options)).unwrap_or(k);
        if self.held_branch[t] && !self.is_small && rng.below(RETRY) > 0 {
            return Ok(false);
        }
        self.attempt(t, b, temperature * exponential(rng))
    }

    /// Move the block of `t` to `b` with all that it would cut off, if that costs less than `limit`.
    fn attempt(&mut self, t: usize, b: usize, limit: f64) -> Result<bool> {
        let (blocks, a, k) = (self.blocks, self.labels[t], self.penalty.unassigned);
        let u = blocks.block_of[t];
        let rows = if blocks.rows.len() == self.labels.len() { &[t] } else { &blocks.rows[u][..] };
        if self.move_value(rows, a, b)? + self.price(u, a, b) >= limit {
            return Ok(false);
        }
        let (problem, sizes) = (self.solution.problem(), &self.solution.partition().sizes);
        if a != k && sizes[a] == rows.len() && problem.bounds.lower[a] > 0
            || b != k && rows.len() > 1 && !all_reach(self.neighbours, &self.labels, rows, b)
        {
            return Ok(false);
        }
        let mut branch = self.branch_of(t);
        if branch.is_empty() {
            self.transfer(u, b);
            return Ok(true);
        }
        branch.extend(rows);
        self.attempt_branch(&branch, a, b, limit)
    }

    /// Move `rows` from `a` to `b`, if they are whole free blocks and that costs less than `limit`.
    fn attempt_branch(&mut self, rows: &[usize], a: usize, b: usize, limit: f64) -> Result<bool> {
        let mut change = self.move_value(rows, a, b)?;
        if change - self.penalty.total() >= limit {
            return Ok(false);
        }
        let blocks = self.blocks;
        let mut moving: Vec<usize> = rows.iter().map(|&t| blocks.block_of[t]).collect();
        moving.sort_unstable();
        moving.dedup();
        if moving.iter().map(|&u| blocks.rows[u].len()).sum::<usize>() > rows.len()
            || moving.iter().any(|&u| blocks.pinned[u] != DUMMY)
        {
            return Ok(false);
        }
        for &u in &moving {
            change += self.price(u, a, b);
            self.penalty.transfer(u, b);
        }
        for &u in &moving {
            if change < limit { self.follow(u, b) } else { self.penalty.transfer(u, a) }
        }
        Ok(change < limit)
    }
}
