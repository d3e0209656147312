//! The objectives that our searches can minimise. `cohesive_ref.beyond.objectives` explains them.

pub mod centroids;
pub mod choice;
pub mod evaluation;
pub mod fixed_centres;
pub mod pairs;
pub mod priced;
pub mod weighted;

pub use choice::move_value;
pub(crate) use choice::with_objective;
pub use evaluation::{evaluate, quick_evaluation};
pub use priced::BlockPriced;
