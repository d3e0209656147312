//! Bounds on a row's cost for a cluster, from its distance to the centroid alone.
//!
//! Let m, q and v = q − m² be the mean, the mean square and the variance of the row's scores to
//! the members. DelA is then a + b·m + c·q + e·v, with c, e ≥ 0. With D for the row's measure to
//! the centroid and V for the members' mean measure to it:
//!
//! - under squared distances, m = D + V, and v ≤ 8DV + 2V times the greatest such measure;
//! - under distances, q = D + V, m lies from √D to √q, and v ≤ V;
//! - under L1 distances, m lies from D to D + V, and v ≤ V times the greatest such measure.
//!
//! Every figure is widened by more than its rounding error, and the cost by more than that of
//! the exact formula, so the bounds hold for the cost as it is computed.

use pulp::Simd;

use super::costs::DelA;
use super::index::relative;
use crate::kernels::pairs::Norm;
use crate::kernels::product::TINY;
use crate::kernels::simd::{Lanes, scalar};
use crate::moments::Grouped;

/// More than the relative error of a short formula over sums of `terms` terms.
fn rounding(terms: f64) -> f64 {
    16.0 * f64::EPSILON * (terms + 16.0)
}

/// a, b, c and e, for scores in the norm's units. The cost is off by at most the last three,
/// times 1, m and q.
#[derive(Clone, Copy)]
pub struct Polynomial<T>([T; 7]);

impl<S: Simd> Polynomial<Lanes<S>> {
    /// Expands [`DelA`]'s weighted form, of which the other is the case of equal weights.
    #[inline(always)]
    pub fn of(simd: S, (del_a, members): (&DelA, &Grouped), s: usize, weight: Lanes<S>) -> Self {
        let (given, unit) = (&del_a.given, members.factor());
        let ([compactness, similarity], size) = (given.alpha, given.sizes[s]);
        let (mean, square) = (given.mean[s], given.mean_square[s]);
        let (total, pairs) = match &given.weighting {
            Some(weighting) => (weighting.totals[s], weighting.pairs[s]),
            None => (size, size * (size - 1.0) / 2.0),
        };
        let links = weight * total + pairs;
        let (new, old) = (weight * total / links, Lanes::splat(simd, pairs) / links);
        let (factor, offset) = if given.pooled {
            let scale = 2.0 * total * given.sizes.len() as f64 / del_a.freedom;
            let offset = (1.0 - pairs / total / total) * del_a.value([mean, square]);
            (Lanes::splat(simd, scale) / (weight + total), offset)
        } else {
            (Lanes::splat(simd, total) / links, 0.0)
        };
        let constant = offset - compactness * mean + similarity * (mean * mean - square);
        let own = compactness * mean.abs() + 4.0 * similarity * (square.abs() + mean * mean);
        let slack =
            factor * rounding(size + (members.groups[s].rows.len() / members.d + members.d) as f64);
        Self([
            factor * (old * (similarity * mean * mean) + constant),
            factor * (old * (-2.0 * similarity * mean) + compactness) * unit,
            factor * old * (similarity * unit * unit),
            factor * new * (similarity * unit * unit),
            slack * own + (factor + 1.0) * TINY,
            slack * (compactness * unit),
            slack * (4.0 * similarity * unit * unit),
        ])
    }
}

/// What the bounds need to know of one cluster. Measures are L1 or squared L2 distances.
pub struct Summary {
    /// For a row of weight 1.
    polynomial: [f64; 7],
    /// The members' mean measure to the centroid: a little less, and a little more.
    spread: [f64; 2],
    /// A little more than their greatest measure to the centroid.
    radius: f64,
    /// Their greatest measure from the origin.
    length: f64,
}

/// More than the relative error of a measure to a centroid, in terms of measures from the origin.
pub fn centroid_error(members: &Grouped) -> f64 {
    let most = members.groups.iter().map(|group| group.rows.len() / members.d).max();
    rounding((most.unwrap_or(0) + members.d) as f64)
}

impl Summary {
    /// With the centroid, relative to `origin`. Without `del_a`, the cost is the mean score.
    pub fn new(
        members: &Grouped,
        del_a: Option<&DelA>,
        s: usize,
        origin: &[f64],
    ) -> (Self, Vec<f64>) {
        let (group, d) = (&members.groups[s], members.d);
        let (points, zero) = (relative(&group.rows, origin), vec![0.0; d]);
        let share =
            |t: usize| group.weights.as_ref().map_or(1.0, |weights| weights[t]) / group.total;
        let mut centroid = zero.clone();
        for (t, point) in points.chunks_exact(d).enumerate() {
            let share = share(t);
            centroid.iter_mut().zip(point).for_each(|(c_p, y_p)| *c_p += share * y_p);
        }
        let norm = if members.norm == Norm::L1 { Norm::L1 } else { Norm::SquaredL2 };
        let (mut spread, mut radius, mut length) = (0.0, 0.0_f64, 0.0_f64);
        for (t, point) in points.chunks_exact(d).enumerate() {
            let measure = norm.between(point, &centroid);
            spread += share(t) * measure;
            (radius, length) = (radius.max(measure), length.max(norm.between(point, &zero)));
        }
        let error = rounding((points.len() / d + d) as f64);
        let polynomial = match del_a {
            Some(del_a) => {
                Polynomial::of(pulp::Scalar, (del_a, members), s, scalar(1.0)).0.map(Lanes::get)
            }
            None => [0.0, members.factor(), 0.0, 0.0, TINY, error, 0.0],
        };
        let margin = error * length + TINY;
        let spread = [(spread - margin).max(0.0), spread + margin];
        (Self { polynomial, spread, radius: radius + margin, length }, centroid)
    }

    #[inline(always)]
    pub fn polynomial<S: Simd>(&self, simd: S) -> Polynomial<Lanes<S>> {
        let mut lanes = [Lanes::splat(simd, 0.0); 7];
        for i in 0..7 {
            lanes[i] = Lanes::splat(simd, self.polynomial[i]);
        }
        Polynomial(lanes)
    }

    /// The range of the true measure to the centroid. `margin` is the rows' share of its error.
    #[inline(always)]
    pub fn range<S: Simd>(&self, measure: Lanes<S>, margin: Lanes<S>, error: f64) -> [Lanes<S>; 2] {
        let margin = margin + error * self.length;
        [(measure - margin).at_least_zero(), measure + margin]
    }

    /// The greatest m, q and v.
    #[inline(always)]
    fn greatest<S: Simd>(&self, simd: S, norm: Norm, far: Lanes<S>) -> [Lanes<S>; 3] {
        let (sum, spread) = (far + self.spread[1], self.spread[1]);
        let variance = match norm {
            Norm::L2 => return [sum.sqrt(), sum, Lanes::splat(simd, spread)],
            Norm::SquaredL2 => (far * 8.0 + 2.0 * self.radius) * spread,
            Norm::L1 => Lanes::splat(simd, self.radius * spread),
        };
        [sum, sum * sum + variance, variance]
    }

    #[inline(always)]
    pub fn lower<S: Simd>(
        &self,
        (simd, norm): (S, Norm),
        Polynomial([a, b, c, _, a_slack, b_slack, c_slack]): Polynomial<Lanes<S>>,
        [near, far]: [Lanes<S>; 2],
    ) -> Lanes<S> {
        let (zero, b) = (Lanes::splat(simd, 0.0), b - b_slack);
        let (low, high, falls) = (near + self.spread[0], far + self.spread[1], b.below(zero));
        let (mean, square) = match norm {
            Norm::L2 => {
                return a - a_slack + b * falls.select(high, near).sqrt() + c * low
                    - c_slack * high;
            }
            Norm::SquaredL2 => (falls.select(high, low), low * low),
            Norm::L1 => {
                // As q ≥ m², the least is that of a parabola in m.
                let vertex = falls.select(b / (c * -2.0), zero);
                let mean = near.below(vertex).select(vertex.below(high).select(vertex, high), near);
                (mean, mean * mean)
            }
        };
        a - a_slack + b * mean + c * square - c_slack * self.greatest(simd, norm, far)[1]
    }

    #[inline(always)]
    pub fn upper<S: Simd>(
        &self,
        (simd, norm): (S, Norm),
        Polynomial([a, b, c, e, a_slack, b_slack, c_slack]): Polynomial<Lanes<S>>,
        [near, far]: [Lanes<S>; 2],
    ) -> Lanes<S> {
        let ([high, square, variance], b) = (self.greatest(simd, norm, far), b + b_slack);
        let falls = b.below(Lanes::splat(simd, 0.0));
        let mean = match norm {
            Norm::L2 => falls.select(near, square).sqrt(),
            Norm::SquaredL2 => falls.select(near + self.spread[0], high),
            Norm::L1 => falls.select(near, high),
        };
        a + a_slack + b * mean + (c + c_slack) * square + e * variance
    }
}

/// A lower bound for several clusters and a row of weight 1: a parabola in the row's score to the
/// centroid, or under L1 in its mean score. Neither is below its score to the clusters' box.
pub struct Envelope {
    parabola: [f64; 3],
    vertex: f64,
    square_slack: f64,
    length: f64,
}

impl Envelope {
    pub fn new<'a>(norm: Norm, clusters: impl Iterator<Item = &'a Summary>) -> Self {
        let (mut parabola, mut square_slack, mut length) = ([f64::INFINITY; 3], 0.0_f64, 0.0_f64);
        for cluster in clusters {
            let [a, b, c, _, a_slack, b_slack, c_slack] = cluster.polynomial;
            let (a, b, [low, high]) = (a - a_slack, b - b_slack, cluster.spread);
            let own = match norm {
                Norm::L2 => [a + b.min(0.0) * high.sqrt() + c * low, b, c],
                Norm::SquaredL2 => {
                    [a + (b * low).min(b * high) + c * low * low, b + 2.0 * c * low, c]
                }
                Norm::L1 => [a, b, c],
            };
            parabola = [0, 1, 2].map(|i| parabola[i].min(own[i]));
            (square_slack, length) = (square_slack.max(c_slack), length.max(cluster.length));
        }
        // If the parabola is a falling line, the bound is NaN, which rules nothing out.
        let vertex = if parabola[1] < 0.0 { -parabola[1] / (2.0 * parabola[2].abs()) } else { 0.0 };
        Self { parabola, vertex, square_slack, length }
    }

    /// For rows at `measure` from the box, and at `length` from the origin.
    #[inline(always)]
    pub fn lower<S: Simd>(
        &self,
        (simd, norm): (S, Norm),
        [measure, length]: [Lanes<S>; 2],
        error: f64,
    ) -> Lanes<S> {
        let lengths = length + self.length;
        let near = (measure - lengths * error).at_least_zero();
        let (score, square) = match norm {
            Norm::L2 => (near.sqrt(), lengths * 2.0),
            Norm::SquaredL2 => (near, lengths * lengths * 4.0),
            Norm::L1 => (near, lengths * lengths),
        };
        let (score, [a, b, c]) = (score.max(Lanes::splat(simd, self.vertex)), self.parabola);
        (score * c + b) * score + a - square * self.square_slack
    }
}
