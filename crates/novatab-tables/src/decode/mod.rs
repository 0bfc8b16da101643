//! The first step: the frames of one chunk into columns, with nothing from other chunks.
//!
//! `chunk` scans for frames and hands each to `binary_frames` or `text_frames`. They choose its
//! layout, note its `clues`, and have `header` and `binary_body` or `text_body` fill its `rows`.

mod binary_body;
mod binary_frames;
mod chunk;
mod clues;
mod date_clues;
mod decimal;
mod decoder;
mod header;
mod leftovers;
mod like_frames;
mod packed_range;
mod rows;
mod seam;
mod shortcut;
mod table_rows;
mod text_body;
mod text_frames;

pub use chunk::Chunk;
pub use clues::Surroundings;
pub(crate) use clues::{Beat, Clues, Timeline};
pub(crate) use date_clues::{Date, DateClue, LeadIn};
pub(crate) use leftovers::Leftovers;
pub(crate) use rows::Rows;
pub(crate) use seam::Payload;
pub(crate) use table_rows::TableRows;

// What `encode` shares, so that it reads a frame as decoding does.
pub(crate) use binary_body::{candidates, field_end, fitting, is_named_by, logged_name};
pub(crate) use header::TextHeader;
pub(crate) use text_body::next_escaped;
pub(crate) use text_frames::split_wrapped;
