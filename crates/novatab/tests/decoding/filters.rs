//! `--only`, `--skip`, `--from` and `--to` choose rows, and never change them.

use novatab_sim::frame::{self, Header};
use serde_json::json;

use crate::support::*;

fn mixed() -> Vec<Vec<u8>> {
    let dop = |time| frame::ascii("PSRDOP", &at(time), "2,2,1,1,1,5,2,7,9");
    vec![
        bestpos(Header::at(0, 5000)),
        bestpos(at(18_000)),
        dop(18_000),
        b"<OK\r\n".into(),
        bestpos(at(19_000)),
        frame::nmea("GNHDT,75.5,T"),
        frame::binary(9001, &at(19_000), &[0; 4]),
        dop(20_000),
        bestpos(at(20_000)),
    ]
}

fn list(names: &str) -> Vec<String> {
    names.split_whitespace().map(str::to_owned).collect()
}

#[test]
fn messages_are_chosen_by_name_in_any_case_or_by_id() {
    let all = decode(&mixed());
    let cases = [
        ("bestpos", "", "BESTPOS"),
        ("42 174", "", "BESTPOS PSRDOP PSRDOP_satellites"),
        ("BESTPOSB,GNHDT", "", "BESTPOS GPHDT"),
        ("9001 responses", "", "responses undecoded"),
        ("undecoded", "", "undecoded"),
        ("", "PsrDop 9001 responses", "BESTPOS GPHDT"),
        ("BESTPOS PSRDOP", "174", "BESTPOS"),
    ];
    for (only, skip, names) in cases {
        let tables = decode_with(&mixed(), |options| {
            (options.only, options.skip) = (list(only), list(skip))
        });
        assert_eq!(tables.names().join(" "), names);
        assert!(tables.tables.iter().all(|(name, rows)| rows == all.rows(name)));
        let (before, after) = (all.manifest.bytes, tables.manifest.bytes);
        assert_eq!(
            after.decoded + after.undecoded + after.filtered,
            before.decoded + before.undecoded
        );
    }
}

#[test]
fn a_time_range_has_its_start_but_not_its_end_nor_rows_with_no_time() {
    let all = decode(&mixed());
    let ranges = [
        ("2314:18", "2314:20"),
        ("2024-05-12T00:00:00Z", "2024-05-12T00:00:02Z"),
        ("2024-05-12", "2024-05-12 00:00:01.000001"),
        ("2024-05-12T02:00:00+02:00", "2024-05-11T19:00:02-05:00"),
    ];
    for (from, to) in ranges {
        let tables = decode_with(&mixed(), |options| {
            (options.from, options.to) = (Some(from.parse().unwrap()), Some(to.parse().unwrap()))
        });
        assert_eq!(tables.names(), ["BESTPOS", "PSRDOP", "PSRDOP_satellites", "undecoded"]);
        assert_eq!(tables.rows("BESTPOS"), &all.rows("BESTPOS")[1..3]);
        assert_eq!(tables.rows("PSRDOP_satellites"), &all.rows("PSRDOP_satellites")[..2]);
    }
    let open_start = decode_with(&mixed(), |options| options.to = "2314:19".parse().ok());
    assert_eq!(open_start.column("BESTPOS", "gps_seconds"), json!([18.0]));
}

#[test]
fn a_filter_that_finds_nothing_or_makes_no_sense_says_so() {
    let absent = decode_with(&mixed(), |options| options.only = list("BESTPOS INSPVAX"));
    assert_says(absent.warning(), &["no rows of INSPVAX"]);
    let refusal = |options| try_decode(&mixed().concat(), &options).unwrap_err().to_string();
    assert_says(
        &refusal(options(|options| options.only = list("BESTPSO"))),
        &["--only BESTPSO", "BESTPOS"],
    );
    let backwards = options(|options| {
        (options.from, options.to) = ("2314:20".parse().ok(), "2314:18".parse().ok())
    });
    assert_says(&refusal(backwards), &["is not before"]);
    assert_says(&"noon".parse::<novatab::Time>().unwrap_err().to_string(), &["WEEK:SECONDS"]);
}

#[test]
fn a_table_that_the_range_leaves_empty_gets_no_warning() {
    let corrected = |time| {
        frame::ascii("CORRIMUDATA", &at(time), format!("{WEEK},{},0,0,0,0,0,0", time / 1000))
    };
    let frames = [corrected(1000), corrected(2000), corrected(3000), bestpos(at(9000))];
    let from = |time: &str| decode_with(&frames, |options| options.from = time.parse().ok());
    assert_says(from("2314:2").warning(), &["null in 3 rows of the recording"]);
    assert!(from("2314:5").manifest.warnings.is_empty());
}

#[test]
fn a_warning_points_to_the_unparsed_table_only_if_it_is_kept() {
    let mut damaged = bestpos(at(0));
    damaged[100] ^= 1;
    let frames = [damaged, bestpos(at(0))];
    assert_says(decode(&frames).warning(), &["bad CRC", "`unparsed` table"]);
    let skipped = decode_with(&frames, |options| options.skip = list("unparsed"));
    assert_eq!(skipped.warning(), "1 frame with a bad CRC, at byte 0");
}

#[test]
fn a_recording_that_is_mostly_damaged_gets_the_likely_cause() {
    // A spreadsheet turns the semicolon after the header into a comma.
    let resaved = String::from_utf8(bestpos(at(0))).unwrap().replace(';', ",").repeat(5);
    let warnings = decode(&[b"<OK\r\n".into(), resaved.into()]).manifest.warnings;
    assert_says(&warnings.join("\n"), &["most of the recording is damaged", "spreadsheet"]);
}
