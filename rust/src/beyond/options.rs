//! The options that both of our searches take.

use std::sync::Arc;

use super::groups::plan::Allocation;
use super::preferences::terms::Terms;
use crate::constraints::Blocks;
use crate::error::{Result, require};
use crate::problem::Problem;

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct SearchOptions {
    pub seed: u64,
    /// The rounds of the iterated search, or the passes of the regional one; `None` for the default.
    pub rounds: Option<u64>,
    /// The least size of the iterated search's samples; `None` for the default.
    pub sample_size: Option<usize>,
    /// A partition that keeps the constraints. The result is never worse.
    #[cfg_attr(feature = "python", pyo3(from_py_with = crate::binding::optional_labels))]
    pub start: Option<Vec<usize>>,
    /// A partition to repair, which keeps blocks whole and pins in place.
    #[cfg_attr(feature = "python", pyo3(from_py_with = crate::binding::optional_labels))]
    pub infeasible_start: Option<Vec<usize>>,
    /// The strata, if there are any.
    pub allocation: Option<Allocation>,
    /// The preferences, if there are any.
    #[cfg_attr(feature = "python", pyo3(from_py_with = crate::binding::shared_terms))]
    pub terms: Option<Arc<Terms>>,
    pub swap_clusters: bool,
    pub trace: bool,
}

impl SearchOptions {
    /// The problem to search. A repair is a search under a penalty, so it needs blocks.
    pub(crate) fn prepare(&self, problem: &Problem) -> Result<Problem> {
        problem.check_start(self.start.as_deref())?;
        let Some(labels) = &self.infeasible_start else { return Ok(problem.clone()) };
        problem.check_labels(labels)?;
        match &problem.blocks {
            Some(blocks) => {
                require(blocks.hold(labels), "start breaks a block").map(|()| problem.clone())
            }
            None => {
                let (lower, upper) = (&problem.bounds.lower, &problem.bounds.upper);
                let blocks = Blocks::of_sizes(problem.n(), lower, upper);
                let blocks = Some(blocks.checked(problem.n(), problem.k())?.into());
                Ok(Problem { blocks, ..problem.clone() })
            }
        }
    }

    /// The partition to begin with, if one is given.
    pub(crate) fn given_labels(&self) -> Option<Vec<usize>> {
        self.start.clone().or_else(|| self.infeasible_start.clone())
    }
}
