//! The search for frames.

use std::ops::Range;

use crate::ascii::{AsciiFinder, Quoting};
use crate::crc::SpanChecker;
use crate::{abbreviated, binary, line, nmea, reply};

/// How a frame is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    /// Binary, with either header. Its CRC holds.
    Binary,
    /// ASCII, with either header. Its CRC holds once the quoting is undone.
    Ascii(Quoting),
    /// An abbreviated log: a well-formed header and the body lines that follow it.
    Abbreviated {
        /// Whether a line end follows. Without one, the last field may be cut short.
        closed: bool,
    },
    /// An abbreviated reply, such as `<OK`.
    Reply,
    /// An NMEA sentence. Its checksum holds.
    Nmea,
    /// A whole TSS1 line.
    Tss1,
}

/// One message in a recording. A text frame does not include its last line end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The offset of its first byte.
    pub start: usize,
    /// The offset after its last byte.
    pub end: usize,
    /// Its encoding.
    pub kind: FrameKind,
}

/// Over less than 11 kB the CRC finds any three wrong bits, as it does in a single frame.
pub const CHECKED_TOGETHER: usize = 4096;

const CAN_START_FRAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = matches!(byte as u8, 0xAA | b'#' | b'%' | b'<' | b'$' | b':' | b'\\');
        byte += 1;
    }
    table
};

/// The length of the whole pages of zeros that start `bytes`. A logger that reserves its file's
/// space leaves gigabytes of them.
#[cold]
pub(crate) fn zero_pages_length(bytes: &[u8]) -> usize {
    static PAGE: [u8; 4096] = [0; 4096];
    bytes.as_chunks().0.iter().take_while(|&page| *page == PAGE).count() * PAGE.len()
}

/// Finds the frames of a recording, front to back.
pub struct Scanner<'a> {
    data: &'a [u8],
    previous_end: usize,
    checker: SpanChecker,
    ascii: AsciiFinder,
}

impl<'a> Scanner<'a> {
    /// A scanner that knows of no earlier frame.
    pub fn new(data: &'a [u8]) -> Self {
        Self::after(data, 0)
    }

    /// A scanner that carries on after a frame which ended at `previous_end`.
    pub fn after(data: &'a [u8], previous_end: usize) -> Self {
        Self { data, previous_end, checker: SpanChecker::new(), ascii: AsciiFinder::default() }
    }

    /// The first frame that starts in `from..limit`; it may end past `limit`. After a bad checksum
    /// the search resumes at the next byte, so a damaged length hides nothing.
    ///
    /// `from` must not lie before what an earlier call has searched.
    #[inline(always)]
    pub fn next_frame(&mut self, from: usize, limit: usize) -> Option<Frame> {
        self.prefetch_beyond(from);
        let is_synced = from < limit && self.data.get(from) == Some(&0xAA);
        if is_synced && let Some((end, kind)) = self.binary_at(from) {
            self.previous_end = end;
            return Some(Frame { start: from, end, kind });
        }
        // Taken apart, so that the frame above stays in registers. Were both to go through the
        // same memory, each frame would wait for the CRC of the one before.
        let Frame { start, end, kind } = self.search(from + usize::from(is_synced), limit)?;
        Some(Frame { start, end, kind })
    }

    /// Whether the binary frames that fill `range` each end in their CRC. They should start within
    /// [`CHECKED_TOGETHER`] bytes. A caller that takes frames so ends with [`Self::go_on_after`].
    ///
    /// A sound frame leaves the CRC at the 0 that it starts from, so one pass tests them all, at
    /// several times the speed. Damage to several escapes it no more often than damage to one.
    #[inline]
    pub fn have_their_crcs(&self, range: Range<usize>) -> bool {
        self.data.get(range).is_some_and(|frames| self.checker.of(frames) == 0)
    }

    /// Asks for the frames a little further on. Each frame's place depends on the one before, so
    /// the scan would otherwise wait for memory at every page.
    #[inline(always)]
    pub fn prefetch_beyond(&self, position: usize) {
        const DISTANCE: usize = 4096;
        novatab_simd::prefetch(self.data.as_ptr().wrapping_add(position + DISTANCE), 192);
    }

    /// Tells it that the last frame ended at `end`.
    #[inline]
    pub fn go_on_after(&mut self, end: usize) {
        self.previous_end = end;
    }

    /// [`Self::next_frame`] where no binary frame follows at once.
    #[inline(never)]
    fn search(&mut self, from: usize, limit: usize) -> Option<Frame> {
        let data = self.data;
        let starts = &data[..limit.min(data.len())];
        let mut start = from;
        loop {
            let can_start = |byte: &u8| CAN_START_FRAME[usize::from(*byte)];
            if *starts.get(start)? == 0 {
                start += zero_pages_length(&starts[start..]);
            }
            start += starts[start..].iter().position(can_start)?;
            let found = match starts[start] {
                0xAA => self.binary_at(start),
                _ => self.text_at(start),
            };
            if let Some((end, kind)) = found {
                self.previous_end = end;
                return Some(Frame { start, end, kind });
            }
            start += 1;
        }
    }

    #[inline(always)]
    fn binary_at(&mut self, start: usize) -> Option<(usize, FrameKind)> {
        let end = start + binary::claimed_length(&self.data[start..])?;
        let (_, crc) = self.data.get(start..end)?.split_last_chunk()?;
        let holds = self.checker.holds(self.data, start..end - 4, u32::from_le_bytes(*crc));
        holds.then_some((end, FrameKind::Binary))
    }

    #[inline]
    fn text_at(&mut self, start: usize) -> Option<(usize, FrameKind)> {
        let data = self.data;
        if !data.get(start + 1)?.is_ascii_alphanumeric() {
            return None;
        }
        match data[start] {
            b'$' => Some((nmea::sentence_at(data, start)?, FrameKind::Nmea)),
            b':' => {
                let end = nmea::tss1_at(data, start)?;
                (!line::follows_words(data, start, self.previous_end))
                    .then_some((end, FrameKind::Tss1))
            }
            b'<' | b'\\' => match abbreviated::frame_at(data, start) {
                Some((end, closed)) => Some((end, FrameKind::Abbreviated { closed })),
                None => {
                    let follows_frame = start == self.previous_end;
                    Some((reply::frame_at(data, start, follows_frame)?, FrameKind::Reply))
                }
            },
            _ => {
                let (end, quoting) = self.ascii.frame_at(data, start, &mut self.checker)?;
                Some((end, FrameKind::Ascii(quoting)))
            }
        }
    }
}

/// Whether a scan of `chunk` that knew nothing of earlier frames, and found its first at
/// `first_start`, found what a sequential scan finds after a frame ending at `previous_end`.
///
/// It did not if it took a frame inside that one, or judged a reply or a TSS1 line by its bytes.
pub fn seam_holds(
    data: &[u8],
    chunk: &Range<usize>,
    first_start: Option<usize>,
    previous_end: usize,
) -> bool {
    let depends_on_that_frame = |at: usize| match data[at] {
        b'<' | b'\\' => {
            at == previous_end && first_start != Some(at) && line::after_mark(&data[at..]).is_some()
        }
        b':' if nmea::starts_like_tss1(&data[at..]) => {
            line::follows_words(data, at, 0) != line::follows_words(data, at, previous_end)
        }
        _ => false,
    };
    let searched_until = first_start.map_or(chunk.end, |start| start + 1);
    let mut near =
        previous_end.max(chunk.start)..searched_until.min(previous_end + line::MAX_PREFIX_LENGTH);
    first_start.is_none_or(|start| start >= previous_end) && !near.any(depends_on_that_frame)
}
