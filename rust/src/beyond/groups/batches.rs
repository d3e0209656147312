//! A start for groups that are alike: line the elements up, and assign them a batch at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::matching::cheapest_matching;
use crate::beyond::bisection::{distances, mean};
use crate::control::Control;
use crate::error::Result;
use crate::kernels::pairs::{Points, Source};
use crate::kernels::simd::vectorized;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::{ranked, sort};
use crate::rng::Rng;

/// The classes of the block of `t`.
fn profile(problem: &Problem, t: usize) -> &[(usize, i64)] {
    let Some(blocks) = &problem.blocks else { return &[] };
    blocks.quotas.as_ref().map_or(&[], |quotas| quotas.of_block(blocks.block_of[t]))
}

/// The elements by their classes, and within those from the farthest to the nearest to the centroid.
pub fn line_up(problem: &Problem, elements: &[usize]) -> Vec<usize> {
    let order = ranked(distances(&problem.scores, elements, elements).into_iter().map(|x| -x));
    let mut line: Vec<usize> = order.into_iter().map(|i| elements[i]).collect();
    line.sort_by_key(|&t| profile(problem, t));
    line
}

/// Sizes for `clusters` that sum to `n`, as equal as the bounds allow.
fn even_sizes(problem: &Problem, clusters: &[usize], n: usize) -> Vec<usize> {
    let (lower, upper) = (&problem.bounds.lower, &problem.bounds.upper);
    let at = |level: usize| clusters.iter().map(move |&s| level.clamp(lower[s], upper[s]));
    let (mut level, mut above) = (0, n + 1);
    while above - level > 1 {
        let middle = level.midpoint(above);
        *(if at(middle).sum::<usize>() <= n { &mut level } else { &mut above }) = middle;
    }
    let mut spare = n.saturating_sub(at(level).sum());
    let size = |(small, large): (usize, usize)| {
        let extra = (large - small).min(spare);
        spare -= extra;
        small + extra
    };
    at(level).zip(at(level + 1)).map(size).collect()
}

/// Give each element of `line` one of `clusters`, which ascend, in `labels`.
pub fn assign_batches(
    problem: &Problem,
    line: &[usize],
    clusters: &[usize],
    labels: &mut [usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<()> {
    let mut room: Vec<usize> = even_sizes(problem, clusters, line.len());
    let (mut singles, mut linked) = (Vec::new(), Vec::new());
    for &t in line {
        let Some(blocks) = &problem.blocks else {
            singles.push(t);
            continue;
        };
        let (rows, given) = (&blocks.rows[blocks.block_of[t]], blocks.pinned[blocks.block_of[t]]);
        if given != DUMMY {
            labels[t] = given;
            clusters
                .binary_search(&given)
                .into_iter()
                .for_each(|i| room[i] = room[i].saturating_sub(1));
        } else if rows.len() == 1 {
            singles.push(t);
        } else if rows[0] == t {
            linked.push(rows);
        }
    }
    linked.sort_by_key(|rows| Reverse(rows.len()));
    let mut roomiest: BinaryHeap<_> =
        room.iter().enumerate().map(|(i, &x)| (x, Reverse(i))).collect();
    for rows in linked {
        let (_, Reverse(i)) = roomiest.pop().expect("a cluster");
        rows.iter().for_each(|&t| labels[t] = clusters[i]);
        room[i] = room[i].saturating_sub(rows.len());
        roomiest.push((room[i], Reverse(i)));
    }
    // Each cluster's turns are spread evenly over the line.
    let turns = |(i, &x): (usize, &usize)| (0..x).map(move |j| ((2 * j + 1) as f64 / x as f64, i));
    let mut turns: Vec<_> = room.iter().enumerate().flat_map(turns).collect();
    sort(&mut turns);
    let mut turns = turns.into_iter().map(|(_, i)| i);
    let mut sums = Sums::new(problem, line, clusters.len());
    if let Some(sums) = &mut sums {
        for &t in line {
            clusters.binary_search(&labels[t]).into_iter().for_each(|i| sums.add(t, i));
        }
    }
    let affordable =
        16 * problem.thresholds.swap_work / (problem.n() * (problem.scores.width() + 8));
    let most = problem.thresholds.swap_partners;
    let size = affordable.clamp(most.div_ceil(16), 2 * most).min(clusters.len());
    for alike in singles.chunk_by_mut(|&t, &u| profile(problem, t) == profile(problem, u)) {
        for hand in alike.chunks_mut(size) {
            control.check()?;
            rng.shuffle(hand);
            let takers: Vec<usize> = turns.by_ref().take(hand.len()).collect();
            let order = sums
                .as_ref()
                .map_or_else(|| (0..hand.len()).collect(), |sums| sums.matching(hand, &takers));
            for (i, t) in takers.into_iter().zip(order.into_iter().map(|place| hand[place])) {
                labels[t] = clusters[i];
                sums.iter_mut().for_each(|sums| sums.add(t, i));
            }
        }
    }
    Ok(())
}

/// Each cluster's sum of its members' offsets from the centroid of all.
struct Sums<'p> {
    problem: &'p Problem,
    points: &'p Points,
    centroid: Vec<f64>,
    sums: Vec<Vec<f64>>,
}

impl<'p> Sums<'p> {
    /// `None` if scores are precomputed.
    fn new(problem: &'p Problem, line: &[usize], k: usize) -> Option<Self> {
        let Source::Points(points, _) = &problem.scores.source else { return None };
        Some(Self {
            problem,
            points,
            centroid: mean(points, line),
            sums: vec![vec![0.0; points.d]; k],
        })
    }

    fn add(&mut self, t: usize, i: usize) {
        for ((sum, x_p), c_p) in self.sums[i].iter_mut().zip(self.points.row(t)).zip(&self.centroid)
        {
            *sum += x_p - c_p;
        }
    }

    /// For each of `takers` its place in `hand`, so that the sums stay as short as they can.
    fn matching(&self, hand: &[usize], takers: &[usize]) -> Vec<usize> {
        let (m, path) = (hand.len(), self.problem.scores.path);
        let by_column: Vec<f64> =
            (0..self.points.d).flat_map(|p| takers.iter().map(move |&i| self.sums[i][p])).collect();
        let mut costs = vec![0.0; m * m];
        for (row, &t) in costs.chunks_exact_mut(m).zip(hand) {
            let columns = by_column.chunks_exact(m).zip(self.points.row(t)).zip(&self.centroid);
            vectorized!(path, |_simd| for ((column, x_p), c_p) in columns {
                for (cost, sum) in row.iter_mut().zip(column) {
                    *cost += (x_p - c_p) * sum;
                }
            });
        }
        cheapest_matching(&costs, m)
    }
}
