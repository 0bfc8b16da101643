//! A write that fails leaves nothing new, and earlier output as it was.

use std::process::Command;

use novatab_sim::Encoding;

use crate::support::*;

/// Runs a shell script in which `$0` is the command.
fn script(place: &Place, shell: &[&str], script: &str) -> Ended {
    let mut command = Command::new(shell[0]);
    command.args(&shell[1..]).args(["-c", script, NOVATAB]).current_dir(place.path(""));
    command.output().unwrap().into()
}

#[test]
fn a_file_size_limit_is_an_error_like_a_full_disk() {
    let place = Place::with(drive(2.0, Encoding::Binary));
    place.run("convert in -o out --only BESTPOS").assert(0, "");
    place.run("extract in -o cut --only BESTPOS").assert(0, "");
    let before = place.files();
    for arguments in [
        "convert in -o out --force",
        "convert in -o out --force --format csv",
        "convert in -o new/out",
        "extract in -o cut --force",
        "sample cut --force --seconds 1",
    ] {
        let ended = script(&place, &["sh"], &format!("ulimit -f 8; exec \"$0\" {arguments}"));
        ended.assert_error("file size limit");
        assert!(!ended.stderr.contains(".novatab-partial"), "{}", ended.stderr);
        place.assert_files(&before);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_named_as_such() {
    Place::with(heaves(9)).run("extract in -o /dev/full").assert_error("free some space");
}

/// Each size of disk fills up at another write: of a table, or of the manifest.
#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_harms_no_earlier_output() {
    let place = Place::with(heaves(100));
    let private = ["unshare", "--map-root-user", "--mount", "sh"];
    let probe = format!("mkdir disk && {} -c 'mount -t tmpfs none disk'", private.join(" "));
    if script(&place, &["sh"], &probe).status != Some(0) {
        return eprintln!("skipped: this user cannot mount a small disk of its own");
    }
    place.run("convert in -o out --to 2314:5 --format csv").assert(0, "");
    let on_disk = |kilobytes: usize| {
        let steps = format!(
            "mount -t tmpfs -o size={kilobytes}k none disk && cp -r out disk || exit 9
             \"$0\" convert in -o disk/out --force --format csv -q && exit
             diff -r out disk/out && exit 2"
        );
        script(&place, &private, &steps)
    };
    let failures =
        (2..99).map(|pages| on_disk(4 * pages)).take_while(|ended| ended.status != Some(0));
    let count = failures.inspect(|ended| ended.assert_error("free some space")).count();
    assert!((3..20).contains(&count), "{count}");
}
