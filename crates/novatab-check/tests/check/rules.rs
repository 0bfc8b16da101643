//! Limits on the health figures.

use novatab_check::check::{Report, Severity};
use novatab_sim::{Drive, Fault, Log};

use crate::support::{Bench, Probe, assert_refused, drive, lines, probes};

fn run(bench: &Bench, rules: &str) -> novatab::Result<Report> {
    bench.run(|settings| settings.rules = Some(bench.write("rules.toml", rules)))
}

fn broken(recording: impl AsRef<[u8]>, rules: &str) -> Vec<String> {
    let bench = Bench::new();
    bench.write("corpus/a.gps", recording);
    let report = run(&bench, rules).unwrap();
    let failures = lines(&report, Severity::Failure);
    assert_eq!(report.passed, failures.is_empty());
    failures.iter().map(|line| line.replace("a.gps: ", "")).collect()
}

fn with_gap(during: std::ops::Range<f64>) -> Vec<u8> {
    Drive { faults: vec![Fault::Gap { log: Log::Bestpos, during }], ..drive(5.0) }.to_bytes()
}

#[test]
fn a_healthy_drive_meets_its_nominal_figures() {
    let rules = "required_messages = ['inspvas', 'RANGE']\nmax_bad_crc = 0\nmax_truncated = 0\n\
                 [messages.RAWIMUSX]\nmin_rate_hz = 200\nmax_gap_s = 0\nmax_missing_samples = 0\n\
                 [messages.RANGE]\nmin_rate_hz = 1\nmax_gap_s = 0";
    assert_eq!(broken(drive(5.0).to_bytes(), rules), [""; 0]);
}

#[test]
fn a_missing_message_and_a_low_rate_break_their_rules() {
    let rules = "required_messages = ['HEADING2']\n[messages.BESTPOS]\nmin_rate_hz = 21";
    assert_eq!(
        broken(drive(2.0).to_bytes(), rules),
        [
            "HEADING2: the recording has no such message; required_messages asks for it",
            "BESTPOS: the rate is 20 Hz; min_rate_hz is 21"
        ]
    );
    let slowing = (0..300).map(|row| row * 100).chain((30..90).map(|second| second * 1000));
    assert_eq!(
        broken(probes(slowing.map(Probe::at)), "[messages.PROBE]\nmin_rate_hz = 10"),
        ["PROBE: the rate is 1 Hz for a part of the recording; min_rate_hz is 10"]
    );
}

#[test]
fn a_gap_breaks_its_rules_and_so_does_a_log_that_stops() {
    // The rows at 1.0 s and 1.5 s remain, and the 9 between them are lost.
    let recording = with_gap(1.01..1.49);
    assert_eq!(
        broken(&recording, "[messages.BESTPOS]\nmax_gap_s = 0.49\nmax_missing_samples = 8"),
        [
            "BESTPOS: a gap of 0.5 s after 2024-05-15T11:59:43.000000Z; max_gap_s is 0.49",
            "BESTPOS: samples missing: 9 in 1 gap; max_missing_samples is 8"
        ]
    );
    assert!(
        broken(&recording, "[messages.BESTPOS]\nmax_gap_s = 0.5\nmax_missing_samples = 9")
            .is_empty()
    );
    let stopped = broken(with_gap(2.01..9.0), "[messages.BESTPOS]\nmax_gap_s = 1");
    assert!(stopped[0].starts_with("BESTPOS: no row in the last 2.99"), "{stopped:?}");
}

#[test]
fn damage_and_an_ins_that_is_good_too_seldom_break_their_rules() {
    let mut recording = probes((0..10).map(Probe::at));
    recording[100] ^= 1;
    recording.truncate(recording.len() - 5);
    assert_eq!(
        broken(&recording, "max_bad_crc = 0\nmax_truncated = 0"),
        ["1 frame with a bad CRC; max_bad_crc is 0", "1 frame cut short; max_truncated is 0"]
    );
    assert!(broken(&recording, "max_bad_crc = 1\nmax_truncated = 1").is_empty());
    // The first seconds go to the alignment.
    let recording = drive(20.0).to_bytes();
    assert!(broken(&recording, "min_ins_good_share = 0.5").is_empty());
    assert!(
        broken(&recording, "min_ins_good_share = 0.95")[0]
            .starts_with("INS_SOLUTION_GOOD for a share of 0.")
    );
}

#[test]
fn a_limit_on_a_figure_that_the_recording_lacks_is_broken() {
    let rules = "min_ins_good_share = 0.1\n[messages.BESTPOS]\nmax_gap_s = 9\n[messages.PROBE]\nmax_gap_s = 9";
    assert_eq!(
        broken(probes([Probe::at(0)]), rules),
        [
            "the recording has no INS status; min_ins_good_share is 0.1",
            "BESTPOS: the recording has no such message; max_gap_s is 9",
            "PROBE: too few rows with a time to measure a rate; max_gap_s is 9"
        ]
    );
}

#[test]
fn a_section_applies_to_the_recordings_that_it_matches_also_during_an_update() {
    let bench = Bench::new();
    bench.write("corpus/span/a.gps", probes([Probe::at(0)]));
    bench.write("corpus/rover.gps", probes([Probe::at(0)]));
    let rules = bench.write("rules.toml", "[recordings.'span/*']\nrequired_messages = ['INSPVAS']");
    let report = bench.run(|settings| {
        (settings.baseline, settings.update) = (Some(bench.path("baseline")), true);
        settings.rules = Some(rules);
    });
    let report = report.unwrap();
    let passed = report.recordings.iter().map(|one| (&*one.recording, one.passed));
    assert_eq!(Vec::from_iter(passed), [("rover.gps", true), ("span/a.gps", false)]);
    assert!(report.updated);
}

#[test]
fn rules_that_are_unknown_or_could_never_be_broken_are_refused_with_their_line() {
    let mut bench = Bench::new();
    bench.write("corpus/a.gps", probes([Probe::at(0)]));
    bench.options.skip = vec!["RANGE".into()];
    for (rules, cause) in [
        ("\nmax_bad_crcs = 0", "line 2: unknown key `max_bad_crcs`, expected one of"),
        ("[messages.BESTPOS]\nmax_bad_crc = 0", "line 2: unknown key `max_bad_crc`"),
        ("[recordings.'*']\n\nmin_rate_hz = 1", "line 3: unknown key `min_rate_hz`"),
        (
            "required_messages = [\n'INSPVAZ']",
            "line 2: INSPVAZ: no such message; the nearest are INSPVA",
        ),
        ("\n[messages.BESTPOZ]\nmax_gap_s = 1", "line 2: BESTPOZ: no such message"),
        ("required_messages = ['undecoded']", "undecoded is not a message"),
        ("required_messages = ['RANGE']", "--only or --skip leaves it out"),
        ("required_messages = []", "names no message"),
        ("[messages.VERSION]\nmax_gap_s = 1", "line 1: VERSION comes on an event"),
        ("[messages.BESTPOS]", "line 1: the section has no rule"),
        ("[recordings.'*']", "line 1: the section has no rule"),
        ("\n[recordings.'b*']\nmax_bad_crc = 0", "line 2: no recording matches b*"),
        ("[recordings.'*'.recordings.a]\nmax_bad_crc = 0", "belongs at the top"),
        ("# none yet", "the file has no rule"),
        ("min_ins_good_share = 90", "0.9 for 90%"),
        ("min_ins_good_share = 0", "above 0"),
        ("messages.BESTPOS.min_rate_hz = nan", "min_rate_hz is a number above 0"),
        ("messages.BESTPOS.max_gap_s = inf", "max_gap_s is a number from 0 up"),
        ("max_bad_crc = '0'", "expected a whole number"),
        ("\nmax_bad_crc =\u{a0}0", "no-break space"),
        ("max_bad_crc = -1", "from 0 up"),
        ("format_version = 2\nfuture = 1", "line 1: format_version is 2"),
    ] {
        assert_refused(run(&bench, rules), cause);
    }
}
