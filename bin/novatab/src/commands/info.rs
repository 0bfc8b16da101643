//! `novatab info`.

use std::path::PathBuf;

use crate::Status;
use crate::args::{self, FilterArgs, ImuArgs, ReadArgs};
use crate::terminal::{self, Bar};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The recording: raw, gzip, zstd, pcap or pcapng; - for standard input
    file: PathBuf,
    /// Print the same as JSON, with lists of the gaps and damaged places
    #[arg(long)]
    json: bool,
    /// Exit with 1 if any frame is damaged or undecoded
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    imu: ImuArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Status> {
    let mut options = args.read.options();
    args.filter.apply(&mut options);
    args.imu.apply(&mut options);
    let bar = Bar::follow(&mut options, args.read.quiet);
    let info = novatab::info(args::input(&args.file), &options)?;
    drop(bar);
    terminal::print(&if args.json { info.to_json() } else { info.to_string() })?;
    if args.strict && !info.is_clean() {
        terminal::note("--strict: the recording has damaged or undecoded frames");
        return Ok(Status::Failed);
    }
    Ok(Status::Done)
}
