//! Binary frames that are like the last of their message, taken without a decision of their own.

use std::hint::select_unpredictable;

use novatab_simd::Records;
use novatab_wire::{BinaryFrame, CHECKED_TOGETHER, Scanner, sound_length};

use super::clues::Stamp;
use super::decoder::Decoder;
use super::header::week_offset;
use super::shortcut::{Head, Said, Shortcut};

impl<'p> Decoder<'p> {
    /// Takes the place of a message's earlier shortcut, and its memory.
    pub(super) fn set_shortcut(&mut self, slot: usize, mut shortcut: Shortcut<'p>) {
        match &mut self.shortcuts[slot] {
            Some(old) => {
                shortcut.starts = std::mem::take(&mut old.starts);
                **old = shortcut;
            }
            none => *none = Some(Box::new(shortcut)),
        }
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
