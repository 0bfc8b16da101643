//! Bytes to frames and back: sync, checksums and headers of every NovAtel encoding. No I/O, no Arrow.
//!
//! A [`Scanner`] finds the [`Frame`]s in a byte slice, and [`next_range`] says what lies between
//! them. Both depend on the bytes and the position alone, which is what lets chunks of one
//! recording be scanned side by side with the result of a sequential scan.
//!
//! This crate is a part of `novatab` and makes no stability promise of its own.

mod abbreviated;
mod ascii;
mod binary;
mod crc;
mod encode;
mod fields;
mod gap;
mod json;
mod line;
mod nmea;
mod parsed;
mod reply;
mod scan;

pub use abbreviated::{abbreviated_as_ascii, abbreviated_body_start};
pub use ascii::{Quoting, TextMessage};
pub use binary::{
    BinaryFrame, LONG_HEADER_LENGTH, PARSED_HEADER_LENGTH, claimed_length, sound_length,
};
pub use crc::crc32;
pub use encode::{BinaryHeader, Crc, LongFields};
pub use fields::{Fields, parse_hex};
pub use gap::{GAP_MARK, GapKind, MAX_RANGE_LENGTH, next_range};
pub use line::{MAX_TEXT_LENGTH, after_mark};
pub use nmea::{Sentence, Tss1};
pub use parsed::{Dropped, as_sent, seal_parsed};
pub use reply::reply_id;
pub use scan::{CHECKED_TOGETHER, Frame, FrameKind, Scanner, seam_holds};
