//! Kicks that may break constraints, for the penalty to repair.

use super::local_search::LocalSearch;
use crate::beyond::bounded::kick::{nearby, promising};
use crate::beyond::objectives::BlockPriced;
use crate::partition::DUMMY;
use crate::ranking::{argmin, least};
use crate::rng::Rng;

/// A forced move goes to one of this many cheapest clusters, at most.
const REACH: usize = 6;

/// Disturb the partition, relax the weights around that, and flag those clusters.
pub fn kick<'p, P: BlockPriced<'p>>(local: &mut LocalSearch<'p, P>, rng: &mut Rng) -> Vec<bool> {
    // A fixed centre cannot move.
    let is_forced = rng.below(2) == 0 || local.solution.problem().centres.is_some();
    let moves = if is_forced { forced_move(local, rng) } else { relocation(local, rng) };
    let mut changed = vec![false; local.penalty.unassigned + 1];
    changed[local.penalty.unassigned] = local.width > local.penalty.unassigned;
    for &(u, target) in &moves {
        (changed[local.penalty.labels[u]], changed[target]) = (true, true);
    }
    local.penalty.relax(&changed, &moves.iter().map(|&(u, _)| u).collect::<Vec<_>>());
    moves.into_iter().for_each(|(u, target)| local.transfer(u, target));
    changed
}

/// Move one block to a cluster nearby and hold it there, so that others must make way.
fn forced_move<'p, P: BlockPriced<'p>>(
    local: &mut LocalSearch<'p, P>,
    rng: &mut Rng,
) -> Vec<(usize, usize)> {
    let (labels, pinned) = (&local.penalty.labels, &local.blocks.pinned);
    let free = || (0..labels.len()).filter(|&u| pinned[u] == DUMMY);
    let infeasibilities = local.penalty.infeasibilities();
    let mut options: Vec<usize> = free().filter(|&u| infeasibilities[labels[u]] > 0.0).collect();
    if options.is_empty() || rng.below(2) == 0 {
        options = free().collect();
    }
    if options.is_empty() || local.width == 1 {
        return Vec::new();
    }
    let u = rng.choice(&options);
    let others: Vec<usize> = (0..local.width).filter(|&s| s != labels[u]).collect();
    let costs: Vec<f64> = others.iter().map(|&s| local.join(u, s)).collect();
    let reach = 1 + rng.below(REACH);
    local.frozen = Some(u);
    vec![(u, others[rng.choice(&least(&costs, reach))])]
}

/// Dissolve a cluster, and regrow it around an element with as many blocks as it had or fewer.
fn relocation<'p, P: BlockPriced<'p>>(
    local: &LocalSearch<'p, P>,
    rng: &mut Rng,
) -> Vec<(usize, usize)> {
    let (solution, blocks, labels) = (&local.solution, local.blocks, &local.penalty.labels);
    let (seed, cluster) =
        if rng.below(2) == 0 { nearby(solution, rng) } else { promising(solution, rng) };
    let free: Vec<usize> = (0..labels.len()).filter(|&u| blocks.pinned[u] == DUMMY).collect();
    let old: Vec<usize> = free.iter().copied().filter(|&u| labels[u] == cluster).collect();
    let scores = solution.problem().scores.row(seed);
    let distances: Vec<f64> = free.iter().map(|&u| scores[blocks.rows[u][0]]).collect();
    let count = 1 + rng.below(old.len().max(1));
    let mut core: Vec<usize> = least(&distances, count).into_iter().map(|i| free[i]).collect();
    core.sort_unstable();
    let mut moves: Vec<_> =
        core.iter().filter(|&&u| labels[u] != cluster).map(|&u| (u, cluster)).collect();
    for u in old.into_iter().filter(|u| core.binary_search(u).is_err()) {
        let others = (0..local.penalty.unassigned).filter(|&s| s != cluster);
        moves.extend(argmin(others.map(|s| (local.join(u, s), s))).map(|(_, s)| (u, s)));
    }
    moves
}
