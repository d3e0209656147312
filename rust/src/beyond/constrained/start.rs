//! A partition to start from, which keeps the constraints as far as straight cuts can.

use std::collections::BTreeMap;

use super::blocks::{Blocks, float};
use crate::beyond::sites::cut;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::ranked;
use crate::rng::Rng;

/// A block's loneliness is judged against this many elements, drawn at random.
const WITNESSES: usize = 128;

/// Leave out the loneliest blocks. Then cut the others, and the clusters, in two, and recur.
pub fn shared_start(problem: &Problem, rng: &mut Rng, control: &Control) -> Result<Vec<usize>> {
    let blocks = &**problem.blocks.as_ref().expect("a constrained problem");
    let left_out = loneliest(problem, blocks, rng, control)?;
    let kept = (0..blocks.rows.len()).filter(|&u| !left_out[u]);
    let firsts: Vec<usize> = kept.map(|u| blocks.rows[u][0]).collect();
    let sharing = Sharing { problem, blocks, rates: blocks.rates() };
    let mut labels = vec![DUMMY; problem.n()];
    let mut pending = vec![(firsts, (0..problem.k()).collect::<Vec<_>>())];
    while let Some((firsts, clusters)) = pending.pop() {
        control.check()?;
        let members: Vec<usize> = firsts.iter().map(|&t| blocks.block_of[t]).collect();
        if clusters.len() == 1 || members.is_empty() {
            members.iter().flat_map(|&u| &blocks.rows[u]).for_each(|&t| labels[t] = clusters[0]);
            continue;
        }
        let mut halves = Default::default();
        let sides = cut(&problem.scores, &firsts, rng, |leanings| {
            let order = ranked(leanings.iter().copied());
            let line: Vec<usize> = order.iter().map(|&i| members[i]).collect();
            halves = sharing.halves(&line, &clusters);
            let mut flags = vec![false; line.len()];
            order.into_iter().zip(sharing.sides(&line, &halves)).for_each(|(i, x)| flags[i] = x);
            flags
        });
        pending.extend(sides.into_iter().zip(halves));
    }
    Ok(labels)
}

/// Flag free blocks with `n_outliers` elements in all: those farthest from a crowd twice that size.
fn loneliest(
    problem: &Problem,
    blocks: &Blocks,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<bool>> {
    let (n, mut room) = (problem.n(), blocks.n_outliers);
    let mut left_out = vec![false; blocks.rows.len()];
    if room == 0 {
        return Ok(left_out);
    }
    let witnesses: Vec<usize> = (0..WITNESSES).map(|_| rng.below(n)).collect();
    let rank = (2 + 2 * WITNESSES * room / n).min(WITNESSES / 2);
    let largest = (problem.bounds.upper.iter().max(), blocks.upper.iter().max());
    let company = |rows: &Vec<usize>| {
        if Some(&rows.len()) > largest.0 || Some(&blocks.load(rows)) > largest.1 {
            return f64::NEG_INFINITY;
        }
        let score = |&u: &usize| problem.scores.pair(rows[0], u).0 as u64;
        let mut scores: Vec<u64> = witnesses.iter().map(score).collect();
        -(*scores.select_nth_unstable(rank).1 as f64)
    };
    let parts = blocks.rows.chunks(4096).collect();
    let company = control.map(parts, |part| Ok(part.iter().map(company).collect::<Vec<_>>()))?;
    let free = |&u: &usize| blocks.pinned[u] == DUMMY;
    let order: Vec<usize> =
        ranked(company.into_iter().flatten()).into_iter().filter(free).collect();
    let size = |u: usize| blocks.rows[u].len();
    for &u in &order {
        if size(u) <= room {
            (left_out[u], room) = (true, room - size(u));
        }
    }
    if room > 0 {
        // Large blocks left a gap. For each count, find the block that first makes it possible.
        let (mut count, mut last) = (blocks.n_outliers, vec![None; blocks.n_outliers + 1]);
        for &u in &order {
            for sum in (size(u)..=count).rev() {
                if last[sum].is_none() && (sum == size(u) || last[sum - size(u)].is_some()) {
                    last[sum] = Some(u);
                }
            }
            if last[count].is_some() {
                break;
            }
        }
        left_out.fill(false);
        while let Some(u) = last[count] {
            (left_out[u], count) = (true, count - size(u));
        }
    }
    Ok(left_out)
}

/// How a line of blocks is shared between two halves of some clusters.
struct Sharing<'p> {
    problem: &'p Problem,
    blocks: &'p Blocks,
    rates: (f64, f64),
}

impl Sharing<'_> {
    /// A cluster with pinned blocks stands where they do on average; the others spread evenly.
    fn halves(&self, line: &[usize], clusters: &[usize]) -> [Vec<usize>; 2] {
        let mut anchors = BTreeMap::new();
        for (i, &u) in line.iter().enumerate().filter(|&(_, &u)| self.blocks.pinned[u] != DUMMY) {
            let (sum, count) = anchors.entry(self.blocks.pinned[u]).or_insert((0, 0));
            (*sum, *count) = (*sum + i, *count + 1);
        }
        let free: Vec<usize> =
            clusters.iter().copied().filter(|s| !anchors.contains_key(s)).collect();
        let spread = |(i, &s)| ((2 * i + 1) * line.len() / (2 * free.len()), s);
        let mut places: Vec<(usize, usize)> = free.iter().enumerate().map(spread).collect();
        places.extend(anchors.into_iter().map(|(s, (sum, count))| (sum / count, s)));
        places.sort_unstable();
        let (left, right) = places.split_at(places.len() / 2);
        [left, right].map(|side| side.iter().map(|&(_, s)| s).collect())
    }

    /// The side of each block that has no choice: it is pinned, or its group would crowd the other.
    fn forced(&self, line: &[usize], [left, right]: &[Vec<usize>; 2]) -> Vec<Option<bool>> {
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (i, &u) in line.iter().enumerate() {
            let crowds = |&&g: &&usize| self.blocks.apart[g].len() > left.len();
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

    /// Flag the blocks that go left: cut where the bounds are best kept, and then most evenly.
    fn sides(&self, line: &[usize], halves: &[Vec<usize>; 2]) -> Vec<bool> {
        let forced = self.forced(line, halves);
        let holds = |u: usize| [self.blocks.rows[u].len() as i128, self.blocks.demands[u]];
        let add = |sum: [i128; 2], &u: &usize| [sum[0] + holds(u)[0], sum[1] + holds(u)[1]];
        let whole = line.iter().fold([0, 0], add);
        let [left, right] = halves.each_ref().map(|side| self.problem.limits(side));
        // The least and the most that the left can take, and its part of the room in all.
        let window =
            |r: usize| (left[r].0.max(whole[r] - right[r].1), left[r].1.min(whole[r] - right[r].0));
        let fair = |r: usize| {
            whole[r] as f64 * (left[r].1 as f64 / (left[r].1 + right[r].1).max(1) as f64)
        };
        let (windows, fair) = ([0, 1].map(window), [0, 1].map(fair));
        let misfit = |held: [i128; 2]| {
            let gap = |r: usize| float((windows[r].0 - held[r]).max(held[r] - windows[r].1).max(0));
            let bias = |r: usize| (float(held[r]) - fair[r]).abs();
            (gap(0) * self.rates.0 + gap(1) * self.rates.1, bias(1), bias(0))
        };
        let given = line.iter().zip(&forced).filter(|(_, side)| **side == Some(true));
        let mut held = given.map(|(u, _)| u).fold([0, 0], add);
        let mut best = (misfit(held), 0);
        for (i, u) in line.iter().enumerate().filter(|&(i, _)| forced[i].is_none()) {
            held = add(held, u);
            if misfit(held) < best.0 {
                best = (misfit(held), i + 1);
            }
        }
        forced.into_iter().enumerate().map(|(i, side)| side.unwrap_or(i < best.1)).collect()
    }
}
