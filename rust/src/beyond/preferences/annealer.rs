//! The moves of the annealing: a block, a swap of two, or a piece of a label that should stay whole.

use super::accounts::Accounts;
use super::aims::{Figures, MOVED, OBJECTIVE, PAID};
use super::offers::Offers;
use super::terms::{Sums, Terms};
use crate::beyond::connected::annealing::exponential;
use crate::beyond::connected::branches::{Branches, all_reach};
use crate::beyond::constrained::penalty::Penalty;
use crate::beyond::objectives::BlockPriced;
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::rng::Rng;

/// The price of one unit of the penalty's weights, in mean moves.
pub const BASE_PRICE: f64 = 1.0 / 512.0;
/// A piece of m rows moves as one in this many of m plus as many tries.
const PIECE_TRIES: usize = 8;
/// A block that last held a branch is tried one time in this many.
const RETRY: usize = 8;
const NOBODY: (f64, usize) = (f64::INFINITY, DUMMY);

/// What the annealing lowers, beside the penalty: each figure at a rate, and at a further one
/// while it is above its limit.
#[derive(Clone, Copy, Default)]
pub struct Prices {
    pub rates: Figures,
    pub limits: Figures,
    pub excess_rates: Figures,
    pub dispersion: f64,
}

pub struct Annealer<'p, 'c, P: BlockPriced<'p>> {
    pub solution: P,
    pub penalty: Penalty<'p>,
    pub accounts: Accounts<'p>,
    pub prices: Prices,
    /// Whether a row may leave a whole that is not split.
    pub may_split: bool,
    /// The objective, which is negative if it is to be raised, and the penalty's total. Both follow
    /// the moves by their changes, so `refresh` must correct their drift.
    pub objective: f64,
    pub price: f64,
    /// The blocks that have moved since this list was emptied, some of them several times.
    pub journal: Vec<usize>,
    pub blocks: &'p Blocks,
    control: &'c Control,
    sign: f64,
    k: usize,
    /// The blocks of each cluster, and each block's place among them.
    members: Vec<Vec<usize>>,
    places: Vec<usize>,
    pub offers: Offers<'p>,
    /// By source, then target: the best transfer that the penalty refused, and its block.
    waiting: Vec<(f64, usize)>,
    branches: Branches,
    nothing: P::Summary,
    /// By block: whether it held a branch when it was last tried.
    held_branch: Vec<bool>,
}

impl<'p, 'c, P: BlockPriced<'p>> Annealer<'p, 'c, P> {
    pub fn new(solution: P, terms: &'p Terms, control: &'c Control) -> Result<Self> {
        let (problem, labels) = (solution.problem(), &solution.partition().labels);
        let (blocks, k) = (problem.blocks.as_deref().expect("blocks"), problem.k());
        let (mut members, mut places) = (vec![Vec::new(); k], Vec::new());
        for (u, rows) in blocks.rows.iter().enumerate() {
            places.push(members[labels[rows[0]]].len());
            members[labels[rows[0]]].push(u);
        }
        let mut annealer = Self {
            penalty: Penalty::new(problem, blocks, labels, BASE_PRICE, control)?,
            accounts: Accounts::new(terms, labels, k),
            prices: Prices::default(),
            may_split: true,
            objective: 0.0,
            price: 0.0,
            journal: Vec::new(),
            blocks,
            control,
            sign: if problem.maximize { -1.0 } else { 1.0 },
            k,
            members,
            places,
            offers: Offers::new(&solution, blocks, terms),
            waiting: vec![NOBODY; k * k],
            branches: Branches::new(problem.n()),
            nothing: solution.summary(&[], control)?,
            solution,
            held_branch: vec![false; blocks.rows.len()],
        };
        annealer.refresh();
        Ok(annealer)
    }

    pub fn refresh(&mut self) {
        (self.objective, self.price) = (self.sign * self.solution.obj_val(), self.penalty.total());
    }

    pub fn transfer(&mut self, u: usize, b: usize) {
        self.accounts.transfer(&self.blocks.rows[u], b);
        self.follow(u, b);
    }

    /// Move block `u`, which the accounts have moved already.
    fn follow(&mut self, u: usize, b: usize) {
        let (a, place) = (self.penalty.labels[u], self.places[u]);
        self.members[a].swap_remove(place);
        if let Some(&last) = self.members[a].get(place) {
            self.places[last] = place;
        }
        self.places[u] = self.members[b].len();
        self.members[b].push(u);
        self.penalty.transfer(u, b);
        self.blocks.rows[u].iter().for_each(|&t| self.solution.transfer(t, b, None));
        self.journal.push(u);
    }

    /// A cluster to offer block `u`, which may be its own.
    #[inline]
    pub fn target(&self, u: usize, rng: &mut Rng) -> usize {
        self.offers.draw(u, &self.accounts.labels, &self.penalty, rng)
    }

    /// The change in the objective as `rows` go from `a` to `b`, and `back` the other way.
    #[inline]
    pub fn objective_change(
        &self,
        rows: &[usize],
        back: &[usize],
        a: usize,
        b: usize,
    ) -> Result<f64> {
        let solution = &self.solution;
        let after = match (rows, back) {
            (&[t], &[]) => return Ok(self.sign * solution.move_val(t, b)),
            (&[t], &[u]) => {
                solution.value_after(a, Some(u), Some(t))
                    + solution.value_after(b, Some(t), Some(u))
            }
            _ => {
                let going = &solution.summary(rows, self.control)?;
                let coming = (!back.is_empty()).then(|| solution.summary(back, self.control));
                let coming = coming.transpose()?;
                let coming = coming.as_ref().unwrap_or(&self.nothing);
                solution.value_with(a, coming, going) + solution.value_with(b, going, coming)
            }
        };
        Ok(self.sign * (after - (solution.value(a) + solution.value(b))))
    }

    /// What it costs that the sums are no longer as `before`, with these further changes.
    #[inline]
    fn energy(&self, before: Sums, objective: f64, dispersion: f64) -> f64 {
        let (sums, prices) = (self.accounts.sums, &self.prices);
        if sums[0] != before[0] {
            return if sums[0] > before[0] { f64::INFINITY } else { f64::NEG_INFINITY };
        }
        let part = |i: usize, old: f64, change: f64| {
            let excess = |figure: f64| (figure - prices.limits[i]).max(0.0);
            prices.rates[i] * change + prices.excess_rates[i] * (excess(old + change) - excess(old))
        };
        part(MOVED, before[1] as f64, (sums[1] - before[1]) as f64)
            + part(PAID, before[2] as f64, (sums[2] - before[2]) as f64)
            + part(OBJECTIVE, self.objective, objective)
            + prices.dispersion * dispersion
    }

    /// The change in the penalty as block `u` goes from `a` to `b`, and `v` the other way.
    #[inline]
    fn price_change(&self, u: usize, v: Option<usize>, a: usize, b: usize) -> f64 {
        let penalty = &self.penalty;
        let mut change = penalty.costs_after((a, b), u, v) - (penalty.cost(a) + penalty.cost(b));
        if !penalty.constraints.is_empty() {
            change += penalty.block_cost(u, b, v) - penalty.block_cost(u, a, None);
            if let Some(v) = v {
                change += penalty.block_cost(v, a, Some(u)) - penalty.block_cost(v, b, None);
            }
        }
        change
    }

    /// Try a move of the free block `u`. True if one was made.
    #[inline]
    pub fn step(&mut self, u: usize, temperature: f64, rng: &mut Rng) -> Result<bool> {
        let (blocks, a, b) = (self.blocks, self.penalty.labels[u], self.target(u, rng));
        let rows = &blocks.rows[u][..];
        if a == b || self.is_foreign(rows[0], b) {
            return Ok(false);
        }
        let limit = temperature * exponential(rng);
        if !self.accounts.wholes_of[rows[0]].is_empty() {
            let g = rng.choice(&self.accounts.wholes_of[rows[0]]);
            let count = self.accounts.count(g, a);
            if count > 1 && rng.below(count + PIECE_TRIES) < PIECE_TRIES {
                let piece = self.accounts.terms.wholes[g].iter();
                let piece = piece.copied().filter(|&t| self.accounts.labels[t] == a).collect();
                return self.move_together(piece, a, b, limit);
            }
            if !self.may_split && count == self.accounts.terms.wholes[g].len() {
                return Ok(false);
            }
        }
        if self.held_branch[u] && rng.below(RETRY) > 0 {
            return Ok(false);
        }
        let (before, objective) = (self.accounts.sums, self.objective_change(rows, &[], a, b)?);
        let dispersion = self.accounts.transfer(rows, b);
        let (energy, price) =
            (self.energy(before, objective, dispersion), self.price_change(u, None, a, b));
        if energy + price < limit {
            let Some(branch) = self.branch(rows, a, b) else {
                self.accounts.transfer(rows, a);
                return Ok(false);
            };
            self.held_branch[u] = !branch.is_empty();
            if !branch.is_empty() {
                self.accounts.transfer(rows, a);
                return self.move_together([rows, &branch].concat(), a, b, limit);
            }
            self.follow(u, b);
            (self.objective, self.price) = (self.objective + objective, self.price + price);
            return Ok(true);
        }
        if price > 0.0 && energy < f64::INFINITY {
            if let Some(v) = self.partner(a, b, rng) {
                let back = &blocks.rows[v][..];
                let objective = self.objective_change(rows, back, a, b)?;
                let dispersion = dispersion + self.accounts.transfer(back, a);
                let price = self.price_change(u, Some(v), a, b);
                if self.energy(before, objective, dispersion) + price < limit
                    && self.may_swap(rows, back, a, b)
                {
                    self.follow(u, b);
                    self.follow(v, a);
                    (self.objective, self.price) = (self.objective + objective, self.price + price);
                    return Ok(true);
                }
                self.accounts.transfer(back, b);
            }
            let slot = &mut self.waiting[a * self.k + b];
            if energy < slot.0 || self.penalty.labels[slot.1] != a {
                *slot = (energy, u);
            }
        }
        self.accounts.transfer(rows, a);
        Ok(false)
    }

    /// Bring a random whole that is split into the cluster of one of its rows, whatever that costs.
    pub fn unite(&mut self, rng: &mut Rng) -> Result<()> {
        let (wholes, accounts) = (&self.accounts.terms.wholes, &self.accounts);
        let is_split =
            |&g: &usize| accounts.count(g, accounts.labels[wholes[g][0]]) < wholes[g].len();
        let split: Vec<usize> = (0..wholes.len()).filter(is_split).collect();
        if split.is_empty() {
            return Ok(());
        }
        let rows = &wholes[rng.choice(&split)];
        let b = self.accounts.labels[rng.choice(rows)];
        for a in (0..self.k).filter(|&a| a != b) {
            let piece: Vec<usize> =
                rows.iter().copied().filter(|&t| self.accounts.labels[t] == a).collect();
            if !piece.is_empty() && !self.is_foreign(piece[0], b) {
                self.move_together(piece, a, b, f64::INFINITY)?;
            }
        }
        Ok(())
    }

    /// Does cluster `s` hold another stratum than that of row `t`?
    #[inline]
    pub fn is_foreign(&self, t: usize, s: usize) -> bool {
        let strata = &self.accounts.terms.strata;
        let differs = |&v: &usize| strata[self.blocks.rows[v][0]] != strata[t];
        !strata.is_empty() && self.members[s].first().is_some_and(differs)
    }

    /// A free block to go from `b` to `a` in a swap: the one that waits for that, or any.
    #[inline]
    fn partner(&mut self, a: usize, b: usize, rng: &mut Rng) -> Option<usize> {
        let (slot, is_connected) =
            (&mut self.waiting[b * self.k + a], self.blocks.neighbours.is_some());
        let v = if slot.1 != DUMMY && (is_connected || rng.below(2) == 0) {
            if rng.below(4) == 0 { std::mem::replace(slot, NOBODY).1 } else { slot.1 }
        } else if is_connected || self.members[b].is_empty() {
            return None;
        } else {
            rng.choice(&self.members[b])
        };
        (self.penalty.labels[v] == b && self.blocks.pinned[v] == DUMMY).then_some(v)
    }

    /// What `rows` would cut off from `a` by leaving, or `None` if they cannot go to `b`.
    fn branch(&mut self, rows: &[usize], a: usize, b: usize) -> Option<Vec<usize>> {
        let Some(neighbours) = &self.blocks.neighbours else { return Some(Vec::new()) };
        let (partition, problem) = (self.solution.partition(), self.solution.problem());
        let is_emptied = partition.sizes[a] == rows.len() && problem.bounds.lower[a] > 0;
        let may_go = !is_emptied && all_reach(neighbours, &partition.labels, rows, b);
        may_go.then(|| self.branches.cut_off(neighbours, &partition.labels, rows))
    }

    /// Do both clusters stay connected, if they must?
    fn may_swap(&mut self, rows: &[usize], back: &[usize], a: usize, b: usize) -> bool {
        let Some(neighbours) = &self.blocks.neighbours else { return true };
        let (&[t], &[u], labels) = (rows, back, &self.solution.partition().labels) else {
            return false;
        };
        let touches =
            |x: usize, s, absent| neighbours[x].iter().any(|&v| labels[v] == s && v != absent);
        touches(t, b, u)
            && touches(u, a, t)
            && self.branches.cut_off(neighbours, labels, rows).is_empty()
            && self.branches.cut_off(neighbours, labels, back).is_empty()
    }

    /// Move the blocks of `rows` from `a` to `b` with all that they would cut off, if they are free
    /// and that costs less than `limit`.
    fn move_together(&mut self, rows: Vec<usize>, a: usize, b: usize, limit: f64) -> Result<bool> {
        let blocks = self.blocks;
        let mut moving: Vec<usize> = rows.iter().map(|&t| blocks.block_of[t]).collect();
        moving.sort_unstable();
        moving.dedup();
        if moving.iter().any(|&u| blocks.pinned[u] != DUMMY) {
            return Ok(false);
        }
        let rows: Vec<usize> = moving.iter().flat_map(|&u| &blocks.rows[u]).copied().collect();
        let (before, objective) = (self.accounts.sums, self.objective_change(&rows, &[], a, b)?);
        let dispersion = self.accounts.transfer(&rows, b);
        let (energy, mut price) = (self.energy(before, objective, dispersion), 0.0);
        let mut branch = None;
        if energy - self.price < limit {
            let mut tried = 0;
            for &u in &moving {
                let change = self.price_change(u, None, a, b);
                price += change;
                // Once the price rises, further blocks that go the same way seldom lower it.
                if change > 0.0 && energy + price >= limit {
                    break;
                }
                self.penalty.transfer(u, b);
                tried += 1;
            }
            moving[..tried].iter().for_each(|&u| self.penalty.transfer(u, a));
            branch = (energy + price < limit).then(|| self.branch(&rows, a, b)).flatten();
        }
        if branch.as_ref().is_some_and(Vec::is_empty) {
            moving.iter().for_each(|&u| self.follow(u, b));
            (self.objective, self.price) = (self.objective + objective, self.price + price);
            return Ok(true);
        }
        self.accounts.transfer(&rows, a);
        branch.map_or(Ok(false), |branch| self.move_together([rows, branch].concat(), a, b, limit))
    }
}
