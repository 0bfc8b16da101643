//! When a row applies.

use novatab_sim::frame::{self, Header};
use serde_json::json;

use crate::support::*;

fn heave(header: Header, week: u16, seconds: f64) -> Vec<u8> {
    frame::ascii("HEAVE", &header, format!("{week},{seconds},0.5"))
}

#[test]
fn utc_has_the_leap_seconds_of_its_day() {
    // The Sundays on which these weeks began, less GPS time's lead: 13, 14, 15, 16, 17 and 18 s.
    let weeks = [
        (1264, "2004-03-27T23:59:47.000000Z"),
        (1427, "2007-05-12T23:59:46.000000Z"),
        (1692, "2012-06-09T23:59:45.000000Z"),
        (1769, "2013-11-30T23:59:44.000000Z"),
        (1918, "2016-10-08T23:59:43.000000Z"),
        (2048, "2019-04-06T23:59:42.000000Z"),
    ];
    for (week, utc) in weeks {
        assert_eq!(decode(&[bestpos(Header::at(week, 0))]).row("BESTPOS")["time_utc"], utc);
    }
}

#[test]
fn time_goes_on_across_a_leap_second() {
    // UTC inserted a second before 2017 began, 17 s into week 1930.
    let tables = decode(&[16_500, 18_000].map(|time| bestpos(Header::at(1930, time))));
    assert_eq!(
        tables.column("BESTPOS", "time_utc"),
        json!(["2016-12-31T23:59:59.500000Z", "2017-01-01T00:00:00.000000Z"])
    );
}

#[test]
fn the_bodys_time_wins_also_where_the_header_is_in_the_next_week() {
    let tables = decode(&[heave(at(10), 2313, 604_799.990_001), heave(at(20), 2314, 0.000_001)]);
    assert_has(
        &tables.rows("HEAVE")[0],
        json!({
            "time_utc": "2024-05-11T23:59:41.990001Z", "gps_week": 2313, "header_gps_week": 2314,
            "header_gps_seconds": 0.01,
        }),
    );
    assert_eq!(tables.rows("HEAVE")[1]["time_utc"], "2024-05-11T23:59:42.000001Z");
}

#[test]
fn an_ephemeris_has_the_headers_time_and_its_epoch_is_a_field() {
    let subframe = "00".repeat(30);
    let header = Header { time_status: 200, ..Header::at(1364, 496_230_000) };
    let log = frame::ascii(
        "RAWEPHEM",
        &header,
        format!("30,1364,496800,{subframe},{subframe},{subframe}"),
    );
    assert_has(
        decode(&[log]).row("RAWEPHEM"),
        json!({"gps_seconds": 496_230.0, "reference_time_s": 496_800}),
    );
}

#[test]
fn utc_is_null_while_the_receiver_does_not_know_the_time() {
    let unknown = Header { time_status: 20, ..at(5000) };
    let tables = decode(&[
        heave(Header::at(0, 5000), 0, 5.0),
        heave(unknown, WEEK, 5.0),
        frame::binary(1382, &unknown, &frame::Body::new().u32(WEEK.into()).f64(5.0).f64(0.5)),
        frame::short_ascii("HEAVE", &Header::at(0, 5000), "0,5.0,0.5"),
        heave(Header { time_status: 100, ..at(5000) }, WEEK, 5.0),
    ]);
    let known = "2024-05-11T23:59:47.000000Z";
    assert_eq!(tables.column("HEAVE", "time_utc"), json!([null, null, null, null, known]));
    assert_eq!(tables.column("HEAVE", "gps_week"), json!([0, WEEK, WEEK, 0, WEEK]));
    assert_eq!(tables.manifest.time_span.unwrap().first, known);
}
