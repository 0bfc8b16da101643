//! Converted folders as sides of `diff`.

use novatab::Format;
use novatab_check::diff::Settings;
use novatab_sim::frame;

use crate::support::{Bench, Probe, assert_refused, drive, probes};

const SIDES: [&str; 4] = ["recording", "parquet", "csv", "verbatim"];

/// A recording with every type of column and text that CSV has to quote or guard, in every form.
fn bench() -> Bench {
    let remarks = ["", "=1+1", "'=1+1", "a,\"b\"", " -x", "\tx", "x\r\ny", "é"];
    let levels = [f64::NAN, f64::INFINITY, -0.0, 5e-324, 0.1, 1e300, -7.25, 1.0];
    let rows = (0..).zip(remarks.into_iter().zip(levels));
    let rows = rows.map(|(row, (remark, level))| Probe {
        remark,
        level,
        serial: u64::MAX,
        ..Probe::at(row)
    });
    let others = [Probe::at(0).frame(9002), b"\xff\xfe\0\x01".into(), frame::nmea("GPHDT,,T")];
    let mut bench = Bench::new();
    bench.options.expand_flags = true;
    bench.write("recording", [drive(1.0).to_bytes(), probes(rows), others.concat()].concat());
    bench.convert("recording", "parquet", Format::Parquet, false);
    bench.convert("recording", "csv", Format::Csv, false);
    bench.convert("recording", "verbatim", Format::Csv, true);
    bench
}

#[test]
fn a_recording_equals_its_conversions_in_every_pairing() {
    let (bench, mut settings) = (bench(), Settings::default());
    settings.compare_encoding = true;
    for a in SIDES {
        for b in SIDES {
            let found = bench.try_diff(a, b, &settings).unwrap();
            assert!(found.equal, "{found:#?}");
            assert_eq!(found.tables.len(), 12);
            assert_eq!(found.tables["PROBE"].pairs, 8);
        }
    }
}

#[test]
fn a_changed_cell_is_found_also_where_an_empty_text_has_become_null() {
    let bench = bench();
    bench.edit("csv/PROBE.csv", ",-7.25,", ",-7.5,");
    bench.edit("csv/PROBE.csv", ",\"\",", ",,");
    for other in ["recording", "parquet", "verbatim"] {
        let found = bench.diff(other, "csv");
        let columns = found.tables["PROBE"].columns.iter();
        let columns =
            columns.map(|column| (&*column.name, column.differing, column.first.place_b.row));
        assert_eq!(Vec::from_iter(columns), [("level_m", 1, 6), ("remark", 1, 0)]);
    }
}

#[test]
fn filters_apply_to_folders_as_to_recordings() {
    let mut bench = bench();
    bench.options.only = vec!["range".into(), "INSPVAS".into()];
    bench.options.to = Some("2314:302400.5".parse().unwrap());
    for side in SIDES {
        let found = bench.diff("recording", side);
        let pairs = found.tables.iter().map(|(name, table)| (name.as_str(), table.pairs));
        assert_eq!(Vec::from_iter(pairs), [("INSPVAS", 50), ("RANGE", 1), ("RANGE_obs", 40)]);
        assert!(found.equal && found.warnings.iter().all(|warning| !warning.contains("options")));
    }
    bench.options.to = None;
    bench.options.only = vec!["9002".into()];
    assert_eq!(Vec::from_iter(bench.diff("csv", "recording").tables.keys()), ["undecoded"]);
    bench.options.only = vec!["HEADING2".into()];
    assert_refused(bench.try_diff("csv", "recording", &Settings::default()), "a row to compare");
}

#[test]
fn columns_that_other_options_gave_are_differences_with_a_warning() {
    let mut bench = bench();
    bench.options.expand_flags = false;
    let found = bench.diff("recording", "csv");
    assert!(!found.equal && !found.tables["BESTPOS"].columns_only_in_b.is_empty());
    assert!(found.warnings.concat().contains("--expand-flags is false in A and true in B"));
}

#[test]
fn a_csv_table_with_no_definition_is_compared_as_text() {
    let mut bench = bench();
    bench.options.definitions.clear();
    let found = bench.diff("parquet", "csv");
    assert!(found.equal, "{found:#?}");
    assert!(found.warnings.concat().contains("give the --definitions"));
    bench.edit("csv/PROBE.csv", ",-7.25,", ",-7.5,");
    assert!(!bench.diff("parquet", "csv").equal);
}

#[test]
fn a_damaged_folder_is_an_error_that_says_where() {
    let bench = bench();
    let refused = |side, cause| {
        assert_refused(bench.try_diff("recording", side, &Settings::default()), cause)
    };
    bench.edit("csv/PROBE.csv", ",0.1,", ",0;1,");
    refused("csv", "PROBE.csv: line 6: level_m is \"0;1\", not a number");
    bench.edit("csv/PROBE.csv", ",0;1,", ",0,1,");
    refused("csv", "PROBE.csv: line 6: ");
    bench.write("csv/PROBE.csv", "");
    refused("csv", "PROBE.csv: line 1: ");
    bench.write("parquet/PROBE.parquet", "PAR1");
    refused("parquet", "PROBE.parquet: ");
    std::fs::remove_file(bench.path("verbatim/PROBE.csv")).unwrap();
    refused("verbatim", "PROBE.csv: cannot be read");
    bench.edit("verbatim/manifest.json", "PROBE.csv", "../csv/PROBE.csv");
    refused("verbatim", "is not a file's name");
    bench.edit("parquet/manifest.json", "\"format_version\": 1", "\"format_version\": 99");
    refused("parquet", "format version 99");
    refused(".", "no manifest.json");
}
