//! `--strict` exits with 1 on damaged or undecoded frames, after writing the output.

use novatab_sim::frame::{self, Header};

use crate::support::*;

#[test]
fn damage_is_a_warning_and_with_strict_a_failure() {
    let frame = heaves(1);
    let troubles = [
        ([&frame[..51], &[!frame[51]]].concat(), "bad CRC"),
        (frame[..30].to_vec(), "cut short"),
        (frame[9..].to_vec(), "no known kind"),
        (frame::binary(60_000, &Header::default(), b"1234"), "no definition"),
        (frame::binary(1382, &Header::default(), b"1234"), "no known layout"),
    ];
    for (trouble, words) in troubles {
        let place = Place::with([heaves(3), trouble].concat());
        place.run("convert in -o lenient -q").assert(0, words);
        place.run("convert in -o out --strict").assert(1, words);
        assert_eq!(place.rows("HEAVE"), 3);
        place.run("extract in -o cut --strict").assert(1, "--strict");
        assert!(place.files()["cut"].starts_with(&heaves(3)));
    }
}

#[test]
fn prompts_typed_text_and_corrections_are_no_damage() {
    let between = b"[COM1]log heaveb onnew\r\n<OK\r\n\xD3\0\0\x47\xEA\x4B";
    let ended = Place::with([&between[..], &heaves(3)].concat()).run("convert in -o out --strict");
    assert_eq!((ended.status, ended.stderr.as_str()), (Some(0), ""));
}

#[test]
fn leaving_out_the_unparsed_table_does_not_hide_damage() {
    Place::with(&heaves(3)[..130])
        .run("convert in -o out --strict --skip unparsed")
        .assert(1, "cut short");
}

#[test]
fn warnings_are_summed_by_kind() {
    let damaged = [&heaves(1)[..40], &heaves(1)].concat().repeat(5000);
    let ended = Place::with(damaged).run("convert in -o out");
    ended.assert(0, "5,000 frames with a bad CRC, the first at byte 0");
    assert_eq!(ended.stderr.lines().count(), 1);
}
