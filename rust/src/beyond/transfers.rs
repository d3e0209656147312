//! The cheapest transfer from each cluster to each other, at the prices of a sweep's start.

use crate::control::Control;
use crate::kernels::column::Column;
use crate::moves::{ClusterPrices, Priced};
use crate::partition::DUMMY;
use crate::ranking::Queue;

/// A move value and the element that has it.
pub type Transfer = (f64, usize);
const NO_TRANSFER: Transfer = (f64::INFINITY, DUMMY);

/// How often in a sweep a pair's members are scanned again before a queue pays.
const RESCANS: usize = 5;

/// Kept from sweep to sweep, and from round to round, so that only changed clusters are repriced.
pub struct Transfers {
    k: usize,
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

impl Transfers {
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            k,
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
    pub fn refresh<'p>(&mut self, solution: &impl Priced<'p>, helpers: Option<&Control>) {
        let stale = self.take_labels(&solution.partition().labels);
        let all: Vec<usize> = (0..self.k).collect();
        let changed: Vec<usize> = (0..self.k).filter(|&s| stale[s]).collect();
        let Self { members, del_a, del_d, .. } = self;
        solution.reprice(&mut ClusterPrices::of_stale(&stale, members, del_a, del_d), helpers);
        changed.iter().for_each(|&s| self.queues[s].clear());
        for (a, is_stale) in stale.into_iter().enumerate() {
            for &b in if is_stale { &all } else { &changed } {
                self.heads[a * self.k + b] =
                    if a == b { NO_TRANSFER } else { self.cheapest(a, b, |_| true) };
            }
        }
    }

    /// Bring the members up to date, and tell which clusters need new prices.
    fn take_labels(&mut self, labels: &[usize]) -> Vec<bool> {
        let mut stale: Vec<bool> = self.queues.iter().map(|queues| !queues.is_empty()).collect();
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

    /// No transfer from `a` to each cluster costs less than this.
    pub fn floors(&self, a: usize) -> &[Transfer] {
        &self.heads[a * self.k..][..self.k]
    }

    /// The cheapest transfer from `a` to `b` among the elements that have not moved.
    #[inline]
    pub fn best(&mut self, a: usize, b: usize, labels: &[usize]) -> Transfer {
        let (_, t) = self.heads[a * self.k + b];
        if t != DUMMY && labels[t] != a {
            self.heads[a * self.k + b] = self.next_best(a, b, |t| labels[t] == a);
        }
        self.heads[a * self.k + b]
    }

    fn next_best(&mut self, a: usize, b: usize, is_present: impl Fn(usize) -> bool) -> Transfer {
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
