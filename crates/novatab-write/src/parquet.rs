//! Tables as Parquet.
//!
//! The `parquet` crate writes the schema and the footer. The pages are encoded
//! here, a whole column of a row group at a time, because that is where a conversion's time goes:
//! its general writer takes several times as long (`cargo bench` compares the two).

mod bits;
mod bounds;
mod column;
mod compress;
mod dictionary;
mod file;
mod page;
mod planes;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use self::file::{Position, RowGroup, Table};
pub use self::file::{general_properties, is_our_parquet, small_parquet_file};
use crate::concat::{push_compacting, varying_bytes};
use crate::encoding::{Compression, ParquetSettings as Settings};
use crate::jobs::Jobs;
use crate::output::{Destination, OrderedFile};

const MAX_GROUP_ROWS: usize = 1 << 16;
/// A wide table has fewer rows in a group, so that they take no more than this.
const MAX_GROUP_BYTES: usize = 16 << 20;
/// So has one with long strings. A column of those is one page, which is in memory several times.
const MAX_VARYING_BYTES: usize = 4 << 20;
/// What all tables together may hold before the largest is written early.
const MAX_HELD_BYTES: usize = 64 << 20;

/// The pages of one row group with the default settings, for the benchmark of the encoder.
pub fn parquet_row_group(batches: Vec<RecordBatch>) -> Vec<u8> {
    let settings =
        Settings { compression: Compression::Zstd, is_compatible: false, format_version: 0 };
    let table = Arc::new(Table { name: String::new(), schema: batches[0].schema() });
    RowGroup::encode(table, batches, settings, Position::default(), |_| Ok(())).bytes
}

/// Cuts the tables into row groups. Where it cuts depends on the rows alone, not on the batches.
pub(crate) struct Writer {
    destination: Destination,
    settings: Settings,
    tables: BTreeMap<String, OpenTable>,
}

struct OpenTable {
    table: Arc<Table>,
    file: Arc<OrderedFile<RowGroup>>,
    settings: Settings,
    groups: usize,
    /// The memory that a row takes, without its strings.
    row_width: usize,
    held: Vec<RecordBatch>,
    held_rows: usize,
    held_varying_bytes: usize,
}

impl Writer {
    pub(crate) fn new(destination: Destination, settings: Settings) -> Self {
        Self { destination, settings, tables: BTreeMap::new() }
    }

    pub(crate) fn append(&mut self, name: &str, rows: RecordBatch, jobs: &Jobs<'_, '_>) {
        let open = || OpenTable::new(name, rows.schema(), &self.destination, self.settings);
        self.tables.entry(name.to_owned()).or_insert_with(open).append(rows, jobs);
    }

    pub(crate) fn bound_memory(&mut self, jobs: &Jobs<'_, '_>) {
        while self.tables.values().map(OpenTable::held_bytes).sum::<usize>() > MAX_HELD_BYTES
            && let Some(largest) = self.tables.values_mut().max_by_key(|table| table.held_bytes())
        {
            largest.write_group(false, jobs);
        }
    }

    pub(crate) fn close(&mut self, jobs: &Jobs<'_, '_>) {
        let mut tables: Vec<_> = std::mem::take(&mut self.tables).into_values().collect();
        tables.sort_by_key(|table| std::cmp::Reverse(table.held_bytes()));
        tables.iter_mut().for_each(|table| table.write_group(true, jobs));
    }
}

impl OpenTable {
    fn new(name: &str, schema: SchemaRef, destination: &Destination, settings: Settings) -> Self {
        let widths =
            schema.fields().iter().map(|field| field.data_type().primitive_width().unwrap_or(4));
        Self {
            file: destination.file(format!("{name}.parquet")),
            row_width: widths.sum(),
            table: Arc::new(Table { name: name.to_owned(), schema }),
            settings,
            groups: 0,
            held: Vec::new(),
            held_rows: 0,
            held_varying_bytes: 0,
        }
    }

    fn held_bytes(&self) -> usize {
        self.held_rows * self.row_width + self.held_varying_bytes
    }

    fn append(&mut self, mut batch: RecordBatch, jobs: &Jobs<'_, '_>) {
        let max_rows = MAX_GROUP_ROWS.min(MAX_GROUP_BYTES / self.row_width);
        loop {
            let is_too_long = |rows: usize| {
                self.held_varying_bytes + varying_bytes(&batch, 0..rows) >= MAX_VARYING_BYTES
            };
            let mut rows = batch.num_rows().min(max_rows - self.held_rows);
            if is_too_long(rows) {
                rows = (1..rows).find(|&rows| is_too_long(rows)).unwrap_or(rows);
            }
            self.held_rows += rows;
            self.held_varying_bytes += varying_bytes(&batch, 0..rows);
            let rest =
                (rows < batch.num_rows()).then(|| batch.slice(rows, batch.num_rows() - rows));
            push_compacting(
                &mut self.held,
                if rest.is_some() { batch.slice(0, rows) } else { batch },
            );
            if self.held_rows == max_rows || self.held_varying_bytes >= MAX_VARYING_BYTES {
                self.write_group(false, jobs);
            }
            let Some(rest) = rest else { return };
            batch = rest;
        }
    }

    fn write_group(&mut self, is_last: bool, jobs: &Jobs<'_, '_>) {
        let (table, file, settings, number) =
            (self.table.clone(), self.file.clone(), self.settings, self.groups);
        let (bytes, batches) = (self.held_bytes(), std::mem::take(&mut self.held));
        let position = Position { is_first: number == 0, is_last };
        jobs.spawn(bytes, move |claim| {
            let write_early = |bytes: &mut Vec<u8>| file.append_if_due(number, bytes);
            file.hand_in(
                number,
                RowGroup::encode(table, batches, settings, position, write_early),
                claim,
            )
        });
        self.groups += 1;
        (self.held_rows, self.held_varying_bytes) = (0, 0);
    }
}
