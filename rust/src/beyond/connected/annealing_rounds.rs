//! Rounds of kick and annealing on one region, which keep the best partition.

use super::annealing::Annealer;
use super::kick::kick;
use super::pieces::{pieces, reconnect};
use super::swaps::swap_across_borders;
use crate::beyond::extents::can_hold;
use crate::beyond::objectives::BlockPriced;
use crate::beyond::record::{Record, Totals, is_better};
use crate::control::Control;
use crate::error::Result;
use crate::objective::improves;
use crate::partition::DUMMY;
use crate::rng::Rng;

const FIRST_WEIGHT: i64 = 256;
/// A cluster's weights rise in each sweep that it ends broken, and fall this often.
const RELAX_PERIOD: usize = 6;
/// First temperatures in mean move values: to settle a start, to polish, and to explore.
const SETTLING: f64 = 0.0625;
const POLISHING: f64 = 0.25;
const EXPLORING: f64 = 2.0;
/// Between two looks at the control, a sweep tries this many elements.
const STRIDE: usize = 256;

struct Search<'p, 'c, P: BlockPriced<'p>> {
    now: Annealer<'p, 'c, P>,
    control: &'c Control,
    /// By cluster: its pieces beyond the first.
    strays: Vec<usize>,
    best: Record,
    /// Those of `best`, which every move is compared with.
    best_totals: Totals,
}

fn count_strays<'p, P: BlockPriced<'p>>(now: &Annealer<'p, '_, P>) -> Vec<usize> {
    let all = pieces(now.solution.problem(), &now.labels);
    all.iter().map(|parts| parts.len().saturating_sub(1)).collect()
}

fn record<'p, P: BlockPriced<'p>>(now: &Annealer<'p, '_, P>, strays: &[usize]) -> Record {
    let mut infeasibilities = now.penalty.infeasibilities();
    infeasibilities.iter_mut().zip(strays).for_each(|(x, &count)| *x += count as f64);
    Record { labels: Vec::new(), values: now.solution.values(), infeasibilities }
}

impl<'p, P: BlockPriced<'p>> Search<'p, '_, P> {
    /// Keep the partition if it is the best. Returns how far it is from feasible.
    fn note(&mut self) -> f64 {
        let now = record(&self.now, &self.strays);
        let totals = now.totals();
        // A region must hand back as many left-out elements as it was given.
        let fits = self.now.penalty.cost(self.now.penalty.unassigned) == 0.0;
        if fits && is_better(totals, self.best_totals) {
            self.best = Record { labels: self.now.labels.clone(), ..now };
            self.best_totals = totals;
        }
        totals.0
    }

    /// Try a move of each element in turn. True if any was made.
    fn sweep(&mut self, temperature: f64, rng: &mut Rng) -> Result<bool> {
        let (n, mut has_moved) = (self.now.labels.len(), false);
        for first in (0..n).step_by(STRIDE) {
            match self.best_totals.0 > 0.0 {
                true => self.control.check_uninterrupted()?,
                false => self.control.check()?,
            }
            for t in first..n.min(first + STRIDE) {
                if self.now.step(t, temperature, rng)? {
                    has_moved = true;
                    let is_lower = improves(self.now.solution.obj_val(), self.best_totals.1);
                    if (is_lower || self.best_totals.0 > 0.0) && self.now.penalty.total() == 0.0 {
                        self.note();
                    }
                }
            }
        }
        if temperature == 0.0 || self.now.penalty.total() > 0.0 {
            has_moved |= swap_across_borders(&mut self.now, temperature, rng)?;
        }
        Ok(has_moved)
    }

    /// Make `labels` connected, anneal from `heat` times the mean move value, and then descend.
    fn round(
        &mut self,
        mut labels: Vec<usize>,
        (heat, sweeps): (f64, usize),
        rng: &mut Rng,
    ) -> Result<()> {
        let problem = self.now.solution.problem();
        let (thresholds, k) = (problem.thresholds, problem.k());
        reconnect(problem, &mut labels, rng, self.control)?;
        self.now.go_to(&labels)?;
        self.strays = count_strays(&self.now);
        self.now.penalty.reset(FIRST_WEIGHT);
        self.note();
        if self.strays.iter().any(|&count| count > 0) {
            return Ok(());
        }
        for number in 0..sweeps {
            if self.control.is_stopped() {
                return Ok(());
            }
            let left = (sweeps - number) as f64 / sweeps as f64;
            self.sweep(self.now.scale * heat * (left * left), rng)?;
            self.note();
            self.now.penalty.tighten();
            let is_due: Vec<bool> = (0..=k).map(|s| (number + s) % RELAX_PERIOD == 0).collect();
            self.now.penalty.relax(&is_due, &[]);
        }
        for _ in 0..thresholds.tries {
            let has_moved = self.sweep(0.0, rng)?;
            if self.note() == 0.0 && !has_moved {
                break;
            }
            self.now.penalty.tighten();
        }
        Ok(())
    }
}

/// The best partition found.
pub fn search_connected<'p, P: BlockPriced<'p>>(
    solution: P,
    rounds: u64,
    seed: u64,
    control: &Control,
) -> Result<Record> {
    let (problem, rng) = (solution.problem(), &mut Rng::new(seed));
    let (k, sweeps) = (problem.k(), problem.thresholds.annealing_sweeps);
    let now = Annealer::new(solution, control)?;
    let (blocks, is_small, strays) = (now.blocks, now.is_small, count_strays(&now));
    let best = Record { labels: now.labels.clone(), ..record(&now, &strays) };
    let mut search = Search { now, control, strays, best_totals: best.totals(), best };
    let loads: Vec<i128> = blocks.resources.iter().map(|r| r.amounts.iter().sum()).collect();
    let is_possible = blocks.n_outliers > 0 || can_hold(problem, &Vec::from_iter(0..k), &loads);
    if rounds == 0 && is_possible {
        search.round(search.best.labels.clone(), (SETTLING, sweeps), rng)?;
    }
    for number in (0..rounds).filter(|_| is_possible) {
        search.now.go_to(&search.best.labels)?;
        let may_kick = number > 0 || search.best_totals.0 == 0.0;
        let is_kicked = may_kick && rng.below(if is_small { 5 } else { 2 }) > 0;
        let labels = if is_kicked { kick(&search.now, rng) } else { search.best.labels.clone() };
        let heat = if is_kicked || is_small { EXPLORING } else { POLISHING };
        let heat = heat / f64::from(1 << rng.below(6));
        let halvings = if is_small { 1 + rng.below(3) } else { rng.below(2) };
        search.round(labels, (heat, sweeps >> halvings), rng)?;
    }
    let labels = search.best.labels.iter().map(|&s| if s == k { DUMMY } else { s }).collect();
    Ok(Record { labels, ..search.best })
}
