//! Pricing several elements that move as one.

use crate::control::Control;
use crate::error::Result;
use crate::moves::{Priced, Solution};
use crate::objective::{exact_sum, v_and_q};

pub trait Bundled<'p>: Priced<'p> {
    /// What never changes about a set of elements.
    type Bundle;

    fn bundle(&self, elements: &[usize], control: &Control) -> Result<Self::Bundle>;
    /// The value of `s` once one bundle has joined it and another has left it. Either may be empty.
    fn value_with(&self, s: usize, joining: &Self::Bundle, leaving: &Self::Bundle) -> f64;
}

impl<'p> Bundled<'p> for Solution<'p> {
    /// The elements, and V and Q among them.
    type Bundle = (Vec<usize>, [i128; 2]);

    fn bundle(&self, elements: &[usize], control: &Control) -> Result<Self::Bundle> {
        Ok((elements.to_vec(), v_and_q(&self.problem().scores, elements, control)?))
    }

    fn value_with(&self, s: usize, joining: &Self::Bundle, leaving: &Self::Bundle) -> f64 {
        let problem = self.problem();
        let mut links = [0, 0]; // these two never meet
        for &t in &joining.0 {
            let pairs = leaving.0.iter().map(|&u| problem.scores.pair(t, u));
            let (v, q) = pairs.fold((0.0, 0.0), |(v, q), (score, square)| (v + score, q + square));
            links = [links[0] + i128::from(v as i64), links[1] + i128::from(q as i64)];
        }
        let [v, q] = [0, 1].map(|i| {
            let (sum, column) = self.sums(s)[i];
            let added = |elements: &[usize]| exact_sum(elements.iter().map(|&t| column[t]));
            sum + added(&joining.0) + joining.1[i] - added(&leaving.0) + leaving.1[i] - links[i]
        });
        let size = self.partition().sizes[s] + joining.0.len() - leaving.0.len();
        problem.formula(size).value(v as f64, q as f64)
    }
}
