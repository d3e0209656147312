//! Our own searches, which are not in the paper. `cohesive_ref.beyond` explains them.

pub mod assignment;
pub mod bisection;
pub mod connected;
pub mod constrained;
pub mod descent;
pub mod exact;
pub mod iterated;
pub mod kick;
pub mod objectives;
pub mod options;
pub mod regions;
pub mod rounds;
pub mod start;
pub mod trajectory;
pub mod transfers;
