//! The paper's sums over pairs, for several elements that move as one.

use std::ops::Range;

use super::priced::BlockPriced;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::{TILE, padded};
use crate::kernels::pairs::measure_row;
use crate::kernels::simd::scalar;
use crate::moves::{Priced, Solution};
use crate::objective::v_and_q;

/// Some elements, and V and Q among them.
pub type PairSummary = (Vec<usize>, [i128; 2]);

impl Solution<'_> {
    /// V and Q of `s`, once one set has joined it and another has left it.
    pub(super) fn sums_with(
        &self,
        s: usize,
        joining: &PairSummary,
        leaving: &PairSummary,
    ) -> [f64; 2] {
        let scores = &self.problem().scores;
        let mut links = [0, 0]; // these two never meet
        for &t in &joining.0 {
            let (v, q) = scores.sums_against(t, &leaving.0);
            links = [links[0] + scores.times_weight(t, v), links[1] + scores.times_weight(t, q)];
        }
        [0, 1].map(|i| {
            let (sum, column) = self.sums(s)[i];
            let added = |elements: &[usize]| scores.weighted_sum(elements, column);
            (sum + added(&joining.0) + joining.1[i] - added(&leaving.0) + leaving.1[i] - links[i])
                as f64
        })
    }
}

impl<'p> BlockPriced<'p> for Solution<'p> {
    type Summary = PairSummary;

    fn summary(&self, elements: &[usize], control: &Control) -> Result<Self::Summary> {
        Ok((elements.to_vec(), v_and_q(&self.problem().scores, elements, control)?))
    }

    fn value_with(&self, s: usize, joining: &Self::Summary, leaving: &Self::Summary) -> f64 {
        let [v, q] = self.sums_with(s, joining, leaving);
        let size = self.partition().sizes[s] + joining.0.len() - leaving.0.len();
        self.problem().formula(size).value(v, q)
    }

    /// The formula of `value_after`, with V and Q rounded before the change instead of after it.
    fn most_swap_gains(&self, t: usize, partners: Range<usize>, gains: &mut Vec<f64>) -> bool {
        let (scores, labels) = (&*self.problem().scores, &self.partition().labels);
        let (a, first) = (labels[t], partners.start / TILE * TILE);
        gains.resize(padded(partners.end - first), 0.0);
        measure_row(scores.path, &scores.source, t, first, gains);
        gains.drain(..partners.start - first);
        gains.truncate(partners.len());
        let (home, home_val, home_sq) = self.tables(a);
        let (own_val, own_sq, largest) = (home_val[t], home_sq[t], scores.largest);
        for ((gain, u), &b) in gains.iter_mut().zip(partners.clone()).zip(&labels[partners]) {
            let (other, its_val, its_sq) = self.tables(b);
            let (score, square) = scores.grid.snap(scalar(*gain));
            let (here, there) = (home_val[u] - own_val, its_val[t] - its_val[u]);
            *gain = home.most_change(
                here - score.get(),
                || home_sq[u] - own_sq - square.get(),
                largest,
            ) + other.most_change(
                there - score.get(),
                || its_sq[t] - its_sq[u] - square.get(),
                largest,
            );
        }
        true
    }
}
