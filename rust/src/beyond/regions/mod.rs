//! The search by regions. `cohesive_ref.beyond.regions` explains it.

pub mod connected;
pub mod cover;
pub mod groups;
pub mod levels;
pub mod passes;
pub mod region;
pub mod search;
pub mod stages;
