//! Row groups and the footer.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::{
    ARROW_SCHEMA_META_KEY, ArrowSchemaConverter, ArrowWriter, encode_arrow_schema,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    FileMetaData, KeyValue, ParquetMetaData, ParquetMetaDataWriter, RowGroupMetaData,
};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::schema::types::SchemaDescPtr;

use super::Settings;
use super::column::{ColumnChunk, with_encoder};
use crate::output::Part;

/// How every footer's `created_by` starts.
const CREATOR: &str = "novatab version ";
const VERSION_KEY: &str = "novatab_format_version";
const MAGIC: &[u8] = b"PAR1";

pub(super) struct Table {
    pub(super) name: String,
    pub(super) schema: SchemaRef,
}

/// Where in its file a row group lies.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub(super) is_first: bool,
    pub(super) is_last: bool,
}

/// The encoded columns of some rows.
pub(super) struct RowGroup {
    table: Arc<Table>,
    settings: Settings,
    pub(super) bytes: Vec<u8>,
    summary: io::Result<GroupSummary>,
    is_last: bool,
}

/// What the footer says of a row group, in less memory than the `parquet` crate's form.
pub(super) struct GroupSummary {
    rows: usize,
    columns: Vec<ColumnChunk>,
}

impl RowGroup {
    /// Encodes the `batches`, of which the last group may have none. `write_early` may take the
    /// bytes so far off its hands.
    pub(super) fn encode(
        table: Arc<Table>,
        batches: Vec<RecordBatch>,
        settings: Settings,
        Position { is_first, is_last }: Position,
        write_early: impl Fn(&mut Vec<u8>) -> io::Result<()>,
    ) -> Self {
        let rows: usize = batches.iter().map(RecordBatch::num_rows).sum();
        let mut bytes = Vec::with_capacity((rows * table.schema.fields().len() * 4).min(1 << 20));
        bytes.extend(MAGIC.iter().filter(|_| is_first));
        let columns = with_encoder(|encoder| {
            let mut columns = Vec::new();
            for (index, field) in table.schema.fields().iter().enumerate().filter(|_| rows > 0) {
                let arrays: Vec<_> = batches.iter().map(|batch| batch.column(index)).collect();
                columns.push(encoder.encode(field, &arrays, settings, &mut bytes)?);
                write_early(&mut bytes)?;
            }
            Ok(columns)
        });
        let summary = columns.map(|columns| GroupSummary { rows, columns });
        Self { table, settings, bytes, summary, is_last }
    }
}

impl Part for RowGroup {
    type State = Vec<GroupSummary>;

    fn into_bytes(mut self, groups: &mut Self::State) -> io::Result<Vec<u8>> {
        groups.extend(Some(self.summary?).filter(|group| group.rows > 0));
        if self.is_last {
            self.bytes.extend(footer(&self.table, std::mem::take(groups), self.settings)?);
        }
        Ok(self.bytes)
    }
}

/// A table's schema as Parquet and Arrow store it.
type StoredSchema = (SchemaDescPtr, String);

/// A batch writes the same few tables thousands of times, so each thread remembers their schemas.
fn stored_schema(table: &Table) -> Result<StoredSchema, ParquetError> {
    thread_local!(static KNOWN: RefCell<HashMap<String, (SchemaRef, StoredSchema)>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| match known.get(&table.name) {
        Some((theirs, stored)) if Arc::ptr_eq(theirs, &table.schema) => Ok(stored.clone()),
        _ => {
            let schema = ArrowSchemaConverter::new().convert(&table.schema)?;
            let stored = (Arc::new(schema), encode_arrow_schema(&table.schema));
            known.insert(table.name.clone(), (table.schema.clone(), stored.clone()));
            Ok(stored)
        }
    })
}

fn footer(
    table: &Table,
    groups: Vec<GroupSummary>,
    settings: Settings,
) -> Result<Vec<u8>, ParquetError> {
    let (schema, arrow_schema) = stored_schema(table)?;
    let rows = groups.iter().map(|group| group.rows as i64).sum();
    let mut offset = MAGIC.len() as i64;
    let mut row_groups = Vec::new();
    for group in groups {
        let builder = RowGroupMetaData::builder(schema.clone()).set_file_offset(offset);
        let columns = group.columns.into_iter().zip(schema.columns());
        let columns = columns.map(|(chunk, column)| {
            chunk.metadata(column.clone(), group.rows, settings, &mut offset)
        });
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let size = columns.iter().map(|column| column.uncompressed_size()).sum();
        let builder = builder.set_num_rows(group.rows as i64).set_total_byte_size(size);
        row_groups.push(builder.set_column_metadata(columns).build()?);
    }
    let mut keys = vec![version_key(settings.format_version)];
    keys.extend(schema_keys(&table.schema).into_iter().filter(|it| it.key != VERSION_KEY));
    keys.push(KeyValue::new(ARROW_SCHEMA_META_KEY.into(), arrow_schema));
    let version = if settings.is_compatible { 1 } else { 2 };
    let metadata = FileMetaData::new(version, rows, Some(created_by()), Some(keys), schema, None);
    let mut bytes = Vec::new();
    ParquetMetaDataWriter::new(&mut bytes, &ParquetMetaData::new(metadata, row_groups)).finish()?;
    use_type_defined_order(&mut bytes, table.schema.fields().len());
    Ok(bytes)
}

fn version_key(format_version: u32) -> KeyValue {
    KeyValue::new(VERSION_KEY.into(), format_version.to_string())
}

/// A schema's metadata, for readers that do not look into Arrow's own.
fn schema_keys(schema: &SchemaRef) -> Vec<KeyValue> {
    let keys =
        schema.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
    let mut keys: Vec<_> = keys.collect();
    keys.sort_by(|a, b| a.key.cmp(&b.key));
    keys
}

/// The settings with which the `parquet` crate's general writer marks a file as ours.
pub fn general_properties(schema: &SchemaRef) -> WriterPropertiesBuilder {
    let properties = WriterProperties::builder().set_created_by(created_by());
    properties
        .set_key_value_metadata(Some(schema_keys(schema)))
        .set_statistics_enabled(EnabledStatistics::None)
}

fn created_by() -> String {
    format!("{CREATOR}{} (build release)", env!("CARGO_PKG_VERSION"))
}

/// Whether `end`, the last 32 KiB or more of a file, is that of a Parquet file written here.
pub fn is_our_parquet(end: &[u8]) -> bool {
    memchr::memmem::find(end, CREATOR.as_bytes()).is_some()
}

/// A whole file by the `parquet` crate's general writer, in encodings that every reader knows.
pub fn small_parquet_file(
    rows: &RecordBatch,
    format_version: u32,
) -> Result<Vec<u8>, ParquetError> {
    let properties = WriterProperties::builder()
        .set_compression(parquet::basic::Compression::SNAPPY)
        .set_created_by(created_by())
        .set_key_value_metadata(Some(vec![version_key(format_version)]));
    let mut writer = ArrowWriter::try_new(Vec::new(), rows.schema(), Some(properties.build()))?;
    writer.write(rows)?;
    let mut bytes = writer.into_inner()?;
    use_type_defined_order(&mut bytes, rows.num_columns());
    Ok(bytes)
}

/// The `parquet` crate declares floats to be in IEEE 754 total order, with no way to choose. Most
/// readers do not know that order yet, and ignore the statistics or refuse the file. Ours hold in
/// the older order too, so the declarations, which end the footer, are changed to that.
fn use_type_defined_order(footer: &mut [u8], columns: usize) {
    const TOTAL_ORDER: [u8; 3] = [0x2C, 0, 0];
    const TYPE_DEFINED_ORDER: [u8; 3] = [0x1C, 0, 0];
    // After them come the structure's end, the footer's length and the magic number.
    let end = footer.len() - 1 - 4 - MAGIC.len();
    let (orders, _) = footer[end - 3 * columns..end].as_chunks_mut();
    if orders.iter().all(|order| [TOTAL_ORDER, TYPE_DEFINED_ORDER].contains(order)) {
        orders.fill(TYPE_DEFINED_ORDER);
    }
}
