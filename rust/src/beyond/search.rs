//! The searches as callers see them, and the one choice of what runs.
//!
//! A result is the same on any number of threads or machines. If a search finds no partition that
//! meets the constraints, its result is the nearest miss.

use super::bounded::exact::exact_search;
use super::bounded::staged::staged_search;
use super::connected::region_passes::connected_search;
use super::connected::start::Relaxed;
use super::constrained::iterated::constrained_search;
use super::groups::group_passes::{Evaluate, group_search};
use super::objectives::{evaluate, quick_evaluation};
use super::options::SearchOptions;
use super::preferences::preference_passes::preference_search;
use super::regions::passes::Spread;
use super::regions::stages::search_levels;
use crate::control::Control;
use crate::error::Result;
use crate::problem::Problem;
use crate::results::SearchResult;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Search {
    Preferences,
    Groups,
    Connected,
    Exact,
    Regional,
    Constrained,
    Iterated,
}

impl Search {
    pub fn name(self) -> &'static str {
        match self {
            Self::Preferences => "preferences",
            Self::Groups => "groups",
            Self::Connected => "connected",
            Self::Exact => "exact",
            Self::Regional => "regional",
            Self::Constrained => "constrained",
            Self::Iterated => "iterated",
        }
    }
}

/// The search that runs, for [`regional_search`] or else for [`iterated_search`].
fn choose(problem: &Problem, options: &SearchOptions, is_regional: bool) -> Search {
    let has_strata = options.allocation.is_some() && problem.neighbours().is_none();
    if options.terms.is_some() {
        Search::Preferences
    } else if problem.maximize || problem.is_free || has_strata {
        Search::Groups
    } else if problem.neighbours().is_some() {
        Search::Connected
    } else if problem.centres.is_some() && problem.blocks.is_none() {
        Search::Exact
    } else if is_regional {
        Search::Regional
    } else if problem.blocks.is_some() {
        Search::Constrained
    } else {
        Search::Iterated
    }
}

/// The result, and the search that found it.
pub fn dispatch(
    problem: &Problem,
    is_regional: bool,
    options: &SearchOptions,
    spread: Option<Spread>,
    control: &Control,
) -> Result<(SearchResult, Search)> {
    let problem = &options.prepare(problem)?;
    let search = choose(problem, options, is_regional);
    if !is_regional && !matches!(search, Search::Preferences | Search::Groups) {
        problem.check_memory()?;
    }
    let measure: Evaluate = if is_regional { quick_evaluation } else { evaluate };
    let relaxed: Relaxed =
        &|part, options, control| Ok(dispatch(part, is_regional, options, spread, control)?.0);
    let mut result = control.install(|| match search {
        Search::Preferences => preference_search(problem, options, relaxed, measure, control),
        Search::Groups => group_search(problem, options, measure, control),
        Search::Connected => connected_search(problem, options, relaxed, spread, control),
        Search::Exact => exact_search(problem, options, control),
        Search::Regional => search_levels(problem, options, spread, control),
        Search::Constrained => constrained_search(problem, options, control),
        Search::Iterated => staged_search(problem, options, control),
    })?;
    // Those see to this themselves.
    if let (Some(start), false) =
        (&options.start, matches!(search, Search::Preferences | Search::Groups | Search::Exact))
    {
        result = result.unless_worse(measure(problem, start, control)?);
    }
    Ok((result, search))
}

/// Our search for a few clusters.
pub fn iterated_search(
    problem: &Problem,
    options: &SearchOptions,
    control: &Control,
) -> Result<SearchResult> {
    Ok(dispatch(problem, false, options, None, control)?.0)
}

/// Our search for many clusters or rows.
pub fn regional_search(
    problem: &Problem,
    options: &SearchOptions,
    spread: Option<Spread>,
    control: &Control,
) -> Result<SearchResult> {
    Ok(dispatch(problem, true, options, spread, control)?.0)
}
