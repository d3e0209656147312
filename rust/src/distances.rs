//! What the checks of limits on distance measure: `cohesive_ref.constraints.distances.Distances`.

use crate::control::Control;
use crate::error::{Result, require};
use crate::kernels::column::{TILE, padded};
use crate::kernels::pairs::measure_row;
use crate::partition::DUMMY;
use crate::problem::Problem;
use crate::ranking::argmin;

/// A score that is above a limit by rounding alone still keeps it.
const TOLERANCE: f64 = 1.0 + 1.0 / (1u64 << 40) as f64;

impl Problem {
    /// A limit on scores, as one on their measure.
    fn measure_limit(&self, limit: Option<f64>) -> f64 {
        let (largest, grid) = (self.scores.largest, self.scores.grid);
        let share = limit.filter(|&limit| limit < largest).map(|limit| limit / largest);
        share.map_or(f64::INFINITY, |share| share * TOLERANCE / (grid.scale * grid.step))
    }

    pub(crate) fn radius_limit(&self) -> f64 {
        self.measure_limit(self.blocks.as_ref().and_then(|blocks| blocks.max_radius))
    }

    pub(crate) fn diameter_limit(&self) -> f64 {
        self.measure_limit(self.blocks.as_ref().and_then(|blocks| blocks.max_diameter))
    }

    /// The number and the two farthest elements of each group that is wider than the limit.
    pub fn far_pairs(
        &self,
        groups: &[Vec<usize>],
        control: &Control,
    ) -> Result<Vec<(usize, usize, usize)>> {
        require(groups.iter().flatten().all(|&t| t < self.n()), "a group must hold rows")?;
        let groups = groups.iter().enumerate().filter(|(_, rows)| rows.len() > 1);
        let found = control.map(groups.collect(), |(number, rows)| {
            let (inner, mut row) = (self.scores.among(rows), vec![0.0; padded(rows.len())]);
            let (mut widest, mut pair) = (self.diameter_limit(), None);
            for (i, &t) in rows.iter().enumerate() {
                control.check()?;
                let start = i - i % TILE;
                measure_row(inner.path, &inner.source, i, start, &mut row[start..]);
                for (&measure, &u) in row[i..].iter().zip(&rows[i..]) {
                    if measure > widest {
                        (widest, pair) = (measure, Some((number, t, u)));
                    }
                }
            }
            Ok(pair)
        })?;
        Ok(found.into_iter().flatten().collect())
    }

    /// The elements beyond the radius of their centre or, without `labels`, of every centre.
    pub fn far_rows(&self, labels: Option<&[usize]>, control: &Control) -> Result<Vec<usize>> {
        let is_valid = |all: &[usize]| {
            all.len() == self.n() && all.iter().all(|&s| s < self.k() || s == DUMMY)
        };
        require(self.centres.is_some() && labels.is_none_or(is_valid), "no such centres")?;
        let (limit, mut far) = (self.radius_limit(), Vec::new());
        for t in 0..self.n() {
            control.check()?;
            let is_beyond = |s: usize| s != DUMMY && self.to_centre(t, s) > limit;
            let is_far =
                labels.map_or_else(|| (0..self.k()).all(is_beyond), |all| is_beyond(all[t]));
            far.extend(is_far.then_some(t));
        }
        Ok(far)
    }

    /// Up to `most` elements, each two of which are farther apart than the limit.
    pub fn scattered_rows(&self, most: usize, control: &Control) -> Result<Vec<usize>> {
        let (mut nearest, mut rows) = (vec![f64::INFINITY; self.n()], Vec::new());
        while rows.len() < most {
            control.check()?;
            let (least, t) = argmin(nearest.iter().map(|x| -x).zip(0..)).expect("not empty");
            if !rows.is_empty() && -least <= self.diameter_limit() {
                break;
            }
            rows.push(t);
            nearest.iter_mut().zip(self.scores.measures(t)).for_each(|(x, new)| *x = x.min(new));
        }
        Ok(rows)
    }
}
