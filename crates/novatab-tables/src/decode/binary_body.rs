//! Binary bodies: which layout one fits, and its fields into columns.

use std::ops::Range;

use novatab_catalog::{Catalog, Field, Layout, Record, Wire};
use novatab_simd::Records;
use novatab_wire::{BinaryFrame, Dropped};

use super::packed_range::put_packed_ranges;
use super::table_rows::TableRows;
use crate::text::until_nul;

/// How many rows are gathered together: their frames stay in the first-level cache while each
/// field is read.
pub(crate) const BLOCK_ROWS: usize = 128;

/// The layouts to try for a frame with this definition CRC, best first.
pub(crate) fn candidates(layouts: &[Layout], crc: Option<u32>) -> impl Iterator<Item = &Layout> {
    let is_named = move |layout: &&Layout| is_named_by(layout, crc);
    let others = layouts.iter().filter(move |layout| !layout.crc_only && !is_named(layout));
    layouts.iter().filter(is_named).chain(others)
}

pub(crate) fn is_named_by(layout: &Layout, crc: Option<u32>) -> bool {
    layout.crcs.iter().any(|&known| Some(u32::from(known)) == crc)
}

/// The record of the layout that `frame` fits.
#[inline]
pub(crate) fn fitting<'p>(layouts: &'p [Layout], frame: BinaryFrame<'_>) -> Option<&'p Record> {
    let body = frame.body();
    let fits = |record: &&Record| match record.fixed_size {
        Some(size) => size == body.len(),
        // The padding after the last string, byte array or element is sometimes left out.
        None => measure(record, body, 0).is_some_and(|size| {
            size == body.len() || (size > body.len() && size == body.len().next_multiple_of(4))
        }),
    };
    match layouts {
        [only] if !only.crc_only => Some(&only.record).filter(fits),
        _ => {
            let crc =
                frame.long_header().map(|header| u16::from_le_bytes([header[24], header[25]]));
            candidates(layouts, crc.map(u32::from)).map(|layout| &layout.record).find(fits)
        }
    }
}

/// Why no layout fits a body of `length` bytes.
pub(crate) fn misfit(layouts: &[Layout], length: usize) -> String {
    let mut sizes: Vec<_> = layouts.iter().map(|layout| layout.record.fixed_size).collect();
    sizes.sort_unstable();
    sizes.dedup();
    match sizes.into_iter().collect::<Option<Vec<_>>>() {
        Some(sizes) if sizes.contains(&length) => {
            "its definition CRC does not say which of several layouts it has".into()
        }
        Some(sizes) => {
            let sizes: Vec<_> = sizes.iter().map(usize::to_string).collect();
            format!("body has {length} bytes, needs {}", sizes.join(" or "))
        }
        None => format!("body of {length} bytes does not fit the counts and strings in it"),
    }
}

fn count_at(body: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*body.get(at..)?.first_chunk()?) as usize)
}

/// Where `record` ends if it starts at `at`. Only padding may lie past the end of `body`.
fn measure(record: &Record, body: &[u8], at: usize) -> Option<usize> {
    record.fields.iter().try_fold(at, |at, field| field_end(&field.wire, body, at))
}

pub(crate) fn field_end(wire: &Wire, body: &[u8], at: usize) -> Option<usize> {
    let within = |length: usize| at.checked_add(length).filter(|&end| end <= body.len());
    let padded = |length: usize| within(length).map(|_| at + length.next_multiple_of(4));
    match wire {
        Wire::String => padded(memchr::memchr(0, body.get(at..)?)? + 1),
        Wire::CountedBytes | Wire::Escaped => padded(count_at(body, at)?.checked_add(4)?),
        Wire::Block(element) => {
            let count = count_at(body, at)?;
            match element.fixed_size {
                Some(size) => {
                    let length = count.checked_mul(size)?.checked_add(4)?;
                    let spare = match element.fields.last().map(|field| &field.wire) {
                        Some(&Wire::Padding(spare)) if count > 0 => spare,
                        _ => 0,
                    };
                    within(length - spare).map(|end| end + spare)
                }
                None => (0..count).try_fold(at + 4, |at, _| measure(element, body, at)),
            }
        }
        Wire::Frame => {
            BinaryFrame::new(body.get(at..)?)?;
            Some(body.len())
        }
        _ => within(wire.fixed_size()?),
    }
}

/// The offset and size of the field that names the IMU, in a body that fits `record`.
pub(crate) fn imu_field(record: &Record, body: &[u8]) -> Option<(usize, usize)> {
    let index = record.fields.iter().position(|field| field.names_imu)?;
    let mut before = record.fields[..index].iter();
    let at = before.try_fold(0, |at, field| field_end(&field.wire, body, at))?;
    Some((at, record.fields[index].wire.fixed_size()?))
}

/// Reads bodies that fit their layout.
pub(crate) struct Reader<'a> {
    pub(crate) data: &'a [u8],
    pub(crate) tables: &'a mut [TableRows],
    pub(crate) catalog: &'a Catalog,
    /// The bytes of each body that stay null.
    pub(crate) dropped: Dropped,
}

impl Reader<'_> {
    /// Reads the bodies of the frames at `starts` into the rows from `row` on.
    pub(crate) fn read_bodies(
        &mut self,
        record: &Record,
        row: usize,
        starts: &[usize],
        skip: usize,
    ) {
        if record.fixed_size.is_some() {
            return self.read_fixed(
                record,
                row,
                Records::new(self.data, starts),
                skip,
                self.dropped,
            );
        }
        for (row, &start) in (row..).zip(starts) {
            if let Some(frame) = BinaryFrame::new(&self.data[start..]) {
                let body = start + skip..start + skip + frame.body().len();
                self.read_varying(record, row, body, self.dropped);
            }
        }
    }

    fn read_fixed(
        &mut self,
        record: &Record,
        row: usize,
        records: Records<'_>,
        skip: usize,
        dropped: Dropped,
    ) {
        let mut at = 0;
        for field in &record.fields {
            let end = at + field.wire.fixed_size().unwrap_or(0);
            if !dropped.in_body(at..end) {
                self.gather(record.table, field, row, records, skip + at);
            }
            at = end;
        }
    }

    /// Reads the record that starts `rest` of a body, and gives where the record ends.
    fn read_varying(
        &mut self,
        record: &Record,
        row: usize,
        rest: Range<usize>,
        dropped: Dropped,
    ) -> usize {
        let (mut at, end, until_end) = (rest.start, rest.end, &self.data[..rest.end]);
        for field in &record.fields {
            let columns = &mut self.tables[record.table].columns;
            let count = || count_at(until_end, at).unwrap_or(0);
            let next = field_end(&field.wire, until_end, at).unwrap_or(end);
            match &field.wire {
                _ if dropped.in_body(at - rest.start..next - rest.start) => {}
                Wire::String => {
                    columns[field.columns[0]].put_text(row, until_nul(&until_end[at..]))
                }
                Wire::CountedBytes | Wire::Escaped => {
                    columns[field.columns[0]].put_bytes(row, &until_end[at + 4..][..count()]);
                }
                Wire::Block(element) => {
                    columns[field.columns[0]].put_integer(row, count() as i64);
                    self.read_block(element, row, count(), at + 4, end);
                }
                Wire::Frame => {
                    if let Some(id) = BinaryFrame::new(&until_end[at..]).map(BinaryFrame::id) {
                        columns[field.columns[0]].put_label(row, &message_name(self.catalog, id));
                        columns[field.columns[1]].put_integer(row, id.into());
                    }
                    columns[field.columns[2]].put_bytes(row, &until_end[at..]);
                }
                _ => self.gather(record.table, field, row, Records::new(self.data, &[at]), 0),
            }
            at = next;
        }
        at
    }

    fn read_block(&mut self, element: &Record, parent: usize, count: usize, at: usize, end: usize) {
        let first_row = self.tables[element.table].add_items(parent, 0..count);
        match element.fixed_size {
            _ if count == 0 => {}
            Some(size) => {
                let starts: Vec<_> = (0..count).map(|item| at + item * size).collect();
                self.read_fixed(
                    element,
                    first_row,
                    Records::new(self.data, &starts),
                    0,
                    Dropped::default(),
                );
            }
            None => {
                (first_row..first_row + count).fold(at, |at, row| {
                    self.read_varying(element, row, at..end, Dropped::default())
                });
            }
        }
    }

    /// Reads a field of fixed size, at `offset` in each of the `records`.
    fn gather(
        &mut self,
        table: usize,
        field: &Field,
        row: usize,
        records: Records<'_>,
        offset: usize,
    ) {
        let columns = &mut self.tables[table].columns;
        if !field.columns.iter().any(|&column| columns[column].is_wanted) {
            return;
        }
        macro_rules! read {
            ($type:ty) => {
                records.arrays(offset).map(|bytes| <$type>::from_le_bytes(*bytes))
            };
        }
        let slices = |size: usize| (row..).zip(records.slices(offset, size));
        let column = &mut columns[field.columns[0]];
        match &field.wire {
            Wire::Signed(1) => column.gather_integers(row, read!(i8).map(i64::from)),
            Wire::Signed(2) => column.gather_integers(row, read!(i16).map(i64::from)),
            Wire::Signed(4) => column.gather_integers(row, read!(i32).map(i64::from)),
            Wire::Unsigned(1) | Wire::Hex(1) => {
                column.gather_integers(row, read!(u8).map(i64::from))
            }
            Wire::Unsigned(2) | Wire::Hex(2) => {
                column.gather_integers(row, read!(u16).map(i64::from))
            }
            Wire::Unsigned(4) | Wire::Hex(_) | Wire::Bool => {
                column.gather_integers(row, read!(u32).map(i64::from));
            }
            Wire::Signed(_) | Wire::Unsigned(_) => column.gather_integers(row, read!(i64)),
            Wire::F32 => column.put_floats(row, read!(f32)),
            Wire::F64 => column.put_doubles(row, read!(f64)),
            Wire::Millis => column.put_doubles(row, read!(u32).map(|ms| f64::from(ms) / 1000.0)),
            &Wire::Scaled { size, is_signed, counts_per_unit } => {
                for (row, bytes) in slices(size) {
                    let highest = bytes[size - 1];
                    let mut wide = [if is_signed && highest > 0x7F { 0xFF } else { 0 }; 8];
                    wide[..size].copy_from_slice(bytes);
                    column.put_double(row, i64::from_le_bytes(wide) as f64 / counts_per_unit);
                }
            }
            Wire::Enum(1, labels) => column.put_enums(row, read!(u8).map(u32::from), labels),
            Wire::Enum(2, labels) => column.put_enums(row, read!(u16).map(u32::from), labels),
            Wire::Enum(_, labels) => column.put_enums(row, read!(u32), labels),
            Wire::Char(size) | Wire::Text(size) => {
                slices(*size).for_each(|(row, text)| column.put_text(row, until_nul(text)));
            }
            Wire::FixedBytes(size) => {
                slices(*size).for_each(|(row, bytes)| column.put_bytes(row, bytes));
            }
            Wire::Satellite => {
                column.gather_integers(row, read!(u16).map(i64::from));
                let channels = read!(i32).map(|both| i64::from(both >> 16));
                columns[field.columns[1]].gather_integers(row, channels);
            }
            Wire::Message => {
                for (row, word) in (row..).zip(read!(u32)) {
                    column.put_label(row, &logged_name(self.catalog, word));
                }
            }
            Wire::PackedRange => {
                put_packed_ranges(
                    records.arrays(offset),
                    self.catalog.signals(),
                    columns,
                    &field.columns,
                    row,
                );
            }
            // These have no fixed size or no column, so never come here.
            _ => {}
        }
    }
}

/// A message's name, or its ID if that is not known.
fn message_name(catalog: &Catalog, id: u16) -> String {
    catalog.name_of_id(id).map_or_else(|| id.to_string(), str::to_owned)
}

/// An ID and a message type byte as text writes them, such as `RANGEB_1`.
pub(crate) fn logged_name(catalog: &Catalog, word: u32) -> String {
    let name = message_name(catalog, word as u16);
    let encoding = ["B", "A", "", ""][(word >> 21 & 3) as usize];
    // Bit 1 is set by old receivers and names no antenna.
    let source = if word >> 16 & 1 == 1 { "_1" } else { "" };
    format!("{name}{encoding}{source}")
}
