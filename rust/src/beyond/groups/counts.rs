//! Regions that also try one cluster fewer and one more, or fewer and more outliers, and what
//! becomes of those.

use super::plan::Plan;
use crate::beyond::bisection::merged;
use crate::beyond::bounded::kick::promising;
use crate::beyond::bounded::start::{grown_start, subproblem};
use crate::beyond::extents::{can_hold, loads};
use crate::beyond::objectives::centroids::centroid_points;
use crate::beyond::objectives::with_objective;
use crate::beyond::record::{Record, Totals, is_better};
use crate::beyond::regions::cover::{Area, gather, neighbourhoods, share_left_out};
use crate::beyond::regions::region::Region;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;
use crate::ranking::{argmin, least, least_of};
use crate::rng::Rng;

/// Of this many clusters drawn at random, the one that is cheapest to dissolve goes.
const DRAWS: usize = 4;
/// Stands for a cluster that a region adds.
const NEW: usize = DUMMY - 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Counted {
    Clusters,
    Outliers,
    Both,
}

/// What one pass does in each region.
#[derive(Clone, Copy)]
pub struct Effort {
    /// What regions try fewer and more of, for which they are narrow.
    pub counted: Option<Counted>,
    /// The kicks for each cluster.
    pub rate: f64,
    pub swap_clusters: bool,
}

/// What the regions try fewer and more of in a pass after the first descent.
pub fn counted_in(plan: &Plan, turn: u64, is_repair: bool) -> Option<Counted> {
    if plan.problem.is_label(DUMMY) && turn % 2 == 1 {
        let is_both = turn % 4 == 3 && plan.strata.len() > 1;
        return Some(if is_both { Counted::Both } else { Counted::Outliers });
    }
    let may_recount = plan.problem.is_free || plan.strata.len() > 1;
    (may_recount && (is_repair || turn.is_multiple_of(2))).then_some(Counted::Clusters)
}

/// Some clusters for a region, and the best partition into them.
struct Variant {
    clusters: Vec<usize>,
    best: Record,
}

/// A region as it is, and with fewer and more of what the pass counts.
struct Trial {
    elements: Vec<usize>,
    same: Variant,
    fewer: Option<Variant>,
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

/// `labels`, in which the `homeless` have a cluster. Under sizes alone they keep the bounds.
fn completed<'p, P: Priced<'p>>(
    part: &'p Problem,
    mut labels: Vec<usize>,
    homeless: &[usize],
    control: &Control,
) -> Result<Vec<usize>> {
    let Some(blocks) = &part.blocks else { return grown_start::<P>(part, &labels, control) };
    let solution = P::new(part, &labels, control)?;
    for &t in homeless {
        labels[t] = cheapest_home(&solution, blocks.rows[blocks.block_of[t]][0]).1;
    }
    Ok(labels)
}

fn cheapest_home<'p>(solution: &impl Priced<'p>, t: usize) -> (f64, usize) {
    argmin((0..solution.problem().k()).map(|s| (solution.del_a(t, s), s))).expect("a cluster")
}

/// Up to `count` free single elements each: those left out that fit best, with their clusters, and
/// the others that fit worst.
type Fringe = (Vec<(usize, usize)>, Vec<usize>);

fn fringe<'p, P: Priced<'p>>(
    part: &'p Problem,
    labels: &[usize],
    count: usize,
    control: &Control,
) -> Result<Fringe> {
    let solution = P::new(part, labels, control)?;
    let blocks = part.blocks.as_ref().expect("a problem with outliers");
    let is_single = |u: usize| blocks.pinned[u] == DUMMY && blocks.rows[u].len() == 1;
    let (out, kept): (Vec<_>, Vec<_>) =
        (0..part.n()).filter(|&t| is_single(blocks.block_of[t])).partition(|&t| labels[t] == DUMMY);
    let best = least_of(out.into_iter().map(|t| (cheapest_home(&solution, t).0, t)), count);
    let worst = least_of(kept.into_iter().map(|t| (solution.del_d(t), t)), count);
    Ok((
        best.into_iter().map(|(_, t)| (t, cheapest_home(&solution, t).1)).collect(),
        worst.into_iter().map(|(_, t)| t).collect(),
    ))
}

fn without(clusters: &[usize], i: usize) -> Vec<usize> {
    [&clusters[..i], &clusters[i + 1..]].concat()
}

fn count_left_out(labels: &[usize]) -> usize {
    labels.iter().filter(|&&s| s == DUMMY).count()
}

/// The searches of one region. A cluster that it adds is like `template`.
struct Trier<'a> {
    problem: &'a Problem,
    elements: Vec<usize>,
    template: usize,
    is_movable: &'a [bool],
    effort: Effort,
    rng: Rng,
    kicks: u64,
    control: &'a Control,
}

impl Trier<'_> {
    fn part(&self, clusters: &[usize], n_outliers: usize) -> Problem {
        let bounded_as = clusters.iter().map(|&s| if s == NEW { self.template } else { s });
        subproblem(self.problem, &self.elements, &bounded_as.collect::<Vec<_>>(), n_outliers)
    }

    /// `homeless` are the places that need a cluster first, if the clusters have changed.
    fn search(
        &mut self,
        clusters: Vec<usize>,
        mut labels: Vec<usize>,
        homeless: Option<&[usize]>,
    ) -> Result<Variant> {
        let mut part =
            self.part(&clusters, count_left_out(&labels) - homeless.map_or(0, <[_]>::len));
        part.check_memory()?;
        if self.problem.is_label(DUMMY) && part.blocks.iter().all(|all| all.bound_only_sizes()) {
            // A region that leaves nothing out needs no penalty, and is searched better without.
            let (sizes, bounds) = (Partition::new(&labels, part.k()).sizes, &part.bounds);
            let fits =
                (0..part.k()).all(|s| (bounds.lower[s]..=bounds.upper[s]).contains(&sizes[s]));
            if fits || homeless.is_some() {
                part.blocks = None;
            }
        }
        if let Some(homeless) = homeless {
            labels =
                with_objective!(&part, |P| completed::<P>(&part, labels, homeless, self.control))?;
        }
        let has_choices = clusters.len() > 1 || labels.contains(&DUMMY);
        let region = Region {
            problem: part,
            labels,
            seed: self.rng.next_u64(),
            kicks: if has_choices { self.kicks } else { 0 },
            swap_clusters: self.effort.swap_clusters,
            trace: false,
        };
        Ok(Variant { clusters, best: region.search(self.control)?.0 })
    }

    fn has_room(&self, clusters: &[usize], labels: &[usize]) -> bool {
        let kept = self.elements.iter().zip(labels).filter(|&(_, &i)| i != DUMMY);
        let kept: Vec<usize> = kept.map(|(&t, _)| t).collect();
        can_hold(self.problem, clusters, &loads(self.problem, &kept))
    }

    /// The places of the clusters that the elements which `labels` keep can do without.
    fn dissolvable(&self, clusters: &[usize], labels: &[usize]) -> Vec<usize> {
        let m = clusters.len();
        let mut options: Vec<usize> =
            (0..m).filter(|&i| m > 1 && self.is_movable[clusters[i]]).collect();
        if options.first().is_some_and(|&i| !self.has_room(&without(clusters, i), labels)) {
            options.clear();
        }
        options
    }

    fn search_without(
        &mut self,
        clusters: &[usize],
        i: usize,
        labels: &[usize],
    ) -> Result<Variant> {
        let label = |&j: &usize| if j == i || j == DUMMY { DUMMY } else { j - usize::from(j > i) };
        let homeless: Vec<usize> = (0..labels.len()).filter(|&place| labels[place] == i).collect();
        self.search(without(clusters, i), labels.iter().map(label).collect(), Some(&homeless))
    }

    fn try_clusters(&mut self, same: &Variant) -> Result<[Option<Variant>; 2]> {
        let (clusters, labels) = (&same.clusters[..], &same.best.labels);
        let options = self.dissolvable(clusters, labels);
        let may_grow = self.has_room(&[clusters, &[self.template]].concat(), labels);
        if options.is_empty() && !may_grow {
            return Ok([None, None]);
        }
        let (part, rng) = (self.part(clusters, count_left_out(labels)), &mut self.rng);
        let (dissolved, grown) =
            with_objective!(&part, |P| changes::<P>(&part, labels, &options, rng, self.control))?;
        let fewer = dissolved.map(|i| self.search_without(clusters, i, labels)).transpose()?;
        let more = may_grow.then(|| self.search([clusters, &[NEW]].concat(), grown, Some(&[])));
        Ok([fewer, more.transpose()?])
    }

    /// Take back the `count` rows that fit best, or leave out as many more that fit worst.
    fn try_outliers(&mut self, same: &Variant, count: usize) -> Result<[Option<Variant>; 2]> {
        let (clusters, labels) = (&same.clusters, &same.best.labels);
        let part = self.part(clusters, count_left_out(labels));
        let (back, worst) =
            with_objective!(&part, |P| fringe::<P>(&part, labels, count, self.control))?;
        let (mut fuller, mut emptier) = (labels.clone(), labels.clone());
        back.iter().for_each(|&(t, s)| fuller[t] = s);
        worst.iter().for_each(|&t| emptier[t] = DUMMY);
        let is_both = self.effort.counted == Some(Counted::Both);
        let fuller = (back.len() == count).then(|| self.take_back(clusters, fuller, is_both));
        let fuller = fuller.transpose()?.flatten();
        let emptier = (worst.len() == count)
            .then(|| self.leave_out(clusters, emptier, labels[worst[0]], is_both));
        let emptier = emptier.transpose()?.flatten();
        // With both, what passes on is the cluster.
        Ok(if is_both { [emptier, fuller] } else { [fuller, emptier] })
    }

    fn take_back(
        &mut self,
        clusters: &[usize],
        labels: Vec<usize>,
        grows: bool,
    ) -> Result<Option<Variant>> {
        let with =
            |last: usize| Vec::from_iter(clusters.iter().copied().chain(grows.then_some(last)));
        if !self.has_room(&with(self.template), &labels) {
            return Ok(None);
        }
        if !grows {
            return self.search(with(NEW), labels, None).map(Some);
        }
        let (part, rng) = (self.part(clusters, count_left_out(&labels)), &mut self.rng);
        let (_, grown) =
            with_objective!(&part, |P| changes::<P>(&part, &labels, &[], rng, self.control))?;
        self.search(with(NEW), grown, Some(&[])).map(Some)
    }

    /// A free count also dissolves a cluster if it must, and best the `weakened` one.
    fn leave_out(
        &mut self,
        clusters: &[usize],
        labels: Vec<usize>,
        weakened: usize,
        shrinks: bool,
    ) -> Result<Option<Variant>> {
        if !shrinks && self.has_room(clusters, &labels) {
            return self.search(clusters.to_vec(), labels, None).map(Some);
        }
        let mut options = self.dissolvable(clusters, &labels);
        options.retain(|_| shrinks || self.problem.is_free);
        let chosen = options.iter().find(|&&i| i == weakened).or(options.first());
        chosen.map(|&i| self.search_without(clusters, i, &labels)).transpose()
    }

    fn run(mut self, clusters: Vec<usize>, labels: Vec<usize>, count: usize) -> Result<Trial> {
        let chance = self.rng.below(1024) as f64 / 1024.0;
        self.kicks = (self.effort.rate * clusters.len() as f64 + chance) as u64;
        let same = self.search(clusters, labels, None)?;
        let [fewer, more] = match self.effort.counted {
            Some(Counted::Clusters) => self.try_clusters(&same)?,
            Some(_) => self.try_outliers(&same, count)?,
            None => [None, None],
        };
        Ok(Trial { elements: self.elements, same, fewer, more })
    }
}

/// Adopt a variant of a region, with `new` as the cluster that it adds.
///
/// Returns the cluster that it dissolves, or the dummy.
fn go_over(plan: &mut Plan, trial: &Trial, variant: Option<&Variant>, new: usize) -> usize {
    let variant = variant.expect("a variant that was tried");
    let clusters: Vec<usize> =
        variant.clusters.iter().map(|&s| if s == NEW { new } else { s }).collect();
    plan.now.adopt(&trial.elements, &clusters, &variant.best);
    if variant.clusters.last() == Some(&NEW) {
        plan.cluster_strata[new] = plan.cluster_strata[clusters[0]];
    }
    let before = &trial.same.clusters;
    let Some(i) = (0..before.len()).find(|&i| clusters.get(i) != Some(&before[i])) else {
        return DUMMY;
    };
    let s = before[i];
    (plan.cluster_strata[s], plan.now.values[s], plan.now.infeasibilities[s]) = (DUMMY, 0.0, 0.0);
    s
}

/// With a free number of clusters, each region keeps its best count.
fn keep_best_counts(plan: &mut Plan, trials: &[Trial]) {
    let mut growing = Vec::new();
    let beats = |new: &Variant, old: &Variant| is_better(new.best.totals(), old.best.totals());
    for trial in trials {
        let fewer = trial.fewer.as_ref().filter(|fewer| beats(fewer, &trial.same));
        if trial.more.as_ref().is_some_and(|more| beats(more, fewer.unwrap_or(&trial.same))) {
            growing.push(trial);
        } else if fewer.is_some() {
            go_over(plan, trial, fewer, DUMMY);
        }
    }
    let unused: Vec<usize> =
        (0..plan.cluster_strata.len()).filter(|&s| plan.cluster_strata[s] == DUMMY).collect();
    for (trial, s) in growing.into_iter().zip(unused) {
        go_over(plan, trial, trial.more.as_ref(), s);
    }
}

/// The regions that lose least by fewer give way to those that gain most by more.
fn pass_on(plan: &mut Plan, trials: &[Trial]) {
    let ranked = |other: &dyn Fn(&Trial) -> Option<&Variant>| {
        let entry = |(r, trial): (usize, &Trial)| {
            let (before, after) = (trial.same.best.totals(), other(trial)?.best.totals());
            Some(((after.0 - before.0, after.1 - before.1), r, before, after))
        };
        let mut entries: Vec<_> = trials.iter().enumerate().filter_map(entry).collect();
        entries.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        entries
    };
    let givers = ranked(&|trial| trial.fewer.as_ref());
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
            let freed = go_over(plan, &trials[giver], trials[giver].fewer.as_ref(), DUMMY);
            go_over(plan, &trials[taker], trials[taker].more.as_ref(), freed);
        }
    }
}

/// Each stratum's clusters in regions of neighbours, with the elements that they leave out.
fn cover(
    plan: &Plan,
    members: &[Vec<usize>],
    effort: Effort,
    scale: usize,
    rng: &mut Rng,
) -> Vec<Area> {
    let (problem, mut areas) = (plan.problem, Vec::new());
    let groups = members.iter().map(|rows| if rows.is_empty() { &[0][..] } else { rows });
    let (centroids, thresholds) = (merged(&problem.scores, groups), problem.thresholds);
    let dimensions = centroid_points(problem).map_or(4, |points| points.d.clamp(4, 16));
    let (rows, fewest) = (thresholds.region_rows * dimensions / 4, thresholds.region_min_clusters);
    for (stratum, clusters) in plan.strata.iter().zip(plan.clusters_by_stratum()) {
        if clusters.is_empty() {
            continue; // it is left out as a whole
        }
        let width = match effort.counted {
            Some(_) => fewest + rng.below(2 * fewest),
            None => (rows * clusters.len() / stratum.elements.len())
                .max(fewest)
                .min(2 * thresholds.region_max_clusters),
        };
        let mut regions = neighbourhoods(&centroids, clusters, scale * width, rng);
        regions.retain(|clusters| clusters.iter().any(|&s| !members[s].is_empty()));
        let elements = stratum.elements.iter().copied();
        let left_out = share_left_out(problem, &plan.now, elements, &regions, members);
        areas.extend(regions.into_iter().zip(left_out));
    }
    areas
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
    let areas = cover(plan, &members, effort, scale, &mut rng);
    let (template, mut step) = (rng.below(problem.k()), 0);
    if matches!(effort.counted, Some(Counted::Outliers | Counted::Both)) {
        // 1, 2, 4, … rows pass at once, up to twice a region's usual count.
        let usual = (count_left_out(&plan.now.labels) / areas.len()).max(1);
        step = 1 << rng.below(usual.ilog2() as usize + 2);
    }
    let is_movable = &movable(plan, template);
    let (is_alone, is_feasible) = (areas.len() == 1, plan.now.infeasibility() == 0.0);
    let seeded = areas.into_iter().map(|area| (area, rng.next_u64())).collect();
    let try_region = |((clusters, outliers), seed): (Area, u64), inner: &Control| {
        inner.check_time()?;
        let sized = clusters.iter().enumerate().map(|(i, &s)| (i, members[s].len()));
        let runs = sized.chain([(DUMMY, outliers.len())]);
        let labels = runs.flat_map(|(i, size)| std::iter::repeat_n(i, size)).collect();
        let (elements, rng) = ([gather(&clusters, &members), outliers].concat(), Rng::new(seed));
        let trier = Trier {
            problem,
            elements,
            template,
            is_movable,
            effort,
            rng,
            kicks: 0,
            control: inner,
        };
        trier.run(clusters, labels, step)
    };
    let try_all = |inner: &Control| control.map(seeded, |area| try_region(area, inner));
    let Some(trials) = control.unless_stopped(is_alone, is_feasible, try_all)? else {
        return Ok(false);
    };
    for trial in &trials {
        go_over(plan, trial, Some(&trial.same), DUMMY);
    }
    match problem.is_free && effort.counted == Some(Counted::Clusters) {
        true => keep_best_counts(plan, &trials),
        false => pass_on(plan, &trials),
    }
    Ok(true)
}
