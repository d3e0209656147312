//! Swaps across a border, for bounds so tight that any single move breaks them.

use super::annealing::{Annealer, exponential};
use crate::beyond::objectives::BlockPriced;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::ranking::sortable;
use crate::rng::Rng;

/// An element that could cross a border from cluster `source`, and its move value.
#[derive(Clone, Copy)]
struct Candidate {
    border: (usize, usize),
    source: usize,
    value: f64,
    t: usize,
}

/// By border, then side, then value. Each is a free block of one element, and holds no branch.
fn candidates<'p, P: BlockPriced<'p>>(now: &Annealer<'p, '_, P>) -> Result<Vec<Candidate>> {
    let (blocks, mut found) = (now.blocks, Vec::<Candidate>::new());
    for t in (0..now.labels.len()).filter(|&t| now.foreign[t] > 0 && !now.held_branch[t]) {
        let (u, source, first) = (blocks.block_of[t], now.labels[t], found.len());
        if blocks.pinned[u] != DUMMY || blocks.rows[u].len() > 1 {
            continue;
        }
        for b in now.neighbours[t].iter().map(|&other| now.labels[other]) {
            let border = (source.min(b), source.max(b));
            if b != source && found[first..].iter().all(|candidate| candidate.border != border) {
                found.push(Candidate {
                    border,
                    source,
                    value: now.move_value(&[t], source, b)?,
                    t,
                });
            }
        }
    }
    found.sort_unstable_by_key(|candidate| {
        (candidate.border, candidate.source, sortable(candidate.value), candidate.t)
    });
    Ok(found)
}

/// Make the best swap across each border, if the temperature allows it. True if any was made.
pub fn swap_across_borders<'p, P: BlockPriced<'p>>(
    now: &mut Annealer<'p, '_, P>,
    temperature: f64,
    rng: &mut Rng,
) -> Result<bool> {
    let (count, mut has_moved) = (now.solution.problem().thresholds.swap_candidates, false);
    let mut swaps = Vec::new();
    for both in candidates(now)?.chunk_by(|x, y| x.border == y.border) {
        let ((a, b), limit) = (both[0].border, temperature * exponential(rng));
        let (from_a, from_b) =
            both.split_at(both.partition_point(|candidate| candidate.source == a));
        let (penalty, block_of) = (&now.penalty, &now.blocks.block_of);
        let before = penalty.cost(a) + penalty.cost(b);
        swaps.clear();
        for x in from_a.iter().take(count).filter(|x| now.labels[x.t] == a) {
            let hopeful =
                from_b.iter().take(count).take_while(|y| x.value + y.value - before < limit);
            for y in hopeful.filter(|y| now.labels[y.t] == b) {
                let (u, v) = (Some(block_of[x.t]), Some(block_of[y.t]));
                let after = penalty.cost_after(a, v, u) + penalty.cost_after(b, u, v);
                let estimate = x.value + y.value - before + after;
                if estimate < limit {
                    swaps.push((sortable(estimate), x.t, y.t));
                }
            }
        }
        swaps.sort_unstable();
        for &(_, t, other) in swaps.iter().take(count) {
            if attempt_swap(now, t, other, limit)? {
                has_moved = true;
                break;
            }
        }
    }
    Ok(has_moved)
}

/// Swap two elements, if their clusters stay connected and that costs less than `limit`.
fn attempt_swap<'p, P: BlockPriced<'p>>(
    now: &mut Annealer<'p, '_, P>,
    t: usize,
    other: usize,
    limit: f64,
) -> Result<bool> {
    let (a, b, block_of) = (now.labels[t], now.labels[other], &now.blocks.block_of);
    let touches = |x: usize, s: usize, absent: usize| {
        now.neighbours[x].iter().any(|&u| now.labels[u] == s && u != absent)
    };
    if !touches(t, b, other) || !touches(other, a, t) {
        return Ok(false);
    }
    if !now.branch_of(t).is_empty() || !now.branch_of(other).is_empty() {
        return Ok(false);
    }
    let first = now.move_value(&[t], a, b)? + now.price(block_of[t], a, b);
    now.transfer(block_of[t], b);
    let is_made =
        first + (now.move_value(&[other], b, a)? + now.price(block_of[other], b, a)) < limit;
    now.transfer(block_of[if is_made { other } else { t }], a);
    Ok(is_made)
}
