//! The blocks that a start leaves out.

use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::{Result, require};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::ranked;
use crate::rng::Rng;

/// The elements, drawn at random, among which a block's neighbours are sought.
const SAMPLE: usize = 128;

fn ranked_score(problem: &Problem, t: usize, sample: &[usize], rank: usize) -> f64 {
    let score = |&u: &usize| problem.scores.pair(t, u).0 as u64;
    *sample.iter().map(score).collect::<Vec<_>>().select_nth_unstable(rank).1 as f64
}

/// Flag free blocks with `n_outliers` elements in all, those of highest outlier score first.
pub fn left_out(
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
    let count = if problem.centres.is_some() { 0 } else { SAMPLE };
    let sample: Vec<usize> = (0..count).map(|_| rng.below(n)).collect();
    let rank = (2 + 2 * SAMPLE * room / n).min(SAMPLE / 2);
    let capacities: Vec<_> =
        blocks.resources.iter().map(|resource| resource.upper.iter().max()).collect();
    let to_nearest_centre = |&t: &usize| {
        (0..problem.k()).map(|s| problem.to_centre(t, s)).fold(f64::INFINITY, f64::min)
    };
    let outlier_score = |&u: &usize| {
        let rows = &blocks.rows[u];
        if blocks
            .resources
            .iter()
            .zip(&capacities)
            .any(|(resource, &most)| Some(&resource.amounts[u]) > most)
        {
            return f64::INFINITY;
        }
        if problem.centres.is_some() {
            return rows.iter().map(to_nearest_centre).fold(0.0, f64::max);
        }
        ranked_score(problem, rows[0], &sample, rank)
    };
    let all: Vec<usize> = (0..blocks.rows.len()).collect();
    let descending =
        |part: &[usize]| Ok(part.iter().map(|u| -outlier_score(u)).collect::<Vec<_>>());
    let scores = control.map(all.chunks(4096).collect(), descending)?;
    let free = |&u: &usize| blocks.pinned[u] == DUMMY;
    let order: Vec<usize> = ranked(scores.into_iter().flatten()).into_iter().filter(free).collect();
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

/// For each of `rows`, its score of this `rank` among those to `sample`, in grid steps.
pub fn ranked_scores(
    problem: &Problem,
    rows: &[usize],
    (sample, rank): (&[usize], usize),
    control: &Control,
) -> Result<Vec<f64>> {
    let is_valid = rank < sample.len() && rows.iter().chain(sample).all(|&t| t < problem.n());
    require(is_valid, "no such element or rank")?;
    let ranked = |&t: &usize| ranked_score(problem, t, sample, rank);
    let parts = rows.chunks(4096).collect();
    Ok(control.map(parts, |part| Ok(part.iter().map(ranked).collect::<Vec<_>>()))?.concat())
}
