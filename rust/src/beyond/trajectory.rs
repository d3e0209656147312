//! A solution together with the record of how it came about.

use crate::control::Control;
use crate::moves::Priced;
use crate::results::{Move, MoveKind};

pub struct Trajectory<P> {
    pub solution: P,
    pub steps: u64,
    pub trace: Option<Vec<Move>>,
}

impl<'p, P: Priced<'p>> Trajectory<P> {
    pub fn new(solution: P, trace: bool) -> Self {
        Self { solution, steps: 0, trace: trace.then(Vec::new) }
    }

    /// A trajectory that goes on from here, with a trace of its own.
    pub fn branch(&self) -> Self {
        Self { steps: self.steps, ..Self::new(self.solution.clone(), self.trace.is_some()) }
    }

    /// Go to `labels` in one step, element by element.
    pub fn go_to(&mut self, labels: &[usize], kind: MoveKind) {
        let now = self.solution.partition().labels.clone();
        self.step(labels.iter().copied().enumerate().filter(|&(t, s)| now[t] != s), kind, None);
    }

    /// Make moves that together keep the bounds.
    pub fn step(
        &mut self,
        moves: impl Iterator<Item = (usize, usize)>,
        kind: MoveKind,
        helpers: Option<&Control>,
    ) {
        self.steps += 1;
        for (element, target) in moves {
            if let Some(trace) = &mut self.trace {
                let source = self.solution.partition().labels[element];
                let delta = self.solution.move_val(element, target);
                trace.push(Move { element, source, target, delta, step: self.steps, kind });
            }
            self.solution.transfer(element, target, helpers);
        }
    }
}
