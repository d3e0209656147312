//! How far new rows are from each cluster's members. This serves the estimator, not the searches.

use std::borrow::Cow;

use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::{Column, Sums};
use crate::kernels::pairs::{self, Norm, Points};
use crate::kernels::simd::VectorPath;
use crate::scores::{Metric, check_squares, to_unit_vectors};

const BATCH: usize = 256;
const SHAPES: &str = "rows and members must have the same columns, and each member a label";
const EMPTY: &str = "each cluster needs a member";

/// The members of `k` clusters, as rows of `d` numbers.
pub struct Members<'a> {
    pub rows: &'a [f64],
    pub d: usize,
    pub labels: &'a [usize],
    pub k: usize,
    /// Positive, one for each member. Without them, all members count alike.
    pub weights: Option<&'a [f64]>,
}

/// Each row's mean score and mean squared score to each cluster, as two m × k tables.
pub fn score_moments(
    rows: &[f64],
    members: &Members,
    metric: Metric,
    path: VectorPath,
    control: &Control,
) -> Result<[Vec<f64>; 2]> {
    let all: Vec<usize> = (0..members.k).collect();
    Grouped::new(members, metric)?.moments(rows, &all, path, control)
}

/// One cluster's members, in the order given.
#[derive(Clone, Default)]
pub(crate) struct Group {
    pub rows: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    pub total: f64,
}

/// Members that are checked, and sorted by cluster.
pub struct Grouped {
    pub(crate) d: usize,
    pub(crate) norm: Norm,
    pub(crate) groups: Vec<Group>,
    metric: Metric,
}

impl Grouped {
    pub fn new(members: &Members, metric: Metric) -> Result<Self> {
        let &Members { d, labels, k, weights, .. } = members;
        let norm =
            metric.norm().ok_or(Error::Invalid("a precomputed matrix has no rows to score"))?;
        require(d > 0 && members.rows.len() == labels.len() * d, SHAPES)?;
        require(k > 0 && labels.iter().all(|&s| s < k), "each label must name a cluster")?;
        require(k <= labels.len(), EMPTY)?;
        let usable = |weights: &[f64]| {
            weights.len() == labels.len() && weights.iter().all(|&w| w > 0.0 && w.is_finite())
        };
        require(weights.is_none_or(usable), "each member needs a positive weight")?;
        let mut grouped = Self { d, norm, groups: vec![Group::default(); k], metric };
        for (t, member) in grouped.points(members.rows)?.chunks_exact(d).enumerate() {
            let group = &mut grouped.groups[labels[t]];
            group.rows.extend_from_slice(member);
            group.total += weights.map_or(1.0, |weights| weights[t]);
            if let Some(weights) = weights {
                group.weights.get_or_insert_default().push(weights[t]);
            }
        }
        require(grouped.groups.iter().all(|group| !group.rows.is_empty()), EMPTY)?;
        Ok(grouped)
    }

    /// The rows as the norm measures them: unit vectors, for the cosine score.
    pub(crate) fn points<'a>(&self, rows: &'a [f64]) -> Result<Cow<'a, [f64]>> {
        require(rows.len().is_multiple_of(self.d), SHAPES)?;
        check_values(rows, self.d)?;
        let mut rows = Cow::Borrowed(rows);
        if self.metric == Metric::Cosine {
            to_unit_vectors(rows.to_mut(), self.d)?;
        }
        Ok(rows)
    }

    /// The score of a pair whose norm is 1.
    #[inline(always)]
    pub(crate) fn factor(&self) -> f64 {
        if self.metric == Metric::Cosine { 0.5 } else { 1.0 }
    }

    /// The moments of a row whose norms to a cluster, and their squares, have these sums.
    #[inline(always)]
    pub(crate) fn averaged(&self, s: usize, [values, squares]: [f64; 2]) -> [f64; 2] {
        let (factor, total) = (self.factor(), self.groups[s].total);
        [values * factor / total, squares * factor * factor / total]
    }

    /// [`score_moments`] for these clusters.
    ///
    /// Every row has a lane to itself and meets the members in order, so its batch does not matter.
    pub fn moments(
        &self,
        rows: &[f64],
        clusters: &[usize],
        path: VectorPath,
        control: &Control,
    ) -> Result<[Vec<f64>; 2]> {
        let (d, k) = (self.d, clusters.len());
        require(k > 0 && clusters.iter().all(|&s| s < self.groups.len()), "no such cluster")?;
        check_memory((rows.len() / d + 2).saturating_mul(k).saturating_mul(16))?;
        let rows = self.points(rows)?;
        let (mut means, mut mean_squares) =
            (vec![0.0; rows.len() / d * k], vec![0.0; rows.len() / d * k]);
        let tables = means.chunks_mut(BATCH * k).zip(mean_squares.chunks_mut(BATCH * k));
        control.for_each(
            rows.chunks(BATCH * d).zip(tables),
            |(batch, (means, mean_squares))| {
                let (points, m) = (Points::new(batch.to_vec(), d), batch.len() / d);
                let (mut values, mut squares) = (Column::zeros(m), Column::zeros(m));
                for (column, &s) in clusters.iter().enumerate() {
                    values.fill(0.0);
                    squares.fill(0.0);
                    let sums = Sums { values: &mut values, squares: &mut squares };
                    let Group { rows, weights, .. } = &self.groups[s];
                    pairs::accumulate_plain(
                        path,
                        &points,
                        self.norm,
                        (rows, weights.as_deref()),
                        sums,
                    );
                    for t in 0..m {
                        [means[t * k + column], mean_squares[t * k + column]] =
                            self.averaged(s, [values[t], squares[t]]);
                    }
                }
            },
        )?;
        Ok([means, mean_squares])
    }
}

/// Refuse NaN, and values whose squares overflow.
pub(crate) fn check_values(values: &[f64], d: usize) -> Result<()> {
    let limit = f64::MAX.sqrt();
    // Without an early exit, this loop is vectorised.
    if values.iter().fold(true, |usable, value| usable & (value.abs() <= limit)) {
        return Ok(());
    }
    check_squares(values, d)?;
    Err(Error::Invalid("rows must not hold NaN"))
}
