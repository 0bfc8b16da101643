//! Files, pipes, standard input and the spool.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use novatab_source::{Input, OpenOptions, Source, SourceError};

use crate::support::*;

/// More than the spool keeps in memory.
fn long_drive() -> Vec<u8> {
    drive(1024).repeat(160)
}

#[test]
fn small_and_mapped_files_are_read_as_they_are() {
    let folder = tempfile::tempdir().unwrap();
    // The extension says nothing.
    let path = folder.path().join("drive.gz");
    for frames in [1, 2047, 2048, 2049, 10_000] {
        let bytes = drive(frames);
        fs::write(&path, &bytes).unwrap();
        let source = open_path(&path).unwrap();
        source.release(100..usize::MAX);
        source.release(usize::MAX..usize::MAX);
        assert_clean(&source, &bytes);
        assert_eq!((source.name(), source.wrappers()), ("drive.gz", &[][..]));
        source.verify().unwrap();
    }
}

#[test]
fn missing_files_empty_files_and_folders_are_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("drive.gps");
    let missing = refusal(open_path(&path));
    assert_says(&missing, "drive.gps: no such file");
    assert!(!missing.is_not_a_recording());

    for empty in [Vec::new(), gzip(b""), zstd(b""), b"\xFF\xFE".to_vec()] {
        fs::write(&path, empty).unwrap();
        let error = refusal(open_path(&path));
        assert_says(&error, "drive.gps: is empty");
        assert!(error.is_not_a_recording());
    }
    assert_says(&refusal(open_path(folder.path())), "novatab batch");
}

#[test]
fn a_name_cannot_break_a_message() {
    assert_says(&refusal(open_path("no\n\u{1b}[2J.gps".as_ref())), r"no\n\u{1b}[2J.gps");
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_even_if_its_first_bytes_come_alone() {
    use std::os::fd::AsRawFd;

    let bytes = drive(5000);
    let packed = gzip(&bytes);
    let (reader, mut writer) = std::io::pipe().unwrap();
    let path = format!("/dev/fd/{}", reader.as_raw_fd());
    let writing = std::thread::spawn(move || {
        packed[..16].iter().for_each(|&byte| writer.write_all(&[byte]).unwrap());
        writer.write_all(&packed[16..]).unwrap();
    });
    assert_clean(&open_path(path.as_ref()).unwrap(), &bytes);
    writing.join().unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_states_no_length_is_read() {
    assert!(open_path("/proc/self/status".as_ref()).unwrap().bytes().starts_with(b"Name:"));
}

#[test]
fn standard_input_is_read() {
    let bytes = drive(5000);
    if std::env::var_os("READ_STDIN").is_some() {
        let source = Source::open(&Input::Stdin, &OpenOptions::default()).unwrap();
        assert_eq!(source.name(), "stdin");
        return assert_clean(&source, &bytes);
    }
    let mut command = child("files::standard_input_is_read", "READ_STDIN");
    let mut process = command.stdin(Stdio::piped()).spawn().unwrap();
    process.stdin.take().unwrap().write_all(&zstd(&bytes)).unwrap();
    assert!(process.wait().unwrap().success());
}

#[test]
fn a_long_stream_is_spooled_to_a_file_without_a_name() {
    let (bytes, folder) = (long_drive(), tempfile::tempdir().unwrap());
    let packed = zstd(&bytes);
    let spool_in = |path| OpenOptions { spool_dir: Some(path), ..OpenOptions::default() };
    let source = open_with(&packed, &spool_in(folder.path().to_owned())).unwrap();
    source.release(0..bytes.len());
    assert_clean(&source, &bytes);
    #[cfg(unix)]
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    let absent = spool_in(folder.path().join("absent"));
    let error = refusal(open_with(&packed, &absent));
    assert!(matches!(error, SourceError::Spool { .. }));
    assert_says(&error, "absent");
    // A short one never needs the folder.
    assert_clean(&open_with(&zstd(&drive(9)), &absent).unwrap(), &drive(9));
}

#[test]
fn unwrapping_reports_progress_and_can_be_cancelled() {
    let packed = gzip_at(0, &long_drive());
    let calls = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&calls);
    let keep_going = move |read| {
        let mut seen = seen.lock().unwrap();
        seen.push(read);
        seen.len() < 3
    };
    let options = OpenOptions { keep_going: Some(Arc::new(keep_going)), ..OpenOptions::default() };
    assert!(matches!(refusal(open_with(&packed, &options)), SourceError::Cancelled { .. }));
    let calls = calls.lock().unwrap();
    assert_eq!(calls.len(), 3);
    assert!(0 < calls[0] && calls[0] < calls[1] && calls[2] < packed.len() as u64, "{calls:?}");
}

#[test]
fn a_small_file_that_unpacks_to_a_lot_can_be_cancelled() {
    let options = OpenOptions { keep_going: Some(Arc::new(|_| false)), ..OpenOptions::default() };
    let error = refusal(open_with(&zstd(&vec![7; 8 << 20]), &options));
    assert!(matches!(error, SourceError::Cancelled { .. }));
}
