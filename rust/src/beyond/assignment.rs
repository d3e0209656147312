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

/// Up to this many rows, a cluster is scanned for its cheapest transfers, which are not kept.
const FEW_VISITORS: usize = 8;
/// The cost and the row of a transfer from an empty cluster.
const NO_TRANSFER: (f64, usize) = (f64::INFINITY, usize::MAX);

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
    /// The head of each queue. Once its row has left, it is only a lower bound.
    heads: Vec<Vec<(f64, usize)>>,
    /// Whether a row has left each cluster since its heads were checked.
    is_stale: Vec<bool>,
    /// The size that each cluster is heading for, always within its bounds.
    quota: Vec<usize>,
    excess: Vec<isize>,
    price: Vec<f64>,
    distance: Vec<f64>,
    /// The nodes that Dijkstra's algorithm has settled, and then the others.
    nodes: Vec<usize>,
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
            heads: vec![Vec::new(); k],
            is_stale: vec![false; k],
            quota,
            excess,
            price: vec![0.0; k + 1],
            distance: vec![0.0; k + 1],
            nodes: (0..=k).collect(),
            reached_by: vec![(0, None); k + 1],
        }
    }

    /// Bring the heads of `a` up to date, unless it has few rows.
    fn refresh(&mut self, a: usize) {
        let Self { cost, k, labels, visitors, .. } = self;
        let is_new = self.heads[a].is_empty();
        if visitors[a].len() <= FEW_VISITORS || !(is_new || self.is_stale[a]) {
            return;
        }
        self.is_stale[a] = false;
        self.queues[a].resize_with(*k, Queue::default);
        self.heads[a].resize(*k, NO_TRANSFER);
        for (b, head) in self.heads[a].iter_mut().enumerate() {
            if b != a && (is_new || labels.get(head.1) != Some(&a)) {
                let present = visitors[a].iter().copied().filter(|&t| labels[t] == a);
                let entries = || present.map(|t| (cost(t, b) - cost(t, a), t));
                *head = self.queues[a][b].head(|t| labels[t] == a, entries).unwrap_or(NO_TRANSFER);
            }
        }
    }

    /// The cost of the cheapest arc from `a` to `b`, or ∞, and the row that it moves.
    fn arc(&self, a: usize, b: usize) -> (f64, Option<usize>) {
        let free_if = |is_open| (if is_open { 0.0 } else { f64::INFINITY }, None);
        if a == self.k {
            return free_if(self.bounds.can_give(b, self.quota[b]));
        }
        if b == self.k {
            return free_if(self.bounds.can_take(a, self.quota[a]));
        }
        let present = self.visitors[a].iter().copied().filter(|&t| self.labels[t] == a);
        let entries = present.map(|t| ((self.cost)(t, b) - (self.cost)(t, a), t));
        let (cost, t) = argmin(entries).unwrap_or(NO_TRANSFER);
        (cost, Some(t))
    }

    /// Dijkstra's algorithm up to the nearest node that is short of rows, which it returns.
    fn shortest_path(&mut self, origin: usize) -> usize {
        self.distance.fill(f64::INFINITY);
        self.distance[origin] = 0.0;
        let (mut a, mut settled) = (origin, 0);
        let mut place = self.nodes.iter().position(|&b| b == origin).unwrap_or(0);
        while self.excess[a] >= 0 {
            self.nodes.swap(settled, place);
            settled += 1;
            if a < self.k {
                self.refresh(a);
            }
            let heads = self.heads.get(a).map_or(&[][..], Vec::as_slice);
            let (reached, price) = (self.distance[a], self.price[a]);
            let mut nearest = (f64::INFINITY, true, a);
            for at in settled..self.nodes.len() {
                let b = self.nodes[at];
                let (cost, row) = match heads.get(b) {
                    Some(&(cost, t)) => (cost, Some(t)),
                    None => self.arc(a, b),
                };
                let distance = reached + (cost + price - self.price[b]);
                if distance < self.distance[b] {
                    (self.distance[b], self.reached_by[b]) = (distance, (a, row));
                }
                let distance = self.distance[b];
                if distance < nearest.0
                    || distance == nearest.0
                        && distance < f64::INFINITY
                        && (self.excess[b] >= 0, b) < (nearest.1, nearest.2)
                {
                    (nearest, place) = ((distance, self.excess[b] >= 0, b), at);
                }
            }
            assert!(nearest.0.is_finite(), "feasible bounds leave a path");
            a = nearest.2;
        }
        for &b in &self.nodes[..settled] {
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
        self.is_stale[self.labels[t]] = true;
        self.labels[t] = s;
        self.visitors[s].push(t);
        let own = (self.cost)(t, s);
        for (b, queue) in self.queues[s].iter_mut().enumerate() {
            let (entry, head) = (((self.cost)(t, b) - own, t), &mut self.heads[s][b]);
            queue.push(entry);
            if entry.0 < head.0 || entry.0 == head.0 && t < head.1 {
                *head = entry;
            }
        }
    }
}
