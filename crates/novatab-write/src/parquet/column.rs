//! One column of one row group: a data page, after a dictionary page if it has one.

use std::cell::RefCell;
use std::io;

use arrow_array::{Array, ArrayRef};
use arrow_buffer::BooleanBufferBuilder;
use arrow_schema::Field;
use parquet::basic::{CompressionCodec, Encoding, Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;

use super::bounds::Bounds;
use super::compress::{Compressor, PageBytes};
use super::page::{PageHeader, PageSize};
use super::values::{Pages, put_bitmap};
use super::{Settings, bits};
use crate::encoding::Compression;

/// What the footer needs to know of a column chunk.
pub(super) struct ColumnChunk {
    encoding: Encoding,
    dictionary_size: u32,
    data_size: u32,
    uncompressed_size: u32,
    nulls: u32,
    bounds: Option<Bounds>,
}

#[derive(Default)]
pub(super) struct Encoder {
    pages: Pages,
    compressor: Compressor,
}

/// Lends out this thread's encoder, whose buffers stay warm from one row group to the next.
pub(super) fn with_encoder<T>(work: impl FnOnce(&mut Encoder) -> T) -> T {
    thread_local!(static ENCODER: RefCell<Encoder> = RefCell::default());
    ENCODER.with_borrow_mut(work)
}

impl Encoder {
    /// Appends the pages of the column that `arrays` make up to `out`.
    pub(super) fn encode(
        &mut self,
        field: &Field,
        arrays: &[&ArrayRef],
        settings: Settings,
        out: &mut Vec<u8>,
    ) -> io::Result<ColumnChunk> {
        let rows: usize = arrays.iter().map(|array| array.len()).sum();
        let nulls: usize = arrays.iter().map(|array| array.null_count()).sum();
        start_with_definition_levels(arrays, rows, nulls, &mut self.pages.data);
        let encoded = self.pages.put_values(field, arrays, settings);
        let (dictionary_encoding, index_encoding) = match settings.is_compatible {
            true => (Encoding::PLAIN_DICTIONARY, Encoding::PLAIN_DICTIONARY),
            false => (Encoding::PLAIN, Encoding::RLE_DICTIONARY),
        };
        let encoding = encoded.encoding.unwrap_or(index_encoding);

        let (compressor, pages) = (&mut self.compressor, &self.pages);
        let mut write = |is_dictionary, values, encoding, page: PageBytes<'_>| {
            PageHeader { is_dictionary, values, encoding, uncompressed_length: page.length() }
                .write(out, |out| compressor.compress(settings.compression, page, out))
        };
        let entries = PageBytes { head: &pages.dictionary, ..PageBytes::default() };
        let dictionary = match encoded.encoding {
            None => write(true, encoded.dictionary_length, dictionary_encoding, entries)?,
            Some(_) => PageSize::default(),
        };
        let page = PageBytes {
            head: &pages.data,
            planes: encoded.planes,
            is_clock: field.name().ends_with("seconds"),
        };
        let data = write(false, rows, encoding, page)?;
        Ok(ColumnChunk {
            encoding,
            dictionary_size: dictionary.stored,
            data_size: data.stored,
            uncompressed_size: dictionary.uncompressed + data.uncompressed,
            nulls: nulls as u32,
            bounds: encoded.bounds,
        })
    }
}

/// Starts a data page: which rows have a value, after the length of that list.
fn start_with_definition_levels(
    arrays: &[&ArrayRef],
    rows: usize,
    nulls: usize,
    page: &mut Vec<u8>,
) {
    page.clear();
    page.extend([0; 4]);
    if nulls == 0 || nulls == rows {
        bits::put_run(u32::from(nulls == 0), rows, 1, page);
    } else {
        // Packed levels of one bit are the same as Arrow's validity bitmap.
        let mut valid = BooleanBufferBuilder::new(rows);
        for array in arrays {
            match array.nulls() {
                Some(nulls) => valid.append_buffer(nulls.inner()),
                None => valid.append_n(array.len(), true),
            }
        }
        bits::put_varint((rows.div_ceil(8) << 1 | 1) as u64, page);
        put_bitmap(&valid, page);
    }
    let length = page.len() as u32 - 4;
    page[..4].copy_from_slice(&length.to_le_bytes());
}

impl ColumnChunk {
    /// Its entry in the footer. It starts at `offset`, which is moved to its end.
    pub(super) fn metadata(
        self,
        column: ColumnDescPtr,
        rows: usize,
        settings: Settings,
        offset: &mut i64,
    ) -> Result<ColumnChunkMetaData, ParquetError> {
        let (start, size) = (*offset, i64::from(self.dictionary_size + self.data_size));
        *offset += size;
        let mut encodings = vec![Encoding::RLE, self.encoding];
        encodings.extend((self.encoding == Encoding::RLE_DICTIONARY).then_some(Encoding::PLAIN));
        let statistics = statistics(column.physical_type(), self.bounds, self.nulls.into());
        ColumnChunkMetaData::builder(column)
            .set_compression_codec(match settings.compression {
                Compression::Zstd => CompressionCodec::ZSTD,
                Compression::Snappy => CompressionCodec::SNAPPY,
                Compression::Lz4 => CompressionCodec::LZ4_RAW,
                Compression::None => CompressionCodec::UNCOMPRESSED,
            })
            .set_encodings(encodings)
            .set_num_values(rows as i64)
            .set_total_compressed_size(size)
            .set_total_uncompressed_size(self.uncompressed_size.into())
            .set_dictionary_page_offset((self.dictionary_size > 0).then_some(start))
            .set_data_page_offset(start + i64::from(self.dictionary_size))
            .set_statistics(statistics)
            .build()
    }
}

fn statistics(physical_type: Type, bounds: Option<Bounds>, nulls: u64) -> Statistics {
    let (numbers, strings) = match bounds {
        Some(Bounds::Numbers(least, greatest)) => ([Some(least), Some(greatest)], [None, None]),
        Some(Bounds::Strings(ends)) => ([None, None], ends.map(|end| Some(end.into()))),
        None => Default::default(),
    };
    macro_rules! of {
        ($constructor:ident, $ends:expr) => {{
            let [least, greatest] = $ends;
            Statistics::$constructor(least, greatest, None, Some(nulls), false)
        }};
    }
    match physical_type {
        Type::INT32 => of!(int32, numbers.map(|bits| Some(bits? as i32))),
        Type::INT64 => of!(int64, numbers.map(|bits| Some(bits? as i64))),
        Type::FLOAT => of!(float, numbers.map(|bits| Some(f32::from_bits(bits? as u32)))),
        Type::DOUBLE => of!(double, numbers.map(|bits| bits.map(f64::from_bits))),
        Type::BOOLEAN => of!(boolean, [None, None]),
        _ => of!(byte_array, strings),
    }
}
