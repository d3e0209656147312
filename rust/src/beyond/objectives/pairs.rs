//! The paper's sums over pairs, for several elements that move as one.

use super::priced::BlockPriced;
use crate::control::Control;
use crate::error::Result;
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
}
