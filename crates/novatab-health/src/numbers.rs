//! NaN and infinity in a solution.

use std::collections::BTreeSet;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use novatab_simd::with_wide_vectors;

use crate::clock::Events;
use crate::columns::{Rows, is_of_a_solution};

/// The rows of one message that hold such a value, and its columns.
#[derive(Default)]
pub(crate) struct NotNumbers {
    pub(crate) rows: Events,
    pub(crate) columns: BTreeSet<String>,
}

impl NotNumbers {
    pub(crate) fn of(rows: &Rows<'_>) -> Self {
        let (mut found, mut bad_rows) = (Self::default(), BTreeSet::new());
        let columns = rows.column_names().zip(rows.all().columns());
        for (name, column) in columns.filter(|(name, _)| is_of_a_solution(name)) {
            // Adding 1 to an exponent of all ones, and no other, carries into the sign. That has
            // no branch, so the compiler uses vector instructions.
            let (doubles, singles) = (values::<Float64Type>(column), values::<Float32Type>(column));
            let (mut wide, mut narrow) = (0, 0);
            with_wide_vectors(
                #[inline(always)]
                || {
                    doubles.iter().for_each(|it| wide |= it.abs().to_bits() + (1 << 52));
                    singles.iter().for_each(|it| narrow |= it.abs().to_bits() + (1 << 23));
                },
            );
            if wide >> 63 == 0 && narrow >> 31 == 0 {
                continue;
            }
            let Some(values) = rows.floats(name) else { continue };
            for row in (0..rows.len()).filter(|&row| column.is_valid(row)) {
                if !values[row].is_finite() {
                    bad_rows.insert(row);
                    found.columns.insert(name.to_owned());
                }
            }
        }
        bad_rows.into_iter().for_each(|row| found.rows.note(rows.times[row]));
        found
    }

    pub(crate) fn add(&mut self, later: Self) {
        self.rows.add(later.rows);
        self.columns.extend(later.columns);
    }
}

/// None for a column of another type.
fn values<T: ArrowPrimitiveType>(column: &ArrayRef) -> &[T::Native] {
    column.as_primitive_opt::<T>().map_or(&[], |column| column.values())
}
