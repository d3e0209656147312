//! Annealing for one goal after the other, which keeps the best partition.

use super::aims::{Aims, Figures, OBJECTIVE, PAID, Standing};
use super::annealer::{Annealer, BASE_PRICE, Prices};
use super::terms::Terms;
use crate::beyond::connected::pieces::strays;
use crate::beyond::objectives::BlockPriced;
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::DUMMY;
use crate::rng::Rng;

/// The rate of a later goal, against 1 for that of the stage.
const TIE_RATE: f64 = 1.0 / 512.0;
/// The strength of a budget starts at the first of these, and stays between the other two.
const STRENGTHS: [f64; 3] = [2.0, 1.0 / 1024.0, 1e9];
/// After each sweep it is multiplied: if the budget is kept, if not, and if not in the descent.
const FACTORS: [f64; 3] = [0.9375, 1.125, 1.5];
/// The penalty's weight where it is to refuse every move that breaks a rule.
const STRICT_WEIGHT: i64 = 1 << 50;
/// A block that is not in its earlier cluster gets up to this many more tries in a sweep.
const MORE_TRIES: usize = 8;
/// Between two looks at the control, a sweep makes this many tries.
const STRIDE: usize = 256;

/// How long an annealing is, its first temperature in mean moves, whether it keeps to the rules
/// once they are met, and whether it may split more wholes.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub sweeps: usize,
    pub heat: f64,
    pub is_strict: bool,
    pub may_split: bool,
}

pub struct Cooling<'p, 'c, P: BlockPriced<'p>> {
    pub now: Annealer<'p, 'c, P>,
    aims: &'p Aims,
    control: &'c Control,
    rng: Rng,
    free: Vec<usize>,
    pub best: Standing,
    /// By block.
    best_labels: Vec<usize>,
}

impl<'p, 'c, P: BlockPriced<'p>> Cooling<'p, 'c, P> {
    pub fn new(
        solution: P,
        terms: &'p Terms,
        aims: &'p Aims,
        seed: u64,
        control: &'c Control,
    ) -> Result<Self> {
        let now = Annealer::new(solution, terms, control)?;
        let pins = &now.blocks.pinned;
        Ok(Self {
            aims,
            control,
            rng: Rng::new(seed),
            free: (0..pins.len()).filter(|&u| pins[u] == DUMMY).collect(),
            best: Self::standing(&now),
            best_labels: now.penalty.labels.clone(),
            now,
        })
    }

    fn standing(now: &Annealer<'p, 'c, P>) -> Standing {
        let infeasibility = total(now.penalty.infeasibilities().into_iter());
        Standing::new(infeasibility, now.accounts.sums, now.objective)
    }

    /// Keep the partition if it is the best.
    fn note(&mut self) {
        self.now.refresh();
        let standing = Self::standing(&self.now);
        if self.aims.is_better(&standing, &self.best) {
            self.best = standing;
            for u in self.now.journal.drain(..) {
                self.best_labels[u] = self.now.penalty.labels[u];
            }
        }
    }

    fn go_to_best(&mut self) {
        for u in 0..self.best_labels.len() {
            if self.now.penalty.labels[u] != self.best_labels[u] {
                self.now.transfer(u, self.best_labels[u]);
            }
        }
        self.now.journal.clear();
        self.now.refresh();
    }

    /// By figure: the mean size of its changes, over the offers that change it, and the largest.
    fn sizes_of_changes(&mut self) -> Result<[Figures; 2]> {
        let mut largest = [0.0f64; 3];
        let (now, mut sums, mut counts) = (&mut self.now, [0.0; 3], [0.0; 3]);
        for &u in self.free.iter().cycle().take(4 * self.free.len()) {
            let (rows, a, b) =
                (&now.blocks.rows[u], now.penalty.labels[u], now.target(u, &mut self.rng));
            if a != b {
                let (before, objective) =
                    (now.accounts.sums, now.objective_change(rows, &[], a, b)?);
                now.accounts.transfer(rows, b);
                let after = now.accounts.sums;
                now.accounts.transfer(rows, a);
                let changes =
                    [(after[1] - before[1]) as f64, (after[2] - before[2]) as f64, objective];
                for i in (0..3).filter(|&i| changes[i] != 0.0) {
                    (sums[i], counts[i]) = (sums[i] + changes[i].abs(), counts[i] + 1.0);
                    largest[i] = largest[i].max(changes[i].abs());
                }
            }
        }
        Ok([
            [0, 1, 2]
                .map(|i| if counts[i] > 0.0 { (sums[i] / counts[i]).max(1e-270) } else { 1.0 }),
            largest,
        ])
    }

    /// Try a move of each free block, and more of those that are away from their earlier cluster.
    /// True if any was made.
    fn sweep(&mut self, temperature: f64) -> Result<bool> {
        let mut has_moved = false;
        let (earlier, now) = (&self.now.accounts.terms.earlier, &self.now);
        let is_away =
            |&&u: &&usize| earlier[now.blocks.rows[u][0]] != now.penalty.labels[u] as isize;
        let away: Vec<usize> =
            self.free.iter().filter(|_| !earlier.is_empty()).filter(is_away).copied().collect();
        let more = (MORE_TRIES * away.len()).min(self.free.len());
        for i in 0..self.free.len() + more {
            if i % STRIDE == 0 {
                self.control.check()?;
            }
            let u = if i < self.free.len() {
                self.free[i]
            } else {
                away[(i - self.free.len()) % away.len()]
            };
            if self.now.step(u, temperature, &mut self.rng)? {
                has_moved = true;
                let now = &self.now;
                if now.price < BASE_PRICE / 4096.0
                    && self.aims.is_better(
                        &Standing::new(0.0, now.accounts.sums, now.objective),
                        &self.best,
                    )
                {
                    self.note();
                }
            }
        }
        self.note();
        if self.now.journal.len() > 4 * self.free.len() {
            let labels = &self.now.penalty.labels;
            self.now.journal.clear();
            self.now
                .journal
                .extend(self.free.iter().filter(|&&u| labels[u] != self.best_labels[u]));
        }
        Ok(has_moved)
    }

    /// The rates of the goal at this `rank` and of those after it, in mean moves.
    fn prices(&self, rank: usize, scales: Figures) -> Prices {
        let (aims, goal) = (self.aims, self.aims.goals[rank]);
        let mut prices = Prices { limits: aims.limits, ..Prices::default() };
        for &later in &aims.goals[rank + 1..] {
            prices.rates[later] = TIE_RATE / scales[later];
        }
        if goal == OBJECTIVE {
            let rate = 1.0 / (scales[OBJECTIVE] + aims.weight * scales[PAID]);
            (prices.rates[OBJECTIVE], prices.rates[PAID]) = (rate, rate * aims.weight);
        } else {
            prices.rates[goal] = 1.0 / scales[goal];
        }
        let unit = self.now.accounts.terms.unit as f64;
        Prices { dispersion: prices.rates[PAID] * unit, ..prices }
    }

    /// Lower the weights of some clusters that keep the rules, and of fewer as less is `left`.
    fn relax(&mut self, left: f64) {
        let rarity = if self.now.accounts.terms.wholes.is_empty() { 6.0 } else { 1.0 };
        let period = (rarity * (4.0 - 3.0 * left)) as usize;
        let each = self.now.penalty.infeasibilities().into_iter();
        let is_due: Vec<bool> = each.map(|x| x == 0.0 && self.rng.below(period) == 0).collect();
        self.now.penalty.relax(&is_due, &[]);
    }

    /// Anneal for the goal at this `rank`, and then descend. Those before it may not get worse.
    fn stage(
        &mut self,
        rank: usize,
        Schedule { sweeps, heat, is_strict, .. }: Schedule,
    ) -> Result<()> {
        let (aims, [scales, largest]) = (self.aims, self.sizes_of_changes()?);
        let (goal, mut prices) = (aims.goals[rank], self.prices(rank, scales));
        let ceiling = total((0..3).map(|i| prices.rates[i] * largest[i])).max(4.0);
        let is_strict = is_strict && self.best.infeasibility == 0.0;
        let (problem, mut strengths) = (self.now.solution.problem(), [STRENGTHS[0]; 3]);
        self.now.penalty.reset(if is_strict { STRICT_WEIGHT } else { (1.0 / BASE_PRICE) as i64 });
        if goal == PAID && !self.now.may_split {
            self.now.unite(&mut self.rng)?;
        }
        for number in 0..sweeps + problem.thresholds.tries {
            let may_be_zero = goal != OBJECTIVE || largest[OBJECTIVE] == 0.0;
            let is_least = may_be_zero && aims.goal(goal, &self.best.figures) == 0.0;
            if is_least && self.best.keeps(&aims.limits) || self.control.is_stopped() {
                break;
            }
            for &earlier in &aims.goals[..rank] {
                prices.limits[earlier] = self.best.figures[earlier];
            }
            prices.excess_rates = [0, 1, 2].map(|i| strengths[i] / scales[i]);
            self.now.prices = prices;
            self.now.offers.list_broken(&self.now.penalty);
            self.now.refresh();
            let left = sweeps.saturating_sub(number) as f64 / sweeps as f64;
            let has_moved = self.sweep(heat * (left * left))?;
            let standing = Self::standing(&self.now);
            if left == 0.0 && !has_moved && standing.keeps(&prices.limits) {
                break;
            }
            let factors = if left > 0.0 { [FACTORS[0], FACTORS[1]] } else { [1.0, FACTORS[2]] };
            for (i, strength) in strengths.iter_mut().enumerate() {
                let factor = factors[usize::from(standing.figures[i] > prices.limits[i])];
                *strength = (*strength * factor).clamp(STRENGTHS[1], STRENGTHS[2]);
            }
            self.now.penalty.tighten();
            if left > 0.0 && !is_strict {
                if self.best.infeasibility == 0.0 && strengths.iter().any(|&x| x > ceiling) {
                    strengths = strengths.map(|strength| strength / 4.0);
                    self.now.penalty.relax(&vec![true; problem.k() + 1], &[]);
                }
                self.relax(left);
            }
        }
        Ok(())
    }

    /// What no move of ours corrects: stray pieces, and rows of a second stratum in a cluster.
    fn defects(&self) -> usize {
        let (problem, labels) = (self.now.solution.problem(), &self.now.accounts.labels);
        let foreign = labels.iter().enumerate().filter(|&(t, &s)| self.now.is_foreign(t, s));
        foreign.count() + problem.neighbours().map_or(0, |_| strays(problem, labels).len())
    }

    /// The best partition, by element.
    pub fn run(mut self, schedule: Schedule) -> Result<(Vec<usize>, Standing)> {
        let defects = self.defects();
        self.now.may_split = schedule.may_split || self.best.infeasibility > 0.0;
        for rank in (0..self.aims.goals.len()).filter(|_| defects == 0) {
            // An objective that has a budget matters little within it.
            let is_minor = rank > 0
                && self.aims.goals[rank] == OBJECTIVE
                && self.aims.limits[OBJECTIVE] < f64::INFINITY;
            let sweeps = schedule.sweeps.div_ceil(if is_minor { 4 } else { 1 });
            self.stage(rank, Schedule { sweeps, ..schedule })?;
            self.go_to_best();
        }
        self.best.infeasibility += defects as f64;
        Ok((self.now.accounts.labels, self.best))
    }
}
