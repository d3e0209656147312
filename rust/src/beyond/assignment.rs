//! The cheapest way to give rows to clusters under size bounds, by successive shortest paths.

use crate::control::Control;
use crate::error::{Result, require};
use crate::problem::Bounds;
use crate::ranking::{Queue, argmin};

/// A cluster for each row of the m × k table `costs`, at the least total within `bounds`.
pub fn assign(costs: &[f64], bounds: &Bounds, control: &Control) -> Result<Vec<usize>> {
    let k = bounds.lower.len();
    require(k > 0 && costs.len().is_multiple_of(k), "costs must have one column per cluster")?;
    let limit = f64::MAX / (8 * k) as f64;
    require(costs.iter().all(|cost| cost.abs() <= limit), "costs must be finite")?;
    assign_by(costs.len() / k, |t, s| costs[t * k + s], bounds, control)
}

/// The same for `m` rows, whose finite costs are worked out as they are needed.
pub fn assign_by(
    m: usize,
    cost: impl Fn(usize, usize) -> f64,
    bounds: &Bounds,
    control: &Control,
) -> Result<Vec<usize>> {
    bounds.check(m)?;
    let k = bounds.lower.len();
    let cheapest = |t| argmin((0..k).map(|s| (cost(t, s), s))).map_or(0, |(_, s)| s);
    let labels = (0..m).map(|t| control.check().map(|()| cheapest(t))).collect::<Result<_>>()?;
    let mut flow = Flow::new(cost, labels, bounds);
    for origin in 0..=k {
        while flow.excess[origin] > 0 {
            control.check()?;
            let end = flow.shortest_path(origin);
            flow.push(origin, end);
        }
    }
    Ok(flow.labels)
}

/// How the shortest path reaches a node: from which node, and by moving which row, if any.
type Arc = (usize, Option<usize>);

/// Nodes 0 to k − 1 are the clusters. Node k, the slack, changes their quotas.
struct Flow<'a, C> {
    cost: C,
    bounds: &'a Bounds,
    k: usize,
    labels: Vec<usize>,
    /// Every row that is or was in each cluster.
    visitors: Vec<Vec<usize>>,
    /// By source, then target; empty until a path leaves that source.
    queues: Vec<Vec<Queue>>,
    /// The size that each cluster is heading for, always within its bounds.
    quota: Vec<usize>,
    excess: Vec<isize>,
    price: Vec<f64>,
    distance: Vec<f64>,
    settled: Vec<bool>,
    reached_by: Vec<Arc>,
}

impl<'a, C: Fn(usize, usize) -> f64> Flow<'a, C> {
    fn new(cost: C, labels: Vec<usize>, bounds: &'a Bounds) -> Self {
        let k = bounds.lower.len();
        let mut visitors = vec![Vec::new(); k];
        labels.iter().enumerate().for_each(|(t, &s)| visitors[s].push(t));
        let quota: Vec<_> =
            (0..k).map(|s| visitors[s].len().clamp(bounds.lower[s], bounds.upper[s])).collect();
        let mut excess: Vec<_> =
            (0..k).map(|s| visitors[s].len() as isize - quota[s] as isize).collect();
        excess.push(-excess.iter().sum::<isize>());
        Self {
            cost,
            bounds,
            k,
            labels,
            visitors,
            queues: vec![Vec::new(); k],
            quota,
            excess,
            price: vec![0.0; k + 1],
            distance: vec![0.0; k + 1],
            settled: vec![false; k + 1],
            reached_by: vec![(0, None); k + 1],
        }
    }

    /// The cost of the cheapest arc from `a` to `b`, and the row that it moves.
    fn arc(&mut self, a: usize, b: usize) -> Option<(f64, Option<usize>)> {
        let Self { cost, k, labels, .. } = self;
        if a == *k {
            return self.bounds.can_give(b, self.quota[b]).then_some((0.0, None));
        }
        if b == *k {
            return self.bounds.can_take(a, self.quota[a]).then_some((0.0, None));
        }
        let present = || self.visitors[a].iter().copied().filter(|&t| labels[t] == a);
        let entries = || present().map(|t| (cost(t, b) - cost(t, a), t));
        let head = if self.visitors[a].len() <= 8 {
            argmin(entries())
        } else {
            self.queues[a].resize_with(*k, Queue::default);
            self.queues[a][b].head(|t| labels[t] == a, entries)
        };
        head.map(|(cost, t)| (cost, Some(t)))
    }

    /// Dijkstra's algorithm up to the nearest node that is short of rows, which it returns.
    fn shortest_path(&mut self, origin: usize) -> usize {
        self.distance.fill(f64::INFINITY);
        self.settled.fill(false);
        self.distance[origin] = 0.0;
        let mut a = origin;
        while self.excess[a] >= 0 {
            self.settled[a] = true;
            let mut nearest = (f64::INFINITY, true, a);
            for b in 0..=self.k {
                if self.settled[b] {
                    continue;
                }
                if let Some((cost, row)) = self.arc(a, b) {
                    let distance = self.distance[a] + (cost + self.price[a] - self.price[b]);
                    if distance < self.distance[b] {
                        (self.distance[b], self.reached_by[b]) = (distance, (a, row));
                    }
                }
                if (self.distance[b], self.excess[b] >= 0, b) < nearest {
                    nearest = (self.distance[b], self.excess[b] >= 0, b);
                }
            }
            assert!(nearest.0.is_finite(), "feasible bounds leave a path");
            a = nearest.2;
        }
        for b in (0..=self.k).filter(|&b| self.settled[b]) {
            self.price[b] += self.distance[b] - self.distance[a];
        }
        a
    }

    /// Send one unit along the path just found.
    fn push(&mut self, origin: usize, end: usize) {
        self.excess[origin] -= 1;
        self.excess[end] += 1;
        let mut b = end;
        while b != origin {
            let (a, row) = self.reached_by[b];
            match row {
                Some(t) => self.relabel(t, b),
                None if b == self.k => self.quota[a] += 1,
                None => self.quota[b] -= 1,
            }
            b = a;
        }
    }

    fn relabel(&mut self, t: usize, s: usize) {
        self.labels[t] = s;
        self.visitors[s].push(t);
        let own = (self.cost)(t, s);
        for (b, queue) in self.queues[s].iter_mut().enumerate() {
            queue.push(((self.cost)(t, b) - own, t));
        }
    }
}
