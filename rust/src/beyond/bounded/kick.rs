//! The kick: dissolve a cluster and regrow it around a random element.

use crate::beyond::assignment::assign;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::problem::Bounds;
use crate::ranking::{argmin, least};
use crate::rng::Rng;

const NEIGHBOURS: usize = 12;
const DRAWS: usize = 8;

/// The moves of one kick, by element. Together they keep the bounds.
pub fn kick<'p>(
    solution: &impl Priced<'p>,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<(usize, usize)>> {
    let (problem, partition) = (solution.problem(), solution.partition());
    let (seed, cluster) =
        if rng.below(2) == 0 { nearby(solution, rng) } else { promising(solution, rng) };
    let wanted = least(&problem.scores.row(seed), choose_size(solution, cluster, rng));

    let mut sizes = partition.sizes.clone();
    let mut spare = sizes[cluster];
    let mut is_core = vec![false; problem.n()];
    let mut moves = Vec::new();
    for t in wanted {
        let s = partition.labels[t];
        if s == cluster || !problem.bounds.can_give(s, sizes[s]) {
            if spare == 0 {
                break;
            }
            spare -= 1;
        }
        (sizes[s], is_core[t]) = (sizes[s] - 1, true);
        moves.extend((s != cluster).then_some((t, cluster)));
    }

    let displaced: Vec<usize> = partition.members(cluster).filter(|&t| !is_core[t]).collect();
    if !displaced.is_empty() {
        let others: Vec<usize> = (0..problem.k()).filter(|&s| s != cluster).collect();
        let left =
            |bounds: &[usize]| others.iter().map(|&s| bounds[s].saturating_sub(sizes[s])).collect();
        let room =
            Bounds { lower: left(&problem.bounds.lower), upper: left(&problem.bounds.upper) };
        let costs =
            displaced.iter().flat_map(|&t| others.iter().map(move |&s| solution.del_a(t, s)));
        let targets = assign(&costs.collect::<Vec<_>>(), &room, control)?;
        moves.extend(displaced.into_iter().zip(targets).map(|(t, i)| (t, others[i])));
    }
    moves.sort_unstable();
    Ok(moves)
}

/// Any element, and one of the clusters that would take it most cheaply.
pub fn nearby<'p>(solution: &impl Priced<'p>, rng: &mut Rng) -> (usize, usize) {
    let seed = rng.below(solution.problem().n());
    let costs: Vec<f64> = (0..solution.problem().k()).map(|s| solution.del_a(seed, s)).collect();
    (seed, rng.choice(&least(&costs, NEIGHBOURS)))
}

/// Of a few drawn at random, the element that fits worst and the cluster of least value.
pub fn promising<'p>(solution: &impl Priced<'p>, rng: &mut Rng) -> (usize, usize) {
    let mut draw = |count: usize, key: &dyn Fn(usize) -> f64| {
        let drawn = (0..DRAWS).map(|_| rng.below(count));
        argmin(drawn.map(|i| (key(i), i))).expect("some are drawn").1
    };
    let problem = solution.problem();
    (draw(problem.n(), &|t| solution.drop_val(t)), draw(problem.k(), &|s| solution.value(s)))
}

/// A size for `cluster` that leaves the others able to meet their bounds.
fn choose_size<'p>(solution: &impl Priced<'p>, cluster: usize, rng: &mut Rng) -> usize {
    let (n, Bounds { lower, upper }) = (solution.problem().n(), &solution.problem().bounds);
    let rest = |bounds: &[usize]| n.saturating_sub(bounds.iter().sum::<usize>() - bounds[cluster]);
    let smallest = lower[cluster].max(rest(upper));
    let largest = upper[cluster].min(rest(lower)).min(smallest + n / lower.len());
    smallest + rng.below(largest - smallest + 1)
}
