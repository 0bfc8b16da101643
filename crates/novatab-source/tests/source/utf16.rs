//! UTF-16 text.

use crate::support::*;

fn encode(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn log() -> String {
    ascii_log("INSATTA,COM1,0,50.0,FINESTEERING,2100,3600.000,02000000,0,1;2100,3600.0,1,2,3,X")
}

#[test]
fn both_byte_orders_are_read_with_and_without_a_mark() {
    // Pairs of surrogates fall across every kind of seam.
    let text = (log() + "é€𝄞𝄞𝄞𝄞\n").repeat(9000);
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for mark in ["", "\u{FEFF}"] {
            let source = open(&encode(&format!("{mark}{text}"), order));
            assert_clean(&source, text.as_bytes());
            assert_eq!(source.wrappers(), ["utf-16"]);
        }
    }
}

#[test]
fn a_pair_of_surrogates_survives_the_seam_of_two_chunks() {
    let text = "x".repeat(65_535) + "𝄞" + &log();
    assert_clean(&open(&encode(&text, u16::to_le_bytes)), text.as_bytes());
}

#[test]
fn joined_and_compressed_files_are_read() {
    let file = encode(&format!("\u{FEFF}{}", log()), u16::to_le_bytes);
    let source = open(&gzip(&file.repeat(2)));
    assert_clean(&source, log().repeat(2).as_bytes());
    assert_eq!(source.wrappers(), ["gzip", "utf-16"]);
}

#[test]
fn half_a_pair_is_kept_and_half_a_unit_is_warned_of() {
    let file = [&encode(&log(), u16::to_le_bytes), &b"\x34\xD8A\0B"[..]].concat();
    assert_lossy(&open(&file), &[log().as_bytes(), b"\xED\xA0\xB4A"].concat(), "cut short");
}

#[test]
fn a_binary_recording_full_of_small_numbers_is_not_text() {
    let mixed = frame(0, &b"A\0\x81\x92\xA3\xB4".repeat(20)).repeat(3000);
    for bytes in [frame(0, &b"A\0".repeat(2000)).repeat(5), [&b"\xFF\xFE"[..], &mixed].concat()] {
        let source = open(&bytes);
        assert_bytes(&source, &bytes);
        assert!(source.wrappers().is_empty());
    }
}
