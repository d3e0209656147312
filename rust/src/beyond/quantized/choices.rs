//! What the rows can choose in one pass, and at what cost.

use super::candidates::Candidates;
use crate::kernels::bytes::LANES;

/// The costs of `candidates` include `quoted`, the prices when the pass began. A list of `rises`
/// above those prices has at least [`LANES`] entries.
pub struct Choices<'a> {
    pub candidates: &'a [Candidates],
    pub own: &'a [u32],
    pub quoted: &'a [f64],
}

impl Choices<'_> {
    /// Row `t`'s candidates, its own cluster first, each with its cost.
    #[inline(always)]
    pub fn of(&self, t: usize) -> impl Iterator<Item = (usize, f64)> {
        let row = &self.candidates[t];
        let lanes = (0..LANES).map(|lane| (row.cluster(lane), f64::from(row.costs[lane])));
        [(self.own[t] as usize, f64::from(row.own_cost))]
            .into_iter()
            .chain(lanes.filter(|(_, cost)| cost.is_finite()))
    }

    /// Whether `s` is row `t`'s own cluster or the cheapest of its lane.
    #[inline(always)]
    pub fn has(&self, t: usize, s: u32) -> bool {
        s == self.own[t] || self.candidates[t].cluster(s as usize % LANES) == s as usize
    }

    #[inline(always)]
    pub fn cost(&self, t: usize, s: u32) -> f64 {
        let row = &self.candidates[t];
        f64::from(if s == self.own[t] { row.own_cost } else { row.costs[s as usize % LANES] })
    }

    /// Row `t`'s cheapest candidate; the first if several tie.
    #[inline(always)]
    pub fn cheapest(&self, t: usize, rises: &[f64]) -> u32 {
        let (row, mut best) = (&self.candidates[t], self.own[t]);
        let mut least = f64::from(row.own_cost) + rises[best as usize];
        for lane in 0..LANES {
            let s = row.cluster(lane);
            let cost = f64::from(row.costs[lane]) + rises[s];
            best = if cost < least { s as u32 } else { best };
            least = if cost < least { cost } else { least };
        }
        best
    }

    /// The cost of `cheapest`, sooner.
    #[inline(always)]
    pub fn least(&self, t: usize, rises: &[f64]) -> f64 {
        let (row, lesser) = (&self.candidates[t], |a: f64, b: f64| if a < b { a } else { b });
        let mut least = [f64::from(row.own_cost) + rises[self.own[t] as usize]; 4];
        for lane in 0..LANES {
            let cost = f64::from(row.costs[lane]) + rises[row.cluster(lane)];
            least[lane % 4] = lesser(least[lane % 4], cost);
        }
        lesser(lesser(least[0], least[1]), lesser(least[2], least[3]))
    }

    /// Row `t`'s cheapest candidate other than `s`, prices aside, with that cost.
    pub fn nearest_but(&self, t: usize, s: Option<usize>) -> Option<(usize, f64)> {
        let others = self.of(t).filter(|choice| Some(choice.0) != s);
        let plain = others.map(|(s, cost)| (s, cost - self.quoted[s]));
        plain.reduce(|best, choice| if choice.1 < best.1 { choice } else { best })
    }
}
