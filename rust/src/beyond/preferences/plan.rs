//! A partition, and a pass of annealing over it: as a whole, or by regions if it is large.

use super::aims::{Aims, MOVED, OBJECTIVE, Standing};
use super::cooling::{Cooling, Schedule};
use super::first_plan::renumbered;
use super::terms::Terms;
use crate::beyond::bisection::merged;
use crate::beyond::bounded::start::subproblem;
use crate::beyond::connected::cover::adjacent_cover;
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::with_objective;
use crate::beyond::record::relabel;
use crate::beyond::regions::cover::{gather, neighbourhoods};
use crate::beyond::trajectory::Trajectory;
use crate::beyond::tuning::effort::{anneals_whole, preference_sweeps};
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;
use crate::results::{Move, MoveKind};
use crate::rng::Rng;

/// The first temperatures of the passes in turn, in mean moves.
const HEATS: [f64; 3] = [0.25, 0.125, 0.5];

/// Some elements, and their clusters.
type Region = (Vec<usize>, Vec<usize>);

pub struct Plan<'a> {
    problem: &'a Problem,
    terms: &'a Terms,
    pub labels: Vec<usize>,
    pub standing: Standing,
    pub initial_labels: Vec<usize>,
    pub steps: u64,
    pub trace: Option<Vec<Move>>,
}

/// What the annealing of a region found and, for a trace, the moves that lead there.
struct Found {
    labels: Vec<usize>,
    standing: Standing,
    has_moved: bool,
    moves: Vec<Move>,
}

/// Regions of `width` clusters, each grown along the preferences that are not met.
fn linked_regions(
    terms: &Terms,
    labels: &[usize],
    k: usize,
    width: usize,
    rng: &mut Rng,
) -> Vec<Vec<usize>> {
    let mut pairs: Vec<_> = terms.links().map(|(t, u)| (labels[t], labels[u])).collect();
    for (t, listed) in terms.listed.iter().enumerate() {
        let own = terms.own(t, labels[t]);
        let better = listed.iter().filter(|entry| terms.own(t, entry.0) < own);
        pairs.extend(better.map(|entry| (labels[t], entry.0)));
    }
    let mut linked = vec![Vec::new(); k];
    for (a, b) in pairs.into_iter().filter(|(a, b)| a != b) {
        linked[a].push(b);
        linked[b].push(a);
    }
    let (mut order, mut is_taken) = (Vec::from_iter(0..k), vec![false; k]);
    rng.shuffle(&mut order);
    let (mut line, mut around) = (Vec::new(), Vec::new());
    while line.len() < k {
        let s = match around.is_empty() {
            true => order.pop().expect("a cluster that is not taken"),
            false => around.swap_remove(rng.below(around.len())),
        };
        if !std::mem::replace(&mut is_taken[s], true) {
            line.push(s);
            around.extend(linked[s].iter().filter(|&&other| !is_taken[other]));
            if line.len() % width == 0 {
                around.clear();
            }
        }
    }
    line.chunks(width).map(<[usize]>::to_vec).collect()
}

impl<'a> Plan<'a> {
    /// Until the first pass, its objective counts as just within any budget.
    pub fn new(
        problem: &'a Problem,
        terms: &'a Terms,
        labels: Vec<usize>,
        aims: &Aims,
        trace: bool,
    ) -> Self {
        let objective = terms.max_objective.map_or(0.0, |_| aims.limits[OBJECTIVE]);
        let standing = Standing::new(0.0, terms.sums(&labels), objective);
        let (initial_labels, trace) = (labels.clone(), trace.then(Vec::new));
        Self { problem, terms, labels, standing, initial_labels, steps: 0, trace }
    }

    /// Let the trace start here.
    pub fn restart(&mut self) {
        (self.initial_labels, self.steps) = (self.labels.clone(), 0);
        self.trace.iter_mut().for_each(Vec::clear);
    }

    /// Disjoint regions that hold all elements, 2^`widening` times as wide as usual.
    fn cover(&self, turn: u64, widening: usize, rng: &mut Rng) -> Vec<Region> {
        let (problem, terms, labels) = (self.problem, self.terms, &self.labels);
        let (n, k, thresholds) = (problem.n(), problem.k(), &problem.thresholds);
        if anneals_whole(problem) {
            return vec![((0..n).collect(), (0..k).collect())];
        }
        let width = (2 * thresholds.region_rows * k / n).max(thresholds.region_min_clusters);
        let width = width.min(thresholds.region_max_clusters) << widening;
        let members = Partition::new(labels, k).clusters();
        let cover = if problem.neighbours().is_some() {
            let areas = adjacent_cover(problem, labels, width, &vec![false; k], rng);
            areas.into_iter().map(|area| area.0).collect()
        } else if turn % 2 == 1 && terms.has_prices() {
            linked_regions(terms, labels, k, width, rng)
        } else {
            let groups = members.iter().map(|rows| if rows.is_empty() { &[0][..] } else { rows });
            neighbourhoods(&merged(&problem.scores, groups), (0..k).collect(), width, rng)
        };
        let regions = cover.into_iter().map(|clusters| (gather(&clusters, &members), clusters));
        regions.collect()
    }

    /// The aims of a region, which may spend its share of what is left of each budget.
    fn shared(
        &self,
        aims: &Aims,
        (part, terms): (&Problem, &Terms),
        labels: &[usize],
        control: &Control,
    ) -> Result<Aims> {
        let mut objective = 0.0;
        if aims.limits[OBJECTIVE] < f64::INFINITY {
            objective =
                aims.sign * with_objective!(part, |P| P::new(part, labels, control)?.obj_val());
        }
        let own = Standing::new(0.0, terms.sums(labels), objective).figures;
        let (share, mut aims) = (part.n() as f64 / self.problem.n() as f64, aims.clone());
        for i in [MOVED, OBJECTIVE] {
            aims.limits[i] = own[i] + (aims.limits[i] - self.standing.figures[i]) * share;
        }
        Ok(aims)
    }

    /// Anneal one region: twice if it is the whole problem.
    fn search(
        &self,
        ((elements, clusters), terms): (&Region, &Terms),
        aims: &Aims,
        turn: u64,
        seed: u64,
        control: &Control,
    ) -> Result<Found> {
        if elements.is_empty() {
            let is_wanted = clusters.iter().any(|&s| self.problem.bounds.lower[s] > 0);
            let standing = Standing::new(f64::from(u8::from(is_wanted)), [0; 3], 0.0);
            return Ok(Found { labels: Vec::new(), standing, has_moved: false, moves: Vec::new() });
        }
        let part = subproblem(self.problem, elements, clusters, 0);
        part.check_memory()?;
        let (part, mut places) = (&for_many_moves(&part, control)?, vec![DUMMY; self.problem.k()]);
        clusters.iter().enumerate().for_each(|(i, &s)| places[s] = i);
        let before: Vec<usize> = elements.iter().map(|&t| places[self.labels[t]]).collect();
        let is_whole = clusters.len() == self.problem.k();
        let aims = &if is_whole {
            aims.clone()
        } else {
            self.shared(aims, (part, terms), &before, control)?
        };
        // Under a number as `max_moved`, other numbers could save moves and yet cost more.
        let may_renumber = terms.listed.is_empty() || aims.limits[MOVED] == f64::INFINITY;
        let labels =
            if may_renumber { renumbered(part, terms, &before, control)? } else { before.clone() };
        let results = control.map((0..=u64::from(is_whole)).collect(), |chain| {
            let is_crowded = 2 * part.k() > part.thresholds.region_max_clusters;
            let schedule = Schedule {
                sweeps: preference_sweeps(self.problem),
                heat: HEATS[(turn % 3) as usize],
                may_split: ((turn + chain) / 2).is_multiple_of(2),
                is_strict: part.neighbours().is_none() && (is_crowded || (turn + chain) % 2 == 1),
            };
            with_objective!(part, |P| {
                let solution = P::new(part, &labels, control)?;
                Cooling::new(solution, terms, aims, seed.wrapping_add(chain), control)?
                    .run(schedule)
            })
        })?;
        let better = |best: (_, Standing), next: (_, Standing)| {
            if aims.is_better(&next.1, &best.1) { next } else { best }
        };
        let (labels, standing) = results.into_iter().reduce(better).expect("one chain at least");
        let (has_moved, mut moves) = (labels != before, Vec::new());
        if has_moved && self.trace.is_some() {
            with_objective!(part, |P| {
                let mut path = Trajectory::new(P::new(part, &before, control)?, true);
                path.go_to(&labels, MoveKind::Region);
                moves.extend(path.trace.into_iter().flatten());
            });
        }
        Ok(Found { labels, standing, has_moved, moves })
    }

    /// Anneal each region of a new cover. False if that was cut short, and so changed nothing.
    pub fn run(
        &mut self,
        aims: &Aims,
        turn: u64,
        widening: usize,
        seed: u64,
        control: &Control,
    ) -> Result<bool> {
        let rng = &mut Rng::new(seed);
        let regions = self.cover(turn, widening, rng);
        let parts = self.terms.of_regions(&regions, self.problem.n(), self.problem.k());
        let work = regions.iter().zip(&parts).map(|both| (both, rng.next_u64())).collect();
        let inner = &control.for_part(regions.len() == 1, true);
        let found = control.map(work, |(region, seed)| {
            (!inner.should_stop()).then(|| self.search(region, aims, turn, seed, inner)).transpose()
        })?;
        if inner.should_stop() {
            return control.check().map(|()| false);
        }
        let found: Vec<Found> = found.into_iter().flatten().collect();
        for ((elements, clusters), found) in regions.iter().zip(&found) {
            relabel(&mut self.labels, elements, clusters, &found.labels);
            self.steps += u64::from(found.has_moved);
            let renamed = |made: &Move| Move {
                element: elements[made.element],
                source: clusters[made.source],
                target: clusters[made.target],
                step: self.steps,
                ..*made
            };
            self.trace.iter_mut().for_each(|trace| trace.extend(found.moves.iter().map(renamed)));
        }
        let objective = total(found.iter().map(|found| found.standing.figures[OBJECTIVE]));
        self.standing = Standing {
            infeasibility: total(found.iter().map(|found| found.standing.infeasibility)),
            ..Standing::new(0.0, self.terms.sums(&self.labels), objective)
        };
        Ok(true)
    }
}
