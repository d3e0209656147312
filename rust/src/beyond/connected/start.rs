//! Partitions to start from. They keep blocks whole, pins in place, and the count left out.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::graph_of;
use super::pieces::{absorb_strays, strays};
use super::ward::ward_groups;
use crate::beyond::options::SearchOptions;
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;

/// A search, for the problem without connectivity.
pub type Relaxed<'a> =
    &'a (dyn Fn(&Problem, &SearchOptions, &Control) -> Result<SearchResult> + Sync);

/// Does a partition that ignores the graph leave most elements in their cluster's main piece?
pub fn follows_graph(problem: &Problem, labels: &[usize]) -> bool {
    let astray: usize = strays(problem, labels).iter().map(Vec::len).sum();
    4 * astray <= problem.n()
}

/// The best partition that `search` finds without connectivity, or its nearest miss.
pub fn relaxed_start(
    problem: &Problem,
    search: Relaxed,
    options: SearchOptions,
    control: &Control,
) -> Result<Vec<usize>> {
    let blocks = Blocks { neighbours: None, ..graph_of(problem).0.clone() };
    let blocks = (!blocks.bound_only_sizes()).then(|| Arc::new(blocks));
    let relaxed = Problem { blocks, ..problem.clone() };
    Ok(search(&relaxed, &options, control)?.best.labels)
}

/// Ward's groups. Each takes the number of the cluster of `guide` that it shares most with.
pub fn ward_start(problem: &Problem, guide: &[usize], control: &Control) -> Result<Vec<usize>> {
    let (blocks, groups) = (graph_of(problem).0, ward_groups(problem, control)?);
    let pin = |t: usize| blocks.pinned[blocks.block_of[t]];
    let mut shared = BTreeMap::new();
    for (g, members) in groups.iter().enumerate() {
        for &t in members.iter().filter(|&&t| guide[t] != DUMMY) {
            *shared.entry((g, guide[t])).or_insert(0) +=
                if pin(t) == DUMMY { 1 } else { problem.n() };
        }
    }
    let mut matches: Vec<_> = shared.into_iter().collect();
    matches.sort_by_key(|&(_, count)| Reverse(count));
    let (mut numbers, mut is_taken) = (vec![DUMMY; groups.len()], vec![false; problem.k()]);
    for ((g, s), _) in matches {
        if numbers[g] == DUMMY && !is_taken[s] {
            (numbers[g], is_taken[s]) = (s, true);
        }
    }
    let mut spare = (0..problem.k()).filter(|&s| !is_taken[s]);
    let mut labels = guide.to_vec();
    for (members, s) in groups.iter().zip(numbers) {
        let Some(s) = (if s == DUMMY { spare.next() } else { Some(s) }) else { continue };
        for &t in members.iter().filter(|&&t| guide[t] != DUMMY && pin(t) == DUMMY) {
            labels[t] = s;
        }
    }
    Ok(blocks.block_of.iter().map(|&u| labels[blocks.rows[u][0]]).collect())
}

/// `labels` once the main pieces have absorbed what strays they can.
pub fn tidied(problem: &Problem, mut labels: Vec<usize>) -> Vec<usize> {
    absorb_strays(problem, &mut labels);
    labels
}
