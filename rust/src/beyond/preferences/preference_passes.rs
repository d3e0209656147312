//! The search itself: a first plan, its repair, and then passes of annealing.

use super::aims::{Aims, MOVED, OBJECTIVE, Standing};
use super::first_plan::{placed, renumbered};
use super::plan::Plan;
use super::terms::Terms;
use crate::beyond::connected::pieces::reconnect;
use crate::beyond::connected::start::Relaxed;
use crate::beyond::groups::group_passes::Evaluate;
use crate::beyond::options::SearchOptions;
use crate::beyond::tuning::effort::preference_passes;
use crate::control::Control;
use crate::error::{Result, require};
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

/// Place the rows as `labels` and their preferences say, anneal, and again while a rule is broken.
fn settled<'a>(
    problem: &'a Problem,
    terms: &'a Terms,
    labels: &[usize],
    trace: bool,
    rng: &mut Rng,
    control: &Control,
) -> Result<Plan<'a>> {
    let mut labels = placed(problem, terms, labels, rng, control)?;
    if problem.neighbours().is_some() {
        reconnect(problem, &mut labels, rng, control)?;
    }
    let mut aims = Aims::new(terms, problem.maximize);
    if terms.max_moved.is_some() {
        aims.goals.insert(0, MOVED);
        aims.limits[MOVED] = f64::INFINITY;
    }
    let mut plan = Plan::new(problem, terms, labels, &aims, trace);
    for tries in 0..=problem.thresholds.repair_passes / 4 {
        if tries == 0 || plan.standing.infeasibility > 0.0 {
            plan.run(&aims, tries as u64, tries / 2, rng.next_u64(), control)?;
        }
    }
    plan.restart();
    Ok(plan)
}

/// From the start, or else the earlier plan; or from a search without preferences, if there is
/// neither or that comes nearer to the rules.
fn first_plan<'a>(
    problem: &'a Problem,
    terms: &'a Terms,
    options: &SearchOptions,
    relaxed: Relaxed,
    rng: &mut Rng,
    control: &Control,
) -> Result<Plan<'a>> {
    let earlier = || terms.earlier.iter().map(|&s| s.max(-1).cast_unsigned()).collect();
    let given = options.given_labels().map(|labels| renumbered(problem, terms, &labels, control));
    let given = given.transpose()?.or_else(|| (!terms.earlier.is_empty()).then(earlier));
    let first = given.map(|labels| settled(problem, terms, &labels, options.trace, rng, control));
    let first = match first.transpose()? {
        Some(plan) if plan.standing.infeasibility == 0.0 => return Ok(plan),
        other => other,
    };
    let blocks = problem.blocks.clone().filter(|blocks| !blocks.bound_only_sizes());
    let plain = SearchOptions {
        seed: rng.next_u64(),
        rounds: options.rounds.filter(|&rounds| rounds == 0),
        allocation: options.allocation.clone(),
        swap_clusters: options.swap_clusters,
        ..SearchOptions::default()
    };
    let labels = relaxed(&Problem { blocks, ..problem.clone() }, &plain, control)?.best.labels;
    let labels = renumbered(problem, terms, &labels, control)?;
    let second = settled(problem, terms, &labels, options.trace, rng, control)?;
    let aims = Aims::new(terms, problem.maximize);
    Ok(first.filter(|first| !aims.is_better(&second.standing, &first.standing)).unwrap_or(second))
}

/// `relaxed` searches the problem without its preferences, for a start.
pub fn preference_search(
    problem: &Problem,
    options: &SearchOptions,
    relaxed: Relaxed,
    evaluate: Evaluate,
    control: &Control,
) -> Result<SearchResult> {
    let terms = options.terms.as_deref().expect("preferences");
    terms.check(problem.n(), problem.k())?;
    let is_supported = problem.blocks.is_some() && !problem.is_free && !problem.is_label(DUMMY);
    require(is_supported, "preferences need blocks, a fixed count and no outliers")?;
    let (rng, aims) = (&mut Rng::new(options.seed), Aims::new(terms, problem.maximize));
    let pass_seed = rng.next_u64();
    let limit = options.rounds.unwrap_or(preference_passes(problem, terms.has_prices()));
    control.expect(limit);
    control.report(0, f64::INFINITY);
    let mut plan = first_plan(problem, terms, options, relaxed, rng, &control.until_interrupted())?;
    let mut done = 0;
    while done < limit && !control.should_stop() {
        let was_infeasible = plan.standing.infeasibility > 0.0;
        let objective = aims.sign * plan.standing.figures[OBJECTIVE];
        control.report(done, if was_infeasible { f64::INFINITY } else { objective });
        if !plan.run(&aims, done + 1, 0, pass_seed.wrapping_add(done), control)? {
            break;
        }
        if was_infeasible {
            plan.restart();
        }
        done += 1;
    }
    let Plan { labels, standing, initial_labels, steps, trace, .. } = plan;
    let best = evaluate(problem, &labels, control)?;
    let at_end =
        Standing::new(standing.infeasibility, terms.sums(&labels), aims.sign * best.objective);
    let result = SearchResult { best, rounds: done, steps, initial_labels, trace };
    let Some(labels) = &options.start else { return Ok(result) };
    let start = evaluate(problem, labels, control)?;
    let at_start = Standing::new(0.0, terms.sums(labels), aims.sign * start.objective);
    Ok(match aims.is_better(&at_start, &at_end) {
        true => SearchResult { initial_labels: labels.clone(), ..result.back_to(start) },
        false => result,
    })
}
