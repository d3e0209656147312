//! Prices that bring the sizes near their bounds, by the method of multipliers.

use super::choices::Choices;
use super::points::positive_median;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::bytes::LANES;
use crate::problem::Bounds;

/// The margins of about this many rows of each cluster set its stiffness.
const MARGIN_ROWS: usize = 8;
/// In median margins.
const MOST_MARGIN: f64 = 16.0;
/// A price rises by this many margins if its cluster doubles, but by at most so many for one row.
const STIFFNESS: f64 = 12.0;
const MOST_STIFFNESS: f64 = 0.25;
/// After the sweeps of an ordinary pass, each further one is stiffer by this factor.
pub const SWEEPS: usize = 3;
const STIFFENING: f64 = 1.2;
/// A size is far outside its bounds from this part of it on, and may not go beyond the second.
const FAR_PART: usize = 16;
const LIMIT_PART: usize = 4;
/// A cluster that stays far outside gets stiffer, but never enough to bid against an outlier.
const BOOST: f64 = 1.5;
const MOST_BOOST: f64 = 16.0;

/// For each cluster, how far its rows are from their second choice; at least the median.
fn margins(choices: &Choices) -> Vec<f64> {
    let (n, k) = (choices.own.len(), choices.quoted.len());
    let (mut margins, mut counts) = (vec![0.0; k], vec![0.0; k]);
    for t in (0..n).step_by(n.div_ceil(MARGIN_ROWS * k)) {
        if let Some((s, first)) = choices.nearest_but(t, None)
            && let Some((_, second)) = choices.nearest_but(t, Some(s))
        {
            margins[s] += second - first;
            counts[s] += 1.0;
        }
    }
    margins.iter_mut().zip(counts).for_each(|(total, count)| *total /= f64::max(count, 1.0));
    let typical = positive_median(&margins).unwrap_or(1.0);
    margins.into_iter().map(|margin| margin.clamp(typical, MOST_MARGIN * typical)).collect()
}

/// Each row in turn takes its cheapest candidate that has not yet twice its upper bound.
pub fn favourites(choices: &Choices, bounds: &Bounds) -> Vec<u32> {
    let k = bounds.upper.len();
    let (mut rises, mut sizes) = (vec![0.0; k.max(LANES)], vec![0; k]);
    let choose = |t| {
        let s = choices.cheapest(t, &rises) as usize;
        sizes[s] += 1;
        if sizes[s] >= 2 * bounds.upper[s] {
            rises[s] = f64::INFINITY;
        }
        s as u32
    };
    (0..choices.own.len()).map(choose).collect()
}

/// A price for each cluster: above 0 at its upper bound, and below 0 at its lower one.
pub struct Prices {
    pub values: Vec<f64>,
    /// Factors on the stiffness of clusters that stay far outside their bounds.
    boosts: Vec<f64>,
}

impl Prices {
    pub fn new(values: Vec<f64>) -> Self {
        Self { boosts: vec![1.0; values.len()], values }
    }

    /// Sweep over the rows. Each takes its cheapest candidate, and the two prices follow at once.
    pub fn balance(
        &mut self,
        choices: &Choices,
        (bounds, even): (&Bounds, &[usize]),
        labels: &mut [u32],
        sweeps: usize,
        control: &Control,
    ) -> Result<()> {
        let (k, margins, Bounds { lower, upper }) = (self.values.len(), margins(choices), bounds);
        let mut sizes = vec![0usize; k];
        labels.iter().for_each(|&s| sizes[s as usize] += 1);
        let mut firmness = STIFFNESS;
        for sweep in 0..sweeps {
            if sweep >= SWEEPS {
                firmness *= STIFFENING;
            }
            control.check()?;
            let per_row = |s: usize| (firmness / even[s] as f64).min(MOST_STIFFNESS);
            let stiffness: Vec<f64> =
                (0..k).map(|s| margins[s] * per_row(s) * self.boosts[s]).collect();
            let price = |s: usize, size: f64| {
                let at = |bound: usize| self.values[s] + stiffness[s] * (size - bound as f64);
                at(upper[s]).max(0.0) + at(lower[s]).min(0.0)
            };
            // What the last row to come pays above the quoted price, and what the next one would.
            let rises = |s: usize, size: usize| {
                let rise = |half: f64| price(s, size as f64 + half) - choices.quoted[s];
                let can_give = size > lower[s] - (lower[s] + 2) / LIMIT_PART;
                let can_take = size <= upper[s] + upper[s] / LIMIT_PART;
                (
                    if can_give { rise(-0.5) } else { f64::NEG_INFINITY },
                    if can_take { rise(0.5) } else { f64::INFINITY },
                )
            };
            let (mut last, mut next): (Vec<f64>, Vec<f64>) =
                (0..k).map(|s| rises(s, sizes[s])).unzip();
            next.resize(k.max(LANES), 0.0);
            for (t, label) in labels.iter_mut().enumerate() {
                if choices.least(t, &next) < choices.cost(t, *label) + last[*label as usize] {
                    let (a, b) = (*label as usize, choices.cheapest(t, &next) as usize);
                    sizes[a] -= 1;
                    sizes[b] += 1;
                    *label = b as u32;
                    for s in [a, b] {
                        (last[s], next[s]) = rises(s, sizes[s]);
                    }
                }
            }
            self.values = (0..k).map(|s| price(s, sizes[s] as f64)).collect();
            for (s, boost) in self.boosts.iter_mut().enumerate() {
                let is_far =
                    sizes[s].abs_diff(sizes[s].clamp(lower[s], upper[s])) > 1 + even[s] / FAR_PART;
                *boost = if is_far { *boost * BOOST } else { *boost / 2.0 }.clamp(1.0, MOST_BOOST);
            }
        }
        Ok(())
    }
}
