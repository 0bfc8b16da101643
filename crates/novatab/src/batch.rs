//! Many recordings as one dataset.

mod inputs;
mod schedule;
mod walk;

pub use inputs::{Found, Given, Obstacle, name_inputs};
pub use schedule::each_recording;
pub use walk::find_inputs;
