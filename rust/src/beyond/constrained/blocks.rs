//! The constraints, on blocks: the sets of elements that must stay together.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::partition::DUMMY;

/// Demands and their bounds are whole numbers below this, so that no sum overflows.
const LARGEST_DEMAND: i128 = 1 << 90;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blocks {
    /// The elements of each block.
    pub(crate) rows: Vec<Vec<usize>>,
    pub(crate) block_of: Vec<usize>,
    pub(crate) demands: Vec<i128>,
    /// The bounds on each cluster's load, which is the sum of its demands.
    pub(crate) lower: Vec<i128>,
    pub(crate) upper: Vec<i128>,
    /// Each block's given cluster, or the dummy.
    pub(crate) pinned: Vec<usize>,
    /// Groups of blocks, no two of which may share a cluster.
    pub(crate) apart: Vec<Vec<usize>>,
    pub(crate) groups_of: Vec<Vec<usize>>,
    pub(crate) n_outliers: usize,
}

impl Blocks {
    /// `block_of` numbers the elements' blocks as they first appear; the rest is by block.
    pub fn new(
        block_of: Vec<usize>,
        demands: Vec<i128>,
        [lower, upper]: [Vec<i128>; 2],
        pinned: Vec<usize>,
        apart: Vec<Vec<usize>>,
        n_outliers: usize,
    ) -> Result<Self> {
        let m = demands.len();
        let is_small = |demand: &i128| (0..LARGEST_DEMAND).contains(demand);
        let valid = block_of.iter().chain(apart.iter().flatten()).all(|&b| b < m)
            && pinned.len() == m
            && pinned.iter().all(|&s| s == DUMMY || s < lower.len())
            && lower.len() == upper.len()
            && demands.iter().chain(&lower).chain(&upper).all(is_small)
            && n_outliers < block_of.len();
        require(valid, "the constraints do not fit the problem")?;
        let (mut rows, mut groups_of) = (vec![Vec::new(); m], vec![Vec::new(); m]);
        block_of.iter().enumerate().for_each(|(t, &b)| rows[b].push(t));
        require(!rows.iter().any(Vec::is_empty), "every block needs an element")?;
        for (g, group) in apart.iter().enumerate() {
            group.iter().for_each(|&b| groups_of[b].push(g));
        }
        Ok(Self { rows, block_of, demands, lower, upper, pinned, apart, groups_of, n_outliers })
    }

    /// Do `labels` keep every block together, and in its given cluster?
    pub fn hold(&self, labels: &[usize]) -> bool {
        self.rows.iter().zip(&self.pinned).all(|(rows, &given)| {
            let home = if given == DUMMY { labels[rows[0]] } else { given };
            rows.iter().all(|&t| labels[t] == home)
        })
    }

    /// The summed demand of `elements`, which are whole blocks.
    pub fn load(&self, elements: &[usize]) -> i128 {
        let firsts = elements.iter().filter(|&&t| self.rows[self.block_of[t]][0] == t);
        firsts.map(|&t| self.demands[self.block_of[t]]).sum()
    }

    /// The constraints on `elements`, which are whole blocks, in `clusters`.
    pub fn among(&self, elements: &[usize], clusters: &[usize], n_outliers: usize) -> Self {
        let (mut kept, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |b: usize| {
            if self.rows[b].len() > 1 {
                let number = *numbers.entry(b).or_insert(kept.len());
                if number < kept.len() {
                    return number;
                }
            }
            kept.push(b);
            kept.len() - 1
        };
        let block_of = elements.iter().map(|&t| number(self.block_of[t])).collect();
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (i, &b) in kept.iter().enumerate() {
            self.groups_of[b].iter().for_each(|&g| groups.entry(g).or_default().push(i));
        }
        let pin = |&b: &usize| match self.pinned[b] {
            DUMMY => DUMMY,
            given => clusters.iter().position(|&s| s == given).expect("a pinned block stays"),
        };
        let part = Self::new(
            block_of,
            kept.iter().map(|&b| self.demands[b]).collect(),
            [&self.lower, &self.upper].map(|bounds| clusters.iter().map(|&s| bounds[s]).collect()),
            kept.iter().map(pin).collect(),
            groups.into_values().filter(|group| group.len() > 1).collect(),
            0,
        );
        Self { n_outliers, ..part.expect("a part of valid constraints is valid") }
    }

    /// One over the mean size of a block, and over its mean demand: the units of an excess.
    pub fn rates(&self) -> (f64, f64) {
        let m = self.rows.len() as f64;
        (m / self.block_of.len() as f64, m / self.demands.iter().sum::<i128>().max(1) as f64)
    }
}

/// The same as `as f64`, which for 128 bits is a slow call.
#[inline]
pub fn float(x: i128) -> f64 {
    #[inline(never)]
    fn wide(x: i128) -> f64 {
        x as f64
    }
    i64::try_from(x).map_or_else(|_| wide(x), |x| x as f64)
}
