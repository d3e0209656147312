//! The cheapest way to give rows to clusters under size bounds, by successive shortest paths.

use crate::control::Control;
use crate::error::{Result, require};
use crate::partition::{DUMMY, Partition};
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

/// The same where some rows are `pinned` to their clusters, and the others have the dummy.
pub fn assign_free(
    pinned: &[usize],
    cost: impl Fn(usize, usize) -> f64,
    bounds: &Bounds,
    control: &Control,
) -> Result<Vec<usize>> {
    let free: Vec<usize> = (0..pinned.len()).filter(|&t| pinned[t] == DUMMY).collect();
    let pins = Partition::new(pinned, bounds.lower.len()).sizes;
    let less =
        |side: &[usize]| side.iter().zip(&pins).map(|(x, pins)| x.saturating_sub(*pins)).collect();
    let bounds = Bounds { lower: less(&bounds.lower), upper: less(&bounds.upper) };
    let (chosen, mut labels) =
        (assign_by(free.len(), |i, s| cost(free[i], s), &bounds, control)?, pinned.to_vec());
    free.into_iter().zip(chosen).for_each(|(t, s)| labels[t] = s);
    Ok(labels)
}

/// How the shortest path reaches a node: from which node, and by moving which row, if any.
type Arc = (usize, Option<usize>);

/// Up to this many rows, a cluster's cheapest transfers are not worth keeping.
const FEW_ROWS: usize = 8;
/// Up to this many, scanning a cluster for a transfer is quicker than keeping queues.
const SCANNED_ROWS: usize = 128;
/// A transfer that has not been looked for. As a lower bound, it is always worth a look.
const UNKNOWN: (f64, usize) = (f64::NEG_INFINITY, usize::MAX);
/// The cost and the row of a transfer from an empty cluster.
const NO_TRANSFER: (f64, usize) = (f64::INFINITY, usize::MAX);

/// Nodes 0 to k − 1 are the clusters. Node k, the slack, changes their quotas.
struct Flow<'a, C> {
    cost: C,
    bounds: &'a Bounds,
    k: usize,
    labels: Vec<usize>,
    /// The rows in each cluster. A list longer than [`SCANNED_ROWS`] keeps those that have left.
    visitors: Vec<Vec<usize>>,
    /// By source, then target; empty until a path leaves that source.
    queues: Vec<Vec<Queue>>,
    /// The cheapest transfers, laid out as the queues are. Once its row has left, one is only
    /// a lower bound.
    heads: Vec<Vec<(f64, usize)>>,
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
            quota,
            excess,
            price: vec![0.0; k + 1],
            distance: vec![0.0; k + 1],
            nodes: (0..=k).collect(),
            reached_by: vec![(0, None); k + 1],
        }
    }

    /// The cheapest transfer from cluster `a` to cluster `b`.
    fn transfer(&mut self, a: usize, b: usize) -> (f64, usize) {
        let Self { cost, k, labels, visitors, .. } = self;
        if visitors[a].len() > SCANNED_ROWS {
            let present = visitors[a].iter().copied().filter(|&t| labels[t] == a);
            let entries = || present.map(|t| (cost(t, b) - cost(t, a), t));
            self.queues[a].resize_with(*k, Queue::default);
            return self.queues[a][b].head(|t| labels[t] == a, entries).unwrap_or(NO_TRANSFER);
        }
        let mut best = NO_TRANSFER;
        for &t in &visitors[a] {
            let change = cost(t, b) - cost(t, a);
            if change <= best.0 && (change < best.0 || t < best.1) {
                best = (change, t);
            }
        }
        best
    }

    /// The cost of the cheapest arc from `a` to `b`, or ∞, and the row that it moves.
    fn arc(&mut self, a: usize, b: usize) -> (f64, Option<usize>) {
        let free_if = |is_open| (if is_open { 0.0 } else { f64::INFINITY }, None);
        if a == self.k {
            return free_if(self.bounds.can_give(b, self.quota[b]));
        }
        if b == self.k {
            return free_if(self.bounds.can_take(a, self.quota[a]));
        }
        let (cost, t) = self.transfer(a, b);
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
            let mut heads = self.heads.get_mut(a).map(std::mem::take).unwrap_or_default();
            if self.visitors.get(a).is_some_and(|rows| rows.len() > FEW_ROWS) {
                heads.resize(self.k, UNKNOWN);
            }
            let (reached, price) = (self.distance[a], self.price[a]);
            let mut nearest = (f64::INFINITY, true, a);
            for at in settled..self.nodes.len() {
                let b = self.nodes[at];
                let (cost, row) = match heads.get_mut(b) {
                    Some(head) => {
                        let is_useful =
                            reached + (head.0 + price - self.price[b]) < self.distance[b];
                        if is_useful && self.labels.get(head.1) != Some(&a) {
                            *head = self.transfer(a, b);
                        }
                        (head.0, Some(head.1))
                    }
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
            if a < self.k {
                self.heads[a] = heads;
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
        let left = &mut self.visitors[self.labels[t]];
        if left.len() <= SCANNED_ROWS {
            left.retain(|&u| u != t);
        }
        self.labels[t] = s;
        self.visitors[s].push(t);
        let own = (self.cost)(t, s);
        for (b, head) in self.heads[s].iter_mut().enumerate() {
            let change = (self.cost)(t, b) - own;
            if change <= head.0 && (change < head.0 || t < head.1) {
                *head = (change, t);
            }
        }
        for (b, queue) in self.queues[s].iter_mut().enumerate() {
            queue.push(((self.cost)(t, b) - own, t));
        }
    }
}
