//! Rounds of kick and descent through infeasible partitions, which keep the best feasible one.

use super::constraint::MAX_WEIGHT;
use super::kick::kick;
use super::local_search::LocalSearch;
use super::multipliers;
use crate::beyond::bounded::rounds::{THRESHOLD, accepts};
use crate::beyond::objectives::BlockPriced;
use crate::beyond::record::{Record, is_better};
use crate::control::Control;
use crate::error::Result;
use crate::objective::improves;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;
use crate::rng::Rng;

/// A try is this many sweeps, after which the penalty tightens.
const SWEEPS: usize = 2;
const STRICT_TRIES: usize = 3;
const FIRST_WEIGHT: i64 = 4;
/// Where rows are tied, a start is nearly feasible, and is first repaired with this weight.
const REPAIR_WEIGHT: i64 = 1 << 10;

/// A sixteenth of an element's part in the value. Times a weight, it outweighs any move.
pub fn base_price<'p>(solution: &impl BlockPriced<'p>) -> f64 {
    let problem = solution.problem();
    let (largest, [alpha1, alpha2]) = (problem.scores.largest, problem.alpha);
    let least =
        (largest * (alpha1 + alpha2 * largest) / (1u64 << 44) as f64).max(f64::MIN_POSITIVE);
    (solution.obj_val() / (16 * problem.n()) as f64).max(least).min(1e270)
}

/// Do quotas, shares or several demands make a row's move depend on those of others?
fn has_tied_rows(problem: &Problem) -> bool {
    problem
        .blocks
        .as_ref()
        .is_some_and(|blocks| blocks.quotas.is_some() || !blocks.shares.is_empty())
        || multipliers::applies(problem)
}

/// Around large clusters single moves cannot follow tied rows, so a detour only loses time.
pub fn stays_feasible(problem: &Problem) -> bool {
    has_tied_rows(problem) && problem.n() >= 8 * problem.thresholds.priced_cluster * problem.k()
}

pub struct Search<'p, 'c, P: BlockPriced<'p>> {
    pub local: LocalSearch<'p, P>,
    control: &'c Control,
    pub current: Record,
    pub best: Record,
    /// How many times the best has changed.
    pub gains: u64,
}

impl<'p, 'c, P: BlockPriced<'p>> Search<'p, 'c, P> {
    /// Descend from `solution`: within the constraints if it keeps them, and then through them.
    pub fn new(solution: P, control: &'c Control) -> Result<Self> {
        let problem = solution.problem();
        let base = base_price(&solution);
        let local = LocalSearch::new(solution, base, control)?;
        let start = Self::record(&local);
        let mut search = Self { local, control, current: start.clone(), best: start, gains: 0 };
        let everywhere = vec![true; problem.k() + 1];
        if search.best.infeasibility() == 0.0 {
            search.local.penalty.reset(MAX_WEIGHT);
            search.descend(everywhere.clone(), STRICT_TRIES, f64::INFINITY)?;
        } else if has_tied_rows(problem) {
            search.local.penalty.reset(REPAIR_WEIGHT);
            search.descend(everywhere.clone(), 4 * STRICT_TRIES, f64::INFINITY)?;
        }
        if stays_feasible(problem) && search.best.infeasibility() == 0.0 {
            search.local.penalty.reset(REPAIR_WEIGHT);
            search.go_on_from(search.best.clone());
            return Ok(search);
        }
        search.local.penalty.reset(FIRST_WEIGHT);
        let trial = search.descend(everywhere, problem.thresholds.first_tries, f64::INFINITY)?;
        search.go_on_from(if search.best.infeasibility() > 0.0 {
            trial
        } else {
            search.best.clone()
        });
        Ok(search)
    }

    /// Its labels are by block.
    fn record(local: &LocalSearch<'p, P>) -> Record {
        Record {
            labels: local.penalty.labels.clone(),
            values: local.solution.values(),
            infeasibilities: local.penalty.infeasibilities(),
        }
    }

    /// The partition as it stands, which becomes the best if it is.
    fn note(&mut self) -> Record {
        let now = Self::record(&self.local);
        // A region must hand back as many left-out elements as it was given.
        let fits = self.local.penalty.cost(self.local.penalty.unassigned) == 0.0;
        if fits && is_better(now.totals(), self.best.totals()) {
            (self.best, self.gains) = (now.clone(), self.gains + 1);
        }
        now
    }

    /// Descend, and tighten the penalty, until feasible or no longer below `limit` with it.
    fn descend(&mut self, mut changed: Vec<bool>, tries: usize, limit: f64) -> Result<Record> {
        for number in 1.. {
            for _ in 0..SWEEPS {
                if changed.contains(&true) {
                    self.check()?;
                    changed = self.local.sweep(&changed);
                }
            }
            let now = self.note();
            let is_still = !changed.contains(&true);
            let is_hopeless = now.value() + self.local.penalty.total() >= limit;
            if number == tries || is_still && (now.infeasibility() == 0.0 || is_hopeless) {
                return Ok(now);
            }
            if !is_hopeless && now.infeasibility() > 0.0 {
                self.local.penalty.tighten();
                let infeasibilities = self.local.penalty.infeasibilities();
                changed
                    .iter_mut()
                    .zip(infeasibilities)
                    .for_each(|(flag, infeasibility)| *flag |= infeasibility > 0.0);
            }
        }
        unreachable!("the tries run out")
    }

    /// While no feasible partition is known, there is no result that an interruption could wait for.
    fn check(&self) -> Result<()> {
        match self.best.infeasibility() > 0.0 {
            true => self.control.check_uninterrupted(),
            false => self.control.check(),
        }
    }

    fn go_on_from(&mut self, record: Record) {
        for (u, &s) in record.labels.iter().enumerate() {
            if self.local.penalty.labels[u] != s {
                self.local.transfer(u, s);
            }
        }
        self.current = record;
    }

    /// Kick, descend, and go on from there or go back.
    pub fn round(&mut self, seed: u64) -> Result<()> {
        let (mut rng, best, gains) = (Rng::new(seed), self.best.value(), self.gains);
        let (k, is_infeasible) =
            (self.local.penalty.unassigned, self.current.infeasibility() > 0.0);
        let limit = if is_infeasible {
            f64::INFINITY
        } else {
            self.current.value() + self.current.value() * THRESHOLD / k as f64
        };
        let tries = self.local.solution.problem().thresholds.tries;
        let changed = kick(&mut self.local, &mut rng);
        let mut trial = self.descend(changed, tries, limit)?;
        if let Some(u) = self.local.frozen.take()
            && trial.infeasibility() == 0.0
            && trial.value() < limit
        {
            let home = self.local.penalty.labels[u];
            trial = self.descend((0..=k).map(|s| s == home).collect(), tries, limit)?;
        }
        let mut is_accepted = || accepts(trial.value(), self.current.value(), best, k, &mut rng);
        self.go_on_from(if self.gains > gains && self.best.infeasibility() == 0.0 {
            self.best.clone()
        } else if is_infeasible || trial.infeasibility() == 0.0 && is_accepted() {
            trial
        } else {
            self.current.clone()
        });
        Ok(())
    }

    /// Let two clusters exchange all their free blocks, for as long as that gains. True if so.
    pub fn swap_clusters(&mut self) -> Result<bool> {
        let (problem, blocks, first) =
            (self.local.solution.problem(), self.local.blocks, self.gains);
        if self.best.infeasibility() > 0.0 || problem.centres.is_some() {
            return Ok(false);
        }
        let (k, pins) = (problem.k(), blocks.block_of.iter().map(|&u| blocks.pinned[u]));
        let pins = Partition::new(&pins.collect::<Vec<_>>(), k).clusters();
        let pins = pins.iter().map(|rows| self.local.solution.summary(rows, self.control));
        let pins = pins.collect::<Result<Vec<_>>>()?;
        self.go_on_from(self.best.clone());
        let mut previous = None;
        while previous.replace(self.gains) != Some(self.gains) {
            for (a, b) in (0..k).flat_map(|a| (a + 1..k).map(move |b| (a, b))) {
                self.control.check()?;
                // Exchanging the free blocks gives the clusters that exchanging the pins would.
                let solution = &self.local.solution;
                let after = solution.value_with(a, &pins[b], &pins[a])
                    + solution.value_with(b, &pins[a], &pins[b]);
                if improves(after, solution.value(a) + solution.value(b)) {
                    for u in (0..blocks.pinned.len()).filter(|&u| blocks.pinned[u] == DUMMY) {
                        let s = self.local.penalty.labels[u];
                        if s == a || s == b {
                            self.local.transfer(u, a + b - s);
                        }
                    }
                    self.note();
                    let both = (0..=k).map(|s| s == a || s == b).collect();
                    self.descend(both, problem.thresholds.tries, self.best.value())?;
                    self.go_on_from(self.best.clone());
                }
            }
        }
        Ok(self.gains > first)
    }

    /// The last step: see [`LocalSearch::follow_neighbours`]. True if the best has changed.
    pub fn follow_neighbours(&mut self) -> Result<bool> {
        self.go_on_from(self.best.clone());
        if self.best.infeasibility() == 0.0 {
            self.local.follow_neighbours(self.control)?;
            self.best = Self::record(&self.local);
        }
        Ok(std::mem::replace(&mut self.current, self.best.clone()).labels != self.best.labels)
    }

    /// The best partition, by element.
    pub fn finish(mut self) -> Record {
        // After an abort the result is thrown away.
        let _ = self.follow_neighbours();
        let labels = self.local.solution.partition().labels.clone();
        Record { labels, ..Self::record(&self.local) }
    }

    /// By element.
    pub fn best_labels(&self) -> Vec<usize> {
        let label = |&u: &usize| match self.best.labels[u] {
            s if s == self.local.penalty.unassigned => DUMMY,
            s => s,
        };
        self.local.blocks.block_of.iter().map(label).collect()
    }
}
