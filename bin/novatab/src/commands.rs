//! The subcommands, each in a file of its own.

mod batch;

mod check;

mod convert;

mod diff;

mod extract;

mod info;

mod report;

mod sample;

mod schema;

use clap::Subcommand;

use crate::Status;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Convert a recording to a folder of tables, one per message
    Convert(convert::Args),
    /// Convert many recordings to one dataset; a rerun converts only what is new or changed
    Batch(batch::Args),
    /// Show what is in a recording, and what is wrong with it
    Info(info::Args),
    /// Write one offline HTML page with the findings, the track and plots
    Report(report::Args),
    /// Copy the selected frames, byte for byte, into a smaller recording
    Extract(extract::Args),
    /// Compare two recordings or converted folders value by value, within tolerances
    Diff(diff::Args),
    /// Guard a corpus of recordings with a baseline and with limits on their health
    Check(check::Args),
    /// List the known messages, or show one message's columns, units, labels and flags
    Schema(schema::Args),
    /// Write a simulated drive, to try things out with
    Sample(sample::Args),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Convert(args) => convert::run(&args),
            Self::Batch(args) => batch::run(&args),
            Self::Info(args) => info::run(&args),
            Self::Report(args) => report::run(&args),
            Self::Extract(args) => extract::run(&args),
            Self::Diff(args) => diff::run(&args),
            Self::Check(args) => check::run(&args),
            Self::Schema(args) => schema::run(&args),
            Self::Sample(args) => sample::run(&args),
        }
    }
}
