//! Kicks that may break constraints, for the penalty to mend.

use super::trading::Market;
use crate::beyond::bundles::Bundled;
use crate::beyond::kick::{nearby, promising};
use crate::partition::DUMMY;
use crate::ranking::{argmin, least};
use crate::rng::Rng;

/// A nudged block goes to one of this many cheapest clusters, at most.
const REACH: usize = 6;

/// Disturb the partition, ease the weights around that, and flag those clusters.
pub fn kick<'p, P: Bundled<'p>>(market: &mut Market<'p, P>, rng: &mut Rng) -> Vec<bool> {
    let moves = if rng.below(2) == 0 { nudge(market, rng) } else { relocation(market, rng) };
    let mut changed = vec![false; market.penalty.pool + 1];
    changed[market.penalty.pool] = market.width > market.penalty.pool;
    for &(u, target) in &moves {
        (changed[market.penalty.labels[u]], changed[target]) = (true, true);
    }
    market.penalty.ease(&changed, moves.iter().map(|&(u, _)| u));
    moves.into_iter().for_each(|(u, target)| market.transfer(u, target));
    changed
}

/// Move one block to a cluster nearby and hold it there, so that others must make way.
fn nudge<'p, P: Bundled<'p>>(market: &mut Market<'p, P>, rng: &mut Rng) -> Vec<(usize, usize)> {
    let (labels, pinned) = (&market.penalty.labels, &market.blocks.pinned);
    let free = || (0..labels.len()).filter(|&u| pinned[u] == DUMMY);
    let faults = market.penalty.faults();
    let mut options: Vec<usize> = free().filter(|&u| faults[labels[u]] > 0.0).collect();
    if options.is_empty() || rng.below(2) == 0 {
        options = free().collect();
    }
    if options.is_empty() || market.width == 1 {
        return Vec::new();
    }
    let u = rng.choice(&options);
    let others: Vec<usize> = (0..market.width).filter(|&s| s != labels[u]).collect();
    let costs: Vec<f64> = others.iter().map(|&s| market.join(u, s)).collect();
    let reach = 1 + rng.below(REACH);
    market.held = Some(u);
    vec![(u, others[rng.choice(&least(&costs, reach))])]
}

/// Dissolve a cluster, and regrow it around an element with as many blocks as it had or fewer.
fn relocation<'p, P: Bundled<'p>>(market: &Market<'p, P>, rng: &mut Rng) -> Vec<(usize, usize)> {
    let (solution, blocks, labels) = (&market.solution, market.blocks, &market.penalty.labels);
    let (seed, cluster) =
        if rng.below(2) == 0 { nearby(solution, rng) } else { promising(solution, rng) };
    let free: Vec<usize> = (0..labels.len()).filter(|&u| blocks.pinned[u] == DUMMY).collect();
    let old: Vec<usize> = free.iter().copied().filter(|&u| labels[u] == cluster).collect();
    let scores = solution.problem().scores.row(seed);
    let gaps: Vec<f64> = free.iter().map(|&u| scores[blocks.rows[u][0]]).collect();
    let count = 1 + rng.below(old.len().max(1));
    let mut core: Vec<usize> = least(&gaps, count).into_iter().map(|i| free[i]).collect();
    core.sort_unstable();
    let mut moves: Vec<_> =
        core.iter().filter(|&&u| labels[u] != cluster).map(|&u| (u, cluster)).collect();
    for u in old.into_iter().filter(|u| core.binary_search(u).is_err()) {
        let others = (0..market.penalty.pool).filter(|&s| s != cluster);
        moves.extend(argmin(others.map(|s| (market.join(u, s), s))).map(|(_, s)| (u, s)));
    }
    moves
}
