//! What was decided for a binary frame, kept for the frames that are like it. Nearly all are.

use novatab_catalog::{Generation, Record};
use novatab_wire::{BinaryFrame, LONG_HEADER_LENGTH};

use super::clues::{Clues, Stamp};
use super::rows::Form;
use crate::tally::Mention;

/// The start of a frame, and of what follows a shorter one.
pub(super) type Head = [u8; 32];

/// The bits of a header on which the decisions rest: the sync, the lengths, the ID and the week.
const SHORT_MASK: [u8; 8] = [0xFF; 8];
/// The same, with the mark of a reply, the time status, the receiver's status and the layout's CRC.
const LONG_MASK: [u8; 26] = *b"\xFF\xFF\xFF\xFF\xFF\xFF\x80\0\xFF\xFF\0\0\0\xFF\xFF\xFF\0\0\0\0\
                               \xFF\xFF\xFF\xFF\xFF\xFF";

/// A date, a generation and an IMU, as bits. A frame that says only what is known is no clue.
#[derive(Clone, Copy)]
pub(super) struct Said {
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
    pub(super) fn so_far(clues: &Clues) -> Self {
        Self::new(clues.has_time(), clues.generations.last(), clues.imus.last())
    }
}

pub(super) struct Shortcut<'p> {
    head: Head,
    mask: Head,
    said: Said,
    pub(super) is_dated: bool,
    pub(super) form: Form<'p>,
    pub(super) length: usize,
    pub(super) week: u16,
    /// The frames that it has taken and not yet handed to their message.
    pub(super) starts: Vec<usize>,
}

impl<'p> Shortcut<'p> {
    /// For a `frame` whose header alone says that it fits `record`. There is none if anything else
    /// that is decided by lies beyond its `head`.
    pub(super) fn new(
        head: Head,
        slot: usize,
        frame: BinaryFrame<'_>,
        record: &'p Record,
        imu_field: Option<(usize, usize)>,
    ) -> Option<Self> {
        let mut mask = Head::default();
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
        Some(Self { head, mask, said, is_dated, form, length, week, starts: Vec::new() })
    }

    /// Whether a frame that starts with `head` is like the one that it was made for, and no clue.
    #[inline(always)]
    pub(super) fn holds_for(&self, head: &Head, known: Said) -> bool {
        let differences = (0..head.len()).map(|at| (head[at] ^ self.head[at]) & self.mask[at]);
        let has_news = (self.said.bits ^ known.bits) & self.said.mask != 0;
        !has_news && differences.fold(0, |all, bits| all | bits) == 0
    }
}

/// The IMU type in the field at this offset and of this size, or 0.
pub(super) fn imu_in(frame: BinaryFrame<'_>, field: Option<(usize, usize)>) -> u32 {
    let (at, size) = field.unwrap_or_default();
    frame.body()[at..at + size].iter().rfold(0, |number, &byte| number << 8 | u32::from(byte))
}
