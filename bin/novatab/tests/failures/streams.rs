//! Standard output and error: closed, full, or a terminal.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::FromRawFd;
use std::ptr::null_mut;
use std::time::Duration;

use novatab_sim::frame::{self, Body, Header};

use crate::support::*;

fn closed_pipe() -> io::PipeWriter {
    io::pipe().unwrap().1
}

/// Both ends of a pseudo-terminal: the screen's and the program's.
fn terminal() -> (File, File) {
    let (mut screen, mut program) = (0, 0);
    // SAFETY: the call fills in two new descriptors, and each gets one owner.
    unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut program, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(screen), File::from_raw_fd(program))
    }
}

#[test]
fn closed_pipes_change_neither_the_output_nor_the_exit_status() {
    let place = Place::with(&heaves(3)[..130]);
    for (arguments, status) in [("-o out", 0), ("-o out --force --strict", 1), ("-o out", 2)] {
        let mut command = place.command(&format!("convert in {arguments}"));
        command.stdout(closed_pipe()).stderr(closed_pipe());
        assert_eq!(command.status().unwrap().code(), Some(status));
        assert_eq!(place.rows("HEAVE"), 2);
    }
}

#[test]
fn a_reader_that_has_had_enough_ends_the_command_quietly() {
    let place = Place::with(heaves(3000));
    for arguments in ["extract in -o -", "sample -", "schema", "--help"] {
        let ended = Ended::from(place.command(arguments).stdout(closed_pipe()).output().unwrap());
        assert_eq!((ended.status, ended.stderr.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_an_error() {
    let place = Place::with(heaves(3));
    for arguments in ["extract in -o -", "convert in -o out"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        Ended::from(place.command(arguments).stdout(full).output().unwrap())
            .assert_error("cannot be written");
    }
}

#[test]
fn extract_writes_neither_to_a_terminal_nor_onto_its_input() {
    let place = Place::with(heaves(3));
    let (_screen, program) = terminal();
    let input = File::options().append(true).open(place.path("in")).unwrap();
    for (stdout, words) in [(program, "terminal"), (input, "is the input")] {
        Ended::from(place.command("extract in -o -").stdout(stdout).output().unwrap())
            .assert_error(words);
    }
    assert_eq!(place.files()["in"], heaves(3));
}

#[test]
fn nothing_from_a_recording_or_its_name_reaches_the_terminal_as_an_escape() {
    let (header, escapes) = (Header::default(), "\x1B[2J\x1B]0;x\x07\u{9B}1m\u{202E}");
    let recording = [
        frame::binary(
            1,
            &Header { response: true, ..header },
            &Body::new().u32(7).text(escapes, 20),
        ),
        frame::ascii("CONNECTIMU", &header, format!("COM3,{escapes}")),
        frame::ascii("HEAVE", &header, escapes),
        frame::short_ascii("RAWIMUS", &header, "2314,302400.0,77,64000,1,2,3,4,5"),
    ];
    let place = Place::with(recording.concat());
    fs::rename(place.path("in"), place.path(escapes)).unwrap();
    for arguments in [
        "convert @ -o @out",
        "convert @ -o @out",
        "extract @ -o @cut --only RAWIMUS",
        "convert @@ -o a",
    ] {
        let ended = place.run(&arguments.replace('@', escapes));
        let shown = ended.stderr + str::from_utf8(&ended.stdout).unwrap();
        assert!(shown.contains("\\u{1b}[2J"), "{shown:?}");
        assert!(
            shown.chars().all(|c| c == '\n' || !(c.is_control() || c == '\u{202E}')),
            "{shown:?}"
        );
    }
}

#[test]
fn progress_shows_on_a_terminal_unless_quiet() {
    for (arguments, has_bar) in [("convert - -o out", true), ("convert - -o out --quiet", false)] {
        let (place, (mut screen, program)) = (Place::with(""), terminal());
        let mut child =
            place.command(arguments).env("TERM", "xterm").stderr(program).spawn().unwrap();
        // More than a pipe holds, so the run has begun; and a short run shows no bar.
        child.stdin.as_mut().unwrap().write_all(&heaves(5000)).unwrap();
        std::thread::sleep(Duration::from_millis(300));
        drop(child.stdin.take());
        let mut shown = Vec::new();
        // Linux ends this read with an error once the program's end is closed.
        let _ = screen.read_to_end(&mut shown);
        assert!(child.wait().unwrap().success());
        let shown = String::from_utf8(shown).unwrap();
        assert_eq!(
            ["%", "B/s", " left"].map(|part| shown.contains(part)),
            [has_bar; 3],
            "{shown:?}"
        );
        assert_eq!(shown.ends_with("\x1B[2K"), has_bar, "{shown:?}");
    }
}
