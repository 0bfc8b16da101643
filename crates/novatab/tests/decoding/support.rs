//! Recordings from frames, and their tables as plain values.

use std::collections::BTreeMap;

use novatab::arrow_array::cast::AsArray;
use novatab::arrow_array::types::{
    Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType, UInt32Type,
    UInt64Type,
};
use novatab::arrow_array::{Array, ArrayRef};
use novatab::{Input, Manifest, Options, Time};
use novatab_sim::frame::{self, Body, Header};
use serde_json::{Map, Value};

/// A row's cells by column. Indexing a column that the table lacks panics.
pub type Row = Map<String, Value>;

/// Bits 25 and 26 of an OEM7's receiver status.
pub const OEM7: u32 = 0x0200_0000;
pub const WEEK: u16 = 2314;
/// A body of BESTPOS from the manual.
pub const BESTPOS: &str = "SOL_COMPUTED,NARROW_INT,51.11635910984,-114.03833105168,1063.8416,\
                           -16.2712,WGS84,0.0135,0.0084,0.0172,\"AAAA\",1.000,0.000,8,8,8,8,0,01,0,03";

#[derive(Debug, PartialEq)]
pub struct Tables {
    pub tables: BTreeMap<String, Vec<Row>>,
    pub manifest: Manifest,
}

impl Tables {
    pub fn names(&self) -> Vec<&str> {
        self.tables.keys().map(String::as_str).collect()
    }

    pub fn rows(&self, table: &str) -> &[Row] {
        self.tables.get(table).map_or(&[], Vec::as_slice)
    }

    /// The table's only row.
    #[track_caller]
    pub fn row(&self, table: &str) -> &Row {
        match self.rows(table) {
            [row] => row,
            rows => panic!("{table} has {} rows; {:?}", rows.len(), self.manifest.warnings),
        }
    }

    pub fn column(&self, table: &str, name: &str) -> Value {
        self.rows(table).iter().map(|row| row[name].clone()).collect()
    }

    /// The only warning.
    #[track_caller]
    pub fn warning(&self) -> &str {
        assert_eq!(self.manifest.warnings.len(), 1, "{:?}", self.manifest.warnings);
        &self.manifest.warnings[0]
    }
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.threads = Some(1);
    set(&mut options);
    options
}

pub fn try_decode(stream: &[u8], options: &Options) -> novatab::Result<Tables> {
    let recording = novatab::read(Input::bytes("test.gps", stream.to_vec()), options)?;
    let bytes = recording.manifest.bytes;
    let total = bytes.decoded + bytes.undecoded + bytes.filtered + bytes.filler + bytes.unparsed;
    assert_eq!(total, stream.len() as u64, "every byte is accounted for");
    let mut tables = BTreeMap::<String, Vec<Row>>::new();
    for (name, batches) in recording.tables {
        for batch in batches {
            let schema = batch.schema();
            let columns = || schema.fields().iter().zip(batch.columns());
            let row =
                |row| columns().map(|(of, array)| (of.name().clone(), cell(array, row))).collect();
            tables.entry(name.clone()).or_default().extend((0..batch.num_rows()).map(row));
        }
    }
    Ok(Tables { tables, manifest: recording.manifest })
}

#[track_caller]
pub fn decode_with(frames: &[Vec<u8>], set: impl FnOnce(&mut Options)) -> Tables {
    try_decode(&frames.concat(), &options(set)).unwrap()
}

#[track_caller]
pub fn decode(frames: &[Vec<u8>]) -> Tables {
    decode_with(frames, |_| ())
}

/// Decodes as one chunk, and checks that smaller chunks give the same.
#[track_caller]
pub fn decode_in_any_chunks(frames: &[Vec<u8>], set: impl Fn(&mut Options)) -> Tables {
    let whole = decode_with(frames, &set);
    for size in [17, 64, 150, 700] {
        let chunked = decode_with(frames, |options| {
            set(options);
            (options.chunk_size, options.threads) = (Some(size), Some(2));
        });
        assert_eq!(chunked, whole, "chunks of {size} bytes");
    }
    whole
}

/// Times are ISO 8601, bytes are hex, and a float32 has its shortest digits.
fn cell(array: &ArrayRef, row: usize) -> Value {
    if array.is_null(row) {
        return Value::Null;
    }
    macro_rules! try_numbers {
        ($($type:ty),*) => {$(
            if let Some(numbers) = array.as_primitive_opt::<$type>() {
                return numbers.value(row).into();
            }
        )*};
    }
    try_numbers!(Int32Type, Int64Type, UInt32Type, UInt64Type);
    let finite = |value: f64| Value::from(Some(value).filter(|v| v.is_finite()).expect("no NaN"));
    if let Some(floats) = array.as_primitive_opt::<Float64Type>() {
        finite(floats.value(row))
    } else if let Some(floats) = array.as_primitive_opt::<Float32Type>() {
        finite(floats.value(row).to_string().parse().unwrap())
    } else if let Some(times) = array.as_primitive_opt::<TimestampMicrosecondType>() {
        Time::from_unix_micros(times.value(row)).to_string().into()
    } else if let Some(labels) = array.as_dictionary_opt::<Int32Type>() {
        cell(labels.values(), labels.key(row).unwrap())
    } else if let Some(booleans) = array.as_boolean_opt() {
        booleans.value(row).into()
    } else if let Some(strings) = array.as_string_opt::<i32>() {
        strings.value(row).into()
    } else {
        hex(array.as_binary::<i32>().value(row)).into()
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Checks that `row` has the cells of the object `expected`, floats to nine digits.
#[track_caller]
pub fn assert_has(row: &Row, expected: Value) {
    for (name, value) in expected.as_object().unwrap() {
        let found = row.get(name).unwrap_or_else(|| panic!("there is no column {name}"));
        assert!(is_near(found, value), "{name} is {found}, not {value}");
    }
}

/// Checks two lists against each other, floats to nine digits.
#[track_caller]
pub fn assert_near(found: Value, expected: Value) {
    let (ours, theirs) = (found.as_array().unwrap(), expected.as_array().unwrap());
    let agree = ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| is_near(a, b));
    assert!(agree, "{found} is not {expected}");
}

fn is_near(found: &Value, expected: &Value) -> bool {
    match (found.as_f64(), expected.is_f64().then(|| expected.as_f64()).flatten()) {
        (Some(found), Some(expected)) => (found - expected).abs() <= 1e-9 * expected.abs(),
        _ => found == expected,
    }
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{text:?} lacks {part:?}");
    }
}

/// An OEM6's header, this many milliseconds into [`WEEK`].
pub fn at(milliseconds: u32) -> Header {
    Header::at(WEEK, milliseconds)
}

pub fn bestpos(header: Header) -> Vec<u8> {
    frame::ascii("BESTPOS", &header, BESTPOS)
}

/// What follows the week in a raw IMU body. `counts` are in wire order: Z, -Y and X of the
/// accelerometers, then of the gyros.
fn raw_body(start: Body, milliseconds: u32, status: u32, counts: [i32; 6]) -> Body {
    counts.into_iter().fold(start.f64(f64::from(milliseconds) / 1e3).u32(status), Body::i32)
}

pub fn rawimus(milliseconds: u32, status: u32, counts: [i32; 6]) -> Vec<u8> {
    let body = raw_body(Body::new().u32(WEEK.into()), milliseconds, status, counts);
    frame::short_binary(325, &at(milliseconds), &body)
}

pub fn rawimusx(milliseconds: u32, flags: u8, imu: u8, status: u32, counts: [i32; 6]) -> Vec<u8> {
    let body = raw_body(Body::new().u8(flags).u8(imu).u16(WEEK), milliseconds, status, counts);
    frame::short_binary(1462, &at(milliseconds), &body)
}

/// An RXCONFIG around a binary frame, whose CRC a receiver inverts.
pub fn binary_rxconfig(header: Header, mut command: Vec<u8>) -> Vec<u8> {
    command.iter_mut().rev().take(4).for_each(|byte| *byte = !*byte);
    frame::binary(128, &header, &command)
}
