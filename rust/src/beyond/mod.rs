//! Our own search, which is not in the paper. `cohesive_ref.beyond` explains it.

pub mod assignment;
pub mod centroids;
pub mod descent;
pub mod iterated;
pub mod kick;
pub mod rounds;
pub mod start;
pub mod transfers;
pub mod walk;
