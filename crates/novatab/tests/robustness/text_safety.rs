//! Text from a recording stays text.

use novatab::{Format, Options};
use novatab_sim::frame::{self, Header};

use crate::support::*;

/// A column of a table as a CSV reader gives it.
fn csv_column(capture: &[u8], table: &str, column: &str, verbatim: bool) -> Vec<String> {
    let mut write_options = writing(Format::Csv, false);
    write_options.csv_verbatim = verbatim;
    let files = converted(capture, &Options::default(), &write_options);
    let mut reader = csv::Reader::from_reader(&files[&format!("{table}.csv")][..]);
    let index = reader.headers().unwrap().iter().position(|name| name == column).unwrap();
    reader.records().map(|record| record.unwrap()[index].to_owned()).collect()
}

#[test]
fn csv_guards_formulas_unless_verbatim() {
    let formulas = ["=1+1", "+A1", "-A1", "@SUM(A1,\"b\")", "\t=1", "\r=1", " =1"];
    let harmless = ["a=1", "a,\"b\"\r\n=1", "1e5"];
    let texts = || formulas.iter().chain(&harmless);
    let capture = Vec::from_iter(texts().flat_map(|text| reply(text.as_bytes())));
    assert!(csv_column(&capture, "responses", "text", true).iter().eq(texts()));
    assert!(strings(&read(&capture), "responses", "text").iter().eq(texts()));
    let guarded = formulas.map(|formula| format!("'{formula}"));
    let found = csv_column(&capture, "responses", "text", false);
    assert_eq!(found.split_at(formulas.len()), (&guarded[..], &harmless.map(String::from)[..]));
}

#[test]
fn csv_guards_unknown_labels_but_not_negative_numbers() {
    let log = frame::ascii("BESTPOS", &at(0), position("", ",").replace("SINGLE", "=A1"));
    assert_eq!(csv_column(&log, "BESTPOS", "position_type", false), ["'=A1"]);
    assert_eq!(csv_column(&log, "BESTPOS", "longitude_deg", false), ["-114.0"]);
}

#[test]
fn bytes_that_are_not_utf8_lose_nothing() {
    let ascii = frame::ascii("LOG", &Header { response: true, ..at(0) }, b"50\xB0C");
    let capture =
        [reply(b"caf\xE9\xFF"), reply(b"caf\\xe9"), reply("caf\u{e9}".as_bytes()), ascii].concat();
    let expected = ["caf\\xe9\\xff", "caf\\x5cxe9", "caf\u{e9}", "50\\xb0C"];
    assert_eq!(strings(&read(&capture), "responses", "text"), expected);
    assert_eq!(csv_column(&capture, "responses", "text", false), expected);
}

#[test]
fn names_in_a_recording_never_become_paths() {
    let logs =
        ["../../OUT", "/TMP/OUT", "NOSUCHLOG", "CON"].map(|name| frame::ascii(name, &at(0), "1"));
    let files = converted(&logs.concat(), &Options::default(), &writing(Format::Csv, false));
    assert_eq!(Vec::from_iter(files.keys()), ["manifest.json", "undecoded.csv", "unparsed.csv"]);
}
