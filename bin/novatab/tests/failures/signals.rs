//! Ctrl-C, a kill, and two runs at once.

#![allow(unsafe_code)]

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::thread::sleep;
use std::time::{Duration, Instant};

use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM};

use crate::support::*;

/// Starts the command with these signals so disposed, and waits until it has made `path`.
fn start(place: &Place, arguments: &str, disposition: libc::sighandler_t, path: &str) -> Child {
    let mut command = place.command(arguments);
    // SAFETY: `signal` is async-signal-safe, as code between fork and exec has to be.
    unsafe {
        command.pre_exec(move || {
            for signal in [SIGINT, SIGTERM, SIGHUP] {
                libc::signal(signal, disposition);
            }
            Ok(())
        });
    }
    let mut child = command.spawn().unwrap();
    while !place.path(path).exists() {
        assert_eq!(child.try_wait().unwrap(), None);
        sleep(Duration::from_millis(2));
    }
    child
}

/// A conversion that has claimed `out` and waits for its input.
fn start_waiting(place: &Place, disposition: libc::sighandler_t) -> Child {
    start(place, "convert - -o out --force", disposition, "out/.novatab-partial/new")
}

fn send(child: &Child, signal: libc::c_int) {
    // SAFETY: a plain system call, to a child that has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
}

fn feed(mut child: Child, recording: &[u8]) -> Ended {
    child.stdin.take().unwrap().write_all(recording).unwrap();
    child.wait_with_output().unwrap().into()
}

fn converted_before() -> Place {
    let place = Place::with(heaves(3));
    place.run("convert in -o out").assert(0, "");
    place
}

/// Ctrl-C also ends the command before the pipe, so the input seems to end normally.
#[test]
fn an_interrupted_run_cleans_up_although_its_input_ends() {
    let place = converted_before();
    let before = place.files();
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        let mut child = start_waiting(&place, SIG_DFL);
        child.stdin.as_mut().unwrap().write_all(&heaves(9)).unwrap();
        send(&child, signal);
        feed(child, b"").assert(130, "interrupted");
        place.assert_files(&before);
    }
}

#[test]
fn ctrl_c_stops_a_run_that_is_writing() {
    let place = Place::with(heaves(1000).repeat(1000));
    let arguments = "convert in -o out --format csv --threads 1";
    let child = start(&place, arguments, SIG_DFL, "out/.novatab-partial/new/HEAVE.csv");
    send(&child, SIGINT);
    feed(child, b"").assert(130, "interrupted");
    assert!(!place.path("out/manifest.json").exists() && !place.path("out/HEAVE.csv").exists());
}

#[test]
fn ctrl_c_stops_a_run_whose_input_is_stuck() {
    let place = converted_before();
    let before = place.files();
    let mut child = start_waiting(&place, SIG_DFL);
    let _open = child.stdin.take();
    send(&child, SIGINT);
    Ended::from(child.wait_with_output().unwrap()).assert(130, "interrupted");
    place.run("convert in -o out").assert_error("--force");
    place.assert_files(&before);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let place = converted_before();
    let child = start_waiting(&place, SIG_IGN);
    send(&child, SIGHUP);
    feed(child, &heaves(9)).assert(0, "");
    assert_eq!(place.rows("HEAVE"), 9);
}

#[test]
fn a_kill_at_any_moment_leaves_the_earlier_output_or_the_new() {
    let place = Place::with(novatab_sim::Drive { seconds: 3.0, ..Default::default() }.to_bytes());
    let (earlier, later) =
        ("convert in -o out --force --only BESTPOS", "convert in -o out --force --format csv");
    let begun = Instant::now();
    place.run(later).assert(0, "");
    let (whole_run, new) = (begun.elapsed(), place.files());
    for step in 0..16 {
        place.run(earlier).assert(0, "");
        let old = place.files();
        let mut child = place.command(later).spawn().unwrap();
        sleep(whole_run * step / 12);
        child.kill().unwrap();
        child.wait().unwrap();

        let mut left = place.files();
        left.retain(|name, _| !name.contains(".novatab-partial"));
        assert!(left == old || left == new || !left.contains_key("out/manifest.json"));
        place.run("convert in -o out").assert_error("--force");
        assert!([&old, &new].contains(&&place.files()), "{:?}", place.files().keys());
    }
}

#[test]
fn a_rerun_cleans_up_after_a_kill_without_force() {
    let place = Place::with(heaves(3));
    let runs = [
        ("convert", "out", "out/.novatab-partial/new"),
        ("extract", "cut", ".cut.novatab-partial"),
    ];
    for (command, output, aside) in runs {
        let mut child = start(&place, &format!("{command} - -o {output}"), SIG_DFL, aside);
        child.kill().unwrap();
        child.wait().unwrap();
        place.run(&format!("{command} in -o {output}")).assert(0, "");
    }
    let names = ["cut", "in", "out", "out/HEAVE.parquet", "out/manifest.json"];
    assert_eq!(Vec::from_iter(place.files().into_keys()), names);
}

#[test]
fn a_second_run_on_one_folder_is_refused_and_disturbs_nothing() {
    let place = converted_before();
    let first = start_waiting(&place, SIG_DFL);
    place.run("convert in -o out --force").assert_error("another novatab run");
    feed(first, &heaves(9)).assert(0, "");
    assert_eq!(place.rows("HEAVE"), 9);
}
