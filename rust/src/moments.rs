//! How far new rows are from each cluster's members. This serves the estimator, not the searches.

use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::{Column, Sums};
use crate::kernels::pairs::{self, Points};
use crate::kernels::simd::VectorPath;
use crate::scores::{Metric, check_squares, to_unit_vectors};

const BATCH: usize = 256;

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
///
/// Every row has a lane to itself and meets the members in order, so its batch does not matter.
pub fn score_moments(
    rows: &[f64],
    members: &Members,
    metric: Metric,
    path: VectorPath,
    control: &Control,
) -> Result<[Vec<f64>; 2]> {
    let &Members { d, labels, k, weights, .. } = members;
    let norm = metric.norm().ok_or(Error::Invalid("a precomputed matrix has no rows to score"))?;
    let shaped = d > 0 && rows.len().is_multiple_of(d) && members.rows.len() == labels.len() * d;
    require(shaped, "rows and members must have the same columns, and each member a label")?;
    require(k > 0 && labels.iter().all(|&s| s < k), "each label must name a cluster")?;
    let usable = |weights: &[f64]| {
        weights.len() == labels.len() && weights.iter().all(|&w| w > 0.0 && w.is_finite())
    };
    require(weights.is_none_or(usable), "each member needs a positive weight")?;
    check_memory((rows.len() / d + 2).saturating_mul(k).saturating_mul(16))?;
    let prepare = |rows: &[f64]| {
        let mut rows = rows.to_vec();
        check_squares(&rows, d)?;
        if metric == Metric::Cosine {
            to_unit_vectors(&mut rows, d)?;
        }
        Ok(rows)
    };
    let rows = prepare(rows)?;
    let mut clusters = vec![Vec::new(); k];
    for (member, &s) in prepare(members.rows)?.chunks_exact(d).zip(labels) {
        clusters[s].extend_from_slice(member);
    }
    require(clusters.iter().all(|cluster| !cluster.is_empty()), "each cluster needs a member")?;
    let (mut own_weights, mut totals) = (vec![Vec::new(); k], vec![0.0; k]);
    for (t, &s) in labels.iter().enumerate() {
        let weight = weights.map(|weights| weights[t]);
        own_weights[s].extend(weight);
        totals[s] += weight.unwrap_or(1.0);
    }

    let factor = if metric == Metric::Cosine { 0.5 } else { 1.0 };
    let (mut means, mut mean_squares) =
        (vec![0.0; rows.len() / d * k], vec![0.0; rows.len() / d * k]);
    let tables = means.chunks_mut(BATCH * k).zip(mean_squares.chunks_mut(BATCH * k));
    control.for_each(rows.chunks(BATCH * d).zip(tables), |(batch, (means, mean_squares))| {
        let (points, m) = (Points::new(batch.to_vec(), d), batch.len() / d);
        for (s, cluster) in clusters.iter().enumerate() {
            let (mut values, mut squares) = (Column::zeros(m), Column::zeros(m));
            let sums = Sums { values: &mut values, squares: &mut squares };
            let own = weights.map(|_| own_weights[s].as_slice());
            pairs::accumulate_plain(path, &points, norm, (cluster, own), sums);
            for t in 0..m {
                means[t * k + s] = values[t] * factor / totals[s];
                mean_squares[t * k + s] = squares[t] * factor * factor / totals[s];
            }
        }
    })?;
    Ok([means, mean_squares])
}
