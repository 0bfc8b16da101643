//! Rules that hold across the built-in catalog.

use std::collections::BTreeMap;

use novatab_catalog::{Catalog, Kind};

#[test]
fn every_layout_has_its_documented_length() {
    let catalog = Catalog::built_in();
    assert!(!catalog.messages().is_empty());
    for message in catalog.messages().iter().filter(|message| message.kind != Kind::Nmea) {
        for layout in &message.body.layouts {
            let size = layout.record.least_size();
            assert_eq!(layout.documented_length, Some(size), "{}", message.name);
        }
    }
}

#[test]
fn everything_is_described_and_one_name_has_one_unit() {
    let catalog = Catalog::built_in();
    let mut units = BTreeMap::new();
    for message in catalog.messages() {
        assert!(!message.doc.is_empty(), "{}", message.name);
        for column in message.body.tables.iter().flat_map(|table| &table.columns) {
            let place = format!("{}.{}", message.name, column.name);
            assert!(!column.doc.is_empty(), "{place} has no description");
            assert_eq!(*units.entry(&column.name).or_insert(&column.unit), &column.unit, "{place}");
        }
    }
}
