//! The values of a column chunk, in the encoding that suits them.

use std::collections::HashMap;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Float32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType,
    TimestampMillisecondType, TimestampNanosecondType, UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayRef};
use arrow_buffer::{BooleanBufferBuilder, ToByteSlice};
use arrow_schema::{DataType, Field, TimeUnit};
use novatab_simd::{is_one_value, with_wide_vectors, with_widest_vectors};
use parquet::basic::Encoding;

use super::Settings;
use super::bits::{self, Word};
use super::bounds::{Bounds, bounds, is_searched_by};
use super::dictionary::{Dictionary, Indices};
use super::planes::Planes;

/// Integers with more different values than this are smaller and faster as deltas.
const MAX_INTEGER_DICTIONARY: usize = 64;
/// A dictionary of floats or strings may have one entry for this many rows.
const ROWS_PER_ENTRY: usize = 8;
/// A noisy double takes seven bytes, so there a dictionary pays much earlier.
const ROWS_PER_DOUBLE: usize = 3;
/// Longer strings are left out of the statistics.
const MAX_STATISTIC_LENGTH: usize = 64;

/// What was appended to the data page.
pub(super) struct Encoded<'a> {
    /// `None` for indices into the dictionary page.
    pub(super) encoding: Option<Encoding>,
    pub(super) dictionary_length: usize,
    /// What ends the page.
    pub(super) planes: Planes<'a>,
    pub(super) bounds: Option<Bounds>,
}

impl Encoded<'_> {
    fn new(encoding: Encoding) -> Self {
        Self {
            encoding: Some(encoding),
            dictionary_length: 0,
            planes: Planes::default(),
            bounds: None,
        }
    }

    fn indexed(dictionary_length: usize) -> Self {
        Self { encoding: None, dictionary_length, planes: Planes::default(), bounds: None }
    }
}

/// The two pages of a column chunk, and buffers that are used again for each.
#[derive(Default)]
pub(super) struct Pages {
    pub(super) data: Vec<u8>,
    pub(super) dictionary: Vec<u8>,
    indices: Vec<u32>,
    table: Dictionary,
}

impl Pages {
    /// Appends the values of `arrays` that are not null.
    pub(super) fn put_values<'a>(
        &mut self,
        field: &Field,
        arrays: &[&'a ArrayRef],
        settings: Settings,
    ) -> Encoded<'a> {
        self.dictionary.clear();
        if arrays.iter().all(|array| array.null_count() == array.len()) {
            return Encoded::new(Encoding::PLAIN);
        }
        match (field.data_type(), field.data_type().primitive_width()) {
            (_, Some(4)) => self.put_numbers::<u32>(field, arrays, settings),
            (_, Some(_)) => self.put_numbers::<u64>(field, arrays, settings),
            (DataType::Boolean, _) => self.put_booleans(arrays),
            (DataType::Dictionary(..), _) => self.put_labels(arrays),
            _ => self.put_byte_arrays(arrays),
        }
    }

    fn put_numbers<'a, W: Word>(
        &mut self,
        field: &Field,
        arrays: &[&'a ArrayRef],
        settings: Settings,
    ) -> Encoded<'a> {
        let parts: Vec<_> = arrays
            .iter()
            .flat_map(|&array| valid_slices(array.as_ref(), words::<W>(array)))
            .collect();
        let (count, first) = (parts.iter().map(|part| part.len()).sum(), parts[0][0]);
        let data_type = field.data_type();
        // Batches share the memory of a column that does not change.
        let mut tested: Vec<&[W]> = Vec::new();
        let mut is_constant = |part: &'a [W]| {
            let is_within =
                |known: &&[W]| known.as_ptr() == part.as_ptr() && known.len() >= part.len();
            tested.iter().rev().take(4).any(is_within) || {
                tested.push(part);
                part[0] == first && is_one_value(part.to_byte_slice(), W::BYTES)
            }
        };
        if parts.iter().all(|part| is_constant(part)) {
            bits::put_plain(&[first], &mut self.dictionary);
            self.put_only_index(count);
            return Encoded { bounds: bounds(data_type, &[&[first]]), ..Encoded::indexed(1) };
        }

        let is_float = data_type.is_floating();
        let limit = match data_type {
            DataType::Float64 => count / ROWS_PER_DOUBLE,
            _ if is_float || settings.is_compatible => count / ROWS_PER_ENTRY,
            _ => MAX_INTEGER_DICTIONARY.min(count / ROWS_PER_ENTRY),
        };
        if let Some(indices) = self.table.build(&parts, count, limit, &mut self.indices) {
            let entries = &self.table.values;
            self.dictionary.extend(
                entries.iter().flat_map(|entry| entry.to_le_bytes().into_iter().take(W::BYTES)),
            );
            let bounds = bounds(data_type, &[entries]);
            let encoded = Encoded { bounds, ..Encoded::indexed(entries.len()) };
            self.put_indices(encoded.dictionary_length, indices);
            return encoded;
        }
        let mut encoded = if settings.is_compatible {
            parts.iter().for_each(|part| bits::put_plain(part, &mut self.data));
            Encoded::new(Encoding::PLAIN)
        } else if is_float {
            Encoded {
                planes: Planes::new(&parts, count),
                ..Encoded::new(Encoding::BYTE_STREAM_SPLIT)
            }
        } else {
            with_widest_vectors(
                #[inline(always)]
                || bits::put_deltas(&parts, count, &mut self.data),
            );
            Encoded::new(Encoding::DELTA_BINARY_PACKED)
        };
        if is_searched_by(field.name()) {
            encoded.bounds = bounds(data_type, &parts);
        }
        encoded
    }

    fn put_only_index(&mut self, count: usize) {
        self.data.push(1);
        bits::put_run(0, count, 1, &mut self.data);
    }

    fn put_indices(&mut self, dictionary_length: usize, kind: Indices) {
        let width = dictionary_length.next_power_of_two().trailing_zeros().max(1);
        let (indices, data) = (&self.indices, &mut self.data);
        data.push(width as u8);
        match kind {
            Indices::OfRows => with_wide_vectors(
                #[inline(always)]
                || bits::put_hybrid(indices, width, data),
            ),
            Indices::AndLengths => {
                for &[index, length] in indices.as_chunks().0 {
                    bits::put_run(index, length as usize, width, data);
                }
            }
        }
    }

    fn put_booleans(&mut self, arrays: &[&ArrayRef]) -> Encoded<'static> {
        let mut values = BooleanBufferBuilder::new(0);
        for array in arrays.iter().map(|array| array.as_boolean()) {
            match array.nulls() {
                None => values.append_buffer(array.values()),
                Some(_) => array.iter().flatten().for_each(|value| values.append(value)),
            }
        }
        put_bitmap(&values, &mut self.data);
        Encoded::new(Encoding::PLAIN)
    }

    /// Each batch has a dictionary of its own. The chunk's lists the labels in order of first use.
    fn put_labels(&mut self, arrays: &[&ArrayRef]) -> Encoded<'static> {
        let mut entries = Entries::default();
        self.indices.clear();
        // Rows of the first label are only counted, since there is often no other.
        let mut leading = 0;
        for array in arrays.iter().map(|array| array.as_dictionary::<Int32Type>()) {
            let labels = array.values().as_string::<i32>();
            let mut known = vec![None; labels.len()];
            let mut index_of = |key: i32| {
                *known[key as usize]
                    .get_or_insert_with(|| entries.index_of(labels.value(key as usize).as_bytes()))
            };
            for keys in valid_slices(array, array.keys().values()) {
                let only = (labels.len() == 1).then(|| index_of(0));
                if only == Some(0) && self.indices.is_empty() {
                    leading += keys.len();
                    continue;
                }
                self.indices.resize(self.indices.len().max(leading), 0);
                match only {
                    Some(index) => self.indices.resize(self.indices.len() + keys.len(), index),
                    None => self.indices.extend(keys.iter().map(|&key| index_of(key))),
                }
            }
        }
        self.put_entries(&entries, leading.max(self.indices.len()))
    }

    fn put_byte_arrays(&mut self, arrays: &[&ArrayRef]) -> Encoded<'static> {
        let mut values = Vec::<&[u8]>::new();
        for array in arrays {
            match array.as_string_opt::<i32>() {
                Some(strings) => values.extend(strings.iter().flatten().map(str::as_bytes)),
                None => values.extend(array.as_binary::<i32>().iter().flatten()),
            }
        }
        if arrays[0].data_type() == &DataType::Utf8 {
            let mut entries = Entries::default();
            self.indices.clear();
            // Short strings are faster to compare than to hash.
            for run in values.chunk_by(|a, b| a.iter().eq(b.iter())) {
                self.indices.resize(self.indices.len() + run.len(), entries.index_of(run[0]));
            }
            if entries.list.len() <= values.len() / ROWS_PER_ENTRY {
                return self.put_entries(&entries, values.len());
            }
        }
        put_with_lengths(&values, &mut self.data);
        Encoded::new(Encoding::PLAIN)
    }

    fn put_entries(&mut self, entries: &Entries<'_>, count: usize) -> Encoded<'static> {
        put_with_lengths(&entries.list, &mut self.dictionary);
        match entries.list.len() {
            1 => self.put_only_index(count),
            length => self.put_indices(length, Indices::OfRows),
        }
        let ends = entries.list.iter().min().zip(entries.list.iter().max());
        let ends = ends
            .filter(|(least, greatest)| least.len().max(greatest.len()) <= MAX_STATISTIC_LENGTH);
        let bounds = ends.map(|(least, greatest)| {
            Bounds::Strings(Box::new([least.to_vec(), greatest.to_vec()]))
        });
        Encoded { bounds, ..Encoded::indexed(entries.list.len()) }
    }
}

#[derive(Default)]
struct Entries<'a> {
    list: Vec<&'a [u8]>,
    indices: HashMap<&'a [u8], u32>,
}

impl<'a> Entries<'a> {
    fn index_of(&mut self, entry: &'a [u8]) -> u32 {
        *self.indices.entry(entry).or_insert_with(|| {
            self.list.push(entry);
            self.list.len() as u32 - 1
        })
    }
}

fn put_with_lengths(values: &[&[u8]], out: &mut Vec<u8>) {
    for value in values {
        out.extend((value.len() as u32).to_le_bytes());
        out.extend_from_slice(value);
    }
}

/// Appends whole bytes, with the bits past the last value cleared: they depend on the chunks.
pub(super) fn put_bitmap(bits: &BooleanBufferBuilder, out: &mut Vec<u8>) {
    out.extend_from_slice(&bits.as_slice()[..bits.len().div_ceil(8)]);
    if let Some(last) = out.last_mut().filter(|_| !bits.len().is_multiple_of(8)) {
        *last &= (1 << (bits.len() % 8)) - 1;
    }
}

/// The values of a numeric array as plain bits.
fn words<W: Word>(array: &ArrayRef) -> &[W] {
    let buffer = match array.data_type() {
        DataType::Int32 => array.as_primitive::<Int32Type>().values().inner(),
        DataType::Int64 => array.as_primitive::<Int64Type>().values().inner(),
        DataType::UInt32 => array.as_primitive::<UInt32Type>().values().inner(),
        DataType::UInt64 => array.as_primitive::<UInt64Type>().values().inner(),
        DataType::Float32 => array.as_primitive::<Float32Type>().values().inner(),
        DataType::Float64 => array.as_primitive::<Float64Type>().values().inner(),
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            array.as_primitive::<TimestampMillisecondType>().values().inner()
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            array.as_primitive::<TimestampNanosecondType>().values().inner()
        }
        _ => array.as_primitive::<TimestampMicrosecondType>().values().inner(),
    };
    buffer.typed_data()
}

/// The stretches of `values`, none of them empty, in which `array` is not null.
fn valid_slices<'a, T>(array: &'a dyn Array, values: &'a [T]) -> impl Iterator<Item = &'a [T]> {
    let with_nulls = array.nulls().into_iter().flat_map(|nulls| nulls.valid_slices());
    let whole = array.nulls().is_none().then_some((0, values.len()));
    with_nulls.chain(whole).map(|(start, end)| &values[start..end])
}
