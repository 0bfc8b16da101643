//! The Parquet and CSV files, read back by the `parquet` and `csv` crates.

mod awkward;
mod csv_files;
mod parquet_files;
