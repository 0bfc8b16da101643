use std::fs::File;
use std::path::Path;

use novatab::arrow_array::cast::AsArray;
use novatab::arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type, UInt32Type};
use novatab::arrow_array::{Array, RecordBatch, StringArray};
use novatab::{Compression, WriteOptions};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{ColumnOrder, Encoding};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;

use crate::awkward::{self, Rest, Row, TEXTURES, Texture};

fn open(path: &Path) -> ParquetRecordBatchReaderBuilder<File> {
    ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap()
}

fn read_back(path: &Path) -> Vec<Row> {
    let row = |batch: &RecordBatch, at: usize| {
        let states =
            batch["state"].as_dictionary::<Int32Type>().downcast_dict::<StringArray>().unwrap();
        let rest = batch["wide"].is_valid(at).then(|| Rest {
            wide: batch["wide"].as_primitive::<Int64Type>().value(at),
            mask: batch["mask"].as_primitive::<UInt32Type>().value(at),
            latitude_bits: batch["latitude_deg"].as_primitive::<Float64Type>().value(at).to_bits(),
            single_bits: batch["single"].as_primitive::<Float32Type>().value(at).to_bits(),
            is_set: batch["is_set"].as_boolean().value(at),
            state: states.values().value(states.keys().value(at) as usize).into(),
            note: batch["note"].as_string::<i32>().value(at).into(),
        });
        for name in ["mask", "latitude_deg", "single", "is_set", "state", "note"] {
            assert_eq!(batch[name].is_valid(at), rest.is_some(), "{name}");
        }
        (batch["narrow"].as_primitive::<Int32Type>().value(at), rest)
    };
    let batches = open(path).build().unwrap().map(Result::unwrap);
    batches.flat_map(|batch| (0..batch.num_rows()).map(move |at| row(&batch, at))).collect()
}

fn assert_round_trip(count: usize, texture: Texture, has_nulls: bool, options: &WriteOptions) {
    let rows = awkward::rows(count, texture, has_nulls);
    let (_folder, path) = awkward::convert(&rows, options);
    assert!(
        read_back(&path) == rows,
        "{count} rows of {texture:?}, nulls: {has_nulls}, {options:?}"
    );
}

fn chunks_of(path: &Path, name: &str) -> Vec<ColumnChunkMetaData> {
    let reader = open(path);
    let index = reader.schema().index_of(name).unwrap();
    reader.metadata().row_groups().iter().map(|group| group.column(index).clone()).collect()
}

#[test]
fn values_survive_at_the_edges_of_every_block_size() {
    for count in [1, 2, 8, 31, 32, 33, 128, 129, 130, 1023, 1024, 9000] {
        for texture in TEXTURES {
            for has_nulls in [false, true] {
                assert_round_trip(count, texture, has_nulls, &WriteOptions::default());
            }
        }
    }
}

#[test]
fn values_survive_every_compression_and_the_compatible_encodings() {
    for compression in [Compression::Zstd, Compression::Snappy, Compression::Lz4, Compression::None]
    {
        for (index, texture) in TEXTURES.into_iter().enumerate() {
            let mut options = WriteOptions::default();
            options.compression = Some(compression);
            options.parquet_compat = index % 2 == 1;
            assert_round_trip(3000, texture, true, &options);
        }
    }
}

#[test]
fn row_groups_are_cut_by_row_count_and_keep_the_bounds_of_time_and_position() {
    let rows = awkward::rows(70_000, Texture::Smooth, false);
    let (_folder, path) = awkward::convert(&rows, &WriteOptions::default());
    assert!(read_back(&path) == rows);

    let latitudes = chunks_of(&path, "latitude_deg");
    assert_eq!(
        latitudes.iter().map(|chunk| chunk.num_values()).collect::<Vec<_>>(),
        [65_536, 4464]
    );
    let Some(Statistics::Double(bounds)) = latitudes[0].statistics() else { panic!("no bounds") };
    assert_eq!(
        (bounds.min_opt(), bounds.max_opt()),
        (Some(&(-100.0 / 3000.0)), Some(&(65_435.0 / 3000.0)))
    );

    // Week 2100 began on 2020-04-05, 18 s before UTC's midnight.
    let week_start = (1_586_044_800 - 18) * 1_000_000;
    let times = chunks_of(&path, "time_utc");
    let Some(Statistics::Int64(bounds)) = times[1].statistics() else { panic!("no bounds") };
    assert_eq!(bounds.min_opt(), Some(&(week_start + 65_536_000)));
    assert_eq!(bounds.max_opt(), Some(&(week_start + 69_999_000)));

    let reader = open(&path);
    let orders = reader.metadata().file_metadata().column_orders().unwrap();
    assert!(orders.iter().all(|order| matches!(order, ColumnOrder::TYPE_DEFINED_ORDER(_))));
}

#[test]
fn a_nan_leaves_a_column_without_bounds_and_zeros_get_the_outer_sign() {
    let bounds_of = |latitudes: [f64; 2]| {
        let mut rows = awkward::rows(2, Texture::Smooth, false);
        for (row, latitude) in rows.iter_mut().zip(latitudes) {
            row.1.as_mut().unwrap().latitude_bits = latitude.to_bits();
        }
        let (_folder, path) = awkward::convert(&rows, &WriteOptions::default());
        let chunks = chunks_of(&path, "latitude_deg");
        let Some(Statistics::Double(bounds)) = chunks[0].statistics() else {
            panic!("no statistics")
        };
        bounds
            .min_opt()
            .zip(bounds.max_opt())
            .map(|(least, greatest)| format!("{least:?} {greatest:?}"))
    };
    assert_eq!(bounds_of([1.0, f64::NAN]), None);
    assert_eq!(bounds_of([-f64::NAN, 1.0]), None);
    assert_eq!(bounds_of([0.0, 2.0]).unwrap(), "-0.0 2.0");
    assert_eq!(bounds_of([-0.0, -2.0]).unwrap(), "-2.0 0.0");
}

#[test]
fn compatible_files_use_only_the_oldest_encodings_and_snappy() {
    let mut options = WriteOptions::default();
    options.parquet_compat = true;
    let (_folder, path) = awkward::convert(&awkward::rows(3000, Texture::Noise, true), &options);
    let reader = open(&path);
    for column in reader.metadata().row_group(0).columns() {
        assert_eq!(column.compression(), parquet::basic::Compression::SNAPPY);
        let is_old = |encoding| {
            matches!(encoding, Encoding::PLAIN | Encoding::PLAIN_DICTIONARY | Encoding::RLE)
        };
        assert!(column.encodings().all(is_old), "{column:?}");
    }
}
