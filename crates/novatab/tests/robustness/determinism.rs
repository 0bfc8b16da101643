//! The output depends on the input and the options alone.

use novatab::Format;
use novatab_sim::frame;

use crate::support::*;

#[track_caller]
fn assert_same_files(capture: &[u8], splits: &[(usize, usize)], what: &str) {
    for format in [Format::Parquet, Format::Csv] {
        let run = |(threads, chunk_size)| {
            let options =
                options(|o| (o.threads, o.chunk_size) = (Some(threads), Some(chunk_size)));
            converted(capture, &options, &writing(format, false))
        };
        let sequential = run((1, capture.len()));
        for &split in splits {
            let found = run(split);
            assert!(found.keys().eq(sequential.keys()), "{what}, {split:?}");
            for (name, bytes) in &sequential {
                assert!(found[name] == *bytes, "{what}, {split:?}: {name} differs");
            }
        }
    }
}

#[test]
fn files_are_identical_for_any_threads_and_chunks() {
    for seed in 0..12 {
        let capture = messy_capture(seed);
        let recording = read(&capture);
        assert!(recording.tables.len() > 12 && recording.manifest.damage.bad_crc > 5);
        let mut random = Random(seed);
        let splits = [40, 400, 9000].map(|most| (1 + random.below(8), 1 + random.below(most)));
        assert_same_files(&capture, &splits, &format!("seed {seed}"));
    }
}

#[test]
fn a_seam_may_fall_on_any_byte() {
    let inner = [&heave(1), TSS1, b"<OK\r\n", &ascii_heave(1), b"\xAA\x44\x13\x20"].concat();
    let capture = [
        &frame::binary(UNKNOWN_ID, &at(0), &inner),
        TSS1,
        &raw_imu(2),
        b"<OK\n",
        &raw_imu(2),
        b"note ",
        TSS1,
        ascii_heave(2).trim_ascii_end(),
        TSS1,
        &configurations().concat(),
        &heave(3),
    ]
    .concat();
    let whole = read(&capture);
    let counts = whole.manifest.tables.iter().map(|(name, table)| (name.as_str(), table.rows));
    let expected = [("CONNECTIMU", 3), ("HEAVE", 2), ("RAWIMUS", 2), ("RXCONFIG", 3), ("TSS1", 2)];
    assert_eq!(
        Vec::from_iter(counts),
        [&expected[..], &[("responses", 1), ("undecoded", 1), ("unparsed", 1)]].concat()
    );
    for size in 1..capture.len() {
        let split =
            read_with(&capture, &options(|o| (o.chunk_size, o.threads) = (Some(size), Some(2))));
        assert_eq!(split.manifest, whole.manifest, "{size}");
        assert_eq!(rows(&split), rows(&whole), "{size}");
    }
}

#[test]
fn long_gaps_and_several_row_groups_do_not_show_the_chunks() {
    let mut random = Random(1);
    let noise: Vec<_> = (0..300_000).map(|_| random.below(256) as u8).collect();
    let capture = [
        noise,
        (0..66_000).flat_map(heave).collect(),
        rtcm(&[7; 900]).repeat(300),
        b"a line of text\r\n".repeat(20_000),
        messy_capture(1),
        vec![0; 300_000],
    ];
    assert_same_files(&capture.concat(), &[(3, 50_021)], "long");
}

/// Found by fuzzing.
#[test]
fn a_header_with_an_impossible_time_does_not_hide_the_date_before_it() {
    let impossible = b"<HEAVE 2314 360000101.000\r\n<     2314 1.0 0.25\r\n";
    let capture = [&heave(0)[..], impossible, &frame::nmea("GPGGA,115943.00,,,,,0,,,,,,,,")];
    assert_same_files(&capture.concat(), &[(1, 52)], "impossible time");
}
