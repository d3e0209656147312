//! Sections 2.2.3 and 2.2.4: the value of a move, and keeping it up to date.

use std::sync::Arc;

use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::{Column, Sums, padded};
use crate::kernels::prices::{self, Pricing};
use crate::kernels::simd::scalar;
use crate::objective::{total, v_and_q};
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;
use crate::wide::{self, Pending, wide_points};

/// Below this many elements, sharing one move among threads costs more than it saves.
const SHARED_MOVE: usize = 16_384;
/// The most moves that wait for the table to follow them.
const MOST_PENDING: usize = 64;
/// From this mean size on, clusters fill enough of their tiles to be summed in pairs.
const PAIRED_SIZE: usize = 64;

/// The prices of cluster `s`: (2.19) for all elements, and (2.24) for `members`.
pub struct ClusterPrices<'a> {
    pub s: usize,
    pub members: &'a [usize],
    pub del_a: &'a mut [f64],
    pub del_d: &'a mut Vec<f64>,
}

impl<'a> ClusterPrices<'a> {
    /// Those of the clusters that are flagged `stale`, from tables by cluster.
    pub fn of_stale(
        stale: &[bool],
        members: &'a [Vec<usize>],
        del_a: &'a mut [Column],
        del_d: &'a mut [Vec<f64>],
    ) -> Vec<Self> {
        let tables = del_a.iter_mut().zip(del_d).take(stale.len()).enumerate();
        let of_cluster = |(s, (del_a, del_d)): (usize, (&'a mut Column, _))| Self {
            s,
            members: &members[s],
            del_a,
            del_d,
        };
        tables.filter(|(s, _)| stale[*s]).map(of_cluster).collect()
    }
}

/// A partition that can price moves. Every figure depends on the labels alone, not on the moves
/// that led to them.
pub trait Priced<'p>: Clone + Send + Sync {
    /// `labels` may leave elements in the dummy cluster.
    fn new(problem: &'p Problem, labels: &[usize], control: &Control) -> Result<Self>;
    fn problem(&self) -> &'p Problem;
    fn partition(&self) -> &Partition;
    /// α1·FV(s) + α2·VAR(s)
    fn value(&self, s: usize) -> f64;
    /// (2.19)
    fn del_a(&self, t: usize, s: usize) -> f64;
    /// (2.24)
    fn del_d(&self, t: usize) -> f64;
    /// Fill in each cluster's prices, on the threads of `helpers` if there is any.
    fn reprice(&self, prices: &mut [ClusterPrices], helpers: Option<&Control>);
    /// The same, or lower bounds where those are much quicker to find. True if they may be bounds.
    fn bound_prices(&self, prices: &mut [ClusterPrices], helpers: Option<&Control>) -> bool {
        self.reprice(prices, helpers);
        false
    }
    /// The value of `s` once one element has joined it, or left it, or both.
    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64;
    /// Make the move `t` → `target`, on the threads of `helpers` if there is any.
    fn transfer(&mut self, t: usize, target: usize, helpers: Option<&Control>);

    /// Until `catch_up`, moves may wait to be made together. No `reprice` may come in between.
    fn defer(&mut self) {}
    fn catch_up(&mut self, _helpers: Option<&Control>) {}

    /// Both parts of (2.25).
    fn del_a_and_del_d(&self, t: usize, s: usize) -> (f64, f64) {
        (self.del_a(t, s), self.del_d(t))
    }

    /// (2.10)
    fn obj_val(&self) -> f64 {
        total((0..self.problem().k()).map(|s| self.value(s)))
    }

    /// (2.25)
    fn move_val(&self, t: usize, s: usize) -> f64 {
        (if s == DUMMY { 0.0 } else { self.del_a(t, s) }) + self.drop_val(t)
    }

    /// (2.24), for an element of the dummy cluster too (ruling 26).
    fn drop_val(&self, t: usize) -> f64 {
        if self.partition().labels[t] == DUMMY { 0.0 } else { self.del_d(t) }
    }

    /// Each cluster's value.
    fn values(&self) -> Vec<f64> {
        (0..self.problem().k()).map(|s| self.value(s)).collect()
    }

    fn can_give(&self, s: usize) -> bool {
        self.problem().bounds.can_give(s, self.partition().sizes[s])
    }

    fn can_take(&self, s: usize) -> bool {
        self.problem().bounds.can_take(s, self.partition().sizes[s])
    }
}

#[derive(Clone)]
struct Cluster {
    v: i128,
    q: i128,
    pricing: Pricing,
    add_val: Column,
    add_sq: Column,
}

fn columns(cluster: &mut Arc<Cluster>) -> Sums<'_> {
    let Cluster { add_val, add_sq, .. } = Arc::make_mut(cluster);
    Sums { values: add_val, squares: add_sq }
}

/// A partition with the paper's `AddVal` table. A copy shares each cluster until it changes.
#[derive(Clone)]
pub struct Solution<'p> {
    problem: &'p Problem,
    partition: Partition,
    clusters: Vec<Arc<Cluster>>,
    /// While moves may wait: those that the columns have yet to follow.
    pending: Option<Vec<Pending>>,
}

impl Solution<'_> {
    /// `AddVal` and `AddSq` of `t` for `s`, with the pending moves.
    #[inline]
    pub(crate) fn sums_of(&self, t: usize, s: usize) -> (f64, f64) {
        let mut sums = (self.clusters[s].add_val[t], self.clusters[s].add_sq[t]);
        for &(u, source, target) in self.pending.iter().flatten() {
            if s == source || s == target {
                let (scores, sign) = (&self.problem.scores, if s == target { 1.0 } else { -1.0 });
                let (pair, weight) = (scores.pair(t, u), sign * scores.weight(u));
                sums = (sums.0 + weight * pair.0, sums.1 + weight * pair.1);
            }
        }
        sums
    }

    /// (2.16) or (2.21): V and Q of `s` once `t` has joined (+1) or left (−1).
    fn update_totals(&mut self, t: usize, s: usize, sign: f64) {
        let (add_val, add_sq) = self.sums_of(t, s);
        let (cluster, size) = (Arc::make_mut(&mut self.clusters[s]), self.partition.sizes[s]);
        cluster.v += self.problem.scores.times_weight(t, sign * add_val);
        cluster.q += self.problem.scores.times_weight(t, sign * add_sq);
        cluster.pricing = self.problem.pricing(cluster.v as f64, cluster.q as f64, size);
    }

    /// V and Q of `s` once one element has joined it, or left it, or both.
    #[inline]
    pub(crate) fn sums_after(
        &self,
        s: usize,
        joining: Option<usize>,
        leaving: Option<usize>,
    ) -> [f64; 2] {
        let (scores, Cluster { v, q, .. }) = (&*self.problem.scores, &*self.clusters[s]);
        let (mut v, mut q) = (*v, *q);
        if let Some(t) = joining {
            let (gain, link) = (self.sums_of(t, s), scores.sums_against(t, leaving.as_slice()));
            v += scores.times_weight(t, gain.0 - link.0);
            q += scores.times_weight(t, gain.1 - link.1);
        }
        if let Some(u) = leaving {
            let loss = self.sums_of(u, s);
            (v, q) = (v - scores.times_weight(u, loss.0), q - scores.times_weight(u, loss.1));
        }
        [v as f64, q as f64]
    }

    /// The pricing of `s`, with its columns of `AddVal` and `AddSq`.
    #[inline(always)]
    pub(crate) fn tables(&self, s: usize) -> (&Pricing, &[f64], &[f64]) {
        let cluster = &*self.clusters[s];
        (&cluster.pricing, &cluster.add_val, &cluster.add_sq)
    }

    pub fn add_val_column(&self, s: usize) -> &[f64] {
        &self.clusters[s].add_val
    }

    /// (2.19) for all elements.
    pub fn del_a_column(&self, s: usize, del_a: &mut [f64]) {
        let Cluster { pricing, add_val, add_sq, .. } = &*self.clusters[s];
        prices::del_a_from_sums(self.problem.scores.path, *pricing, [add_val, add_sq], del_a);
    }

    /// V with `AddVal`, and Q with `AddSq`.
    pub fn sums(&self, s: usize) -> [(i128, &[f64]); 2] {
        let Cluster { v, q, add_val, add_sq, .. } = &*self.clusters[s];
        [(*v, add_val), (*q, add_sq)]
    }

    /// (2.24) for each of these members of `s`.
    pub fn del_d_of(&self, s: usize, members: &[usize]) -> impl Iterator<Item = (usize, f64)> {
        let cluster = &*self.clusters[s];
        let (pricing, add_val, add_sq) = (cluster.pricing, &*cluster.add_val, &*cluster.add_sq);
        members.iter().map(move |&t| (t, pricing.del_d(add_val[t], add_sq[t])))
    }
}

impl<'p> Priced<'p> for Solution<'p> {
    fn new(problem: &'p Problem, labels: &[usize], control: &Control) -> Result<Self> {
        let partition = Partition::new(labels, problem.k());
        let (scores, members) = (&*problem.scores, partition.clusters());
        let table = match wide_points(scores) {
            Some(points)
                if problem.n() >= PAIRED_SIZE * problem.k() && scores.weights.is_none() =>
            {
                wide::table(scores, points, &partition, control)?
            }
            _ => members.iter().map(|rows| scores.sums_to(rows, control)).collect::<Result<_>>()?,
        };
        let cluster = |(members, [add_val, add_sq]): (Vec<usize>, [Column; 2])| {
            let half = |column: &Column| scores.weighted_sum(&members, column) / 2;
            let (v, q) = (half(&add_val), half(&add_sq));
            let pricing = problem.pricing(v as f64, q as f64, members.len());
            Arc::new(Cluster { v, q, pricing, add_val, add_sq })
        };
        let clusters = members.into_iter().zip(table).map(cluster).collect();
        Ok(Self { problem, partition, clusters, pending: None })
    }

    fn problem(&self) -> &'p Problem {
        self.problem
    }

    fn partition(&self) -> &Partition {
        &self.partition
    }

    fn value(&self, s: usize) -> f64 {
        self.clusters[s].pricing.value
    }

    fn del_a(&self, t: usize, s: usize) -> f64 {
        let (add_val, add_sq) = self.sums_of(t, s);
        self.clusters[s].pricing.del_a(scalar(add_val), scalar(add_sq)).get()
    }

    fn reprice(&self, all: &mut [ClusterPrices], _: Option<&Control>) {
        debug_assert!(self.pending.is_none());
        for ClusterPrices { s, members, del_a, del_d } in all {
            self.del_a_column(*s, del_a);
            del_d.clear();
            del_d.extend(self.del_d_of(*s, members).map(|(_, value)| value));
        }
    }

    fn del_d(&self, t: usize) -> f64 {
        let s = self.partition.labels[t];
        let (add_val, add_sq) = self.sums_of(t, s);
        self.clusters[s].pricing.del_d(add_val, add_sq)
    }

    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let [v, q] = self.sums_after(s, joining, leaving);
        let size = self.partition.sizes[s] + joining.iter().len() - leaving.iter().len();
        self.problem.formula(size).value(v, q)
    }

    fn transfer(&mut self, t: usize, target: usize, helpers: Option<&Control>) {
        let source = self.partition.transfer(t, target);
        for (s, sign) in [(source, -1.0), (target, 1.0)] {
            if s != DUMMY {
                self.update_totals(t, s, sign);
            }
        }
        let scores = &*self.problem.scores;
        if source == DUMMY {
            return scores.accumulate(&[t], 0, columns(&mut self.clusters[target]));
        }
        if target == DUMMY {
            let (mut values, mut squares) = (Column::zeros(scores.n), Column::zeros(scores.n));
            let nowhere = Sums { values: &mut values, squares: &mut squares };
            let from = columns(&mut self.clusters[source]);
            return scores.shift(t, 0, from, nowhere);
        }
        if let Some(pending) = &mut self.pending {
            pending.push((t, source, target));
            if pending.len() == MOST_PENDING {
                self.catch_up(helpers);
                self.defer();
            }
            return;
        }
        let both = self.clusters.get_disjoint_mut([source, target]).expect("two clusters");
        let [from, to] = both.map(columns);
        let shift = |first, from, to| scores.shift(t, first, from, to);
        match helpers {
            Some(control) if scores.n >= SHARED_MOVE => {
                let length = padded(SHARED_MOVE / 4);
                let parts = from.parts(length).zip(to.parts(length));
                // After an abort the solution is thrown away, so a half-made move does no harm.
                let _ = control.for_each(parts, |((first, from), (_, to))| shift(first, from, to));
            }
            _ => shift(0, from, to),
        }
    }

    fn defer(&mut self) {
        if wide_points(&self.problem.scores).is_some() {
            self.pending.get_or_insert_default();
        }
    }

    fn catch_up(&mut self, helpers: Option<&Control>) {
        let Some(moves) = self.pending.take().filter(|moves| !moves.is_empty()) else { return };
        let is_touched = |s| moves.iter().any(|&(_, source, target)| s == source || s == target);
        let all = self.clusters.iter_mut().enumerate();
        let touched = all.map(|(s, cluster)| is_touched(s).then(|| columns(cluster))).collect();
        wide::follow(&self.problem.scores, &moves, touched, helpers.unwrap_or(&Control::default()));
    }
}

/// (2.25), from the two clusters alone.
pub(crate) fn move_value(
    problem: &Problem,
    labels: &[usize],
    element: usize,
    target: usize,
    control: &Control,
) -> Result<f64> {
    let partition = Partition::new(labels, problem.k());
    let sums = |s| {
        if s == DUMMY {
            return Ok((Pricing::default(), scalar(0.0), scalar(0.0)));
        }
        let members: Vec<usize> = partition.members(s).collect();
        let [v, q] = v_and_q(&problem.scores, &members, control)?;
        let (add_val, add_sq) = problem.scores.sums_against(element, &members);
        Ok((problem.pricing(v as f64, q as f64, members.len()), scalar(add_val), scalar(add_sq)))
    };
    let (pricing, add_val, add_sq) = sums(target)?;
    let del_a = pricing.del_a(add_val, add_sq);
    let (pricing, add_val, add_sq) = sums(labels[element])?;
    Ok(del_a.get() + pricing.del_d(add_val.get(), add_sq.get()))
}
