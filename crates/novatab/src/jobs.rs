//! Work handed to the threads, and how its amount is bounded.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use rayon::ScopeFifo;

use crate::{Error, Result};

/// Locks a mutex. Another thread's panic reaches the caller through rayon, not through here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where tasks run: on the pool's threads, or with no scope at once on the calling thread.
#[derive(Clone, Copy)]
pub(crate) struct Workers<'a, 's>(pub(crate) Option<&'a ScopeFifo<'s>>);

impl<'s> Workers<'_, 's> {
    fn start(self, task: impl FnOnce() + Send + 's) {
        match self.0 {
            Some(scope) => scope.spawn_fifo(|_| task()),
            None => task(),
        }
    }
}

/// Results of parallel tasks, in the order in which the tasks were started.
pub(crate) struct Ordered<T>(VecDeque<Receiver<T>>);

impl<T: Send> Ordered<T> {
    pub(crate) fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn spawn<'s>(
        &mut self,
        workers: Workers<'_, 's>,
        task: impl FnOnce() -> T + Send + 's,
    ) where
        T: 's,
    {
        let (sender, receiver) = sync_channel(1);
        // A failed run drops the receiver, and then nobody wants the result.
        workers.start(move || drop(sender.send(task())));
        self.0.push_back(receiver);
    }

    /// Waits for the oldest task.
    pub(crate) fn next(&mut self) -> Option<T> {
        Some(self.0.pop_front()?.recv().expect("a task only drops its sender by panicking"))
    }

    /// The oldest task's result, if it is there already.
    pub(crate) fn next_if_done(&mut self) -> Option<T> {
        let result = self.0.front()?.try_recv().ok()?;
        self.0.pop_front();
        Some(result)
    }
}

/// Background work of a run, such as encoding and writing. The run waits for it before it ends.
pub struct Jobs<'a, 's> {
    pub(crate) workers: Workers<'a, 's>,
    pub(crate) ledger: Arc<Ledger>,
}

/// The bytes that jobs hold, and the first failure among them.
pub(crate) struct Ledger {
    limit: usize,
    held: Mutex<usize>,
    released: Condvar,
    failure: Mutex<Option<Error>>,
}

impl Ledger {
    pub(crate) fn new(limit: usize) -> Arc<Self> {
        let (held, failure) = Default::default();
        Arc::new(Self { limit, held, released: Condvar::new(), failure })
    }

    pub(crate) fn check(&self) -> Result<()> {
        lock(&self.failure).take().map_or(Ok(()), Err)
    }
}

/// A job's claim on memory. It may outlive the job, with a result that waits for its turn.
pub struct Claim {
    ledger: Arc<Ledger>,
    bytes: usize,
}

impl Drop for Claim {
    fn drop(&mut self) {
        *lock(&self.ledger.held) -= self.bytes;
        self.ledger.released.notify_one();
    }
}

impl<'s> Jobs<'_, 's> {
    /// Starts a job that holds `bytes` of memory, once earlier jobs have released enough.
    pub fn spawn(&self, bytes: usize, job: impl FnOnce(Claim) -> Result<()> + Send + 's) {
        let ledger = self.ledger.clone();
        let is_full = |held: &mut usize| *held >= self.ledger.limit;
        let waited = self.ledger.released.wait_while(lock(&self.ledger.held), is_full);
        *waited.unwrap_or_else(PoisonError::into_inner) += bytes;
        self.workers.start(move || {
            if let Err(error) = job(Claim { ledger: ledger.clone(), bytes }) {
                lock(&ledger.failure).get_or_insert(error);
            }
        });
    }
}
