//! The text of CSV cells.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType, UInt32Type,
    UInt64Type,
};
use arrow_array::{Array, ArrayRef, BinaryArray, BooleanArray, StringArray};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use chrono::DateTime;
use novatab_simd::prefetch;

use super::block::{Block, Cell, room};
use super::floats::{BLOCK, Digits, Float};
use super::integers::{put_signed, put_unsigned};

/// In microseconds, as timestamps count.
const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;
/// No number or time is longer.
const WIDEST_NUMBER: usize = 40;

/// The values of a column.
pub(super) struct Column<'a> {
    values: Values<'a>,
    nulls: Option<&'a NullBuffer>,
    /// The length of its longest cell, unless that depends on the rows.
    widest: usize,
}

enum Values<'a> {
    /// The same text in every row.
    Fixed(Cell),
    Int32(&'a [i32]),
    Int64(&'a [i64]),
    UInt32(&'a [u32]),
    UInt64(&'a [u64]),
    Float32(&'a [f32]),
    Float64(&'a [f64]),
    Boolean(&'a BooleanArray),
    /// With the day of the last row, and its date up to the `T`.
    Timestamp(&'a [i64], i64, Cell),
    /// The keys, and the finished cell of each.
    Label(&'a [i32], Vec<Cell>),
    String(&'a StringArray),
    Binary(&'a BinaryArray),
}

impl<'a> Column<'a> {
    pub(super) fn new(array: &'a ArrayRef, quoter: &Quoter) -> Self {
        let values = match array.data_type() {
            DataType::Int32 => Values::Int32(array.as_primitive::<Int32Type>().values()),
            DataType::Int64 => Values::Int64(array.as_primitive::<Int64Type>().values()),
            DataType::UInt32 => Values::UInt32(array.as_primitive::<UInt32Type>().values()),
            DataType::UInt64 => Values::UInt64(array.as_primitive::<UInt64Type>().values()),
            DataType::Float32 => Values::Float32(array.as_primitive::<Float32Type>().values()),
            DataType::Float64 => Values::Float64(array.as_primitive::<Float64Type>().values()),
            DataType::Boolean => Values::Boolean(array.as_boolean()),
            DataType::Timestamp(..) => Values::Timestamp(
                array.as_primitive::<TimestampMicrosecondType>().values(),
                i64::MIN,
                Cell::new(b""),
            ),
            DataType::Dictionary(..) => {
                let labels = array.as_dictionary::<Int32Type>();
                let cell = |label: Option<&str>| {
                    let label = label.unwrap_or_default();
                    let mut cell = vec![0; Quoter::widest(label.len())];
                    let length = quoter.write(label, &mut cell);
                    Cell::new(&cell[..length])
                };
                Values::Label(
                    labels.keys().values(),
                    labels.values().as_string::<i32>().iter().map(cell).collect(),
                )
            }
            DataType::Utf8 => Values::String(array.as_string()),
            _ => Values::Binary(array.as_binary()),
        };
        let widest = match &values {
            Values::Label(_, labels) => labels.iter().map(Cell::length).max().unwrap_or(0),
            _ => WIDEST_NUMBER,
        };
        Self { values, nulls: array.nulls(), widest }
    }

    pub(super) fn fixed(cell: &[u8]) -> Self {
        Self { values: Values::Fixed(Cell::new(cell)), nulls: None, widest: cell.len() }
    }

    /// A length that no cell of these rows exceeds.
    #[inline]
    pub(super) fn widest(&self, rows: Range<usize>) -> usize {
        let offsets = match &self.values {
            Values::String(values) => values.value_offsets(),
            Values::Binary(values) => values.value_offsets(),
            _ => return self.widest,
        };
        Quoter::widest(rows.map(|row| offsets[row + 1] - offsets[row]).max().unwrap_or(0) as usize)
    }

    /// Adds the cells of `rows` to the lines of `block`.
    #[inline(always)]
    pub(super) fn fill(&mut self, rows: Range<usize>, block: &mut Block, quoter: &Quoter) {
        let (first, nulls) = (rows.start, self.nulls);
        let is_null = |line: usize| nulls.is_some_and(|nulls| nulls.is_null(first + line));
        macro_rules! add {
            (|$line:ident, $rest:ident| $write:expr) => {
                block.add(
                    #[inline(always)]
                    |$line, $rest| if is_null($line) { 0 } else { $write },
                )
            };
        }
        macro_rules! integers {
            ($values:ident, $put:ident) => {{
                let values = ahead_of(&$values[rows]);
                add!(|line, rest| $put(values[line].into(), room(rest)))
            }};
        }
        macro_rules! floats {
            ($values:ident) => {{
                let values = ahead_of(&$values[rows]);
                // The rows of one message share their time, and those of a slow log its values.
                if values.iter().all(|it| it.to_bits() == values[0].to_bits()) {
                    let (text, length) = values[0].text();
                    return add!(|_line, rest| {
                        *room(rest) = text;
                        length
                    });
                }
                let digits = Digits::of(values);
                add!(|line, rest| digits.put(line, values[line], room(rest)))
            }};
        }
        match &mut self.values {
            Values::Fixed(cell) => block.add(
                #[inline(always)]
                |_, rest| cell.put(rest),
            ),
            Values::Int32(values) => integers!(values, put_signed),
            Values::Int64(values) => integers!(values, put_signed),
            Values::UInt32(values) => integers!(values, put_unsigned),
            Values::UInt64(values) => integers!(values, put_unsigned),
            Values::Float32(values) => floats!(values),
            Values::Float64(values) => floats!(values),
            Values::Boolean(values) => add!(|line, rest| {
                let is_true = values.value(first + line);
                rest[..5].copy_from_slice(if is_true { b"true," } else { b"false" });
                5 - usize::from(is_true)
            }),
            Values::Label(keys, labels) => {
                add!(|line, rest| labels[keys[first + line] as usize].put(rest))
            }
            Values::Timestamp(values, day, date) => {
                let values = ahead_of(&values[rows]);
                add!(|line, rest| {
                    let utc = values[line];
                    if std::mem::replace(day, utc.div_euclid(DAY)) != *day {
                        *date = date_of(utc);
                    }
                    let length = date.put(rest);
                    rest[length..length + 16].copy_from_slice(&time_of_day(utc.rem_euclid(DAY)));
                    length + 16
                })
            }
            Values::String(values) => {
                add!(|line, rest| quoter.write(values.value(first + line), rest))
            }
            Values::Binary(values) => add!(|line, rest| {
                let digit = |nibble: u8| b"0123456789abcdef"[usize::from(nibble)];
                let bytes = values.value(first + line);
                for (hex, byte) in rest.as_chunks_mut().0.iter_mut().zip(bytes) {
                    *hex = [digit(byte >> 4), digit(byte & 0xF)];
                }
                2 * bytes.len()
            }),
        }
    }
}

/// The `values` of a block. A batch has too many columns for the processor to see what comes next.
#[inline(always)]
fn ahead_of<T>(values: &[T]) -> &[T] {
    prefetch(values.as_ptr_range().end, size_of::<[T; BLOCK]>());
    values
}

/// Up to the `T`.
#[cold]
fn date_of(utc: i64) -> Cell {
    let date =
        DateTime::from_timestamp_micros(utc).map(|time| time.format("%Y-%m-%dT").to_string());
    Cell::new(date.unwrap_or_else(|| utc.to_string()).as_bytes())
}

#[inline(always)]
fn time_of_day(micros: i64) -> [u8; 16] {
    let (seconds, micros) = ((micros / SECOND) as u32, (micros % SECOND) as u32);
    // Stores of single bytes would stall the copy that follows.
    let pair = |at: u32, pair: u32| u64::from((pair / 10) | ((pair % 10) << 8)) << (8 * at);
    let clock = pair(0, seconds / 3600) | pair(3, seconds / 60 % 60) | pair(6, seconds % 60);
    let fraction = pair(1, micros / 10_000) | pair(3, micros / 100 % 100) | pair(5, micros % 100);
    let digits = u128::from(clock) | u128::from(fraction) << 64;
    (u128::from_le_bytes(*b"00:00:00.000000Z") | digits).to_le_bytes()
}

/// Whether a spreadsheet would run a cell with this text.
pub fn is_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

pub(super) struct Quoter {
    csv: csv_core::Writer,
    verbatim: bool,
}

impl Quoter {
    pub(super) fn new(verbatim: bool) -> Self {
        Self { csv: csv_core::WriterBuilder::new().build(), verbatim }
    }

    /// The most that text of this `length` takes.
    fn widest(length: usize) -> usize {
        2 * length + 3
    }

    /// Writes free text, and gives its length. An empty string is quoted, which tells it from a null.
    fn write(&self, cell: &str, rest: &mut [u8]) -> usize {
        let guard = usize::from(!self.verbatim && is_formula(cell));
        if !cell.is_empty() && !self.csv.should_quote(cell.as_bytes()) {
            rest[0] = b'\'';
            rest[guard..][..cell.len()].copy_from_slice(cell.as_bytes());
            return guard + cell.len();
        }
        rest[..2].copy_from_slice(b"\"'");
        let (.., length) =
            csv_core::quote(cell.as_bytes(), &mut rest[1 + guard..], b'"', b'\\', true);
        rest[1 + guard + length] = b'"';
        guard + length + 2
    }
}
