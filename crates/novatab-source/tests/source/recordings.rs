//! Captures from real receivers.

use std::path::PathBuf;

use novatab_source::looks_text_mode_damaged;
use novatab_wire::FrameKind;

use crate::support::*;

fn folder() -> PathBuf {
    std::env::var_os("NOVATAB_RECORDINGS").expect("NOVATAB_RECORDINGS is not set").into()
}

#[test]
#[ignore = "needs NOVATAB_RECORDINGS"]
fn a_compressed_capture_equals_the_recording_taken_from_it() {
    let source = open_path(&folder().join("oem6-propak6-drive.pcap.gz")).unwrap();
    assert_clean(&source, &std::fs::read(folder().join("oem6-propak6-drive.gps")).unwrap());
    assert_eq!(source.wrappers(), ["gzip", "pcap"]);
}

#[test]
#[ignore = "needs NOVATAB_RECORDINGS"]
fn a_pcapng_capture_gives_every_frame_that_lies_in_its_packets() {
    let file = std::fs::read(folder().join("oem6-corrimudata.pcapng")).unwrap();
    let source = open(&file);
    assert_eq!(source.warnings(), [""; 0]);
    let found = frames_in(source.bytes());
    let mut verbatim = frames_in(&file);
    verbatim.retain(|(kind, _)| matches!(kind, FrameKind::Binary | FrameKind::Ascii(_)));
    assert!(!verbatim.is_empty() && verbatim.iter().all(|frame| found.contains(frame)));
}

#[test]
#[ignore = "needs NOVATAB_RECORDINGS"]
fn plain_recordings_are_left_alone() {
    let paths = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let plain: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == "gps" || e == "asc")).collect();
    assert!(!plain.is_empty());
    for path in plain {
        let bytes = std::fs::read(&path).unwrap();
        assert_clean(&open_path(&path).unwrap(), &bytes);
        assert!(!looks_text_mode_damaged(&bytes), "{}", path.display());
    }
}
