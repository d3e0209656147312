//! Section 2.1.1: the score of a pair of elements, on the grid that makes sums exact.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::{Column, Sums, TILE, padded};
use crate::kernels::pairs::{self, Grid, Norm, Points, Source};
use crate::kernels::simd::{VectorPath, scalar};

/// Of the largest entry; lets single-precision rounding through.
const MATRIX_TOLERANCE: f64 = 1e-6;
/// Elements per part, when a column is shared out among threads.
const PART: usize = 256;
/// Weights and scores share the 53 bits of an exact sum: see `cohesive_ref.row_weights`.
const WEIGHT_STEPS: u64 = 1 << 26;
const SCORE_STEPS: f64 = (1 << 27) as f64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    Euclidean,
    Manhattan,
    SqEuclidean,
    Cosine,
    Precomputed,
}

impl std::str::FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "euclidean" => Self::Euclidean,
            "manhattan" => Self::Manhattan,
            "sqeuclidean" => Self::SqEuclidean,
            "cosine" => Self::Cosine,
            "precomputed" => Self::Precomputed,
            _ => return Err(Error::Invalid("unknown metric")),
        })
    }
}

impl Metric {
    pub(crate) fn norm(self) -> Option<Norm> {
        match self {
            Self::Euclidean => Some(Norm::L2),
            Self::Manhattan => Some(Norm::L1),
            // Between unit vectors, 1 − cos is half the squared distance.
            Self::SqEuclidean | Self::Cosine => Some(Norm::SquaredL2),
            Self::Precomputed => None,
        }
    }
}

/// Score(t, u) and its square, in whole grid steps worth `unit` and `square_unit` each.
pub struct Scores {
    pub(crate) n: usize,
    pub(crate) path: VectorPath,
    pub(crate) source: Source,
    pub(crate) grid: Grid,
    /// A power of two above every score, in the user's units.
    pub(crate) largest: f64,
    /// Each element's weight, as a whole number; `None` if all count alike.
    pub(crate) weights: Option<Vec<f64>>,
    /// What counts as a weight of 1.
    pub(crate) mean_weight: f64,
}

impl Scores {
    /// `values` holds rows of `weights.len()` numbers each. A precomputed matrix takes no weights
    /// but its width.
    pub fn new(values: &[f64], weights: &[f64], metric: Metric, path: VectorPath) -> Result<Self> {
        let d = weights.len();
        require(!values.is_empty() && values.len().is_multiple_of(d), "data must be a rectangle")?;
        require(values.iter().chain(weights).all(|x| x.is_finite()), "data must be finite")?;
        let n = values.len() / d;
        let (source, ceiling, exponent) = match metric.norm() {
            Some(norm) => from_points(values, weights, metric, norm)?,
            None => from_matrix(values, d)?,
        };
        let steps = power_of_two(52 - n.ilog2() as i32);
        let grid = Grid { scale: steps / ceiling, step: 1.0 / steps };
        let largest = power_of_two(exponent);
        Ok(Self { n, path, source, grid, largest, weights: None, mean_weight: 1.0 })
    }

    /// These scores with row weights, on the coarser grid that keeps weighted sums exact.
    pub fn weighted(self, steps: &[u32]) -> Result<Self> {
        let sum: u64 = steps.iter().map(|&w| u64::from(w)).sum();
        let fits = steps.len() == self.n && !steps.contains(&0) && sum < WEIGHT_STEPS;
        require(fits, "each row needs a weight of a step or more, and all less than 2^26")?;
        let scale = self.grid.scale * self.grid.step * SCORE_STEPS;
        Ok(Self {
            grid: Grid { scale, step: 1.0 / SCORE_STEPS },
            weights: Some(steps.iter().map(|&w| w.into()).collect()),
            mean_weight: sum as f64 / self.n as f64,
            ..self
        })
    }

    #[inline(always)]
    pub(crate) fn weight(&self, t: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[t])
    }

    /// A whole number of grid steps times the weight of `t`, exactly.
    #[inline(always)]
    pub(crate) fn times_weight(&self, t: usize, steps: f64) -> i128 {
        i128::from(self.weight(t) as i64) * i128::from(steps as i64)
    }

    /// The entries of `column` for these `elements`, each times its weight, summed exactly.
    pub(crate) fn weighted_sum(&self, elements: &[usize], column: &[f64]) -> i128 {
        elements.iter().map(|&t| self.times_weight(t, column[t])).sum()
    }

    /// (2.15) for one element: its scores against `members` and their squares, weighted and summed.
    pub(crate) fn sums_against(&self, t: usize, members: &[usize]) -> (f64, f64) {
        members.iter().fold((0.0, 0.0), |(v, q), &u| {
            let ((score, square), w) = (self.pair(t, u), self.weight(u));
            (v + w * score, q + w * square)
        })
    }

    /// The attributes of an element; 1 if scores are precomputed.
    pub(crate) fn width(&self) -> usize {
        match &self.source {
            Source::Points(points, _) => points.d,
            Source::Matrix { .. } => 1,
        }
    }

    pub(crate) fn unit(&self) -> f64 {
        self.largest * self.grid.step
    }

    pub(crate) fn square_unit(&self) -> f64 {
        self.largest * self.largest * self.grid.step
    }

    /// Score(t, u) before it is rounded to the grid.
    pub(crate) fn measure(&self, t: usize, u: usize) -> f64 {
        match &self.source {
            Source::Points(points, norm) => norm.between(points.row(t), points.row(u)),
            Source::Matrix { entries, stride } => entries[t * stride + u],
        }
    }

    /// (2.3): Score(t, u), and its square.
    pub fn pair(&self, t: usize, u: usize) -> (f64, f64) {
        let (score, square) = self.grid.snap(scalar(self.measure(t, u)));
        (score.get(), square.get())
    }

    /// Score(t, u) for each u of `elements`.
    pub(crate) fn against(&self, t: usize, elements: &[usize]) -> Vec<f64> {
        let [measures] = match &self.source {
            Source::Points(points, norm) => points.measure_rows(*norm, [points.row(t)], elements),
            Source::Matrix { .. } => [elements.iter().map(|&u| self.measure(t, u)).collect()],
        };
        measures.into_iter().map(|measure| self.grid.snap(scalar(measure)).0.get()).collect()
    }

    /// The measure from `t` to every element.
    pub(crate) fn measures(&self, t: usize) -> Vec<f64> {
        let mut row = vec![0.0; padded(self.n)];
        pairs::measure_row(self.path, &self.source, t, 0, &mut row);
        row.truncate(self.n);
        row
    }

    /// Score(t, u) for every u.
    pub fn row(&self, t: usize) -> Vec<f64> {
        let mut row = self.measures(t);
        for score in &mut row {
            *score = self.grid.snap(scalar(*score)).0.get();
        }
        row
    }

    /// (2.15): add the scores against `members` to the sums of the elements from `first` on.
    pub(crate) fn accumulate(&self, members: &[usize], first: usize, sums: Sums) {
        let weights = self.weights.as_deref();
        pairs::accumulate(self.path, (&self.source, self.grid), (members, weights), first, sums);
    }

    /// Follow the move of `t` in the sums of the elements from `first` on.
    pub(crate) fn shift(&self, t: usize, first: usize, from: Sums, to: Sums) {
        pairs::shift(self.path, (&self.source, self.grid), (t, self.weight(t)), first, from, to);
    }

    /// `AddVal` and `AddSq` of every element, for the cluster of these `members`.
    pub(crate) fn sums_to(&self, members: &[usize], control: &Control) -> Result<[Column; 2]> {
        let (mut values, mut squares) = (Column::zeros(self.n), Column::zeros(self.n));
        let sums = Sums { values: &mut values, squares: &mut squares };
        control
            .for_each(sums.parts(PART), |(first, part)| self.accumulate(members, first, part))?;
        Ok([values, squares])
    }

    /// The scores among `elements` alone, on the same grid.
    pub(crate) fn among(&self, elements: &[usize]) -> Self {
        let source = match &self.source {
            Source::Points(points, norm) => {
                let mut rows = Vec::with_capacity(elements.len() * points.d);
                elements.iter().for_each(|&t| rows.extend_from_slice(points.row(t)));
                Source::Points(Points::new(rows, points.d), *norm)
            }
            Source::Matrix { .. } => {
                matrix(elements.len(), |t, u| self.measure(elements[t], elements[u]))
            }
        };
        let weights = self.weights.as_ref().map(|all| elements.iter().map(|&t| all[t]).collect());
        Self { n: elements.len(), source, weights, ..*self }
    }

    /// The same scores as a matrix, where reading them is faster than working them out.
    pub(crate) fn stored(&self, control: &Control) -> Result<Option<Self>> {
        let Source::Points(points, _) = &self.source else { return Ok(None) };
        let stride = padded(self.n);
        // A small matrix stays in cache. A larger one pays only if a score is costly.
        let budget = if points.d <= 4 { 16 << 20 } else { 256 << 20 };
        let bytes = 8 * self.n * stride;
        if bytes > budget || check_memory(2 * bytes).is_err() {
            return Ok(None);
        }
        let mut entries = Column::zeros(self.n * stride);
        // Many rows meet each part of the points while it is in cache.
        control.for_each(entries.chunks_mut(TILE * stride).enumerate(), |(band, rows)| {
            for start in (0..stride).step_by(points.cached()) {
                for (i, row) in rows.chunks_exact_mut(stride).enumerate() {
                    let part = &mut row[start..stride.min(start + points.cached())];
                    pairs::measure_row(self.path, &self.source, band * TILE + i, start, part);
                }
            }
        })?;
        let source = Source::Matrix { entries, stride };
        Ok(Some(Self { source, weights: self.weights.clone(), ..*self }))
    }
}

/// Scores travel as their points or their matrix, and take the vector path of where they arrive.
impl Serialize for Scores {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (norm, stride, values) = match &self.source {
            Source::Points(points, norm) => (Some(*norm), points.d, &points.rows[..]),
            Source::Matrix { entries, stride } => (None, *stride, &entries[..]),
        };
        let weights = (&self.weights, self.mean_weight);
        (self.n, self.grid, self.largest, weights, norm, stride, values).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Scores {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        type Fields = (usize, Grid, f64, (Option<Vec<f64>>, f64), Option<Norm>, usize, Vec<f64>);
        let (n, grid, largest, (weights, mean_weight), norm, stride, values): Fields =
            Deserialize::deserialize(deserializer)?;
        let source = match norm {
            Some(norm) => Source::Points(Points::new(values, stride), norm),
            None => matrix(n, |t, u| values[t * stride + u]),
        };
        Ok(Self { n, path: VectorPath::best(), source, grid, largest, weights, mean_weight })
    }
}

/// Exact, as Python's `math.ldexp(1.0, exponent)` is.
fn power_of_two(exponent: i32) -> f64 {
    match exponent {
        ..-1074 => 0.0,
        -1074..-1022 => f64::from_bits(1 << (exponent + 1074)),
        -1022..1024 => f64::from_bits(((exponent + 1023) as u64) << 52),
        1024.. => f64::INFINITY,
    }
}

/// The exponent of the least power of two above `value`; 0 for 0.
fn exponent_above(value: f64) -> i32 {
    match (value.abs().to_bits(), value.is_normal()) {
        (0, _) => 0,
        (bits, true) => (bits >> 52) as i32 - 1022,
        (bits, false) => bits.ilog2() as i32 - 1073,
    }
}

fn power_above(value: f64) -> f64 {
    power_of_two(exponent_above(value))
}

fn largest_of(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

pub(crate) fn check_squares(values: &[f64], d: usize) -> Result<()> {
    let limit = f64::MAX.sqrt();
    match values.iter().position(|value| value.abs() > limit) {
        Some(i) => Err(Error::ValueOverflow(i / d, i % d)),
        None => Ok(()),
    }
}

pub(crate) fn to_unit_vectors(rows: &mut [f64], d: usize) -> Result<()> {
    let origin = vec![0.0; d];
    for (t, point) in rows.chunks_exact_mut(d).enumerate() {
        let largest = largest_of(point.iter().map(|value| value.abs()));
        if largest == 0.0 {
            return Err(Error::ZeroRow(t));
        }
        let zoom = power_above(largest);
        point.iter_mut().for_each(|value| *value /= zoom);
        let length = Norm::L2.between(point, &origin);
        point.iter_mut().for_each(|value| *value /= length);
    }
    Ok(())
}

/// Shift and zoom the points into [0, 1). Returns their box's far corner and the zoom's exponent.
fn into_unit_box(rows: &mut [f64], d: usize) -> (Vec<f64>, i32) {
    let (mut lows, mut highs) = (rows[..d].to_vec(), rows[..d].to_vec());
    for point in rows.chunks_exact(d) {
        for (p, &x_p) in point.iter().enumerate() {
            (lows[p], highs[p]) = (lows[p].min(x_p), highs[p].max(x_p));
        }
    }
    let widths = || highs.iter().zip(&lows).map(|(high, low)| high - low);
    let exponent = exponent_above(largest_of(widths()));
    let zoom = power_of_two(exponent);
    for point in rows.chunks_exact_mut(d) {
        point.iter_mut().zip(&lows).for_each(|(x_p, low)| *x_p = (*x_p - low) / zoom);
    }
    (widths().map(|width| width / zoom).collect(), exponent)
}

/// The source, a power of two above its measures, and the exponent of that in the user's units.
type Calibrated = (Source, f64, i32);

fn from_points(values: &[f64], weights: &[f64], metric: Metric, norm: Norm) -> Result<Calibrated> {
    let d = weights.len();
    check_memory(16 * padded(values.len() / d) * d)?;
    let mut rows = Vec::with_capacity(values.len());
    for point in values.chunks_exact(d) {
        rows.extend(point.iter().zip(weights).map(|(x_p, w)| w * x_p));
    }
    check_squares(&rows, d)?;
    if metric == Metric::Cosine {
        to_unit_vectors(&mut rows, d)?;
    }
    let (corner, zoom) = into_unit_box(&mut rows, d);
    let exponent = match metric {
        Metric::SqEuclidean => 2 * zoom,
        Metric::Cosine => 2 * zoom - 1,
        _ => zoom,
    };
    let diagonal = norm.between(&corner, &vec![0.0; d]);
    let source = Source::Points(Points::new(rows, d), norm);
    Ok((source, power_above(diagonal), exponent + exponent_above(diagonal)))
}

fn from_matrix(values: &[f64], n: usize) -> Result<Calibrated> {
    require(values.len() == n * n, "a precomputed matrix must be square")?;
    check_squares(values, n)?;
    let largest = largest_of(values.iter().copied());
    let tolerance = MATRIX_TOLERANCE * largest;
    for (i, &value) in values.iter().enumerate() {
        let (row, column) = (i / n, i % n);
        let (fault, way_out) = if value < -tolerance {
            return Err(Error::negative_score(row, column));
        } else if row == column && value > tolerance {
            ("is not zero on its diagonal", "pass distances")
        } else if (value - values[column * n + row]).abs() > tolerance {
            ("is not symmetric", "average it with its transpose")
        } else {
            continue;
        };
        return Err(Error::BadMatrix { fault, row, column, way_out });
    }
    check_memory(8 * n * padded(n))?;
    let ceiling = power_above(largest);
    let mean = |t: usize, u: usize| (values[t * n + u] + values[u * n + t]) / 2.0;
    let source = matrix(n, |t, u| if t == u { 0.0 } else { mean(t, u).max(0.0) / ceiling });
    Ok((source, 1.0, exponent_above(largest)))
}

fn matrix(n: usize, entry: impl Fn(usize, usize) -> f64) -> Source {
    let stride = padded(n);
    let mut entries = Column::zeros(n * stride);
    for (t, row) in entries.chunks_exact_mut(stride).enumerate() {
        (0..n).for_each(|u| row[u] = entry(t, u));
    }
    Source::Matrix { entries, stride }
}
