//! Our own searches, which are not in the paper. `cohesive_ref.beyond` explains them.

pub mod assignment;
pub mod bundles;
pub mod centroids;
pub mod constrained;
pub mod descent;
pub mod iterated;
pub mod kick;
pub mod regions;
pub mod rounds;
pub mod sites;
pub mod start;
pub mod transfers;
pub mod walk;
