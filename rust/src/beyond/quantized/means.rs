//! The clusters' means, from sums that are exact and so the same however the rows are split.

use super::block::Form;
use super::points::{Frame, power_above};
use super::questions::{Question, Term};
use super::rows::Rows;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::simd::{VectorPath, vectorized};

/// A cluster's sum has this many steps up to the power of two above its rows' peaks.
const ROUNDED_STEPS: f64 = (1u64 << 30) as f64;
/// Unrounded rows have as many as leave room for all rows in 63 bits, but at most 2^50.
const MOST_BITS: u32 = 50;

/// The sums follow the labels by the rows that moved, which gives what summing afresh would.
pub struct Means {
    form: Form,
    peaks: Vec<f64>,
    labels: Vec<u32>,
    steps: Vec<f64>,
    sums: Vec<i64>,
    pub sizes: Vec<usize>,
    /// Cluster after cluster. One that is empty keeps its last mean.
    pub values: Vec<f64>,
}

impl Means {
    /// `peaks` are those of the rows in that `form`.
    pub fn new(form: Form, peaks: Vec<f64>, k: usize) -> Self {
        Self {
            form,
            peaks,
            labels: vec![],
            steps: vec![0.0; k],
            sums: vec![],
            sizes: vec![0; k],
            values: vec![],
        }
    }

    pub fn peaks(&self) -> &[f64] {
        &self.peaks
    }

    pub fn follow(
        &mut self,
        labels: &[u32],
        rows: &mut (impl Rows + ?Sized),
        frame: &Frame,
        path: VectorPath,
        control: &Control,
    ) -> Result<()> {
        let mut highest = vec![0.0; self.sizes.len()];
        self.sizes.fill(0);
        for (&s, &peak) in labels.iter().zip(&self.peaks) {
            highest[s as usize] = peak.max(highest[s as usize]);
            self.sizes[s as usize] += 1;
        }
        let total = match self.form {
            Form::Rounded => ROUNDED_STEPS,
            _ => (1u64 << MOST_BITS.min(61 - labels.len().ilog2())) as f64,
        };
        let steps: Vec<f64> = highest.into_iter().map(|peak| total / power_above(peak)).collect();
        let is_kept: Vec<bool> = steps.iter().zip(&self.steps).map(|(a, b)| a == b).collect();
        let mut terms = Vec::new();
        for (row, &cluster) in labels.iter().enumerate() {
            let earlier = self.labels.get(row).copied().unwrap_or(cluster);
            if earlier != cluster && is_kept[earlier as usize] {
                terms.push(Term { row, cluster: earlier, leaves: true });
            }
            if earlier != cluster || !is_kept[cluster as usize] {
                terms.push(Term { row, cluster, leaves: false });
            }
        }
        let changes = rows.ask(frame, &Question::Sums(self.form, terms, steps.clone()), control)?;
        let d = frame.width();
        self.sums.resize(steps.len() * d, 0);
        let lines = self.sums.chunks_exact_mut(d).zip(changes.get::<i64>().chunks_exact(d));
        control.for_each(lines.zip(is_kept), |((sums, changes), is_kept)| {
            for (sum, change) in sums.iter_mut().zip(changes) {
                *sum = if is_kept { *sum + change } else { *change };
            }
        })?;
        (self.labels, self.steps) = (labels.to_vec(), steps);
        self.values.resize(self.sums.len(), 0.0);
        let filled =
            self.values.chunks_exact_mut(d).enumerate().filter(|line| self.sizes[line.0] > 0);
        control.for_each(filled, |(s, mean)| {
            let (sums, unit) = (&self.sums[s * d..], 1.0 / self.steps[s] / self.sizes[s] as f64);
            vectorized!(path, |_simd| {
                for (x, &sum) in mean.iter_mut().zip(sums) {
                    *x = sum as f64 * unit;
                }
            });
        })
    }
}
