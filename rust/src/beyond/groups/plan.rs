//! A partition whose clusters each belong to a stratum.

use serde::Deserialize;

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
}

impl Allocation {
    /// The elements of each stratum, if this suits `problem` and the `labels` to start from.
    pub(super) fn strata(
        &self,
        problem: &Problem,
        labels: Option<&[usize]>,
    ) -> Result<Vec<Vec<usize>>> {
        let Self { stratum_of, cluster_strata } = self;
        let count = cluster_strata.iter().max().map_or(0, |&last| last.saturating_add(1));
        let is_in_stratum =
            |(&s, stratum): (&usize, &usize)| cluster_strata.get(s) == Some(stratum);
        let fits = stratum_of.len() == problem.n()
            && (cluster_strata.len() == problem.k()
                || problem.is_free && cluster_strata.len() < problem.k())
            && count <= cluster_strata.len()
            && stratum_of.iter().all(|&stratum| stratum < count)
            && labels.is_none_or(|labels| labels.iter().zip(stratum_of).all(is_in_stratum));
        require(fits, "the strata do not fit the problem")?;
        let strata = Partition::new(stratum_of, count).clusters();
        let clusters = Partition::new(cluster_strata, count).sizes;
        let is_shared = strata.iter().zip(clusters).all(|(rows, k)| (1..=rows.len()).contains(&k));
        require(is_shared, "each stratum needs a cluster, and each cluster an element")?;
        Ok(strata)
    }
}

pub struct Plan<'a> {
    pub problem: &'a Problem,
    pub now: Record,
    /// By cluster: its stratum, or the dummy while it is not in use.
    pub cluster_strata: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a Problem, cluster_strata: &[usize]) -> Self {
        let (k, mut cluster_strata) = (problem.k(), cluster_strata.to_vec());
        cluster_strata.resize(k, DUMMY);
        Self { problem, now: Record::unsearched(vec![DUMMY; problem.n()], k), cluster_strata }
    }

    pub fn clusters_by_stratum(&self) -> Vec<Vec<usize>> {
        let last = self.cluster_strata.iter().filter(|&&g| g != DUMMY).max();
        Partition::new(&self.cluster_strata, last.map_or(0, |last| last + 1)).clusters()
    }

    /// The labels, with the clusters in use numbered from 0.
    pub fn numbered(&self) -> Vec<usize> {
        let mut numbers = vec![DUMMY; self.cluster_strata.len()];
        let used = (0..self.cluster_strata.len()).filter(|&s| self.cluster_strata[s] != DUMMY);
        used.enumerate().for_each(|(number, s)| numbers[s] = number);
        self.now.labels.iter().map(|&s| numbers[s]).collect()
    }
}
