//! Groups that are alike, strata, and a free number of clusters. `cohesive_ref.beyond.regions.groups`
//! explains them.

pub mod annealing;
pub mod batches;
pub mod counts;
pub mod matching;
pub mod plan;
pub mod search;
pub mod univariate;
