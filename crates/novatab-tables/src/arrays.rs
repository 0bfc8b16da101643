//! Arrow arrays from plain vectors.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, DictionaryArray, Float32Array, Float64Array,
    Int32Array, Int64Array, PrimitiveArray, StringArray, TimestampMicrosecondArray, UInt32Array,
    UInt64Array, new_null_array,
};
use arrow_buffer::{
    ArrowNativeType, BooleanBuffer, BooleanBufferBuilder, Buffer, NullBuffer, ScalarBuffer,
    ToByteSlice,
};
use arrow_schema::{DataType, TimeUnit};
use novatab_catalog::ColumnType;

pub(crate) const TIME_ZONE: &str = "UTC";

pub(crate) fn data_type(column_type: ColumnType) -> DataType {
    match column_type {
        ColumnType::Int32 => DataType::Int32,
        ColumnType::Int64 => DataType::Int64,
        ColumnType::UInt32 => DataType::UInt32,
        ColumnType::UInt64 => DataType::UInt64,
        ColumnType::Float32 => DataType::Float32,
        ColumnType::Float64 => DataType::Float64,
        ColumnType::Boolean => DataType::Boolean,
        ColumnType::Timestamp => DataType::Timestamp(TimeUnit::Microsecond, Some(TIME_ZONE.into())),
        ColumnType::Label => DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into()),
        ColumnType::String => DataType::Utf8,
        ColumnType::Binary => DataType::Binary,
    }
}

/// At least `bytes` zeros. Short headers leave many columns null, and these all share one buffer.
fn zeros(bytes: usize) -> Buffer {
    static ZEROS: LazyLock<Buffer> = LazyLock::new(|| Buffer::from_vec(vec![0u64; 1 << 16]));
    if bytes <= ZEROS.len() {
        ZEROS.clone()
    } else {
        Buffer::from_vec(vec![0u64; bytes.div_ceil(8)])
    }
}

/// Whether all `values` have the same bits.
pub(crate) fn is_constant<T: ArrowNativeType>(values: &[T]) -> bool {
    novatab_simd::is_one_value(values.to_byte_slice(), size_of::<T>())
}

/// A shorter column is not worth sharing.
const LEAST_SHARED_ROWS: usize = 256;

/// An array of a numeric type from the bits of its values.
pub(crate) fn numbers_of<T: ArrowNativeType + Into<u64>>(
    column_type: ColumnType,
    values: Vec<T>,
    nulls: Option<NullBuffer>,
) -> ArrayRef {
    let rows = values.len();
    if rows >= LEAST_SHARED_ROWS && nulls.is_none() && is_constant(&values) {
        return one_number(column_type, values[0].into(), rows);
    }
    numbers(column_type, Buffer::from_vec(values), rows, nulls)
}

/// The same `bits` in every row. Many columns hold one value for hours, and those share their memory.
pub(crate) fn one_number(column_type: ColumnType, bits: u64, rows: usize) -> ArrayRef {
    const MOST_SHARED_VALUES: usize = 128;
    thread_local!(static SHARED: RefCell<HashMap<(u64, usize), Buffer>> = RefCell::default());

    let width = data_type(column_type).primitive_width().unwrap_or(4);
    let filled = |rows: usize| match width {
        4 => Buffer::from_vec(vec![bits as u32; rows]),
        _ => Buffer::from_vec(vec![bits; rows]),
    };
    if rows < LEAST_SHARED_ROWS {
        return numbers(column_type, filled(rows), rows, None);
    }
    let values = SHARED.with_borrow_mut(|shared| {
        if shared.len() == MOST_SHARED_VALUES {
            shared.clear();
        }
        let known = shared.entry((bits, width)).or_default();
        if known.len() < rows * width {
            *known = filled(rows + rows / 16);
        }
        known.clone()
    });
    numbers(column_type, values, rows, None)
}

/// An array of a numeric type from the bytes of its values.
fn numbers(
    column_type: ColumnType,
    values: Buffer,
    rows: usize,
    nulls: Option<NullBuffer>,
) -> ArrayRef {
    macro_rules! array {
        ($array:ty) => {
            <$array>::new(ScalarBuffer::new(values, 0, rows), nulls)
        };
    }
    match column_type {
        ColumnType::Int32 => Arc::new(array!(Int32Array)),
        ColumnType::Int64 => Arc::new(array!(Int64Array)),
        ColumnType::UInt32 => Arc::new(array!(UInt32Array)),
        ColumnType::UInt64 => Arc::new(array!(UInt64Array)),
        ColumnType::Float32 => Arc::new(array!(Float32Array)),
        ColumnType::Timestamp => {
            Arc::new(array!(TimestampMicrosecondArray).with_timezone(TIME_ZONE))
        }
        _ => Arc::new(array!(Float64Array)),
    }
}

fn no_values(rows: usize) -> NullBuffer {
    NullBuffer::new(BooleanBuffer::new(zeros(rows.div_ceil(8)), 0, rows))
}

pub(crate) fn all_null(column_type: ColumnType, rows: usize) -> ArrayRef {
    match column_type {
        ColumnType::Boolean => Arc::new(BooleanArray::new_null(rows)),
        ColumnType::String | ColumnType::Binary => new_null_array(&data_type(column_type), rows),
        ColumnType::Label => one_label_or_none(None, rows),
        _ => numbers(column_type, zeros(rows * 8), rows, Some(no_values(rows))),
    }
}

/// A label column whose `keys` index `texts`.
pub(crate) fn labels(
    keys: ScalarBuffer<i32>,
    nulls: Option<NullBuffer>,
    texts: &[impl AsRef<str>],
) -> ArrayRef {
    let texts = Arc::new(StringArray::from_iter_values(texts));
    Arc::new(DictionaryArray::<Int32Type>::new(Int32Array::new(keys, nulls), texts))
}

/// A label column with `text` in every row.
pub fn one_label(text: &str, rows: usize) -> ArrayRef {
    one_label_or_none(Some(text), rows)
}

/// Arrow tests each key of a new column, but none of a slice, so the last few are kept.
fn one_label_or_none(text: Option<&str>, rows: usize) -> ArrayRef {
    const MOST_KEPT: usize = 32;
    thread_local!(static KEPT: RefCell<Vec<(Option<String>, ArrayRef)>> = RefCell::default());

    KEPT.with_borrow_mut(|kept| {
        let found =
            kept.iter().position(|(known, long)| known.as_deref() == text && long.len() >= rows);
        let index = found.unwrap_or_else(|| {
            let rows = rows.next_power_of_two();
            let (keys, nulls) = (
                ScalarBuffer::new(zeros(rows * 4), 0, rows),
                text.is_none().then(|| no_values(rows)),
            );
            kept.truncate(MOST_KEPT - 1);
            kept.insert(0, (text.map(str::to_owned), labels(keys, nulls, text.as_slice())));
            0
        });
        kept[index].1.slice(0, rows)
    })
}

/// The validity of `rows` rows of which the ordered `null_ranges` are null.
pub(crate) fn nulls_in(
    null_ranges: impl IntoIterator<Item = Range<usize>>,
    rows: usize,
) -> Option<NullBuffer> {
    let mut null_ranges = null_ranges.into_iter().peekable();
    null_ranges.peek()?;
    let mut valid = BooleanBufferBuilder::new(rows);
    for range in null_ranges {
        valid.append_n(range.start - valid.len(), true);
        valid.append_n(range.len(), false);
    }
    valid.append_n(rows - valid.len(), true);
    Some(NullBuffer::new(valid.finish()))
}

/// The stretches of `0..rows` over which `key` stays the same.
#[inline]
pub(crate) fn runs<K: PartialEq>(
    rows: usize,
    mut key: impl FnMut(usize) -> K,
) -> Vec<(Range<usize>, K)> {
    let mut runs = Vec::new();
    if rows == 0 {
        return runs;
    }
    let (mut start, mut current) = (0, key(0));
    for row in 1..rows {
        let next = key(row);
        if next != current {
            runs.push((start..row, std::mem::replace(&mut current, next)));
            start = row;
        }
    }
    runs.push((start..rows, current));
    runs
}

/// A derived float64 column, made null also where the `input` that it was derived from is.
pub(crate) fn null_where_null(derived: ArrayRef, input: Option<&ArrayRef>) -> ArrayRef {
    match input.and_then(|input| input.nulls()).zip(derived.as_primitive_opt::<Float64Type>()) {
        Some((nulls, values)) => {
            let nulls = NullBuffer::union(Some(nulls), values.nulls());
            Arc::new(Float64Array::new(values.values().clone(), nulls))
        }
        None => derived,
    }
}

/// A float column of either width as float64.
pub(crate) fn doubles(floats: &ArrayRef) -> Float64Array {
    match floats.as_primitive_opt::<Float32Type>() {
        Some(narrow) => narrow.unary(f64::from),
        None => floats.as_primitive::<Float64Type>().clone(),
    }
}

/// `first` where it is not null, else `second`.
pub(crate) fn coalesce<T: ArrowPrimitiveType>(
    first: &PrimitiveArray<T>,
    second: &PrimitiveArray<T>,
) -> PrimitiveArray<T> {
    match first.null_count() {
        0 => first.clone(),
        nulls if nulls == first.len() => second.clone(),
        _ => first.iter().zip(second).map(|(first, second)| first.or(second)).collect(),
    }
}
