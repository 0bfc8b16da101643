//! What frames tell about other frames: the IMU type, the firmware generation, the date, and the
//! spacing of corrected IMU logs. Clues are noted before any filter, so that filters choose rows
//! and never change their values.

use novatab_catalog::{CORRECTED_IMU_COLUMNS, Field, Generation, Message, Wire};
use novatab_wire::{BinaryFrame, Dropped};

use super::date_clues::{DateClue, LeadIn};
use super::header::TextHeader;
use super::rows::Rows;
use super::seam::Seam;
use super::text_body;
use crate::schema::{SATELLITE_TIME, TIME_UNKNOWN};
use crate::tally::{Mention, UNLISTED_IMU};
use crate::text::{integer, seconds_of_day};
use crate::time;

/// What is known, at some point of a recording, about the receiver.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings {
    /// Its IMU type.
    pub imu: Option<Mention>,
    /// Its generation.
    pub generation: Option<Generation>,
    pub(crate) lead_in: Option<LeadIn>,
}

impl Surroundings {
    /// These, with what they lack taken from `other`, which follows them.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            imu: self.imu.or(other.imu),
            generation: self.generation.or(other.generation),
            lead_in: LeadIn::join(self.lead_in, other.lead_in),
        }
    }
}

/// A value that holds from the offset at which it was seen.
#[derive(Debug)]
pub(crate) struct Timeline<T> {
    /// What holds before the first change.
    pub(crate) initial: Option<T>,
    pub(crate) changes: Vec<(usize, T)>,
}

impl<T> Default for Timeline<T> {
    fn default() -> Self {
        Self { initial: None, changes: Vec::new() }
    }
}

impl<T: Copy + PartialEq> Timeline<T> {
    #[inline]
    fn note(&mut self, offset: usize, value: T) {
        if self.last() != Some(value) {
            self.changes.push((offset, value));
        }
    }

    pub(crate) fn first(&self) -> Option<T> {
        self.changes.first().map(|&(_, value)| value)
    }

    #[inline]
    pub(crate) fn last(&self) -> Option<T> {
        self.changes.last().map(|&(_, value)| value)
    }

    /// Whether one value holds from the offset `first` to `last`.
    pub(crate) fn holds_over(&self, first: usize, last: usize) -> bool {
        let mut within = self.changes.iter().filter(|(seen, _)| (first..=last).contains(seen));
        within.all(|&(_, value)| Some(value) == self.at(first))
    }

    #[inline]
    pub(crate) fn at(&self, offset: usize) -> Option<T> {
        match self.changes.partition_point(|&(seen, _)| seen <= offset) {
            0 => self.initial,
            count => Some(self.changes[count - 1].1),
        }
    }
}

/// A frame of a corrected IMU log.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beat {
    pub(crate) offset: usize,
    /// Its header's time since the GPS epoch.
    pub(crate) millis: i64,
    /// Whether all its increments are 0.
    pub(crate) is_empty: bool,
}

/// What clues are read from in a header of any encoding.
#[derive(Clone, Copy)]
pub(crate) struct Stamp {
    week: u16,
    seconds: f64,
    is_current: bool,
    receiver_status: Option<u32>,
}

impl Stamp {
    #[inline(always)]
    pub(crate) fn of_binary(frame: BinaryFrame<'_>) -> Option<Self> {
        let (week, millis) = frame.week_and_millis()?;
        let long = frame.long_header();
        Some(Self {
            week,
            seconds: f64::from(millis) * 1e-3,
            is_current: long.is_none_or(|h| h[13] != TIME_UNKNOWN.0 && h[13] != SATELLITE_TIME.0),
            receiver_status: long
                .filter(|_| !Dropped::of(frame).is_some_and(|it| it.in_header(20)))
                .map(|h| u32::from_le_bytes([h[20], h[21], h[22], h[23]])),
        })
    }

    /// Whether it gives the present date.
    #[inline(always)]
    pub(crate) fn is_dated(self) -> bool {
        self.is_current && self.week != 0 && self.seconds.abs() < 1e8
    }

    /// A header that a sender filled with zeros, as for a command, names none.
    #[inline(always)]
    pub(crate) fn generation(self) -> Option<Generation> {
        let status = self.receiver_status.filter(|&status| status != 0 || self.week != 0)?;
        Generation::from_receiver_status(status)
    }

    #[inline]
    pub(crate) fn of_text(header: &TextHeader<'_>) -> Self {
        let is_stale = |status: &[u8]| {
            status == TIME_UNKNOWN.1.as_bytes() || status == SATELLITE_TIME.1.as_bytes()
        };
        Self {
            week: header.week,
            seconds: header.seconds,
            is_current: header.long.is_none_or(|long| !is_stale(long.time_status)),
            receiver_status: header
                .long
                .and_then(|long| long.words)
                .map(|words| words.receiver_status),
        }
    }
}

/// The clues of one chunk.
#[derive(Debug, Default)]
pub(crate) struct Clues {
    pub(crate) imus: Timeline<Mention>,
    pub(crate) generations: Timeline<Generation>,
    pub(crate) dates: Vec<DateClue>,
    /// The beats of each message that needs its period, by slot.
    pub(crate) beats: Vec<(usize, Vec<Beat>)>,
    /// For each log whose messages count from earlier ones.
    pub(crate) seams: Vec<Seam>,
    /// Only the first and last times between sentences matter, so the others are not converted.
    last_time: Option<(u16, f64)>,
}

impl Clues {
    /// Notes the header of a frame that is no reply.
    #[inline(always)]
    pub(crate) fn note_header(&mut self, offset: usize, stamp: Stamp) {
        if stamp.is_dated() {
            self.note_time(stamp);
        }
        if let Some(generation) = stamp.generation() {
            self.generations.note(offset, generation);
        }
    }

    /// Whether a header has given the time since the last sentence.
    pub(crate) fn has_time(&self) -> bool {
        self.last_time.is_some()
    }

    /// Only the last time is kept, so it has to be one that [is dated](Stamp::is_dated).
    #[inline(always)]
    pub(crate) fn note_time(&mut self, stamp: Stamp) {
        if self.last_time.replace((stamp.week, stamp.seconds)).is_none() {
            self.note_last_time();
        }
    }

    #[inline(always)]
    pub(crate) fn note_beat(&mut self, slot: usize, offset: usize, stamp: Stamp) {
        let millis = (f64::from(stamp.week) * 604_800e3 + stamp.seconds * 1e3 + 0.5) as i64;
        self.beats_of(slot).push(Beat { offset, millis, is_empty: false });
    }

    /// The same for binary frames, by their offsets and their headers' weeks and milliseconds.
    pub(crate) fn note_beats(
        &mut self,
        slot: usize,
        frames: impl Iterator<Item = (usize, (u16, u32))>,
        usual_rows: usize,
    ) {
        let beats = self.beats_of(slot);
        beats.reserve(usual_rows.saturating_sub(beats.len()));
        beats.extend(frames.map(|(offset, (week, of_the_week))| {
            let millis = i64::from(week) * (time::WEEK / 1000) + i64::from(of_the_week);
            Beat { offset, millis, is_empty: false }
        }));
    }

    #[inline]
    fn beats_of(&mut self, slot: usize) -> &mut Vec<Beat> {
        let index = self.beats.iter().position(|(known, _)| *known == slot).unwrap_or_else(|| {
            self.beats.push((slot, Vec::new()));
            self.beats.len() - 1
        });
        &mut self.beats[index].1
    }

    /// Marks the beats of a message whose `rows` hold no sample.
    pub(crate) fn note_empty_rows(&mut self, slot: usize, message: &Message, rows: &Rows) {
        let Some((_, beats)) = self.beats.iter_mut().find(|(known, _)| *known == slot) else {
            return;
        };
        let increments = CORRECTED_IMU_COLUMNS.map(|name| message.body.tables[0].position(name));
        let increments =
            Vec::from_iter(increments.iter().flatten().map(|&at| &rows.tables[0].columns[at]));
        if increments.iter().any(|column| column.has_no_zero(rows.offsets.len())) {
            return;
        }
        for (row, offset) in rows.offsets.iter().enumerate() {
            if increments.iter().all(|column| column.double_at(row) == 0.0)
                && let Ok(beat) = beats.binary_search_by_key(offset, |beat| beat.offset)
            {
                beats[beat].is_empty = true;
            }
        }
    }

    pub(crate) fn note_text_imu(
        &mut self,
        slot: usize,
        offset: usize,
        message: &Message,
        body: &[u8],
    ) {
        let names_imu = |field: &Field| field.names_imu;
        let mut records = message.body.layouts.iter().map(|layout| &layout.record);
        let imu = match records.find_map(|record| text_body::peek(record, body, names_imu)) {
            Some((text, Field { wire: Wire::Enum(_, labels), .. })) => {
                labels.value(text).or(Some(UNLISTED_IMU))
            }
            found => found.and_then(|(text, _)| integer(text)),
        };
        self.note_imu(slot, offset, imu.unwrap_or(0));
    }

    /// Type 0 is UNKNOWN, which names nothing.
    #[inline(always)]
    pub(crate) fn note_imu(&mut self, message: usize, offset: usize, imu: u32) {
        if imu != 0 {
            self.imus.note(offset, Mention { imu, message });
        }
    }

    pub(crate) fn note_sentence(&mut self, offset: usize, message: &Message, body: &[u8]) {
        let is_time = |field: &Field| matches!(field.wire, Wire::TimeOfDay);
        let mut records = message.body.layouts.iter().map(|layout| &layout.record);
        let time = records.find_map(|record| text_body::peek(record, body, is_time));
        if let Some(seconds) = time.and_then(|(text, _)| seconds_of_day(text)) {
            self.settle_time();
            let time_of_day = (seconds * 1e6).round() as i64;
            self.dates.push(DateClue::of_sentence(offset, time_of_day, &message.name, body));
        }
    }

    /// Turns the last header time into a date clue.
    pub(crate) fn settle_time(&mut self) {
        self.note_last_time();
        self.last_time = None;
    }

    #[inline(never)]
    fn note_last_time(&mut self) {
        let utc =
            self.last_time.and_then(|(week, seconds)| time::utc_from_gps(week.into(), seconds));
        self.dates.extend(utc.map(DateClue::Dated));
    }
}
