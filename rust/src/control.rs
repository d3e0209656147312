//! How work is run, watched and stopped. None of it changes what a given number of rounds finds.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// From this many elements on, two halves are worth two threads.
const SHARED_HALVES: usize = 1000;

/// The rounds done, the most that there will be, and the best objective so far: infinite
/// while no feasible partition is known.
#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    pub rounds: u64,
    pub total: u64,
    pub objective: Option<f64>,
}

/// Shared between the work and whoever watches it from another thread.
#[derive(Default)]
pub struct Control {
    // A pool of its own, since rayon's global one does not survive a fork.
    pool: Option<Arc<ThreadPool>>,
    deadline: Option<Instant>,
    /// The microseconds before the deadline at which rounds end.
    reserve: AtomicU64,
    stopped: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
    aborted: Arc<AtomicBool>,
    /// Whether an interruption ends this work at once.
    is_expendable: bool,
    /// The flag that ends this work at once, if a stop would throw its result away.
    discarded: Option<Arc<AtomicBool>>,
    progress: Mutex<Progress>,
}

impl Control {
    /// Falls back on one thread if the system will not start more.
    pub fn new(threads: usize, time_limit: Option<Duration>) -> Self {
        let pool = || ThreadPoolBuilder::new().num_threads(threads).build().ok().map(Arc::new);
        Self {
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            pool: if threads > 1 { pool() } else { None },
            ..Self::default()
        }
    }

    /// The control of a part of the work, which reports no progress. An abort always ends it.
    pub(crate) fn for_part(&self, has_threads: bool, may_stop: bool) -> Self {
        Self {
            pool: self.pool.clone().filter(|_| has_threads),
            deadline: self.deadline.filter(|_| may_stop),
            reserve: self.reserve.load(Relaxed).into(),
            stopped: if may_stop { &self.stopped } else { &self.aborted }.clone(),
            interrupted: self.interrupted.clone(),
            aborted: self.aborted.clone(),
            is_expendable: self.is_expendable,
            discarded: self.discarded.clone(),
            progress: Mutex::default(),
        }
    }

    /// The control of work that comes before any feasible partition.
    pub(crate) fn until_interrupted(&self) -> Self {
        Self { is_expendable: true, ..self.for_part(true, false) }
    }

    /// The result of `work`, or `None` if it is time to stop, which then ends that work at once.
    ///
    /// Without a feasible partition to fall back on, an interruption is still an error.
    pub(crate) fn unless_stopped<T>(
        &self,
        has_threads: bool,
        is_feasible: bool,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let part = self.for_part(has_threads, true);
        let discarded = part.discarded.clone().or_else(|| Some(part.stopped.clone()));
        let part = Self { discarded, ..part };
        match work(&part) {
            Err(Error::Interrupted) | Ok(_) if part.should_stop() => {
                if is_feasible { self.check() } else { self.check_uninterrupted() }.map(|()| None)
            }
            result => result.map(Some),
        }
    }

    /// Stop as the user asks. Unlike the clock, this does not wait for a first feasible partition:
    /// without one, the search returns [`Error::Interrupted`].
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
        self.stop();
    }

    /// Start no further round; the search returns its best partition.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Give up at once; the work returns [`Error::Aborted`].
    pub fn abort(&self) {
        self.aborted.store(true, Relaxed);
        self.stop();
    }

    pub fn progress(&self) -> Progress {
        self.progress.lock().map(|progress| *progress).unwrap_or_default()
    }

    pub(crate) fn expect(&self, total: u64) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.total = total;
        }
    }

    pub(crate) fn report(&self, rounds: u64, objective: f64) {
        if let Ok(mut progress) = self.progress.lock() {
            (progress.rounds, progress.objective) = (rounds, Some(objective));
        }
    }

    /// Keep time back for the first descents of the finer stages, which no deadline cuts short.
    ///
    /// The one since `began` took `size` of the `n` elements, and the others are taken to be as
    /// quick for each element. At least half of the time that is left still goes to rounds.
    pub(crate) fn reserve_for_finer_stages(&self, began: Instant, size: usize, n: usize) {
        let Some(deadline) = self.deadline else { return };
        let needed = began.elapsed().mul_f64(if size < n { n as f64 / size as f64 } else { 0.0 });
        let left = deadline.saturating_duration_since(Instant::now());
        self.reserve.store(needed.min(left / 2).as_micros() as u64, Relaxed);
    }

    /// Is it time to stop? This reads the clock; `is_stopped` does not.
    pub fn should_stop(&self) -> bool {
        let reserve = || Duration::from_micros(self.reserve.load(Relaxed));
        if self.deadline.is_some_and(|deadline| Instant::now() + reserve() >= deadline) {
            self.stop();
        }
        self.is_stopped()
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.aborted.load(Relaxed) {
            Err(Error::Aborted)
        } else if self.is_expendable && self.interrupted.load(Relaxed)
            || self.discarded.as_ref().is_some_and(|flag| flag.load(Relaxed))
        {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// The same, once the clock has been read.
    pub(crate) fn check_time(&self) -> Result<()> {
        self.should_stop();
        self.check()
    }

    pub(crate) fn check_uninterrupted(&self) -> Result<()> {
        self.check()?;
        if self.interrupted.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Run `work` where it can hand out parts with [`for_each`] cheaply.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Run `work` once on every thread.
    pub(crate) fn broadcast(&self, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
        match &self.pool {
            Some(pool) => pool.broadcast(|_| work()).into_iter().collect(),
            None => work(),
        }
    }

    /// The result of `work` on every part, in order, on all threads.
    pub(crate) fn map<T: Send, U: Send>(
        &self,
        parts: Vec<T>,
        work: impl Fn(T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let checked = |part| self.check().and_then(|()| work(part));
        match &self.pool {
            Some(pool) if parts.len() > 1 => {
                pool.install(|| parts.into_par_iter().with_max_len(1).map(checked).collect())
            }
            _ => parts.into_iter().map(checked).collect(),
        }
    }

    /// The result of `work` on two halves of `size` elements, on two threads if that pays.
    pub(crate) fn both<T: Send, U: Send>(
        &self,
        size: usize,
        [first, second]: [T; 2],
        work: impl Fn(T) -> Result<U> + Sync,
    ) -> Result<[U; 2]> {
        self.check()?;
        let results = match &self.pool {
            Some(pool) if size >= SHARED_HALVES => pool.join(|| work(first), || work(second)),
            _ => (work(first), work(second)),
        };
        Ok([results.0?, results.1?])
    }

    /// Do `work` on every part, on all threads, unless aborted.
    pub(crate) fn for_each<T: Send>(
        &self,
        parts: impl Iterator<Item = T>,
        work: impl Fn(T) + Sync,
    ) -> Result<()> {
        let checked = |part| self.check().map(|()| work(part));
        match &self.pool {
            Some(pool) => {
                let parts: Vec<T> = parts.collect();
                pool.install(|| parts.into_par_iter().try_for_each(checked))
            }
            None => { parts }.try_for_each(checked),
        }
    }
}
