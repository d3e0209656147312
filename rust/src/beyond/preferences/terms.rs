//! The preferences, in whole steps. `cohesive_ref.statement.terms` makes and explains them.

use serde::Deserialize;

use crate::error::{Result, require};

/// As a cost.
pub const FORBIDDEN: i64 = -1;
/// In an earlier plan: a row that was not there, and one whose cluster is gone.
pub const NEW: isize = -1;
pub const CLOSED: isize = -2;
/// No cost or amount is larger, so that no sum overflows.
const LARGEST: i64 = 1 << 46;

/// The rows in a forbidden cluster, the amount moved, and what is paid under the four terms.
pub type Sums = [i64; 3];

/// A list by row is empty if its term is not in use.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Terms {
    pub listed: Vec<Vec<(usize, i64)>>,
    pub others: Vec<i64>,
    pub affinities: Vec<(usize, usize, i64)>,
    pub wishes: Vec<Vec<usize>>,
    pub wholes: Vec<Vec<usize>>,
    pub unit: i64,
    pub weight: Option<f64>,
    pub earlier: Vec<isize>,
    pub amounts: Vec<i64>,
    pub max_moved: Option<i64>,
    pub max_objective: Option<f64>,
    pub strata: Vec<usize>,
}

impl Terms {
    pub(super) fn check(&self, n: usize, k: usize) -> Result<()> {
        let lengths = [self.listed.len(), self.wishes.len(), self.earlier.len(), self.strata.len()];
        let listed = || self.listed.iter().flatten();
        let costs = listed().map(|entry| &entry.1).chain(&self.others);
        let fits = lengths.iter().all(|&length| length == 0 || length == n)
            && (self.others.len(), self.amounts.len()) == (self.listed.len(), self.earlier.len())
            && listed().all(|&(s, _)| s < k)
            && costs.chain(&self.amounts).all(|cost| (FORBIDDEN..LARGEST).contains(cost))
            && self.affinities.iter().all(|&(t, u, _)| t < n && u < n && t != u)
            && self.wishes.iter().chain(&self.wholes).flatten().all(|&t| t < n)
            && self.earlier.iter().all(|&s| (CLOSED..k as isize).contains(&s));
        require(fits, "the preferences do not fit the problem")
    }

    /// Is any of the four terms in use?
    pub fn has_prices(&self) -> bool {
        !(self.listed.is_empty()
            && self.affinities.is_empty()
            && self.wishes.is_empty()
            && self.wholes.is_empty())
    }

    /// Pairs of rows that gain by being together. A whole has two for each of its rows.
    pub fn links(&self) -> impl Iterator<Item = (usize, usize)> {
        let drawn = self.affinities.iter().filter(|pair| pair.2 > 0).map(|pair| (pair.0, pair.1));
        let named = self.wishes.iter().enumerate();
        let named = named.flat_map(|(t, rows)| rows.iter().map(move |&u| (t, u)));
        let kept = self.wholes.iter().flat_map(|rows| {
            let pair = |i: usize, step: usize| (rows[i], rows[(i + step) % rows.len()]);
            (0..rows.len()).flat_map(move |i| [pair(i, 1), pair(i, rows.len() / 2)])
        });
        drawn.chain(named).chain(kept)
    }

    /// What row `t` adds to the sums by being in cluster `s`, whatever the other rows do.
    #[inline]
    pub fn own(&self, t: usize, s: usize) -> Sums {
        let cost = self.listed.get(t).map_or(0, |listed| {
            listed.binary_search_by_key(&s, |entry| entry.0).map_or(self.others[t], |i| listed[i].1)
        });
        let has_moved = self.earlier.get(t).is_some_and(|&home| home != NEW && home != s as isize);
        [(cost == FORBIDDEN).into(), if has_moved { self.amounts[t] } else { 0 }, cost.max(0)]
    }

    pub fn sums(&self, labels: &[usize]) -> Sums {
        let mut sums = [0; 3];
        for (t, &s) in labels.iter().enumerate() {
            sums.iter_mut().zip(self.own(t, s)).for_each(|(sum, part)| *sum += part);
        }
        for &(t, u, weight) in &self.affinities {
            sums[2] += if (labels[t] == labels[u]) == (weight < 0) { weight.abs() } else { 0 };
        }
        for (named, s) in self.wishes.iter().zip(labels) {
            let is_alone = !named.is_empty() && named.iter().all(|&u| labels[u] != *s);
            sums[2] += self.unit * i64::from(is_alone);
        }
        for rows in &self.wholes {
            let mut clusters: Vec<usize> = rows.iter().map(|&t| labels[t]).collect();
            clusters.sort_unstable();
            clusters.dedup();
            sums[2] += self.unit * (clusters.len() as i64 - 1);
        }
        sums
    }

    /// The terms of each region, which is some elements and their clusters. They differ from the
    /// whole's by a constant, and have no budgets.
    pub fn of_regions(
        &self,
        regions: &[(Vec<usize>, Vec<usize>)],
        n: usize,
        k: usize,
    ) -> Vec<Self> {
        // By element and by cluster: its region, and its place there.
        let (mut of_element, mut of_cluster) = (vec![(0, 0); n], vec![(0, 0); k]);
        for (r, (elements, clusters)) in regions.iter().enumerate() {
            elements.iter().enumerate().for_each(|(i, &t)| of_element[t] = (r, i));
            clusters.iter().enumerate().for_each(|(i, &s)| of_cluster[s] = (r, i));
        }
        let part = |(r, (elements, _)): (usize, &(Vec<usize>, _))| {
            let inside = |(region, place): (usize, usize)| (region == r).then_some(place);
            let listed = |listed: &Vec<(usize, i64)>| {
                let kept = listed.iter().filter_map(|&(s, x)| Some((inside(of_cluster[s])?, x)));
                let mut kept: Vec<_> = kept.collect();
                kept.sort_unstable();
                kept
            };
            let named =
                |rows: &Vec<usize>| rows.iter().filter_map(|&u| inside(of_element[u])).collect();
            let home = |&s: &isize| match usize::try_from(s) {
                Ok(s) => inside(of_cluster[s]).map_or(CLOSED, |place| place as isize),
                Err(_) => s,
            };
            Self {
                listed: picked(&self.listed, elements, listed),
                others: picked(&self.others, elements, i64::clone),
                wishes: picked(&self.wishes, elements, named),
                unit: self.unit,
                weight: self.weight,
                earlier: picked(&self.earlier, elements, home),
                amounts: picked(&self.amounts, elements, i64::clone),
                strata: picked(&self.strata, elements, usize::clone),
                ..Self::default()
            }
        };
        let mut parts: Vec<Self> = regions.iter().enumerate().map(part).collect();
        for &(t, u, weight) in &self.affinities {
            let ((r, i), (other, j)) = (of_element[t], of_element[u]);
            if r == other {
                parts[r].affinities.push((i, j, weight));
            }
        }
        for rows in &self.wholes {
            let mut places: Vec<_> = rows.iter().map(|&t| of_element[t]).collect();
            places.sort_unstable();
            for run in places.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
                parts[run[0].0].wholes.push(run.iter().map(|place| place.1).collect());
            }
        }
        parts
    }
}

fn picked<T>(by_row: &[T], elements: &[usize], convert: impl Fn(&T) -> T) -> Vec<T> {
    elements.iter().filter_map(|&t| by_row.get(t)).map(convert).collect()
}
