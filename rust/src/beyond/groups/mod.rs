//! Groups that are alike, strata, and a free count. `cohesive_ref.beyond.groups` explains them.

pub mod annealing;
pub mod batches;
pub mod counts;
pub mod group_passes;
pub mod matching;
pub mod plan;
pub mod univariate;
