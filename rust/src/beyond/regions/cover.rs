//! Covering the clusters with disjoint regions.

use crate::beyond::bisection::{cut_at, merged, nearest};
use crate::beyond::extents::loads;
use crate::beyond::objectives::centroids::centroid_points;
use crate::beyond::objectives::fixed_centres::nearest_elements;
use crate::beyond::record::Record;
use crate::control::Control;
use crate::error::Result;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::ranked;
use crate::rng::Rng;
use crate::scores::Scores;

/// How a pass draws its regions.
#[derive(Clone, Copy)]
pub enum Pass {
    /// Neighbours.
    Descent,
    /// The nth try at the regions that break a constraint.
    Repair(usize),
    /// Many neighbours, so that elements can flow far.
    Wide,
    /// Neighbours, and where the bounds allow, two distant sets that can pass on a cluster.
    Exchange,
    /// The clusters of highest value alone.
    Worst,
}

/// By cluster: the element at which it lies while it is empty.
pub fn sites_of(problem: &Problem, control: &Control) -> Result<Vec<usize>> {
    match problem.centres {
        Some(_) => nearest_elements(problem, control),
        None => Ok(vec![0; problem.k()]),
    }
}

/// A region's clusters, and the elements left out that it may take back.
pub type Area = (Vec<usize>, Vec<usize>);

pub fn gather(clusters: &[usize], members: &[Vec<usize>]) -> Vec<usize> {
    clusters.iter().flat_map(|&s| &members[s]).copied().collect()
}

pub fn cover(
    problem: &Problem,
    now: &Record,
    sites: &[usize],
    pass: Pass,
    members: &[Vec<usize>],
    rng: &mut Rng,
) -> Vec<Area> {
    let k = problem.k();
    let groups = members.iter().zip(sites.chunks(1));
    let groups = groups.map(|(rows, site)| if rows.is_empty() { site } else { &rows[..] });
    let centroids = merged(&problem.scores, groups);
    // In more dimensions a cluster has more neighbours, which centres can afford.
    let dimensions = centroid_points(problem).map_or(0, |points| points.d);
    let thresholds = problem.thresholds;
    let elements = thresholds.region_rows * dimensions.clamp(4, 16) / 4;
    let width = |scale: usize| {
        let count = (scale * elements * k / problem.n()).max(thresholds.region_min_clusters);
        count.min(scale * thresholds.region_max_clusters)
    };
    let of_all =
        |width: usize, rng: &mut Rng| neighbourhoods(&centroids, (0..k).collect(), width, rng);
    let mut pairs = Vec::new();
    let regions = match pass {
        Pass::Repair(number) => {
            let regions = of_all(width(1) * (1 + number / 4), rng);
            if number % 4 == 3 {
                pairs = rescue_pairs(now, &regions, rng);
            }
            regions
        }
        Pass::Wide => of_all(width(4), rng),
        Pass::Worst => {
            let mut worst = ranked(now.values.iter().map(|value| -value));
            worst.truncate((k >> (1 + rng.below(4))).max(width(1)));
            neighbourhoods(&centroids, worst, width(2), rng)
        }
        Pass::Exchange if width(1) < k => {
            let halves = of_all(width(1) / 2, rng);
            pairs = exchange_pairs(problem, now, &halves, members);
            if 8 * pairs.len() >= halves.len() {
                halves
            } else {
                pairs.clear();
                of_all(width(1), rng)
            }
        }
        Pass::Descent | Pass::Exchange => of_all(width(1), rng),
    };
    let left_out = share_left_out(problem, now, 0..problem.n(), &regions, members);
    let mut areas: Vec<Area> = regions.into_iter().zip(left_out).collect();
    for (first, second) in pairs {
        let (clusters, left_out) = std::mem::take(&mut areas[second]);
        areas[first].0.extend(clusters);
        areas[first].1.extend(left_out);
    }
    areas.retain(|(clusters, _)| match pass {
        Pass::Repair(_) => now.is_infeasible(clusters.iter().copied()),
        _ => !clusters.is_empty(),
    });
    areas.retain(|(clusters, left_out)| {
        !left_out.is_empty() || clusters.iter().any(|&s| !members[s].is_empty())
    });
    areas
}

/// Regions of at most `width` neighbours: cut the centroids at random, and recur.
pub fn neighbourhoods(
    centroids: &Scores,
    clusters: Vec<usize>,
    width: usize,
    rng: &mut Rng,
) -> Vec<Vec<usize>> {
    let (mut regions, mut pending) = (Vec::new(), vec![clusters]);
    while let Some(clusters) = pending.pop() {
        let m = clusters.len();
        if m <= width {
            regions.push(clusters);
        } else {
            let count = m.div_ceil(3) + rng.below(m / 3 + 1);
            pending.extend(cut_at(centroids, &clusters, count, rng));
        }
    }
    regions
}

/// Could `clusters` hold their members with one cluster fewer, and with one more?
fn slack(problem: &Problem, clusters: &[usize], members: &[Vec<usize>]) -> (bool, bool) {
    let m = clusters.len() as i128;
    let loads = loads(problem, &gather(clusters, members));
    let limits = problem.limits(clusters);
    let all = || loads.iter().zip(&limits);
    (
        all().all(|(held, (_, most))| held * m <= most * (m - 1)),
        all().all(|(held, (least, _))| held * m >= least * (m + 1)),
    )
}

/// Pair the regions that can best spare a cluster with those that most need one.
fn exchange_pairs(
    problem: &Problem,
    now: &Record,
    regions: &[Vec<usize>],
    members: &[Vec<usize>],
) -> Vec<(usize, usize)> {
    let order = ranked(regions.iter().map(|region| now.value_of(region) / region.len() as f64));
    let slack: Vec<_> = order.iter().map(|&r| slack(problem, &regions[r], members)).collect();
    let givers = (0..order.len()).filter(|&i| slack[i].0);
    let takers = (0..order.len()).rev().filter(|&j| slack[j].1);
    givers.zip(takers).filter(|(i, j)| i < j).map(|(i, j)| (order[i], order[j])).collect()
}

/// Pair each region that breaks a constraint with a feasible one at random, while those last.
fn rescue_pairs(now: &Record, regions: &[Vec<usize>], rng: &mut Rng) -> Vec<(usize, usize)> {
    let (infeasible, mut feasible): (Vec<_>, Vec<_>) =
        (0..regions.len()).partition(|&r| now.is_infeasible(regions[r].iter().copied()));
    let count = feasible.len();
    infeasible
        .into_iter()
        .take(count)
        .map(|r| (r, feasible.remove(rng.below(feasible.len()))))
        .collect()
}

/// Give each block of `elements` that is left out to the region with the nearest centroid.
pub fn share_left_out(
    problem: &Problem,
    now: &Record,
    elements: impl Iterator<Item = usize>,
    regions: &[Vec<usize>],
    members: &[Vec<usize>],
) -> Vec<Vec<usize>> {
    let mut shares = vec![Vec::new(); regions.len()];
    if let Some(blocks) = problem.blocks.as_ref().filter(|blocks| blocks.n_outliers > 0) {
        let mates = |t: usize| &blocks.rows[blocks.block_of[t]];
        let firsts: Vec<usize> =
            elements.filter(|&t| now.labels[t] == DUMMY && mates(t)[0] == t).collect();
        let groups: Vec<_> = regions.iter().map(|region| gather(region, members)).collect();
        let targets = nearest(&problem.scores, &firsts, groups.iter().map(Vec::as_slice));
        firsts.into_iter().zip(targets).for_each(|(t, r)| shares[r].extend(mates(t)));
    }
    shares
}
