//! The search for connected clusters. `cohesive_ref.beyond.connected` explains it.
//!
//! Labels here are by element, and cluster k holds the elements that are left out.

pub mod annealing;
pub mod annealing_rounds;
pub mod branches;
pub mod cover;
mod hub;
pub mod kick;
pub mod pieces;
pub mod region_passes;
pub mod start;
pub mod swaps;
pub mod ward;

use crate::constraints::Blocks;
use crate::problem::Problem;

/// The blocks of a problem of connected clusters, and each element's neighbours.
fn graph_of(problem: &Problem) -> (&Blocks, &[Vec<usize>]) {
    problem.blocks.as_deref().zip(problem.neighbours()).expect("a problem with a graph")
}
