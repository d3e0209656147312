//! The vector loops. Each is written once and compiled for every [`simd::VectorPath`].

pub mod bytes;
pub mod column;
pub mod pairs;
pub mod prices;
pub mod product;
pub mod scan;
pub mod simd;
