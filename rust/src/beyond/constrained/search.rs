//! Rounds of kick and descent through infeasible partitions, which keep the best feasible one.

use super::kick::kick;
use super::penalty::HEAVIEST;
use super::trading::Market;
use crate::beyond::bundles::Bundled;
use crate::beyond::rounds::{LEEWAY, accepts};
use crate::control::Control;
use crate::error::Result;
use crate::objective::{improves, total};
use crate::partition::DUMMY;
use crate::rng::Rng;

/// A try is this many sweeps, after which the penalty tightens.
const SWEEPS: usize = 2;
const STRICT_TRIES: usize = 3;
const FIRST_TRIES: usize = 200;
const TRIES: usize = 30;
const FIRST_WEIGHT: i64 = 4;

/// A partition by block, how far it is from feasible, and its value.
#[derive(Clone)]
pub struct Record {
    labels: Vec<usize>,
    pub fault: f64,
    pub value: f64,
}

pub struct Search<'p, 'c, P: Bundled<'p>> {
    pub market: Market<'p, P>,
    control: &'c Control,
    pub current: Record,
    pub best: Record,
    /// How many times the best has changed.
    pub gains: u64,
}

impl<'p, 'c, P: Bundled<'p>> Search<'p, 'c, P> {
    /// Descend from `solution`: within the constraints if it keeps them, and then through them.
    pub fn new(solution: P, control: &'c Control) -> Result<Self> {
        let problem = solution.problem();
        let (largest, [alpha1, alpha2]) = (problem.scores.largest, problem.alpha);
        let least =
            (largest * (alpha1 + alpha2 * largest) / (1u64 << 44) as f64).max(f64::MIN_POSITIVE);
        let base = (solution.obj_val() / (16 * problem.n()) as f64).max(least).min(1e270);
        let market = Market::new(solution, base, control)?;
        let start = Self::record(&market);
        let mut search = Self { market, control, current: start.clone(), best: start, gains: 0 };
        let everywhere = vec![true; problem.k() + 1];
        if search.best.fault == 0.0 {
            search.market.penalty.reset(HEAVIEST);
            search.settle(everywhere.clone(), STRICT_TRIES, f64::INFINITY)?;
        }
        search.market.penalty.reset(FIRST_WEIGHT);
        let trial = search.settle(everywhere, FIRST_TRIES, f64::INFINITY)?;
        search.go_on_from(if search.best.fault > 0.0 { trial } else { search.best.clone() });
        Ok(search)
    }

    fn record(market: &Market<'p, P>) -> Record {
        Record {
            labels: market.penalty.labels.clone(),
            fault: total(market.penalty.faults().into_iter()),
            value: market.solution.obj_val(),
        }
    }

    /// The partition as it stands, which becomes the best if it is.
    fn note(&mut self) -> Record {
        let (now, best) = (Self::record(&self.market), &self.best);
        // A region must hand back as many left-out elements as it was dealt.
        let pool = self.market.penalty.pool;
        let fits = self.market.penalty.cost(pool) == 0.0;
        if fits
            && (now.fault < best.fault
                || now.fault == best.fault && improves(now.value, best.value))
        {
            (self.best, self.gains) = (now.clone(), self.gains + 1);
        }
        now
    }

    /// Descend, and tighten the penalty, until feasible or no longer below `limit` with it.
    fn settle(&mut self, mut changed: Vec<bool>, tries: usize, limit: f64) -> Result<Record> {
        for number in 1.. {
            for _ in 0..SWEEPS {
                if changed.contains(&true) {
                    self.control.check()?;
                    changed = self.market.sweep(&changed);
                }
            }
            let now = self.note();
            let is_still = !changed.contains(&true);
            let is_hopeless = now.value + self.market.penalty.total() >= limit;
            if number == tries || is_still && (now.fault == 0.0 || is_hopeless) {
                return Ok(now);
            }
            if !is_hopeless && now.fault > 0.0 {
                self.market.penalty.tighten();
                let faults = self.market.penalty.faults();
                changed.iter_mut().zip(faults).for_each(|(flag, fault)| *flag |= fault > 0.0);
            }
        }
        unreachable!("the tries run out")
    }

    fn go_on_from(&mut self, record: Record) {
        for (u, &s) in record.labels.iter().enumerate() {
            if self.market.penalty.labels[u] != s {
                self.market.transfer(u, s);
            }
        }
        self.current = record;
    }

    /// Kick, settle, and go on from there or go back.
    pub fn round(&mut self, seed: u64) -> Result<()> {
        let (mut rng, best, gains) = (Rng::new(seed), self.best.value, self.gains);
        let (k, is_lost) = (self.market.penalty.pool, self.current.fault > 0.0);
        let limit = if is_lost {
            f64::INFINITY
        } else {
            self.current.value + self.current.value * LEEWAY / k as f64
        };
        let changed = kick(&mut self.market, &mut rng);
        let mut trial = self.settle(changed, TRIES, limit)?;
        if let Some(u) = self.market.held.take()
            && trial.fault == 0.0
            && trial.value < limit
        {
            let home = self.market.penalty.labels[u];
            trial = self.settle((0..=k).map(|s| s == home).collect(), TRIES, limit)?;
        }
        let mut is_accepted = || accepts(trial.value, self.current.value, best, k, &mut rng);
        self.go_on_from(if self.gains > gains && self.best.fault == 0.0 {
            self.best.clone()
        } else if is_lost || trial.fault == 0.0 && is_accepted() {
            trial
        } else {
            self.current.clone()
        });
        Ok(())
    }

    /// The best partition by element, with each cluster's value and distance from feasible.
    pub fn finish(mut self) -> (Vec<usize>, Vec<f64>, Vec<f64>) {
        self.go_on_from(self.best.clone());
        let Market { solution, penalty, .. } = self.market;
        let values = solution.values();
        (solution.partition().labels.clone(), values, penalty.faults())
    }

    /// By element.
    pub fn best_labels(&self) -> Vec<usize> {
        let label = |&u: &usize| match self.best.labels[u] {
            s if s == self.market.penalty.pool => DUMMY,
            s => s,
        };
        self.market.blocks.block_of.iter().map(label).collect()
    }
}
