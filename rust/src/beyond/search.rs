//! The search by regions: passes over disjoint groups of clusters, on ever finer levels.

use super::bounded::exact::exact_search;
use super::connected::region_passes::connected_search;
use super::connected::start::Relaxed;
use super::groups::group_passes::{self as groups, group_search};
use super::objectives::quick_evaluation;
use super::options::SearchOptions;
use super::regions::passes::Spread;
use super::regions::stages::search_levels;
use crate::control::Control;
use crate::error::Result;
use crate::problem::Problem;
use crate::results::SearchResult;

/// The search for many clusters. The result is the same on any number of threads or machines.
///
/// If it finds no partition that meets the constraints, the result is the nearest miss.
pub fn regional_search(
    problem: &Problem,
    options: &SearchOptions,
    spread: Option<Spread>,
    control: &Control,
) -> Result<SearchResult> {
    let problem = &options.prepare(problem)?;
    if groups::applies(problem, options) {
        return group_search(problem, options, quick_evaluation, control);
    }
    if problem.centres.is_some() && problem.blocks.is_none() {
        return exact_search(problem, options, control);
    }
    let relaxed: Relaxed =
        &|part, options, control| regional_search(part, options, spread, control);
    let result = control.install(|| match problem.neighbours() {
        Some(_) => connected_search(problem, options, relaxed, spread, control),
        None => search_levels(problem, options, spread, control),
    })?;
    match &options.start {
        Some(start) => Ok(result.unless_worse(quick_evaluation(problem, start, control)?)),
        None => Ok(result),
    }
}
