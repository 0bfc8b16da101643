//! The `novatab` command: arguments, progress and printing. It is a library so that the Python
//! package can install it too.

mod args;
mod commands;
mod interrupt;
mod terminal;

use std::ffi::OsString;
use std::io;

use clap::Parser;
use novatab::ErrorKind;

use crate::commands::Command;

/// Turns NovAtel GNSS/INS recordings into Parquet or CSV tables, one per message.
#[derive(Parser)]
#[command(name = "novatab", bin_name = "novatab", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  novatab sample drive.gps
  novatab convert drive.gps -o out
  novatab schema INSPVAS

Exit status: 0 done; 1 a difference, a broken rule, or damage with --strict; 2 an error.";

/// How a command ended.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    /// It ran to its end, and found what it was asked to guard against.
    Failed = 1,
    Error = 2,
    /// What shells report for Ctrl-C.
    Interrupted = 130,
}

/// Runs the command with these arguments, the program's name first, and gives its exit status.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Status::Error } else { Status::Done } as u8;
        }
    };
    interrupt::watch();
    cli.command.run().unwrap_or_else(|error| report(&error)) as u8
}

fn report(error: &anyhow::Error) -> Status {
    let of_io = || error.downcast_ref::<io::Error>().map(|error| ErrorKind::Io(error.kind()));
    match error.downcast_ref::<novatab::Error>().map(novatab::Error::kind).or_else(of_io) {
        // Whoever reads the output has had enough, as with `| head`.
        Some(ErrorKind::Io(io::ErrorKind::BrokenPipe)) => Status::Done,
        Some(ErrorKind::Cancelled) => {
            terminal::note("interrupted");
            Status::Interrupted
        }
        _ => {
            terminal::note(&format!("error: {error:#}"));
            Status::Error
        }
    }
}
