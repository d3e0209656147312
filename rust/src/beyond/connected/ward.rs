//! Ward's agglomeration, in which only neighbouring groups merge.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::graph_of;
use crate::constraints::Resource;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Norm, Source};
use crate::problem::Problem;
use crate::ranking::sortable;

/// A group is known by one of its elements, which stands for it under precomputed scores.
#[derive(Default)]
struct Group {
    members: Vec<usize>,
    weight: f64,
    centroid: Vec<f64>,
    loads: Vec<i128>,
    adjacent: BTreeSet<usize>,
}

struct Ward<'p> {
    problem: &'p Problem,
    groups: Vec<Group>,
    /// By resource: the least lower bound, and the greatest upper one.
    limits: Vec<(i128, i128)>,
}

/// A merge's rank and cost, its two groups, and their sizes when it was priced.
type Merge = Reverse<(usize, u64, [usize; 4])>;

impl Ward<'_> {
    fn merge_of(&self, a: usize, b: usize) -> Merge {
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
            if is_too_much { (3, (sizes[0] + sizes[1]) as f64) } else { (rank, cost) };
        Reverse((rank, sortable(cost), [a, b, sizes[0], sizes[1]]))
    }

    /// Let group `a` take in `b`.
    fn merge(&mut self, a: usize, b: usize) {
        let taken = std::mem::take(&mut self.groups[b]);
        for &c in &taken.adjacent {
            self.groups[c].adjacent.remove(&b);
            if c != a {
                self.groups[c].adjacent.insert(a);
                self.groups[a].adjacent.insert(c);
            }
        }
        let group = &mut self.groups[a];
        group.weight += taken.weight;
        let share = taken.weight / group.weight;
        group.centroid.iter_mut().zip(taken.centroid).for_each(|(x, y)| *x += (y - *x) * share);
        group.loads.iter_mut().zip(taken.loads).for_each(|(x, y)| *x += y);
        group.members.extend(taken.members);
    }
}

/// Connected groups of elements: k of them, or one for each component if those are more.
pub fn ward_groups(problem: &Problem, control: &Control) -> Result<Vec<Vec<usize>>> {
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
        }
    };
    let limit = |resource: &Resource| {
        resource.lower.iter().copied().min().zip(resource.upper.iter().copied().max())
    };
    let limits = blocks.resources.iter().filter_map(limit).collect();
    let mut ward = Ward { problem, groups: (0..n).map(group).collect(), limits };
    let pairs =
        (0..n).flat_map(|a| neighbours[a].iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
    let mut heap: BinaryHeap<Merge> = pairs.map(|(a, b)| ward.merge_of(a, b)).collect();
    let mut count = n;
    while count > problem.k()
        && let Some(Reverse((_, _, [a, b, size_a, size_b]))) = heap.pop()
    {
        control.check()?;
        if [a, b].map(|g| ward.groups[g].members.len()) == [size_a, size_b] {
            let (a, b) = if size_a >= size_b { (a, b) } else { (b, a) };
            ward.merge(a, b);
            heap.extend(ward.groups[a].adjacent.iter().map(|&c| ward.merge_of(a, c)));
            count -= 1;
        }
    }
    Ok(ward
        .groups
        .into_iter()
        .map(|group| group.members)
        .filter(|limit| !limit.is_empty())
        .collect())
}
