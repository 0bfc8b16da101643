//! Text bodies in ASCII syntax: their fields into columns.

use std::slice::from_ref;

use novatab_catalog::{Field, Record, Signals, Wire};
use novatab_wire::{Fields, parse_hex};

use super::decimal::{next_float, next_integer};
use super::packed_range::put_packed_ranges;
use super::table_rows::TableRows;
use crate::column::ColumnBuilder;
use crate::text::{
    degrees_and_minutes, hex_bytes, integer, leading_integer, seconds_of_day, unquoted,
};

/// Why a text body does not fit a layout.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Misfit {
    TooFewFields,
    TooManyFields,
    Unreadable { table: usize, column: usize },
}

/// A hex number, which usually has `digits` digits.
#[inline(always)]
fn next_hex(fields: &mut Fields<'_>, digits: usize) -> Option<u32> {
    let usual = match (digits, fields.rest()?.first_chunk::<8>()) {
        (8, Some(word)) => parse_hex(word),
        _ => fields.rest()?.get(..digits).and_then(parse_hex),
    };
    usual.filter(|_| fields.skip_field_of(digits).is_some()).or_else(|| parse_hex(fields.next()?))
}

/// How many text fields a field that is no block takes.
pub(crate) fn width(field: &Field) -> usize {
    match field.wire {
        Wire::Padding(_) => 0,
        Wire::Latitude | Wire::Longitude | Wire::CountedBytes | Wire::Escaped => 2,
        _ => 1,
    }
}

/// The text of the field that `is_it` picks, which must not come after a block.
pub(crate) fn peek<'a, 'p>(
    record: &'p Record,
    body: &'a [u8],
    is_it: impl Fn(&Field) -> bool,
) -> Option<(&'a [u8], &'p Field)> {
    let index = record.fields.iter().position(is_it)?;
    let before = &record.fields[..index];
    if before.iter().any(|field| matches!(field.wire, Wire::Block(_) | Wire::Escaped)) {
        return None;
    }
    Some((Fields::new(body).nth(before.iter().map(width).sum())?, &record.fields[index]))
}

/// Whether the last field of a `body` that fits `record` would look different if it had been cut
/// short. A number would not.
pub(crate) fn ends_provably_whole(record: &Record, body: &[u8]) -> bool {
    let last = body.rsplit(|&byte| byte == b',').next().unwrap_or_default();
    match record.fields.iter().rfind(|field| width(field) > 0).map(|field| &field.wire) {
        Some(Wire::Block(element)) => ends_provably_whole(element, body),
        Some(Wire::Hex(size)) => last.len() == 2 * size,
        Some(Wire::Enum(_, labels)) => labels.is_whole_label(last),
        Some(Wire::Text(_) | Wire::String) => last.ends_with(b"\""),
        Some(Wire::Bool) => !last.first().is_some_and(u8::is_ascii_digit),
        Some(Wire::FixedBytes(_) | Wire::CountedBytes | Wire::PackedRange) => true,
        _ => false,
    }
}

/// Reads one text body.
pub(crate) struct Reader<'a, 't> {
    pub(crate) fields: Fields<'a>,
    pub(crate) tables: &'t mut [TableRows],
    /// NMEA leaves unknown values empty, and its blocks have no count.
    pub(crate) is_nmea: bool,
    /// Whether a value was left out because its unit is not its column's.
    pub(crate) met_other_unit: bool,
    pub(crate) signals: &'t Signals,
}

impl Reader<'_, '_> {
    /// Reads a whole body into `row`. On a misfit, part of it may have been put.
    #[inline]
    pub(crate) fn read_body(&mut self, record: &Record, row: usize) -> Result<(), Misfit> {
        self.read_record(record, row)?;
        self.fields.rest().map_or(Ok(()), |_| Err(Misfit::TooManyFields))
    }

    fn read_record(&mut self, record: &Record, row: usize) -> Result<(), Misfit> {
        let mut next = 0;
        loop {
            if !self.is_nmea {
                let columns = &mut self.tables[record.table].columns;
                next += read_usual_fields(&mut self.fields, &record.fields[next..], columns, row);
            }
            let (index, Some(field)) = (next, record.fields.get(next)) else { return Ok(()) };
            next += 1;
            if matches!(field.wire, Wire::Padding(_)) {
                continue;
            }
            let may_be_absent = self.is_nmea && matches!(field.wire, Wire::Block(_));
            if self.fields.rest().is_none() && !may_be_absent {
                return Err(Misfit::TooFewFields);
            }
            let unreadable =
                || Misfit::Unreadable { table: record.table, column: field.columns[0] };
            match &field.wire {
                Wire::Block(element) => {
                    let count = if self.is_nmea {
                        self.read_groups(element, row)?
                    } else {
                        let count = next_integer(&mut self.fields).and_then(|n| n.try_into().ok());
                        self.read_elements(element, row, count.ok_or_else(unreadable)?)?
                    };
                    self.tables[record.table].columns[field.columns[0]]
                        .put_integer(row, count as i64);
                }
                Wire::Ignored => drop(self.fields.next()),
                &Wire::UnitLetter(letter) => {
                    let sent = self.fields.next().unwrap_or_default();
                    if !sent.is_empty() && !sent.eq_ignore_ascii_case(&[letter]) {
                        let value = record.fields[index - 1].columns[0];
                        self.met_other_unit |= self.tables[record.table].columns[value].unput(row);
                    }
                }
                _ if self.is_nmea && self.skip_if_empty(field) => {}
                Wire::PackedRange => {
                    let bytes = self.fields.next().and_then(hex_bytes);
                    let bytes: [u8; 24] =
                        bytes.and_then(|bytes| bytes.try_into().ok()).ok_or_else(unreadable)?;
                    let columns = &mut self.tables[record.table].columns;
                    put_packed_ranges(
                        [&bytes].into_iter(),
                        self.signals,
                        columns,
                        &field.columns,
                        row,
                    );
                }
                _ => {
                    let columns = &mut self.tables[record.table].columns;
                    if read_usual_fields(&mut self.fields, from_ref(field), columns, row) == 0 {
                        read_rare_field(&mut self.fields, field, columns, row)
                            .ok_or_else(unreadable)?;
                    }
                }
            }
        }
    }

    /// A false count ends with the fields, so it costs no more than the frame's length.
    fn read_elements(
        &mut self,
        element: &Record,
        parent: usize,
        count: usize,
    ) -> Result<usize, Misfit> {
        for item in 0..count {
            let row = self.tables[element.table].add_items(parent, item..item + 1);
            self.read_record(element, row)?;
        }
        Ok(count)
    }

    /// Reads as many whole groups as remain, without the empty ones that pad a sentence.
    fn read_groups(&mut self, element: &Record, parent: usize) -> Result<usize, Misfit> {
        let group: usize = element.fields.iter().map(width).sum();
        let mut count = 0;
        for _ in 0..self.fields.count() / group {
            let mut after = self.fields;
            if after.by_ref().take(group).all(<[u8]>::is_empty) {
                self.fields = after;
                continue;
            }
            let row = self.tables[element.table].add_items(parent, count..count + 1);
            self.read_record(element, row)?;
            count += 1;
        }
        Ok(count)
    }

    fn skip_if_empty(&mut self, field: &Field) -> bool {
        let is_empty = matches!(self.fields.rest(), Some([] | [b',', ..]));
        if is_empty {
            self.fields.nth(width(field) - 1);
        }
        is_empty
    }
}

/// Reads the numbers and labels that `wanted` starts with, and says how many. Most of a log's time
/// goes here, so it is a small loop of its own.
#[inline(never)]
fn read_usual_fields(
    fields: &mut Fields<'_>,
    wanted: &[Field],
    columns: &mut [ColumnBuilder],
    row: usize,
) -> usize {
    let (mut rest, mut count) = (*fields, 0);
    while let Some(after) = wanted.get(count).and_then(|it| read_usual(rest, it, columns, row)) {
        (rest, count) = (after, count + 1);
    }
    *fields = rest;
    count
}

/// Gives the fields after it.
#[inline(always)]
fn read_usual<'a>(
    mut fields: Fields<'a>,
    field: &Field,
    columns: &mut [ColumnBuilder],
    row: usize,
) -> Option<Fields<'a>> {
    let column = columns.get_mut(*field.columns.first()?)?;
    match &field.wire {
        Wire::F32 if !column.is_wide() => column.put_float(row, next_float(&mut fields)?),
        Wire::F32 | Wire::F64 | Wire::Millis => column.put_double(row, next_float(&mut fields)?),
        // Text is not bound by the width of the binary field.
        Wire::Signed(_) | Wire::Unsigned(..8) => {
            let value = next_integer(&mut fields).filter(|&value| column.can_hold(value))?;
            column.put_integer(row, value);
        }
        Wire::Hex(size) => column.put_integer(row, next_hex(&mut fields, 2 * size)?.into()),
        Wire::Enum(_, labels) => {
            let mut after = fields;
            column.put_next_written(row, &mut after, labels)?;
            fields = after;
        }
        _ => return None,
    }
    Some(fields)
}

#[inline(never)]
fn read_rare_field(
    fields: &mut Fields<'_>,
    field: &Field,
    columns: &mut [ColumnBuilder],
    row: usize,
) -> Option<()> {
    let column = &mut columns[field.columns[0]];
    let text = fields.next()?;
    match &field.wire {
        Wire::Unsigned(8) => {
            column.put_integer(row, str::from_utf8(text).ok()?.parse::<u64>().ok()? as i64);
        }
        Wire::Bool => {
            let value =
                [&b"FALSE"[..], b"TRUE", b"0", b"1"].iter().position(|word| *word == text)?;
            column.put_integer(row, value as i64 % 2);
        }
        Wire::Char(_) | Wire::Text(_) | Wire::String => column.put_text(row, unquoted(text)),
        &Wire::Scaled { size, is_signed, counts_per_unit } => {
            let fits = |count: &i64| match is_signed {
                true => matches!(count >> (8 * size - 1), 0 | -1),
                false => *count >= 0,
            };
            column.put_double(row, integer(text).filter(fits)? as f64 / counts_per_unit);
        }
        Wire::Message => column.put_written(row, text, None),
        Wire::FixedBytes(size) => {
            column.put_bytes(row, &hex_bytes(text).filter(|bytes| bytes.len() == *size)?);
        }
        Wire::CountedBytes | Wire::Escaped => {
            let count: usize = integer(text)?;
            let bytes = match (count, &field.wire) {
                (0, _) => {
                    // An empty field may or may not follow.
                    fields.skip_field_of(0);
                    Vec::new()
                }
                (_, Wire::Escaped) => next_escaped(fields, count)?,
                _ => hex_bytes(fields.next()?).filter(|bytes| bytes.len() == count)?,
            };
            column.put_bytes(row, &bytes);
        }
        Wire::Satellite => {
            let (number, length) = leading_integer(text)?;
            let channel: i32 = if length == text.len() { 0 } else { integer(&text[length..])? };
            column.put_integer(row, i32::try_from(number).ok()?.into());
            columns[field.columns[1]].put_integer(row, channel.into());
        }
        Wire::Latitude | Wire::Longitude => {
            let sign = match (&field.wire, fields.next()?) {
                (Wire::Latitude, b"N") | (Wire::Longitude, b"E") => 1.0,
                (Wire::Latitude, b"S") | (Wire::Longitude, b"W") => -1.0,
                _ => return None,
            };
            column.put_double(row, sign * degrees_and_minutes(text)?);
        }
        Wire::TimeOfDay => column.put_double(row, seconds_of_day(text)?),
        _ => return None,
    }
    Some(())
}

/// Passed-through data: `count` bytes, commas included, with the unprintable ones as `\xNN`.
pub(crate) fn next_escaped(fields: &mut Fields<'_>, count: usize) -> Option<Vec<u8>> {
    let text = fields.rest()?;
    let (mut bytes, mut rest) = (Vec::new(), text);
    while bytes.len() < count {
        let (byte, length) = match rest {
            [b'\\', b'x', high, low, ..] => (parse_hex(&[*high, *low])? as u8, 4),
            [b'\\', b'\\', ..] => (b'\\', 2),
            _ => (*rest.first()?, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    fields.skip_field_of(text.len() - rest.len()).map(|()| bytes)
}
