//! The search under bounds on size alone. `cohesive_ref.beyond.bounded` explains it.

pub mod descent;
pub mod exact;
pub mod kick;
pub mod rounds;
pub mod staged;
pub mod start;
pub mod transfers;
