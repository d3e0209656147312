//! The search under constraints. `cohesive_ref.beyond.constrained` explains it.

pub mod constraint;
pub mod cuts;
pub mod iterated;
pub mod kick;
pub mod local_search;
pub mod multipliers;
pub mod outliers;
pub mod penalty;
pub mod penalty_search;
pub mod quotas;
pub mod seeds;
pub mod start;
