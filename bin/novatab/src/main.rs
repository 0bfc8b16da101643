//! The `novatab` command.

use std::process::ExitCode;

/// Columns are made on one thread and freed on another, by the gigabyte. The system's allocator
/// returns such memory to the kernel and faults it in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(novatab_cli::run(std::env::args_os()))
}
