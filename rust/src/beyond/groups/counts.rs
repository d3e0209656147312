//! Regions that also try one cluster fewer and one more, and what becomes of those.

use super::plan::Plan;
use crate::beyond::bisection::merged;
use crate::beyond::bounded::kick::promising;
use crate::beyond::bounded::start::{grown_start, subproblem};
use crate::beyond::extents::{can_hold, loads};
use crate::beyond::objectives::centroids::centroid_points;
use crate::beyond::objectives::with_objective;
use crate::beyond::record::{Record, Totals, is_better};
use crate::beyond::regions::cover::{gather, neighbourhoods};
use crate::beyond::regions::region::Region;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::objective::total;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::{argmin, least};
use crate::rng::Rng;

/// Of this many clusters drawn at random, the one that is cheapest to dissolve goes.
const DRAWS: usize = 4;

/// What one pass does in each region.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether regions try other counts, for which they are narrow.
    pub recounts: bool,
    /// The kicks for each cluster.
    pub rate: f64,
    pub swap_clusters: bool,
}

/// A region's clusters, the last of which may be new, and the best partition into them.
type Variant = (Vec<usize>, Record);

struct Trial {
    elements: Vec<usize>,
    same: Variant,
    /// With the cluster that was dissolved.
    fewer: Option<(Variant, usize)>,
    more: Option<Variant>,
}

/// Which clusters may be dissolved, or pass to a region that adds one like `template`.
fn movable(plan: &Plan, template: usize) -> Vec<bool> {
    let problem = plan.problem;
    let limits = problem.limits(&[template]);
    let mut flags: Vec<bool> = (0..problem.k()).map(|s| problem.limits(&[s]) == limits).collect();
    let pins = || problem.blocks.iter().flat_map(|blocks| &blocks.pinned).filter(|&&s| s != DUMMY);
    pins().for_each(|&s| flags[s] = false);
    if let Some(&last) = pins().max().filter(|_| problem.is_free) {
        flags[..last].fill(false); // so that no pinned cluster changes its number
    }
    flags
}

/// The cluster to dissolve, of some `options`, and the labels of a new cluster's first elements.
fn changes<'p, P: Priced<'p>>(
    part: &'p Problem,
    labels: &[usize],
    options: &[usize],
    rng: &mut Rng,
    control: &Control,
) -> Result<(Option<usize>, Vec<usize>)> {
    let (solution, k) = (P::new(part, labels, control)?, part.k());
    let loss = |s: usize| {
        let joins = |t| {
            (0..k).filter(|&b| b != s).map(|b| solution.del_a(t, b)).fold(f64::INFINITY, f64::min)
        };
        (total(solution.partition().members(s).map(joins)) - solution.value(s), s)
    };
    let draws = if options.is_empty() { 0 } else { DRAWS };
    let dissolved = argmin((0..draws).map(|_| loss(rng.choice(options)))).map(|(_, s)| s);
    let (mut grown, mut sizes) = (labels.to_vec(), solution.partition().sizes.clone());
    let seed = promising(&solution, rng).0;
    for t in least(&part.scores.row(seed), (part.n() / (k + 1)).max(1)) {
        let block = part.blocks.as_ref().map(|blocks| (blocks, blocks.block_of[t]));
        let rows = block.map_or(std::slice::from_ref(&t), |(blocks, u)| &blocks.rows[u]);
        let is_free = block.is_none_or(|(blocks, u)| blocks.pinned[u] == DUMMY);
        if is_free && grown[t] < k && sizes[labels[t]] > rows.len() {
            sizes[labels[t]] -= rows.len();
            rows.iter().for_each(|&row| grown[row] = k);
        }
    }
    Ok((dissolved, grown))
}

/// `labels`, in which every element has a cluster. Under sizes alone they keep the bounds.
fn completed<'p, P: Priced<'p>>(
    part: &'p Problem,
    mut labels: Vec<usize>,
    control: &Control,
) -> Result<Vec<usize>> {
    let Some(blocks) = &part.blocks else { return grown_start::<P>(part, &labels, control) };
    let solution = P::new(part, &labels, control)?;
    for rows in &blocks.rows {
        if labels[rows[0]] == DUMMY {
            let home = argmin((0..part.k()).map(|s| (solution.del_a(rows[0], s), s)))
                .expect("a cluster")
                .1;
            rows.iter().for_each(|&t| labels[t] = home);
        }
    }
    Ok(labels)
}

fn try_region(
    (problem, members): (&Problem, &[Vec<usize>]),
    clusters: Vec<usize>,
    (template, is_movable): (usize, &[bool]),
    (effort, seed): (Effort, u64),
    control: &Control,
) -> Result<Trial> {
    let (mut rng, elements, m) = (Rng::new(seed), gather(&clusters, members), clusters.len());
    let kicks = (effort.rate * m as f64 + rng.below(1024) as f64 / 1024.0) as u64;
    let search = |clusters: Vec<usize>, mut labels: Vec<usize>, seed: u64| -> Result<Variant> {
        let part = subproblem(problem, &elements, &clusters, 0);
        part.check_memory()?;
        if clusters.len() != m {
            labels = with_objective!(&part, |P| completed::<P>(&part, labels, control))?;
        }
        let kicks = if clusters.len() > 1 { kicks } else { 0 };
        let swap_clusters = effort.swap_clusters;
        let region = Region { problem: part, labels, seed, kicks, swap_clusters, trace: false };
        Ok((clusters, region.search(control)?.0))
    };
    let labels = clusters.iter().enumerate().flat_map(|(i, &s)| members[s].iter().map(move |_| i));
    let same = search(clusters.clone(), labels.collect(), rng.next_u64())?;
    let (mut fewer, mut more) = (None, None);
    if effort.recounts {
        let loads = loads(problem, &elements);
        let without = |i: usize| [&clusters[..i], &clusters[i + 1..]].concat();
        let mut options: Vec<usize> =
            (0..m).filter(|&i| m > 1 && is_movable[clusters[i]]).collect();
        if options.first().is_some_and(|&i| !can_hold(problem, &without(i), &loads)) {
            options.clear();
        }
        let with = [&clusters[..], &[template]].concat();
        let may_grow = can_hold(problem, &with, &loads);
        if may_grow || !options.is_empty() {
            let (part, labels) = (subproblem(problem, &elements, &clusters, 0), &same.1.labels);
            let (dissolved, grown) = with_objective!(&part, |P| changes::<P>(
                &part, labels, &options, &mut rng, control
            ))?;
            if let Some(i) = dissolved {
                let label = |&j: &usize| if j == i { DUMMY } else { j - usize::from(j > i) };
                let found = search(without(i), labels.iter().map(label).collect(), rng.next_u64())?;
                fewer = Some((found, clusters[i]));
            }
            more = may_grow.then(|| search(with, grown, rng.next_u64())).transpose()?;
        }
    }
    Ok(Trial { elements, same, fewer, more })
}

fn dissolve(plan: &mut Plan, trial: &Trial) -> usize {
    let ((clusters, outcome), s) = trial.fewer.as_ref().expect("a region with a cluster fewer");
    plan.now.adopt(&trial.elements, clusters, outcome);
    (plan.cluster_strata[*s], plan.now.values[*s], plan.now.infeasibilities[*s]) =
        (DUMMY, 0.0, 0.0);
    *s
}

fn add(plan: &mut Plan, trial: &Trial, s: usize) {
    let (clusters, outcome) = (&trial.same.0, &trial.more.as_ref().expect("a cluster more").1);
    plan.now.adopt(&trial.elements, &[&clusters[..], &[s]].concat(), outcome);
    plan.cluster_strata[s] = plan.cluster_strata[clusters[0]];
}

/// With a free number of clusters, each region keeps its best count.
fn keep_best_counts(plan: &mut Plan, trials: &[Trial]) {
    let mut growing = Vec::new();
    for trial in trials {
        let (same, fewer) =
            (trial.same.1.totals(), trial.fewer.as_ref().map(|fewer| fewer.0.1.totals()));
        let fewer = fewer.filter(|&fewer| is_better(fewer, same));
        if trial.more.as_ref().is_some_and(|more| is_better(more.1.totals(), fewer.unwrap_or(same)))
        {
            growing.push(trial);
        } else if fewer.is_some() {
            dissolve(plan, trial);
        }
    }
    let unused: Vec<usize> =
        (0..plan.cluster_strata.len()).filter(|&s| plan.cluster_strata[s] == DUMMY).collect();
    growing.into_iter().zip(unused).for_each(|(trial, s)| add(plan, trial, s));
}

/// With a given number, the regions that lose least pass a cluster to those that gain most.
fn pass_on_clusters(plan: &mut Plan, trials: &[Trial]) {
    let ranked = |other: &dyn Fn(&Trial) -> Option<&Variant>| {
        let entry = |(r, trial): (usize, &Trial)| {
            let (before, after) = (trial.same.1.totals(), other(trial)?.1.totals());
            Some(((after.0 - before.0, after.1 - before.1), r, before, after))
        };
        let mut entries: Vec<_> = trials.iter().enumerate().filter_map(entry).collect();
        entries.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        entries
    };
    let givers = ranked(&|trial| trial.fewer.as_ref().map(|fewer| &fewer.0));
    let takers = ranked(&|trial| trial.more.as_ref());
    let (mut is_used, sum) =
        (vec![false; trials.len()], |a: Totals, b: Totals| (a.0 + b.0, a.1 + b.1));
    for (_, taker, before, after) in takers {
        let giver = givers.iter().find(|giver| giver.1 != taker && !is_used[giver.1]);
        if let Some(&(_, giver, giver_before, giver_after)) = giver
            && !is_used[taker]
            && is_better(sum(after, giver_after), sum(before, giver_before))
        {
            (is_used[giver], is_used[taker]) = (true, true);
            let s = dissolve(plan, &trials[giver]);
            add(plan, &trials[taker], s);
        }
    }
}

/// Search every region of a new cover. False if the pass was cut short, and so changed nothing.
pub fn run_pass(
    plan: &mut Plan,
    effort: Effort,
    scale: usize,
    seed: u64,
    control: &Control,
) -> Result<bool> {
    let (mut rng, members, problem) = (Rng::new(seed), plan.now.members(), plan.problem);
    let centroids = merged(
        &problem.scores,
        members.iter().map(|rows| if rows.is_empty() { &[0][..] } else { rows }),
    );
    let (thresholds, mut regions) = (problem.thresholds, Vec::new());
    for clusters in plan.clusters_by_stratum() {
        let (n, fewest) = (gather(&clusters, &members).len(), thresholds.region_min_clusters);
        let width = if effort.recounts {
            fewest + rng.below(2 * fewest)
        } else {
            let rows = thresholds.region_rows
                * centroid_points(problem).map_or(4, |points| points.d.clamp(4, 16))
                / 4;
            (rows * clusters.len() / n).max(fewest).min(2 * thresholds.region_max_clusters)
        };
        regions.extend(neighbourhoods(&centroids, clusters, scale * width, &mut rng));
    }
    regions.retain(|clusters| clusters.iter().any(|&s| !members[s].is_empty()));
    let template = rng.below(problem.k());
    let is_movable = movable(plan, template);
    let inner = control.for_part(regions.len() == 1, true);
    let seeded = regions.into_iter().map(|clusters| (clusters, rng.next_u64())).collect();
    let trials = control.map(seeded, |(clusters, seed)| {
        let run = || {
            try_region(
                (problem, &members),
                clusters,
                (template, &is_movable),
                (effort, seed),
                &inner,
            )
        };
        (!inner.should_stop()).then(run).transpose()
    })?;
    if inner.should_stop() {
        return control.check().map(|()| false);
    }
    let trials: Vec<Trial> = trials.into_iter().flatten().collect();
    trials.iter().for_each(|trial| plan.now.adopt(&trial.elements, &trial.same.0, &trial.same.1));
    if problem.is_free {
        keep_best_counts(plan, &trials)
    } else {
        pass_on_clusters(plan, &trials)
    }
    Ok(true)
}
