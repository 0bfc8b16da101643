//! The receiver's replies (manual, section 2.2 and Table 11).

use novatab_sim::frame::{self, Body, Header};
use serde_json::json;

use crate::support::*;

#[test]
fn a_reply_reads_the_same_in_every_encoding() {
    let header = Header { response: true, ..at(400) };
    let replies = [
        (1, "OK"),
        (6, "ERROR:Invalid Message ID"),
        (7, "ERROR:Invalid Message. Field = 3"),
        (11, "ERROR:Parameter 2 is out of range"),
        (36, "ERROR:Message is invalid for this model"),
        (149, "ERROR:ZUPT disabled by user"),
    ];
    for (id, text) in replies {
        let tables = decode(&[
            frame::binary(1, &header, &Body::new().u32(id).bytes(text.as_bytes())),
            frame::ascii("LOG", &header, format!("\"{text}\"")),
            frame::ascii("LOG", &header, text),
            format!("\r\n<{text}\r\n[COM1]").into(),
        ]);
        assert_eq!(tables.names(), ["responses"]);
        assert_eq!(tables.column("responses", "response_id"), json!([id, id, id, id]));
        assert_eq!(tables.column("responses", "text"), json!([text, text, text, text]));
        assert_eq!(tables.column("responses", "message_name"), json!(["LOG", "LOG", "LOG", null]));
        assert_eq!(tables.column("responses", "gps_seconds"), json!([0.4, 0.4, 0.4, null]));
        assert_eq!(
            tables.column("responses", "encoding"),
            json!(["binary", "ascii", "ascii", "abbreviated"])
        );
    }
}

#[test]
fn a_reply_is_no_row_of_the_message_that_it_answers() {
    let header = Header { response: true, ..at(0) };
    // Four bytes would fit SETIMUORIENTATION's body.
    let tables = decode(&[
        frame::binary(567, &header, &Body::new().u32(1)),
        frame::ascii("FRESET", &header, "ERROR:Not today"),
    ]);
    assert_eq!(tables.names(), ["responses"]);
    assert_has(
        &tables.rows("responses")[1],
        json!({"message_name": "FRESET", "response_id": null, "text": "ERROR:Not today"}),
    );
}
