//! A partition whose clusters each belong to a stratum.

use serde::Deserialize;

use crate::beyond::bounded::start::subproblem;
use crate::beyond::record::Record;
use crate::error::{Result, require};
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;

/// The stratum of each element, and that of each cluster at the start.
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Allocation {
    pub stratum_of: Vec<usize>,
    pub cluster_strata: Vec<usize>,
    /// By stratum: the elements that it leaves out then, if any does.
    #[serde(default)]
    pub left_out: Vec<usize>,
}

/// A stratum's elements, its clusters at the start, and how many it leaves out then.
pub struct Stratum {
    pub elements: Vec<usize>,
    pub clusters: Vec<usize>,
    left_out: usize,
}

impl Stratum {
    /// As a problem of its own; `None` if it is left out as a whole.
    pub fn part(&self, problem: &Problem) -> Result<Option<Problem>> {
        if self.clusters.is_empty() {
            return Ok(None);
        }
        let part = subproblem(problem, &self.elements, &self.clusters, self.left_out);
        part.bounds.check(part.n().saturating_sub(self.left_out))?;
        Ok(Some(part))
    }
}

impl Allocation {
    /// The strata, if this suits `problem` and the `labels` to start from.
    pub fn strata(&self, problem: &Problem, labels: Option<&[usize]>) -> Result<Vec<Stratum>> {
        let Self { stratum_of, cluster_strata, left_out } = self;
        let count = stratum_of.iter().max().map_or(0, |&last| last.saturating_add(1));
        let is_in_stratum =
            |(&s, stratum): (&usize, &usize)| s == DUMMY || cluster_strata.get(s) == Some(stratum);
        let fits = stratum_of.len() == problem.n()
            && (cluster_strata.len() == problem.k()
                || problem.is_free && cluster_strata.len() < problem.k())
            && count <= problem.n()
            && cluster_strata.iter().all(|&stratum| stratum < count)
            && labels.is_none_or(|labels| labels.iter().zip(stratum_of).all(is_in_stratum));
        require(fits, "the strata do not fit the problem")?;
        let [elements, clusters] =
            [stratum_of, cluster_strata].map(|of| Partition::new(of, count).clusters());
        let stratum = |(g, (elements, clusters))| Stratum {
            elements,
            clusters,
            left_out: left_out.get(g).copied().unwrap_or(0),
        };
        let strata: Vec<_> = elements.into_iter().zip(clusters).enumerate().map(stratum).collect();
        let is_served = |stratum: &Stratum| match stratum.clusters.len() {
            0 => problem.is_label(DUMMY),
            k => k <= stratum.elements.len() || problem.centres.is_some(),
        };
        let message = "each stratum needs a cluster, and each cluster an element";
        require(strata.iter().all(is_served), message).map(|()| strata)
    }
}

pub struct Plan<'a> {
    pub problem: &'a Problem,
    pub strata: &'a [Stratum],
    pub now: Record,
    /// By cluster: its stratum, or the dummy while it is not in use.
    pub cluster_strata: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a Problem, strata: &'a [Stratum], cluster_strata: &[usize]) -> Self {
        let (k, mut cluster_strata) = (problem.k(), cluster_strata.to_vec());
        cluster_strata.resize(k, DUMMY);
        let now = Record::unsearched(vec![DUMMY; problem.n()], k);
        Self { problem, strata, now, cluster_strata }
    }

    pub fn clusters_by_stratum(&self) -> Vec<Vec<usize>> {
        Partition::new(&self.cluster_strata, self.strata.len()).clusters()
    }

    /// The labels, with the clusters in use numbered from 0.
    pub fn numbered(&self) -> Vec<usize> {
        let mut numbers = vec![DUMMY; self.cluster_strata.len()];
        let used = (0..self.cluster_strata.len()).filter(|&s| self.cluster_strata[s] != DUMMY);
        used.enumerate().for_each(|(number, s)| numbers[s] = number);
        self.now.labels.iter().map(|&s| numbers.get(s).copied().unwrap_or(DUMMY)).collect()
    }
}
