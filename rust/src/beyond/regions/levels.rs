//! Coarser copies of a problem, a partition to start from, and the way from a level to the next.

use crate::beyond::bisection::{cut, cut_at, merged, nearest, projections, sift};
use crate::control::Control;
use crate::error::Result;
use crate::problem::{Bounds, Problem};
use crate::ranking::flag_least;
use crate::rng::Rng;
use crate::scores::Scores;

/// An element of a level stands for this many of the next.
pub const MERGED: usize = 4;

/// Reorder `elements` so that every aligned run of 4, 16, … up to `run` of them lies together.
pub fn spatial_order(
    scores: &Scores,
    elements: &mut [usize],
    mut run: usize,
    seed: u64,
    control: &Control,
) -> Result<()> {
    if elements.len() <= MERGED {
        return Ok(());
    }
    while run >= elements.len() {
        run /= MERGED;
    }
    let (mut rng, count) = (Rng::new(seed), (elements.len() / (2 * run)).max(1) * run);
    let sides = cut_at(scores, elements, count, &mut rng);
    let (length, (left, right)) = (elements.len(), elements.split_at_mut(count));
    left.copy_from_slice(&sides[0]);
    right.copy_from_slice(&sides[1]);
    drop(sides);
    let halves = [(left, rng.next_u64()), (right, rng.next_u64())];
    control.both(length, halves, |(half, seed)| spatial_order(scores, half, run, seed, control))?;
    Ok(())
}

/// The count nearest to `wanted` that `left` can take of `n` elements, and `right` the rest.
fn share(bounds: &Bounds, [left, right]: [&[usize]; 2], n: usize, wanted: usize) -> usize {
    let sum = |bounds: &[usize], side: &[usize]| side.iter().map(|&s| bounds[s]).sum::<usize>();
    let least = sum(&bounds.lower, left).max(n.saturating_sub(sum(&bounds.upper, right)));
    wanted.clamp(least, sum(&bounds.upper, left).min(n - sum(&bounds.lower, right)))
}

/// The members of `clusters`: cut the elements in two, share the clusters in proportion, and recur.
pub fn split_start(
    problem: &Problem,
    elements: Vec<usize>,
    clusters: &[usize],
    (seed, depth): (u64, usize),
    control: &Control,
) -> Result<Vec<Vec<usize>>> {
    let (n, m, mut rng) = (elements.len(), clusters.len(), Rng::new(seed));
    if m == 1 {
        return Ok(vec![elements]);
    }
    let mut sides = Default::default();
    let [left, right] = cut(&problem.scores, &elements, &mut rng, |projections| {
        let natural = projections.iter().filter(|&&projection| projection < 0.0).count();
        let is_small = n < problem.thresholds.small_cluster * m;
        let wanted =
            if is_small && depth < problem.thresholds.uneven_depth { natural } else { n / 2 };
        sides = clusters.split_at(((2 * m * wanted + n) / (2 * n)).clamp(1, m - 1)).into();
        flag_least(projections, share(&problem.bounds, sides, n, wanted))
    });
    let halves = [(left, sides[0], rng.next_u64()), (right, sides[1], rng.next_u64())];
    let [mut members, more] = control.both(n, halves, |(half, side, seed)| {
        split_start(problem, half, side, (seed, depth + 1), control)
    })?;
    members.extend(more);
    Ok(members)
}

/// Bring the sizes of `members` within the bounds, by passing elements across cuts.
pub fn rebalance(
    problem: &Problem,
    members: &mut [Vec<usize>],
    rng: &mut Rng,
    control: &Control,
) -> Result<()> {
    let (scores, Bounds { lower, upper }) = (&*problem.scores, &problem.bounds);
    let centroids = merged(scores, members.iter().map(Vec::as_slice));
    let mut pending = vec![(0..problem.k()).collect::<Vec<_>>()];
    while let Some(clusters) = pending.pop() {
        if clusters.iter().all(|&s| (lower[s]..=upper[s]).contains(&members[s].len())) {
            continue;
        }
        control.check()?;
        let [left, right] = cut_at(&centroids, &clusters, clusters.len() / 2, rng);
        let size = |side: &[usize]| side.iter().map(|&s| members[s].len()).sum::<usize>();
        let has = size(&left);
        let count = share(&problem.bounds, [&left, &right], has + size(&right), has);
        if has > count {
            pass_across(scores, members, &left, &right, has - count);
        } else if has < count {
            pass_across(scores, members, &right, &left, count - has);
        }
        pending.extend([left, right]);
    }
    Ok(())
}

/// Move the `count` elements of `givers` that lie nearest to `takers`, each to the nearest of those.
fn pass_across(
    scores: &Scores,
    members: &mut [Vec<usize>],
    givers: &[usize],
    takers: &[usize],
    count: usize,
) {
    // Each giver keeps its first member, so that it keeps a centroid.
    let spare: Vec<usize> = givers.iter().flat_map(|&s| &members[s][1..]).copied().collect();
    let others: Vec<usize> = takers.iter().flat_map(|&s| &members[s]).copied().collect();
    let flags = flag_least(&projections(scores, &spare, &others, &spare), count);
    let [movers, _] = sift(&spare, &flags);
    let targets = nearest(scores, &movers, takers.iter().map(|&s| &members[s][..]));
    let mut flags = flags.iter();
    for &s in givers {
        let first = members[s][0];
        members[s].retain(|&t| t == first || flags.next() == Some(&false));
    }
    movers.into_iter().zip(targets).for_each(|(t, i)| members[takers[i]].push(t));
}
