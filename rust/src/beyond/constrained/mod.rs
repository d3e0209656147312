//! The search under constraints. `cohesive_ref.beyond.constrained` explains it.

pub mod blocks;
pub mod iterated;
pub mod kick;
pub mod penalty;
pub mod search;
pub mod start;
pub mod trading;
