//! Options that several commands share, and mean the same in each.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use novatab::{Compression, Format, ImuOutput, Input, Options, Time, WriteOptions};

/// A recording's path, or standard input for `-`.
pub(crate) fn input(path: &Path) -> Input {
    if path == Path::new("-") { Input::stdin() } else { Input::path(path) }
}

/// How any command reads a recording.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct ReadArgs {
    /// More messages, enums and IMUs: novatab's TOML or the vendor's database.json (repeatable)
    #[arg(long, value_name = "FILE")]
    definitions: Vec<PathBuf>,
    /// The receiver to take from a packet capture with several
    #[arg(long, value_name = "ADDRESS[:PORT]")]
    flow: Option<String>,
    /// Threads to work with [default: one per core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Show no progress and no summary; warnings and errors are still printed
    #[arg(short, long)]
    pub(crate) quiet: bool,
}

/// Which rows a command takes.
#[derive(Args)]
#[command(next_help_heading = "Choosing rows")]
pub(crate) struct FilterArgs {
    /// Keep only these messages: names in any letter case, or IDs
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    only: Vec<String>,
    /// Leave out these messages
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    skip: Vec<String>,
    /// Keep rows from this time on: ISO 8601 UTC, or GPS WEEK:SECONDS
    #[arg(long, value_name = "T")]
    from: Option<Time>,
    /// Keep rows before this time
    #[arg(long, value_name = "T")]
    to: Option<Time>,
}

/// Which IMU recorded.
#[derive(Args)]
#[command(next_help_heading = "IMU")]
pub(crate) struct ImuArgs {
    /// The IMU type, over what the recording says: a label, a product name or a number
    #[arg(long, value_name = "TYPE")]
    imu: Option<String>,
    /// The IMU's sample rate, over that of its type
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    imu_rate: Option<f64>,
}

/// Which columns the tables get.
#[derive(Args)]
#[command(next_help_heading = "Columns")]
pub(crate) struct ColumnArgs {
    /// The SI columns of raw IMU tables
    #[arg(long, value_name = "KIND", default_value = "rates", ignore_case = true)]
    imu_output: ImuOutputArg,
    /// Turn the raw IMU's SI columns into the SPAN frame, as SETIMUORIENTATION does [default: 5]
    #[arg(long, value_name = "1..6")]
    imu_mapping: Option<u8>,
    /// Add a boolean column for each documented bit of the status words
    #[arg(long)]
    expand_flags: bool,
}

/// Everything that shapes the tables.
#[derive(Args)]
pub(crate) struct TableArgs {
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    imu: ImuArgs,
    #[command(flatten)]
    columns: ColumnArgs,
    #[command(flatten)]
    pub(crate) read: ReadArgs,
}

/// How tables are written.
#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(crate) struct WriteArgs {
    /// The file format
    #[arg(long, default_value = "parquet", ignore_case = true)]
    format: FormatArg,
    /// The compression of Parquet files [default: zstd]
    #[arg(long, value_name = "CODEC", ignore_case = true)]
    compression: Option<CompressionArg>,
    /// Write Parquet for older readers: plain and dictionary encodings, and snappy
    #[arg(long)]
    parquet_compat: bool,
    /// Do not put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long)]
    csv_verbatim: bool,
    /// Replace earlier output of novatab
    #[arg(long)]
    force: bool,
    /// Exit with 1, after writing, if any frame is damaged or undecoded
    #[arg(long)]
    pub(crate) strict: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ImuOutputArg {
    Rates,
    Increments,
    Both,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatArg {
    Parquet,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
enum CompressionArg {
    Zstd,
    Snappy,
    Lz4,
    None,
}

impl ReadArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.definitions.clone_from(&self.definitions);
        options.flow.clone_from(&self.flow);
        options.threads = self.threads;
        options
    }
}

impl FilterArgs {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.only.clone_from(&self.only);
        options.skip.clone_from(&self.skip);
        (options.from, options.to) = (self.from, self.to);
    }
}

impl ImuArgs {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.imu.clone_from(&self.imu);
        options.imu_rate = self.imu_rate;
    }
}

impl ColumnArgs {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.imu_output = match self.imu_output {
            ImuOutputArg::Rates => ImuOutput::Rates,
            ImuOutputArg::Increments => ImuOutput::Increments,
            ImuOutputArg::Both => ImuOutput::Both,
        };
        options.imu_mapping = self.imu_mapping;
        options.expand_flags = self.expand_flags;
    }
}

impl TableArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = self.read.options();
        self.filter.apply(&mut options);
        self.imu.apply(&mut options);
        self.columns.apply(&mut options);
        options
    }
}

impl WriteArgs {
    pub(crate) fn options(&self) -> WriteOptions {
        let mut options = WriteOptions::default();
        options.format = match self.format {
            FormatArg::Parquet => Format::Parquet,
            FormatArg::Csv => Format::Csv,
        };
        options.compression = self.compression.map(|compression| match compression {
            CompressionArg::Zstd => Compression::Zstd,
            CompressionArg::Snappy => Compression::Snappy,
            CompressionArg::Lz4 => Compression::Lz4,
            CompressionArg::None => Compression::None,
        });
        options.parquet_compat = self.parquet_compat;
        options.csv_verbatim = self.csv_verbatim;
        options.force = self.force;
        options
    }
}
