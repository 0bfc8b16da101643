//! Ctrl-C and other requests to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::Status;

/// How long a run gets to clean up. One that waits for input never notices the request; what it
/// leaves then is what a kill leaves, and the next run removes that.
const GRACE: Duration = Duration::from_secs(2);

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn watch() {
    // Without the handler, a signal ends the process at once, which is safe too.
    let _ = ctrlc::set_handler(|| {
        IS_REQUESTED.store(true, Ordering::Relaxed);
        std::thread::sleep(GRACE);
        std::process::exit(Status::Interrupted as i32);
    });
}

pub(crate) fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}
