//! New rows against a fitted model: their cheapest clusters and their nearest members.
//!
//! The results are those of the reference's `beyond.prediction`, which tries every cluster and
//! every member. Here an index and bounds rule most of them out, and exact arithmetic decides
//! among the rest.

// The hot loops count, since a `zip` that is not inlined keeps their vectors out of the registers.
#![allow(clippy::needless_range_loop)]

mod bounds;
pub mod clusters;
pub mod costs;
mod index;
pub mod neighbours;
mod product;
mod runs;
mod tree;
