//! Compressed files, packet captures and standard input, whole and cut short.

use std::io::Write;

use crate::support::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// A capture of raw IPv4, with 1,000 bytes in each UDP datagram.
fn pcap(bytes: &[u8]) -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let mut file = words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 101]);
    for (id, payload) in (1..).zip(bytes.chunks(1000)) {
        let length = payload.len() as u16 + 28;
        file.extend(words(&[0, 0, length.into(), length.into()]));
        let headers =
            [0x4500, length, id, 0, 0x4011, 0, 0x0A00, 2, 0x0A00, 1, 3001, 3001, length - 20, 0];
        file.extend(headers.iter().flat_map(|word| word.to_be_bytes()));
        file.extend(payload);
    }
    file
}

fn table(place: &Place) -> Vec<u8> {
    place.files().remove("out/HEAVE.csv").unwrap()
}

#[test]
fn a_wrapper_gives_the_same_rows_and_when_cut_short_those_before_the_cut() {
    let recording = heaves(12_000);
    let plain = Place::with(&recording);
    plain.run("convert in -o out --format csv").assert(0, "");
    let (front, back) = recording.split_at(300_001);
    let forms = [
        [gzip(front), gzip(back)].concat(),
        [zstd(front), zstd(back)].concat(),
        pcap(&recording),
        gzip(&pcap(&recording)),
    ];
    for wrapped in forms {
        let whole = Place::with(&wrapped);
        whole.run("convert in -o out --format csv --strict").assert(0, "");
        assert!(table(&whole) == table(&plain));

        let cut = Place::with(&wrapped[..wrapped.len() * 3 / 4]);
        cut.run("convert in -o out --format csv").assert(0, "cut short");
        assert!(table(&plain).starts_with(&table(&cut)));
        // A quarter is gone, and of zstd up to one block of 128 KiB more.
        assert!(cut.rows("HEAVE") > 9000 - 2600, "{}", cut.rows("HEAVE"));
        cut.run("convert in -o out --force --strict").assert(1, "--strict");
    }
}

#[test]
fn standard_input_and_output_carry_recordings() {
    let place = Place::with("");
    for sent in [heaves(100), zstd(&heaves(100))] {
        let mut child = place.command("extract - -o -").spawn().unwrap();
        child.stdin.take().unwrap().write_all(&sent).unwrap();
        let ended = Ended::from(child.wait_with_output().unwrap());
        ended.assert(0, "");
        assert_eq!(ended.stdout, heaves(100));
    }
}
