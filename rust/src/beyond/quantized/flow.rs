//! From sizes that are nearly right to sizes that are, by shortest paths among the candidates.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::choices::Choices;
use super::points::squared_distance;
use crate::control::Control;
use crate::error::Result;
use crate::problem::Bounds;

/// An arc that changes a quota, and moves no row.
const NO_ROW: u32 = u32::MAX;

/// The cheapest move of a row from one cluster to `target`.
#[derive(Clone, Copy)]
struct Arc {
    target: u32,
    row: u32,
    cost: f64,
}

impl Arc {
    fn is_before(&self, other: &Self) -> bool {
        (self.cost, self.row) < (other.cost, other.row)
    }
}

/// Node k is the slack. A row that is forced outside its candidates is in no list of `members`.
pub struct Flow<'a> {
    choices: &'a Choices<'a>,
    bounds: &'a Bounds,
    labels: &'a mut [u32],
    members: Vec<Vec<u32>>,
    /// Each cluster's arcs, from when a path first leaves it.
    arcs: Vec<Option<Vec<Arc>>>,
    quotas: Vec<usize>,
    excess: Vec<isize>,
    /// What has been added to the quoted prices; the slack's is 0.
    rises: Vec<f64>,
    /// For the current search: the distance of each node, and the node and row that reach it.
    distances: Vec<f64>,
    reached_by: Vec<(usize, u32)>,
    is_settled: Vec<bool>,
    /// While a cluster's arcs are listed: where in the list each target is.
    places: Vec<u32>,
    cost: f64,
}

impl<'a> Flow<'a> {
    pub fn new(
        choices: &'a Choices,
        bounds: &'a Bounds,
        prices: &[f64],
        labels: &'a mut [u32],
    ) -> Self {
        let k = prices.len();
        let mut members = vec![Vec::new(); k];
        (0..).zip(&*labels).for_each(|(t, &s)| members[s as usize].push(t));
        let quota = |s: usize| match prices[s] {
            price if price > 0.0 => bounds.upper[s],
            price if price < 0.0 => bounds.lower[s],
            _ => members[s].len().clamp(bounds.lower[s], bounds.upper[s]),
        };
        let quotas: Vec<usize> = (0..k).map(quota).collect();
        let mut excess: Vec<isize> =
            (0..k).map(|s| members[s].len().cast_signed() - quotas[s].cast_signed()).collect();
        excess.push(-excess.iter().sum::<isize>());
        Self {
            choices,
            bounds,
            labels,
            members,
            arcs: vec![None; k],
            quotas,
            excess,
            rises: prices.iter().zip(choices.quoted).map(|(a, b)| a - b).chain([0.0]).collect(),
            distances: vec![f64::INFINITY; k + 1],
            reached_by: vec![(0, NO_ROW); k + 1],
            is_settled: vec![false; k + 1],
            places: vec![NO_ROW; k],
            cost: 0.0,
        }
    }

    /// Returns what the moves cost, prices aside.
    pub fn run(mut self, centres: &[f64], control: &Control) -> Result<f64> {
        // The slack goes first, while every cluster still has rows that can move.
        for origin in (0..self.excess.len()).rev() {
            while self.excess[origin] > 0 {
                control.check()?;
                match self.shortest_path(origin) {
                    Ok(end) => self.push(origin, end),
                    Err(reached) => self.force(origin, &reached, centres),
                }
            }
        }
        Ok(self.cost)
    }

    /// Let these members of cluster `a` improve its `arcs`.
    fn include(&mut self, a: usize, rows: Range<usize>, arcs: &mut Vec<Arc>) {
        (0..).zip(&*arcs).for_each(|(place, arc)| self.places[arc.target as usize] = place);
        for &row in &self.members[a][rows] {
            let held = self.choices.cost(row as usize, a as u32);
            for (b, cost) in self.choices.of(row as usize) {
                let arc = Arc { target: b as u32, row, cost: cost - held };
                match arcs.get_mut(self.places[b] as usize) {
                    Some(known) if arc.is_before(known) => *known = arc,
                    Some(_) => {}
                    None if b == a => {}
                    None => {
                        self.places[b] = arcs.len() as u32;
                        arcs.push(arc);
                    }
                }
            }
        }
        arcs.iter().for_each(|arc| self.places[arc.target as usize] = NO_ROW);
    }

    fn remove_member(&mut self, a: usize, row: u32) {
        let (choices, members) = (self.choices, &mut self.members[a]);
        members.swap_remove(members.iter().position(|&t| t == row).expect("it is a member"));
        let replace = |arc: &mut Arc| {
            let target = arc.target;
            (arc.row, arc.cost) = (NO_ROW, f64::INFINITY);
            for &row in members.iter().filter(|&&t| choices.has(t as usize, target)) {
                let [to, from] = [target, a as u32].map(|s| choices.cost(row as usize, s));
                let other = Arc { row, cost: to - from, ..*arc };
                *arc = if other.is_before(arc) { other } else { *arc };
            }
        };
        self.arcs[a].iter_mut().flatten().filter(|arc| arc.row == row).for_each(replace);
    }

    fn add_member(&mut self, b: usize, row: u32) {
        self.members[b].push(row);
        if let Some(mut arcs) = self.arcs[b].take() {
            self.include(b, self.members[b].len() - 1..self.members[b].len(), &mut arcs);
            self.arcs[b] = Some(arcs);
        }
    }

    /// The arcs that leave node `a`, and last the one to the slack, which may be infinite.
    fn take_arcs(&mut self, a: usize) -> Vec<Arc> {
        let (k, quoted) = (self.quotas.len(), self.choices.quoted);
        let of_quota = |target: usize, cost| Arc { target: target as u32, row: NO_ROW, cost };
        if a == k {
            let reducible = (0..k).filter(|&b| self.quotas[b] > self.bounds.lower[b]);
            return reducible.map(|b| of_quota(b, quoted[b])).collect();
        }
        let mut arcs = self.arcs[a].take().unwrap_or_else(|| {
            let mut arcs = Vec::new();
            self.include(a, 0..self.members[a].len(), &mut arcs);
            arcs
        });
        let can_grow = self.quotas[a] < self.bounds.upper[a];
        arcs.push(of_quota(k, if can_grow { -quoted[a] } else { f64::INFINITY }));
        arcs
    }

    /// The nearest node with a shortage, or else all the nodes that can be reached.
    fn shortest_path(&mut self, origin: usize) -> std::result::Result<usize, Vec<usize>> {
        let (mut touched, mut settled, mut end) = (vec![origin], Vec::new(), None);
        let mut heap = BinaryHeap::from([Reverse((0, true, origin))]);
        self.distances[origin] = 0.0;
        // No node beyond a known shortage will be settled.
        let mut horizon = f64::INFINITY;
        while let Some(Reverse((_, _, a))) = heap.pop() {
            if self.excess[a] < 0 {
                end = Some(a);
                break;
            }
            if std::mem::replace(&mut self.is_settled[a], true) {
                continue;
            }
            settled.push(a);
            let (mut arcs, distance, rise) = (self.take_arcs(a), self.distances[a], self.rises[a]);
            for arc in &arcs {
                let b = arc.target as usize;
                let reduced = arc.cost + self.rises[b] - rise;
                let through = distance + if reduced > 0.0 { reduced } else { 0.0 };
                if through <= horizon && through < self.distances[b] {
                    horizon = if self.excess[b] < 0 { through } else { horizon };
                    (self.distances[b], self.reached_by[b]) = (through, (a, arc.row));
                    touched.push(b);
                    heap.push(Reverse((through.to_bits(), self.excess[b] >= 0, b)));
                }
            }
            if let Some(kept) = self.arcs.get_mut(a) {
                arcs.pop();
                *kept = Some(arcs);
            }
        }
        if let Some(end) = end {
            for &a in &settled {
                self.rises[a] += self.distances[end] - self.distances[a];
            }
        }
        for a in touched {
            (self.distances[a], self.is_settled[a]) = (f64::INFINITY, false);
        }
        end.ok_or(settled)
    }

    /// Send one unit from `origin` to `end`, along the arcs that reached it.
    fn push(&mut self, origin: usize, end: usize) {
        self.excess[origin] -= 1;
        self.excess[end] += 1;
        let (k, mut b) = (self.quotas.len(), end);
        while b != origin {
            let (a, row) = self.reached_by[b];
            if row != NO_ROW {
                let plain = |s| self.choices.cost(row as usize, s as u32) - self.choices.quoted[s];
                self.cost += plain(b) - plain(a);
                self.remove_member(a, row);
                self.add_member(b, row);
                self.labels[row as usize] = b as u32;
            } else if b == k {
                self.quotas[a] += 1;
            } else {
                self.quotas[b] -= 1;
            }
            b = a;
        }
    }

    /// Where no candidate leads to a shortage, the row farthest from its centre goes to the nearest
    /// cluster with room. That is taken to cost the squared distance between the centres.
    fn force(&mut self, origin: usize, reached: &[usize], centres: &[f64]) {
        let (k, d) = (self.quotas.len(), centres.len() / self.quotas.len());
        let a = if origin < k { origin } else { reached[1] };
        let has_room = |&b: &usize| {
            self.excess[b] < 0 || (self.excess[k] < 0 && self.quotas[b] < self.bounds.upper[b])
        };
        let gap = |b: usize| {
            (
                squared_distance(pulp::Scalar, &centres[a * d..][..d], &centres[b * d..][..d])
                    .to_bits(),
                b,
            )
        };
        let (gap, b) = (0..k).filter(has_room).map(gap).min().expect("the bounds can be met");
        let far = |&t: &u32| (self.choices.candidates[t as usize].distance.to_bits(), t);
        let (_, row) = self.members[a].iter().map(far).max().expect("it has rows to spare");
        self.remove_member(a, row);
        self.labels[row as usize] = b as u32;
        self.cost += f64::from_bits(gap);
        self.excess[origin] -= 1;
        self.quotas[a] -= usize::from(origin == k);
        if self.excess[b] < 0 {
            self.excess[b] += 1;
        } else {
            self.quotas[b] += 1;
            self.excess[k] += 1;
        }
    }
}
