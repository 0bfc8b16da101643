//! One chunk of a recording, decoded without knowing what surrounds it.

use std::ops::Range;

use novatab_simd::with_wide_vectors;
use novatab_wire::{BinaryFrame, Frame, FrameKind, Scanner, seam_holds};

use super::clues::{Clues, Surroundings};
use super::date_clues::LeadIn;
use super::decoder::Decoder;
use super::leftovers::Leftovers;
use super::rows::Rows;
use crate::plan::Plan;

/// Frames are gathered into columns at least this often, while they are still in the cache.
const CACHED_BYTES: usize = 512 << 10;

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
            add_frame(&mut decoder, frame);
            from = frame.end;
            if frame.kind == FrameKind::Binary {
                let limit = range.end.min(gather_at);
                from = with_wide_vectors(
                    #[inline(always)]
                    || decoder.follow_shortcuts(&scanner, from, limit),
                );
                scanner.go_on_after(from);
            }
            if from >= gather_at {
                decoder.gather_pending();
                gather_at = from + CACHED_BYTES;
            }
        }
        let framed = first_start.map(|start| start..from);
        let (mut messages, leftovers, mut clues) = decoder.finish();
        if plan.catalog().maker().is_some() {
            clues.generations.changes.clear();
        }
        for (slot, rows) in &mut messages {
            for &column in &plan.header_labels.meaningless {
                rows.header.get(column).truncate(0);
            }
            clues.note_empty_rows(*slot, plan.message(*slot), rows);
        }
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

    /// Whether much of it is observations, whose rows take up to ten times their room.
    pub fn is_dense(&self, plan: &Plan) -> bool {
        const BYTES_PER_ROW: usize = 64;
        let dense_bytes = |(slot, rows): &(usize, Rows)| match plan.message_plan(*slot).packing {
            Some(_) => rows.lengths.iter().map(|&length| 4 * length as usize).sum::<usize>(),
            None => rows.tables[1..].iter().map(|children| children.count * BYTES_PER_ROW).sum(),
        };
        self.messages.iter().map(dense_bytes).sum::<usize>() > self.range.len()
    }

    /// Where its last frame ends.
    pub fn frames_end(&self) -> Option<usize> {
        self.framed.as_ref().map(|framed| framed.end)
    }

    /// The first IMU type, generation and date that it names.
    pub fn first_clues(&self) -> Surroundings {
        Surroundings {
            imu: self.clues.imus.first(),
            generation: self.clues.generations.first(),
            lead_in: LeadIn::of(&self.clues.dates),
        }
    }
}

#[inline(always)]
fn add_frame(decoder: &mut Decoder<'_>, frame: Frame) {
    decoder.leftovers.tally.frames += 1;
    let range = frame.start..frame.end;
    if frame.kind != FrameKind::Binary {
        decoder.add_text_frame(range, frame.kind);
    } else if let Some(binary) = BinaryFrame::new(&decoder.data[range.clone()]) {
        decoder.add_binary(binary, range.into());
    }
}
