//! The search under preferences. `cohesive_ref.beyond.preferences` explains it.

pub mod accounts;
pub mod aims;
pub mod annealer;
pub mod cooling;
pub mod first_plan;
pub mod offers;
pub mod plan;
pub mod preference_passes;
pub mod terms;
