//! Each output column, made from what its [`Source`] names.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, ArrayRef, Float64Array, Int32Array, Int64Array, UInt32Array};
use arrow_buffer::NullBuffer;
use arrow_select::take::take;

use super::corrected_imu::Factors;
use super::raw_imu::RawImuRows;
use super::row_times::RowTimes;
use super::{flags, observations};
use crate::arrays;
use crate::decode::{Clues, TableRows};
use crate::plan::Plan;
use crate::schema::{HeaderColumn, Source};

fn pick(values: &dyn Array, rows: &UInt32Array) -> ArrayRef {
    take(values, rows, None).expect("a child's parent row exists")
}

/// The gathered columns of one table.
pub(super) struct BuiltTable {
    pub(super) count: usize,
    pub(super) fields: Vec<ArrayRef>,
    /// For a child table, each row's row in the message's own table.
    pub(super) roots: Option<UInt32Array>,
    pub(super) items: Int32Array,
    pub(super) parent_items: Option<ArrayRef>,
}

impl BuiltTable {
    /// A child table has the rows that were added to it, and a message's own table `messages`.
    pub(super) fn new(table: TableRows, parent: Option<&Self>, messages: usize) -> Self {
        let count = if parent.is_some() { table.count } else { messages };
        let (parents, items) = (UInt32Array::from(table.parents), Int32Array::from(table.items));
        let (roots, parent_items) = match parent {
            None => (None, None),
            Some(Self { roots: None, .. }) => (Some(parents), None),
            Some(Self { roots: Some(roots), items, .. }) => {
                (Some(pick(roots, &parents).as_primitive().clone()), Some(pick(items, &parents)))
            }
        };
        let fields = table.columns.into_iter().map(|column| column.finish(count)).collect();
        Self { count, fields, roots, items, parent_items }
    }
}

pub(super) enum Imu<'a> {
    Raw(RawImuRows<'a>),
    Corrected(Factors),
}

/// Makes the output columns of one message's tables.
pub(super) struct Deriver<'a> {
    pub(super) plan: &'a Plan,
    pub(super) offsets: Int64Array,
    pub(super) header: &'a [ArrayRef],
    pub(super) times: &'a RowTimes,
    pub(super) clues: &'a Clues,
    pub(super) imu: Option<Imu<'a>>,
}

impl Deriver<'_> {
    pub(super) fn column(&self, table: &BuiltTable, source: &Source) -> ArrayRef {
        let fields = &table.fields;
        let of_message = |array: ArrayRef| {
            table.roots.as_ref().map_or(array.clone(), |roots| pick(&array, roots))
        };
        match (source, &self.imu) {
            (Source::Offset, _) => of_message(Arc::new(self.offsets.clone())),
            (Source::TimeUtc, _) => of_message(Arc::new(self.times.utc.clone())),
            (Source::Week, _) => of_message(Arc::new(self.times.week.clone())),
            (Source::Seconds, _) => of_message(Arc::new(self.times.seconds.clone())),
            (Source::Header(column), _) => of_message(self.header[*column as usize].clone()),
            (Source::Antenna, _) => {
                let sources = &self.header[HeaderColumn::Source as usize];
                of_message(match sources.null_count() == sources.len() {
                    true => sources.clone(),
                    false => Arc::new(
                        sources
                            .as_primitive::<Int32Type>()
                            .unary::<_, Int32Type>(|source| source & 1),
                    ),
                })
            }
            (Source::Item, _) => Arc::new(table.items.clone()),
            (Source::ParentItem, _) => table.parent_items.clone().expect("a nested block has them"),
            (Source::Field(index), _) => fields[*index].clone(),
            (Source::Recording, _) => arrays::one_label(
                self.plan.options().recording.as_deref().unwrap_or_default(),
                table.count,
            ),
            (&Source::EllipsoidHeight { sent, sea_level, undulation }, _) => {
                let [sea_level, undulation] =
                    [sea_level, undulation].map(|index| arrays::doubles(&fields[index]));
                let sums = sea_level.values().iter().zip(undulation.values()).map(|(a, b)| a + b);
                let sums = Float64Array::new(
                    sums.collect(),
                    NullBuffer::union(sea_level.nulls(), undulation.nulls()),
                );
                Arc::new(sent.map_or(sums.clone(), |sent| {
                    arrays::coalesce(&arrays::doubles(&fields[sent]), &sums)
                }))
            }
            (&Source::SatelliteSystem { status }, _) => {
                observations::system_column(fields[status].as_primitive())
            }
            (&Source::Signal(inputs), _) => {
                observations::signal_column(self.plan.catalog().signals(), fields, inputs)
            }
            (&Source::GlonassSlot { status, prn }, _) => observations::glonass_slot_column(
                fields[status].as_primitive(),
                fields[prn].as_primitive(),
            ),
            (&Source::GlonassChannel { status, prn, frequency }, _) => {
                observations::glonass_channel_column(
                    fields[status].as_primitive(),
                    fields[prn].as_primitive(),
                    fields[frequency].as_primitive(),
                )
            }
            (Source::RawImu(column), Some(Imu::Raw(rows))) => rows.column(*column),
            (Source::CorrectedRate { increment }, Some(Imu::Corrected(factors))) => {
                factors.rates(&fields[*increment])
            }
            (Source::RawImu(_) | Source::CorrectedRate { .. }, _) => {
                unreachable!("they come with their role")
            }
            (Source::Flag(word, flag), imu) => {
                let bits = match (&flag.set, imu) {
                    (None, Some(Imu::Raw(rows))) => rows.status_bits(flag),
                    (set, _) => {
                        let root = |row| {
                            table.roots.as_ref().map_or(row, |roots| roots.value(row) as usize)
                        };
                        let generations = arrays::runs(table.count, |row| {
                            self.clues.generations.at(self.offsets.value(root(row)) as usize)
                        });
                        let bit = |(rows, generation)| {
                            (rows, set.as_ref().and_then(|set| flag.bit(set, generation)))
                        };
                        generations.into_iter().map(bit).collect()
                    }
                };
                flags::column(self.column(table, word).as_primitive(), &bits)
            }
        }
    }
}
