//! What a healthy drive holds.

use std::io;
use std::path::Path;

use novatab_sim::{Drive, Encoding, Log, Logs, frame};

use crate::reader::{frames, lasting, only};

#[test]
fn the_sample_is_twenty_seconds_of_the_default_drive() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/sample.gps");
    assert!(
        std::fs::read(path).unwrap() == lasting(20.0).to_bytes(),
        "the drive has changed; if that is meant, see testdata/README.md"
    );
}

#[test]
fn standard_logs_have_their_rates_and_the_manuals_lengths() {
    let frames = frames(&lasting(3.0));
    let expected =
        [(200, 40), (100, 88), (100, 60), (20, 72), (10, 126), (1, 228), (1, 4 + 40 * 44)];
    for (log, (rate, length)) in Log::ALL.into_iter().zip(expected) {
        let rows = only(&frames, log);
        assert_eq!(rows.len(), 3 * rate, "{log:?}");
        assert!(rows.iter().all(|row| row.body.len() == length), "{log:?}");
        let mut steps = rows.windows(2).map(|pair| pair[1].milliseconds - pair[0].milliseconds);
        assert!(steps.all(|step| step as usize == 1000 / rate), "{log:?}");
    }
    assert!(frames.iter().all(|frame| frame.receiver_status.unwrap_or(0) == 0));
}

#[test]
fn the_mixes_have_their_documented_sizes() {
    for (logs, bytes) in [(Logs::Standard, 34_900), (Logs::Imu, 11_728), (Logs::Range, 36_182)] {
        assert_eq!(Drive { logs, ..lasting(1.0) }.to_bytes().len(), bytes);
    }
}

#[test]
fn ascii_has_the_same_logs_in_the_same_order() {
    let binary = frames(&lasting(1.0));
    let ascii = Drive { encoding: Encoding::Ascii, ..lasting(1.0) }.to_bytes();
    let lines: Vec<_> = str::from_utf8(&ascii).unwrap().split_terminator("\r\n").collect();
    assert_eq!(lines.len(), binary.len());
    for (line, frame) in lines.into_iter().zip(binary) {
        let position = Log::ALL.iter().position(|log| log.id() == frame.id).unwrap();
        let (text, crc) = line[1..].split_once('*').unwrap();
        assert_eq!(u32::from_str_radix(crc, 16), Ok(frame::crc32(text.as_bytes())));
        assert!(text.starts_with(&format!("{}A,", Log::ALL[position].name())), "{line}");
        let fields = text.split_once(';').unwrap().1.split(',').count();
        assert_eq!(fields, [11, 12, 8, 21, 23, 29, 401][position], "{line}");
    }
}

#[test]
fn the_seed_chooses_the_drive_and_the_length_only_cuts_it() {
    let bytes = lasting(2.0).to_bytes();
    assert!(bytes.starts_with(&lasting(0.5).to_bytes()));
    assert!(bytes != Drive { seed: 2, ..lasting(2.0) }.to_bytes());
    for seconds in [0.0, -1.0, f64::NAN] {
        assert_eq!(lasting(seconds).to_bytes(), []);
    }
}

#[test]
fn the_week_rolls_over_in_headers_and_bodies() {
    let frames = frames(&Drive { start_week: 2047, start_seconds: 604_799, ..lasting(2.0) });
    let (before, after) = frames.split_at(frames.len() / 2);
    assert!(before.iter().all(|frame| frame.week == 2047 && frame.milliseconds >= 604_799_000));
    assert!(after.iter().all(|frame| frame.week == 2048 && frame.milliseconds < 1000));
    for (log, shift) in
        [(Log::Rawimusx, 16), (Log::Inspvas, 0), (Log::Corrimudatas, 0), (Log::Inscovs, 0)]
    {
        for row in only(&frames, log) {
            assert_eq!(row.i32(0) >> shift, i32::from(row.week));
            assert!((row.f64(4) * 1e3 - f64::from(row.milliseconds)).abs() <= 0.5);
        }
    }
}

#[test]
fn a_failed_write_ends_an_endless_drive() {
    let error = lasting(f64::INFINITY).write(&mut &mut [0; 100][..]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}
