//! Sections 2.2.1 and 2.2.2: which element is in which cluster.
//!
//! The vector loops run over all elements, so the paper's linked lists have no use here.

/// The cluster of an element that has none yet.
pub const DUMMY: usize = usize::MAX;

#[derive(Clone)]
pub struct Partition {
    /// (2.11)
    pub labels: Vec<usize>,
    pub sizes: Vec<usize>,
}

impl Partition {
    pub fn new(labels: &[usize], k: usize) -> Self {
        let mut sizes = vec![0; k];
        labels.iter().filter(|&&s| s != DUMMY).for_each(|&s| sizes[s] += 1);
        Self { labels: labels.to_vec(), sizes }
    }

    /// Drop `t` and insert it into `target`. Returns the cluster that it left.
    pub fn transfer(&mut self, t: usize, target: usize) -> usize {
        let source = std::mem::replace(&mut self.labels[t], target);
        if source != DUMMY {
            self.sizes[source] -= 1;
        }
        if target != DUMMY {
            self.sizes[target] += 1;
        }
        source
    }

    /// The elements of `s`, which may be the dummy, in rising order.
    pub fn members(&self, s: usize) -> impl Iterator<Item = usize> {
        (0..self.labels.len()).filter(move |&t| self.labels[t] == s)
    }

    /// The elements of every cluster, in rising order.
    pub fn clusters(&self) -> Vec<Vec<usize>> {
        let mut clusters: Vec<_> =
            self.sizes.iter().map(|&size| Vec::with_capacity(size)).collect();
        for (t, &s) in self.labels.iter().enumerate().filter(|&(_, &s)| s != DUMMY) {
            clusters[s].push(t);
        }
        clusters
    }
}
