//! Which cluster a block is offered.

use super::terms::{FORBIDDEN, Terms};
use crate::beyond::constrained::penalty::Penalty;
use crate::constraints::Blocks;
use crate::moves::Priced;
use crate::ranking::least_of;
use crate::rng::Rng;

/// A block's near clusters are its own, and this many that would take it most cheaply.
const NEAR: usize = 3;

pub struct Offers<'p> {
    blocks: &'p Blocks,
    k: usize,
    /// These three are by block: the clusters that its preferences name, the rows that they link
    /// it to, and its near clusters.
    named: Vec<Vec<usize>>,
    linked: Vec<Vec<usize>>,
    near: Vec<Vec<usize>>,
    /// The clusters that broke a bound when they were last listed.
    broken: Vec<usize>,
}

impl<'p> Offers<'p> {
    pub fn new(solution: &impl Priced<'p>, blocks: &'p Blocks, terms: &Terms) -> Self {
        let (problem, labels) = (solution.problem(), &solution.partition().labels);
        let (k, block_of) = (problem.k(), &blocks.block_of);
        let [mut named, mut linked] = [0; 2].map(|_| vec![Vec::new(); blocks.rows.len()]);
        for (t, &home) in terms.earlier.iter().enumerate() {
            named[block_of[t]].extend(usize::try_from(home));
        }
        for (t, listed) in terms.listed.iter().enumerate() {
            let allowed = listed.iter().filter(|entry| entry.1 != FORBIDDEN);
            named[block_of[t]].extend(allowed.map(|entry| entry.0));
        }
        for (t, u) in terms.links() {
            linked[block_of[t]].push(u);
            linked[block_of[u]].push(t);
        }
        let nearest = |rows: &Vec<usize>| {
            let (t, own) = (rows[0], labels[rows[0]]);
            let others = (0..k).filter(|&s| s != own).map(|s| (solution.del_a(t, s), s));
            least_of(others, NEAR).into_iter().map(|entry| entry.1).chain([own]).collect()
        };
        let has_near = blocks.neighbours.is_none() && !problem.maximize && k > NEAR + 1;
        let near = if has_near { blocks.rows.iter().map(nearest).collect() } else { Vec::new() };
        Self { blocks, k, named, linked, near, broken: Vec::new() }
    }

    pub fn list_broken(&mut self, penalty: &Penalty) {
        self.broken = (0..self.k).filter(|&s| penalty.cost(s) > 0.0).collect();
    }

    /// A cluster for block `u`, which may be its own. `labels` are by element.
    #[inline]
    pub fn draw(&self, u: usize, labels: &[usize], penalty: &Penalty, rng: &mut Rng) -> usize {
        let (rows, own) = (&self.blocks.rows[u], penalty.labels[u]);
        if let Some(neighbours) = &self.blocks.neighbours {
            let t = if rows.len() == 1 { rows[0] } else { rng.choice(rows) };
            let mut foreign = neighbours[t].iter().map(|&v| labels[v]).filter(|&s| s != own);
            return match foreign.clone().count() {
                0 => own,
                count => foreign.nth(rng.below(count)).unwrap_or(own),
            };
        }
        if !self.broken.is_empty() && penalty.cost(own) > 0.0 && rng.below(4) == 0 {
            return rng.choice(&self.broken);
        }
        let (named, linked) = (&self.named[u], &self.linked[u]);
        let i = rng.below(2 * (named.len() + linked.len()));
        let hinted = named.get(i).or_else(|| linked.get(i - named.len()).map(|&t| &labels[t]));
        match (hinted, self.near.get(u)) {
            (Some(&s), _) if s != own => s,
            (_, Some(near)) if rng.below(4) > 0 => rng.choice(near),
            _ => rng.below(self.k),
        }
    }
}
