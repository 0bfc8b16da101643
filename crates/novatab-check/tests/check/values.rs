//! Which values `diff` takes for equal, and what it says of the others.

use std::path::PathBuf;

use novatab::Options;
use novatab_check::diff::{Diff, Settings, Tolerance, diff};
use serde_json::{Value, json};

use crate::support::{Bench, Probe, assert_refused, probes};

fn settings(absolute: &[&str], relative: &[&str], ignore: &[&str]) -> Settings {
    let mut settings = Settings::default();
    settings.absolute = absolute.iter().map(|text| text.parse().unwrap()).collect();
    settings.relative = relative.iter().map(|text| text.parse().unwrap()).collect();
    settings.ignore = ignore.iter().map(|text| text.parse().unwrap()).collect();
    settings
}

fn compare(a: &[Probe], b: &[Probe], settings: &Settings) -> novatab::Result<Diff> {
    let bench = Bench::new();
    bench.write("a", probes(a.iter().copied()));
    bench.write("b", probes(b.iter().copied()));
    bench.try_diff("a", "b", settings)
}

fn levels(levels: &[f64]) -> Vec<Probe> {
    (0..).zip(levels).map(|(row, &level)| Probe { level, ..Probe::at(row) }).collect()
}

#[test]
fn a_column_has_its_count_its_largest_difference_and_its_first_place() {
    let (a, b) = (levels(&[1.0, 2.0, 3.0, 4.0, 5.0]), levels(&[1.0, 2.001, 3.5, 6.0, 5.25]));
    let found = compare(&a, &b, &settings(&["0.01"], &[], &[])).unwrap();
    let [column] = &found.tables["PROBE"].columns[..] else { panic!("{found:?}") };
    assert_eq!((&*column.name, column.differing), ("level_m", 3));
    assert_eq!(column.largest_difference, json!(2.0));
    assert_eq!((&column.first.a, &column.first.b), (&json!(3.0), &json!(3.5)));
    // A frame has 28 bytes of header, 24 of body and 4 of CRC.
    assert_eq!((column.first.place_a.row, column.first.place_a.byte_offset), (2, Some(2 * 56)));
}

#[test]
fn the_most_specific_tolerance_applies_and_either_kind_suffices() {
    let is_equal = |absolute: &[&str], relative: &[&str]| {
        let (a, b) = (levels(&[100.0]), levels(&[100.5]));
        compare(&a, &b, &settings(absolute, relative, &[])).unwrap().equal
    };
    assert!(is_equal(&["0.5"], &[]) && !is_equal(&["0.49"], &[]));
    assert!(is_equal(&[], &["0.005"]) && !is_equal(&[], &["0.0049"]));
    assert!(is_equal(&["0.1"], &["0.005"]));
    assert!(!is_equal(&["0.3"], &["0.003"]));
    assert!(!is_equal(&["level_m=0.1", "1"], &[]));
    assert!(is_equal(&["probe.LEVEL_M=1", "level_m=0.1"], &[]));
    assert!(!is_equal(&["idle_percent=1"], &[]));
}

#[test]
fn nan_equals_nan_and_no_tolerance_reaches_it_or_infinity() {
    let special = levels(&[f64::NAN, f64::INFINITY, 0.0]);
    let same = levels(&[-f64::NAN, f64::INFINITY, -0.0]);
    assert!(compare(&special, &same, &Settings::default()).unwrap().equal);
    let generous = settings(&["1e300"], &["10"], &[]);
    let found = compare(&special, &levels(&[1.0, f64::MAX, f64::NAN]), &generous).unwrap();
    let column = &found.tables["PROBE"].columns[0];
    assert_eq!((column.differing, &column.largest_difference), (3, &Value::Null));
    assert_eq!(column.first.a, json!("NaN"));
}

#[test]
fn large_integers_compare_exactly_and_only_a_named_tolerance_applies_to_them() {
    let [a, b] = [u64::MAX, u64::MAX - 2].map(|serial| [Probe { serial, ..Probe::at(0) }]);
    let found = compare(&a, &b, &settings(&["10", "idle_percent=0"], &["0.1"], &[])).unwrap();
    let column = &found.tables["PROBE"].columns[0];
    assert_eq!((&column.largest_difference, &column.first.a), (&json!(2), &json!(u64::MAX)));
    assert!(!compare(&a, &b, &settings(&["serial=1.9"], &[], &[])).unwrap().equal);
    assert!(compare(&a, &b, &settings(&["serial=2"], &[], &[])).unwrap().equal);
}

#[test]
fn ignored_columns_and_the_marks_of_the_encoding_are_left_out() {
    let (a, b) = (levels(&[1.0]), levels(&[2.0]));
    assert!(compare(&a, &b, &settings(&[], &[], &["PROBE.level_m"])).unwrap().equal);
    // Source 2 is still the first antenna.
    let b = [Probe { antenna: 2, ..a[0] }];
    let mut settings = Settings::default();
    assert!(compare(&a, &b, &settings).unwrap().equal);
    settings.compare_encoding = true;
    assert_eq!(compare(&a, &b, &settings).unwrap().tables["PROBE"].columns[0].name, "source");
}

#[test]
fn a_setting_that_could_have_no_effect_is_refused() {
    let rows = levels(&[1.0]);
    for (settings, cause) in [
        (settings(&["level=1"], &[], &[]), "--abs-tol level: no such column"),
        (settings(&[], &["BESTPOS.level_m=1"], &[]), "the nearest are PROBE.level_m"),
        (settings(&[], &[], &["levl_m"]), "--ignore levl_m: no such column"),
        (settings(&["remark=1"], &[], &[]), "holds no numbers"),
        (settings(&[], &["time_utc=1"], &[]), "holds no numbers"),
    ] {
        assert_refused(compare(&rows, &rows, &settings), cause);
    }
    for text in ["-1", "NaN", "inf", "level_m", "level_m=", "=1", ".level_m=1", "0,5"] {
        assert!(text.parse::<Tolerance>().is_err(), "{text}");
    }
}

#[test]
#[ignore = "needs NOVATAB_RECORDINGS"]
fn bestpos_of_a_real_recording_is_equal_in_binary_and_text_within_the_printed_digits() {
    let folder = PathBuf::from(std::env::var_os("NOVATAB_RECORDINGS").unwrap());
    let mut options = Options::default();
    options.only = vec!["BESTPOS".into()];
    let run = |absolute: &[&str]| {
        let [a, b] = ["oemv-mixed.gps", "oemv-mixed.asc"].map(|name| folder.join(name));
        diff(&a, &b, &options, &settings(absolute, &[], &[])).unwrap()
    };
    // Text has 11 decimals for degrees and 4 for metres.
    let within = run(&["0.00005", "latitude_deg=5e-12", "longitude_deg=5e-12"]);
    assert!(within.equal, "{within:?}");
    assert_eq!(within.tables["BESTPOS"].pairs, 84);
    let exact = run(&[]);
    assert!(!exact.equal);
    assert_eq!(exact.tables["BESTPOS"].columns[0].name, "latitude_deg");
}
