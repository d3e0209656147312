//! A few clusters and their elements as a problem of their own, which any machine can search.

use serde::{Deserialize, Serialize};

use crate::beyond::bounded::descent::Descent;
use crate::beyond::bounded::rounds::{RoundOptions, run_rounds};
use crate::beyond::connected::annealing_rounds::search_connected;
use crate::beyond::constrained::penalty_search::Search;
use crate::beyond::objectives::BlockPriced;
use crate::beyond::objectives::choice::for_many_moves;
use crate::beyond::objectives::with_objective;
use crate::beyond::record::Record;
use crate::beyond::trajectory::Trajectory;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::results::MoveKind;

/// A first descent ends after this many sweeps. Later passes go on, across other borders.
const SWEEPS: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct Region {
    pub problem: Problem,
    pub labels: Vec<usize>,
    pub seed: u64,
    pub kicks: u64,
    pub swap_clusters: bool,
    pub trace: bool,
}

/// A region's best partition. With a trace, also the move value of each element that moved, as
/// they go one by one.
pub type Found = (Record, Vec<f64>);

impl Region {
    pub fn search(&self, control: &Control) -> Result<Found> {
        self.problem.check_memory()?;
        let stored =
            (self.kicks > 0).then(|| for_many_moves(&self.problem, control)).transpose()?;
        let problem = stored.as_ref().unwrap_or(&self.problem);
        with_objective!(problem, |P| self.improve::<P>(problem, control))
    }

    fn improve<'p, P: BlockPriced<'p>>(
        &self,
        problem: &'p Problem,
        control: &Control,
    ) -> Result<Found> {
        let (n, k) = (problem.n(), problem.k());
        let solution = P::new(problem, &self.labels, control)?;
        let before = self.trace.then(|| Trajectory::new(solution.clone(), true));
        let best = if problem.neighbours().is_some() {
            search_connected(solution, self.kicks, self.seed, control)?
        } else if problem.blocks.is_some() {
            let mut search = Search::new(solution, control)?;
            for number in (0..self.kicks).take_while(|_| !control.should_stop()) {
                search.round(self.seed.wrapping_add(number))?;
            }
            if self.swap_clusters {
                search.swap_clusters()?;
            }
            search.finish()
        } else {
            let mut trajectory = Trajectory::new(solution, false);
            Descent::new(n, k).at_most(SWEEPS).descend(
                &mut trajectory,
                vec![true; k],
                None,
                || control.check(),
            )?;
            let options = RoundOptions {
                rounds: 0..self.kicks,
                patience: u64::MAX,
                seed: self.seed,
                trace: false,
            };
            let best = run_rounds(trajectory, options, control)?;
            Record { labels: best.labels, values: best.values, infeasibilities: vec![0.0; k] }
        };
        let trace = before.and_then(|mut trajectory| {
            trajectory.go_to(&best.labels, MoveKind::Region);
            trajectory.trace
        });
        let deltas = trace.iter().flatten().map(|made| made.delta).collect();
        Ok((best, deltas))
    }
}

/// A problem, a region or its outcome as bytes, for another process of the same version.
pub fn pack(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("vectors of numbers always pack")
}

pub fn unpack<'b, T: Deserialize<'b>>(bytes: &'b [u8]) -> Result<T> {
    postcard::from_bytes(bytes)
        .map_err(|_| Error::Invalid("another version of this library packed this work; match them"))
}
