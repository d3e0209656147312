//! Section 2.1: the elements, the number of clusters and the bounds on their sizes.

use std::sync::Arc;

use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::padded;
use crate::partition::Partition;
use crate::scores::Scores;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    /// (2.10)
    Paper,
    /// Each cluster's term of (2.10) times k·(n(s) − 1)/(n − k).
    Pooled,
}

/// LB(s) and UB(s): the one place that says whether a move is feasible.
#[derive(Debug, Clone)]
pub struct Bounds {
    pub lower: Vec<usize>,
    pub upper: Vec<usize>,
}

impl Bounds {
    pub fn can_give(&self, s: usize, size: usize) -> bool {
        size > self.lower[s]
    }

    pub fn can_take(&self, s: usize, size: usize) -> bool {
        size < self.upper[s]
    }

    pub(crate) fn check(&self, n: usize) -> Result<()> {
        let sum = |bounds: &[usize]| bounds.iter().map(|&bound| bound as u128).sum::<u128>();
        let feasible = !self.lower.is_empty()
            && self.lower.len() == self.upper.len()
            && self.lower.iter().zip(&self.upper).all(|(lower, upper)| lower <= upper)
            && (sum(&self.lower)..=sum(&self.upper)).contains(&(n as u128));
        require(feasible, "the bounds cannot be met")
    }
}

#[derive(Clone)]
pub struct Problem {
    pub(crate) scores: Arc<Scores>,
    pub(crate) bounds: Bounds,
    pub(crate) alpha: [f64; 2],
    pub(crate) objective: Objective,
}

impl Problem {
    pub fn new(
        scores: Scores,
        mut bounds: Bounds,
        alpha: [f64; 2],
        objective: Objective,
    ) -> Result<Self> {
        bounds.check(scores.n)?;
        bounds.upper.iter_mut().for_each(|upper| *upper = scores.n.min(*upper));
        require(!bounds.lower.contains(&0), "size_min must be at least 1")?;
        require(alpha.iter().all(|&weight| weight >= 0.0), "alpha must not be negative")?;
        let (largest, weight) = (scores.largest.max(1.0), alpha[0].max(alpha[1]).max(1.0));
        if (largest * largest * weight * (8 * bounds.lower.len()).pow(2) as f64).is_infinite() {
            return Err(Error::ScoreOverflow);
        }
        Ok(Self { scores: Arc::new(scores), bounds, alpha, objective })
    }

    /// Np
    pub fn n(&self) -> usize {
        self.scores.n
    }

    /// Ns
    pub fn k(&self) -> usize {
        self.bounds.lower.len()
    }

    /// The same problem with its scores stored, if that makes moves faster.
    pub(crate) fn for_many_moves(&self, control: &Control) -> Result<Self> {
        let scores = self.scores.stored(control)?.map_or_else(|| self.scores.clone(), Arc::new);
        Ok(Self { scores, ..self.clone() })
    }

    pub(crate) fn check_labels(&self, labels: &[usize]) -> Result<()> {
        let valid = labels.len() == self.n() && labels.iter().all(|&s| s < self.k());
        require(valid, "labels must name a cluster for each row")
    }

    /// Check that a search fits in memory and that `start`, if any, keeps the bounds.
    pub(crate) fn check_search(&self, start: Option<&[usize]>) -> Result<()> {
        check_memory((48 * padded(self.n()) + 32 * self.k()).saturating_mul(self.k()))?;
        let Some(labels) = start else { return Ok(()) };
        self.check_labels(labels)?;
        let Bounds { lower, upper } = &self.bounds;
        let sizes = Partition::new(labels, self.k()).sizes;
        let kept = (0..self.k()).all(|s| (lower[s]..=upper[s]).contains(&sizes[s]));
        require(kept, "start breaks the bounds")
    }
}
