//! A kick merges a cluster into a neighbour, and grows it again from a new seed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::annealing::Annealer;
use super::graph_of;
use crate::beyond::objectives::BlockPriced;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::{argmin, sortable};
use crate::rng::Rng;

/// The seed is the best of 1, 2, 4, … elements drawn at random: this many choices.
const DRAWS: usize = 6;
/// Away from home, a cluster takes a half, a quarter, … of another: this many choices.
const HALVINGS: usize = 5;

/// The labels after a kick, whose clusters may be in pieces.
pub fn kick<'p, P: BlockPriced<'p>>(now: &Annealer<'p, '_, P>, rng: &mut Rng) -> Vec<usize> {
    let (problem, mut labels) = (now.solution.problem(), now.labels.clone());
    let ((blocks, neighbours), k) = (graph_of(problem), problem.k());
    let infeasibilities = now.penalty.infeasibilities();
    let broken: Vec<usize> = (0..k).filter(|&s| infeasibilities[s] > 0.0).collect();
    let s = if broken.is_empty() || rng.below(2) == 0 { rng.below(k) } else { rng.choice(&broken) };
    let is_free = |&t: &usize| blocks.pinned[blocks.block_of[t]] == DUMMY;
    let free: Vec<usize> = (0..problem.n()).filter(is_free).collect();
    let old: Vec<usize> = free.iter().copied().filter(|&t| labels[t] == s).collect();

    let around = old.iter().flat_map(|&t| &neighbours[t]).map(|&u| labels[u]);
    let hosts: Vec<usize> = around.filter(|&other| other != s && other != k).collect();
    let nowhere = if blocks.n_outliers > 0 { k } else { s };
    let host = if hosts.is_empty() { nowhere } else { rng.choice(&hosts) };
    old.iter().for_each(|&t| labels[t] = host);

    let is_local = rng.below(2) == 0;
    let options: Vec<usize> =
        free.into_iter().filter(|&t| !is_local || labels[t] == host).collect();
    if options.is_empty() {
        return labels;
    }
    // The more are drawn, the more the seed is one that fits its cluster badly.
    let draws = 1 << rng.below(DRAWS);
    let gain = |t: usize| match problem.centres {
        Some(_) => now.solution.move_val(t, s),
        None => now.solution.drop_val(t),
    };
    let drawn = (0..draws).map(|_| rng.choice(&options)).map(|t| (gain(t), t));
    let seed = argmin(drawn).expect("at least one is drawn").1;
    let room = labels.iter().filter(|&&other| other == labels[seed]).count();
    let count = match is_local {
        true => old.len(),
        false => room >> (1 + rng.below(HALVINGS)),
    };
    for t in ball(problem, &labels, seed, count.max(1)) {
        blocks.rows[blocks.block_of[t]].iter().for_each(|&x| labels[x] = s);
    }
    labels
}

/// Up to `count` free elements of the cluster of `seed`, connected, and nearest to it first.
fn ball(problem: &Problem, labels: &[usize], seed: usize, count: usize) -> Vec<usize> {
    let (blocks, neighbours) = graph_of(problem);
    let (mut found, mut is_seen) = (Vec::new(), vec![false; labels.len()]);
    let mut heap = BinaryHeap::from([Reverse((0, seed))]);
    is_seen[seed] = true;
    while found.len() < count
        && let Some(Reverse((_, t))) = heap.pop()
    {
        found.push(t);
        for &u in &neighbours[t] {
            let is_free = blocks.pinned[blocks.block_of[u]] == DUMMY;
            if labels[u] == labels[seed] && is_free && !std::mem::replace(&mut is_seen[u], true) {
                heap.push(Reverse((sortable(problem.scores.measure(seed, u)), u)));
            }
        }
    }
    found
}
