//! The pcap and pcapng formats, and link layers.

use crate::packets::*;
use crate::support::*;

const ORDERS: [Order; 2] = [u32::to_le_bytes, u32::to_be_bytes];

#[test]
fn every_byte_order_and_precision_is_read_plain_and_compressed() {
    let bytes = drive(50);
    let packets = Link::from_receiver().tcp(&bytes, 333);
    for order in ORDERS {
        let files = [
            ("pcap", pcap_as(order, 0xA1B2_C3D4, RAW_IP, &packets)),
            ("pcap", pcap_as(order, 0xA1B2_3C4D, RAW_IP, &packets)),
            ("pcapng", pcapng(order, &packets)),
        ];
        for (name, file) in files {
            assert_clean(&open(&file), &bytes);
            let source = open(&zstd(&file));
            assert_clean(&source, &bytes);
            assert_eq!(source.wrappers(), ["zstd", name]);
        }
    }
}

#[test]
fn captures_joined_end_to_end_are_one_capture() {
    let bytes = drive(30);
    let packets = Link::from_receiver().tcp(&bytes, 100);
    let files = [pcap(&packets[..9]), pcapng(ORDERS[1], &packets[9..20]), pcap(&packets[20..])];
    assert_clean(&open(&files.concat()), &bytes);
}

#[test]
fn every_link_layer_is_read_with_both_ip_versions() {
    let bytes = drive(5);
    let versions = [
        (Link::from_receiver(), [0x08, 0x00], 2),
        (Link::new("[fd00::2]:3001", "[fd00::1]:50000"), [0x86, 0xDD], 30),
    ];
    for (link, ether_type, family) in versions {
        let layers = [
            (1, [&[2; 12][..], &ether_type].concat()),
            (1, [&[2; 12][..], &[0x88, 0xA8, 0, 5, 0x81, 0, 0, 7], &ether_type].concat()),
            (113, [&[0; 14][..], &ether_type].concat()),
            (276, [&ether_type[..], &[0; 18]].concat()),
            (0, vec![family, 0, 0, 0]),
            (108, vec![0, 0, 0, family]),
            (RAW_IP, Vec::new()),
        ];
        for (link_type, header) in layers {
            for packets in [link.tcp(&bytes, 3), link.udp(&bytes, 3)] {
                // Short frames are padded, and the padding is no part of the stream.
                let wrap = |packet: &Vec<u8>| [&header, packet, &[0; 9][..]].concat();
                let packets: Vec<_> = packets.iter().map(wrap).collect();
                assert_clean(&open(&pcap_as(ORDERS[0], 0xA1B2_C3D4, link_type, &packets)), &bytes);
            }
        }
    }
}

#[test]
fn an_unknown_link_layer_is_named() {
    let packets = Link::from_receiver().tcp(&drive(5), 100);
    let error = refusal(try_open(&pcap_as(ORDERS[0], 0xA1B2_C3D4, 220, &packets)));
    assert_says(&error, "link type 220");
}

#[test]
fn a_capture_cut_short_or_corrupt_gives_the_packets_before() {
    let bytes = drive(20);
    let packets = Link::from_receiver().tcp(&bytes, 256);
    let formats = [pcap, |packets: &[Vec<u8>]| pcapng(ORDERS[0], packets)];
    for format in formats {
        let (file, intact) = (format(&packets), format(&packets[..6]).len());
        for cut in [1, 13, 40] {
            assert_lossy(&open(&file[..intact + cut]), &bytes[..6 * 256], "cut short");
        }
        let mut corrupt = file.clone();
        corrupt[intact..intact + 16].fill(0xEE);
        assert_lossy(&open(&corrupt), &bytes[..6 * 256], &format!("corrupt at its byte {intact}"));
        assert_says(&refusal(try_open(&file[..20])), "nothing can be recovered");
    }
}

#[test]
fn the_packet_in_which_a_capture_is_cut_keeps_what_is_there() {
    let bytes = drive(8);
    let packets = Link::from_receiver().tcp(&bytes, 512);
    for (file, trailer) in [(pcap(&packets), 0), (pcapng(ORDERS[1], &packets), 4)] {
        let source = open(&file[..file.len() - trailer - 100]);
        assert_eq!(frames_in(source.bytes()), frames_in(&bytes[..7 * FRAME_LENGTH]));
        assert_eq!(source.warnings().len(), 1, "{:?}", source.warnings());
    }
}

#[test]
fn random_damage_never_panics_or_invents_a_frame() {
    let bytes = drive(24);
    let link = Link::from_receiver();
    let fragments = |link: Link| [link.fragments(1, &bytes), link.fragments(2, &bytes)].concat();
    let files = [
        pcap(&link.tcp(&bytes, 60)),
        pcapng(ORDERS[1], &link.tcp(&bytes, 60)),
        pcap(&fragments(link)),
        pcapng(ORDERS[0], &fragments(Link::new("[fd00::2]:3001", "[fd00::1]:50000"))),
        zstd(&pcap(&link.udp(&bytes, 60))),
    ];
    let originals = frames_in(&bytes);
    let mut opened = 0;
    for seed in 0..2000 {
        let mut file = files[seed % files.len()].clone();
        for &[low, high, value] in noise(seed as u64, 3 * (1 + seed % 9)).as_chunks().0 {
            let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
            file[at] = value;
        }
        if let Ok(source) = try_open(&file) {
            assert!(frames_in(source.bytes()).iter().all(|frame| originals.contains(frame)));
            opened += 1;
        }
    }
    assert!(opened > 500, "{opened}");
}
