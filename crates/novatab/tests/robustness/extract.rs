//! Cutting a smaller recording from a long one.

use std::fs;

use novatab::{ErrorKind, Manifest, Options};
use novatab_sim::{Encoding, frame};

use crate::support::*;

fn only(names: &str) -> Options {
    options(|o| o.only = vec![names.into()])
}

fn cut(capture: &[u8], options: &Options) -> (Vec<u8>, Manifest) {
    let mut cut = Vec::new();
    let manifest = novatab::extract_to_writer(input(capture), &mut cut, options).unwrap();
    (cut, manifest)
}

#[test]
fn frames_are_copied_byte_for_byte_without_what_lies_between() {
    let mut frames = every_encoding();
    frames.extend(configurations());
    frames.push(frame::binary(UNKNOWN_ID, &at(0), b"kept"));
    let between = [&b"typed\r\n"[..], &rtcm(b"skipped"), &heave(9)[..30], b"\r\n"].concat();
    let (found, manifest) = cut(&frames.join(&between[..]), &options(|o| o.chunk_size = Some(99)));
    assert_eq!(found, frames.concat());
    assert!(manifest.warnings[0].contains("12 damaged frames"), "{:?}", manifest.warnings);
}

#[test]
fn filters_choose_the_frames() {
    for encoding in [Encoding::Binary, Encoding::Ascii] {
        let frames = drive_frames(0.1, encoding);
        assert_eq!(cut(&frames.concat(), &Options::default()).0, frames.concat());
    }
    let capture = [heave(0), raw_imu(1), ascii_heave(2), TSS1.to_vec(), heave(3)].concat();
    let skip = options(|o| o.skip = vec!["heave".into()]);
    let range =
        options(|o| (o.from, o.to) = ("2314:302401".parse().ok(), "2314:302403".parse().ok()));
    assert_eq!(cut(&capture, &only("1382")).0, [heave(0), ascii_heave(2), heave(3)].concat());
    assert_eq!(cut(&capture, &skip).0, [&raw_imu(1), TSS1].concat());
    assert_eq!(cut(&capture, &range).0, [raw_imu(1), ascii_heave(2)].concat());
}

#[test]
fn a_cut_converts_to_the_rows_that_its_filter_gives() {
    let filters = [
        Options::default(),
        only("RAWIMUSX,RANGE,TSS1,HEAVE"),
        only("CONNECTIMU"),
        only("undecoded,responses"),
    ];
    for seed in 0..8 {
        let capture = messy_capture(seed);
        for filter in &filters {
            let (cut, _) = cut(&capture, filter);
            assert_eq!(
                rows(&read_with(&cut, filter)),
                rows(&read_with(&capture, filter)),
                "{seed} {filter:?}"
            );
            assert_eq!(read(&cut).manifest.bytes.unparsed, 0);
        }
    }
}

#[test]
fn a_command_comes_with_the_rxconfig_around_it_once() {
    for configuration in configurations() {
        let capture = [heave(0), configuration.clone(), heave(1)].concat();
        for names in ["RXCONFIG", "CONNECTIMU", "RXCONFIG,CONNECTIMU"] {
            assert_eq!(cut(&capture, &only(names)).0, configuration);
        }
    }
}

#[test]
fn dropping_the_message_that_names_the_imu_is_warned_of() {
    for configuration in configurations() {
        let capture = [raw_imu(0), configuration, raw_imu(1), heave(1)].concat();
        let warnings = cut(&capture, &only("RAWIMUS")).1.warnings.concat();
        assert!(warnings.contains("CONNECTIMU") && warnings.contains("HG1700_AG58"), "{warnings}");
        let late = options(|o| o.from = "2314:302401".parse().ok());
        assert!(cut(&capture, &late).1.warnings.concat().contains("--imu"));
        for names in ["RAWIMUS,CONNECTIMU", "RAWIMUS,RXCONFIG", "HEAVE"] {
            assert_eq!(cut(&capture, &only(names)).1.warnings, [""; 0]);
        }
    }
    assert_eq!(cut(&raw_imu(0), &only("RAWIMUS")).1.warnings, [""; 0]);
    let drive = drive_frames(0.1, Encoding::Binary).concat();
    assert!(cut(&drive, &only("CORRIMUDATAS")).1.warnings.concat().contains("RAWIMUSX"));
}

#[test]
fn asking_for_what_is_not_there_is_said() {
    assert!(cut(&heave(0), &only("HEAVE,RANGE")).1.warnings.concat().contains("RANGE"));
    let folder = tempfile::tempdir().unwrap();
    let result =
        novatab::extract(input(&heave(0)), folder.path().join("cut"), &only("RANGE"), false);
    assert!(result.unwrap_err().to_string().contains("no frame is selected"));
    assert_eq!(names(folder.path()), [""; 0]);
}

#[test]
fn a_file_is_replaced_only_with_force_and_never_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let extract = |from: &str, to: &str, force| {
        let result = novatab::extract(path(from), path(to), &only("HEAVE"), force);
        result.map(drop).map_err(|error| error.kind())
    };
    fs::write(path("drive"), [heave(0), raw_imu(1)].concat()).unwrap();
    fs::write(path("cut"), "earlier").unwrap();
    fs::hard_link(path("drive"), path("linked")).unwrap();
    fs::copy(path("drive"), path(".cut.novatab-partial")).unwrap();
    let before = files(folder.path());
    for (from, to, force) in [
        ("drive", "cut", false),
        ("drive", "drive", true),
        ("drive", "./linked", true),
        (".cut.novatab-partial", "cut", true),
    ] {
        assert_eq!(extract(from, to, force), Err(ErrorKind::OutputExists));
        assert_eq!(files(folder.path()), before);
    }
    assert_eq!(extract("drive", "cut", true), Ok(()));
    assert_eq!(fs::read(path("cut")).unwrap(), heave(0));
    assert_eq!(names(folder.path()), ["cut", "drive", "linked"]);
}
