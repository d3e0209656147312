//! The quantised search, for wide rows under the sum of squares. The reference explains it.

mod balance;
mod block;
mod candidates;
mod choices;
mod flow;
mod means;
mod passes;
mod points;
mod quantized_stages;
mod questions;
mod relocation;
mod rows;
mod start;

pub use points::Values;
pub use quantized_stages::{Found, Points, Spreads};
pub use questions::Answer;
pub use rows::{Local, Message, Remote, Rows};
