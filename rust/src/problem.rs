//! Section 2.1: the elements, the number of clusters and the bounds on their sizes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::beyond::tuning::Thresholds;
use crate::centres::{Centres, GivenCentres};
use crate::constraints::Blocks;
use crate::control::Control;
use crate::error::{Error, Result, check_memory, require};
use crate::kernels::column::padded;
use crate::kernels::simd::VectorPath;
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
    /// With these, the objective is the weighted sum of the scores to them.
    pub(crate) centres: Option<Arc<Centres>>,
    /// Whether the searches raise the objective.
    pub(crate) maximize: bool,
    /// Whether any number of the clusters may be in use.
    pub(crate) is_free: bool,
    pub thresholds: Thresholds,
}

/// All that defines a problem but its data.
#[derive(Deserialize)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct Definition {
    pub metric: String,
    pub feature_weights: Vec<f64>,
    pub size_min: Vec<usize>,
    pub size_max: Vec<usize>,
    pub alpha: [f64; 2],
    pub objective: String,
    /// Whole numbers, as `cohesive_ref.row_weights` makes them.
    pub row_weights: Option<Vec<u32>>,
    pub centres: Option<GivenCentres>,
    pub blocks: Option<Blocks>,
    #[serde(default)]
    pub maximize: bool,
    #[serde(default)]
    pub is_free: bool,
}

impl Definition {
    /// The problem of `values`, which holds a row of numbers for each element.
    pub fn problem(self, values: &[f64], path: VectorPath) -> Result<Problem> {
        let (weights, metric) = (&self.feature_weights, self.metric.parse()?);
        let (mut scores, centres) = match &self.centres {
            Some(given) => {
                let (scores, centres) = Centres::with_scores(given, values, weights, metric, path)?;
                (scores, Some(centres))
            }
            None => (Scores::new(values, weights, metric, path)?, None),
        };
        if let Some(steps) = &self.row_weights {
            scores = scores.weighted(steps)?;
        }
        let objective =
            if self.objective == "pooled" { Objective::Pooled } else { Objective::Paper };
        let bounds = Bounds { lower: self.size_min, upper: self.size_max };
        let problem =
            Problem::checked(scores, bounds, (self.blocks, centres), self.alpha, objective)?;
        // The pooled factor without k, so that different counts compare.
        let pooling = if self.is_free { (1, 2) } else { problem.pooling };
        Ok(Problem { maximize: self.maximize, is_free: self.is_free, pooling, ..problem })
    }
}

impl Problem {
    pub fn new(
        scores: Scores,
        bounds: Bounds,
        alpha: [f64; 2],
        objective: Objective,
    ) -> Result<Self> {
        Self::checked(scores, bounds, (None, None), alpha, objective)
    }

    /// The bounds count the elements that are not left out.
    fn checked(
        scores: Scores,
        mut bounds: Bounds,
        (blocks, centres): (Option<Blocks>, Option<Centres>),
        alpha: [f64; 2],
        objective: Objective,
    ) -> Result<Self> {
        let k = bounds.lower.len();
        let blocks = blocks.map(|blocks| blocks.checked(scores.n, k)).transpose()?;
        let has_radius = blocks.as_ref().is_some_and(|blocks| blocks.max_radius.is_some());
        let fits = centres.as_ref().map_or(!has_radius, |centres| centres.count() == k);
        require(fits, "each cluster needs a centre")?;
        let kept = scores.n - blocks.as_ref().map_or(0, |blocks| blocks.n_outliers);
        bounds.check(kept)?;
        bounds.upper.iter_mut().for_each(|upper| *upper = scores.n.min(*upper));
        require(centres.is_some() || !bounds.lower.contains(&0), "size_min must be at least 1")?;
        require(alpha.iter().all(|&weight| weight >= 0.0), "alpha must not be negative")?;
        let (largest, weight) = (scores.largest.max(1.0), alpha[0].max(alpha[1]).max(1.0));
        if (largest * largest * weight * (8 * bounds.lower.len()).pow(2) as f64).is_infinite() {
            return Err(Error::ScoreOverflow);
        }
        Ok(Self {
            scores: Arc::new(scores),
            bounds,
            alpha,
            objective,
            pooling: (k, kept.saturating_sub(k)),
            blocks: blocks.map(Arc::new),
            centres: centres.map(Arc::new),
            maximize: false,
            is_free: false,
            thresholds: Thresholds::default(),
        })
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
    pub(crate) fn with_stored_scores(&self, control: &Control) -> Result<Self> {
        let scores = self.scores.stored(control)?.map_or_else(|| self.scores.clone(), Arc::new);
        Ok(Self { scores, ..self.clone() })
    }

    /// The measure from `t` to the fixed centre of `s`.
    #[inline]
    pub(crate) fn to_centre(&self, t: usize, s: usize) -> f64 {
        self.centres.as_ref().expect("fixed centres").measure(&self.scores, t, s)
    }

    /// The bounds on all of `clusters` together: on their size, and then on each other resource.
    pub(crate) fn limits(&self, clusters: &[usize]) -> Vec<(i128, i128)> {
        let sum = |of: &dyn Fn(usize) -> i128| clusters.iter().map(|&s| of(s)).sum();
        let Bounds { lower, upper } = &self.bounds;
        let sizes = (sum(&|s| lower[s] as i128), sum(&|s| upper[s] as i128));
        let others = self.blocks.iter().flat_map(|blocks| &blocks.resources[1..]);
        let others = others.map(|bounds| (sum(&|s| bounds.lower[s]), sum(&|s| bounds.upper[s])));
        [sizes].into_iter().chain(others).collect()
    }

    /// Each element's neighbours, if clusters must be connected.
    pub(crate) fn neighbours(&self) -> Option<&[Vec<usize>]> {
        self.blocks.as_ref()?.neighbours.as_deref()
    }

    /// Is `s` a cluster, or the dummy where elements are left out?
    pub(crate) fn is_label(&self, s: usize) -> bool {
        s < self.k() || s == DUMMY && self.blocks.as_ref().is_some_and(|all| all.n_outliers > 0)
    }

    pub(crate) fn check_labels(&self, labels: &[usize]) -> Result<()> {
        let valid = labels.len() == self.n() && labels.iter().all(|&s| self.is_label(s));
        require(valid, "labels must name a cluster for each row")
    }

    /// Check that a table of elements by clusters fits.
    pub(crate) fn check_memory(&self) -> Result<()> {
        check_memory((48 * padded(self.n()) + 32 * self.k()).saturating_mul(self.k()))
    }

    pub(crate) fn check_start(&self, start: Option<&[usize]>) -> Result<()> {
        let Some(labels) = start else { return Ok(()) };
        self.check_labels(labels)?;
        let Bounds { lower, upper } = &self.bounds;
        let sizes = Partition::new(labels, self.k()).sizes;
        let is_unused = |s: usize| self.is_free && sizes[s] == 0;
        let kept = (0..self.k()).all(|s| (lower[s]..=upper[s]).contains(&sizes[s]) || is_unused(s));
        require(kept, "start breaks the bounds")?;
        require(self.blocks.as_ref().is_none_or(|all| all.hold(labels)), "start breaks a block")
    }
}
