//! Descent under a penalty: transfers and swaps of blocks, between two clusters at a time.

use std::ops::Range;

use super::penalty::Penalty;
use super::quotas::counts::FEW_PROFILES;
use crate::beyond::objectives::BlockPriced;
use crate::constraints::{Blocks, float};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::Column;
use crate::moves::ClusterPrices;
use crate::objective::{improves, total};
use crate::partition::DUMMY;
use crate::problem::Objective;
use crate::ranking::{argmin, keep_least, least_of, sort};

const BORDER_FAILURES: usize = 4;
/// Where several demands stay out of bounds, this many times the blocks are tried in swaps.
const STUCK_SWAPS: usize = 8;
/// Stands for the demand of a block that has none.
const NO_DEMAND: f64 = 1.0 / (1u64 << 40) as f64;

/// An estimated move value, and the block that has it.
type Candidate = (f64, usize);
/// A source and a target.
type Way = (usize, usize);

/// A partition of blocks with its value and its penalty, and the prices of a sweep's start.
pub struct LocalSearch<'p, P: BlockPriced<'p>> {
    pub solution: P,
    pub penalty: Penalty<'p>,
    pub blocks: &'p Blocks,
    /// A block that may not move for now.
    pub frozen: Option<usize>,
    /// By block, and then that of no block; empty if every block is one element.
    summaries: Vec<P::Summary>,
    /// The clusters that blocks can be in: with cluster k, if any are left out.
    pub width: usize,
    /// By cluster: the first element of each block that is free to move.
    members: Vec<Vec<usize>>,
    /// By cluster, then a block's first element.
    joins: Vec<Column>,
    /// Laid out as `members` is.
    leaves: Vec<Vec<f64>>,
    /// By source, then target: the cheapest transfer.
    cheapest: Vec<f64>,
    /// The same for each unit of demand; empty unless moves are ranked by that.
    least_ranks: Vec<f64>,
    /// By block, in mean blocks; empty unless moves are ranked by them.
    demands: Vec<f64>,
    /// Scratch space.
    gains: Vec<Candidate>,
    rest: [Vec<Candidate>; 2],
    price_sums: Vec<i128>,
}

/// The moves of one way by their value for each unit of demand, sorted only as far as they are read.
#[derive(Default)]
struct Order {
    way: Way,
    places: Range<usize>,
    /// The next ranks with their places, in descending order. Places break ties as blocks do.
    batch: Vec<(f64, usize)>,
    last: Option<(f64, usize)>,
    read: usize,
}

impl Order {
    /// The next rank, and its block.
    fn head<'p, P: BlockPriced<'p>>(&mut self, local: &LocalSearch<'p, P>) -> Option<(f64, usize)> {
        loop {
            if self.batch.is_empty() && self.read < self.places.len() {
                let rank = |place| {
                    let (cost, u) = local.candidate(self.way, place);
                    (cost / local.demands[u], place)
                };
                let later = self.places.clone().map(rank).filter(|&rank| Some(rank) > self.last);
                self.batch = least_of(later, 16 + 4 * self.read);
                (self.last, self.read) = (self.batch.last().copied(), self.read + self.batch.len());
                self.batch.reverse();
            }
            let &(rank, place) = self.batch.last()?;
            let (_, u) = local.candidate(self.way, place);
            if local.can_leave(u, self.way.0) {
                return Some((rank, u));
            }
            self.batch.pop();
        }
    }

    fn pop<'p, P: BlockPriced<'p>>(&mut self, local: &LocalSearch<'p, P>) -> Option<Candidate> {
        self.head(local)?;
        self.batch.pop().map(|(_, place)| local.candidate(self.way, place))
    }
}

impl<'p, P: BlockPriced<'p>> LocalSearch<'p, P> {
    pub fn new(solution: P, base: f64, control: &Control) -> Result<Self> {
        let problem = solution.problem();
        let blocks = &**problem.blocks.as_ref().expect("a constrained problem");
        let width = problem.k() + usize::from(blocks.n_outliers > 0);
        let mut summaries = Vec::new();
        if blocks.rows.len() < problem.n() {
            for rows in blocks.rows.iter().chain([&Vec::new()]) {
                summaries.push(solution.summary(rows, control)?);
            }
        }
        let resources: Vec<_> =
            blocks.resources[1..].iter().map(|resource| (resource, resource.rate())).collect();
        let demand = |u: usize| {
            total(resources.iter().map(|(resource, rate)| float(resource.amounts[u]) * rate))
                .max(NO_DEMAND)
        };
        let is_ranked = problem.scores.weights.is_some()
            && !resources.is_empty()
            && blocks.quotas.is_none()
            && blocks.shares.is_empty();
        let demands = (0..blocks.rows.len()).filter(|_| is_ranked).map(demand).collect();
        Ok(Self {
            penalty: Penalty::new(problem, blocks, &solution.partition().labels, base, control)?,
            solution,
            blocks,
            frozen: None,
            summaries,
            width,
            price_sums: vec![0; blocks.rows.len()],
            members: vec![Vec::new(); width],
            joins: vec![Column::zeros(problem.n()); width],
            leaves: vec![Vec::new(); width],
            cheapest: vec![f64::INFINITY; width * width],
            least_ranks: vec![f64::INFINITY; if is_ranked { width * width } else { 0 }],
            demands,
            gains: Vec::new(),
            rest: Default::default(),
        })
    }

    pub fn value(&self, s: usize) -> f64 {
        if s == self.penalty.unassigned { 0.0 } else { self.solution.value(s) }
    }

    pub fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        if s == self.penalty.unassigned {
            0.0
        } else if self.summaries.is_empty() {
            self.solution.value_after(s, joining, leaving)
        } else {
            let summary = |u: Option<usize>| &self.summaries[u.unwrap_or(self.blocks.rows.len())];
            self.solution.value_with(s, summary(joining), summary(leaving))
        }
    }

    /// The change in the value of `s` as block `u` joins it.
    pub fn join(&self, u: usize, s: usize) -> f64 {
        match self.blocks.rows[u][..] {
            [t] if s != self.penalty.unassigned => self.solution.del_a(t, s),
            _ => self.value_after(s, Some(u), None) - self.value(s),
        }
    }

    pub fn transfer(&mut self, u: usize, target: usize) {
        self.penalty.transfer(u, target);
        let target = if target == self.penalty.unassigned { DUMMY } else { target };
        self.blocks.rows[u].iter().for_each(|&t| self.solution.transfer(t, target, None));
    }

    /// Take the prices of the clusters that have changed.
    fn refresh(&mut self) {
        let (blocks, width) = (self.blocks, self.width);
        let changed: Vec<usize> = (0..width).filter(|&s| self.penalty.stale[s]).collect();
        if changed.is_empty() {
            return;
        }
        changed.iter().for_each(|&s| self.members[s].clear());
        let mut large = Vec::new();
        for (u, &s) in self.penalty.labels.iter().enumerate() {
            if blocks.pinned[u] != DUMMY {
                continue;
            }
            if self.summaries.is_empty() {
                self.members[s].extend(self.penalty.stale[s].then_some(u));
            } else {
                large.extend((blocks.rows[u].len() > 1).then_some((u, s, self.members[s].len())));
                self.members[s].extend(self.penalty.stale[s].then_some(blocks.rows[u][0]));
            }
        }
        let Self { solution, penalty, members, joins, leaves, .. } = self;
        let stale = &penalty.stale[..penalty.unassigned];
        solution.reprice(&mut ClusterPrices::of_stale(stale, members, joins, leaves), None);
        for &s in &changed {
            if s == self.penalty.unassigned {
                self.leaves[s].resize(self.members[s].len(), 0.0);
                continue;
            }
            for &(u, home, place) in &large {
                if home == s {
                    self.leaves[s][place] = self.value_after(s, None, Some(u)) - self.value(s);
                } else {
                    self.joins[s][blocks.rows[u][0]] = self.join(u, s);
                }
            }
            let (joins, leaves) = (&mut self.joins[s], &mut self.leaves[s]);
            self.penalty.block_costs(s, &mut self.price_sums, |u, price| {
                let first = blocks.rows[u][0];
                if self.penalty.labels[u] != s {
                    joins[first] += price;
                } else if let Ok(place) = self.members[s].binary_search(&first) {
                    leaves[place] -= price;
                }
            });
        }
        for a in 0..width {
            match self.penalty.stale[a] {
                true => self.update_cheapest(a, 0..width),
                false => self.update_cheapest(a, changed.iter().copied()),
            }
        }
        self.penalty.stale.fill(false);
    }

    #[inline(always)]
    fn update_cheapest(&mut self, a: usize, targets: impl Iterator<Item = usize>) {
        let (members, leaves, row) = (&self.members[a][..], &self.leaves[a][..], a * self.width);
        let lower = |x: f64, y: f64| if x < y { x } else { y };
        if self.demands.is_empty() {
            let (cheapest, all_joins) =
                (&mut self.cheapest[row..][..self.width], &self.joins[..self.width]);
            for b in targets {
                let joins = &*all_joins[b];
                let costs = members.iter().zip(leaves).map(|(&t, leave)| joins[t] + leave);
                cheapest[b] = costs.fold(f64::INFINITY, lower);
            }
            return;
        }
        for b in targets {
            let (joins, mut least) = (&*self.joins[b], (f64::INFINITY, f64::INFINITY));
            for (&t, leave) in members.iter().zip(leaves) {
                let (cost, demand) = (joins[t] + leave, self.demands[self.blocks.block_of[t]]);
                least = (lower(least.0, cost), lower(least.1, cost / demand));
            }
            (self.cheapest[row + b], self.least_ranks[row + b]) = least;
        }
    }

    /// Improve each pair with a flagged cluster. Flags the clusters that changed.
    pub fn sweep(&mut self, flags: &[bool]) -> Vec<bool> {
        let (width, mut pairs) = (self.width, Vec::new());
        self.refresh();
        for a in (0..width).filter(|&a| flags[a]) {
            for b in (0..width).filter(|&b| b > a || !flags[b]) {
                let least = self.cheapest[a * width + b].min(self.cheapest[b * width + a]);
                if least < self.penalty.cost(a) + self.penalty.cost(b) && self.is_near(a, b) {
                    pairs.push((least, a.min(b) * width + a.max(b)));
                }
            }
        }
        sort(&mut pairs);
        pairs.iter().for_each(|&(_, pair)| self.improve_pair(pair / width, pair % width));
        self.penalty.stale.clone()
    }

    /// False if every move between them costs more for each unit of demand than the penalty does.
    #[inline]
    fn is_near(&self, a: usize, b: usize) -> bool {
        self.least_ranks.is_empty()
            || self.least_ranks[a * self.width + b].min(self.least_ranks[b * self.width + a])
                < self.penalty.slope(a) + self.penalty.slope(b)
    }

    /// Whether a move of this estimate could be part of a gain, as a transfer or in a swap.
    #[inline]
    fn may_gain(&self, (source, target): Way) -> impl Fn(f64) -> bool + use<'p, P> {
        let penalty = self.penalty.cost(source) + self.penalty.cost(target);
        let back = self.cheapest[target * self.width + source].min(0.0);
        move |estimate| estimate + back < penalty
    }

    /// The move of the member at `place`.
    #[inline(always)]
    fn candidate(&self, (source, target): Way, place: usize) -> Candidate {
        let t = self.members[source][place];
        (self.joins[target][t] + self.leaves[source][place], self.blocks.block_of[t])
    }

    /// The places of the members that can go this way; none if not even the cheapest may gain.
    fn places(&self, (source, target): Way) -> Range<usize> {
        let is_open = self.may_gain((source, target))(self.cheapest[source * self.width + target]);
        0..if is_open { self.members[source].len() } else { 0 }
    }

    #[inline(always)]
    fn can_leave(&self, u: usize, source: usize) -> bool {
        self.penalty.labels[u] == source && Some(u) != self.frozen
    }

    /// Where rows differ to the penalty by their classes alone: the profile of row `u`.
    #[inline]
    fn profile(&self, u: usize) -> Option<usize> {
        let is_plain = self.summaries.is_empty()
            && self.blocks.resources.len() == 1
            && self.blocks.shares.is_empty();
        self.blocks.quotas.as_ref().filter(|_| is_plain).map(|quotas| quotas.profile_of[u])
    }

    /// Make the transfers that gain, cheapest first. `rest` gets each side's cheapest others.
    fn transfer_cheapest(&mut self, ways: [Way; 2], rest: &mut [Vec<Candidate>; 2], count: usize) {
        let mut gains = std::mem::take(&mut self.gains);
        for (way, others) in ways.into_iter().zip(&mut *rest) {
            let (may_gain, (a, b)) = (self.may_gain(way), way);
            let before = self.penalty.cost(a) + self.penalty.cost(b);
            let mut known = [None; FEW_PROFILES];
            for place in self.places(way) {
                let (cost, u) = self.candidate(way, place);
                if may_gain(cost) && self.can_leave(u, a) {
                    let after = || self.penalty.costs_after(way, u, None);
                    let is_gain = cost < before
                        && cost
                            + match self.profile(u).and_then(|i| known.get_mut(i)) {
                                Some(known) => *known.get_or_insert_with(after),
                                None => after(),
                            }
                            < before;
                    if is_gain { &mut gains } else { &mut *others }.push((cost, u));
                }
            }
        }
        sort(&mut gains);
        for (cost, u) in gains.drain(..) {
            let side = usize::from(self.penalty.labels[u] != ways[0].0);
            if !self.attempt(cost, ways[side], u, None) {
                rest[side].push((cost, u));
            }
        }
        if rest.iter().all(|others| !others.is_empty()) {
            for others in rest {
                match &mut self.penalty.classes {
                    Some(classes) => classes.shortlist(others, count),
                    None => keep_least(others, count),
                }
            }
        }
        self.gains = gains;
    }

    /// Try the transfers by their value for each unit of demand, each way until a few blocks with a
    /// demand have failed. `rest` gets the first blocks of each side that stay.
    fn shift_border(&mut self, ways: [Way; 2], rest: &mut [Vec<Candidate>; 2], count: usize) {
        let mut orders =
            ways.map(|way| Order { way, places: self.places(way), ..Order::default() });
        let mut failures = [0, 0];
        loop {
            let [left, right] = [0, 1].map(|side| {
                (failures[side] < BORDER_FAILURES).then(|| orders[side].head(self)).flatten()
            });
            let side = match (left, right) {
                (None, None) => break,
                _ => usize::from(left.is_none() || right.is_some() && right < left),
            };
            let (cost, u) = orders[side].pop(self).expect("a head");
            if !self.attempt(cost, ways[side], u, None) {
                failures[side] += usize::from(self.demands[u] > NO_DEMAND);
                rest[side].push((cost, u));
            }
        }
        if orders.iter().all(|order| !order.places.is_empty()) {
            for (order, others) in orders.iter_mut().zip(rest) {
                let more = std::iter::from_fn(|| order.pop(self));
                others.extend(more.take(count.saturating_sub(others.len())));
                others.truncate(count);
            }
        }
    }

    /// Give each free row of no weight to the cluster of its nearest neighbour, if it fits.
    pub fn follow_neighbours(&mut self, control: &Control) -> Result<()> {
        let (problem, labels) = (self.solution.problem(), &self.solution.partition().labels);
        let is_paper = problem.objective == Objective::Paper && problem.centres.is_none();
        let is_weightless = |t: usize| problem.scores.weight(t) == 1.0;
        let placed = || (0..problem.n()).filter(|&t| labels[t] != DUMMY);
        if self.demands.is_empty() || is_paper || !placed().any(is_weightless) {
            return Ok(());
        }
        let anchors: Vec<usize> = placed().filter(|&t| !is_weightless(t)).collect();
        for t in placed().filter(|&t| is_weightless(t)).collect::<Vec<_>>() {
            control.check()?;
            let u = self.blocks.block_of[t];
            if self.blocks.rows[u].len() > 1 || self.blocks.pinned[u] != DUMMY {
                continue;
            }
            let measures = problem.scores.measures(t);
            let Some((_, nearest)) = argmin(anchors.iter().map(|&x| (measures[x], x))) else {
                break;
            };
            let (penalty, b) = (&self.penalty, self.solution.partition().labels[nearest]);
            let a = penalty.labels[u];
            let excesses = penalty.costs_after((a, b), u, None);
            if a != b && excesses + penalty.block_cost(u, b, None) == 0.0 {
                self.transfer(u, b);
            }
        }
        Ok(())
    }

    /// Make the transfers between `a` and `b` that gain, and then the swaps.
    fn improve_pair(&mut self, a: usize, b: usize) {
        let mut count = self.solution.problem().thresholds.swap_candidates;
        let is_stuck = || self.penalty.is_stuck(a) || self.penalty.is_stuck(b);
        let is_ranked = !self.demands.is_empty() && !is_stuck();
        if !(self.demands.is_empty() && self.blocks.shares.is_empty()) && is_stuck() {
            count *= STUCK_SWAPS;
        } else if self.demands.len() > 4 * count * self.penalty.unassigned {
            count = count.div_ceil(3); // large clusters find swaps near their border
        }
        let mut rest = std::mem::take(&mut self.rest);
        match is_ranked {
            true => self.shift_border([(a, b), (b, a)], &mut rest, count),
            false => self.transfer_cheapest([(a, b), (b, a)], &mut rest, count),
        }
        let [from_a, from_b] = &mut rest;
        for (cost, u) in from_a.drain(..) {
            let swaps = |&(other, v): &Candidate| self.attempt(cost + other, (a, b), u, Some(v));
            if let Some(i) = from_b.iter().position(swaps) {
                from_b.remove(i);
            }
        }
        from_b.clear();
        self.rest = rest;
    }

    /// The price of the two clusters' excesses before and after, if by the estimate the move gains.
    #[inline]
    fn penalties_if_gain(
        &self,
        estimate: f64,
        (a, b): Way,
        u: usize,
        v: Option<usize>,
    ) -> Option<(f64, f64)> {
        let before = self.penalty.cost(a) + self.penalty.cost(b);
        if estimate >= before {
            return None;
        }
        let after = self.penalty.costs_after((a, b), u, v);
        (estimate + after < before).then_some((before, after))
    }

    /// Move `u` from `a` to `b`, and `v` back, if the estimate and then the exact values gain.
    #[inline]
    fn attempt(&mut self, estimate: f64, (a, b): Way, u: usize, v: Option<usize>) -> bool {
        let Some((mut before, penalties)) = self.penalties_if_gain(estimate, (a, b), u, v) else {
            return false;
        };
        before += self.value(a) + self.value(b);
        let mut block_costs = [0.0; 2];
        if !self.penalty.constraints.is_empty() {
            let movers = [(Some(u), v, a, b), (v, Some(u), b, a)];
            for (cost, (mover, other, source, target)) in block_costs.iter_mut().zip(movers) {
                if let Some(mover) = mover {
                    before += self.penalty.block_cost(mover, source, None);
                    *cost = self.penalty.block_cost(mover, target, other);
                }
            }
        }
        let gains_at =
            |values: f64| improves(penalties + values + block_costs[0] + block_costs[1], before);
        let is_plain = self.summaries.is_empty() && a.max(b) < self.penalty.unassigned;
        let least = is_plain.then(|| self.solution.least_values_after([a, b], u, v)).flatten();
        let gains = least.is_none_or(gains_at)
            && gains_at(self.value_after(a, v, Some(u)) + self.value_after(b, Some(u), v));
        if gains {
            self.transfer(u, b);
            v.into_iter().for_each(|v| self.transfer(v, a));
        }
        gains
    }
}
