//! What the channel tracking status says about an observation, and RANGECMP's packed form.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int32Array, UInt32Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use novatab_catalog::ColumnType;

use crate::column::ColumnBuilder;

const SPEED_OF_LIGHT: f64 = 299_792_458.0;
const SYSTEMS: [&str; 8] =
    ["GPS", "GLONASS", "SBAS", "GALILEO", "BEIDOU", "QZSS", "NAVIC", "OTHER"];
const GLONASS: usize = 1;
/// A log adds these to a GLONASS satellite's slot and frequency channel (manual, section 2.3).
const GLONASS_SLOT_OFFSET: i32 = 37;
const GLONASS_CHANNEL_OFFSET: i32 = 7;

fn system_of(tracking_status: u32) -> usize {
    (tracking_status >> 16 & 0x7) as usize
}

fn signal_type_of(tracking_status: u32) -> usize {
    (tracking_status >> 21 & 0x1F) as usize
}

/// A signal's name, and its carrier frequency in MHz.
fn signal(tracking_status: u32, glonass_channel: i32) -> Option<(&'static str, Option<f64>)> {
    const L1: f64 = 1575.42;
    const L2: f64 = 1227.6;
    const L5: f64 = 1176.45;
    const E5B: f64 = 1207.14;
    const E6: f64 = 1278.75;
    const B1: f64 = 1561.098;
    const B3: f64 = 1268.52;
    let channel = f64::from(glonass_channel);
    let (name, megahertz) =
        match (SYSTEMS[system_of(tracking_status)], signal_type_of(tracking_status)) {
            ("GPS" | "SBAS" | "QZSS", 0) => ("L1CA", L1),
            ("GPS", 5) => ("L2P", L2),
            ("GPS", 9) => ("L2Y", L2),
            ("GPS" | "QZSS", 14) => ("L5Q", L5),
            ("GPS" | "QZSS", 16) => ("L1CP", L1),
            ("GPS" | "QZSS", 17) => ("L2CM", L2),
            ("GLONASS", 0) => ("L1CA", 1602.0 + 0.5625 * channel),
            ("GLONASS", 1) => ("L2CA", 1246.0 + 0.4375 * channel),
            ("GLONASS", 5) => ("L2P", 1246.0 + 0.4375 * channel),
            ("GLONASS", 6) => ("L3Q", 1202.025),
            ("SBAS", 6) => ("L5I", L5),
            ("GALILEO", 2) => ("E1C", L1),
            ("GALILEO", 6) => ("E6B", E6),
            ("GALILEO", 7) => ("E6C", E6),
            ("GALILEO", 12) => ("E5AQ", L5),
            ("GALILEO", 17) => ("E5BQ", E5B),
            ("GALILEO", 20) => ("E5ALTBOCQ", 1191.795),
            ("BEIDOU", 0) => ("B1D1", B1),
            ("BEIDOU", 1) => ("B2D1", E5B),
            ("BEIDOU", 2) => ("B3D1", B3),
            ("BEIDOU", 4) => ("B1D2", B1),
            ("BEIDOU", 5) => ("B2D2", E5B),
            ("BEIDOU", 6) => ("B3D2", B3),
            ("BEIDOU", 7) => ("B1CP", L1),
            ("BEIDOU", 9) => ("B2AP", L5),
            ("BEIDOU", 11) => ("B2BI", E5B),
            ("QZSS", 27) => ("L6P", E6),
            ("QZSS", 28) => ("L6D", E6),
            ("NAVIC", 0) => ("L5SPS", L5),
            ("OTHER", 19) => return Some(("LBAND", None)),
            _ => return None,
        };
    Some((name, Some(megahertz)))
}

/// A label column from a code below 256 in each row, looking each code's label up once.
fn labels_by_code(
    statuses: &UInt32Array,
    code: impl Fn(u32) -> usize,
    label: impl Fn(u32) -> String,
) -> ArrayRef {
    let mut column = ColumnBuilder::new(ColumnType::Label, true).expecting(statuses.len());
    let mut keys = [None; 256];
    for (row, status) in statuses.iter().enumerate() {
        if let Some(status) = status {
            let key = *keys[code(status)].get_or_insert_with(|| column.key(&label(status)));
            column.put_integer(row, key);
        }
    }
    column.finish(statuses.len())
}

pub(crate) fn system_column(statuses: &UInt32Array) -> ArrayRef {
    labels_by_code(statuses, system_of, |status| SYSTEMS[system_of(status)].to_owned())
}

pub(crate) fn signal_column(statuses: &UInt32Array) -> ArrayRef {
    let label = |status| match signal(status, 0) {
        Some((name, _)) => name.to_owned(),
        None => signal_type_of(status).to_string(),
    };
    labels_by_code(statuses, |status| system_of(status) << 5 | signal_type_of(status), label)
}

pub(crate) fn glonass_slot_column(statuses: &UInt32Array, prns: &Int32Array) -> ArrayRef {
    glonass_column(statuses, prns, GLONASS_SLOT_OFFSET, 1..=24)
}

pub(crate) fn glonass_channel_column(statuses: &UInt32Array, frequencies: &Int32Array) -> ArrayRef {
    glonass_column(statuses, frequencies, GLONASS_CHANNEL_OFFSET, -7..=13)
}

fn glonass_column(
    statuses: &UInt32Array,
    logged: &Int32Array,
    offset: i32,
    valid: std::ops::RangeInclusive<i32>,
) -> ArrayRef {
    let values: Vec<i32> = logged.values().iter().map(|value| value.wrapping_sub(offset)).collect();
    let applies =
        |row: usize| (system_of(statuses.value(row)) == GLONASS) & valid.contains(&values[row]);
    let nulls = NullBuffer::new(BooleanBuffer::collect_bool(values.len(), applies));
    Arc::new(Int32Array::new(values.into(), NullBuffer::union(Some(&nulls), logged.nulls())))
}

/// Unpacks a RANGECMP record into the ten columns of a RANGE observation, which `targets` lists.
pub(crate) fn put_packed_range(
    record: &[u8; 24],
    columns: &mut [ColumnBuilder],
    targets: &[usize],
    row: usize,
) {
    const PSEUDORANGE_DEVIATIONS: [f32; 16] = [
        0.050, 0.075, 0.113, 0.169, 0.253, 0.380, 0.570, 0.854, 1.281, 2.375, 4.750, 9.500, 19.0,
        38.0, 76.0, 152.0,
    ];
    /// The carrier phase is sent modulo this many cycles.
    const PHASE_ROLLOVER: f64 = 8_388_608.0;

    let (words, _) = record.as_chunks::<8>();
    let [first, second, third] = [0, 1, 2].map(|word| u64::from_le_bytes(words[word]));
    let bits = |word: u64, from: u32, count: u32| word >> from & ((1 << count) - 1);
    let status = first as u32;
    let doppler = ((first >> 28) as i32 >> 4) as f32 / 256.0;
    let pseudorange = (first >> 60 | bits(second, 0, 32) << 4) as f64 / 128.0;
    let phase = f64::from((second >> 32) as i32) / 256.0;
    let glonass_frequency = bits(third, 42, 6) as i32;

    columns[targets[0]].put_integer(row, bits(third, 8, 8) as i64);
    columns[targets[1]].put_integer(row, glonass_frequency.into());
    columns[targets[2]].put_double(row, pseudorange);
    columns[targets[3]].put_float(row, PSEUDORANGE_DEVIATIONS[bits(third, 0, 4) as usize]);
    // The whole phase is near minus the pseudorange in cycles; without a wavelength it stays null.
    if let Some((_, Some(megahertz))) = signal(status, glonass_frequency - GLONASS_CHANNEL_OFFSET) {
        let cycles = pseudorange * megahertz * 1e6 / SPEED_OF_LIGHT;
        let rollovers = ((cycles + phase) / PHASE_ROLLOVER).round();
        columns[targets[4]].put_double(row, phase - rollovers * PHASE_ROLLOVER);
    }
    columns[targets[5]].put_float(row, (bits(third, 4, 4) + 1) as f32 / 512.0);
    columns[targets[6]].put_float(row, doppler);
    columns[targets[7]].put_float(row, (bits(third, 37, 5) + 20) as f32);
    columns[targets[8]].put_float(row, bits(third, 16, 21) as f32 / 32.0);
    columns[targets[9]].put_integer(row, status.into());
}
