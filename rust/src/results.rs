//! What the searches return.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MoveKind {
    Free,
    Aspiration,
    Diversification,
    Descent,
    Kick,
    Region,
}

impl MoveKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Free => "free",
            Self::Aspiration => "aspiration",
            Self::Diversification => "diversification",
            Self::Descent => "descent",
            Self::Kick => "kick",
            Self::Region => "region",
        }
    }
}

/// One element changing cluster, and the change in the objective (2.25).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Move {
    pub element: usize,
    pub source: usize,
    pub target: usize,
    pub delta: f64,
    pub step: u64,
    pub kind: MoveKind,
}

/// A partition and its worth: `compactness` is Σ FV and `similarity` is Σ VAR.
#[derive(Debug, Clone, PartialEq)]
pub struct Evaluation {
    pub labels: Vec<usize>,
    pub sizes: Vec<usize>,
    pub objective: f64,
    pub compactness: f64,
    pub similarity: f64,
}

/// The best partition that a search found, and how it got there.
#[derive(Debug, Clone, PartialEq)]
pub struct SearchResult {
    pub best: Evaluation,
    pub rounds: u64,
    pub steps: u64,
    pub initial_labels: Vec<usize>,
    pub trace: Option<Vec<Move>>,
}

impl SearchResult {
    /// This result, or the `start` if that is better: centres round otherwise than pairs do, so a
    /// gain in the last digits may be none.
    pub(crate) fn unless_worse(self, start: Evaluation) -> Self {
        if start.objective < self.best.objective { self.back_to(start) } else { self }
    }

    pub(crate) fn back_to(self, start: Evaluation) -> Self {
        Self { best: start, steps: 0, trace: self.trace.map(|_| Vec::new()), ..self }
    }
}
