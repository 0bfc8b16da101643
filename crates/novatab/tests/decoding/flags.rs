//! `--expand-flags`.

use novatab_sim::frame::{self, Header};
use serde_json::json;

use crate::support::*;

fn expanded(frames: &[Vec<u8>]) -> Tables {
    decode_in_any_chunks(frames, |options| options.expand_flags = true)
}

/// The flags of `word` that are true in a row.
fn set_flags(row: &Row, word: &str) -> Vec<String> {
    let set = row.iter().filter(|(_, cell)| **cell == true);
    set.filter_map(|(name, _)| Some(name.strip_prefix(word)?.strip_prefix('_')?.to_owned()))
        .collect()
}

#[test]
fn each_bit_of_table_3_has_its_column() {
    let names = "error temperature_warning voltage_warning antenna_unpowered lna_failure antenna_open \
        antenna_shorted cpu_overload com1_overrun com2_overrun com3_overrun link_overrun - \
        aux_transmit_overrun gain_out_of_range - ins_reset - almanac_invalid position_invalid \
        position_fixed clock_steering_disabled clock_model_invalid external_oscillator_locked \
        software_resource_warning ? ? - - aux3_event aux2_event aux1_event";
    // A dash is a reserved bit. Bits 25 and 26 name the generation.
    let bits: Vec<_> = names.split(' ').enumerate().filter(|(_, name)| *name != "?").collect();
    let logs: Vec<_> = bits
        .iter()
        .map(|(bit, _)| bestpos(Header { receiver_status: 1 << bit, ..at(0) }))
        .collect();
    let tables = expanded(&logs);
    assert_eq!(tables.rows("BESTPOS").len(), 30);
    for (row, (_, name)) in tables.rows("BESTPOS").iter().zip(bits) {
        assert_eq!(set_flags(row, "receiver_status").concat(), name.replace('-', ""));
    }
    assert!(!decode(&logs).rows("BESTPOS")[0].contains_key("receiver_status_error"));
}

#[test]
fn a_bit_means_what_the_rows_generation_says() {
    let tables = expanded(
        &[0, OEM7].map(|version| bestpos(Header { receiver_status: version | 0x8220, ..at(0) })),
    );
    let flag = |name: &str| tables.column("BESTPOS", &format!("receiver_status_{name}"));
    assert_eq!(flag("antenna_open"), json!([true, true]));
    assert_eq!(flag("com2_overrun"), json!([true, null]));
    assert_eq!(flag("com1_overrun"), json!([false, null]));
    assert_eq!(flag("spoofing_detected"), json!([null, true]));
    assert_eq!(flag("jammer_detected"), json!([null, true]));
}

#[test]
fn gnss_and_ins_logs_read_their_extended_status_by_different_tables() {
    let gnss = BESTPOS.replace(",01,0,03", ",07,0,35");
    let ins = |status| {
        frame::ascii(
            "INSATTX",
            &Header { receiver_status: status, ..at(0) },
            "3,53,0,0,0,0,0,0,000000c5,0",
        )
    };
    let tables = expanded(&[frame::ascii("BESTPOS", &at(0), gnss), ins(0), ins(OEM7)]);
    let (word, row) = ("extended_solution_status", tables.row("BESTPOS"));
    assert_eq!(set_flags(row, word), ["ionosphere_bit_0", "ionosphere_bit_1", "verified"]);
    assert_eq!(
        set_flags(row, "gps_glonass_signal_mask"),
        ["glonass_l1", "glonass_l2", "gps_l1", "gps_l5"]
    );
    let [oem6, oem7] = tables.rows("INSATTX") else { panic!("two rows") };
    assert_eq!(set_flags(oem6, word), ["converged", "position_update", "zero_velocity_update"]);
    assert_eq!(
        set_flags(oem7, word),
        ["converged", "doppler_update", "position_update", "zero_velocity_update"]
    );
}

#[test]
fn a_short_header_has_no_status_and_takes_its_generation_from_elsewhere() {
    let log = frame::short_ascii("INSSTDEVS", &at(0), "0,0,0,0,0,0,0,0,0,00000081,0,0,0,0");
    let flags =
        json!({"extended_solution_status_position_update": true, "receiver_status_error": null});
    let alone = expanded(std::slice::from_ref(&log));
    assert_has(alone.row("INSSTDEVS"), flags);
    assert_has(alone.row("INSSTDEVS"), json!({"extended_solution_status_doppler_update": null}));
    let with_header = expanded(&[log, bestpos(Header { receiver_status: OEM7, ..at(0) })]);
    assert_has(
        with_header.row("INSSTDEVS"),
        json!({"extended_solution_status_doppler_update": true}),
    );
}

#[test]
fn the_imus_flags_go_with_its_type() {
    let tables = expanded(
        &[(16, 0x75), (31, 0x0210), (32, 0x1100), (26, u32::MAX)]
            .map(|(imu, status)| rawimusx(0, 0, imu, status, [0; 6])),
    );
    let set: Vec<_> =
        tables.rows("RAWIMUSX").iter().map(|row| set_flags(row, "imu_status").join(" ")).collect();
    let kvh = "accel_x_valid accel_y_valid accel_z_valid gyro_x_valid gyro_z_valid";
    assert_eq!(set, [kvh, "gyro_y_failed over_range", "accel_overload accel_x_flagged", ""]);
    assert_eq!(
        tables.column("RAWIMUSX", "imu_status_gyro_y_valid"),
        json!([false, null, null, null])
    );
}
