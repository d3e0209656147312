//! With squared distances and α2 = 0, a cluster's sums follow from its centre: a move costs O(d).

use std::sync::Arc;

use super::bundles::Bundled;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::kernels::pairs::{Norm, Points, Source};
use crate::kernels::prices;
use crate::kernels::simd::scalar;
use crate::moves::{Listing, Priced};
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;

/// The points of a problem whose sums follow from centres.
pub fn centroid_points(problem: &Problem) -> Option<&Points> {
    match &problem.scores.source {
        Source::Points(points, Norm::SquaredL2) if problem.alpha[1] == 0.0 => Some(points),
        _ => None,
    }
}

/// What every solution of one problem shares.
struct Tables {
    /// Each element's attributes and then its squared length, in whole grid steps; and a last
    /// row of zeros, for no element.
    rows: Vec<f64>,
    /// By size: a cluster's value per step of scatter.
    rates: Vec<f64>,
}

/// A move value as [slope, offset] in the squared distance from the cluster's centre.
type Line = [f64; 2];

#[derive(Clone, Copy, Default)]
struct Cluster {
    value: f64,
    join: Line,
    leave: Line,
}

#[derive(Clone)]
pub struct Centroids<'p> {
    problem: &'p Problem,
    points: &'p Points,
    tables: Arc<Tables>,
    partition: Partition,
    /// By cluster: the sum of its members' rows.
    sums: Vec<f64>,
    centres: Vec<f64>,
    clusters: Vec<Cluster>,
}

impl Tables {
    fn new(problem: &Problem, points: &Points) -> Self {
        let (grid, origin) = (problem.scores.grid, vec![0.0; points.d]);
        let mut rows = Vec::with_capacity((problem.n() + 1) * (points.d + 1));
        for point in (0..problem.n()).map(|t| points.row(t)).chain([&origin[..]]) {
            rows.extend(point.iter().map(|x_p| scalar(x_p * (1.0 / grid.step)).round().get()));
            rows.push(grid.snap(scalar(Norm::SquaredL2.between(point, &origin))).0.get());
        }
        let rates = (0..problem.n() + 2).map(|size| problem.formula(size).value(size as f64, 0.0));
        Self { rows, rates: rates.collect() }
    }

    fn row(&self, t: usize, d: usize) -> &[f64] {
        &self.rows[t * (d + 1)..][..=d]
    }
}

impl Centroids<'_> {
    /// The sum of the scores against their centre, of `size` elements whose rows sum to `sums`.
    #[inline]
    fn scatter(&self, sums: impl Iterator<Item = f64>, lengths: f64, size: usize) -> f64 {
        let grid = self.problem.scores.grid;
        let share = grid.scale * grid.step * grid.step / size.max(1) as f64;
        (lengths - total(sums.map(|sum| sum * sum)) * share).max(0.0)
    }

    /// The value of `s` at `size`, with one row added to its sums and another taken away.
    #[inline]
    fn value_of(&self, s: usize, gain: &[f64], loss: &[f64], size: usize) -> f64 {
        let d = self.points.d;
        let sums = &self.sums[s * (d + 1)..][..=d];
        let after = |p: usize| sums[p] + (gain[p] - loss[p]);
        self.tables.rates[size] * self.scatter((0..d).map(after), after(d), size)
    }

    fn add(&mut self, t: usize, s: usize, sign: f64) {
        let d = self.points.d;
        let sums = &mut self.sums[s * (d + 1)..][..=d];
        sums.iter_mut().zip(self.tables.row(t, d)).for_each(|(sum, x_p)| *sum += sign * x_p);
    }

    /// Work out a cluster's centre and prices from its sums.
    fn update(&mut self, s: usize) {
        let (d, grid, size) = (self.points.d, self.problem.scores.grid, self.partition.sizes[s]);
        let sums = &self.sums[s * (d + 1)..][..=d];
        let scatter = self.scatter(sums[..d].iter().copied(), sums[d], size);
        let share = grid.step / size.max(1) as f64;
        self.centres[s * d..][..d].iter_mut().zip(sums).for_each(|(c_p, sum)| *c_p = sum * share);
        let rates = &self.tables.rates;
        let line = |after: usize, sign: f64| {
            let slope = sign * rates[after] * (size as f64 / after.max(1) as f64) * grid.scale;
            [slope, (rates[after] - rates[size]) * scatter]
        };
        let (join, leave) = (line(size + 1, 1.0), line(size.saturating_sub(1), -1.0));
        self.clusters[s] = Cluster { value: rates[size] * scatter, join, leave };
    }

    fn centre(&self, s: usize) -> &[f64] {
        &self.centres[s * self.points.d..][..self.points.d]
    }

    fn along(&self, [slope, offset]: Line, t: usize, s: usize) -> f64 {
        Norm::SquaredL2.between(self.points.row(t), self.centre(s)) * slope + offset
    }
}

impl<'p> Priced<'p> for Centroids<'p> {
    fn new(problem: &'p Problem, labels: &[usize], _: &Control) -> Result<Self> {
        let points = centroid_points(problem).ok_or(Error::Invalid("centres do not apply"))?;
        let k = problem.k();
        let mut centroids = Self {
            problem,
            points,
            tables: Arc::new(Tables::new(problem, points)),
            partition: Partition::new(labels, k),
            sums: vec![0.0; k * (points.d + 1)],
            centres: vec![0.0; k * points.d],
            clusters: vec![Cluster::default(); k],
        };
        for (t, &s) in labels.iter().enumerate().filter(|&(_, &s)| s != DUMMY) {
            centroids.add(t, s, 1.0);
        }
        (0..k).for_each(|s| centroids.update(s));
        Ok(centroids)
    }

    fn problem(&self) -> &'p Problem {
        self.problem
    }

    fn partition(&self) -> &Partition {
        &self.partition
    }

    fn value(&self, s: usize) -> f64 {
        self.clusters[s].value
    }

    fn del_a(&self, t: usize, s: usize) -> f64 {
        self.along(self.clusters[s].join, t, s)
    }

    fn del_d(&self, t: usize) -> f64 {
        let s = self.partition.labels[t];
        self.along(self.clusters[s].leave, t, s)
    }

    fn reprice(&self, listings: &mut [Listing], helpers: Option<&Control>) {
        // One pass gives the distances; both prices are lines in them.
        let (path, length) = (self.problem.scores.path, self.points.cached());
        let measure = |s, start, out: &mut [f64]| {
            prices::from_centre(path, self.points, self.centre(s), [1.0, 0.0], start, out);
        };
        if self.problem.n() <= length {
            listings.iter_mut().for_each(|listing| measure(listing.s, 0, listing.del_a));
        } else {
            // Each part of the points meets all the centres while it is in cache.
            let mut parts: Vec<_> =
                (0..self.problem.n()).step_by(length).map(|t| (t, vec![])).collect();
            for Listing { s, del_a, .. } in listings.iter_mut() {
                parts
                    .iter_mut()
                    .zip(del_a.chunks_mut(length))
                    .for_each(|(part, out)| part.1.push((*s, out)));
            }
            let work = |(start, outs): (usize, Vec<_>)| {
                outs.into_iter().for_each(|(s, out)| measure(s, start, out));
            };
            // After an abort the prices are thrown away.
            let _ = helpers.unwrap_or(&Control::default()).for_each(parts.into_iter(), work);
        }
        for Listing { s, members, del_a, del_d } in listings {
            let Cluster { join, leave, .. } = self.clusters[*s];
            del_d.clear();
            del_d.extend(members.iter().map(|&t| del_a[t] * leave[0] + leave[1]));
            del_a.iter_mut().for_each(|distance| *distance = *distance * join[0] + join[1]);
        }
    }

    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let d = self.points.d;
        let row = |t: Option<usize>| self.tables.row(t.unwrap_or(self.problem.n()), d);
        let size = self.partition.sizes[s] + joining.iter().len() - leaving.iter().len();
        self.value_of(s, row(joining), row(leaving), size)
    }

    fn transfer(&mut self, t: usize, target: usize, _: Option<&Control>) {
        let source = self.partition.transfer(t, target);
        for (s, sign) in [(source, -1.0), (target, 1.0)] {
            if s != DUMMY {
                self.add(t, s, sign);
                self.update(s);
            }
        }
    }
}

impl<'p> Bundled<'p> for Centroids<'p> {
    /// The number of elements, and the sum of their rows.
    type Bundle = (usize, Vec<f64>);

    fn bundle(&self, elements: &[usize], _: &Control) -> Result<Self::Bundle> {
        let d = self.points.d;
        let sum = |p: usize| total(elements.iter().map(|&t| self.tables.row(t, d)[p]));
        Ok((elements.len(), (0..=d).map(sum).collect()))
    }

    fn value_with(&self, s: usize, joining: &Self::Bundle, leaving: &Self::Bundle) -> f64 {
        self.value_of(s, &joining.1, &leaving.1, self.partition.sizes[s] + joining.0 - leaving.0)
    }
}
