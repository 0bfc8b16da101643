//! Expected frames follow the manual's examples and tables.

use novatab_sim::frame::{self, Body, Header};

fn text(frame: Vec<u8>) -> String {
    String::from_utf8(frame).unwrap()
}

fn hex(frame: &[u8]) -> String {
    frame.iter().map(|byte| format!("{byte:02X}")).collect()
}

fn log_response() -> Header {
    Header {
        idle_half_percent: 0xFF,
        receiver_status: 0x004C_0000,
        definition_crc: 0xFFFF,
        software_version: 0x805A,
        source: 2,
        response: true,
        ..Header::at(0x04EE, 0x1305_5A60)
    }
}

#[test]
fn binary_response_of_table_9() {
    let frame = frame::binary(1, &log_response(), &Body::new().u32(1).text("OK", 2));
    let expected =
        "AA44121C 01008220 06000000 FFB4EE04 605A0513 00004C00 FFFF5A80 01000000 4F4B DA8688EC";
    assert_eq!(hex(&frame), expected.replace(' ', ""));
}

#[test]
fn a_longer_header_moves_the_body() {
    let frame = frame::binary(1, &Header { length: 32, ..log_response() }, b"OK");
    assert_eq!((frame[3], &frame[26..34]), (32, &b"\x5A\x80\0\0\0\0OK"[..]));
    assert_eq!(frame::crc32(&frame), 0, "a frame with its CRC leaves no remainder");
}

#[test]
fn short_binary_follows_table_7() {
    let frame = frame::short_binary(0x0145, &Header::at(0x0102, 0x0304_0506), &[7, 8]);
    assert_eq!(hex(&frame[..14]), "AA44130245010201060504030708");
    assert_eq!((frame.len(), frame::crc32(&frame)), (18, 0));
}

#[test]
fn ascii_examples() {
    let header =
        Header { idle_half_percent: 197, software_version: 137, ..Header::at(1520, 515_353_000) };
    assert_eq!(
        text(frame::ascii("MARK1COUNT", &header, "1000000,1")),
        "#MARK1COUNTA,COM1,0,98.5,FINESTEERING,1520,515353.000,00000000,0000,137;1000000,1*1786750b\r\n"
    );
    let body = "58,0,215.814910889,0,0,1942255";
    assert_eq!(
        text(frame::short_ascii("TIMEDWHEELDATA", &Header::at(1393, 411_345_001), body)),
        "%TIMEDWHEELDATAA,1393,411345.001;58,0,215.814910889,0,0,1942255*3b5fa236\r\n"
    );
}

#[test]
fn ascii_names_carry_the_source_and_the_response_mark() {
    let second_antenna = Header { source: 1, port: 0x41, ..Header::default() };
    assert!(frame::ascii("RANGE", &second_antenna, "0").starts_with(b"#RANGEA_1,COM2_1,0,"));
    let response = Header { response: true, ..Header::default() };
    assert!(frame::ascii("LOG", &response, "OK").starts_with(b"#LOGR,COM1,0,"));
}

#[test]
fn abbreviated_lines() {
    let header = Header {
        idle_half_percent: 138,
        time_status: 160,
        receiver_status: 0x0024_0000,
        definition_crc: 0x206d,
        software_version: 0,
        ..Header::at(0, 0)
    };
    assert_eq!(
        text(frame::abbreviated("LOGLIST", &header, "1\n     COM1 LOGLIST")),
        "<LOGLIST COM1 0 69.0 FINE 0 0.000 00240000 206d 0\r\n<     1\r\n<          COM1 LOGLIST\r\n"
    );
    assert_eq!(
        text(frame::short_abbreviated("RAWIMUS", &Header::at(2100, 3_600_000), "2100 3599.985")),
        "<RAWIMUS 2100 3600.000\r\n<     2100 3599.985\r\n"
    );
}

#[test]
fn nmea_checksum_is_the_xor_of_the_sentence() {
    // 0x41 ^ 0x2C ^ 0x37
    assert_eq!(text(frame::nmea("A,7")), "$A,7*5A\r\n");
}

#[test]
fn bodies_are_little_endian() {
    let body = Body::new().u16(0x0102).i32(-2).f32(1.0).text("abc", 2).text("d", 3);
    assert_eq!(hex(&body), "0201FEFFFFFF0000803F6162640000");
}
