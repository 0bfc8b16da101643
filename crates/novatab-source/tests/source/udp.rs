//! UDP and IP fragments.

use crate::packets::*;
use crate::support::*;

fn links() -> [Link; 2] {
    [Link::from_receiver(), Link::new("[fd00::2]:3001", "[fd00::1]:50000")]
}

#[test]
fn a_datagram_seen_twice_counts_once_but_equal_datagrams_both_count() {
    let bytes = drive(1).repeat(9);
    let packets = Link::from_receiver().udp(&bytes, FRAME_LENGTH);
    let doubled: Vec<_> =
        packets.iter().flat_map(|packet| [packet.clone(), packet.clone()]).collect();
    assert_clean(&open(&pcap(&doubled)), &bytes);
}

#[test]
fn fragments_are_joined_in_any_order() {
    let bytes = drive(45);
    for link in links() {
        let [first, mut second, third] =
            [0, 1, 2].map(|id| link.fragments(id as u16 + 1, &bytes[id * 1920..][..1920]));
        second.reverse();
        let doubled = third.iter().flat_map(|packet| [packet.clone(), packet.clone()]).collect();
        assert_clean(&open(&pcap(&[first, second, doubled].concat())), &bytes);
    }
}

#[test]
fn a_missing_fragment_leaves_a_mark_in_its_place() {
    let bytes = drive(45);
    let parts: Vec<_> = bytes.chunks(1900).collect();
    for link in links() {
        // The first fragment holds the UDP header and 504 bytes.
        for (missing, kept) in [(0, 0), (2, 1016)] {
            let mut broken = link.fragments(2, parts[1]);
            broken.remove(missing);
            let packets = [link.fragments(1, parts[0]), broken, link.fragments(3, parts[2])];
            let expected = [parts[0], &parts[1][..kept], GAP, parts[2]].concat();
            assert_lossy(&open(&pcap(&packets.concat())), &expected, "IP fragments are missing");
        }
    }
}

#[test]
fn a_truncated_datagram_is_marked() {
    let bytes = drive(4);
    let mut packets = Link::from_receiver().udp(&bytes, 256);
    packets[0].truncate(28 + 200);
    assert_lossy(
        &open(&pcap(&packets)),
        &[&bytes[..200], GAP, &bytes[256..]].concat(),
        "snap length",
    );
}
