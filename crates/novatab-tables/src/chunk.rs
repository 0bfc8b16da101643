//! One chunk of a recording, decoded without knowing what surrounds it.

use std::ops::Range;

use novatab_wire::{GapKind, Scanner, next_range, seam_holds};

use crate::clues::{Clues, Surroundings};
use crate::frames::Decoder;
use crate::rows::Rows;
use crate::{Plan, Tally};

/// Frames are gathered into columns at least this often, while they are still in the cache.
const CACHED_BYTES: usize = 256 << 10;

/// The frames that start in a range of a recording, and the gaps between them.
pub struct Chunk {
    pub(crate) range: Range<usize>,
    /// From the start of its first frame to the end of its last, which may lie past `range`.
    pub(crate) framed: Option<Range<usize>>,
    /// The rows of each message, by slot.
    pub(crate) messages: Vec<(usize, Rows)>,
    pub(crate) leftovers: Leftovers,
    pub(crate) clues: Clues,
}

/// What does not become a row of a message.
#[derive(Default)]
pub(crate) struct Leftovers {
    pub(crate) unparsed: Vec<(Range<usize>, GapKind)>,
    pub(crate) tally: Tally,
}

impl Leftovers {
    /// Sorts the gap from `start` to `end` into ranges, as far as `stop`, and says how far it got.
    #[inline]
    pub(crate) fn add_gap(
        &mut self,
        data: &[u8],
        mut start: usize,
        stop: usize,
        end: usize,
    ) -> usize {
        while start < stop {
            let (kind, range_end) = next_range(data, start, end);
            match kind {
                GapKind::Filler => self.tally.bytes.filler += (range_end - start) as u64,
                _ => self.unparsed.push((start..range_end, kind)),
            }
            start = range_end;
        }
        start
    }
}

impl Chunk {
    /// Decodes the frames that start in `range` of `data`, given that the frame before them ended
    /// at `previous_end`. Where that is not known yet, pass 0 and ask [`Self::follows`] later.
    pub fn decode(plan: &Plan, data: &[u8], range: Range<usize>, previous_end: usize) -> Self {
        let mut scanner = Scanner::after(data, previous_end);
        let mut decoder = Decoder::new(plan, data);
        let (mut from, mut first_start) = (range.start.max(previous_end), None);
        let mut gather_at = from + CACHED_BYTES;
        while let Some(frame) = scanner.next_frame(from, range.end) {
            match first_start {
                None => first_start = Some(frame.start),
                Some(_) => drop(decoder.leftovers.add_gap(data, from, frame.start, frame.start)),
            }
            decoder.add(frame);
            from = frame.end;
            if from > gather_at {
                decoder.gather_pending();
                gather_at = from + CACHED_BYTES;
            }
        }
        let framed = first_start.map(|start| start..from);
        let (messages, leftovers, clues) = decoder.finish();
        Self { range, framed, messages, leftovers, clues }
    }

    /// Whether it holds what a sequential scan finds after a frame that ended at `previous_end`.
    /// If not, it has to be decoded again.
    pub fn follows(&self, data: &[u8], previous_end: usize) -> bool {
        let first_start = self.framed.as_ref().map(|framed| framed.start);
        seam_holds(data, &self.range, first_start, previous_end)
    }

    /// The range in which its frames start.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Where its last frame ends.
    pub fn frames_end(&self) -> Option<usize> {
        self.framed.as_ref().map(|framed| framed.end)
    }

    /// The first IMU type and generation that it names.
    pub fn first_clues(&self) -> Surroundings {
        Surroundings { imu: self.clues.imus.first(), generation: self.clues.generations.first() }
    }
}
