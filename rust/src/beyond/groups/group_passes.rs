//! The search itself: a start for each stratum, and then passes over regions within the strata.

use super::annealing;
use super::batches::{assign_batches, line_up};
use super::counts::{self, Effort};
use super::plan::{Allocation, Plan, Stratum};
use super::univariate::{best_runs, single_column};
use crate::beyond::objectives::with_objective;
use crate::beyond::options::SearchOptions;
use crate::beyond::record::relabel;
use crate::beyond::regions::stages::{level_runs, search_levels};
use crate::beyond::trajectory::Trajectory;
use crate::beyond::tuning::effort::{LATE_RATE, alike_passes, group_effort};
use crate::control::Control;
use crate::error::{Result, require};
use crate::moves::Priced;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::{Evaluation, Move, MoveKind, SearchResult};
use crate::rng::Rng;

pub type Evaluate = fn(&Problem, &[usize], &Control) -> Result<Evaluation>;

/// Search each stratum on its own, with the clusters and the count left out that it has.
fn search_strata(plan: &mut Plan, rng: &mut Rng, control: &Control) -> Result<()> {
    let (problem, strata) = (plan.problem, plan.strata);
    let seeded = strata.iter().map(|stratum| (stratum, rng.next_u64())).collect();
    let found = control.map(seeded, |(stratum, seed)| {
        let Some(part) = stratum.part(problem)? else { return Ok(Vec::new()) };
        // Only a search on coarser levels does what the passes cannot.
        let has_levels = part.blocks.is_none() && level_runs(&part).len() > 1;
        let options =
            SearchOptions { seed, rounds: (!has_levels).then_some(0), ..Default::default() };
        let control = control.for_part(strata.len() == 1, false);
        Ok(search_levels(&part, &options, None, &control)?.best.labels)
    })?;
    for (stratum, labels) in strata.iter().zip(found) {
        relabel(&mut plan.now.labels, &stratum.elements, &stratum.clusters, &labels);
    }
    Ok(())
}

/// The partitions that led to the result, and how many.
struct Course {
    initial_labels: Vec<usize>,
    labels: Vec<usize>,
    steps: u64,
    /// Kept only for a trace.
    stops: Option<Vec<Vec<usize>>>,
}

impl Course {
    fn new(labels: Vec<usize>, trace: bool) -> Self {
        Self { initial_labels: labels.clone(), labels, steps: 0, stops: trace.then(Vec::new) }
    }

    fn go_to(&mut self, labels: Vec<usize>) {
        if labels != self.labels {
            self.stops.iter_mut().for_each(|stops| stops.push(labels.clone()));
            (self.labels, self.steps) = (labels, self.steps + 1);
        }
    }

    fn moves<'p, P: Priced<'p>>(
        &self,
        problem: &'p Problem,
        control: &Control,
    ) -> Result<Option<Vec<Move>>> {
        let Some(stops) = &self.stops else { return Ok(None) };
        problem.check_memory()?;
        let mut path = Trajectory::new(P::new(problem, &self.initial_labels, control)?, true);
        stops.iter().for_each(|labels| path.go_to(labels, MoveKind::Region));
        Ok(path.trace)
    }
}

/// The exact groups of each stratum of a single column, if that is the problem.
fn exact_labels(
    problem: &Problem,
    strata: &[Stratum],
    control: &Control,
) -> Result<Option<Vec<usize>>> {
    let Some(points) = single_column(problem) else { return Ok(None) };
    let runs = control.map(strata.iter().collect(), |stratum| {
        best_runs(problem, points, &stratum.elements, control)
    })?;
    let mut labels = vec![DUMMY; problem.n()];
    runs.iter().flatten().enumerate().for_each(|(s, run)| run.iter().for_each(|&t| labels[t] = s));
    Ok(Some(labels))
}

fn run_passes(mut plan: Plan, options: &SearchOptions, control: &Control) -> Result<(Course, u64)> {
    let (problem, mut rng) = (plan.problem, Rng::new(options.seed));
    let (pass_seed, (passes, rate)) = (rng.next_u64(), group_effort(problem));
    let limit =
        options.rounds.unwrap_or(if problem.maximize { alike_passes(problem) } else { passes });
    control.expect(limit);
    // The clock does not stop the work that leads to a first partition.
    let mut steady = control.for_part(true, false);
    if problem.blocks.is_some() && options.start.is_none() {
        control.report(0, f64::INFINITY);
        steady = control.until_interrupted();
    }
    let mut places = Vec::new();
    if problem.maximize {
        places.resize(problem.n(), 0);
        for Stratum { elements, clusters, .. } in plan.strata {
            let line = line_up(problem, elements);
            line.iter().enumerate().for_each(|(i, &t)| places[t] = i);
            if options.start.is_none() && options.infeasible_start.is_none() {
                assign_batches(problem, &line, clusters, &mut plan.now.labels, &mut rng, &steady)?;
            }
        }
    }
    match options.given_labels() {
        Some(labels) => plan.now.labels = labels,
        None if problem.maximize => {}
        None => search_strata(&mut plan, &mut rng, &steady)?,
    }
    // A pass that does not count has no `turn`, and is the try of this `number`.
    let run = |plan: &mut Plan, turn: Option<u64>, number: usize, seed: u64, control: &Control| {
        if problem.maximize {
            let schedule = annealing::schedule_of(problem, turn.or((number as u64).checked_sub(2)));
            return annealing::run_pass(plan, &places, schedule, seed, control);
        }
        let effort = Effort {
            counted: (turn.or((number as u64).checked_sub(1)))
                .and_then(|count| counts::counted_in(plan, count, turn.is_none())),
            rate: turn
                .map_or(number as f64 / 4.0, |turn| if turn < passes { rate } else { LATE_RATE }),
            swap_clusters: options.swap_clusters,
        };
        counts::run_pass(plan, effort, 1 + number / 8, seed, control)
    };
    for number in 0..=problem.thresholds.repair_passes {
        if number == 0 || plan.now.infeasibility() > 0.0 {
            run(&mut plan, None, number, rng.next_u64(), &steady)?;
        }
    }
    let mut course =
        Course::new(options.start.clone().unwrap_or_else(|| plan.numbered()), options.trace);
    course.go_to(plan.numbered());
    let mut done = 0;
    while done < limit && !control.should_stop() {
        let was_infeasible = plan.now.infeasibility() > 0.0;
        control.report(done, if was_infeasible { f64::INFINITY } else { plan.now.value() });
        if !run(&mut plan, Some(done), 0, pass_seed.wrapping_add(done), control)? {
            break;
        }
        if was_infeasible {
            course = Course::new(plan.numbered(), options.trace);
        }
        course.go_to(plan.numbered());
        done += 1;
    }
    Ok((course, done))
}

/// If it finds no partition that meets the constraints, the result is the nearest miss.
pub fn group_search(
    problem: &Problem,
    options: &SearchOptions,
    evaluate: Evaluate,
    control: &Control,
) -> Result<SearchResult> {
    let is_supported = problem.centres.is_none() && !(problem.maximize && problem.is_label(DUMMY));
    require(is_supported, "this search takes no fixed centres, and no outliers if it maximises")?;
    let whole = || Allocation {
        stratum_of: vec![0; problem.n()],
        cluster_strata: vec![0; problem.k()],
        left_out: vec![problem.blocks.as_ref().map_or(0, |blocks| blocks.n_outliers)],
    };
    let allocation = options.allocation.clone().unwrap_or_else(whole);
    let strata = allocation.strata(problem, options.given_labels().as_deref())?;
    let (course, rounds) = match exact_labels(problem, &strata, control)? {
        Some(labels) => {
            let mut course =
                Course::new(options.start.as_ref().unwrap_or(&labels).clone(), options.trace);
            course.go_to(labels);
            (course, 0)
        }
        None => {
            let plan = Plan::new(problem, &strata, &allocation.cluster_strata);
            control.install(|| run_passes(plan, options, control))?
        }
    };
    let trace = with_objective!(problem, |P| course.moves::<P>(problem, control))?;
    let Course { initial_labels, labels, steps, .. } = course;
    let result = SearchResult {
        best: evaluate(problem, &labels, control)?,
        rounds,
        steps,
        initial_labels,
        trace,
    };
    let Some(start) = &options.start else { return Ok(result) };
    let start = evaluate(problem, start, control)?;
    // Centres round otherwise than pairs do, so a gain in the last digits may be none.
    let sign = if problem.maximize { -1.0 } else { 1.0 };
    Ok(if sign * start.objective < sign * result.best.objective {
        result.back_to(start)
    } else {
        result
    })
}
