//! The `AddVal` table of points with many attributes, where each score is costly.
//!
//! The sums are exact, so these give what the plain loops do. They read the points less often.

use std::sync::Mutex;

use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::{Column, Sums};
use crate::kernels::pairs::{self, Norm, Points, Source};
use crate::partition::{DUMMY, Partition};
use crate::scores::Scores;

/// A move that the table has yet to follow: the element, its source and its target.
pub type Pending = (usize, usize, usize);

/// The points, if they are wide and too many for the cache.
pub fn wide_points(scores: &Scores) -> Option<(&Points, Norm)> {
    match &scores.source {
        Source::Points(points, norm) if points.d >= 16 && scores.n > 4 * points.cached() => {
            Some((points, *norm))
        }
        _ => None,
    }
}

/// `AddVal` and `AddSq` of every cluster. A score between two clusters serves both.
pub fn table(
    scores: &Scores,
    (points, norm): (&Points, Norm),
    partition: &Partition,
    control: &Control,
) -> Result<Vec<[Column; 2]>> {
    let (clusters, k) = (partition.clusters(), partition.sizes.len());
    let unplaced: Vec<usize> = partition.members(DUMMY).collect();
    let table: Vec<_> =
        (0..k).map(|_| Mutex::new([0, 1].map(|_| Column::zeros(scores.n)))).collect();
    let add = |s: usize, elements: &[usize], sums: &mut dyn Iterator<Item = [f64; 2]>| {
        let [values, squares] = &mut *table[s].lock().expect("no thread has panicked");
        for (&t, [value, square]) in elements.iter().zip(sums) {
            (values[t], squares[t]) = (values[t] + value, squares[t] + square);
        }
    };
    let groups = clusters.iter().chain([&unplaced]).enumerate();
    let parts =
        groups.flat_map(|(a, rows)| rows.chunks(points.cached()).map(move |part| (a, part)));
    control.map(parts.collect(), |(a, part)| {
        let own =
            Points::new(part.iter().flat_map(|&t| points.row(t)).copied().collect(), points.d);
        for (b, members) in clusters.iter().enumerate().take(a + 1) {
            control.check()?;
            let origins: Vec<&[f64]> = members.iter().map(|&u| points.row(u)).collect();
            let ([values, squares], across) =
                pairs::sum_both_ways(scores.path, (&own, norm, scores.grid), &origins);
            add(b, part, &mut values.iter().zip(squares.iter()).map(|(&v, &q)| [v, q]));
            if b < a && a < k {
                add(a, members, &mut across.into_iter());
            }
        }
        Ok(())
    })?;
    Ok(table.into_iter().map(|sums| sums.into_inner().expect("no thread has panicked")).collect())
}

/// Follow many `moves` in one pass over the points. `columns` has those of the clusters they touch.
pub fn follow(scores: &Scores, moves: &[Pending], columns: Vec<Option<Sums>>, control: &Control) {
    let length = wide_points(scores).expect("only wide points wait").0.cached();
    let mut parts: Vec<_> = (0..scores.n).step_by(length).map(|t| (t, Vec::new())).collect();
    for sums in columns {
        let mut pieces = sums.map(|sums| sums.parts(length));
        for (_, part) in &mut parts {
            part.push(pieces.as_mut().and_then(Iterator::next).map(|(_, piece)| piece));
        }
    }
    // After an abort the solution is thrown away, so a half-made move does no harm.
    let _ = control.for_each(parts.into_iter(), |(first, mut part)| {
        for &(t, source, target) in moves {
            let both = part.get_disjoint_mut([source, target]).expect("two clusters");
            let [from, to] = both.map(|sums| {
                let Sums { values, squares } = sums.as_mut().expect("touched");
                Sums { values, squares }
            });
            scores.shift(t, first, from, to);
        }
    });
}
