//! Frames to Arrow batches: column decoders and derived columns.
//!
//! A chunk of a recording passes through three steps:
//!
//! 1. [`Chunk::decode`] reads its frames into columns. It needs nothing from other chunks.
//! 2. A [`Sequencer`] takes the chunks in order and tells each what lies outside it: the gap
//!    before its first frame, the IMU type, the firmware generation, dates and logging periods.
//! 3. [`Placed::finish`] derives the remaining columns and gives the [`Batch`]es.
//!
//! The first and last step run in parallel; the second is little work.
//!
//! The steps are the folders `decode`, `sequence` and `derive`, and each imports only from those
//! before it. What they share lies beside them and imports from none of them: above all the
//! [`Plan`], which holds each table's `schema`.
//!
//! This crate is a part of `novatab` and makes no stability promise of its own.

mod arrays;
mod bag_times;
mod column;
mod column_choice;
mod decode;
mod derive;
mod encode;
mod measured_imu;
mod observation_tally;
mod options;
mod own_tables;
mod plan;
mod schema;
mod sequence;
mod signals;
mod tally;
mod text;
pub mod time;
mod unpack;

pub use arrays::one_label;
pub use column_choice::{ColumnChoice, ColumnPattern};
pub use decode::{Chunk, Surroundings};
pub use derive::{Batch, ENCRYPTED_FLAG, Finished, SHORT_STEP};
pub use encode::{Encoder, Encoding, Rewritten, Unfit};
pub use measured_imu::{ImuFigures, MeasuredImu};
pub use observation_tally::{Count, ObservationTally, PackedTrouble, UnknownSignal};
pub use options::{ColumnFilter, ImuOutput, Options, Selection};
pub use own_tables::{BAG_TIMES, RESPONSES, UNDECODED, UNPARSED};
pub use plan::Plan;
pub use schema::{FORMAT_VERSION, Table};
pub use sequence::{Placed, Sequencer};
pub use signals::{signal_of, system_of};
pub use tally::{
    ByteCounts, ImuOrigin, ImuTally, ImuUse, Mention, Occurrences, RateProblem, Tally,
    UNLISTED_IMU, UndecodedKind,
};
