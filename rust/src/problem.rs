//! Section 2.1: the elements, the number of clusters and the bounds on their sizes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::beyond::constrained::blocks::Blocks;
use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::padded;
use crate::partition::{DUMMY, Partition};
use crate::scores::Scores;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Objective {
    /// (2.10)
    Paper,
    /// Each cluster's term of (2.10) times k·(n(s) − 1)/(n − k).
    Pooled,
}

/// LB(s) and UB(s): the one place that says whether a move is feasible.
#[derive(Debug, Clone, Serialize, Deserialize)]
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

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub scores: Arc<Scores>,
    pub(crate) bounds: Bounds,
    pub(crate) alpha: [f64; 2],
    pub(crate) objective: Objective,
    /// The k and the n − k of the pooled objective. A region takes them from the whole problem.
    pub(crate) pooling: (usize, usize),
    /// Any constraints beyond the sizes.
    pub(crate) blocks: Option<Arc<Blocks>>,
}

impl Problem {
    pub fn new(
        scores: Scores,
        bounds: Bounds,
        alpha: [f64; 2],
        objective: Objective,
    ) -> Result<Self> {
        Self::constrained(scores, bounds, None, alpha, objective)
    }

    /// The problem with `blocks`, if any. The bounds count the elements that are not left out.
    pub fn constrained(
        scores: Scores,
        mut bounds: Bounds,
        blocks: Option<Blocks>,
        alpha: [f64; 2],
        objective: Objective,
    ) -> Result<Self> {
        let k = bounds.lower.len();
        let fits = |blocks: &Blocks| blocks.block_of.len() == scores.n && blocks.lower.len() == k;
        require(blocks.as_ref().is_none_or(fits), "the constraints do not fit the problem")?;
        let kept = scores.n - blocks.as_ref().map_or(0, |blocks| blocks.n_outliers);
        bounds.check(kept)?;
        bounds.upper.iter_mut().for_each(|upper| *upper = scores.n.min(*upper));
        require(!bounds.lower.contains(&0), "size_min must be at least 1")?;
        require(alpha.iter().all(|&weight| weight >= 0.0), "alpha must not be negative")?;
        let (largest, weight) = (scores.largest.max(1.0), alpha[0].max(alpha[1]).max(1.0));
        if (largest * largest * weight * (8 * bounds.lower.len()).pow(2) as f64).is_infinite() {
            return Err(Error::ScoreOverflow);
        }
        let (pooling, blocks) = ((k, kept - k), blocks.map(Arc::new));
        Ok(Self { scores: Arc::new(scores), bounds, alpha, objective, pooling, blocks })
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

    /// The bounds on the size of all of `clusters` together, and on their load.
    pub(crate) fn limits(&self, clusters: &[usize]) -> [(i128, i128); 2] {
        let sum = |of: &dyn Fn(usize) -> i128| clusters.iter().map(|&s| of(s)).sum();
        let (sizes, blocks) = (&self.bounds, self.blocks.as_ref());
        [
            (sum(&|s| sizes.lower[s] as i128), sum(&|s| sizes.upper[s] as i128)),
            blocks.map_or((0, 0), |all| (sum(&|s| all.lower[s]), sum(&|s| all.upper[s]))),
        ]
    }

    /// Is `s` a cluster, or the dummy where elements are left out?
    pub(crate) fn is_label(&self, s: usize) -> bool {
        s < self.k() || s == DUMMY && self.blocks.as_ref().is_some_and(|all| all.n_outliers > 0)
    }

    pub(crate) fn check_labels(&self, labels: &[usize]) -> Result<()> {
        let valid = labels.len() == self.n() && labels.iter().all(|&s| self.is_label(s));
        require(valid, "labels must name a cluster for each row")
    }

    /// Check that a search fits in memory and that `start`, if any, keeps the bounds.
    pub(crate) fn check_search(&self, start: Option<&[usize]>) -> Result<()> {
        check_memory((48 * padded(self.n()) + 32 * self.k()).saturating_mul(self.k()))?;
        self.check_start(start)
    }

    pub(crate) fn check_start(&self, start: Option<&[usize]>) -> Result<()> {
        let Some(labels) = start else { return Ok(()) };
        self.check_labels(labels)?;
        let Bounds { lower, upper } = &self.bounds;
        let sizes = Partition::new(labels, self.k()).sizes;
        let kept = (0..self.k()).all(|s| (lower[s]..=upper[s]).contains(&sizes[s]));
        require(kept, "start breaks the bounds")?;
        require(self.blocks.as_ref().is_none_or(|all| all.hold(labels)), "start breaks a block")
    }
}
