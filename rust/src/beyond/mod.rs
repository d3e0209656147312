//! Our own searches, which are not in the paper. `cohesive_ref.beyond` explains them.

pub mod assignment;
pub mod bisection;
pub mod bounded;
pub mod connected;
pub mod constrained;
pub mod extents;
pub mod groups;
pub mod objectives;
pub mod options;
pub mod preferences;
pub mod quantized;
pub mod record;
pub mod regions;
pub mod search;
pub mod trajectory;
pub mod tuning;
