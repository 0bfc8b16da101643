//! Choosing the receiver's flow.

use novatab_source::{OpenOptions, Source, SourceError};

use crate::packets::*;
use crate::support::*;

fn interleave(flows: &[Vec<Vec<u8>>]) -> Vec<u8> {
    let longest = flows.iter().map(Vec::len).max().unwrap();
    let round = |index| flows.iter().filter_map(move |flow: &Vec<_>| flow.get(index).cloned());
    pcap(&(0..longest).flat_map(round).collect::<Vec<_>>())
}

fn open_flow(capture: &[u8], flow: &str) -> Result<Source, SourceError> {
    open_with(capture, &OpenOptions { flow: Some(flow.to_owned()), ..OpenOptions::default() })
}

#[test]
fn the_receiver_is_chosen_by_its_frames_not_its_size() {
    let bytes = drive(10);
    let lidar = Link::new("10.0.0.9:2368", "10.0.0.1:2368").udp(&noise(1, 3 << 20), 1206);
    let capture = interleave(&[lidar.clone(), Link::from_receiver().tcp(&bytes, 100)]);
    assert_clean(&open(&capture), &bytes);

    let error = refusal(try_open(&pcap(&lidar)));
    assert_says(&error, "no TCP or UDP flow");
    assert!(error.is_not_a_recording());
}

#[test]
fn the_hosts_commands_are_not_a_second_receiver() {
    let (logs, commands) = (drive(3), drive(8));
    let replies = frame(0x80, b"\x01\0\0\0OK").repeat(8);
    for (receiver, host) in [(RECEIVER, HOST), ("127.0.0.1:3001", "127.0.0.1:50000")] {
        let answered = [&replies[..], &logs].concat();
        let (out, back) = (Link::new(receiver, host), Link::new(host, receiver));
        assert_clean(
            &open(&interleave(&[back.tcp(&commands, 99), out.tcp(&answered, 99)])),
            &answered,
        );

        // Commands and replies on one port, logs on another.
        let port = receiver.replace("3001", "3002");
        let flows = [
            back.tcp(&commands, 99),
            out.tcp(&replies, 99),
            Link::new(&port, &host.replace("50000", "50001")).tcp(&logs, 99),
        ];
        assert_clean(&open(&interleave(&flows)), &logs);
    }
}

#[test]
fn several_receivers_are_listed_and_can_be_chosen() {
    let (first, second, third) = (drive(30), drive(20), drive(10));
    let capture = interleave(&[
        Link::from_receiver().tcp(&first, 100),
        Link::new("10.0.0.2:3002", "10.0.0.1:50001").tcp(&second, 100),
        Link::new("[fd00::3]:3001", "[fd00::1]:4000").udp(&third, 100),
    ]);
    let error = refusal(try_open(&capture));
    assert_eq!(
        error.to_string(),
        "drive: several flows hold NovAtel messages: 10.0.0.2:3001-10.0.0.1:50000 (TCP, 30 frames), \
         10.0.0.2:3002-10.0.0.1:50001 (TCP, 20 frames), [fd00::3]:3001-[fd00::1]:4000 (UDP, 10 frames); \
         choose one with --flow"
    );
    assert!(!error.is_not_a_recording());

    let choices = [
        ("10.0.0.2:3001", &first),
        ("10.0.0.2-10.0.0.1:50001", &second),
        ("fd00::3", &third),
        ("[fd00::3]:3001-[fd00::1]:4000", &third),
    ];
    for (flow, expected) in choices {
        assert_clean(&open_flow(&capture, flow).unwrap(), expected);
    }
    assert_says(&refusal(open_flow(&capture, "10.0.0.2")), "(TCP, 20 frames); choose one");
    assert_says(&refusal(open_flow(&capture, "10.0.0.7")), "--flow 10.0.0.7 matches no flow");
    assert_says(&refusal(open_flow(&capture, "receiver")), "--flow receiver: not an address");
}

#[test]
fn two_clients_at_once_are_not_taken_for_a_reconnect() {
    let links = [Link::from_receiver(), Link::new(RECEIVER, "10.0.0.1:50001")];
    let capture = interleave(&links.map(|link| link.tcp(&drive(5), 100)));
    assert!(matches!(refusal(try_open(&capture)), SourceError::SeveralReceivers { .. }));
}

#[test]
fn nmea_counts_only_where_there_are_no_logs() {
    let (logs, sentences) = (drive(2), b"$GPGGA,,,,,,0,,,,,,,,*66\r\n".repeat(40));
    let nmea = Link::new("10.0.0.9:8308", "10.0.0.1:8308").udp(&sentences, 26);
    assert_clean(&open(&pcap(&nmea)), &sentences);
    let source = open(&interleave(&[nmea, Link::from_receiver().tcp(&logs, 100)]));
    assert_bytes(&source, &logs);
    assert_says(&source.warnings()[0], "10.0.0.9:8308-10.0.0.1:8308 (UDP, 40 frames)");
}

#[test]
fn a_receiver_is_found_among_more_connections_than_are_tracked() {
    let bytes = drive(140);
    let mut receiver = Link::from_receiver().tcp(&bytes, 256).into_iter();
    let mut packets = Vec::new();
    for number in 0..70_000 {
        packets.extend((number % 1000 == 0).then(|| receiver.next()).flatten());
        let from = format!("10.1.{}.1:{}", number / 1000, 1000 + number % 1000);
        packets.push(Link::new(&from, HOST).data(0, &[7; 500]));
    }
    assert_clean(&open(&pcap(&packets)), &bytes);
}

#[test]
fn a_flow_whose_frames_start_late_keeps_them_all() {
    let logs = drive(3000);
    let bytes = [&vec![7; 3 << 20], &logs[..]].concat();
    let source = open(&pcap(&Link::from_receiver().tcp(&bytes, 1400)));
    assert!(source.bytes().ends_with(&logs));
    let left_out = bytes.len() - source.bytes().len();
    assert_says(&source.warnings()[0], &format!("{left_out} bytes without a message"));
}
