//! Rounds of kick and descent, on many threads with the outcome of one.
//!
//! Most rounds are rejected. So each thread runs a later round from the current solution, on the
//! assumption that the rounds before it will be. Outcomes count strictly in order, and an accepted one
//! voids all that were started after it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use super::descent::Descent;
use super::kick::kick;
use crate::beyond::trajectory::Trajectory;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::moves::Priced;
use crate::objective::improves;
use crate::results::{Move, MoveKind};
use crate::rng::Rng;

/// One round in this many may accept a result up to `THRESHOLD` / k above the best.
const LENIENT_ROUNDS: usize = 16;
pub const THRESHOLD: f64 = 0.1;

/// Which rounds to run.
pub struct RoundOptions {
    pub rounds: Range<u64>,
    /// Stop early after this many without a new best.
    pub patience: u64,
    pub seed: u64,
    pub trace: bool,
}

/// The best partition of a run of rounds, and the way to it.
pub struct BestOfRounds {
    pub labels: Vec<usize>,
    pub value: f64,
    /// By cluster.
    pub values: Vec<f64>,
    pub steps: u64,
    pub trace: Option<Vec<Move>>,
    /// The first round that has not been run.
    pub rounds: u64,
}

struct SharedState<P> {
    current: Arc<Trajectory<P>>,
    best: BestOfRounds,
    /// Moves accepted since the best partition.
    since_best: Vec<Move>,
    next_to_start: u64,
    /// Rounds since the best partition.
    idle: u64,
    /// Rounds that wait for earlier ones, each with its result if that is to be accepted.
    waiting: BTreeMap<u64, Option<Trajectory<P>>>,
}

struct Rounds<'c, P> {
    plan: RoundOptions,
    control: &'c Control,
    state: Mutex<SharedState<P>>,
    /// How many rounds have been accepted. It changes only under the lock.
    accepted: AtomicU64,
}

/// Go on from a better result, and now and then from a slightly worse one.
pub fn accepts(value: f64, current: f64, best: f64, k: usize, rng: &mut Rng) -> bool {
    let is_lenient = rng.below(LENIENT_ROUNDS) == 0;
    improves(value, current)
        || is_lenient && improves(current, value) && value < best + best * THRESHOLD / k as f64
}

impl<'p, P: Priced<'p>> Rounds<'_, P> {
    fn state(&self) -> MutexGuard<'_, SharedState<P>> {
        self.state.lock().expect("no thread has panicked")
    }

    /// Run rounds until there is none left to start.
    fn work(&self) -> Result<()> {
        let mut descent = None;
        loop {
            let mut state = self.state();
            let round = state.next_to_start;
            if round >= self.plan.rounds.end
                || state.idle >= self.plan.patience
                || self.control.should_stop()
            {
                return self.control.check();
            }
            state.next_to_start += 1;
            let (from, best) = (state.current.clone(), state.best.value);
            let accepted = self.accepted.load(Relaxed);
            drop(state);

            let problem = from.solution.problem();
            let descent = descent.get_or_insert_with(|| Descent::new(problem.n(), problem.k()));
            let is_void = || self.accepted.load(Relaxed) != accepted;
            let check = || {
                if is_void() || self.control.is_stopped() { Err(Error::Aborted) } else { Ok(()) }
            };
            let mut rng = Rng::new(self.plan.seed.wrapping_add(round));
            let trial = match self.run_round(&from, &mut rng, descent, check) {
                Err(Error::Aborted) => continue,
                trial => trial.inspect_err(|_| self.control.stop())?,
            };
            let (value, current) = (trial.solution.obj_val(), from.solution.obj_val());
            let outcome = accepts(value, current, best, problem.k(), &mut rng).then_some(trial);

            let mut state = self.state();
            if !is_void() {
                state.waiting.insert(round, outcome);
                self.count_finished(&mut state);
            }
        }
    }

    /// One round: a kick, then a descent.
    fn run_round(
        &self,
        from: &Trajectory<P>,
        rng: &mut Rng,
        descent: &mut Descent<P>,
        check: impl Fn() -> Result<()>,
    ) -> Result<Trajectory<P>> {
        let moves = kick(&from.solution, rng, self.control)?;
        let mut changed = vec![false; from.solution.problem().k()];
        for &(t, target) in &moves {
            changed[from.solution.partition().labels[t]] = true;
            changed[target] = true;
        }
        let mut trial = from.branch();
        trial.solution.defer();
        trial.step(moves.into_iter().take_while(|_| check().is_ok()), MoveKind::Kick, None);
        check()?;
        descent.descend(&mut trial, changed, None, check)?;
        Ok(trial)
    }

    /// Count the finished rounds that are next in order.
    fn count_finished(&self, state: &mut SharedState<P>) {
        while state.idle < self.plan.patience
            && let Some(outcome) = state.waiting.remove(&state.best.rounds)
        {
            state.idle += 1;
            state.best.rounds += 1;
            if let Some(trajectory) = outcome {
                self.accepted.fetch_add(1, Relaxed);
                state.accept(trajectory);
            }
        }
        self.control.report(state.best.rounds, state.best.value);
    }
}

impl<'p, P: Priced<'p>> SharedState<P> {
    fn accept(&mut self, mut trajectory: Trajectory<P>) {
        self.waiting.clear();
        self.next_to_start = self.best.rounds;
        if let Some(trace) = &mut trajectory.trace {
            self.since_best.append(trace);
        }
        let value = trajectory.solution.obj_val();
        if improves(value, self.best.value) {
            self.idle = 0;
            self.best.labels.clone_from(&trajectory.solution.partition().labels);
            self.best.values = trajectory.solution.values();
            (self.best.value, self.best.steps) = (value, trajectory.steps);
            if let Some(trace) = &mut self.best.trace {
                trace.append(&mut self.since_best);
            }
        }
        self.current = Arc::new(trajectory);
    }
}

/// Run the rounds of `plan` from `trajectory`, or as many of them as `control` allows.
pub fn run_rounds<'p, P: Priced<'p>>(
    trajectory: Trajectory<P>,
    plan: RoundOptions,
    control: &Control,
) -> Result<BestOfRounds> {
    let current = Arc::new(trajectory.branch());
    let Trajectory { solution, steps, trace } = trajectory;
    let (labels, value) = (solution.partition().labels.clone(), solution.obj_val());
    let values = solution.values();
    drop(solution);
    control.report(plan.rounds.start, value);
    let state = Mutex::new(SharedState {
        current,
        best: BestOfRounds { labels, value, values, steps, trace, rounds: plan.rounds.start },
        since_best: Vec::new(),
        next_to_start: plan.rounds.start,
        idle: 0,
        waiting: BTreeMap::new(),
    });
    let shared = Rounds { plan, control, state, accepted: AtomicU64::new(0) };
    control.broadcast(|| shared.work())?;
    Ok(shared.state.into_inner().expect("no thread has panicked").best)
}
