//! Descent by cycles: transfers, swaps and longer chains are all cycles through the clusters
//! and one more node, the slack, which stands for a change in a cluster's size.

use super::transfers::{Transfer, Transfers};
use crate::beyond::trajectory::Trajectory;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::objective::{improves, total};
use crate::partition::DUMMY;
use crate::results::MoveKind;

/// The most nodes that one search for a cycle goes on from.
const BREADTH: usize = 12;

/// Scratch space for descents on one problem.
pub struct Descent<P> {
    /// The slack's node; the clusters come before it.
    slack: usize,
    sweeps: usize,
    transfers: Transfers<P>,
    /// For each node, the lowest estimate of a path to it, or 0, and the node before it.
    reach: Vec<(f64, usize)>,
    expanded: Vec<bool>,
    reached: Vec<usize>,
    extensions: Vec<(f64, usize)>,
    cycle: Vec<usize>,
    /// The element that leaves each node of the cycle.
    movers: Vec<Option<usize>>,
}

impl<'p, P: Priced<'p>> Descent<P> {
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            slack: k,
            sweeps: usize::MAX,
            transfers: Transfers::new(n, k),
            reach: vec![(0.0, DUMMY); k + 1],
            expanded: vec![false; k + 1],
            reached: Vec::new(),
            extensions: Vec::new(),
            cycle: Vec::new(),
            movers: Vec::new(),
        }
    }

    /// End each descent after this many sweeps.
    pub fn at_most(self, sweeps: usize) -> Self {
        Self { sweeps, ..self }
    }

    /// Sweep until no cycle improves. `changed` marks the clusters to look around first.
    pub fn descend(
        &mut self,
        trajectory: &mut Trajectory<P>,
        mut changed: Vec<bool>,
        helpers: Option<&Control>,
        check: impl Fn() -> Result<()>,
    ) -> Result<()> {
        trajectory.solution.catch_up(helpers);
        for _ in 0..self.sweeps {
            if !changed.contains(&true) {
                break;
            }
            check()?;
            self.transfers.refresh(&trajectory.solution, helpers);
            let origins = self.origins(&trajectory.solution, &changed);
            changed.fill(false);
            trajectory.solution.defer();
            for origin in origins {
                while self.find_cycle(&trajectory.solution, origin) {
                    // The next elements in line often gain too, and by now more than estimated.
                    loop {
                        check()?;
                        let targets = self.cycle.iter().cycle().skip(1);
                        let moves =
                            self.movers.iter().zip(targets).filter_map(|(&t, &s)| Some((t?, s)));
                        trajectory.step(moves, MoveKind::Descent, helpers);
                        if !self.is_improving(&trajectory.solution) {
                            break;
                        }
                    }
                    self.cycle
                        .iter()
                        .filter(|&&s| s != self.slack)
                        .for_each(|&s| changed[s] = true);
                }
            }
            trajectory.solution.catch_up(helpers);
        }
        Ok(())
    }

    /// The clusters that changed, and those with an element that would rather be in one of them.
    fn origins(&mut self, solution: &P, changed: &[bool]) -> Vec<usize> {
        let targets: Vec<usize> = (0..self.slack).filter(|&b| changed[b]).collect();
        let (transfers, labels) = (&mut self.transfers, &solution.partition().labels);
        let mut gains =
            |a, b: usize| transfers.floors(a)[b].0 < 0.0 && transfers.best(a, b, labels).0 < 0.0;
        (0..self.slack).filter(|&a| changed[a] || targets.iter().any(|&b| gains(a, b))).collect()
    }

    /// The estimated cost of the arc from `a` to `b`, and the element that it moves.
    #[inline]
    fn arc(&mut self, solution: &P, a: usize, b: usize) -> Transfer {
        let free_if = |allowed| (if allowed { 0.0 } else { f64::INFINITY }, DUMMY);
        if a == self.slack {
            free_if(solution.can_give(b))
        } else if b == self.slack {
            free_if(solution.can_take(a))
        } else {
            self.transfers.best(a, b, &solution.partition().labels)
        }
    }

    /// Look for an improving cycle through `origin`, breadth first, along paths that gain.
    fn find_cycle(&mut self, solution: &P, origin: usize) -> bool {
        for node in self.reached.drain(..) {
            (self.reach[node], self.expanded[node]) = ((0.0, DUMMY), false);
        }
        self.reached.push(origin);
        let mut next = 0;
        while next < self.reached.len().min(BREADTH) {
            let a = self.reached[next];
            next += 1;
            self.expanded[a] = true;
            self.list_extensions(solution, a);
            for i in 0..self.extensions.len() {
                let (estimate, b) = self.extensions[i];
                if self.reach[b].1 == DUMMY {
                    self.reached.push(b);
                }
                self.reach[b] = (estimate, a);
                if self.closes(solution, origin, b) {
                    return true;
                }
            }
        }
        false
    }

    /// The nodes that a path through `a` reaches more cheaply than any so far, cheapest first.
    fn list_extensions(&mut self, solution: &P, a: usize) {
        let so_far = self.reach[a].0;
        self.extensions.clear();
        for b in 0..=self.slack {
            let is_transfer = a != self.slack && b != self.slack;
            if is_transfer && so_far + self.transfers.floors(a)[b].0 >= self.reach[b].0
                || self.expanded[b]
            {
                continue;
            }
            let estimate = so_far + self.arc(solution, a, b).0;
            if estimate < self.reach[b].0 {
                self.extensions.push((estimate, b));
            }
        }
        self.extensions.sort_unstable_by(|x, y| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1)));
    }

    /// Does the path to `end` improve the solution, left open through the slack or closed?
    fn closes(&mut self, solution: &P, origin: usize, end: usize) -> bool {
        if end == self.slack {
            return false;
        }
        self.cycle.clear();
        let mut node = end;
        while node != DUMMY {
            self.cycle.push(node);
            node = self.reach[node].1;
        }
        self.cycle.reverse();
        if solution.can_take(end) && solution.can_give(origin) && !self.cycle.contains(&self.slack)
        {
            self.cycle.push(self.slack);
            if self.is_improving(solution) {
                return true;
            }
            self.cycle.pop();
        }
        let so_far = self.reach[end].0;
        so_far + self.transfers.floors(end)[origin].0 < 0.0
            && so_far + self.arc(solution, end, origin).0 < 0.0
            && self.is_improving(solution)
    }

    /// Price the cycle exactly, as the solution stands now.
    fn is_improving(&mut self, solution: &P) -> bool {
        let length = self.cycle.len();
        self.movers.clear();
        for i in 0..length {
            let (cost, t) = self.arc(solution, self.cycle[i], self.cycle[(i + 1) % length]);
            if cost == f64::INFINITY {
                return false;
            }
            self.movers.push((t != DUMMY).then_some(t));
        }
        let clusters = || self.cycle.iter().enumerate().filter(|&(_, &s)| s != self.slack);
        let after = |(i, &s)| {
            solution.value_after(s, self.movers[(i + length - 1) % length], self.movers[i])
        };
        improves(total(clusters().map(after)), total(clusters().map(|(_, &s)| solution.value(s))))
    }
}
