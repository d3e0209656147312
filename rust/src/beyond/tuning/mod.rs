//! The figures that decide what our searches do at each size, and for how long.

pub mod effort;
mod thresholds;

pub use thresholds::Thresholds;
