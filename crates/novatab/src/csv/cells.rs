//! The text of CSV cells.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType, UInt32Type,
    UInt64Type,
};
use arrow_array::{Array, ArrayRef, BinaryArray, BooleanArray, RecordBatch, StringArray};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;
use novatab_tables::time::{self, DAY, SECOND};

/// The lines of `batch`, without a header.
pub fn lines(batch: &RecordBatch, verbatim: bool) -> Vec<u8> {
    let quoter = Quoter { csv: csv_core::WriterBuilder::new().build(), verbatim };
    let mut columns = Vec::<Column<'_>>::new();
    for array in batch.columns() {
        // Half of a table's columns never change within a batch; their text is made once.
        let mut column = Column::new(array, &quoter);
        if is_constant(array) {
            let mut text = Vec::new();
            column.write(0, &mut text, &quoter);
            match columns.last_mut() {
                Some(Column { cells: Cells::Fixed(earlier), .. }) => earlier.extend(text),
                _ => columns.push(Column { cells: Cells::Fixed(text), nulls: None }),
            }
        } else {
            columns.push(column);
        }
    }
    let mut text = Vec::new();
    for row in 0..batch.num_rows() {
        columns.iter_mut().for_each(|column| column.write(row, &mut text, &quoter));
        text.pop();
        text.push(b'\n');
        if row == 0 {
            text.reserve(text.len().min(1024) * batch.num_rows() * 9 / 8);
        }
    }
    text
}

fn is_constant(array: &ArrayRef) -> bool {
    if array.null_count() > 0 {
        return array.null_count() == array.len();
    }
    if let Some(labels) = array.as_any_dictionary_opt() {
        return labels.values().len() == 1;
    }
    array.data_type().primitive_width().is_some_and(|width| {
        let data = array.to_data();
        let bytes = &data.buffers()[0][data.offset() * width..][..array.len() * width];
        bytes[width..] == bytes[..bytes.len() - width]
    })
}

struct Column<'a> {
    cells: Cells<'a>,
    nulls: Option<&'a NullBuffer>,
}

enum Cells<'a> {
    /// Whole cells with their commas, the same in every row.
    Fixed(Vec<u8>),
    Int32(&'a [i32]),
    Int64(&'a [i64]),
    UInt32(&'a [u32]),
    UInt64(&'a [u64]),
    Float32(&'a [f32]),
    Float64(&'a [f64]),
    Boolean(&'a BooleanArray),
    /// With the day of the last row, and its date up to the `T`.
    Timestamp(&'a [i64], i64, Vec<u8>),
    /// The keys, and the finished cell of each.
    Label(&'a [i32], Vec<Vec<u8>>),
    String(&'a StringArray),
    Binary(&'a BinaryArray),
}

impl<'a> Column<'a> {
    fn new(array: &'a ArrayRef, quoter: &Quoter) -> Self {
        let cells = match array.data_type() {
            DataType::Int32 => Cells::Int32(array.as_primitive::<Int32Type>().values()),
            DataType::Int64 => Cells::Int64(array.as_primitive::<Int64Type>().values()),
            DataType::UInt32 => Cells::UInt32(array.as_primitive::<UInt32Type>().values()),
            DataType::UInt64 => Cells::UInt64(array.as_primitive::<UInt64Type>().values()),
            DataType::Float32 => Cells::Float32(array.as_primitive::<Float32Type>().values()),
            DataType::Float64 => Cells::Float64(array.as_primitive::<Float64Type>().values()),
            DataType::Boolean => Cells::Boolean(array.as_boolean()),
            DataType::Timestamp(..) => Cells::Timestamp(
                array.as_primitive::<TimestampMicrosecondType>().values(),
                i64::MIN,
                Vec::new(),
            ),
            DataType::Dictionary(..) => {
                let labels = array.as_dictionary::<Int32Type>();
                let cell = |label: Option<&str>| {
                    let mut cell = Vec::new();
                    quoter.write(label.unwrap_or_default(), &mut cell);
                    cell
                };
                Cells::Label(
                    labels.keys().values(),
                    labels.values().as_string::<i32>().iter().map(cell).collect(),
                )
            }
            DataType::Utf8 => Cells::String(array.as_string()),
            _ => Cells::Binary(array.as_binary()),
        };
        Self { cells, nulls: array.nulls() }
    }

    /// Writes a cell and a comma. Floats get the shortest digits that read back as the same value.
    #[inline]
    fn write(&mut self, row: usize, text: &mut Vec<u8>, quoter: &Quoter) {
        let mut put = |cell: &str| text.extend_from_slice(cell.as_bytes());
        match &mut self.cells {
            Cells::Fixed(cells) => return text.extend_from_slice(cells),
            _ if self.nulls.is_some_and(|nulls| nulls.is_null(row)) => {}
            Cells::Int32(values) => put(itoa::Buffer::new().format(values[row])),
            Cells::Int64(values) => put(itoa::Buffer::new().format(values[row])),
            Cells::UInt32(values) => put(itoa::Buffer::new().format(values[row])),
            Cells::UInt64(values) => put(itoa::Buffer::new().format(values[row])),
            Cells::Float32(values) => put(zmij::Buffer::new().format(values[row])),
            Cells::Float64(values) => put(zmij::Buffer::new().format(values[row])),
            Cells::Boolean(values) => put(if values.value(row) { "true" } else { "false" }),
            Cells::Timestamp(values, day, date) => {
                let utc = values[row];
                if std::mem::replace(day, utc.div_euclid(DAY)) != *day {
                    *date = time::format_utc(utc)
                        .split_inclusive('T')
                        .next()
                        .unwrap_or_default()
                        .into();
                }
                text.extend_from_slice(date);
                text.extend_from_slice(&time_of_day(utc.rem_euclid(DAY)));
            }
            Cells::Label(keys, cells) => text.extend_from_slice(&cells[keys[row] as usize]),
            Cells::String(values) => quoter.write(values.value(row), text),
            Cells::Binary(values) => {
                let digit = |nibble: u8| b"0123456789abcdef"[usize::from(nibble)];
                text.extend(
                    values.value(row).iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 0xF)]),
                );
            }
        }
        text.push(b',');
    }
}

#[inline]
fn time_of_day(micros: i64) -> [u8; 16] {
    let (seconds, micros) = ((micros / SECOND) as u32, (micros % SECOND) as u32);
    let pairs = [
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        micros / 10_000,
        micros / 100 % 100,
        micros % 100,
    ];
    let mut text = *b"00:00:00.000000Z";
    for (at, pair) in [0, 3, 6, 9, 11, 13].into_iter().zip(pairs) {
        text[at] += (pair / 10) as u8;
        text[at + 1] += (pair % 10) as u8;
    }
    text
}

struct Quoter {
    csv: csv_core::Writer,
    verbatim: bool,
}

impl Quoter {
    /// Writes free text. An empty string is quoted, which tells it from a null.
    fn write(&self, cell: &str, text: &mut Vec<u8>) {
        let is_formula =
            cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
        let guard = (is_formula && !self.verbatim).then_some(b'\'');
        if !cell.is_empty() && !self.csv.should_quote(cell.as_bytes()) {
            text.extend(guard);
            return text.extend_from_slice(cell.as_bytes());
        }
        text.push(b'"');
        text.extend(guard);
        let start = text.len();
        text.resize(start + 2 * cell.len(), 0);
        let (_, _, length) =
            csv_core::quote(cell.as_bytes(), &mut text[start..], b'"', b'\\', true);
        text.truncate(start + length);
        text.push(b'"');
    }
}
