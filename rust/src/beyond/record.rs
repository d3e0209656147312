//! The one record of a partition, with each cluster's value and its distance from feasible.

use serde::{Deserialize, Serialize};

use crate::objective::{improves, total};
use crate::partition::{DUMMY, Partition};

/// How far some clusters are from feasible, and their value.
pub type Totals = (f64, f64);

/// Are these totals nearer to feasible, or as near and of less value?
pub fn is_better(after: Totals, before: Totals) -> bool {
    after.0 < before.0 || after.0 == before.0 && improves(after.1, before.1)
}

/// Write the labels `found` for a part of a problem into those of the whole.
pub fn relabel(labels: &mut [usize], elements: &[usize], clusters: &[usize], found: &[usize]) {
    for (&t, &i) in elements.iter().zip(found) {
        labels[t] = clusters.get(i).copied().unwrap_or(DUMMY);
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub labels: Vec<usize>,
    /// By cluster.
    pub values: Vec<f64>,
    /// By cluster. One more may follow, for the elements that are left out.
    pub infeasibilities: Vec<f64>,
}

impl Record {
    /// A partition whose figures its regions have yet to give.
    pub fn unsearched(labels: Vec<usize>, k: usize) -> Self {
        Self { labels, values: vec![0.0; k], infeasibilities: vec![0.0; k] }
    }

    pub fn value(&self) -> f64 {
        total(self.values.iter().copied())
    }

    pub fn infeasibility(&self) -> f64 {
        total(self.infeasibilities.iter().copied())
    }

    pub fn totals(&self) -> Totals {
        (self.infeasibility(), self.value())
    }

    pub fn value_of(&self, clusters: &[usize]) -> f64 {
        total(clusters.iter().map(|&s| self.values[s]))
    }

    pub fn is_infeasible(&self, clusters: impl IntoIterator<Item = usize>) -> bool {
        clusters.into_iter().any(|s| self.infeasibilities[s] > 0.0)
    }

    pub fn members(&self) -> Vec<Vec<usize>> {
        Partition::new(&self.labels, self.values.len()).clusters()
    }

    /// Take over what a region of these `elements` and `clusters` found.
    pub fn adopt(&mut self, elements: &[usize], clusters: &[usize], found: &Self) {
        relabel(&mut self.labels, elements, clusters, &found.labels);
        for (i, &s) in clusters.iter().enumerate() {
            (self.values[s], self.infeasibilities[s]) = (found.values[i], found.infeasibilities[i]);
        }
    }
}
