//! Fixed centres, and the measure from each element to each.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_memory, require};
use crate::kernels::pairs::Source;
use crate::kernels::simd::VectorPath;
use crate::scores::{Metric, Scores};

/// The centres as they were given: `points`, or `rows` of a square matrix, or else the columns.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct GivenCentres {
    pub points: Option<Vec<Vec<f64>>>,
    pub rows: Option<Vec<usize>>,
}

/// By centre: its point in the unit box, or its measure to each element.
#[derive(Serialize, Deserialize)]
pub enum Centres {
    Points(Vec<Vec<f64>>),
    Table(Vec<Vec<f64>>),
}

impl Centres {
    /// The scores of `values`, as in [`Scores::new`], and the centres on the same grid.
    pub fn with_scores(
        given: &GivenCentres,
        values: &[f64],
        weights: &[f64],
        metric: Metric,
        path: VectorPath,
    ) -> Result<(Scores, Self)> {
        let d = weights.len();
        require(!values.is_empty() && values.len().is_multiple_of(d), "data must be a rectangle")?;
        let elements: Vec<usize> = (0..values.len() / d).collect();
        let table = |k: usize, measure: &dyn Fn(usize, usize) -> f64| {
            let column = |s| elements.iter().map(|&t| measure(t, s)).collect();
            check_memory(8 * k * elements.len())?;
            Ok(Self::Table((0..k).map(column).collect()))
        };
        if let Some(rows) = &given.rows {
            require(rows.iter().all(|&t| t < elements.len()), "a centre must be a row")?;
            let scores = Scores::new(values, weights, metric, path)?;
            let centres = table(rows.len(), &|t, s| scores.measure(t, rows[s]))?;
            return Ok((scores, centres));
        }
        if given.points.is_none()
            && let Some(i) = values.iter().position(|&score| score < 0.0)
        {
            return Err(Error::negative_score(i / d, i % d));
        }
        // Without points, a row's scores to the centres serve as its attributes, measured from zero.
        let (more, metric) = match &given.points {
            Some(points) => (points.concat(), metric),
            None => (vec![0.0; d], Metric::Euclidean),
        };
        let all = Scores::new(&[values, &more].concat(), weights, metric, path)?;
        let Source::Points(points, _) = &all.source else {
            return Err(Error::Invalid("the centres of precomputed scores are rows or columns"));
        };
        let centres = match given.points {
            Some(_) => {
                Self::Points((elements.len()..all.n).map(|t| points.row(t).into()).collect())
            }
            None => table(d, &|t, s| points.row(t)[s])?,
        };
        Ok((all.among(&elements), centres))
    }

    pub(crate) fn count(&self) -> usize {
        let (Self::Points(each) | Self::Table(each)) = self;
        each.len()
    }

    /// From element `t` of `scores` to centre `s`.
    #[inline]
    pub(crate) fn measure(&self, scores: &Scores, t: usize, s: usize) -> f64 {
        match (self, &scores.source) {
            (Self::Table(columns), _) => columns[s][t],
            (Self::Points(centres), Source::Points(points, norm)) => {
                norm.between(points.row(t), &centres[s])
            }
            (Self::Points(_), Source::Matrix { .. }) => unreachable!("such scores are not stored"),
        }
    }

    pub(crate) fn among(&self, elements: &[usize], clusters: &[usize]) -> Self {
        match self {
            Self::Points(all) => Self::Points(clusters.iter().map(|&s| all[s].clone()).collect()),
            Self::Table(all) => {
                let column = |&s: &usize| elements.iter().map(|&t| all[s][t]).collect();
                Self::Table(clusters.iter().map(column).collect())
            }
        }
    }
}
