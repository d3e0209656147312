//! What quotas add to the search under constraints. `cohesive_ref.beyond.constrained.quotas` explains it.

pub mod balance;
pub mod counts;
