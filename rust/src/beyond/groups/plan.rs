//! A partition whose clusters each belong to a stratum.

use serde::Deserialize;

use crate::beyond::regions::region::Outcome;
use crate::error::{Result, require};
use crate::objective::total;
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
        let is_shared = strata.iter().zip(clusters).all(|(its, k)| (1..=its.len()).contains(&k));
        require(is_shared, "each stratum needs a cluster, and each cluster an element")?;
        Ok(strata)
    }
}

pub struct Plan<'a> {
    pub problem: &'a Problem,
    pub labels: Vec<usize>,
    /// By cluster: its stratum, or the dummy while it is not in use.
    pub cluster_strata: Vec<usize>,
    pub values: Vec<f64>,
    pub infeasibilities: Vec<f64>,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a Problem, cluster_strata: &[usize]) -> Self {
        let (k, mut cluster_strata) = (problem.k(), cluster_strata.to_vec());
        cluster_strata.resize(k, DUMMY);
        let labels = vec![DUMMY; problem.n()];
        Self {
            problem,
            labels,
            cluster_strata,
            values: vec![0.0; k],
            infeasibilities: vec![0.0; k],
        }
    }

    pub fn members(&self) -> Vec<Vec<usize>> {
        Partition::new(&self.labels, self.problem.k()).clusters()
    }

    /// The clusters of each stratum.
    pub fn shares(&self) -> Vec<Vec<usize>> {
        let last = self.cluster_strata.iter().filter(|&&g| g != DUMMY).max();
        Partition::new(&self.cluster_strata, last.map_or(0, |last| last + 1)).clusters()
    }

    pub fn is_infeasible(&self) -> bool {
        self.infeasibilities.iter().any(|&x| x > 0.0)
    }

    pub fn value(&self) -> f64 {
        total(self.values.iter().copied())
    }

    /// Take over what a region of these `elements` and `clusters` found.
    pub fn adopt(&mut self, elements: &[usize], clusters: &[usize], outcome: &Outcome) {
        elements.iter().zip(&outcome.labels).for_each(|(&t, &i)| self.labels[t] = clusters[i]);
        for (i, &s) in clusters.iter().enumerate() {
            (self.values[s], self.infeasibilities[s]) =
                (outcome.values[i], outcome.infeasibilities[i]);
        }
    }

    /// The labels, with the clusters in use numbered from 0.
    pub fn numbered(&self) -> Vec<usize> {
        let mut numbers = vec![DUMMY; self.cluster_strata.len()];
        let used = (0..self.cluster_strata.len()).filter(|&s| self.cluster_strata[s] != DUMMY);
        used.enumerate().for_each(|(number, s)| numbers[s] = number);
        self.labels.iter().map(|&s| numbers[s]).collect()
    }
}
