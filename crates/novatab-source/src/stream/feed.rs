//! The thread that unwraps an input, a few blocks ahead of its reader.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::Duration;

use super::block::{Block, Spare, extent};
use super::origin::Origin;
use crate::context::{Context, Findings};
use crate::error::SourceError;
use crate::input::OpenOptions;
use crate::spool::Storage;
use crate::unwrap::Peeled;

/// Enough that the thread need not wait while all others encode a row group.
const WAITING_BLOCKS: usize = 8;

pub(super) enum Event {
    /// The only event of a stream that is short, or had to be spooled.
    Whole(Storage, Findings),
    Block(Arc<Block>),
    Last(Arc<Block>, Findings),
}

/// The thread ends soon after this is dropped, even if its pipe has stalled.
pub(super) struct Feed {
    events: Receiver<Result<Event, SourceError>>,
    state: Arc<State>,
    pub spare: Arc<Spare>,
}

#[derive(Default)]
struct State {
    is_dropped: AtomicBool,
    input_read: AtomicU64,
}

impl Feed {
    /// A stream of fewer than `short` bytes comes whole.
    pub fn start(
        origin: &Origin,
        label: &str,
        options: &OpenOptions,
        short: usize,
    ) -> Result<Self, SourceError> {
        let (sender, events) = sync_channel(WAITING_BLOCKS);
        let (state, spare) = (Arc::new(State::default()), Arc::new(Spare::default()));
        let shared = state.clone();
        let keep_going = Arc::new(move |read| {
            shared.input_read.store(read, Relaxed);
            !shared.is_dropped.load(Relaxed)
        });
        let options = OpenOptions { keep_going: Some(keep_going), ..options.clone() };
        let pump = Pump { origin: origin.clone(), spare: spare.clone(), sender, short };
        let own_label = label.to_owned();
        let work = move || drop(pump.sender.send(pump.run(Context::new(own_label, &options))));
        match thread::Builder::new().name("unwrap".into()).spawn(work) {
            Ok(_) => Ok(Self { events, state, spare }),
            Err(error) => Err(SourceError::Read { input: label.to_owned(), error }),
        }
    }

    /// The next event, if it comes in time. None may be asked for after the last, or an error.
    pub fn next(&self, patience: Duration) -> Result<Option<Event>, SourceError> {
        match self.events.recv_timeout(patience) {
            Ok(event) => event.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => panic!("the unwrapping thread has panicked"),
        }
    }

    pub fn input_read(&self) -> u64 {
        self.state.input_read.load(Relaxed)
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.state.is_dropped.store(true, Relaxed);
    }
}

struct Pump {
    origin: Origin,
    spare: Arc<Spare>,
    sender: SyncSender<Result<Event, SourceError>>,
    short: usize,
}

enum Ending {
    Whole(Storage),
    Last(Arc<Block>),
}

impl Pump {
    /// Sends all events but the last, which it returns.
    fn run(&self, context: Context) -> Result<Event, SourceError> {
        let ending = self.origin.peel(&context).and_then(|it| match it {
            Peeled::Kept(storage) => Ok(Ending::Whole(storage)),
            Peeled::Plain(reader) => self.pour(reader, &context).map_err(|e| context.read_error(e)),
        });
        // Without this, a compressed file that shrank under the reader would pass as cut short.
        if self.origin.has_shrunk() {
            return Err(SourceError::Shrank { input: context.label() });
        }
        Ok(match ending? {
            Ending::Whole(Storage::Memory(bytes)) if (*bytes).as_ref().is_empty() => {
                return Err(context.nothing_found(SourceError::Empty { input: context.label() }));
            }
            Ending::Whole(storage) => Event::Whole(storage, context.into_findings()),
            Ending::Last(block) => Event::Last(block, context.into_findings()),
        })
    }

    fn pour(&self, mut reader: impl Read, context: &Context) -> io::Result<Ending> {
        let mut start = Vec::new();
        if reader.by_ref().take(self.short as u64).read_to_end(&mut start)? < self.short {
            return Ok(Ending::Whole(Storage::Memory(Arc::new(start))));
        }
        let mut rest = Rest { start, taken: 0, reader, has_ended: false };
        let mut previous: Option<Arc<Block>> = None;
        loop {
            let index = previous.as_ref().map_or(0, |previous| previous.index + 1);
            let fill = |room: &mut [u8]| {
                let margins =
                    previous.as_ref().map_or(&[][..], |it| &it.bytes()[extent(index).start..]);
                room[..margins.len()].copy_from_slice(margins);
                Ok(margins.len() + rest.fill(&mut room[margins.len()..])?)
            };
            let mut block = self.spare.block(index, |error| error, fill)?;
            block.input_read = context.input_read();
            let block = previous.insert(Arc::new(block)).clone();
            if block.is_last() {
                return Ok(Ending::Last(block));
            }
            let unwanted = |_| io::Error::other(SourceError::Cancelled { input: context.label() });
            self.sender.send(Ok(Event::Block(block))).map_err(unwanted)?;
        }
    }
}

/// A stream whose start has been read already.
struct Rest<R> {
    start: Vec<u8>,
    taken: usize,
    reader: R,
    /// A terminal would wait for a second end of file if it were read again.
    has_ended: bool,
}

impl<R: Read> Rest<R> {
    /// Fills all of `room`, unless the stream ends.
    fn fill(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let mut filled = (&self.start[self.taken..]).read(room)?;
        self.taken += filled;
        if self.taken == self.start.len() {
            (self.start, self.taken) = (Vec::new(), 0);
        }
        while filled < room.len() && !self.has_ended {
            let length = self.reader.read(&mut room[filled..])?;
            (filled, self.has_ended) = (filled + length, length == 0);
        }
        Ok(filled)
    }
}
