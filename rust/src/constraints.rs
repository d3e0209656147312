//! The constraints, on blocks: the sets of elements that must stay together.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Deserializer, Serialize};

use crate::error::{Result, require};
use crate::partition::DUMMY;
use crate::quotas::Quotas;

/// Amounts and their bounds are whole numbers below this, so that no sum overflows.
const LARGEST_AMOUNT: i128 = 1 << 90;

/// A whole number for each block, and bounds on each cluster's sum of them: its load.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Resource {
    pub amounts: Vec<i128>,
    pub lower: Vec<i128>,
    pub upper: Vec<i128>,
}

impl Resource {
    /// One over the mean amount, so that the excesses of different resources compare.
    pub fn rate(&self) -> f64 {
        self.amounts.len() as f64 / self.amounts.iter().map(|x| x.abs()).sum::<i128>().max(1) as f64
    }

    fn among(&self, blocks: &[usize], clusters: &[usize]) -> Self {
        let pick = |values: &[i128], at: &[usize]| at.iter().map(|&i| values[i]).collect();
        Self {
            amounts: pick(&self.amounts, blocks),
            lower: pick(&self.lower, clusters),
            upper: pick(&self.upper, clusters),
        }
    }

    fn fits(&self, m: usize, k: usize, least: i128) -> bool {
        let all = self.amounts.iter().chain(&self.lower).chain(&self.upper);
        [self.amounts.len(), self.lower.len(), self.upper.len()] == [m, k, k] && { all }
            .all(|amount| (least..LARGEST_AMOUNT).contains(amount))
    }
}

/// The fields of `cohesive_ref.statement.constraints.Blocks`, and two indices that follow from them.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Blocks {
    /// Numbers the elements' blocks as they first appear.
    pub block_of: Vec<usize>,
    /// The size, and then each demand.
    pub resources: Vec<Resource>,
    /// Each block's given cluster, or the dummy.
    #[serde(deserialize_with = "labels_of_any_sign")]
    #[cfg_attr(feature = "python", pyo3(from_py_with = crate::binding::labels))]
    pub pinned: Vec<usize>,
    /// Groups of blocks, no two of which may share a cluster.
    pub cannot_link: Vec<Vec<usize>>,
    pub n_outliers: usize,
    pub max_radius: Option<f64>,
    pub max_diameter: Option<f64>,
    /// By element, if clusters must be connected. No pair joins two strata.
    #[serde(default)]
    pub neighbours: Option<Vec<Vec<usize>>>,
    #[serde(default)]
    pub quotas: Option<Quotas>,
    /// One for each bound on a share. Its amounts have either sign, and no load may be negative.
    #[serde(default)]
    pub shares: Vec<Resource>,
    /// The elements of each block. No caller gives this or the next: they name no attribute.
    #[serde(default)]
    #[cfg_attr(feature = "python", pyo3(attribute("_derived"), default))]
    pub rows: Vec<Vec<usize>>,
    #[serde(default)]
    #[cfg_attr(feature = "python", pyo3(attribute("_derived"), default))]
    pub groups_of: Vec<Vec<usize>>,
}

/// Where people can read them, as in the golden vectors, the dummy cluster is −1.
fn labels_of_any_sign<'de, D: Deserializer<'de>>(
    from: D,
) -> std::result::Result<Vec<usize>, D::Error> {
    if !from.is_human_readable() {
        return Vec::deserialize(from);
    }
    Ok(Vec::<isize>::deserialize(from)?.into_iter().map(isize::cast_unsigned).collect())
}

impl Blocks {
    /// Each of `n` elements as a block of its own, under these bounds on size.
    pub fn of_sizes(n: usize, lower: &[usize], upper: &[usize]) -> Self {
        let [lower, upper] =
            [lower, upper].map(|bounds| bounds.iter().map(|&x| x as i128).collect());
        let resources = vec![Resource { amounts: vec![1; n], lower, upper }];
        Self { block_of: (0..n).collect(), resources, pinned: vec![DUMMY; n], ..Self::default() }
    }

    /// These blocks with their indices, if they suit `n` elements in `k` clusters.
    pub(crate) fn checked(self, n: usize, k: usize) -> Result<Self> {
        let m = self.pinned.len();
        let valid = self.block_of.len() == n
            && self.block_of.iter().chain(self.cannot_link.iter().flatten()).all(|&u| u < m)
            && self.pinned.iter().all(|&s| s == DUMMY || s < k)
            && !self.resources.is_empty()
            && self.resources.iter().all(|resource| resource.fits(m, k, 0))
            && self.shares.iter().all(|share| share.fits(m, k, -LARGEST_AMOUNT))
            && self.neighbours.iter().all(|all| all.len() == n)
            && self.neighbours.iter().flatten().flatten().all(|&t| t < n)
            && self.quotas.iter().all(|quotas| quotas.fit(m))
            && self.n_outliers < n;
        require(valid, "the constraints do not fit the problem")?;
        let blocks = self.indexed();
        require(!blocks.rows.iter().any(Vec::is_empty), "every block needs an element")?;
        Ok(blocks)
    }

    fn indexed(mut self) -> Self {
        let m = self.pinned.len();
        (self.rows, self.groups_of) = (vec![Vec::new(); m], vec![Vec::new(); m]);
        self.block_of.iter().enumerate().for_each(|(t, &u)| self.rows[u].push(t));
        for (g, group) in self.cannot_link.iter().enumerate() {
            group.iter().for_each(|&u| self.groups_of[u].push(g));
        }
        self
    }

    /// All that is bounded as a sum over a cluster.
    pub fn sums(&self) -> impl Iterator<Item = &Resource> + Clone {
        self.resources.iter().chain(&self.shares)
    }

    /// Is there nothing to keep but the bounds on size?
    pub fn bound_only_sizes(&self) -> bool {
        (self.resources.len(), self.rows.len(), self.n_outliers) == (1, self.block_of.len(), 0)
            && self.pinned.iter().all(|&s| s == DUMMY)
            && self.cannot_link.is_empty()
            && self.quotas.is_none()
            && self.shares.is_empty()
            && self.max_radius.or(self.max_diameter).is_none()
            && self.neighbours.is_none()
    }

    /// Do `labels` keep every block together, and in its given cluster?
    pub fn hold(&self, labels: &[usize]) -> bool {
        self.rows.iter().zip(&self.pinned).all(|(rows, &given)| {
            let home = if given == DUMMY { labels[rows[0]] } else { given };
            rows.iter().all(|&t| labels[t] == home)
        })
    }

    /// How much of each resource `elements` take, which are whole blocks.
    pub fn loads(&self, elements: &[usize]) -> Vec<i128> {
        let firsts = || elements.iter().filter(|&&t| self.rows[self.block_of[t]][0] == t);
        let load =
            |resource: &Resource| firsts().map(|&t| resource.amounts[self.block_of[t]]).sum();
        self.resources.iter().map(load).collect()
    }

    /// The constraints on `elements`, which are whole blocks, in `clusters`.
    pub fn among(&self, elements: &[usize], clusters: &[usize], n_outliers: usize) -> Self {
        let (mut kept, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |u: usize| {
            if self.rows[u].len() > 1 {
                let number = *numbers.entry(u).or_insert(kept.len());
                if number < kept.len() {
                    return number;
                }
            }
            kept.push(u);
            kept.len() - 1
        };
        let block_of = elements.iter().map(|&t| number(self.block_of[t])).collect();
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (i, &u) in kept.iter().enumerate() {
            self.groups_of[u].iter().for_each(|&g| groups.entry(g).or_default().push(i));
        }
        let pin = |&u: &usize| match self.pinned[u] {
            DUMMY => DUMMY,
            given => clusters.iter().position(|&s| s == given).expect("a pinned block stays"),
        };
        let part = Self {
            block_of,
            resources: self
                .resources
                .iter()
                .map(|resource| resource.among(&kept, clusters))
                .collect(),
            pinned: kept.iter().map(pin).collect(),
            cannot_link: groups.into_values().filter(|group| group.len() > 1).collect(),
            n_outliers,
            neighbours: self.neighbours.as_deref().map(|all| subgraph(all, elements)),
            quotas: self.quotas.as_ref().map(|quotas| quotas.among(&kept, elements.len())),
            shares: self.shares.iter().map(|share| share.among(&kept, clusters)).collect(),
            rows: Vec::new(),
            groups_of: Vec::new(),
            ..*self
        };
        part.indexed()
    }
}

/// The neighbours of `elements` among themselves, by their places in that list.
fn subgraph(neighbours: &[Vec<usize>], elements: &[usize]) -> Vec<Vec<usize>> {
    let mut places = vec![0; neighbours.len()]; // from 1, as zeroed memory costs nothing
    elements.iter().enumerate().for_each(|(i, &t)| places[t] = i + 1);
    let inside = |&t: &usize| neighbours[t].iter().filter_map(|&u| places[u].checked_sub(1));
    elements.iter().map(|t| inside(t).collect()).collect()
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
