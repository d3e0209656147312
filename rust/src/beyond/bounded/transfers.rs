//! The cheapest transfer from each cluster to each other, at the prices of a sweep's start.

use std::cell::Cell;

use crate::control::Control;
use crate::kernels::column::Column;
use crate::moves::{ClusterPrices, Priced};
use crate::partition::DUMMY;
use crate::ranking::Queue;

/// A move value and the element that has it.
pub type Transfer = (f64, usize);
const NO_TRANSFER: Transfer = (f64::INFINITY, DUMMY);

/// In place of an element: the value is a lower bound.
const UNKNOWN: usize = DUMMY - 1;

/// How often in a sweep a pair's members are scanned again before a queue pays.
const RESCANS: usize = 5;

/// Kept from sweep to sweep, and from round to round, so that only changed clusters are repriced.
///
/// On wide rows the prices begin as lower bounds, and only those that could decide are made exact.
pub struct Transfers<P> {
    k: usize,
    /// The solution at the sweep's start, if prices may be bounds.
    bounded: Option<P>,
    /// By cluster: whether its heads have followed a move.
    stale: Vec<bool>,
    labels: Vec<usize>,
    /// In no order.
    members: Vec<Vec<usize>>,
    /// Where each element stands among its cluster's members.
    places: Vec<usize>,
    /// By cluster, then element.
    del_a: Vec<Column>,
    /// Laid out as `members` is.
    del_d: Vec<Vec<f64>>,
    /// By source, then target. Once its element has moved, an entry is only a lower bound.
    heads: Vec<Transfer>,
    /// By source, then target; empty until one of that source's heads has moved.
    queues: Vec<Vec<(usize, Queue)>>,
}

impl<'p, P: Priced<'p>> Transfers<P> {
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            k,
            bounded: None,
            stale: vec![false; k],
            labels: vec![DUMMY; n],
            members: vec![Vec::new(); k],
            places: vec![0; n],
            del_a: vec![Column::zeros(n); k],
            del_d: vec![Vec::new(); k],
            heads: vec![NO_TRANSFER; k * k],
            queues: vec![Vec::new(); k],
        }
    }

    /// Take the prices of `solution`.
    pub fn refresh(&mut self, solution: &P, helpers: Option<&Control>) {
        let stale = self.take_labels(&solution.partition().labels);
        let all: Vec<usize> = (0..self.k).collect();
        let changed: Vec<usize> = (0..self.k).filter(|&s| stale[s]).collect();
        let Self { members, del_a, del_d, .. } = self;
        let mut prices = ClusterPrices::of_stale(&stale, members, del_a, del_d);
        self.bounded = solution.bound_prices(&mut prices, helpers).then(|| solution.clone());
        changed.iter().for_each(|&s| self.queues[s].clear());
        for (a, is_stale) in stale.into_iter().enumerate() {
            for &b in if is_stale { &all } else { &changed } {
                self.heads[a * self.k + b] = match self.bounded {
                    _ if a == b => NO_TRANSFER,
                    Some(_) => (self.floor(a, b), UNKNOWN),
                    None => self.cheapest(a, b, |_| true),
                };
            }
        }
    }

    /// Bring the members up to date, and tell which clusters need new prices.
    fn take_labels(&mut self, labels: &[usize]) -> Vec<bool> {
        let mut stale = std::mem::replace(&mut self.stale, vec![false; self.k]);
        for (t, (old, &new)) in self.labels.iter_mut().zip(labels).enumerate() {
            if *old == new {
                continue;
            }
            if let Some(members) = self.members.get_mut(*old) {
                self.places[members[members.len() - 1]] = self.places[t];
                members.swap_remove(self.places[t]);
                stale[*old] = true;
            }
            (*old, self.places[t], stale[new]) = (new, self.members[new].len(), true);
            self.members[new].push(t);
        }
        stale
    }

    #[inline]
    fn cheapest(&self, a: usize, b: usize, is_present: impl Fn(usize) -> bool) -> Transfer {
        let del_a = &*self.del_a[b];
        let mut best = NO_TRANSFER;
        for (&t, del_d) in self.members[a].iter().zip(&self.del_d[a]) {
            let cost = del_a[t] + del_d;
            if cost <= best.0 && (cost < best.0 || t < best.1) && is_present(t) {
                best = (cost, t);
            }
        }
        best
    }

    /// The least value from `a` to `b`. Four minima run side by side, and none takes a branch.
    #[inline]
    fn floor(&self, a: usize, b: usize) -> f64 {
        let (del_a, lower) = (&*self.del_a[b], |x: f64, y: f64| if x < y { x } else { y });
        let ((fours, rest), (del_ds, last)) =
            (self.members[a].as_chunks::<4>(), self.del_d[a].as_chunks::<4>());
        let mut least = [f64::INFINITY; 4];
        for (members, del_d) in fours.iter().zip(del_ds) {
            (0..4).for_each(|i| least[i] = lower(least[i], del_a[members[i]] + del_d[i]));
        }
        let rest = rest.iter().zip(last).map(|(&t, del_d)| del_a[t] + del_d);
        rest.chain(least).fold(f64::INFINITY, lower)
    }

    /// The cheapest transfer, from lower bounds. The least is made exact, and then any below that.
    fn resolve(&mut self, a: usize, b: usize, is_present: impl Fn(usize) -> bool) -> Transfer {
        let (_, first) = self.cheapest(a, b, &is_present);
        let Some(solution) = self.bounded.as_ref().filter(|_| first != DUMMY) else {
            return NO_TRANSFER;
        };
        let (members, del_a, del_d) = (&self.members[a], &mut *self.del_a[b], &mut self.del_d[a]);
        let place = self.places[first];
        (del_a[first], del_d[place]) = solution.del_a_and_del_d(first, b);
        let mut best = (del_a[first] + del_d[place], first);
        for (&t, del_d) in members.iter().zip(del_d) {
            if del_a[t] + *del_d <= best.0 && (del_a[t] + *del_d, t) < best && is_present(t) {
                (del_a[t], *del_d) = solution.del_a_and_del_d(t, b);
                if (del_a[t] + *del_d, t) < best {
                    best = (del_a[t] + *del_d, t);
                }
            }
        }
        best
    }

    /// No transfer from `a` to each cluster costs less than this.
    pub fn floors(&self, a: usize) -> &[Transfer] {
        &self.heads[a * self.k..][..self.k]
    }

    /// The cheapest transfer from `a` to `b` among the elements that have not moved.
    #[inline]
    pub fn best(&mut self, a: usize, b: usize, labels: &[usize]) -> Transfer {
        let (_, t) = self.heads[a * self.k + b];
        if t == UNKNOWN || t != DUMMY && labels[t] != a {
            let has_skipped = Cell::new(t != UNKNOWN);
            let is_present = |t: usize| {
                has_skipped.set(has_skipped.get() || labels[t] != a);
                labels[t] == a
            };
            self.heads[a * self.k + b] = self.next_best(a, b, is_present);
            self.stale[a] |= has_skipped.get();
        }
        self.heads[a * self.k + b]
    }

    fn next_best(&mut self, a: usize, b: usize, is_present: impl Fn(usize) -> bool) -> Transfer {
        if self.bounded.is_some() {
            return self.resolve(a, b, is_present);
        }
        self.queues[a].resize_with(self.k, Default::default);
        let (calls, queue) = &mut self.queues[a][b];
        *calls += 1;
        if *calls <= RESCANS {
            return self.cheapest(a, b, is_present);
        }
        let del_a = &*self.del_a[b];
        let entries =
            self.members[a].iter().zip(&self.del_d[a]).map(|(&t, del_d)| (del_a[t] + del_d, t));
        queue.head(&is_present, || entries.filter(|&(_, t)| is_present(t))).unwrap_or(NO_TRANSFER)
    }
}
