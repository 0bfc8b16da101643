//! NovAtel GNSS/INS recordings as tables, one per message.
//!
//! A *recording* is what a receiver sent, as a logger stored it: binary, ASCII, abbreviated ASCII
//! and NMEA in any mix, perhaps compressed or inside a packet capture. Each message in it is a
//! *frame*, and each frame becomes a row of its message's *table*. [`read`] gives the tables as
//! Arrow batches, and [`convert`] writes them as Parquet or CSV. Both return a [`Manifest`] that
//! accounts for every byte.
//!
//! ```
//! use novatab::arrow_array::{cast::AsArray, types::Float64Type};
//! use novatab::{Input, Options};
//!
//! let log = "%INSPVASA,1264,144059.000;1264,144059.002135700,51.116680071,-114.037929194,\
//!            515.286704183,277.896368884,84.915188605,-8.488207941,0.759619515,-2.892414901,\
//!            6.179554750,INS_ALIGNMENT_COMPLETE*855d6f76\r\n";
//! // For a file, pass its path instead.
//! let input = Input::bytes("example.asc", log);
//!
//! let mut options = Options::default();
//! options.only = vec!["INSPVAS".into()];
//! let recording = novatab::read(input, &options)?;
//!
//! let rows = &recording.tables["INSPVAS"][0];
//! assert_eq!(rows["latitude_deg"].as_primitive::<Float64Type>().value(0), 51.116680071);
//! assert_eq!(recording.manifest.bytes.decoded, log.len() as u64 - 2);
//! # Ok::<(), novatab::Error>(())
//! ```
//!
//! novatab is not affiliated with NovAtel.

mod batch;
mod convert;
mod csv;
mod error;
mod extract;
mod imu_checks;
mod info;
mod input;
mod jobs;
mod manifest;
mod options;
mod output;
mod parquet;
mod pipeline;
mod read;
mod session;
mod warnings;

pub use arrow_array;
pub use batch::{BatchEntry, BatchOptions, BatchOutcome, BatchSummary, batch};
pub use convert::convert;
pub use error::{Error, ErrorKind, Result};
pub use extract::{extract, extract_to_writer};
pub use info::info;
pub use input::Input;
pub use manifest::{AppliedImu, Damage, Manifest, SourceInfo, TableInfo, TimeSpan};
pub use novatab_health::{Info, info as health};
pub use novatab_tables::{ByteCounts, ImuOutput};
pub use options::{Compression, Format, Options, Progress, Time, WriteOptions};
pub use read::{Recording, read};

/// What novatab's own crates build on. It is no part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use novatab_catalog as catalog;
    pub use novatab_health::words::{counted, printable, with_commas};
    pub use novatab_tables as tables;

    /// `Part::of` each chunk, `Health::add` them in order, then `summarize`.
    pub mod health {
        pub use novatab_health::info::*;
        pub use novatab_health::{Health, Part, reads, words};

        pub use crate::info::{summarize, summarize_run};
    }

    pub use crate::batch::{
        BatchPlan, Dataset, DatasetLock, Found, Given, LocalStore, Obstacle, Record, Store,
        each_recording, file_stem, find_inputs, index_parquet, name_inputs, record_file,
    };
    pub use crate::convert::write_tables;
    pub use crate::csv::{is_formula, put_csv_lines};
    pub use crate::jobs::Jobs;
    pub use crate::output::{AsideFile, lock_file};
    pub use crate::parquet::parquet_row_group;
    pub use crate::pipeline::{Outcome, Run};
    pub use crate::session::{Session, message_name, read_text};
}
