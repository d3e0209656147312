//! The search by regions. `cohesive_ref.beyond.regions` explains it.

pub mod cover;
pub mod levels;
pub mod passes;
pub mod region;
pub mod stages;
