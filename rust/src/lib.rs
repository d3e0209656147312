//! Size-bounded cohesive clustering: the Rust twin of the Python package `cohesive_ref`.
//!
//! Modules that share a name with one of the reference give the same results, bit for bit.
//! That rests on two rules. Sums of scores are whole numbers below 2^53, so their order is free.
//! All other arithmetic follows the reference's order, with no fused multiply-add.

pub mod beyond;
pub mod centres;
pub mod constraints;
pub mod construction;
pub mod control;
pub mod distances;
pub mod error;
pub mod kernels;
pub mod moments;
pub mod moves;
pub mod objective;
pub mod partition;
pub mod prediction;
pub mod problem;
pub mod quotas;
mod ranking;
pub mod results;
pub mod rng;
pub mod scores;
pub mod tabu;
mod wide;

#[cfg(feature = "python")]
mod binding;

pub use beyond::objectives::{evaluate, move_value};
pub use beyond::options::SearchOptions;
pub use beyond::search::{iterated_search, regional_search};
pub use beyond::tuning::Thresholds;
pub use centres::{Centres, GivenCentres};
pub use constraints::{Blocks, Resource};
pub use control::Control;
pub use error::Error;
pub use kernels::simd::VectorPath;
pub use problem::{Bounds, Definition, Objective, Problem};
pub use scores::{Metric, Scores};
pub use tabu::{TabuOptions, tabu_search};
