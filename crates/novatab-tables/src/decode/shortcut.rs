//! What was decided for a binary frame, kept for the frames that are like it. Nearly all are.

use std::hint::select_unpredictable;

use novatab_catalog::{Generation, Record};
use novatab_simd::Records;
use novatab_wire::{BinaryFrame, CHECKED_TOGETHER, LONG_HEADER_LENGTH, Scanner, sound_length};

use super::clues::{Clues, Stamp};
use super::decoder::Decoder;
use super::header::week_offset;
use super::rows::Form;
use crate::tally::Mention;

/// The start of a frame, and of what follows a shorter one.
type Head = [u8; 32];

/// The bits of a header on which the decisions rest: the sync, the lengths, the ID and the week.
const SHORT_MASK: [u8; 8] = [0xFF; 8];
/// The same, with the mark of a reply, the time status, the receiver's status and the layout's CRC.
const LONG_MASK: [u8; 26] = *b"\xFF\xFF\xFF\xFF\xFF\xFF\x80\0\xFF\xFF\0\0\0\xFF\xFF\xFF\0\0\0\0\
                               \xFF\xFF\xFF\xFF\xFF\xFF";

/// A date, a generation and an IMU, as bits. A frame that says only what is known is no clue.
#[derive(Clone, Copy)]
struct Said {
    bits: u64,
    /// Those of the parts that are said.
    mask: u64,
}

impl Said {
    #[inline]
    fn new(is_dated: bool, generation: Option<Generation>, imu: Option<Mention>) -> Self {
        let parts = [
            (is_dated.then_some(1), 0x1),
            (generation.map(|generation| (generation as u64 + 1) << 1), 0xFE),
            (imu.map(|it| u64::from(it.imu) << 32 | (it.message as u64) << 8), !0xFF),
        ];
        parts.into_iter().fold(Self { bits: 0, mask: 0 }, |said, part| match part {
            (Some(bits), mask) => Self { bits: said.bits | bits, mask: said.mask | mask },
            (None, _) => said,
        })
    }

    #[inline]
    fn so_far(clues: &Clues) -> Self {
        Self::new(clues.has_time(), clues.generations.last(), clues.imus.last())
    }
}

pub(super) struct Shortcut<'p> {
    head: Head,
    mask: Head,
    said: Said,
    is_dated: bool,
    form: Form<'p>,
    length: usize,
    week: u16,
    /// The frames that it has taken and not yet handed to their message.
    starts: Vec<usize>,
}

impl Shortcut<'_> {
    /// Whether a frame that starts with `head` is like the one that it was made for, and no clue.
    #[inline(always)]
    fn holds_for(&self, head: &Head, known: Said) -> bool {
        let differences = (0..head.len()).map(|at| (head[at] ^ self.head[at]) & self.mask[at]);
        let has_news = (self.said.bits ^ known.bits) & self.said.mask != 0;
        !has_news && differences.fold(0, |all, bits| all | bits) == 0
    }
}

impl<'p> Decoder<'p> {
    /// Lets later frames follow the one at `offset`, whose header alone says that it fits `record`.
    /// They cannot if anything else that is decided by lies beyond its head.
    pub(super) fn make_shortcut(
        &mut self,
        slot: usize,
        offset: usize,
        frame: BinaryFrame<'_>,
        record: &'p Record,
        imu_field: Option<(usize, usize)>,
    ) -> Option<()> {
        let (head, mut mask) = (*self.data[offset..].first_chunk()?, Head::default());
        match (frame.is_long(), frame.header_length()) {
            (false, _) => mask[..SHORT_MASK.len()].copy_from_slice(&SHORT_MASK),
            (true, LONG_HEADER_LENGTH) => mask[..LONG_MASK.len()].copy_from_slice(&LONG_MASK),
            (true, _) => return None,
        }
        let (at, size) = imu_field.unwrap_or_default();
        mask.get_mut(frame.header_length() + at..)?.get_mut(..size)?.fill(0xFF);
        let (stamp, imu) = (Stamp::of_binary(frame)?, imu_in(frame, imu_field));
        let (is_dated, mention) = (stamp.is_dated(), Mention { imu, message: slot });
        let said = Said::new(is_dated, stamp.generation(), (imu != 0).then_some(mention));
        let (form, length, (week, _)) =
            (Form::of(frame, record), frame.bytes().len(), frame.week_and_millis()?);
        let shortcut =
            Shortcut { head, mask, said, is_dated, form, length, week, starts: Vec::new() };
        match &mut self.shortcuts[slot] {
            Some(old) => **old = Shortcut { starts: std::mem::take(&mut old.starts), ..shortcut },
            none => *none = Some(Box::new(shortcut)),
        }
        Some(())
    }

    /// Takes the frames that follow each other from `from` on and start before `limit`, for as long
    /// as each is like the last of its message. It gives where the last one ends.
    #[inline(always)]
    pub(super) fn follow_shortcuts(
        &mut self,
        scanner: &Scanner<'_>,
        mut from: usize,
        limit: usize,
    ) -> usize {
        let (data, slot_of, known) =
            (self.data, self.plan.catalog().indices_by_id(), Said::so_far(&self.clues));
        let head_at = |at: usize| {
            let head: &Head = data.get(at..)?.first_chunk()?;
            Some((head, slot_of(u16::from_le_bytes([head[4], head[5]]))?))
        };
        let length = |head: &Head| sound_length(head.first_chunk().expect("a head is longer"));
        let (shortcuts, mut last_dated) = (&mut self.shortcuts[..], data.len());
        loop {
            let (mut end, mut dated) = (from, last_dated);
            let stop = limit.min(from + self.checked_together);
            while end < stop
                && let Some((head, slot)) = head_at(end)
                && let Some(Some(shortcut)) = shortcuts.get_mut(slot)
                && shortcut.holds_for(head, known)
            {
                scanner.prefetch_beyond(end);
                shortcut.starts.push(end);
                dated = select_unpredictable(shortcut.is_dated, end, dated);
                end += length(head);
            }
            if end == from {
                break;
            } else if !scanner.have_their_crcs(from..end) {
                let is_taken_back = |start: &mut usize| *start >= from;
                let mut at = from;
                while at < end
                    && let Some((head, slot)) = head_at(at)
                {
                    shortcuts[slot].as_mut().and_then(|it| it.starts.pop_if(is_taken_back));
                    at += length(head);
                }
                // Few at first, so that damage wastes no more work than was of use before it.
                self.checked_together = 1;
                break;
            }
            self.checked_together = CHECKED_TOGETHER.min(self.checked_together + 2 * (end - from));
            (from, last_dated) = (end, dated);
        }
        if let Some(stamp) = BinaryFrame::new(&data[last_dated..]).and_then(Stamp::of_binary) {
            self.clues.note_time(stamp);
        }
        from
    }

    /// Hands a message the frames that its shortcut has taken. That comes before any later frame.
    #[inline]
    pub(super) fn catch_up(&mut self, slot: usize) {
        if self.shortcuts[slot].as_ref().is_some_and(|shortcut| !shortcut.starts.is_empty()) {
            self.hand_over(slot);
        }
    }

    fn hand_over(&mut self, slot: usize) {
        let Some(mut shortcut) = self.shortcuts[slot].take() else { return };
        let (plan, data) = (self.plan, self.data);
        let (starts, about) = (&shortcut.starts, &plan.slots()[slot]);
        let Shortcut { form, length, week, .. } = *shortcut;
        self.leftovers.tally.frames += starts.len() as u64;
        if about.is_selected {
            self.rows_of(slot).add_like(plan, data, starts, length, form);
        } else {
            self.leftovers.tally.bytes.filtered += (starts.len() * length) as u64;
        }
        if about.needs_period {
            let usual_rows = plan.message_plan(slot).tables[0].expected_rows();
            let times = Records::new(data, starts).arrays(week_offset(form.is_long) + 2);
            let times = times.map(|millis| (week, u32::from_le_bytes(*millis)));
            self.clues.note_beats(slot, starts.iter().copied().zip(times), usual_rows);
        }
        shortcut.starts.clear();
        self.shortcuts[slot] = Some(shortcut);
    }
}

/// The IMU type in the field at this offset and of this size, or 0.
pub(super) fn imu_in(frame: BinaryFrame<'_>, field: Option<(usize, usize)>) -> u32 {
    let (at, size) = field.unwrap_or_default();
    frame.body()[at..at + size].iter().rfold(0, |number, &byte| number << 8 | u32::from(byte))
}
