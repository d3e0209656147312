//! Both of our searches, where clusters must be connected: passes over regions of the graph.

use super::cover::{Area, Incumbent};
use super::passes::{Level, Spread};
use crate::beyond::connected::cover::adjacent_cover;
use crate::beyond::connected::start::{Relaxed, follows_graph, relaxed_start, tidied, ward_start};
use crate::beyond::constrained::start::constrained_start;
use crate::beyond::objectives::quick_evaluation;
use crate::beyond::options::SearchOptions;
use crate::control::Control;
use crate::error::Result;
use crate::objective::total;
use crate::partition::Partition;
use crate::problem::Problem;
use crate::results::SearchResult;
use crate::rng::Rng;

/// The clusters in a region, pass after pass.
const WIDTHS: [usize; 5] = [2, 3, 4, 6, 10];

/// How a pass treats its regions.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Settle,
    Repair(usize),
    Improve(u64),
}

/// Search every region of a new cover. False if the pass was cut short, and so changed nothing.
fn run(level: &mut Level, pass: Pass, seed: u64, control: &Control) -> Result<bool> {
    let (now, mut rng) = (&level.now, Rng::new(seed));
    let (width, kicks) = match pass {
        Pass::Settle => (now.problem.thresholds.region_min_clusters, 0),
        Pass::Repair(number) => (4 << (number / 2).min(32), 1 + number as u64),
        Pass::Improve(number) => (WIDTHS[(number % WIDTHS.len() as u64) as usize], 1),
    };
    let urgent: Vec<bool> = now.infeasibilities.iter().map(|&x| x > 0.0).collect();
    let members = Partition::new(&now.labels, now.problem.k()).clusters();
    let mut areas = adjacent_cover(now.problem, &now.labels, width, &urgent, &mut rng);
    areas.retain(|(clusters, left_out): &Area| {
        let has_elements = !left_out.is_empty() || clusters.iter().any(|&s| !members[s].is_empty());
        has_elements && (!matches!(pass, Pass::Repair(_)) || clusters.iter().any(|&s| urgent[s]))
    });
    let plans = areas.iter().map(|area| (area, (kicks, rng.next_u64()))).collect();
    level.search(plans, &members, matches!(pass, Pass::Improve(_)), control)
}

/// The default number of passes.
pub fn default_passes(problem: &Problem) -> u64 {
    let n = problem.n();
    (problem.thresholds.annealing_rows / n).min(8 * n).max(10) as u64
}

/// `relaxed` searches the problem without connectivity, for a start.
pub fn connected_search(
    problem: &Problem,
    options: &SearchOptions,
    relaxed: Relaxed,
    spread: Option<Spread>,
    control: &Control,
) -> Result<SearchResult> {
    let (k, mut rng) = (problem.k(), Rng::new(options.seed));
    let (pass_seed, limit) = (rng.next_u64(), options.rounds.unwrap_or(default_passes(problem)));
    control.expect(limit);
    if options.start.is_none() {
        control.report(0, f64::INFINITY);
    }
    let patient = &control.until_interrupted();
    let settled = |labels: Vec<usize>, rng: &mut Rng| {
        let now = Incumbent::new(problem, tidied(problem, labels), control)?;
        let mut level = Level::new(now, false, options.trace, spread);
        let watch = if options.start.is_some() { control } else { patient };
        run(&mut level, Pass::Settle, rng.next_u64(), watch)?;
        for number in 0..problem.thresholds.repair_passes {
            if level.now.is_infeasible(0..k) {
                run(&mut level, Pass::Repair(number), rng.next_u64(), patient)?;
            }
        }
        Result::Ok(level)
    };
    let mut first = options.given_labels().map(|labels| settled(labels, &mut rng)).transpose()?;
    let is_open =
        |level: &Option<Level>| level.as_ref().is_none_or(|its| its.now.is_infeasible(0..k));
    if is_open(&first) {
        let guide = constrained_start(problem, &mut rng, control)?;
        if first.is_none() && follows_graph(problem, &guide) {
            let (seed, swap_clusters) = (rng.next_u64(), options.swap_clusters);
            let options = SearchOptions { seed, swap_clusters, ..SearchOptions::default() };
            first = Some(settled(relaxed_start(problem, relaxed, options, control)?, &mut rng)?);
        }
        if is_open(&first) {
            let second = settled(ward_start(problem, &guide, patient)?, &mut rng)?;
            let miss = |level: &Level| total(level.now.infeasibilities.iter().copied());
            first = first.filter(|level| miss(level) <= miss(&second)).or(Some(second));
        }
    }
    let mut level = first.expect("one start or another");
    if options.start.is_none() {
        level.restart();
    }
    let mut done = 0;
    while done < limit && !control.should_stop() {
        let (was_infeasible, value) =
            (level.now.is_infeasible(0..k), total(level.now.values.iter().copied()));
        control.report(done, if was_infeasible { f64::INFINITY } else { value });
        if !run(&mut level, Pass::Improve(done), pass_seed.wrapping_add(done), control)? {
            break;
        }
        if was_infeasible {
            level.restart();
        }
        done += 1;
    }
    let Level { now, steps, initial_labels, trace, .. } = level;
    let best = quick_evaluation(problem, &now.labels, control)?;
    Ok(SearchResult { best, rounds: done, steps, initial_labels, trace })
}
