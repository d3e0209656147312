//! The partition to anneal from, and the numbers of its clusters.

use super::terms::Terms;
use crate::beyond::assignment::{assign, assign_free};
use crate::beyond::objectives::fixed_centres::{cost, nearest_elements};
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::{Bounds, Problem};
use crate::ranking::argmin;
use crate::rng::Rng;

/// A cluster's medoid is sought among this many of its members.
const SAMPLE: usize = 16;
/// The weighted scores of all elements together are below one over this.
const TIE: f64 = 1.0 / (1u64 << 54) as f64;

fn blocks_of(problem: &Problem) -> &Blocks {
    problem.blocks.as_deref().expect("blocks")
}

/// An element for each cluster to lie at: a medoid, or for an empty one, any.
fn medoids(
    problem: &Problem,
    labels: &[usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<usize>> {
    if problem.centres.is_some() {
        return nearest_elements(problem, control);
    }
    let (members, scores) = (Partition::new(labels, problem.k()).clusters(), &problem.scores);
    let medoid = |rows: &Vec<usize>| {
        let sample: Vec<usize> =
            rows.iter().copied().step_by(rows.len().div_ceil(SAMPLE).max(1)).collect();
        let sums = sample.iter().map(|&t| (total(sample.iter().map(|&u| scores.measure(t, u))), t));
        argmin(sums).map_or_else(|| rng.below(problem.n()), |best| best.1)
    };
    Ok(members.iter().map(medoid).collect())
}

/// The stratum of most members of each cluster, or the dummy if it has none.
fn cluster_strata(terms: &Terms, labels: &[usize], k: usize) -> Vec<usize> {
    let most_common = |rows: &Vec<usize>| {
        let mut strata: Vec<usize> =
            rows.iter().filter_map(|&t| terms.strata.get(t)).copied().collect();
        strata.sort_unstable();
        strata.chunk_by(usize::eq).rev().max_by_key(|run| run.len()).map_or(DUMMY, |run| run[0])
    };
    Partition::new(labels, k).clusters().iter().map(most_common).collect()
}

/// The three sums as one number, in which each outweighs all that follow, and a tie counts least.
struct Ranking {
    rates: [f64; 3],
}

impl Ranking {
    fn new(terms: &Terms) -> Self {
        let dearest = |(listed, &other): (&Vec<(usize, i64)>, &i64)| {
            listed.iter().map(|entry| entry.1).fold(other.max(0), i64::max)
        };
        let moved = (1 + terms.listed.iter().zip(&terms.others).map(dearest).sum::<i64>()) as f64;
        Self { rates: [moved * (1 + terms.amounts.iter().sum::<i64>()) as f64, moved, 1.0] }
    }

    #[inline]
    fn cost(&self, terms: &Terms, t: usize, s: usize) -> f64 {
        let ([forbidden, moved, paid], rates) = (terms.own(t, s), &self.rates);
        forbidden as f64 * rates[0] + moved as f64 * rates[1] + paid as f64 * rates[2]
    }
}

/// Do `costs` and the earlier plan come first, under nothing but bounds on size and pins?
fn is_flow(blocks: &Blocks, terms: &Terms) -> bool {
    let comes_first =
        !terms.earlier.is_empty() || !terms.listed.is_empty() && terms.weight.is_none();
    comes_first
        && terms.strata.is_empty()
        && terms.max_objective.is_none()
        && Blocks { pinned: vec![DUMMY; blocks.pinned.len()], ..blocks.clone() }.bound_only_sizes()
}

/// Each block in the cluster where its rows pay least, and among equals in the nearest.
///
/// Under bounds on size and pins alone, that is a transportation problem, and keeps the bounds.
/// Otherwise they are ignored, and a block stays where `labels` have it unless that is forbidden.
pub fn placed(
    problem: &Problem,
    terms: &Terms,
    labels: &[usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<usize>> {
    let (blocks, scores, ranking) = (blocks_of(problem), &problem.scores, Ranking::new(terms));
    let sites = medoids(problem, labels, rng, control)?;
    let nearness = if problem.maximize { 0.0 } else { TIE };
    let row_cost = |t: usize, s: usize| {
        let distance = match problem.centres {
            Some(_) => cost(problem, t, s),
            None => scores.weight(t) * scores.pair(t, sites[s]).0,
        };
        ranking.cost(terms, t, s) + distance * nearness
    };
    if is_flow(blocks, terms) {
        return assign_free(&blocks.pinned, row_cost, &problem.bounds, control);
    }
    let (mut placed, mut strata) = (labels.to_vec(), cluster_strata(terms, labels, problem.k()));
    for (rows, &pin) in blocks.rows.iter().zip(&blocks.pinned) {
        control.check()?;
        let stratum = terms.strata.get(rows[0]).copied().unwrap_or(DUMMY);
        let is_open = |s: usize| strata[s] == stratum || strata[s] == DUMMY;
        let may_stay = |s: usize| rows.iter().all(|&t| labels[t] == s && terms.own(t, s)[0] == 0);
        let open = (0..problem.k()).filter(|&s| is_open(s));
        let costs = open.map(|s| (total(rows.iter().map(|&t| row_cost(t, s))), s));
        let s = match labels[rows[0]] {
            _ if pin != DUMMY => pin,
            s if s != DUMMY && is_open(s) && may_stay(s) => s,
            _ => argmin(costs).map_or(0, |best| best.1),
        };
        strata[s] = if strata[s] == DUMMY { stratum } else { strata[s] };
        rows.iter().for_each(|&t| placed[t] = s);
    }
    // A connected cluster can only grow from an element that it has.
    let mut sizes = Partition::new(&placed, problem.k()).sizes;
    for (s, &site) in sites.iter().enumerate().filter(|_| blocks.neighbours.is_some()) {
        let (u, source) = (blocks.block_of[site], placed[site]);
        if sizes[s] == 0 && blocks.pinned[u] == DUMMY && sizes[source] > blocks.rows[u].len() {
            blocks.rows[u].iter().for_each(|&t| placed[t] = s);
            (sizes[s], sizes[source]) =
                (blocks.rows[u].len(), sizes[source] - blocks.rows[u].len());
        }
    }
    Ok(placed)
}

/// The same clusters under the numbers for which their rows pay least.
///
/// A cluster takes another number only if it has no pin, and keeps the bounds that go with it.
pub fn renumbered(
    problem: &Problem,
    terms: &Terms,
    labels: &[usize],
    control: &Control,
) -> Result<Vec<usize>> {
    if problem.centres.is_some() || terms.listed.is_empty() && terms.earlier.is_empty() {
        return Ok(labels.to_vec());
    }
    let (blocks, k, ranking) = (blocks_of(problem), problem.k(), Ranking::new(terms));
    let (members, pins) =
        (Partition::new(labels, k).clusters(), Partition::new(&blocks.pinned, k).sizes);
    let barred = ranking.rates[0] * (2 * problem.n() + 2) as f64;
    let costs = control.map(members.iter().enumerate().collect(), |(a, rows)| {
        let loads = blocks.loads(rows);
        let cost = |s: usize| {
            let fits = blocks.resources.iter().zip(&loads).all(|(resource, load)| {
                let bounds = |s: usize| resource.lower[s]..=resource.upper[s];
                bounds(s) == bounds(a) || bounds(s).contains(load)
            });
            match s == a || fits && pins[a] + pins[s] == 0 {
                true => {
                    total(rows.iter().map(|&t| ranking.cost(terms, t, s)))
                        + if s == a { 0.0 } else { 0.5 / k as f64 }
                }
                false => barred,
            }
        };
        Ok((0..k).map(cost).collect::<Vec<_>>())
    })?;
    let numbers =
        assign(&costs.concat(), &Bounds { lower: vec![1; k], upper: vec![1; k] }, control)?;
    Ok(labels.iter().map(|&s| numbers[s]).collect())
}
