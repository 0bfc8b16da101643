//! A column's digest and figures, gathered piece by piece. Every figure merges exactly.

use std::borrow::Cow;
use std::collections::BTreeMap;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, ArrowPrimitiveType, BooleanArray, Int32Array, PrimitiveArray};
use novatab_catalog::ColumnType;

use super::digest::{self, Digest};
use super::figures::{Floats, Integers};
use super::record::{ColumnRecord, MOST_TEXTS};
use crate::cells::{Cells, Value};
use novatab_simd::with_widest_vectors;

/// Longer texts are counted by their start.
const LONGEST_TEXT: usize = 40;

/// Only the figures that fit the column's type are filled.
#[derive(Default)]
pub(super) struct Summary {
    rows: u64,
    digest: Digest,
    nulls: u64,
    integers: Option<Integers>,
    floats: Option<Floats>,
    counts: BTreeMap<String, u64>,
    bytes: u64,
}

impl Summary {
    pub(super) fn of(array: &dyn Array) -> Self {
        let (rows, nulls) = (array.len() as u64, array.null_count() as u64);
        let mut summary = Self { rows, nulls, ..Self::default() };
        if nulls == rows {
            summary.digest = Digest::repeated(digest::NULL, rows);
            return summary;
        }
        let cells = |array| Cells::new(array).expect("tables have no other types");
        if let Some(labels) = array.as_dictionary_opt::<Int32Type>() {
            summary.add_labels(labels.keys(), &cells(labels.values()), labels.values().len());
            return summary;
        }
        match cells(array) {
            Cells::Int32(array) => summary.add_integers(&array),
            Cells::Int64(array) => summary.add_integers(&array),
            Cells::UInt32(array) => summary.add_integers(&array),
            Cells::UInt64(array) => summary.add_integers(&array),
            Cells::Time(array) => summary.add_integers(&array),
            Cells::Float32(array) => summary.add_floats(&array),
            Cells::Float64(array) => summary.add_floats(&array),
            Cells::Boolean(flags) => summary.add_flags(&flags),
            texts => {
                summary.digest = Digest::of(array.len(), |rows, words| {
                    rows.zip(words).for_each(|(row, word)| *word = summary.add(texts.get(row), 1));
                });
            }
        }
        summary
    }

    fn add_integers<T: ArrowPrimitiveType<Native: Ord + Into<i128>>>(
        &mut self,
        array: &PrimitiveArray<T>,
    ) {
        let only = only_value(array);
        self.digest = digest_of(array, only, |value| digest::integer_word(value.into()));
        self.integers = Some(match only {
            Some(value) => Integers::repeated(value.into(), self.rows),
            None => Integers::of(&without_nulls(array)),
        });
    }

    fn add_floats<T: ArrowPrimitiveType<Native: Into<f64>>>(&mut self, array: &PrimitiveArray<T>) {
        let only = only_value(array);
        self.digest = digest_of(array, only, |value| digest::float_word(value.into()));
        self.floats = Some(match only {
            Some(value) => Floats::repeated(value.into(), self.rows),
            None => Floats::of(&without_nulls(array)),
        });
    }

    /// Each label is hashed once.
    fn add_labels(&mut self, keys: &Int32Array, labels: &Cells, count: usize) {
        let (only, mut rows) = (only_value(keys), vec![0; count]);
        match only {
            Some(key) => rows[key as usize] = self.rows,
            None => without_nulls(keys).iter().for_each(|&key| rows[key as usize] += 1),
        }
        let words = Vec::from_iter((0..count).map(|key| self.add(labels.get(key), rows[key])));
        // The key under a null can be any number.
        self.digest = digest_of(keys, only, |key| words.get(key as usize).map_or(0, |&word| word));
    }

    fn add_flags(&mut self, flags: &BooleanArray) {
        let set = flags.true_count() as u64;
        let counts = [(false, self.rows - self.nulls - set), (true, set)];
        let words = counts.map(|(value, rows)| self.add(Value::Boolean(value), rows));
        let word = |flag: Option<bool>| flag.map_or(digest::NULL, |flag| words[usize::from(flag)]);
        self.digest = match counts.iter().find(|&&(_, rows)| rows == self.rows) {
            Some(&(only, rows)) => Digest::repeated(word(Some(only)), rows),
            None => {
                let mut flags = flags.iter();
                Digest::of(flags.len(), |_, block| block.fill_with(|| word(flags.next().flatten())))
            }
        };
    }

    /// Counts `rows` of a text, a byte string or a boolean, and gives its word.
    fn add(&mut self, value: Value<'_>, rows: u64) -> u64 {
        match value {
            Value::Boolean(value) => {
                self.count(if value { "true" } else { "false" }, rows);
                digest::integer_word(value.into())
            }
            Value::Text(text) => {
                let end = text.char_indices().nth(LONGEST_TEXT).map_or(text.len(), |(at, _)| at);
                self.count(&text[..end], rows);
                digest::word(text.as_bytes())
            }
            Value::Bytes(bytes) => {
                self.bytes += rows * bytes.len() as u64;
                digest::word(bytes)
            }
            _ => digest::NULL,
        }
    }

    fn count(&mut self, text: &str, rows: u64) {
        if let Some(count) = self.counts.get_mut(text) {
            *count += rows;
        } else if rows > 0 {
            self.counts.insert(text.to_owned(), rows);
            if self.counts.len() > MOST_TEXTS {
                self.counts.pop_last();
            }
        }
    }

    /// Appends the rows that follow.
    pub(super) fn merge(&mut self, later: Self) {
        self.digest.append(later.digest, later.rows);
        self.rows += later.rows;
        self.nulls += later.nulls;
        self.bytes += later.bytes;
        later.counts.iter().for_each(|(text, &rows)| self.count(text, rows));
        self.integers =
            self.integers.take().into_iter().chain(later.integers).reduce(Integers::merged);
        self.floats = self.floats.take().into_iter().chain(later.floats).reduce(Floats::merged);
    }

    pub(super) fn finish(self, column_type: ColumnType) -> ColumnRecord {
        let mut record = ColumnRecord {
            column_type: column_type.name().to_owned(),
            digest: self.digest,
            nulls: self.nulls,
            counts: self.counts,
            bytes: self.bytes,
            ..ColumnRecord::default()
        };
        if let Some(all) = self.integers {
            if column_type == ColumnType::Timestamp {
                record.set_range([all.min, all.max].map(|time| Value::Time(time as i64)), None);
            } else {
                let mean = all.sum as f64 / (self.rows - self.nulls) as f64;
                record.set_range([all.min, all.max].map(Value::Integer), Some(mean));
            }
        }
        if let Some(all) = self.floats {
            record.nans = all.nans;
            let value = |value: f64| match column_type {
                ColumnType::Float32 => Value::Float32(value as f32),
                _ => Value::Float64(value),
            };
            if let Some(range) = all.range() {
                record.set_range(range.map(value), all.mean());
            }
        }
        record
    }
}

/// The value of every row, if they have the same bits. Many columns hold one for hours.
fn only_value<T: ArrowPrimitiveType>(array: &PrimitiveArray<T>) -> Option<T::Native> {
    let (bytes, width) = (array.values().inner().as_slice(), size_of::<T::Native>());
    (array.null_count() == 0 && bytes[width..] == bytes[..bytes.len() - width])
        .then(|| array.value(0))
}

fn without_nulls<T: ArrowPrimitiveType>(array: &PrimitiveArray<T>) -> Cow<'_, [T::Native]> {
    match array.nulls() {
        Some(nulls) => nulls.valid_indices().map(|row| array.value(row)).collect(),
        None => Cow::from(&array.values()[..]),
    }
}

fn digest_of<T: ArrowPrimitiveType>(
    array: &PrimitiveArray<T>,
    only_value: Option<T::Native>,
    word: impl Fn(T::Native) -> u64,
) -> Digest {
    if let Some(value) = only_value {
        return Digest::repeated(word(value), array.len() as u64);
    }
    let are_null = array.nulls().map(|nulls| !nulls.inner());
    let mut null_rows = are_null.iter().flat_map(|bits| bits.set_indices()).peekable();
    Digest::of(array.len(), |rows, words| {
        let values = &array.values()[rows.clone()];
        with_widest_vectors(
            #[inline(always)]
            || {
                for (slot, &value) in words.iter_mut().zip(values) {
                    *slot = word(value);
                }
            },
        );
        while let Some(row) = null_rows.next_if(|row| rows.contains(row)) {
            words[row - rows.start] = digest::NULL;
        }
    })
}
