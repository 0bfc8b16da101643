//! Frames to build captures from, and ways to compare what they give.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use novatab::{Format, Input, Manifest, Options, Recording, WriteOptions};
use novatab_sim::frame::{self, Body, Header};
use novatab_sim::{Drive, Encoding};

pub const TSS1: &[u8] = b":00FFCA -0003F-0325  0319\r\n";
pub const UNKNOWN_ID: u16 = 60_000;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    /// One to `most` bytes.
    pub fn bytes(&mut self, most: usize) -> Vec<u8> {
        (0..=self.below(most)).map(|_| self.below(256) as u8).collect()
    }
}

/// The header of second `second` of a capture.
pub fn at(second: u32) -> Header {
    Header::at(2314, 302_400_000 + 1000 * second)
}

pub fn heave(second: u32) -> Vec<u8> {
    let body = Body::new().u32(2314).f64(302_400.0 + f64::from(second)).f64(0.25);
    frame::binary(1382, &at(second), &body)
}

pub fn ascii_heave(second: u32) -> Vec<u8> {
    frame::ascii("HEAVE", &at(second), format!("2314,{}.000,0.25", 302_400 + second))
}

pub fn abbreviated_heave(second: u32) -> Vec<u8> {
    frame::abbreviated("HEAVE", &at(second), &format!("2314 {}.000 0.25", 302_400 + second))
}

pub fn abbreviated_range() -> Vec<u8> {
    let line =
        |prn| format!("     {prn} 0 21502880.1 0.05 -1129.5 0.01 -9.5 45.0 99.0 08109c04 \n");
    frame::abbreviated("RANGE", &at(1), &format!("3 \n{}{}{}", line(4), line(5), line(6)))
}

/// The fields of a BESTPOS from a base station of this name.
pub fn position(station: &str, separator: &str) -> String {
    let before = "SOL_COMPUTED SINGLE 51.1 -114.0 1064.3 -16.2 WGS84 2.3 1.3 4.7 ";
    let after = " 0.000 0.000 7 7 0 0 0 06 0 03";
    format!("{}\"{station}\"{}", before.replace(' ', separator), after.replace(' ', separator))
}

/// A RAWIMUS, which does not name its IMU.
pub fn raw_imu(second: u32) -> Vec<u8> {
    let body = Body::new().u32(2314).f64(302_400.0 + f64::from(second)).u32(0x77);
    frame::short_binary(325, &at(second), &body.i32(43_110_635).bytes(&[0; 20]))
}

/// An RXCONFIG around `CONNECTIMU COM3 IMU_HG1700_AG58`: binary, ASCII and abbreviated.
pub fn configurations() -> [Vec<u8>; 3] {
    let command = frame::ascii("CONNECTIMU", &at(0), "COM3,IMU_HG1700_AG58");
    let lines = frame::abbreviated("CONNECTIMU", &at(0), "COM3 IMU_HG1700_AG58");
    [
        frame::binary(128, &at(0), &frame::binary(1428, &at(0), &Body::new().u32(3).u32(11))),
        frame::ascii("RXCONFIG", &at(0), command.trim_ascii_end()),
        frame::abbreviated("RXCONFIG", &at(0), &text(&lines).replace('<', "")),
    ]
}

pub fn reply(text: &[u8]) -> Vec<u8> {
    frame::binary(1, &Header { response: true, ..at(0) }, &Body::new().u32(7).bytes(text))
}

/// An RTCM 3 frame, with its CRC-24Q.
pub fn rtcm(payload: &[u8]) -> Vec<u8> {
    let frame = [&[0xD3], &(payload.len() as u16).to_be_bytes()[..], payload].concat();
    let shift = |crc: u32, _| (crc << 1) ^ (0x186_4CFB * (crc >> 23));
    let crc = frame.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 16, shift));
    [&frame, &crc.to_be_bytes()[1..]].concat()
}

/// One whole frame of every encoding, each with its line end.
pub fn every_encoding() -> Vec<Vec<u8>> {
    vec![
        heave(0),
        raw_imu(1),
        ascii_heave(2),
        frame::short_ascii("TIMEDWHEELDATA", &at(3), "58,0,215.814910889,0,0,1942255"),
        abbreviated_heave(4),
        abbreviated_range(),
        frame::nmea("GPHDT,75.5,T"),
        TSS1.to_vec(),
        b"<OK\r\n".to_vec(),
    ]
}

/// The frames of a simulated drive, told apart by their length fields or line ends.
pub fn drive_frames(seconds: f64, encoding: Encoding) -> Vec<Vec<u8>> {
    let bytes = Drive { seconds, encoding, ..Drive::default() }.to_bytes();
    let mut rest = &bytes[..];
    let next = || {
        let length = match *rest {
            [0xAA, _, 0x13, body, ..] => 16 + usize::from(body),
            [0xAA, _, _, _, _, _, _, _, low, high, ..] => {
                32 + usize::from(u16::from_le_bytes([low, high]))
            }
            _ => rest.iter().position(|&byte| byte == b'\n')? + 1,
        };
        Some(rest.split_off(..length)?.to_vec())
    };
    std::iter::from_fn(next).collect()
}

/// A drive in both encodings, mixed with everything that makes a seam difficult.
pub fn messy_capture(seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let mut pieces = every_encoding();
    pieces.extend(configurations());
    pieces.extend([
        frame::binary(UNKNOWN_ID, &at(1), &every_encoding().concat()),
        frame::ascii("NOSUCHLOG", &at(1), ascii_heave(1).trim_ascii_end()),
        frame::binary(1382, &at(1), b"fits no layout"),
        frame::nmea("GPGGA,115942.50,5107.0017,N,11402.3291,W,1,09,1.0,1064.3,M,-16.2,M,,"),
        [&heave(1), TSS1].concat(),
        [&heave(1), &b"<OK\n"[..]].concat(),
        rtcm(b"corrections"),
        b"\xAA\x44\x12\x1C\x2A\0\0\0\xFF\x0F".to_vec(),
        b"\xAA\x44\x13".to_vec(),
        b"#BESTPOSA,%<$*1".to_vec(),
        b"[COM1]log bestposa\r\n".to_vec(),
    ]);
    let drives = [Encoding::Binary, Encoding::Ascii].map(|encoding| drive_frames(0.3, encoding));
    let mut capture = Vec::new();
    for (binary, ascii) in drives[0].iter().zip(&drives[1]) {
        let mut frames = vec![[binary, ascii][random.below(2)].clone()];
        frames.extend(pieces.get(random.below(2 * pieces.len())).cloned());
        for mut frame in frames {
            if random.below(8) == 0 {
                harm(&mut frame, &mut random);
            }
            capture.extend(frame);
        }
    }
    capture
}

/// Flips a bit, drops or inserts bytes, or cuts `frame` short. Its last two bytes, which may be a
/// line end, are never all that changes.
pub fn harm(frame: &mut Vec<u8>, random: &mut Random) {
    let place = random.below(frame.len() - 2);
    match random.below(4) {
        0 => frame[place] ^= 1 << random.below(8),
        1 => drop(frame.drain(place..frame.len().min(place + 1 + random.below(8)))),
        2 => drop(frame.splice(place.max(1)..place.max(1), random.bytes(8))),
        _ => frame.truncate(place.max(1)),
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap()
}

pub fn input(bytes: &[u8]) -> Input {
    Input::bytes("capture", bytes.to_vec())
}

/// Options as `change` sets them.
pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn writing(format: Format, force: bool) -> WriteOptions {
    let mut options = WriteOptions::default();
    (options.format, options.force) = (format, force);
    options
}

#[track_caller]
pub fn read(bytes: &[u8]) -> Recording {
    read_with(bytes, &Options::default())
}

/// Also checks that the byte counts add up.
#[track_caller]
pub fn read_with(bytes: &[u8], options: &Options) -> Recording {
    let recording = novatab::read(input(bytes), options).unwrap();
    assert_adds_up(&recording.manifest);
    recording
}

#[track_caller]
pub fn assert_adds_up(manifest: &Manifest) {
    let bytes = manifest.bytes;
    let sum = bytes.decoded + bytes.undecoded + bytes.filtered + bytes.filler + bytes.unparsed;
    assert_eq!(sum, manifest.source.bytes, "{bytes:?}");
}

/// Each table but `unparsed` as one batch, without the offsets, which differ between forms.
pub fn rows(recording: &Recording) -> BTreeMap<String, RecordBatch> {
    let joined = |(name, batches): (&String, &Vec<RecordBatch>)| {
        let mut rows = arrow_select::concat::concat_batches(&batches[0].schema(), batches).unwrap();
        rows.remove_column(0);
        (name.clone(), rows)
    };
    recording.tables.iter().filter(|(name, _)| *name != "unparsed").map(joined).collect()
}

/// A column of 64-bit integers; empty if the table has no rows.
pub fn integers(recording: &Recording, table: &str, column: &str) -> Vec<usize> {
    let batches = recording.tables.get(table).into_iter().flatten();
    let values = batches.flat_map(|batch| batch[column].as_primitive::<Int64Type>().values());
    values.map(|&value| value as usize).collect()
}

/// A column of strings or labels; empty if the table has no rows.
pub fn strings(recording: &Recording, table: &str, column: &str) -> Vec<String> {
    let mut strings = Vec::new();
    for batch in recording.tables.get(table).into_iter().flatten() {
        let plain = match batch[column].as_dictionary_opt::<Int32Type>() {
            Some(labels) => arrow_select::take::take(labels.values(), labels.keys(), None).unwrap(),
            None => batch[column].clone(),
        };
        strings.extend(plain.as_string::<i32>().iter().flatten().map(str::to_owned));
    }
    strings
}

pub fn unparsed_kinds(recording: &Recording) -> Vec<String> {
    strings(recording, "unparsed", "kind")
}

/// Everything in a folder, hidden or not. A folder in it has no bytes.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let file = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default())
    };
    entries.map(file).collect()
}

pub fn names(folder: &Path) -> Vec<String> {
    files(folder).into_keys().collect()
}

/// The files that a conversion writes.
pub fn converted(
    bytes: &[u8],
    options: &Options,
    write_options: &WriteOptions,
) -> BTreeMap<String, Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    assert_adds_up(&novatab::convert(input(bytes), &folder, options, write_options).unwrap());
    files(folder.path())
}
