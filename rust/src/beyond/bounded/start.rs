//! Partitions to start from: around well-spread seeds, or grown from that of a sample.

use std::sync::Arc;

use crate::beyond::assignment::assign;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::Column;
use crate::moves::{ClusterPrices, Priced};
use crate::objective::total;
use crate::problem::{Bounds, Problem};
use crate::ranking::argmin;
use crate::rng::Rng;
use crate::scores::Scores;

/// Each sample holds one in this many elements of the next.
const THINNING: usize = 4;
/// How many clusters are priced in one pass over the elements.
const BATCH: usize = 8;

/// Greedy k-means++ on the scores, then the cheapest assignment to those seeds.
pub fn spread_start(problem: &Problem, rng: &mut Rng, control: &Control) -> Result<Vec<usize>> {
    let (n, k) = (problem.n(), problem.k());
    let mut costs = vec![0.0; n * k];
    let scores = &problem.scores;
    let mut nearest: Vec<f64> = (0..n).map(|t| scores.weight(t) / scores.grid.step).collect();
    for s in 0..k {
        control.check()?;
        let mut best = (f64::INFINITY, Vec::new());
        for _ in 0..2 + k.ilog2() {
            let mut row = scores.row(weighted_draw(&nearest, rng));
            row.iter_mut().zip(scores.weights.iter().flatten()).for_each(|(score, w)| *score *= w);
            let left = total(nearest.iter().zip(&row).map(|(a, b)| a.min(*b)));
            if left < best.0 {
                best = (left, row);
            }
        }
        for (t, score) in best.1.into_iter().enumerate() {
            (costs[t * k + s], nearest[t]) = (score, nearest[t].min(score));
        }
    }
    assign(&costs, &problem.bounds, control)
}

/// An index, with odds in proportion to `weights`; 0 if they are all zero.
fn weighted_draw(weights: &[f64], rng: &mut Rng) -> usize {
    let mut ticket = rng.below(total(weights.iter().copied()) as usize) as f64;
    let is_drawn = |weight: &f64| {
        ticket -= weight;
        ticket < 0.0
    };
    weights.iter().position(is_drawn).unwrap_or(0)
}

/// Reorder `elements` so that neighbours in the list are near each other.
fn spatial_order(scores: &Scores, elements: &mut [usize], control: &Control) -> Result<()> {
    if elements.len() <= 2 * THINNING {
        return Ok(());
    }
    let from_near = scores.against(elements[0], elements);
    let (_, far) = argmin(from_near.iter().map(|score| -score).zip(elements.iter().copied()))
        .expect("not empty");
    let gaps = from_near.iter().zip(scores.against(far, elements)).map(|(near, far)| near - far);
    let mut sides: Vec<_> = gaps.map(|gap| gap as i64).zip(elements.iter().copied()).collect();
    sides.sort_unstable();
    elements.iter_mut().zip(sides).for_each(|(element, (_, t))| *element = t);
    let size = elements.len();
    let halves = elements.split_at_mut(size / 2).into();
    control.both(size, halves, |half| spatial_order(scores, half, control)).map(drop)
}

/// Nested samples of at least `least` elements, smallest first, ending with all elements.
pub fn nested_samples(
    problem: &Problem,
    least: usize,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<Vec<usize>>> {
    let mut samples = vec![(0..problem.n()).collect::<Vec<_>>()];
    if problem.n() / THINNING >= least {
        spatial_order(&problem.scores, &mut samples[0], control)?;
    }
    while samples[0].len() / THINNING >= least {
        let sample = samples[0].chunks_exact(THINNING).map(|run| rng.choice(run)).collect();
        samples.insert(0, sample);
    }
    samples.iter_mut().for_each(|sample| sample.sort_unstable());
    Ok(samples)
}

/// The problem on `elements` alone, with bounds in proportion that can still be met.
pub fn sample_problem(problem: &Problem, elements: &[usize]) -> Problem {
    scaled_problem(problem, problem.scores.among(elements))
}

/// The problem on fewer elements, which have these `scores`.
pub fn scaled_problem(problem: &Problem, scores: Scores) -> Problem {
    let (spare, all) = (scores.n - problem.k(), problem.n() - problem.k());
    let Bounds { lower, upper } = &problem.bounds;
    let bounds = Bounds {
        lower: lower.iter().map(|bound| 1 + (bound - 1) * spare / all).collect(),
        upper: upper.iter().map(|bound| 1 + ((bound - 1) * spare).div_ceil(all)).collect(),
    };
    Problem { scores: Arc::new(scores), bounds, pooling: (problem.k(), spare), ..problem.clone() }
}

/// Assign all elements by their `DelA` to the clusters of those that have a label.
pub fn grown_start<'p, P: Priced<'p>>(
    problem: &'p Problem,
    labels: &[usize],
    control: &Control,
) -> Result<Vec<usize>> {
    let (n, k) = (problem.n(), problem.k());
    let known = P::new(problem, labels, control)?;
    let mut costs = vec![0.0; n * k];
    let (mut columns, mut unused) = (vec![Column::zeros(n); BATCH], vec![Vec::new(); BATCH]);
    for first in (0..k).step_by(BATCH) {
        let tables = (first..k).zip(columns.iter_mut().zip(&mut unused));
        let mut prices: Vec<_> = tables
            .map(|(s, (del_a, del_d))| ClusterPrices { s, members: &[], del_a, del_d })
            .collect();
        known.reprice(&mut prices, Some(control));
        for ClusterPrices { s, del_a, .. } in prices {
            (0..n).for_each(|t| costs[t * k + s] = del_a[t]);
        }
    }
    drop(known);
    assign(&costs, &problem.bounds, control)
}

/// The problem of `elements` in `clusters`, in which a cluster is worth what it is in the whole.
pub fn subproblem(
    problem: &Problem,
    elements: &[usize],
    clusters: &[usize],
    n_outliers: usize,
) -> Problem {
    let of = |bounds: &[usize]| clusters.iter().map(|&s| bounds[s].min(elements.len())).collect();
    let lower = clusters.iter().map(|&s| problem.bounds.lower[s]).collect();
    let blocks = problem.blocks.as_ref().map(|all| all.among(elements, clusters, n_outliers));
    Problem {
        scores: Arc::new(problem.scores.among(elements)),
        bounds: Bounds { lower, upper: of(&problem.bounds.upper) },
        blocks: blocks.map(Arc::new),
        centres: problem.centres.as_ref().map(|all| Arc::new(all.among(elements, clusters))),
        ..*problem
    }
}
