//! Partitions to start from. They keep blocks whole, pins in place, and the count left out.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::graph_of;
use super::pieces::{absorb_strays, strays};
use super::ward::ward_groups;
use crate::beyond::constrained::start::constrained_start;
use crate::beyond::groups::plan::{Allocation, Stratum};
use crate::beyond::options::SearchOptions;
use crate::beyond::record::relabel;
use crate::beyond::regions::stages::search_levels;
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

const ROUNDS_PER_PASS: u64 = 8;

/// A search, for the problem without connectivity.
pub type Relaxed<'a> =
    &'a (dyn Fn(&Problem, &SearchOptions, &Control) -> Result<SearchResult> + Sync);

/// Does a partition that ignores the graph leave most elements in their cluster's main piece?
pub fn follows_graph(problem: &Problem, labels: &[usize]) -> bool {
    let astray: usize = strays(problem, labels).iter().map(Vec::len).sum();
    4 * astray <= problem.n()
}

/// Its clusters may mix strata, so the quotas of several strata are dropped too.
fn without_graph(problem: &Problem) -> Problem {
    let mut blocks = Blocks { neighbours: None, ..graph_of(problem).0.clone() };
    blocks.quotas.take_if(|quotas| quotas.span_strata());
    Problem { blocks: (!blocks.bound_only_sizes()).then(|| Arc::new(blocks)), ..problem.clone() }
}

/// The best partition that `search` finds without connectivity, or its nearest miss.
pub fn relaxed_start(
    problem: &Problem,
    search: Relaxed,
    options: &SearchOptions,
    control: &Control,
) -> Result<Vec<usize>> {
    Ok(search(&without_graph(problem), options, control)?.best.labels)
}

/// The same for a component. A pass over regions does the work of several rounds.
pub fn component_start(
    part: &Problem,
    options: &SearchOptions,
    control: &Control,
) -> Result<Vec<usize>> {
    let rounds = options.rounds.map(|rounds| rounds / ROUNDS_PER_PASS);
    let options = SearchOptions { rounds, ..options.clone() };
    let quiet = control.for_part(true, true);
    Ok(search_levels(&without_graph(part), &options, None, &quiet)?.best.labels)
}

/// A partition that ignores the graph, and quotas and shares too, which would scatter it.
pub fn plain_guide(problem: &Problem, rng: &mut Rng, control: &Control) -> Result<Vec<usize>> {
    let blocks = graph_of(problem).0;
    if blocks.quotas.is_none() && blocks.shares.is_empty() {
        return constrained_start(problem, rng, control);
    }
    let blocks = Blocks { quotas: None, shares: Vec::new(), ..blocks.clone() };
    constrained_start(&Problem { blocks: Some(Arc::new(blocks)), ..problem.clone() }, rng, control)
}

/// The problems that start on their own: under strata the components, or else the whole.
pub struct Components<'p> {
    problem: &'p Problem,
    pub strata: Option<Vec<Stratum>>,
}

impl<'p> Components<'p> {
    pub fn new(problem: &'p Problem, allocation: Option<&Allocation>) -> Result<Self> {
        Ok(Self { problem, strata: allocation.map(|all| all.strata(problem, None)).transpose()? })
    }

    /// The labels that `find` gives each, from its problem and its part of `guide`.
    pub fn start(
        &self,
        mut find: impl FnMut(&Problem, &[usize]) -> Result<Vec<usize>>,
        guide: &[usize],
    ) -> Result<Vec<usize>> {
        let Some(strata) = &self.strata else { return find(self.problem, guide) };
        let mut labels = vec![DUMMY; self.problem.n()];
        for stratum @ Stratum { elements, clusters, .. } in strata {
            if let Some(part) = stratum.part(self.problem)? {
                let own = |&t: &usize| clusters.binary_search(&guide[t]).unwrap_or(DUMMY);
                let found = find(&part, &elements.iter().map(own).collect::<Vec<_>>())?;
                relabel(&mut labels, elements, clusters, &found);
            }
        }
        Ok(labels)
    }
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
