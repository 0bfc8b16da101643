//! What a comparison found.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use serde_json::Value;

use crate::JSON_VERSION;

/// The result of [`diff`](super::diff). Its JSON has the same fields.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    format_version: u32,
    /// The first side's path.
    pub a: String,
    /// The second side's path.
    pub b: String,
    /// Whether every table is equal.
    pub equal: bool,
    /// Every table that either side has rows of, by name.
    pub tables: BTreeMap<String, TableDiff>,
    /// Damage in a recording, and what else may explain a difference.
    pub warnings: Vec<String>,
}

/// One table of both sides.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TableDiff {
    /// Its rows in A.
    pub rows_a: u64,
    /// Its rows in B.
    pub rows_b: u64,
    /// The pairs of rows that were compared.
    pub pairs: u64,
    /// The rows of A that have no partner.
    pub only_in_a: Unpaired,
    /// The rows of B that have no partner.
    pub only_in_b: Unpaired,
    /// The columns that B's table lacks.
    pub columns_only_in_a: Vec<String>,
    /// The columns that A's table lacks.
    pub columns_only_in_b: Vec<String>,
    /// The columns with differences, in A's order.
    pub columns: Vec<ColumnDiff>,
}

/// Rows that only one side has.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unpaired {
    /// How many.
    pub rows: u64,
    /// The first of them.
    pub first: Option<Place>,
}

/// A column with differences beyond its tolerances.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ColumnDiff {
    /// The column.
    pub name: String,
    /// In how many pairs it differs.
    pub differing: u64,
    /// The largest absolute difference, in seconds for times. Null if none is between two numbers.
    pub largest_difference: Value,
    /// The first, in A's order.
    pub first: FirstDifference,
}

/// Two values that differ, and where they are.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FirstDifference {
    /// A's value.
    pub a: Value,
    /// B's value.
    pub b: Value,
    /// Its row in A.
    pub place_a: Place,
    /// Its row in B.
    pub place_b: Place,
}

/// Where a row is.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// Its position among the table's rows that the filters keep, from 0.
    pub row: u64,
    /// Its time, if known.
    pub time_utc: Option<String>,
    /// Where its frame starts in the recording.
    pub byte_offset: Option<i64>,
    /// Its `item`, in a child table.
    pub item: Option<i64>,
}

impl Diff {
    pub(super) fn new(
        a: String,
        b: String,
        tables: BTreeMap<String, TableDiff>,
        warnings: Vec<String>,
    ) -> Self {
        let equal = tables.values().all(TableDiff::is_equal);
        Self { format_version: JSON_VERSION, a, b, equal, tables, warnings }
    }
}

impl TableDiff {
    /// Whether both sides have the same rows, columns and values.
    pub fn is_equal(&self) -> bool {
        self.only_in_a.rows + self.only_in_b.rows == 0
            && self.columns_only_in_a.is_empty()
            && self.columns_only_in_b.is_empty()
            && self.columns.is_empty()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = [
            self.time_utc.clone(),
            self.item.map(|item| format!("item {item}")),
            self.byte_offset.map(|offset| format!("byte {offset}")),
        ];
        let details: Vec<_> = details.into_iter().flatten().collect();
        write!(formatter, "row {} ({})", self.row, details.join(", "))
    }
}
