//! A file whose parts are made on any thread and in any order, and appended in order.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::folder::final_path;
use crate::error::{Result, WriteError};
use crate::jobs::{Claim, lock};

/// Less than this is not worth a call of the kernel.
const LEAST_WRITE: usize = 256 << 10;
/// Writes that end at multiples of this let the kernel take its cache in large pieces, which saves
/// it a quarter of the work.
const ALIGNMENT: u64 = 128 << 10;

/// Where tables go.
#[derive(Clone)]
pub(crate) enum Destination {
    /// The folder for all, or the file for one.
    Path(PathBuf),
    Stream(Arc<Mutex<dyn Write + Send>>),
}

impl Destination {
    pub(crate) fn file<P: Part>(&self, name: String) -> Arc<OrderedFile<P>> {
        Arc::new(OrderedFile::new(match self {
            Self::Path(folder) => Self::Path(folder.join(name)),
            stream => stream.clone(),
        }))
    }

    /// Opening a file for each part keeps a run with hundreds of tables within the file limit.
    fn append(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Path(path) => {
                File::options().append(true).create(true).open(path)?.write_all(bytes)
            }
            Self::Stream(stream) => {
                let stream = &mut *lock(stream);
                stream.write_all(bytes).and_then(|()| stream.flush())
            }
        }
    }

    fn error(&self, error: io::Error) -> WriteError {
        match self {
            Self::Path(path) => WriteError::Io(final_path(path), error),
            Self::Stream(_) => WriteError::Io("the output".into(), error),
        }
    }
}

/// A piece of a file.
pub(crate) trait Part: Send {
    /// What the parts of one file share.
    type State: Default + Send;

    /// Called for each part in turn.
    fn into_bytes(self, state: &mut Self::State) -> io::Result<Vec<u8>>;
}

pub(crate) struct OrderedFile<P: Part> {
    destination: Destination,
    length: AtomicU64,
    queue: Mutex<Queue<P>>,
}

struct Queue<P: Part> {
    next: usize,
    early: BTreeMap<usize, (P, Claim)>,
    /// Whoever has taken it is writing.
    state: Option<P::State>,
    has_failed: bool,
}

impl<P: Part> OrderedFile<P> {
    fn new(destination: Destination) -> Self {
        let queue = Queue {
            next: 0,
            early: BTreeMap::new(),
            state: Some(P::State::default()),
            has_failed: false,
        };
        Self { destination, length: AtomicU64::new(0), queue: Mutex::new(queue) }
    }

    fn append(&self, bytes: &[u8]) -> io::Result<()> {
        self.length.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.destination.append(bytes)
    }

    /// Moves the `bytes` that part `number` has so far to the file, if there are enough and all
    /// earlier parts are written. Bytes are much cheaper to write while they are in the cache.
    pub(crate) fn append_if_due(&self, number: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        if bytes.len() >= LEAST_WRITE && lock(&self.queue).next == number {
            let beyond = (self.length.load(Ordering::Relaxed) + bytes.len() as u64) % ALIGNMENT;
            self.append(bytes.drain(..bytes.len() - beyond as usize).as_slice())?;
        }
        Ok(())
    }

    /// Hands in part `number`, counted from 0. No thread waits for another: one that finds the
    /// file busy or an earlier part missing leaves its part for the thread that comes to it.
    pub(crate) fn hand_in(&self, number: usize, part: P, claim: Claim) -> Result<()> {
        let mut queue = lock(&self.queue);
        if queue.has_failed {
            return Ok(());
        }
        queue.early.insert(number, (part, claim));
        let Some(mut state) = queue.state.take() else { return Ok(()) };
        while let Some((part, claim)) = {
            let next = queue.next;
            queue.early.remove(&next)
        } {
            drop(queue);
            let written = part.into_bytes(&mut state).and_then(|bytes| self.append(&bytes));
            drop(claim);
            queue = lock(&self.queue);
            queue.next += 1;
            if let Err(error) = written {
                queue.has_failed = true;
                queue.early.clear();
                return Err(self.destination.error(error));
            }
        }
        queue.state = Some(state);
        Ok(())
    }
}
