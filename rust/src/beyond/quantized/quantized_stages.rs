//! The stages of the search: place the rows, search a sample, and then pass over all rows.

use super::block::Form;
use super::means::Means;
use super::passes::{Estimate, Partition, Setting};
use super::points::{Frame, ROW_STEPS, Values, median, positive_median, power_above};
use super::questions::Question;
use super::rows::{Local, Rows};
use super::start::{cut, even_sizes, shrunk};
use crate::control::Control;
use crate::error::{Error, Result, require};
use crate::kernels::simd::VectorPath;
use crate::problem::Bounds;
use crate::rng::Rng;

/// The origin is the median of at most this many rows.
const ORIGIN_ROWS: usize = 101;
/// Above this, the sum of squared distances could overflow.
const LARGEST_PEAK: f64 = 1e140;
/// Beyond this, a product of codes could overflow.
const MOST_COLUMNS: usize = 1 << 16;
const MOST_CLUSTERS: usize = 1 << 20;
/// Passes are so many over the number of clusters, within these limits: few make them cheap.
const PASS_CLUSTERS: u64 = 2048;
const PASSES: [u64; 2] = [8, 32];
/// The sample is one in so many rows, but from 32 to 256 for each cluster.
const SAMPLED_SHARE: usize = 8;
const SAMPLED_ROWS: [usize; 2] = [32, 256];
/// A sample of unrounded rows has at least this many cells.
const UNROUNDED_CELLS: usize = 1 << 23;
/// The passes over the sample cost about as much as one over all rows, within these limits. They
/// go on while clusters are relocated.
const SAMPLE_PASSES: [usize; 2] = [3, 12];
/// Of a cell of a row less that of its centre, in squared steps of the row: (1 + 2²) / 12.
const ERROR_VARIANCE: f64 = 5.0 / 12.0;
const TOLERATED_ERROR: f64 = 1.0 / 16.0;
/// No cluster counts for more than so many times the median one.
const SPREAD_CAP: f64 = 16.0;

pub struct Found {
    pub labels: Vec<u32>,
    pub passes: u64,
    /// False if 8 bits were too few for these rows.
    pub is_rounded: bool,
}

/// Each cluster's mean, and each row's squared distance to its own.
pub struct Spreads {
    pub means: Vec<f64>,
    pub distances: Vec<f64>,
}

/// Rows with their frame and their peaks.
pub struct Points<'a> {
    rows: &'a mut dyn Rows,
    frame: Frame,
    peaks: Vec<f64>,
    path: VectorPath,
}

impl<'a> Points<'a> {
    /// Rows that are to be searched are rounded as they are first read. An error names the first
    /// row that is not finite, too large, or under the cosine metric all zeros.
    pub fn new(
        rows: &'a mut dyn Rows,
        is_cosine: bool,
        is_searched: bool,
        path: VectorPath,
        control: &Control,
    ) -> Result<Self> {
        let (n, d) = rows.shape();
        require(n > 0 && u32::try_from(n).is_ok(), "there must be from 1 to 2^32 - 1 rows")?;
        let mut frame = Frame { is_cosine, origin: vec![0.0; d], zoom: 1.0 };
        let m = n.min(ORIGIN_ROWS);
        let some = Question::Values((0..m).map(|i| i * n / m).collect());
        let values = rows.ask(&frame, &some, control)?;
        let mut points = vec![0.0; m * d];
        for (t, point) in points.chunks_exact_mut(d).enumerate() {
            frame.point(pulp::Scalar, Values::Double(values.get()), t, point);
        }
        let usable = |&x: &f64| if x.abs() <= LARGEST_PEAK { x } else { 0.0 };
        frame.origin =
            (0..d).map(|p| median(points[p..].iter().step_by(d).map(usable).collect())).collect();

        let form = if is_searched { Form::Rounded } else { Form::Original };
        let peaks = rows.ask(&frame, &Question::Peaks(form), control)?.get::<f64>().to_vec();
        if let Some(t) = peaks.iter().position(|peak| peak.is_nan() || *peak > LARGEST_PEAK) {
            return Err(Error::ValueOverflow(t, 0));
        }
        frame.zoom = 1.0 / power_above(positive_median(&peaks).unwrap_or(0.0));
        Ok(Self { rows, frame, peaks, path })
    }

    pub fn spreads(&mut self, labels: &[u32], k: usize, control: &Control) -> Result<Spreads> {
        let is_partition =
            labels.len() == self.peaks.len() && labels.iter().all(|&s| (s as usize) < k);
        require(is_partition, "each row needs one of the clusters")?;
        let mut sums = Means::new(Form::Original, self.peaks.clone(), k);
        sums.follow(labels, self.rows, &self.frame, self.path, control)?;
        let mut means = sums.values;
        let question = Question::Distances(means.as_slice().into(), labels.into());
        let distances = self.rows.ask(&self.frame, &question, control)?.get().to_vec();
        for mean in means.chunks_exact_mut(self.frame.width()) {
            mean.iter_mut().zip(&self.frame.origin).for_each(|(x, origin)| *x += origin);
        }
        Ok(Spreads { means, distances })
    }

    /// `control` hears of the sum of squares, as far as a pass can tell it.
    pub fn search(
        &mut self,
        bounds: &Bounds,
        seed: u64,
        passes: Option<u64>,
        control: &Control,
    ) -> Result<Found> {
        let ((n, d), k) = (self.rows.shape(), bounds.lower.len());
        bounds.check(n)?;
        let upper = bounds.upper.iter().map(|&size| size.min(n)).collect();
        let bounds = &Bounds { lower: bounds.lower.clone(), upper };
        require(!bounds.lower.contains(&0), "every cluster needs a row")?;
        require(k <= MOST_CLUSTERS, "the quantised search makes at most 1,048,576 clusters")?;
        let total = passes.unwrap_or((PASS_CLUSTERS / k as u64).clamp(PASSES[0], PASSES[1]));
        control.expect(total);
        let mut form = if d <= MOST_COLUMNS { Form::Rounded } else { Form::Unrounded };
        let (estimate, mut least) = loop {
            match self.search_sample(bounds, seed, form, control)? {
                Some(found) => break found,
                None => form = Form::Unrounded,
            }
        };
        let setting = Setting { frame: &self.frame, form, path: self.path, control };
        let peaks = self.peaks.iter().map(|&peak| self.frame.seen_peak(peak)).collect();
        let report =
            |passes, sum: f64| control.report(passes, sum / self.frame.zoom / self.frame.zoom);
        report(0, least);
        let mut partition = Partition::new(setting, self.rows, peaks, bounds, 0..n);
        partition.open(estimate)?;
        let mut passes = 0;
        while passes < total && !control.should_stop() {
            partition.improve()?;
            let sum = partition.sum_of_squares();
            (least, passes) = (if passes == 0 { sum } else { sum.min(least) }, passes + 1);
            report(passes, least);
        }
        partition.close()?;
        Ok(Found { labels: partition.labels, passes, is_rounded: form == Form::Rounded })
    }

    /// Centres and prices from a sample, and the sum of squares that it suggests. Nothing, if the
    /// rows are rounded and that is too coarse for them.
    fn search_sample(
        &mut self,
        bounds: &Bounds,
        seed: u64,
        form: Form,
        control: &Control,
    ) -> Result<Option<(Estimate, f64)>> {
        let ((n, d), k, frame) = (self.rows.shape(), bounds.lower.len(), &self.frame);
        let m = (n / SAMPLED_SHARE).clamp(SAMPLED_ROWS[0] * k, SAMPLED_ROWS[1] * k);
        let m = if form == Form::Rounded { m } else { m.max(UNROUNDED_CELLS / d) }.min(n);
        let mut rng = Rng::new(seed);
        let draw = |i: usize| i * n / m + rng.below((i + 1) * n / m - i * n / m);
        let sample: Vec<usize> = (0..m).map(draw).collect();
        let peaks = sample.iter().map(|&t| frame.seen_peak(self.peaks[t])).collect();
        let values;
        let mut rows = if form == Form::Rounded {
            Local::of_records(
                self.rows.ask(frame, &Question::Records(sample), control)?,
                d,
                self.path,
            )
        } else {
            values = self.rows.ask(frame, &Question::Values(sample), control)?;
            Local::new(Values::Double(values.get()), d, self.path)?
        };
        let bounds = shrunk(bounds, n, m);
        let (block, sizes) = (rows.block(frame), even_sizes(&bounds, m));
        let order = cut(&block, form, (0..m).collect(), &sizes, rng.next_u64(), control)?;
        let setting = Setting { frame, form, path: self.path, control };
        let mut partition = Partition::new(setting, &mut rows, peaks, &bounds, order.into_iter());
        for pass in 1..=SAMPLE_PASSES[1] {
            if !partition.improve_and_relocate()? && pass >= SAMPLE_PASSES[0].max(n / m) {
                break;
            }
        }
        if form == Form::Rounded && is_too_coarse(&partition, d) {
            return Ok(None);
        }
        let sum = partition.sum_of_squares() * n as f64 / m as f64;
        Ok(Some((partition.estimate()?, sum)))
    }
}

/// Whether the error of rounding is more than a small part of the sum of squares.
fn is_too_coarse(partition: &Partition<Local>, d: usize) -> bool {
    let Some(typical) = positive_median(&partition.spreads) else { return true };
    let mut peaks = vec![Vec::new(); partition.spreads.len()];
    for (&s, &peak) in partition.labels.iter().zip(partition.means.peaks()) {
        peaks[s as usize].push(peak);
    }
    let (mut error, mut spread, most) = (0.0, 0.0, SPREAD_CAP * typical);
    for (peaks, own) in peaks.into_iter().zip(&partition.spreads).filter(|(p, _)| !p.is_empty()) {
        let (cells, step) = ((peaks.len() * d) as f64, median(peaks) / ROW_STEPS);
        error += (cells * step * step * ERROR_VARIANCE).min(most);
        spread += own.min(most);
    }
    error > TOLERATED_ERROR * spread
}
