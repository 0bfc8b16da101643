//! A column being filled.

use std::collections::HashMap;
use std::iter::repeat_n;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, BooleanArray, StringArray};
use arrow_buffer::{BooleanBuffer, Buffer, OffsetBuffer, ScalarBuffer};
use novatab_catalog::{ColumnType, Enumeration};
use novatab_simd::extend;
use novatab_wire::Fields;

use crate::arrays;
use crate::text::lossless;

/// The values of one column of one chunk.
///
/// Every value is put with its row, and rows that are passed over are null. So a layout fills the
/// columns that it has, and can never shift the others.
pub(crate) struct ColumnBuilder {
    column_type: ColumnType,
    /// Whether anything reads the column. Gathering skips it otherwise.
    pub(crate) is_wanted: bool,
    is_wide: bool,
    /// The rows to make room for when the first value comes.
    expected_rows: usize,
    /// Many columns hold one value for hours. Until another comes, its bits are only counted.
    unwritten: (u64, usize),
    /// The bits of 4-byte numbers, booleans, the keys of labels, or where each string ends.
    narrow: Vec<u32>,
    /// The bits of 8-byte numbers.
    wide: Vec<u64>,
    bytes: Vec<u8>,
    nulls: Vec<Range<usize>>,
    labels: Labels,
}

#[derive(Default)]
struct Labels {
    texts: Vec<String>,
    /// Filled once there are too many to compare.
    keys: HashMap<String, u32>,
    /// Most label columns seldom change, so the last field of text is remembered with its key.
    last_written: Option<(Vec<u8>, u32)>,
}

impl ColumnBuilder {
    pub(crate) fn new(column_type: ColumnType, is_wanted: bool) -> Self {
        use ColumnType::{Float64, Int64, Timestamp, UInt64};
        Self {
            column_type,
            is_wanted,
            is_wide: matches!(column_type, Int64 | UInt64 | Float64 | Timestamp),
            expected_rows: 0,
            unwritten: (0, 0),
            narrow: Vec::new(),
            wide: Vec::new(),
            bytes: Vec::new(),
            nulls: Vec::new(),
            labels: Labels::default(),
        }
    }

    #[inline]
    pub(crate) fn is_wide(&self) -> bool {
        self.is_wide
    }

    /// Whether an integer column can hold `value`.
    #[inline(always)]
    pub(crate) fn can_hold(&self, value: i64) -> bool {
        match self.column_type {
            ColumnType::Int32 => i32::try_from(value).is_ok(),
            ColumnType::UInt32 => u32::try_from(value).is_ok(),
            _ => true,
        }
    }

    /// Whether a float64 column has a value other than 0 in all its `rows`.
    pub(crate) fn has_no_zero(&self, rows: usize) -> bool {
        let zeros = self.wide.iter().filter(|&&bits| f64::from_bits(bits) == 0.0);
        self.wide.len() == rows && zeros.count() == 0
    }

    #[inline]
    fn len(&self) -> usize {
        self.narrow.len() + self.wide.len()
    }

    pub(crate) fn expecting(self, expected_rows: usize) -> Self {
        Self { expected_rows, ..self }
    }

    #[inline]
    fn seek(&mut self, row: usize) {
        if self.len() != row || row == 0 {
            self.prepare_for(row);
        }
    }

    /// Makes room, and makes the rows that were passed over null.
    #[cold]
    fn prepare_for(&mut self, row: usize) {
        let ((bits, counted), room) = (take(&mut self.unwritten), take(&mut self.expected_rows));
        let filled = self.len() + counted;
        self.nulls.extend((filled < row).then_some(filled..row));
        if self.is_wide {
            self.wide.reserve(room);
            self.wide.extend(repeat_n(bits, counted));
            self.wide.resize(row, 0);
        } else {
            self.narrow.reserve(room);
            self.narrow.extend(repeat_n(bits as u32, counted));
            self.narrow.resize(row, self.bytes.len() as u32);
        }
    }

    /// Puts integers, masks or label keys, from `row` on. They must fit the column's type.
    #[inline]
    pub(crate) fn put_integers(&mut self, row: usize, values: impl Iterator<Item = i64>) {
        self.seek(row);
        if self.is_wide {
            extend(&mut self.wide, values.map(|value| value as u64));
        } else {
            extend(&mut self.narrow, values.map(|value| value as u32));
        }
    }

    /// The same for a block of frames, which often all hold one value.
    #[inline]
    pub(crate) fn gather_integers(
        &mut self,
        row: usize,
        values: impl ExactSizeIterator<Item = i64> + Clone,
    ) {
        match self.one_value(row, values.clone()) {
            Some(value) => self.repeat(row..row + values.len(), value as u64),
            None => self.put_integers(row, values),
        }
    }

    /// The one value of all `values`, if the rows before `row` are still only counted.
    #[inline]
    fn one_value(&self, row: usize, mut values: impl Iterator<Item = i64>) -> Option<i64> {
        let first = values.next().filter(|_| self.unwritten.1 == row)?;
        (values.fold(0, |differences, value| differences | (value ^ first)) == 0).then_some(first)
    }

    /// Puts the same `bits` in some rows.
    pub(crate) fn repeat(&mut self, rows: Range<usize>, bits: u64) {
        if self.len() == 0 && (rows.start == 0 || self.unwritten == (bits, rows.start)) {
            self.unwritten = (bits, rows.end);
        } else {
            self.put_integers(rows.start, repeat_n(bits as i64, rows.len()));
        }
    }

    #[inline(always)]
    pub(crate) fn put_integer(&mut self, row: usize, value: i64) {
        self.seek(row);
        if self.is_wide { self.wide.push(value as u64) } else { self.narrow.push(value as u32) }
    }

    /// Puts values in a float64 column, from `row` on.
    #[inline]
    pub(crate) fn put_doubles(&mut self, row: usize, values: impl Iterator<Item = f64>) {
        self.seek(row);
        extend(&mut self.wide, values.map(f64::to_bits));
    }

    #[inline(always)]
    pub(crate) fn put_double(&mut self, row: usize, value: f64) {
        self.seek(row);
        self.wide.push(value.to_bits());
    }

    /// Puts values in a float column of either width, from `row` on.
    #[inline]
    pub(crate) fn put_floats(&mut self, row: usize, values: impl Iterator<Item = f32>) {
        if self.is_wide {
            self.put_doubles(row, values.map(f64::from));
        } else {
            self.seek(row);
            extend(&mut self.narrow, values.map(f32::to_bits));
        }
    }

    #[inline]
    pub(crate) fn put_float(&mut self, row: usize, value: f32) {
        if self.is_wide {
            self.put_double(row, value.into());
        } else {
            self.put_integer(row, value.to_bits().into());
        }
    }

    pub(crate) fn put_bytes(&mut self, row: usize, bytes: &[u8]) {
        self.seek(row);
        self.bytes.extend_from_slice(bytes);
        self.narrow.push(self.bytes.len() as u32);
    }

    #[inline]
    pub(crate) fn put_text(&mut self, row: usize, text: &[u8]) {
        if text.iter().all(|&byte| byte.is_ascii() && byte != b'\\') {
            self.put_bytes(row, text);
        } else {
            self.put_bytes(row, lossless(text).as_bytes());
        }
    }

    /// The key of a label, which [`Self::put_integer`] takes.
    pub(crate) fn key(&mut self, label: &str) -> i64 {
        let Labels { texts, keys, .. } = &mut self.labels;
        let known = match texts.len() {
            ..=8 => texts.iter().position(|text| text == label).map(|key| key as u32),
            _ => {
                keys.extend(
                    texts[keys.len()..]
                        .iter()
                        .zip(keys.len() as u32..)
                        .map(|(it, key)| (it.clone(), key)),
                );
                keys.get(label).copied()
            }
        };
        i64::from(known.unwrap_or_else(|| {
            texts.push(label.to_owned());
            texts.len() as u32 - 1
        }))
    }

    #[inline]
    pub(crate) fn put_label(&mut self, row: usize, label: &str) {
        let key = self.key(label);
        self.put_integer(row, key);
    }

    /// Puts the same label in a range of rows.
    pub(crate) fn repeat_label(&mut self, rows: Range<usize>, label: &str) {
        let key = self.key(label);
        self.repeat(rows, key as u64);
    }

    /// Puts the labels of enum values, from `row` on.
    #[inline]
    pub(crate) fn put_enums(
        &mut self,
        row: usize,
        values: impl ExactSizeIterator<Item = u32> + Clone,
        labels: &Enumeration,
    ) {
        if let Some(value) = self.one_value(row, values.clone().map(i64::from)) {
            return self.repeat_label(row..row + values.len(), &labels.label(value as u32));
        }
        self.seek(row);
        let mut keys = take(&mut self.narrow);
        let mut last = None;
        keys.extend(values.map(|value| match last {
            Some((last_value, key)) if last_value == value => key,
            _ => last.insert((value, self.key(&labels.label(value)) as u32)).1,
        }));
        self.narrow = keys;
    }

    /// Puts a label from a text frame: by its usual spelling if it is known, else as written.
    #[inline]
    pub(crate) fn put_written(&mut self, row: usize, text: &[u8], labels: Option<&Enumeration>) {
        let key = match &self.labels.last_written {
            Some((last, key)) if last == text => *key,
            _ => self.key_of_written(text, labels),
        };
        self.put_integer(row, key.into());
    }

    /// The same for the next of `fields`, which must not be empty.
    #[inline]
    pub(crate) fn put_next_written(
        &mut self,
        row: usize,
        fields: &mut Fields<'_>,
        labels: &Enumeration,
    ) -> Option<()> {
        let key = match &self.labels.last_written {
            // Knowing the label saves looking for its end.
            Some((last, key))
                if fields.rest()?.starts_with(last)
                    && fields.skip_field_of(last.len()).is_some() =>
            {
                *key
            }
            _ => self.key_of_written(fields.next().filter(|text| !text.is_empty())?, Some(labels)),
        };
        self.put_integer(row, key.into());
        Some(())
    }

    fn key_of_written(&mut self, text: &[u8], labels: Option<&Enumeration>) -> u32 {
        let known = labels.and_then(|labels| Some(labels.label(labels.value(text)?)));
        let key = self.key(&known.unwrap_or_else(|| lossless(text))) as u32;
        let (last, last_key) = self.labels.last_written.get_or_insert_default();
        text.clone_into(last);
        *last_key = key;
        key
    }

    /// The value in `row` of an int32 column; 0 for a null.
    pub(crate) fn integer_at(&self, row: usize) -> i32 {
        self.narrow.get(row).map_or(self.counted_at(row) as i32, |&bits| bits as i32)
    }

    /// The value in `row` of a float64 column; 0 for a null.
    #[inline]
    pub(crate) fn double_at(&self, row: usize) -> f64 {
        f64::from_bits(self.wide.get(row).map_or_else(|| self.counted_at(row), |&bits| bits))
    }

    fn counted_at(&self, row: usize) -> u64 {
        if row < self.unwritten.1 { self.unwritten.0 } else { 0 }
    }

    /// The value that was put in `row` of a binary column.
    pub(crate) fn bytes_at(&self, row: usize) -> &[u8] {
        let start = row.checked_sub(1).map_or(0, |before| self.narrow[before]);
        &self.bytes[start as usize..self.narrow[row] as usize]
    }

    /// Makes the last row null, and says whether it had a value.
    pub(crate) fn unput(&mut self, row: usize) -> bool {
        let had_value = self.len() + self.unwritten.1 > row;
        self.truncate(row);
        had_value
    }

    /// Forgets the rows from `rows` on.
    pub(crate) fn truncate(&mut self, rows: usize) {
        self.unwritten.1 = self.unwritten.1.min(rows);
        self.narrow.truncate(rows);
        self.wide.truncate(rows);
        if !self.bytes.is_empty() {
            self.bytes.truncate(self.narrow.last().map_or(0, |&end| end as usize));
        }
        while self.nulls.last().is_some_and(|range| range.start >= rows) {
            self.nulls.pop();
        }
        if let Some(range) = self.nulls.last_mut() {
            range.end = range.end.min(rows);
        }
    }

    pub(crate) fn finish(mut self, rows: usize) -> ArrayRef {
        match (self.unwritten, self.column_type) {
            ((_, 0), _) if self.len() == 0 => return arrays::all_null(self.column_type, rows),
            ((_, counted), column_type)
                if counted != rows || column_type == ColumnType::Boolean => {}
            ((key, _), ColumnType::Label) => {
                return arrays::one_label(&self.labels.texts[key as usize], rows);
            }
            ((bits, _), column_type) => return arrays::one_number(column_type, bits, rows),
        }
        self.seek(rows);
        let nulls = arrays::nulls_in(self.nulls, rows);
        let offsets = |ends: &[u32]| {
            OffsetBuffer::new(
                std::iter::once(0).chain(ends.iter().map(|&end| end as i32)).collect(),
            )
        };
        match self.column_type {
            ColumnType::Boolean => {
                let values = BooleanBuffer::collect_bool(rows, |row| self.narrow[row] != 0);
                Arc::new(BooleanArray::new(values, nulls))
            }
            ColumnType::Label if nulls.is_none() && self.labels.texts.len() == 1 => {
                arrays::one_label(&self.labels.texts[0], rows)
            }
            ColumnType::Label => {
                let keys = ScalarBuffer::new(Buffer::from_vec(self.narrow), 0, rows);
                arrays::labels(keys, nulls, &self.labels.texts)
            }
            ColumnType::String => {
                Arc::new(StringArray::new(offsets(&self.narrow), self.bytes.into(), nulls))
            }
            ColumnType::Binary => {
                Arc::new(BinaryArray::new(offsets(&self.narrow), self.bytes.into(), nulls))
            }
            wide if self.is_wide => arrays::numbers_of(wide, self.wide, nulls),
            narrow => arrays::numbers_of(narrow, self.narrow, nulls),
        }
    }
}
