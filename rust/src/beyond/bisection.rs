//! Where a group of elements lies, and how to cut one in two.
//!
//! A group lies at its centroid. With precomputed scores, its medoid takes that part.

use crate::kernels::pairs::{Norm, Points, Source};
use crate::objective::total;
use crate::ranking::{argmin, flag_least};
use crate::rng::Rng;
use crate::scores::Scores;

/// The most times that a cut is made again, between the centroids of its two sides.
const RECUTS: usize = 4;

pub fn mean(points: &Points, group: &[usize]) -> Vec<f64> {
    let mut sums = vec![0.0; points.d];
    for &t in group {
        sums.iter_mut().zip(points.row(t)).for_each(|(sum, x_p)| *sum += x_p);
    }
    sums.iter_mut().for_each(|sum| *sum /= group.len() as f64);
    sums
}

fn medoid(scores: &Scores, group: &[usize]) -> usize {
    let spread = |&t: &usize| (total(group.iter().map(|&u| scores.pair(t, u).0)), t);
    argmin(group.iter().map(spread)).expect("not empty").1
}

/// For each of `groups`, how far each of `elements` is from its centroid.
fn distances_to<const M: usize>(
    scores: &Scores,
    elements: &[usize],
    groups: [&[usize]; M],
) -> [Vec<f64>; M] {
    let Source::Points(points, _) = &scores.source else {
        return groups.map(|group| scores.against(medoid(scores, group), elements));
    };
    let centroids = groups.map(|group| mean(points, group));
    points.measure_rows(Norm::SquaredL2, centroids.each_ref().map(Vec::as_slice), elements)
}

/// How far each of `elements` is from the centroid of `group`.
pub fn distances(scores: &Scores, elements: &[usize], group: &[usize]) -> Vec<f64> {
    let [distances] = distances_to(scores, elements, [group]);
    distances
}

/// The scores among the centroids of `groups`, on the same grid.
pub fn merged<'g>(scores: &Scores, groups: impl Iterator<Item = &'g [usize]>) -> Scores {
    match &scores.source {
        Source::Points(points, norm) => {
            let rows: Vec<f64> = groups.flat_map(|group| mean(points, group)).collect();
            let n = rows.len() / points.d;
            let source = Source::Points(Points::new(rows, points.d), *norm);
            Scores { n, source, weights: None, ..*scores }
        }
        Source::Matrix { .. } => {
            scores.among(&groups.map(|group| medoid(scores, group)).collect::<Vec<_>>())
        }
    }
}

/// How much nearer each of `elements` is to the centroid of `right` than to that of `left`.
pub fn projections(
    scores: &Scores,
    elements: &[usize],
    left: &[usize],
    right: &[usize],
) -> Vec<f64> {
    let [mut projections, to_right] = distances_to(scores, elements, [left, right]);
    projections.iter_mut().zip(to_right).for_each(|(near, far)| *near -= far);
    projections
}

/// The flagged elements and the others, each in the order given.
pub fn sift(elements: &[usize], flags: &[bool]) -> [Vec<usize>; 2] {
    let mut sides = [vec![0; elements.len()], vec![0; elements.len()]];
    let mut count = 0;
    // No branch on the flag, which is a coin toss.
    for (i, (&t, &flag)) in elements.iter().zip(flags).enumerate() {
        (sides[0][count], sides[1][i - count]) = (t, t);
        count += usize::from(flag);
    }
    sides[0].truncate(count);
    sides[1].truncate(elements.len() - count);
    sides
}

/// Cut `elements` across a long axis. From their projections, `goes_left` flags one side.
pub fn cut(
    scores: &Scores,
    elements: &[usize],
    rng: &mut Rng,
    mut goes_left: impl FnMut(&[f64]) -> Vec<bool>,
) -> [Vec<usize>; 2] {
    let near = vec![rng.choice(elements)];
    let remoteness = distances(scores, elements, &near).into_iter().map(|distance| -distance);
    let far = argmin(remoteness.zip(elements.iter().copied())).expect("not empty").1;
    let recuts = if matches!(scores.source, Source::Matrix { .. }) {
        1
    } else {
        RECUTS.min(scores.width() - 1)
    };
    let mut sides = [near, vec![far]];
    for _ in 0..=recuts {
        sides = sift(elements, &goes_left(&projections(scores, elements, &sides[0], &sides[1])));
        if sides.iter().any(Vec::is_empty) {
            break;
        }
    }
    sides
}

/// Cut `elements` so that `count` go left.
pub fn cut_at(scores: &Scores, elements: &[usize], count: usize, rng: &mut Rng) -> [Vec<usize>; 2] {
    cut(scores, elements, rng, |projections| flag_least(projections, count))
}

/// For each of `elements`, which of `groups` has the nearest centroid. Empty groups have none.
pub fn nearest<'g>(
    scores: &Scores,
    elements: &[usize],
    groups: impl Iterator<Item = &'g [usize]>,
) -> Vec<usize> {
    let mut best = vec![(f64::INFINITY, 0); elements.len()];
    for (i, group) in groups.enumerate().filter(|(_, group)| !group.is_empty()) {
        for (best, distance) in best.iter_mut().zip(distances(scores, elements, group)) {
            if distance < best.0 {
                *best = (distance, i);
            }
        }
    }
    best.into_iter().map(|(_, i)| i).collect()
}
