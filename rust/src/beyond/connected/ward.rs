//! Ward's agglomeration, in which only neighbouring groups merge.
//!
//! The reference prices all of a group's merges again whenever it grows, which is quadratic where
//! one group takes in most rows. Here such a group is a [`Hub`], and the same merges are made.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::graph_of;
use super::hub::{Hub, Price, TOO_MUCH};
use crate::constraints::Resource;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Norm, Source};
use crate::problem::Problem;

/// A group with more neighbours than this becomes a hub.
const HUB_DEGREE: usize = 48;
/// The heap is purged once one in so many of its merges has been popped in vain.
const PURGE_SHARE: usize = 32;

/// A group is known by one of its elements, which stands for it under precomputed scores.
#[derive(Default)]
struct Group {
    members: Vec<usize>,
    weight: f64,
    centroid: Vec<f64>,
    loads: Vec<i128>,
    adjacent: BTreeSet<usize>,
    /// The number of the merge that last changed it.
    changed: usize,
    hub: Option<Box<Hub>>,
    /// Of a hub: its cheapest merge, which alone of its merges is sure to be on the heap.
    offer: Option<Merge>,
}

struct Ward<'p> {
    problem: &'p Problem,
    groups: Vec<Group>,
    /// By resource: the least lower bound, and the greatest upper one.
    limits: Vec<(i128, i128)>,
    heap: BinaryHeap<Merge>,
    hub_degree: usize,
}

type Merge = Reverse<Price>;

impl Ward<'_> {
    /// The group that changed last comes first, or else the lower.
    fn merge_of(&self, a: usize, b: usize) -> Merge {
        let order = |g: usize| (Reverse(self.groups[g].changed), g);
        let (a, b) = if order(a) < order(b) { (a, b) } else { (b, a) };
        let (first, second) = (&self.groups[a], &self.groups[b]);
        let is_enough =
            |group: &Group| group.loads.iter().zip(&self.limits).all(|(x, limit)| *x >= limit.0);
        let both = first.loads.iter().zip(&second.loads).zip(&self.limits);
        let is_too_much = { both }.any(|((x, y), limit)| x + y > limit.1);
        let rank = usize::from(is_enough(first)) + usize::from(is_enough(second));
        let distance = match &self.problem.scores.source {
            Source::Points(..) => Norm::SquaredL2.between(&first.centroid, &second.centroid),
            Source::Matrix { .. } => self.problem.scores.measure(a, b),
        };
        let cost = first.weight * second.weight / (first.weight + second.weight) * distance;
        let sizes = [first.members.len(), second.members.len()];
        let (rank, cost) =
            if is_too_much { (TOO_MUCH, (sizes[0] + sizes[1]) as f64) } else { (rank, cost) };
        Reverse((rank, cost.to_bits(), [a, b, sizes[0], sizes[1]]))
    }

    /// Let group `a` take in `b`, as the merge of this `number`.
    fn merge(&mut self, a: usize, b: usize, number: usize) {
        let (taken, mut gained) = (std::mem::take(&mut self.groups[b]), Vec::new());
        for &c in &taken.adjacent {
            self.groups[c].adjacent.remove(&b);
            if c != a && self.groups[c].adjacent.insert(a) {
                self.groups[a].adjacent.insert(c);
                gained.push(c);
            }
        }
        let group = &mut self.groups[a];
        (group.weight, group.changed) = (group.weight + taken.weight, number);
        let (share, before) = (taken.weight / group.weight, group.centroid.clone());
        group.centroid.iter_mut().zip(taken.centroid).for_each(|(x, y)| *x += (y - *x) * share);
        group.loads.iter_mut().zip(taken.loads).for_each(|(x, y)| *x += y);
        group.members.extend(taken.members);
        match &mut group.hub {
            Some(hub) => hub.drift(Norm::SquaredL2.between(&before, &group.centroid).sqrt()),
            None => gained = group.adjacent.iter().copied().collect(),
        }
        if group.hub.is_none() && gained.len() > self.hub_degree {
            group.hub = Some(Box::default());
        }
        for c in gained {
            self.groups[c].hub.iter_mut().for_each(|hub| hub.news.push(a));
            match &mut self.groups[a].hub {
                Some(hub) => hub.news.push(c),
                None => self.heap.push(self.merge_of(a, c)),
            }
        }
        self.offer(a);
    }

    /// Neither of its groups has changed since it was priced.
    fn is_current(&self, Reverse((_, _, [a, b, size_a, size_b])): Merge) -> bool {
        [a, b].map(|g| self.groups[g].members.len()) == [size_a, size_b]
    }

    /// Drop the outdated merges at once, which costs far less than to pop each. A hub's offer
    /// stays, since popping it makes the next.
    fn purge(&mut self) {
        let mut heap = std::mem::take(&mut self.heap);
        heap.retain(|&merge| {
            let Reverse((_, _, [a, b, ..])) = merge;
            self.is_current(merge) || [a, b].iter().any(|&g| self.groups[g].offer == Some(merge))
        });
        self.heap = heap;
    }

    /// If `a` is a hub, put its cheapest merge on the heap.
    fn offer(&mut self, a: usize) {
        let Some(mut hub) = self.groups[a].hub.take() else { return };
        let neighbour = |c: usize| {
            let Group { members, weight, hub, .. } = &self.groups[c];
            (members.len(), *weight, hub.is_some())
        };
        let offer = hub.cheapest(neighbour, |c| self.merge_of(a, c).0).map(Reverse);
        self.heap.extend(offer);
        (self.groups[a].hub, self.groups[a].offer) = (Some(hub), offer);
    }
}

/// Connected groups of elements: k of them, or one for each component if those are more.
pub fn ward_groups(problem: &Problem, control: &Control) -> Result<Vec<Vec<usize>>> {
    agglomerate(problem, HUB_DEGREE, control)
}

/// The result does not depend on `hub_degree`.
pub fn agglomerate(
    problem: &Problem,
    hub_degree: usize,
    control: &Control,
) -> Result<Vec<Vec<usize>>> {
    let ((blocks, neighbours), n) = (graph_of(problem), problem.n());
    let group = |t: usize| {
        let u = blocks.block_of[t];
        let load =
            |resource: &Resource| if blocks.rows[u][0] == t { resource.amounts[u] } else { 0 };
        Group {
            members: vec![t],
            weight: problem.scores.weight(t),
            centroid: match &problem.scores.source {
                Source::Points(points, _) => points.row(t).to_vec(),
                Source::Matrix { .. } => Vec::new(),
            },
            loads: blocks.resources.iter().map(load).collect(),
            adjacent: neighbours[t].iter().copied().collect(),
            ..Group::default()
        }
    };
    let limit = |resource: &Resource| {
        resource.lower.iter().copied().min().zip(resource.upper.iter().copied().max())
    };
    let limits = blocks.resources.iter().filter_map(limit).collect();
    let groups = (0..n).map(group).collect();
    let mut ward = Ward { problem, groups, limits, heap: BinaryHeap::new(), hub_degree };
    let pairs =
        (0..n).flat_map(|a| neighbours[a].iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
    ward.heap = pairs.map(|(a, b)| ward.merge_of(a, b)).collect();
    let (mut merges, mut outdated) = (0, 0);
    while n - merges > problem.k()
        && let Some(merge @ Reverse((_, _, [a, b, size_a, size_b]))) = ward.heap.pop()
    {
        control.check()?;
        if ward.is_current(merge) {
            let (a, b) = if size_a >= size_b { (a, b) } else { (b, a) };
            merges += 1;
            ward.merge(a, b, merges);
        } else {
            for g in [a, b] {
                if ward.groups[g].offer == Some(merge) {
                    ward.offer(g);
                }
            }
            outdated += 1;
            if outdated * PURGE_SHARE > ward.heap.len() {
                ward.purge();
                outdated = 0;
            }
        }
    }
    Ok(ward
        .groups
        .into_iter()
        .map(|group| group.members)
        .filter(|limit| !limit.is_empty())
        .collect())
}
