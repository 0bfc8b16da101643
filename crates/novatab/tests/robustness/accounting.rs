//! Every byte is counted once, whatever the filters.

use arrow_array::cast::AsArray;
use novatab::Options;
use novatab_sim::frame;

use crate::support::*;

fn filter(only: &str, skip: &str, from: &str, to: &str) -> Options {
    options(|o| {
        (o.only, o.skip) = (vec![only.into()], vec![skip.into()]);
        (o.from, o.to) = (from.parse().ok(), to.parse().ok());
    })
}

#[test]
fn each_byte_goes_where_it_belongs() {
    let unknown = frame::binary(UNKNOWN_ID, &at(3), b"12345678");
    let pieces = [
        &heave(0),
        &b"[COM1]"[..],
        &ascii_heave(1),
        &raw_imu(2),
        &unknown,
        b"typed",
        &heave(4)[..30],
    ];
    let [binary, ascii, imu, unknown] = [52, ascii_heave(1).len() as u64 - 2, 56, 40];
    let cases = [
        (filter("", "", "", ""), [binary + ascii + imu, unknown, 0]),
        (filter("heave", "", "", ""), [binary + ascii, 0, imu + unknown]),
        (filter("", "325,undecoded", "", ""), [binary + ascii, 0, imu + unknown]),
        (filter("60000", "", "", ""), [0, unknown, binary + ascii + imu]),
        (filter("", "", "2314:302401", "2314:302403"), [ascii + imu, 0, binary + unknown]),
    ];
    for (options, expected) in cases {
        let bytes = read_with(&pieces.concat(), &options).manifest.bytes;
        assert_eq!([bytes.decoded, bytes.undecoded, bytes.filtered], expected, "{options:?}");
        assert_eq!([bytes.filler, bytes.unparsed], [8, 35]);
    }
}

#[test]
fn the_counts_add_up_under_every_filter() {
    let names = ["", "RXCONFIG", "CONNECTIMU", "RANGE,TSS1", "undecoded", "responses,unparsed"];
    let times = [("", ""), ("2314:302400.1", ""), ("", "2314:302400.1")];
    let capture = messy_capture(3);
    let all = read(&capture).manifest;
    for (only, skip) in names.iter().flat_map(|only| names.map(|skip| (only, skip))) {
        for (from, to) in times {
            let manifest = read_with(&capture, &filter(only, skip, from, to)).manifest;
            assert_eq!(manifest.bytes.filler, all.bytes.filler);
            assert_eq!(manifest.damage.bad_crc, all.damage.bad_crc);
            for (name, table) in manifest.tables {
                assert!(table.rows <= all.tables[&name].rows, "{name}");
            }
        }
    }
}

#[test]
fn unparsed_and_undecoded_rows_hold_their_bytes() {
    let capture = messy_capture(5);
    let recording = read(&capture);
    let bytes = recording.manifest.bytes;
    for (table, total) in [("unparsed", bytes.unparsed), ("undecoded", bytes.undecoded)] {
        let batches = recording.tables[table].iter();
        let kept = batches.flat_map(|batch| batch["bytes"].as_binary::<i32>().iter().flatten());
        let offsets = integers(&recording, table, "byte_offset");
        let lengths = integers(&recording, table, "length");
        assert!(offsets.is_sorted());
        assert!(
            kept.eq(offsets.iter().zip(&lengths).map(|(&at, length)| &capture[at..at + length]))
        );
        assert_eq!(lengths.iter().sum::<usize>() as u64, total);
    }
}
