//! Which rows `diff` takes for pairs.

use novatab_check::diff::{Settings, TableDiff};
use novatab_sim::{Drive, Encoding, Fault, Log, frame};

use crate::support::{Bench, Probe, drive, probes};

/// The rows only in A, those only in B, and the values that differ.
fn counts(table: &TableDiff) -> [u64; 3] {
    let differing = table.columns.iter().map(|column| column.differing).sum();
    [table.only_in_a.rows, table.only_in_b.rows, differing]
}

/// The same must be found both ways round, and wherever the batches end.
#[track_caller]
fn compare(table: &str, a: &[u8], b: &[u8]) -> [u64; 3] {
    let mut bench = Bench::new();
    bench.write("a", a);
    bench.write("b", b);
    let found = counts(&bench.diff("a", "b").tables[table]);
    bench.options.chunk_size = Some(a.len() / 37);
    assert_eq!(counts(&bench.diff("b", "a").tables[table]), [found[1], found[0], found[2]]);
    found
}

#[track_caller]
fn compare_times(a: impl IntoIterator<Item = u32>, b: impl IntoIterator<Item = u32>) -> [u64; 3] {
    compare("PROBE", &probes(a.into_iter().map(Probe::at)), &probes(b.into_iter().map(Probe::at)))
}

#[test]
fn one_missing_row_is_one_difference_wherever_it_lies() {
    for missing in [0, 1, 150, 299] {
        assert_eq!(compare_times(0..300, (0..300).filter(|&time| time != missing)), [1, 0, 0]);
    }
}

#[test]
fn a_dropped_frame_is_placed_and_takes_its_child_rows_along() {
    let bench = Bench::new();
    let faults = vec![Fault::Gap { log: Log::Range, during: 0.5..1.5 }];
    bench.write("a", drive(3.0).to_bytes());
    bench.write("b", Drive { faults, ..drive(3.0) }.to_bytes());
    let found = bench.diff("a", "b");
    let unequal = found.tables.iter().filter(|(_, table)| !table.is_equal());
    let unequal: Vec<_> = unequal.map(|(name, table)| (name.as_str(), counts(table))).collect();
    assert_eq!(unequal, [("RANGE", [1, 0, 0]), ("RANGE_obs", [40, 0, 0])]);
    let first = found.tables["RANGE_obs"].only_in_a.first.as_ref().unwrap();
    assert_eq!((first.row, first.item), (40, Some(0)));
    assert_eq!(first.time_utc.as_deref(), Some("2024-05-15T11:59:43.000000Z"));
}

#[test]
fn times_may_step_back_stray_and_come_in_another_order() {
    assert_eq!(compare_times((500..600).chain(0..100), (500..599).chain(0..100)), [1, 0, 0]);
    assert_eq!(compare_times((0..50).chain([900_000]).chain(50..99), 0..99), [1, 0, 0]);
    assert_eq!(compare_times(0..400, (0..100).chain(300..400).chain(100..300)), [0, 0, 0]);
    assert_eq!(compare_times(0..400, (0..400).rev()), [0, 0, 0]);
    assert_eq!(compare_times(0..1000, (0..1000).step_by(200)), [995, 0, 0]);
    assert_eq!(compare_times((0..100).step_by(2), (1..100).step_by(2)), [50, 50, 0]);
}

#[test]
fn a_row_missing_from_the_first_of_two_laps_does_not_take_its_partner_from_the_second() {
    let laps = (0..200).map(|row| Probe { level: row.into(), ..Probe::at(row % 100) });
    let without = laps.clone().filter(|probe| probe.level != 30.0);
    assert_eq!(compare("PROBE", &probes(laps), &probes(without)), [1, 0, 0]);
}

#[test]
fn repeated_times_pair_by_occurrence_and_antenna() {
    let rows = |rows: &[(u8, f64)]| {
        let repeated =
            rows.iter().map(|&(antenna, level)| Probe { antenna, level, ..Probe::at(5) });
        probes((0..5).map(Probe::at).chain(repeated).chain((6..9).map(Probe::at)))
    };
    let three = rows(&[(0, 1.0), (0, 2.0), (0, 3.0)]);
    assert_eq!(compare("PROBE", &three, &rows(&[(0, 1.0), (0, 9.0), (0, 3.0)])), [0, 0, 1]);
    assert_eq!(compare("PROBE", &three, &rows(&[(0, 1.0), (0, 2.0)])), [1, 0, 0]);
    assert_eq!(compare("PROBE", &three, &rows(&[(0, 2.0), (0, 3.0)])), [1, 0, 0]);
    let antennas = rows(&[(0, 1.0), (1, 2.0)]);
    assert_eq!(compare("PROBE", &antennas, &rows(&[(1, 2.0), (0, 1.0)])), [0, 0, 0]);
    assert_eq!(compare("PROBE", &antennas, &rows(&[(1, 2.0)])), [1, 0, 0]);
}

#[test]
fn rows_with_no_time_pair_in_order_and_find_their_way_past_a_missing_one() {
    let headings = |degrees: &mut dyn Iterator<Item = u32>| -> Vec<u8> {
        degrees.flat_map(|heading| frame::nmea(&format!("GPHDT,{heading}.0,T"))).collect()
    };
    let all = headings(&mut (0..300));
    let without =
        headings(&mut (0..300).filter(|heading| *heading != 20 && !(90..120).contains(heading)));
    assert_eq!(compare("GPHDT", &all, &without), [31, 0, 0]);
    let changed = headings(&mut (0..300).map(|heading| if heading == 20 { 21 } else { heading }));
    assert_eq!(compare("GPHDT", &all, &changed), [0, 0, 1]);
}

#[test]
fn rows_pair_again_after_a_hole_that_is_longer_than_the_window() {
    let (hole, end) = (100..140_000, 210_000);
    let with_hole = (0..end).filter(|time| !hole.contains(time));
    assert_eq!(compare_times(0..end, with_hole), [hole.len() as u64, 0, 0]);
}

#[test]
fn the_order_of_the_tables_in_the_file_does_not_matter() {
    let (mut bench, drive) = (Bench::new(), drive(1.0).to_bytes());
    let probes = probes((0..2000).map(Probe::at));
    bench.write("a", [&drive[..], &probes].concat());
    bench.write("b", [&probes[..], &drive].concat());
    bench.options.chunk_size = Some(1000);
    let found = bench.diff("a", "b");
    assert!(found.equal);
    assert_eq!((found.tables["PROBE"].pairs, found.tables["RAWIMUSX"].pairs), (2000, 200));
}

#[test]
fn text_pairs_with_binary_although_its_times_are_rounded() {
    let bench = Bench::new();
    bench.write("a", drive(5.0).to_bytes());
    bench.write("b", Drive { encoding: Encoding::Ascii, ..drive(5.0) }.to_bytes());
    let exact = bench.diff("a", "b");
    assert!(!exact.equal);
    assert!(exact.tables.values().all(|table| table.pairs == table.rows_a.max(table.rows_b)));
    let mut settings = Settings::default();
    // Signal strength has the fewest decimals: one.
    settings.absolute = vec!["0.051".parse().unwrap()];
    assert!(bench.try_diff("a", "b", &settings).unwrap().equal);
}

#[test]
fn shifted_times_pair_within_a_tolerance_or_when_they_are_ignored() {
    let bench = Bench::new();
    let rows = (0..50).map(|row| Probe::at(row * 100));
    bench.write("a", probes(rows.clone()));
    bench.write("b", probes(rows.map(|probe| Probe { millis: probe.millis + 2, ..probe })));
    assert_eq!(counts(&bench.diff("a", "b").tables["PROBE"]), [50, 50, 0]);
    let (mut tolerant, mut ignoring) = (Settings::default(), Settings::default());
    tolerant.absolute = vec!["gps_seconds=0.003".parse().unwrap()];
    ignoring.ignore = ["gps_seconds", "time_utc"].map(|name| name.parse().unwrap()).into();
    assert!(bench.try_diff("a", "b", &tolerant).unwrap().equal);
    assert!(bench.try_diff("a", "b", &ignoring).unwrap().equal);
}
