//! Making clusters connected: stray pieces go to their neighbours, or get a corridor.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph_of;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::rng::Rng;

/// How many corridors a repair may lay for each stray piece that it finds.
const CORRIDORS: usize = 4;
/// A step of a corridor costs from 1 to this, and this much more each time that it is used.
const STEP_COST: usize = 4;

/// Each cluster's pieces, with their elements in order. The main one comes first: the largest,
/// among those with a pinned element if there are any.
pub fn pieces(problem: &Problem, labels: &[usize]) -> Vec<Vec<Vec<usize>>> {
    let ((blocks, neighbours), k) = (graph_of(problem), problem.k());
    let (mut found, mut piece_of) = (vec![Vec::<Vec<usize>>::new(); k], vec![DUMMY; labels.len()]);
    let mut pending = Vec::new();
    for (first, &s) in labels.iter().enumerate().filter(|&(_, &s)| s < k) {
        if piece_of[first] == DUMMY {
            piece_of[first] = found[s].len();
            found[s].push(Vec::new());
            pending.push(first);
        }
        while let Some(t) = pending.pop() {
            for &u in &neighbours[t] {
                if labels[u] == s && piece_of[u] == DUMMY {
                    piece_of[u] = piece_of[first];
                    pending.push(u);
                }
            }
        }
        found[s][piece_of[first]].push(first);
    }
    let is_pinned = |&t: &usize| blocks.pinned[blocks.block_of[t]] != DUMMY;
    for parts in &mut found {
        parts.sort_by_cached_key(|piece| Reverse((piece.iter().any(is_pinned), piece.len())));
    }
    found
}

/// The pieces that are not their cluster's main one.
pub fn strays(problem: &Problem, labels: &[usize]) -> Vec<Vec<usize>> {
    pieces(problem, labels).into_iter().flat_map(|parts| parts.into_iter().skip(1)).collect()
}

/// Let the main pieces grow, breadth first, over the free blocks that lie wholly in stray pieces.
/// Returns the elements of those that none reached.
pub fn absorb_strays(problem: &Problem, labels: &mut [usize]) -> Vec<usize> {
    let ((blocks, neighbours), n) = (graph_of(problem), labels.len());
    let mut is_stray = vec![false; n];
    strays(problem, labels).iter().flatten().for_each(|&t| is_stray[t] = true);
    let block_is_loose =
        |u: usize| blocks.pinned[u] == DUMMY && blocks.rows[u].iter().all(|&t| is_stray[t]);
    let mut is_loose: Vec<bool> = (0..blocks.rows.len()).map(block_is_loose).collect();
    let mut reached: Vec<usize> =
        (0..n).filter(|&t| !is_stray[t] && labels[t] < problem.k()).collect();
    let mut next = 0;
    while let Some(&t) = reached.get(next) {
        next += 1;
        for &other in &neighbours[t] {
            let u = blocks.block_of[other];
            if std::mem::take(&mut is_loose[u]) {
                blocks.rows[u].iter().for_each(|&x| labels[x] = labels[t]);
                reached.extend(&blocks.rows[u]);
            }
        }
    }
    (0..n).filter(|&t| is_loose[blocks.block_of[t]]).collect()
}

/// The cheapest path from `piece` to another of its cluster, through elements that are not pinned.
fn corridor(problem: &Problem, labels: &[usize], piece: &[usize], costs: &[usize]) -> Vec<usize> {
    let ((blocks, neighbours), s) = (graph_of(problem), labels[piece[0]]);
    let mut before = vec![DUMMY; labels.len()];
    piece.iter().for_each(|&t| before[t] = t);
    let mut heap: BinaryHeap<_> = piece.iter().map(|&t| Reverse((0, t))).collect();
    while let Some(Reverse((cost, t))) = heap.pop() {
        for &u in &neighbours[t] {
            if before[u] == DUMMY && labels[u] == s {
                let path = std::iter::successors(Some(t), |&x| Some(before[x]));
                return path.take_while(|&x| before[x] != x).collect();
            }
            if before[u] == DUMMY && blocks.pinned[blocks.block_of[u]] == DUMMY {
                before[u] = t;
                heap.push(Reverse((cost + costs[u], u)));
            }
        }
    }
    Vec::new()
}

/// Make every cluster connected, if that can be done, whatever becomes of the bounds.
pub fn reconnect(
    problem: &Problem,
    labels: &mut [usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<()> {
    let blocks = graph_of(problem).0;
    let absorb = |labels: &mut [usize]| {
        let unreached = absorb_strays(problem, labels);
        if blocks.n_outliers > 0 {
            unreached.into_iter().for_each(|t| labels[t] = problem.k());
        }
        strays(problem, labels)
    };
    let mut left = absorb(labels);
    if left.is_empty() {
        return Ok(());
    }
    let mut costs: Vec<usize> = labels.iter().map(|_| 1 + rng.below(STEP_COST)).collect();
    for _ in 0..CORRIDORS * left.len() {
        control.check()?;
        let piece = &left[rng.below(left.len())];
        let s = labels[piece[0]];
        for t in corridor(problem, labels, piece, &costs) {
            costs[t] += STEP_COST;
            blocks.rows[blocks.block_of[t]].iter().for_each(|&x| labels[x] = s);
        }
        left = absorb(labels);
        if left.is_empty() {
            break;
        }
    }
    Ok(())
}
