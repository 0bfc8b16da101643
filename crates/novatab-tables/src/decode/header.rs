//! The header's columns, from binary and from text.

use novatab_simd::Records;
use novatab_wire::{Dropped, Fields, LONG_HEADER_LENGTH, parse_hex};

use super::decimal::{next_float, next_integer};
use crate::column::ColumnBuilder;
use crate::schema::HeaderColumn::{self, *};
use crate::schema::HeaderLabels;

/// The header of an ASCII or abbreviated frame.
#[derive(Clone, Copy)]
pub(crate) struct TextHeader<'a> {
    pub(crate) week: u16,
    pub(crate) seconds: f64,
    pub(crate) long: Option<LongTextHeader<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct LongTextHeader<'a> {
    pub(crate) port: &'a [u8],
    pub(crate) source: u8,
    pub(crate) sequence: i32,
    pub(crate) idle_percent: f32,
    pub(crate) time_status: &'a [u8],
    /// `None` in Unicore's headers, which have decimal numbers of other meanings there.
    pub(crate) words: Option<HexWords>,
    pub(crate) software_version: i32,
}

#[derive(Clone, Copy)]
pub(crate) struct HexWords {
    pub(crate) receiver_status: u32,
    pub(crate) definition_crc: u32,
}

impl HexWords {
    /// Reads the words where they are written as NovAtel does, with eight and four digits.
    #[inline(always)]
    fn read_padded(fields: &mut Fields<'_>) -> Option<Self> {
        let [status @ .., b',', a, b, c, d] = fields.rest()?.first_chunk::<13>()? else {
            return None;
        };
        let (receiver_status, definition_crc) = (parse_hex(status)?, parse_hex(&[*a, *b, *c, *d])?);
        fields.skip_field_of(13).map(|()| Self { receiver_status, definition_crc })
    }

    /// Reads them in any other form. A short decimal status could also be unpadded hex, but then
    /// no leap seconds would follow in place of a build number.
    #[cold]
    fn read_unusual(fields: &mut Fields<'_>) -> Option<Option<Self>> {
        let (status, crc) = (fields.next()?, fields.next()?);
        let is_decimal = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
        let has_leap_seconds = matches!(fields.clone().next(), Some([b'1' | b'2', _]));
        if is_decimal(status) && is_decimal(crc) && (status.len() > 8 || has_leap_seconds) {
            return Some(None);
        }
        Some(Some(Self { receiver_status: parse_hex(status)?, definition_crc: parse_hex(crc)? }))
    }
}

impl<'a> TextHeader<'a> {
    /// Reads the nine fields of a long header or the two of a short one.
    #[inline]
    pub(crate) fn read(fields: &mut Fields<'a>, source: u8) -> Option<Self> {
        #[inline(always)]
        fn time(fields: &mut Fields<'_>) -> Option<(u16, f64)> {
            Some((u16::try_from(next_integer(fields)?).ok()?, next_float(fields)?))
        }
        let mut short = *fields;
        if let Some((week, seconds)) = time(&mut short)
            && short.rest().is_none()
        {
            *fields = short;
            return Some(Self { week, seconds, long: None });
        }
        let port = fields.next()?;
        let sequence = next_integer(fields)?.try_into().ok()?;
        let idle_percent = next_float(fields)?;
        let time_status = fields.next()?;
        let (week, seconds) = time(fields)?;
        let long = LongTextHeader {
            port,
            source,
            sequence,
            idle_percent,
            time_status,
            words: match HexWords::read_padded(fields) {
                None => HexWords::read_unusual(fields)?,
                words => words,
            },
            software_version: next_integer(fields)?.try_into().ok()?,
        };
        Some(Self { week, seconds, long: Some(long) })
    }
}

/// The `encoding` of a binary frame, which has `dropped` if it stands for a parsed message.
pub(crate) fn encoding_label(dropped: Option<Dropped>) -> &'static str {
    if dropped.is_some() { "ros" } else { "binary" }
}

/// Where a binary header has its week. The milliseconds follow.
pub(crate) fn week_offset(is_long: bool) -> usize {
    if is_long { 14 } else { 6 }
}

/// The header columns of one message in one chunk, in the order of [`HeaderColumn::ALL`].
pub(crate) struct HeaderColumns(pub(crate) [ColumnBuilder; 12]);

impl HeaderColumns {
    #[inline]
    pub(crate) fn get(&mut self, column: HeaderColumn) -> &mut ColumnBuilder {
        &mut self.0[column as usize]
    }

    /// The column, if anything reads it, unless the field at this offset of the long header is `dropped`.
    #[inline]
    fn wanted_at(
        &mut self,
        column: HeaderColumn,
        at: usize,
        dropped: Dropped,
    ) -> Option<&mut ColumnBuilder> {
        Some(self.get(column)).filter(|column| column.is_wanted && !dropped.in_header(at))
    }

    /// Gathers the headers of binary `frames`, which are all long or all short.
    pub(crate) fn put_binary(
        &mut self,
        row: usize,
        frames: Records<'_>,
        is_long: bool,
        dropped: Dropped,
        labels: &HeaderLabels,
    ) {
        let at = week_offset(is_long);
        // The header's time stands in for one that a ROS driver dropped from the body.
        let is_needed =
            |column: &&mut ColumnBuilder| column.is_wanted || dropped != Dropped::default();
        if let Some(column) = Some(self.get(Week)).filter(is_needed) {
            let weeks = frames.arrays(at).map(|bytes| u16::from_le_bytes(*bytes));
            column.gather_integers(row, weeks.map(i64::from));
        }
        if let Some(column) = Some(self.get(Seconds)).filter(is_needed) {
            let millis = frames.arrays(at + 2).map(|bytes| u32::from_le_bytes(*bytes));
            column.put_doubles(row, millis.map(|millis| f64::from(millis) / 1000.0));
        }
        if is_long {
            self.put_long(row, frames.arrays(0), dropped, labels);
        }
    }

    /// The offsets are those of the manual's Table 4.
    fn put_long<'a>(
        &mut self,
        row: usize,
        headers: impl ExactSizeIterator<Item = &'a [u8; LONG_HEADER_LENGTH]> + Clone,
        dropped: Dropped,
        labels: &HeaderLabels,
    ) {
        let bytes = |at: usize| headers.clone().map(move |header| header[at]);
        for (column, at, labels) in [(Port, 7, &labels.port), (TimeStatus, 13, &labels.time_status)]
        {
            if let Some(column) = self.wanted_at(column, at, dropped) {
                column.put_enums(row, bytes(at).map(u32::from), labels);
            }
        }
        for (column, at) in [(Sequence, 10), (DefinitionCrc, 24), (SoftwareVersion, 26)] {
            if let Some(column) = self.wanted_at(column, at, dropped) {
                let words = headers.clone().map(|h| u16::from_le_bytes([h[at], h[at + 1]]));
                column.gather_integers(row, words.map(i64::from));
            }
        }
        if let Some(column) = self.wanted_at(Source, 6, dropped) {
            column
                .gather_integers(row, bytes(6).map(|message_type| i64::from(message_type & 0x1F)));
        }
        if let Some(column) = self.wanted_at(IdlePercent, 12, dropped) {
            column.put_floats(
                row,
                bytes(12).map(|count| f32::from(count) * labels.idle_percent_per_count),
            );
        }
        if let Some(column) = self.wanted_at(ReceiverStatus, 20, dropped) {
            let words = headers.map(|h| u32::from_le_bytes([h[20], h[21], h[22], h[23]]));
            column.gather_integers(row, words.map(i64::from));
        }
    }

    #[inline]
    pub(crate) fn put_text(&mut self, row: usize, header: &TextHeader<'_>, labels: &HeaderLabels) {
        self.get(Week).put_integer(row, header.week.into());
        self.get(Seconds).put_double(row, header.seconds);
        let Some(long) = &header.long else { return };
        self.get(TimeStatus).put_written(row, long.time_status, Some(&labels.time_status));
        self.get(Port).put_written(row, long.port, Some(&labels.port));
        self.get(Source).put_integer(row, long.source.into());
        self.get(Sequence).put_integer(row, long.sequence.into());
        self.get(IdlePercent).put_float(row, long.idle_percent);
        let Some(words) = long.words else { return };
        self.get(ReceiverStatus).put_integer(row, words.receiver_status.into());
        self.get(DefinitionCrc).put_integer(row, words.definition_crc.into());
        self.get(SoftwareVersion).put_integer(row, long.software_version.into());
    }
}
