//! Both of our searches, where clusters must be connected: passes over regions of the graph.

use std::ops::Range;

use super::cover::adjacent_cover;
use super::start::{
    Components, Relaxed, component_start, follows_graph, plain_guide, relaxed_start, tidied,
    ward_start,
};
use crate::beyond::objectives::{quick_evaluation, with_objective};
use crate::beyond::options::SearchOptions;
use crate::beyond::record::{Totals, is_better};
use crate::beyond::regions::cover::Area;
use crate::beyond::regions::passes::{Level, Spread};
use crate::beyond::trajectory::Trajectory;
use crate::beyond::tuning::effort::connected_passes;
use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::{MoveKind, SearchResult};
use crate::rng::Rng;

/// The clusters in a region, pass after pass.
const WIDTHS: [usize; 6] = [2, 3, 4, 6, 3, 10];

/// A restart's search without connectivity has this many rounds for each cluster, up to a limit.
const RESTART_ROUNDS: usize = 3;
const MOST_RESTART_ROUNDS: usize = 48;
/// Above this many elements times clusters, there are no restarts.
const RESTART_CELLS: usize = 1 << 20;
/// The most restarts in one pass.
const MOST_RESTARTS: usize = 8;

/// How a pass treats its regions.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Settle,
    Repair(usize),
    Improve(u64),
}

/// Search every region of a new cover. False if the pass was cut short, and so changed nothing.
fn run(level: &mut Level, pass: Pass, seed: u64, control: &Control) -> Result<bool> {
    let (problem, now, mut rng) = (level.problem, &level.now, Rng::new(seed));
    let (width, kicks) = match pass {
        Pass::Settle => (problem.thresholds.region_min_clusters, 0),
        Pass::Repair(number) => (4 << (number / 2).min(32), 1 + number as u64),
        Pass::Improve(number) => (WIDTHS[(number % WIDTHS.len() as u64) as usize], 1),
    };
    let urgent: Vec<bool> = now.infeasibilities.iter().map(|&x| x > 0.0).collect();
    let members = now.members();
    let mut areas = adjacent_cover(problem, &now.labels, width, &urgent, &mut rng);
    areas.retain(|(clusters, left_out): &Area| {
        let has_elements = !left_out.is_empty() || clusters.iter().any(|&s| !members[s].is_empty());
        has_elements && (!matches!(pass, Pass::Repair(_)) || clusters.iter().any(|&s| urgent[s]))
    });
    let plans = areas.iter().map(|area| (area, (kicks, rng.next_u64()))).collect();
    level.search(plans, &members, matches!(pass, Pass::Improve(_)), control)
}

/// What every start of one search shares.
struct Starts<'a> {
    problem: &'a Problem,
    options: &'a SearchOptions,
    relaxed: Relaxed<'a>,
    spread: Option<Spread<'a>>,
    components: Components<'a>,
    /// A partition that ignores the graph, and whether it nearly follows it all the same.
    guide: Vec<usize>,
    is_compact: bool,
}

impl<'a> Starts<'a> {
    /// Anneal `labels` gently, and then repair what is broken, in ever wider regions.
    fn settled(&self, labels: Vec<usize>, rng: &mut Rng, control: &Control) -> Result<Level<'a>> {
        let (labels, flags) = (tidied(self.problem, labels), (false, self.options.trace));
        let mut level = Level::new(self.problem, labels, flags, self.spread, control)?;
        run(&mut level, Pass::Settle, rng.next_u64(), control)?;
        for number in 0..self.problem.thresholds.repair_passes {
            if level.now.infeasibility() > 0.0 {
                run(&mut level, Pass::Repair(number), rng.next_u64(), control)?;
            }
        }
        Ok(level)
    }

    fn wards(&self, control: &Control) -> Result<Vec<usize>> {
        self.components.start(|part, guide| ward_start(part, guide, control), &self.guide)
    }

    /// The start that suits the problem, with `rounds` for the search without connectivity.
    fn fresh(&self, rounds: Option<u64>, rng: &mut Rng, control: &Control) -> Result<Vec<usize>> {
        if !self.is_compact {
            return self.wards(control);
        }
        let rounds = self.problem.thresholds.relaxed_rounds.or(rounds);
        let (seed, swap_clusters) = (rng.next_u64(), self.options.swap_clusters);
        let options = SearchOptions { seed, rounds, swap_clusters, ..SearchOptions::default() };
        if self.components.strata.is_some() {
            return self
                .components
                .start(|part, _| component_start(part, &options, control), &self.guide);
        }
        relaxed_start(self.problem, self.relaxed, &options, control)
    }

    /// The given start or a fresh one; and Ward's, if that fails and this comes nearer.
    fn first(&self, rng: &mut Rng, control: &Control) -> Result<Level<'a>> {
        let (given, patient) = (self.options.given_labels(), &control.until_interrupted());
        let is_wards = given.is_none() && !self.is_compact;
        let labels = given.map_or_else(|| self.fresh(None, rng, patient), Ok)?;
        let level = self.settled(
            labels,
            rng,
            if self.options.start.is_some() { control } else { patient },
        )?;
        if is_wards || level.now.infeasibility() == 0.0 {
            return Ok(level);
        }
        let second = self.settled(self.wards(patient)?, rng, patient)?;
        Ok(if second.now.infeasibility() < level.now.infeasibility() { second } else { level })
    }

    /// A partition from a fresh start and a few passes.
    fn restarted(&self, seed: u64, control: &Control) -> Result<Level<'a>> {
        let (rng, quiet) = (&mut Rng::new(seed), &control.for_part(true, true));
        let rounds = (RESTART_ROUNDS * self.problem.k()).min(MOST_RESTART_ROUNDS);
        let mut candidate =
            self.settled(self.fresh(Some(rounds as u64), rng, quiet)?, rng, quiet)?;
        for number in 0..self.problem.thresholds.restart_period {
            run(&mut candidate, Pass::Improve(number), rng.next_u64(), quiet)?;
        }
        Ok(candidate)
    }

    /// The best of two restarts, and of some more if neither is as good as `rival`.
    fn best_restart(&self, rival: Totals, seed: u64, control: &Control) -> Result<Level<'a>> {
        let count = self.problem.thresholds.restart_rows.div_ceil(self.problem.n());
        let restarts = |numbers: Range<usize>| {
            let seeds = numbers.map(|i| seed.wrapping_add((i as u64) << 32)).collect();
            control.map(seeds, |seed| self.restarted(seed, control))
        };
        let mut all = restarts(0..count.clamp(1, 2))?;
        if all.iter().all(|level| is_better(rival, level.now.totals())) && !control.should_stop() {
            all.extend(restarts(2..count.min(MOST_RESTARTS))?);
        }
        let better = |best: Level<'a>, next: Level<'a>| {
            if is_better(next.now.totals(), best.now.totals()) { next } else { best }
        };
        Ok(all.into_iter().reduce(better).expect("at least one restart"))
    }

    /// Go over to a fresh partition if it is better. False if that was cut short, and so changed nothing.
    fn restart(&self, level: &mut Level, seed: u64, control: &Control) -> Result<bool> {
        let rival = level.now.totals();
        let restarts = |inner: &Control| self.best_restart(rival, seed, inner);
        let Some(candidate) = control.unless_stopped(true, rival.0 == 0.0, restarts)? else {
            return Ok(false);
        };
        let problem = self.problem;
        if is_better(candidate.now.totals(), level.now.totals()) {
            let mut deltas = Vec::new();
            if level.trace.is_some() {
                with_objective!(problem, |P| {
                    let mut path =
                        Trajectory::new(P::new(problem, &level.now.labels, control)?, true);
                    path.go_to(&candidate.now.labels, MoveKind::Region);
                    deltas.extend(path.trace.iter().flatten().map(|made| made.delta));
                });
            }
            let [clusters, elements] = [problem.k(), problem.n()].map(|n| Vec::from_iter(0..n));
            level.adopt(&clusters, &elements, (candidate.now, deltas));
        }
        Ok(true)
    }
}

/// `relaxed` searches the problem without connectivity, for a start.
pub fn connected_search(
    problem: &Problem,
    options: &SearchOptions,
    relaxed: Relaxed,
    spread: Option<Spread>,
    control: &Control,
) -> Result<SearchResult> {
    let mut rng = Rng::new(options.seed);
    let (pass_seed, period) = (rng.next_u64(), problem.thresholds.restart_period);
    let components = Components::new(problem, options.allocation.as_ref())?;
    let guide = components
        .start(|part, _| plain_guide(part, &mut rng, control), &vec![DUMMY; problem.n()])?;
    let is_compact = follows_graph(problem, &guide);
    let limit = options.rounds.unwrap_or(connected_passes(problem, is_compact));
    control.expect(limit);
    if options.start.is_none() {
        control.report(0, f64::INFINITY);
    }
    let starts = Starts { problem, options, relaxed, spread, components, guide, is_compact };
    let mut level = starts.first(&mut rng, control)?;
    if options.start.is_none() {
        level.restart();
    }
    let is_given = options.start.is_some() || options.infeasible_start.is_some();
    let has_restarts = !is_given && problem.n() * problem.k() <= RESTART_CELLS;
    let mut done = 0;
    while done < limit && !control.should_stop() {
        let ((infeasibility, value), seed) = (level.now.totals(), pass_seed.wrapping_add(done));
        control.report(done, if infeasibility > 0.0 { f64::INFINITY } else { value });
        let is_whole = match has_restarts && (done + 1).is_multiple_of(period) {
            true => starts.restart(&mut level, seed, control)?,
            false => run(&mut level, Pass::Improve(done), seed, control)?,
        };
        if !is_whole {
            break;
        }
        if infeasibility > 0.0 {
            level.restart();
        }
        done += 1;
    }
    let Level { now, steps, initial_labels, trace, .. } = level;
    let best = quick_evaluation(problem, &now.labels, control)?;
    Ok(SearchResult { best, rounds: done, steps, initial_labels, trace })
}
