//! With squared distances and α2 = 0, a cluster's sums follow from its centre: a move costs O(d).

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::priced::BlockPriced;
use super::weighted::{Mass, WeightedFormula, at_least};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::kernels::pairs::{Norm, Points, Source};
use crate::kernels::prices::{from_centre, shifted_squares, swap_products};
use crate::kernels::product::Singles;
use crate::kernels::simd::{scalar, vectorized};
use crate::moves::{ClusterPrices, Priced};
use crate::objective::total;
use crate::partition::{DUMMY, Partition};
use crate::problem::Problem;

/// From this many columns on, bounds on prices and values are quicker than the exact figures.
const BOUNDED_WIDTH: usize = 16;
/// With more rows in a cluster than this for each column, scanning bounds costs what they save.
const BOUNDED_ROWS: usize = 4;
/// Bounds rule out little unless their error is below this share of a cluster's mean square.
const BOUNDED_ERROR: f64 = 1.0 / 256.0;

/// The points of a problem whose sums follow from centres.
pub fn centroid_points(problem: &Problem) -> Option<&Points> {
    match &problem.scores.source {
        Source::Points(points, Norm::SquaredL2)
            if problem.alpha[1] == 0.0 && problem.centres.is_none() =>
        {
            Some(points)
        }
        _ => None,
    }
}

/// What every solution of one problem shares.
struct Tables {
    /// Each element's attributes and then its squared length, in whole grid steps and times its
    /// weight; with weights, then w and w². A last row of zeros stands for no element.
    rows: Vec<f64>,
    width: usize,
    rates: Rates,
    singles: OnceLock<Singles>,
}

/// A cluster's value per step of scatter.
enum Rates {
    BySize(Vec<f64>),
    ByMass(MassRate),
}

#[derive(Clone, Copy)]
struct MassRate {
    unit: f64,
    pooled: Option<f64>,
    /// Grid steps per unit of squared distance.
    scale: f64,
}

impl MassRate {
    #[inline(always)]
    fn of(self, mass: Mass) -> f64 {
        match self.pooled {
            Some(rate) => self.unit * rate,
            None if mass.of_pairs() > 0.0 => self.unit * (mass.0 / mass.of_pairs()),
            None => 0.0,
        }
    }

    /// The change in value as an element at this squared distance joins (+1) or leaves (−1).
    #[inline(always)]
    fn change(self, cluster: &Cluster, distance: f64, w: f64, sign: f64) -> f64 {
        let (mass, after) = (cluster.mass, cluster.mass.with(w, sign));
        let growth = distance * self.scale * (sign * w * mass.0 / at_least(after.0, 1.0));
        growth * self.of(after) + (self.of(after) - self.of(mass)) * cluster.scatter
    }
}

/// Without weights, a move value is [slope, offset] in the squared distance from the centre.
type Line = [f64; 2];

#[derive(Clone, Copy, Default)]
struct Cluster {
    value: f64,
    scatter: f64,
    mass: Mass,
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
        let (scores, grid, origin) = (&problem.scores, problem.scores.grid, vec![0.0; points.d]);
        let width = points.d + if scores.weights.is_some() { 3 } else { 1 };
        // Every double from 2^52 on is whole.
        let round = |x: f64| if x < (1u64 << 52) as f64 { scalar(x).round().get() } else { x };
        let mut rows = Vec::with_capacity((problem.n() + 1) * width);
        for t in 0..problem.n() {
            let (point, w) = (points.row(t), scores.weight(t));
            rows.extend(point.iter().map(|x_p| round(x_p * (1.0 / grid.step) * w)));
            rows.push(round(Norm::SquaredL2.between(point, &origin) * grid.scale * w));
            rows.extend(&[w, w * w][..width - points.d - 1]);
        }
        rows.resize((problem.n() + 1) * width, 0.0);
        let rates = if scores.weights.is_some() {
            let pooled = WeightedFormula::new(problem).pooled_rate;
            Rates::ByMass(MassRate {
                unit: scores.unit() * problem.alpha[0],
                pooled,
                scale: grid.scale,
            })
        } else {
            let rate = |size: usize| problem.formula(size).value(size as f64, 0.0);
            Rates::BySize((0..problem.n() + 2).map(rate).collect())
        };
        Self { rows, width, rates, singles: OnceLock::new() }
    }

    fn row(&self, t: usize) -> &[f64] {
        &self.rows[t * self.width..][..self.width]
    }
}

impl Centroids<'_> {
    /// The value, scatter and mass of `size` elements, whose rows have this `sum` in each column.
    #[inline(always)]
    fn figures(&self, sum: impl Fn(usize) -> f64, size: usize) -> (f64, f64, Mass) {
        self.figures_at(&sum, total((0..self.points.d).map(|p| sum(p) * sum(p))), size)
    }

    /// The same, given the total of the attributes' squared sums. The value falls as that rises.
    #[inline(always)]
    fn figures_at(
        &self,
        sum: impl Fn(usize) -> f64,
        squares: f64,
        size: usize,
    ) -> (f64, f64, Mass) {
        let (d, grid) = (self.points.d, self.problem.scores.grid);
        let (rate, mass) = match &self.tables.rates {
            Rates::BySize(rates) => (rates[size], Mass(size as f64, size as f64)),
            Rates::ByMass(rate) => {
                (rate.of(Mass(sum(d + 1), sum(d + 2))), Mass(sum(d + 1), sum(d + 2)))
            }
        };
        let share = grid.scale * grid.step * grid.step / at_least(mass.0, 1.0);
        let scatter = at_least(sum(d) - squares * share, 0.0);
        (rate * scatter, scatter, mass)
    }

    fn sums(&self, s: usize) -> &[f64] {
        &self.sums[s * self.tables.width..][..self.tables.width]
    }

    /// The value of `s` at `size`, with one row added to its sums and another taken away.
    #[inline]
    fn value_of(&self, s: usize, gain: &[f64], loss: &[f64], size: usize) -> f64 {
        let sums = self.sums(s);
        self.figures(|p| sums[p] + (gain[p] - loss[p]), size).0
    }

    fn add(&mut self, t: usize, s: usize, sign: f64) {
        let sums = &mut self.sums[s * self.tables.width..];
        sums.iter_mut().zip(self.tables.row(t)).for_each(|(sum, x_p)| *sum += sign * x_p);
    }

    /// Work out a cluster's centre and prices from its sums.
    fn update(&mut self, s: usize) {
        let (d, grid, size) = (self.points.d, self.problem.scores.grid, self.partition.sizes[s]);
        let sums = &self.sums[s * self.tables.width..];
        let (value, scatter, mass) = self.figures(|p| sums[p], size);
        let share = grid.step / at_least(mass.0, 1.0);
        self.centres[s * d..][..d].iter_mut().zip(sums).for_each(|(c_p, sum)| *c_p = sum * share);
        let line = |after: usize, sign: f64| {
            let Rates::BySize(rates) = &self.tables.rates else { return Line::default() };
            let slope = sign * rates[after] * (size as f64 / after.max(1) as f64) * grid.scale;
            [slope, (rates[after] - rates[size]) * scatter]
        };
        let (join, leave) = (line(size + 1, 1.0), line(size.saturating_sub(1), -1.0));
        self.clusters[s] = Cluster { value, scatter, mass, join, leave };
    }

    fn centre(&self, s: usize) -> &[f64] {
        &self.centres[s * self.points.d..][..self.points.d]
    }

    /// The change in the value of `s` as `t`, at this squared distance, joins (+1) or leaves (−1).
    #[inline(always)]
    fn change(&self, t: usize, s: usize, distance: f64, sign: f64) -> f64 {
        let cluster = &self.clusters[s];
        match self.tables.rates {
            Rates::ByMass(rate) => {
                rate.change(cluster, distance, self.problem.scores.weight(t), sign)
            }
            Rates::BySize(_) => {
                let [slope, offset] = if sign > 0.0 { cluster.join } else { cluster.leave };
                distance * slope + offset
            }
        }
    }

    fn distance(&self, t: usize, s: usize) -> f64 {
        Norm::SquaredL2.between(self.points.row(t), self.centre(s))
    }

    /// Have `measure` fill in all clusters' distances for a part of the points, from a given one on.
    /// So each part meets all the centres while it is in cache.
    fn measure_parts(
        &self,
        prices: &mut [ClusterPrices],
        helpers: Option<&Control>,
        measure: impl Fn(usize, &mut [&mut [f64]]) + Sync,
    ) {
        let length = self.points.cached();
        let mut parts: Vec<_> =
            (0..self.problem.n()).step_by(length).map(|t| (t, vec![])).collect();
        for ClusterPrices { del_a, .. } in prices {
            parts.iter_mut().zip(del_a.chunks_mut(length)).for_each(|(part, out)| part.1.push(out));
        }
        let work = |(start, mut outs): (usize, Vec<_>)| measure(start, &mut outs);
        // After an abort the prices are thrown away.
        let _ = helpers.unwrap_or(&Control::default()).for_each(parts.into_iter(), work);
    }

    /// Turn every element's squared distance from the centre of `s` into its `DelA`.
    fn price_joins(&self, s: usize, distances: &mut [f64]) {
        let (cluster, scores) = (self.clusters[s], &self.problem.scores);
        match (&self.tables.rates, &scores.weights) {
            (&Rates::ByMass(rate), Some(weights)) => {
                vectorized!(
                    scores.path,
                    |_simd| for (x, &w) in distances.iter_mut().zip(weights) {
                        *x = rate.change(&cluster, *x, w, 1.0);
                    }
                );
            }
            _ => vectorized!(scores.path, |_simd| for x in distances {
                *x = *x * cluster.join[0] + cluster.join[1];
            }),
        }
    }
}

impl<'p> Priced<'p> for Centroids<'p> {
    fn new(problem: &'p Problem, labels: &[usize], _: &Control) -> Result<Self> {
        let points = centroid_points(problem).ok_or(Error::Invalid("centres do not apply"))?;
        let (k, tables) = (problem.k(), Arc::new(Tables::new(problem, points)));
        let mut centroids = Self {
            problem,
            points,
            partition: Partition::new(labels, k),
            sums: vec![0.0; k * tables.width],
            tables,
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
        self.change(t, s, self.distance(t, s), 1.0)
    }

    fn del_d(&self, t: usize) -> f64 {
        let s = self.partition.labels[t];
        self.change(t, s, self.distance(t, s), -1.0)
    }

    fn reprice(&self, prices: &mut [ClusterPrices], helpers: Option<&Control>) {
        // One pass gives the distances; both prices follow from them.
        let measure = |s, start, out: &mut [f64]| {
            let path = self.problem.scores.path;
            from_centre(path, self.points, self.centre(s), [1.0, 0.0], start, out);
        };
        if self.problem.n() <= self.points.cached() {
            prices.iter_mut().for_each(|cluster| measure(cluster.s, 0, cluster.del_a));
        } else if !prices.is_empty() {
            let clusters: Vec<usize> = prices.iter().map(|cluster| cluster.s).collect();
            self.measure_parts(prices, helpers, |start, outs| {
                clusters.iter().zip(outs).for_each(|(&s, out)| measure(s, start, out));
            });
        }
        for ClusterPrices { s, members, del_a, del_d } in prices {
            del_d.clear();
            del_d.extend(members.iter().map(|&t| self.change(t, *s, del_a[t], -1.0)));
            self.price_joins(*s, del_a);
        }
    }

    /// A price rises with the distance from the centre that is joined, and falls with that from
    /// the centre that is left, so bounds on the distances give bounds on the prices.
    fn bound_prices(&self, prices: &mut [ClusterPrices], helpers: Option<&Control>) -> bool {
        let (problem, d) = (self.problem, self.points.d);
        if d < BOUNDED_WIDTH || problem.n() > BOUNDED_ROWS * d * problem.k() {
            self.reprice(prices, helpers);
            return false;
        }
        if prices.is_empty() {
            return true;
        }
        let singles = self.tables.singles.get_or_init(|| Singles::new(self.points));
        let centres = singles.panels(prices.iter().map(|cluster| self.centre(cluster.s)));
        let (error, offset) = centres.error();
        let is_vague = |(cluster, length): (&ClusterPrices, &f64)| {
            let Cluster { scatter, mass, .. } = self.clusters[cluster.s];
            error * length * problem.scores.grid.scale * mass.0 > BOUNDED_ERROR * scatter
        };
        if 2 * prices.iter().zip(&centres.lengths).filter(|&pair| is_vague(pair)).count()
            > prices.len()
        {
            self.reprice(prices, helpers);
            return true;
        }
        self.measure_parts(prices, helpers, |start, outs| {
            singles.least_distances(problem.scores.path, &centres, start, outs);
        });
        for (ClusterPrices { s, members, del_a, del_d }, own) in
            prices.iter_mut().zip(&centres.lengths)
        {
            let farthest = |t: usize| del_a[t] + 2.0 * error * (singles.lengths[t] + own + offset);
            del_d.clear();
            del_d.extend(members.iter().map(|&t| self.change(t, *s, farthest(t), -1.0)));
            self.price_joins(*s, del_a);
        }
        true
    }

    /// One loop for both distances takes no longer than one, which waits on each addition.
    fn del_a_and_del_d(&self, t: usize, s: usize) -> (f64, f64) {
        let (own, mut distances) = (self.partition.labels[t], (0.0, 0.0));
        for ((x_p, a_p), d_p) in self.points.row(t).iter().zip(self.centre(s)).zip(self.centre(own))
        {
            distances.0 += (x_p - a_p) * (x_p - a_p);
            distances.1 += (x_p - d_p) * (x_p - d_p);
        }
        (self.change(t, s, distances.0, 1.0), self.change(t, own, distances.1, -1.0))
    }

    fn value_after(&self, s: usize, joining: Option<usize>, leaving: Option<usize>) -> f64 {
        let row = |t: Option<usize>| self.tables.row(t.unwrap_or(self.problem.n()));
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

impl<'p> BlockPriced<'p> for Centroids<'p> {
    /// The number of elements, and the sum of their rows.
    type Summary = (usize, Vec<f64>);

    fn summary(&self, elements: &[usize], _: &Control) -> Result<Self::Summary> {
        let sum = |p: usize| total(elements.iter().map(|&t| self.tables.row(t)[p]));
        Ok((elements.len(), (0..self.tables.width).map(sum).collect()))
    }

    fn value_with(&self, s: usize, joining: &Self::Summary, leaving: &Self::Summary) -> f64 {
        self.value_of(s, &joining.1, &leaving.1, self.partition.sizes[s] + joining.0 - leaving.0)
    }

    #[inline]
    fn least_values_after(&self, [a, b]: [usize; 2], t: usize, u: Option<usize>) -> Option<f64> {
        let (d, sizes) = (self.points.d, &self.partition.sizes);
        if d < BOUNDED_WIDTH {
            return None;
        }
        let (x, y) = (self.tables.row(t), self.tables.row(u.unwrap_or(self.problem.n())));
        let (from, to, moved) = (self.sums(a), self.sums(b), usize::from(u.is_none()));
        let squares = vectorized!(self.problem.scores.path, |simd| shifted_squares(
            simd,
            &x[..d],
            y,
            [from, to]
        ));
        // Two orders of adding d squares differ by less than this factor.
        let error = 1.0 + 2.0 * (d + 2) as f64 * f64::EPSILON;
        let left =
            self.figures_at(|p| from[p] + (y[p] - x[p]), squares[0] * error, sizes[a] - moved);
        let right =
            self.figures_at(|p| to[p] + (x[p] - y[p]), squares[1] * error, sizes[b] + moved);
        Some(left.0 + right.0)
    }

    /// As x leaves a cluster of n about c and y joins, its scatter grows by
    /// |y − c|² − |x − c|² − |y − x|²/n.
    fn most_swap_gains(&self, t: usize, partners: Range<usize>, gains: &mut Vec<f64>) -> bool {
        let Rates::BySize(rates) = &self.tables.rates else { return false };
        let (scores, Partition { labels, sizes }) = (&self.problem.scores, &self.partition);
        let (x, a) = (self.points.row(t), labels[t]);
        // In grid steps: what rounding the rows to the grid, and then their sums, can change.
        let error = 64.0 * (self.points.d + 2) as f64;
        let (home, home_rate, home_share) =
            (self.centre(a), rates[sizes[a]], 1.0 / sizes[a] as f64);
        gains.clear();
        vectorized!(scores.path, |simd| for u in partners {
            let b = labels[u];
            let [to_home, to_other, apart] =
                swap_products(simd, x, self.points.row(u), [home, self.centre(b)]);
            // |y − c|² − |x − c|² = |y − x|² + 2·(y − x)·(x − c)
            let here = (apart + 2.0 * to_home - apart * home_share) * scores.grid.scale;
            let there = (-apart - 2.0 * to_other - apart / sizes[b] as f64) * scores.grid.scale;
            gains.push(
                home_rate * (here + error) + rates[sizes[b]] * (there + error) + f64::MIN_POSITIVE,
            );
        });
        true
    }
}
