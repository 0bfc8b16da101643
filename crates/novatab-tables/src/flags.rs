//! `--expand-flags`: a boolean column for each documented bit.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray, UInt32Array};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer};
use novatab_catalog::{Catalog, Column, ColumnType, FlagSet, Generation};

use crate::arrays;
use crate::schema::{Columns, Source};

/// One flag, which can be another bit or none at all for another generation or IMU.
#[derive(Clone, Debug)]
pub(crate) struct FlagColumn {
    name: String,
    /// `None` for an IMU's status word, whose meaning goes with the IMU type.
    pub(crate) set: Option<Arc<FlagSet>>,
}

impl FlagColumn {
    pub(crate) fn bit(&self, set: &FlagSet, generation: Option<Generation>) -> Option<u8> {
        let applies = |only: Option<Generation>| only.is_none() || only == generation;
        let flag = set.bits.iter().find(|flag| flag.name == self.name && applies(flag.generation));
        flag.map(|flag| flag.bit)
    }
}

/// Puts each mask's flags after it. A schema never depends on the data, so `imu_status` gets the
/// flags of every IMU type.
pub(crate) fn expand(columns: Columns, catalog: &Catalog, is_raw_imu: bool) -> Columns {
    let mut names: HashSet<_> = columns.iter().map(|(column, _)| column.name.clone()).collect();
    let mut expanded = Columns::new();
    for (word, source) in columns {
        let sets: Vec<_> = match &word.flags {
            None if is_raw_imu && word.name == "imu_status" => {
                catalog.imus().iter().filter_map(|imu| imu.status.as_ref()).collect()
            }
            own => own.iter().collect(),
        };
        expanded.push((word.clone(), source.clone()));
        for flag in sets.iter().flat_map(|set| &set.bits) {
            let name = format!("{}_{}", word.name, flag.name);
            if names.insert(name.clone()) {
                let column =
                    Column { unit: None, ..Column::new(&name, ColumnType::Boolean, &flag.doc) };
                let flag = FlagColumn { name: flag.name.clone(), set: word.flags.clone() };
                expanded.push((column, Source::Flag(Box::new(source.clone()), flag)));
            }
        }
    }
    expanded
}

/// A flag's column, from the bit that it is in each stretch of rows.
pub(crate) fn column(words: &UInt32Array, bits: &[(Range<usize>, Option<u8>)]) -> ArrayRef {
    let mut values = BooleanBufferBuilder::new(words.len());
    for (rows, bit) in bits {
        let mask = bit.map_or(0, |bit| 1 << bit);
        words.values()[rows.clone()].iter().for_each(|word| values.append(word & mask != 0));
    }
    let undocumented = bits.iter().filter(|(_, bit)| bit.is_none()).map(|(rows, _)| rows.clone());
    let nulls =
        NullBuffer::union(arrays::nulls_in(undocumented, words.len()).as_ref(), words.nulls());
    Arc::new(BooleanArray::new(values.finish(), nulls))
}
