//! Work on a thread of its own, which Python follows.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use novatab::{Error, ErrorKind, Options};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use serde_json::Value;

use crate::error::Failure;
use crate::rows::Rows;

/// How many results may wait for Python before the work pauses.
const WAITING_RESULTS: usize = 2;
/// How long stopped work gets to clean up. Work that waits for input never notices the request.
const GRACE: Duration = Duration::from_secs(2);

#[derive(IntoPyObject)]
pub(crate) enum Event {
    Rows(Rows),
    /// The last event: the result as JSON.
    Done(String),
}

#[derive(Default)]
struct State {
    is_stopped: AtomicBool,
    progress: Mutex<(u64, Option<u64>)>,
}

/// Where work sends rows.
pub(crate) struct Outbox(SyncSender<PyResult<Event>>);

impl Outbox {
    /// Waits while Python is behind, and fails once it has dropped the job.
    pub(crate) fn send(&self, rows: Rows) -> novatab::Result<()> {
        let sent = self.0.send(Ok(Event::Rows(rows)));
        sent.map_err(|_| Error::new(ErrorKind::Cancelled, "interrupted"))
    }
}

/// Running work. It stops when this is dropped.
#[pyclass(frozen, module = "novatab._native")]
pub(crate) struct Job {
    state: Arc<State>,
    events: Mutex<Receiver<PyResult<Event>>>,
}

impl Job {
    /// `work` gets the options with a progress callback, through which it is stopped.
    pub(crate) fn start(
        mut options: Options,
        work: impl FnOnce(Options, &Outbox) -> Result<Value, Failure> + Send + 'static,
    ) -> PyResult<Self> {
        let state = Arc::new(State::default());
        let shared = state.clone();
        options.on_progress(move |progress| {
            *lock(&shared.progress) = (progress.done, progress.total);
            match shared.is_stopped.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        let (sender, events) = sync_channel(WAITING_RESULTS);
        thread::Builder::new().name("novatab".into()).spawn(move || {
            let outbox = Outbox(sender);
            let result = work(options, &outbox).map_err(|Failure(error)| error);
            let _ = outbox.0.send(result.map(|json| Event::Done(json.to_string())));
        })?;
        Ok(Self { state, events: Mutex::new(events) })
    }
}

#[pymethods]
impl Job {
    /// The next event, or `None` if there is none within `milliseconds`.
    fn wait(&self, py: Python<'_>, milliseconds: u64) -> PyResult<Option<Event>> {
        match py.detach(|| lock(&self.events).recv_timeout(Duration::from_millis(milliseconds))) {
            Ok(event) => event.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(PyRuntimeError::new_err(
                "novatab stopped without a result; this is a bug, please report it",
            )),
        }
    }

    /// The bytes done, and the bytes in all where that is known.
    fn progress(&self) -> (u64, Option<u64>) {
        *lock(&self.state.progress)
    }

    /// Asks the work to stop, and waits until it has removed its unfinished files.
    fn stop(&self, py: Python<'_>) {
        self.state.is_stopped.store(true, Ordering::Relaxed);
        let deadline = Instant::now() + GRACE;
        py.detach(|| {
            let events = lock(&self.events);
            while events.recv_timeout(deadline.saturating_duration_since(Instant::now())).is_ok() {}
        });
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.state.is_stopped.store(true, Ordering::Relaxed);
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
