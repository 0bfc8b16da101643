//! A drive's poses, at their own times or at others.
//!
//! A [`Survey`] of the recording chooses the [`Course`]: the message, its period and its stray
//! rows. [`trace`] then follows that course and gives the rows, and surveys again on its way, so
//! that a course which was guessed from the start of a recording can be confirmed at no cost.

mod doubts;
mod epoch;
mod extras;
mod geometry;
mod knots;
mod lanes;
mod read;
mod survey;
mod table;
mod trace;
mod way;
mod window;

pub use geometry::ecef;
pub use survey::{Course, Survey, check_source};
pub use table::{STRETCH, Signs, columns};
pub use trace::{Request, Times, Traced, message_times, trace};
