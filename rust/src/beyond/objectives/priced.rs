//! What the search under constraints asks of a solution, beyond the prices of single moves.

use std::ops::Range;

use crate::control::Control;
use crate::error::Result;
use crate::moves::Priced;

/// A solution that can price several elements that move as one.
pub trait BlockPriced<'p>: Priced<'p> {
    /// What never changes about a set of elements.
    type Summary;

    fn summary(&self, elements: &[usize], control: &Control) -> Result<Self::Summary>;
    /// The value of `s` once one set has joined it and another has left it. Either may be empty.
    fn value_with(&self, s: usize, joining: &Self::Summary, leaving: &Self::Summary) -> f64;

    /// At most the sum of two clusters' values, once `t` has gone from the first to the second and
    /// `u` the other way. `None` if there is no quicker way to tell than `value_after`.
    fn least_values_after(&self, _way: [usize; 2], _t: usize, _u: Option<usize>) -> Option<f64> {
        None
    }

    /// For each of `partners`, at least what the objective rises by as it swaps with `t`. False if
    /// there is no quicker way to tell than `value_after`.
    fn most_swap_gains(&self, _t: usize, _partners: Range<usize>, _gains: &mut Vec<f64>) -> bool {
        false
    }
}
