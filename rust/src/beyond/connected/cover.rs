//! Covering the clusters with disjoint regions of clusters that border on each other.

use super::graph_of;
use crate::beyond::extents::can_hold;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::rng::Rng;

/// One cluster in this many joins a region from afar, so that a kick can move one far.
const JUMP: usize = 8;
/// A region that cannot hold its load grows on, to at most this many times the width.
const STRETCH: usize = 4;

/// By cluster: those that it borders on, in order.
fn adjacent_clusters(problem: &Problem, labels: &[usize]) -> Vec<Vec<usize>> {
    let mut adjacent = vec![Vec::new(); problem.k()];
    for (neighbours, &s) in graph_of(problem).1.iter().zip(labels).filter(|&(_, &s)| s != DUMMY) {
        let others = neighbours.iter().map(|&u| labels[u]);
        adjacent[s].extend(others.filter(|&other| other != s && other != DUMMY));
    }
    for others in &mut adjacent {
        others.sort_unstable();
        others.dedup();
    }
    adjacent
}

/// Regions of about `width` clusters, each with the elements left out that it may take back.
///
/// They grow first from the `urgent` clusters. `labels` leave an element out with the dummy.
pub fn adjacent_cover(
    problem: &Problem,
    labels: &[usize],
    width: usize,
    urgent: &[bool],
    rng: &mut Rng,
) -> Vec<(Vec<usize>, Vec<usize>)> {
    let ((blocks, neighbours), k) = (graph_of(problem), problem.k());
    let adjacent = adjacent_clusters(problem, labels);
    let mut loads = vec![vec![0; blocks.resources.len()]; k];
    for (u, rows) in blocks.rows.iter().enumerate().filter(|(_, rows)| labels[rows[0]] != DUMMY) {
        let both = loads[labels[rows[0]]].iter_mut().zip(&blocks.resources);
        both.for_each(|(load, resource)| *load += resource.amounts[u]);
    }
    let mut order: Vec<usize> = (0..k).collect();
    let keys: Vec<_> = (0..k).map(|s| (!urgent[s], rng.next_u64())).collect();
    order.sort_by_key(|&s| keys[s]);
    let (mut region_of, mut areas) = (vec![DUMMY; k], Vec::<(Vec<usize>, Vec<usize>)>::new());
    let mut waiting = order.into_iter();
    while let Some(first) = waiting.find(|&s| region_of[s] == DUMMY) {
        let (mut clusters, mut around, mut next) = (Vec::new(), Vec::new(), Some(first));
        let mut held = vec![0; blocks.resources.len()];
        while let Some(s) = next {
            region_of[s] = areas.len();
            clusters.push(s);
            held.iter_mut().zip(&loads[s]).for_each(|(sum, load)| *sum += load);
            let m = clusters.len();
            if m == STRETCH * width || m >= width && can_hold(problem, &clusters, &held) {
                break;
            }
            around.extend(&adjacent[s]);
            around.retain(|&other| region_of[other] == DUMMY);
            next = match around.is_empty() || !urgent[first] && rng.below(JUMP) == 0 {
                true => waiting.find(|&other| region_of[other] == DUMMY),
                false => Some(rng.choice(&around)),
            };
        }
        areas.push((clusters, Vec::new()));
    }
    for rows in blocks.rows.iter().filter(|rows| labels[rows[0]] == DUMMY) {
        let around = rows.iter().flat_map(|&t| &neighbours[t]).map(|&u| labels[u]);
        let around: Vec<usize> = around.filter(|&s| s != DUMMY).collect();
        let s = if around.is_empty() { rng.below(k) } else { rng.choice(&around) };
        areas[region_of[s]].1.extend(rows);
    }
    areas
}
