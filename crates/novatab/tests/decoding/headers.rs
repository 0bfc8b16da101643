//! The header's columns.

use novatab_sim::frame::{self, Body, Header};
use serde_json::json;

use crate::support::*;

fn heave(header: Header) -> Vec<u8> {
    frame::binary(1708, &header, &Body::new().f64(0.5).f64(0.25))
}

#[test]
fn a_longer_header_is_honoured_and_a_shorter_one_is_not_guessed_at() {
    let tables = decode(&[28, 32, 255, 20].map(|length| heave(Header { length, ..at(1500) })));
    assert_eq!(tables.column("SYNCHEAVE", "heave_m"), json!([0.5, 0.5, 0.5]));
    assert_eq!(tables.column("SYNCHEAVE", "gps_seconds"), json!([1.5, 1.5, 1.5]));
    assert_says(tables.row("undecoded")["reason"].as_str().unwrap(), &["header has 20 bytes"]);
}

#[test]
fn what_a_short_header_lacks_is_null() {
    let tables = decode(&[rawimus(1500, 0, [0; 6])]);
    let lacking =
        ["time_status", "port", "source", "antenna", "sequence", "idle_percent", "receiver_status"];
    assert!(lacking.iter().all(|name| tables.row("RAWIMUS")[*name].is_null()));
}

#[test]
fn a_binary_header_has_the_low_byte_of_its_port() {
    let tables = decode(
        &[0x20, 0x21, 0x5F, 0x60, 0xA0, 0xBF, 0xC0].map(|port| heave(Header { port, ..at(0) })),
    );
    let names = json!(["COM1", "COM1_1", "COM2_31", "COM3", "SPECIAL", "SPECIAL_31", "THISPORT"]);
    assert_eq!(tables.column("SYNCHEAVE", "port"), names);
}

#[test]
fn the_ports_of_table_5_have_their_virtual_numbers() {
    let all = "NO_PORTS 0, COM1_ALL 1, COM2_ALL 2, COM3_ALL 3, THISPORT_ALL 6, ALL_PORTS 8, XCOM1_ALL 9, \
        XCOM2_ALL a, USB1_ALL d, USB2_ALL e, USB3_ALL f, AUX_ALL 10, XCOM3_ALL 11, ICOM1_ALL 17, \
        ICOM2_ALL 18, ICOM3_ALL 19, NCOM1_ALL 1a, NCOM2_ALL 1b, NCOM3_ALL 1c";
    let single = "COM1 20, COM2 40, COM3 60, SPECIAL a0, THISPORT c0, XCOM1 1a0, XCOM2 2a0, USB1 5a0, \
        USB2 6a0, USB3 7a0, AUX 8a0, XCOM3 9a0, ICOM1 fa0, ICOM2 10a0, ICOM3 11a0, NCOM1 12a0, \
        NCOM2 13a0, NCOM3 14a0";
    let entries = |list: &'static str| {
        let pairs = list.split(", ").map(|entry| entry.split_once(' ').unwrap());
        pairs.map(|(name, value)| (name.to_owned(), u32::from_str_radix(value, 16).unwrap()))
    };
    let virtual_ports = entries(single)
        .flat_map(|(name, value)| (1..32).map(move |n| (format!("{name}_{n}"), value + n)));
    let ports: Vec<_> = entries(all).chain(entries(single)).chain(virtual_ports).collect();
    let names: Vec<_> = ports.iter().map(|(name, _)| name).collect();

    let binary =
        ports.iter().map(|(_, value)| frame::binary(38, &at(0), &Body::new().u32(*value).u32(0)));
    assert_eq!(decode(&binary.collect::<Vec<_>>()).column("UNLOGALL", "log_port"), json!(names));
    let text = names.iter().map(|name| {
        format!("<SYNCHEAVE {name} 0 50.0 FINE 2314 0.000 0 0 1\r\n<     0.5 0.25\r\n").into()
    });
    assert_eq!(decode(&text.collect::<Vec<_>>()).column("SYNCHEAVE", "port"), json!(names));
}

#[test]
fn bit_0_of_the_source_is_the_antenna() {
    for (source, antenna) in [(0, 0), (1, 1), (2, 0), (3, 1)] {
        let header = Header { source, ..at(0) };
        let observation = "1,27,0,2e7,0.25,-1e8,0.5,100.0,45.0,9.0,08109c04";
        let tables = decode(&[
            frame::ascii("RANGE", &header, observation),
            frame::abbreviated("RANGE", &header, &observation.replace(',', " ")),
            frame::binary(43, &header, &Body::new().u32(1).bytes(&[0; 44])),
        ]);
        assert_eq!(tables.column("RANGE", "source"), json!([source, source, source]));
        for table in ["RANGE", "RANGE_obs"] {
            assert_eq!(tables.column(table, "antenna"), json!([antenna, antenna, antenna]));
        }
        assert_eq!(
            tables.column("RANGE_obs", "byte_offset"),
            tables.column("RANGE", "byte_offset")
        );
    }
}

#[test]
fn hex_may_be_upper_case_or_unpadded() {
    let log = "<RAWIMU COM1 0 68.5 FINESTEERING 1724 219418.009 4C0040 A 30019\r\n\
               <     1724 219418.008755 Fe 1 2 3 4 5 6\r\n";
    let expected =
        json!({"receiver_status": 0x004C_0040, "definition_crc": 10, "imu_status": 0xFE});
    assert_has(decode(&[log.into()]).row("RAWIMU"), expected);
}

#[test]
fn a_wrapped_command_has_a_row_of_its_own_and_its_bytes_count_once() {
    let binary = frame::binary(1428, &at(250), &Body::new().u32(2).u32(8));
    let ascii = frame::ascii("CONNECTIMU", &at(250), "COM2,IMU_LN200");
    let header = "CONNECTIMU COM1 0 70.0 FINESTEERING 2314 0.250 00000000 0000 13754";
    let wrappers = [
        binary_rxconfig(at(500), binary),
        frame::ascii("RXCONFIG", &at(500), ascii.trim_ascii_end()),
        frame::abbreviated("RXCONFIG", &at(500), &format!("{header}\nCOM2 IMU_LN200")),
    ];
    for wrapper in wrappers {
        let frames = [wrapper];
        let tables = decode_in_any_chunks(&frames, |_| ());
        assert_eq!(tables.names(), ["CONNECTIMU", "RXCONFIG"]);
        assert_has(
            tables.row("RXCONFIG"),
            json!({"byte_offset": 0, "gps_seconds": 0.5, "command": "CONNECTIMU", "command_id": 1428}),
        );
        assert_has(
            tables.row("CONNECTIMU"),
            json!({"gps_seconds": 0.25, "imu_port": "COM2", "imu_type": "LN200"}),
        );
        assert_ne!(tables.row("CONNECTIMU")["byte_offset"], 0);
        for only in ["CONNECTIMU", "RXCONFIG"] {
            let alone = decode_with(&frames, |options| options.only = vec![only.into()]);
            assert_eq!((alone.names(), alone.row(only)), (vec![only], tables.row(only)));
            assert_eq!(alone.manifest.bytes, tables.manifest.bytes);
        }
    }
}

#[test]
fn a_wrapped_command_with_no_definition_stays_in_its_wrapper() {
    let wrapper = binary_rxconfig(at(0), frame::binary(9001, &at(0), &[7; 4]));
    let tables = decode(std::slice::from_ref(&wrapper));
    assert_eq!(tables.names(), ["RXCONFIG"]);
    assert_has(
        tables.row("RXCONFIG"),
        json!({"command_id": 9001, "command_bytes": hex(&wrapper[28..wrapper.len() - 4])}),
    );
}
