use novatab::{Format, WriteOptions};

use crate::awkward::{self, TEXTURES};

/// Equal to the bit, except that text does not tell one NaN from another.
fn is_same(read: f64, written: f64) -> bool {
    read.to_bits() == written.to_bits() || (read.is_nan() && written.is_nan())
}

#[test]
fn every_value_reads_back_exactly_and_nulls_are_empty() {
    let mut options = WriteOptions::default();
    options.format = Format::Csv;
    for (index, texture) in TEXTURES.into_iter().enumerate() {
        let rows = awkward::rows(9000, texture, index % 2 == 1);
        let (_folder, path) = awkward::convert(&rows, &options);
        let records: Vec<_> =
            csv::Reader::from_path(path).unwrap().records().map(Result::unwrap).collect();
        assert_eq!(records.len(), rows.len());
        // Week 2100 began on 2020-04-05, 18 s before UTC's midnight.
        assert_eq!(&records[8999][1], "2020-04-04T23:59:50.999000Z");
        for (record, (narrow, rest)) in records.iter().zip(&rows) {
            let cells: Vec<_> = record.iter().skip(4).take(8).collect();
            assert_eq!(cells[0], narrow.to_string());
            let Some(rest) = rest else {
                assert_eq!(cells[1..], [""; 7]);
                continue;
            };
            assert_eq!(cells[1..3], [rest.wide.to_string(), rest.mask.to_string()]);
            assert!(is_same(cells[3].parse().unwrap(), f64::from_bits(rest.latitude_bits)));
            let single: f32 = cells[4].parse().unwrap();
            assert!(is_same(single.into(), f32::from_bits(rest.single_bits).into()));
            assert_eq!(cells[5..], [&rest.is_set.to_string(), &rest.state, &rest.note]);
        }
    }
}
