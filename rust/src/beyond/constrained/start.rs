//! A partition to start from, which keeps the constraints as far as recursive bisection can.

use super::cuts::Cutter;
use super::multipliers::priced_start;
use super::outliers::left_out;
use super::seeds::spread_seeds;
use crate::beyond::assignment::assign_free;
use crate::beyond::bisection::{cut, cut_at, sift};
use crate::beyond::objectives::fixed_centres::{cost, nearest_elements};
use crate::constraints::{Blocks, Resource, float};
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::ranked;
use crate::rng::Rng;
use crate::scores::Scores;

/// A cost above the sum of all others.
const FORBIDDEN: f64 = (1u64 << 53) as f64;
/// This share of the mean amount is added to each block's, so that we can divide by it.
const NO_AMOUNT: f64 = 1.0 / (1 << 20) as f64;

type Sides = [Vec<usize>; 2];

/// Leave out the outliers. Then cut the other blocks, and the clusters, in two, and recur.
pub fn constrained_start(
    problem: &Problem,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<usize>> {
    let blocks = &**problem.blocks.as_ref().expect("a constrained problem");
    let control = &control.until_interrupted();
    let is_flow = blocks.resources.len() == 1 && blocks.rows.len() == problem.n();
    if problem.centres.is_some() && is_flow && blocks.n_outliers == 0 && blocks.quotas.is_none() {
        return cheapest_assignment(problem, blocks, control);
    }
    let is_outlier = left_out(problem, blocks, rng, control)?;
    let kept: Vec<usize> = (0..blocks.rows.len()).filter(|&u| !is_outlier[u]).collect();
    let sites = if problem.centres.is_some() {
        Some(nearest_elements(problem, control)?)
    } else {
        blocks.max_diameter.map(|_| spread_seeds(problem, blocks, &kept, control)).transpose()?
    };
    let sites = sites.map(|sites| (problem.scores.among(&sites), sites));

    // The margins are for the cuts alone.
    let tight = sites.as_ref().map(|_| with_margins(problem, blocks));
    let to_cut = tight.as_ref().unwrap_or(problem);
    let cutter = Cutter::new(to_cut, to_cut.blocks.as_ref().expect("a constrained problem"));
    let mut labels = vec![DUMMY; problem.n()];
    let mut pending = vec![(kept, (0..problem.k()).collect::<Vec<_>>())];
    while let Some((members, clusters)) = pending.pop() {
        control.check()?;
        if clusters.len() == 1 || members.is_empty() {
            members.iter().flat_map(|&u| &blocks.rows[u]).for_each(|&t| labels[t] = clusters[0]);
            continue;
        }
        let (sides, halves) = match &sites {
            Some(sites) => between_centres(&cutter, sites, &members, &clusters, rng, control)?,
            None => across_long_axis(&cutter, &members, &clusters, rng),
        };
        pending.extend(sides.into_iter().zip(halves));
    }
    priced_start(problem, labels, rng, control)
}

/// The optimum for fixed centres under sizes, pins and a radius, if it has no other rules.
fn cheapest_assignment(
    problem: &Problem,
    blocks: &Blocks,
    control: &Control,
) -> Result<Vec<usize>> {
    let limit = problem.radius_limit();
    let cost = |t, s| if problem.to_centre(t, s) > limit { FORBIDDEN } else { cost(problem, t, s) };
    assign_free(&blocks.pinned, cost, &problem.bounds, control)
}

/// The problem with each bound on demand tightened by a mean block, if the totals allow that.
fn with_margins(problem: &Problem, blocks: &Blocks) -> Problem {
    let (mut tight, k) = (blocks.clone(), problem.k() as i128);
    for Resource { amounts, lower, upper } in &mut tight.resources[1..] {
        let whole: i128 = amounts.iter().sum();
        let mean = whole / amounts.len() as i128;
        let above = ((upper.iter().sum::<i128>() - whole) / k).clamp(0, mean);
        let below = ((whole - lower.iter().sum::<i128>()) / k).clamp(0, mean);
        lower.iter_mut().filter(|bound| **bound > 0).for_each(|bound| *bound += below);
        upper.iter_mut().for_each(|bound| *bound = (*bound - above).max(0));
    }
    Problem { blocks: Some(tight.into()), ..problem.clone() }
}

/// The flags of a line as flags of the members, which stand in it in this `order`.
fn unsorted(order: Vec<usize>, sorted: Vec<bool>) -> Vec<bool> {
    let mut flags = vec![false; order.len()];
    order.into_iter().zip(sorted).for_each(|(i, flag)| flags[i] = flag);
    flags
}

/// Cut the blocks where they lie, which is where their first elements do.
fn across_long_axis(
    cutter: &Cutter,
    members: &[usize],
    clusters: &[usize],
    rng: &mut Rng,
) -> (Sides, Sides) {
    let firsts: Vec<usize> = members.iter().map(|&u| cutter.blocks.rows[u][0]).collect();
    let mut halves = Sides::default();
    let mut sides = cut(&cutter.problem.scores, &firsts, rng, |projections| {
        let order = ranked(projections.iter().copied());
        let line: Vec<usize> = order.iter().map(|&i| members[i]).collect();
        halves = cutter.halves(&line, clusters);
        unsorted(order, cutter.left_side(&line, &halves, cutter.forced(&line, &halves), None))
    });
    sides.iter_mut().flatten().for_each(|t| *t = cutter.blocks.block_of[*t]);
    (sides, halves)
}

/// Cut the clusters, which lie at the elements `sites`, and give each block to the nearer half.
///
/// Where the bounds forbid that, those blocks cross over that lose least for each unit of demand.
fn between_centres(
    cutter: &Cutter,
    (among_sites, sites): &(Scores, Vec<usize>),
    members: &[usize],
    clusters: &[usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<(Sides, Sides)> {
    let Cutter { problem, blocks, rates } = cutter;
    let halves = cut_at(among_sites, clusters, clusters.len() / 2, rng);
    let measure = |t: usize, s: usize| match problem.centres {
        Some(_) => problem.to_centre(t, s),
        None => problem.scores.measure(t, sites[s]),
    };
    let limit = problem.radius_limit();
    let distance = |u: usize, half: &[usize]| {
        let to = |&s: &usize| blocks.rows[u].iter().map(|&t| measure(t, s)).fold(0.0, f64::max);
        Some(half.iter().map(to).fold(f64::INFINITY, f64::min)).filter(|&least| least <= limit)
    };
    let ends = |&u: &usize| [distance(u, &halves[0]), distance(u, &halves[1])];
    let parts = members.chunks(1024).collect();
    let ends = control.map(parts, |part| Ok(part.iter().map(ends).collect::<Vec<_>>()))?.concat();
    let scarce = 1.min(rates.len() - 1);
    let regret = |(&u, [left, right]): (&usize, &[Option<f64>; 2])| {
        let weight = total(blocks.rows[u].iter().map(|&t| problem.scores.weight(t)));
        let amount = float(blocks.resources[scarce].amounts[u]) * rates[scarce] + NO_AMOUNT;
        left.zip(*right).map_or(0.0, |(left, right)| (left - right) * weight / amount)
    };
    let regrets: Vec<f64> = members.iter().zip(&ends).map(regret).collect();
    let order = ranked(regrets.iter().copied());
    let line: Vec<usize> = order.iter().map(|&i| members[i]).collect();
    let mut forced = cutter.forced(&line, &halves);
    for (side, &i) in forced.iter_mut().zip(&order) {
        *side = side.or(ends[i].contains(&None).then_some(ends[i][0].is_some()));
    }
    let nearer = regrets.iter().filter(|&&regret| regret < 0.0).count();
    let flags = unsorted(order, cutter.left_side(&line, &halves, forced, Some(nearer)));
    Ok((sift(members, &flags), halves))
}
