//! Arrow batches to Parquet and CSV, and files that appear whole or not at all.
//!
//! A [`Writer`] takes the batches of any number of tables in order, and has [`Jobs`] encode and
//! append them in parallel. [`OutputFolder`] and [`AsideFile`] keep the files aside until they are
//! complete. Nothing here knows what the tables mean.
//!
//! This crate is a part of `novatab` and makes no stability promise of its own.

mod concat;
mod csv;
mod encoding;
mod error;
mod jobs;
mod output;
mod parquet;
mod writer;

pub use self::concat::{join_batches, push_compacting, varying_bytes};
pub use self::csv::{is_formula, put_csv_lines};
pub use self::encoding::{Compression, Encoding, ParquetSettings};
pub use self::error::WriteError;
pub use self::jobs::{Jobs, Ledger, Workers, lock};
pub use self::output::{
    AsideFile, MANIFEST, OutputFolder, Ownership, lock_file, sync_file, sync_folder,
};
pub use self::parquet::{
    general_properties, is_our_parquet, parquet_row_group, small_parquet_file,
};
pub use self::writer::Writer;
