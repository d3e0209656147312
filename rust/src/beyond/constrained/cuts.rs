//! Where to cut a line of blocks between two halves of some clusters.

use std::collections::BTreeMap;

use crate::beyond::constrained::quotas::balance::balance;
use crate::constraints::{Blocks, Resource, float};
use crate::partition::DUMMY;
use crate::problem::Problem;

pub struct Cutter<'p> {
    pub problem: &'p Problem,
    pub blocks: &'p Blocks,
    /// By resource.
    pub rates: Vec<f64>,
}

impl<'p> Cutter<'p> {
    pub fn new(problem: &'p Problem, blocks: &'p Blocks) -> Self {
        Self { problem, blocks, rates: blocks.resources.iter().map(Resource::rate).collect() }
    }

    /// A cluster with pinned blocks stands where they do on average; the others spread evenly.
    pub fn halves(&self, line: &[usize], clusters: &[usize]) -> [Vec<usize>; 2] {
        let mut pinned = BTreeMap::new();
        for (i, &u) in line.iter().enumerate().filter(|&(_, &u)| self.blocks.pinned[u] != DUMMY) {
            let (sum, count) = pinned.entry(self.blocks.pinned[u]).or_insert((0, 0));
            (*sum, *count) = (*sum + i, *count + 1);
        }
        let free: Vec<usize> =
            clusters.iter().copied().filter(|s| !pinned.contains_key(s)).collect();
        let spread = |(i, &s)| ((2 * i + 1) * line.len() / (2 * free.len()), s);
        let mut places: Vec<(usize, usize)> = free.iter().enumerate().map(spread).collect();
        places.extend(pinned.into_iter().map(|(s, (sum, count))| (sum / count, s)));
        places.sort_unstable();
        let (left, right) = places.split_at(places.len() / 2);
        [left, right].map(|side| side.iter().map(|&(_, s)| s).collect())
    }

    /// The side of each block that has no choice: it is pinned, or its group would crowd the other.
    pub fn forced(&self, line: &[usize], [left, right]: &[Vec<usize>; 2]) -> Vec<Option<bool>> {
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (i, &u) in line.iter().enumerate() {
            let crowds = |&&g: &&usize| self.blocks.cannot_link[g].len() > left.len();
            for &g in self.blocks.groups_of[u].iter().filter(crowds) {
                groups.entry(g).or_default().push(i);
            }
        }
        let mut forced = vec![None; line.len()];
        for places in groups.values() {
            places.iter().rev().skip(right.len()).for_each(|&i| forced[i] = Some(true));
            places.iter().skip(left.len()).for_each(|&i| forced[i] = Some(false));
        }
        let mut left = left.clone();
        left.sort_unstable();
        for (side, s) in forced.iter_mut().zip(line.iter().map(|&u| self.blocks.pinned[u])) {
            if s != DUMMY {
                *side = Some(left.binary_search(&s).is_ok());
            }
        }
        forced
    }

    /// Flag the blocks that go left. The cut is where the bounds are best kept, and among such
    /// places nearest to `wanted`, or else where it shares the demands and the sizes most evenly.
    pub fn left_side(
        &self,
        line: &[usize],
        halves: &[Vec<usize>; 2],
        forced: Vec<Option<bool>>,
        wanted: Option<usize>,
    ) -> Vec<bool> {
        let resources = &self.blocks.resources;
        let [left, right] = halves.each_ref().map(|side| self.problem.limits(side));
        // The least and the most that the left can take, and its part in proportion to its room.
        let window = |r: usize| {
            let whole: i128 = line.iter().map(|&u| resources[r].amounts[u]).sum();
            let part = left[r].1 as f64 / (left[r].1 + right[r].1).max(1) as f64;
            let ends = (left[r].0.max(whole - right[r].1), left[r].1.min(whole - right[r].0));
            (ends, whole as f64 * part)
        };
        let windows: Vec<_> = (0..resources.len()).map(window).collect();
        let misfit = |loads: &[i128], place: usize| {
            let (mut excess, mut demand_bias, mut size_bias) = (0.0, 0.0, 0.0);
            for (r, (&load, &((least, most), even))) in loads.iter().zip(&windows).enumerate() {
                excess += float((least - load).max(load - most).max(0)) * self.rates[r];
                match (r, (float(load) - even).abs()) {
                    (0, bias) => size_bias = bias,
                    (_, bias) => demand_bias += bias * (self.rates[r] / self.rates[1]),
                }
            }
            match wanted {
                Some(wanted) => (excess, place.abs_diff(wanted) as f64, 0.0),
                None => (excess, demand_bias, size_bias),
            }
        };
        let add = |loads: &mut [i128], u: usize| {
            loads
                .iter_mut()
                .zip(resources)
                .for_each(|(load, resource)| *load += resource.amounts[u]);
        };
        let mut loads = vec![0; resources.len()];
        let given = line.iter().zip(&forced).filter(|(_, side)| **side == Some(true));
        given.for_each(|(&u, _)| add(&mut loads, u));
        let mut best = (misfit(&loads, 0), 0);
        for (i, &u) in line.iter().enumerate().filter(|&(i, _)| forced[i].is_none()) {
            add(&mut loads, u);
            let here = misfit(&loads, i + 1);
            if here < best.0 {
                best = (here, i + 1);
            }
        }
        let side = |(i, side): (usize, &Option<bool>)| side.unwrap_or(i < best.1);
        let mut goes_left: Vec<bool> = forced.iter().enumerate().map(side).collect();
        if let Some(quotas) = &self.blocks.quotas {
            balance((self.blocks, quotas), line, halves, &forced, &mut goes_left);
        }
        goes_left
    }
}
