//! Covering the clusters with disjoint regions.

use super::passes::{Level, Pass};
use crate::beyond::centroids::centroid_points;
use crate::beyond::sites::{cut_at, merged, nearest};
use crate::objective::total;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::ranked;
use crate::rng::Rng;
use crate::scores::Scores;

/// A plain region has 1,200 elements or so, but its limit stays within these counts of clusters.
const WIDTHS: (usize, usize) = (10, 64);

/// A region's clusters, and the elements left out that it may take back.
pub type Area = (Vec<usize>, Vec<usize>);

pub fn gather(clusters: &[usize], members: &[Vec<usize>]) -> Vec<usize> {
    clusters.iter().flat_map(|&s| &members[s]).copied().collect()
}

pub fn cover(level: &Level, pass: Pass, members: &[Vec<usize>], rng: &mut Rng) -> Vec<Area> {
    let (problem, k) = (level.problem, level.problem.k());
    let sites = merged(&problem.scores, members.iter().map(Vec::as_slice));
    // In more dimensions a cluster has more neighbours, which centres can afford.
    let dimensions = centroid_points(problem).map_or(0, |points| points.d);
    let elements = 300 * dimensions.clamp(4, 16);
    let width =
        |scale: usize| (scale * elements * k / problem.n()).clamp(WIDTHS.0, scale * WIDTHS.1);
    let of_all = |width: usize, rng: &mut Rng| neighbourhoods(&sites, (0..k).collect(), width, rng);
    let mut pairs = Vec::new();
    let regions = match pass {
        Pass::Repair(number) => {
            let regions = of_all(width(1) * (1 + number / 4), rng);
            if number % 4 == 3 {
                pairs = rescue_pairs(level, &regions, rng);
            }
            regions
        }
        Pass::Wide => of_all(width(4), rng),
        Pass::Costly => {
            let mut costliest = ranked(level.values.iter().map(|value| -value));
            costliest.truncate((k >> (1 + rng.below(4))).max(width(1)));
            neighbourhoods(&sites, costliest, width(2), rng)
        }
        Pass::Trading if width(1) < k => {
            let halves = of_all(width(1) / 2, rng);
            pairs = trading_pairs(level, &halves, members);
            if 8 * pairs.len() >= halves.len() {
                halves
            } else {
                pairs.clear();
                of_all(width(1), rng)
            }
        }
        Pass::Settle | Pass::Trading => of_all(width(1), rng),
    };
    let left_out = deal_left_out(level, &regions, members);
    let mut areas: Vec<Area> = regions.into_iter().zip(left_out).collect();
    for (first, second) in pairs {
        let (clusters, left_out) = std::mem::take(&mut areas[second]);
        areas[first].0.extend(clusters);
        areas[first].1.extend(left_out);
    }
    areas.retain(|(clusters, _)| match pass {
        Pass::Repair(_) => level.is_broken(clusters.iter().copied()),
        _ => !clusters.is_empty(),
    });
    areas
}

/// Regions of at most `width` neighbours: cut the sites at random, and recur.
fn neighbourhoods(
    sites: &Scores,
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
            pending.extend(cut_at(sites, &clusters, count, rng));
        }
    }
    regions
}

/// Could `clusters` hold their members with one cluster fewer, and with one more?
fn leeway(problem: &Problem, clusters: &[usize], members: &[Vec<usize>]) -> (bool, bool) {
    let m = clusters.len() as i128;
    let elements = gather(clusters, members);
    let load = problem.blocks.as_ref().map_or(0, |blocks| blocks.load(&elements));
    let all = || [elements.len() as i128, load].into_iter().zip(problem.limits(clusters));
    (
        all().all(|(held, (_, most))| held * m <= most * (m - 1)),
        all().all(|(held, (least, _))| held * m >= least * (m + 1)),
    )
}

/// Pair the regions that can best spare a cluster with those that most need one.
fn trading_pairs(
    level: &Level,
    regions: &[Vec<usize>],
    members: &[Vec<usize>],
) -> Vec<(usize, usize)> {
    let value = |region: &[usize]| total(region.iter().map(|&s| level.values[s]));
    let order = ranked(regions.iter().map(|region| value(region) / region.len() as f64));
    let leeway: Vec<_> =
        order.iter().map(|&r| leeway(level.problem, &regions[r], members)).collect();
    let givers = (0..order.len()).filter(|&i| leeway[i].0);
    let takers = (0..order.len()).rev().filter(|&j| leeway[j].1);
    givers.zip(takers).filter(|(i, j)| i < j).map(|(i, j)| (order[i], order[j])).collect()
}

/// Pair each region that breaks a constraint with a sound one at random, while those last.
fn rescue_pairs(level: &Level, regions: &[Vec<usize>], rng: &mut Rng) -> Vec<(usize, usize)> {
    let (broken, mut sound): (Vec<_>, Vec<_>) =
        (0..regions.len()).partition(|&r| level.is_broken(regions[r].iter().copied()));
    let count = sound.len();
    broken.into_iter().take(count).map(|r| (r, sound.remove(rng.below(sound.len())))).collect()
}

/// Give each block that is left out to the region with the nearest site.
fn deal_left_out(level: &Level, regions: &[Vec<usize>], members: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut dealt = vec![Vec::new(); regions.len()];
    if let Some(blocks) = level.problem.blocks.as_ref().filter(|blocks| blocks.n_outliers > 0) {
        let left_out = || blocks.rows.iter().filter(|rows| level.labels[rows[0]] == DUMMY);
        let firsts: Vec<usize> = left_out().map(|rows| rows[0]).collect();
        let groups: Vec<_> = regions.iter().map(|region| gather(region, members)).collect();
        let homes = nearest(&level.problem.scores, &firsts, groups.iter().map(Vec::as_slice));
        left_out().zip(homes).for_each(|(rows, r)| dealt[r].extend(rows));
    }
    dealt
}
