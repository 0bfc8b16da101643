//! The rows of one message in one chunk, while it is being decoded.

use std::ops::Range;

use novatab_catalog::{Column, Record};
use novatab_simd::Records;
use novatab_wire::{BinaryFrame, Dropped};

use super::binary_body::{self, BLOCK_ROWS};
use super::header::{HeaderColumns, encoding_label};
use super::table_rows::TableRows;
use crate::column::ColumnBuilder;
use crate::plan::{MessagePlan, Plan};
use crate::schema::HeaderColumn;
use crate::unpack::Sent;

/// Where a row's frame lies.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// The row's `byte_offset`.
    pub(crate) offset: usize,
    /// The bytes that the row accounts for. A wrapped command accounts for none, or for its whole
    /// wrapper if that gets no row.
    pub(crate) extent: Range<usize>,
}

impl From<Range<usize>> for Place {
    #[inline]
    fn from(extent: Range<usize>) -> Self {
        Self { offset: extent.start, extent }
    }
}

/// What binary frames must share to be gathered together.
#[derive(Clone, Copy)]
pub(super) struct Form<'p> {
    record: &'p Record,
    header_length: usize,
    pub(super) is_long: bool,
    /// Set if they stand for parsed messages of a bag.
    dropped: Option<Dropped>,
}

impl<'p> Form<'p> {
    /// That of a `frame` whose body fits `record`.
    #[inline]
    pub(super) fn of(frame: BinaryFrame<'_>, record: &'p Record) -> Self {
        let (header_length, is_long) = (frame.header_length(), frame.is_long());
        Self { record, header_length, is_long, dropped: Dropped::of(frame) }
    }
}

pub(crate) struct MessageRows<'p> {
    pub(crate) plan: &'p MessagePlan,
    pub(crate) rows: Rows,
    /// The frames from this row on have not been gathered yet: one field of many frames is much
    /// faster to read than many fields of one.
    pending: Option<(Form<'p>, usize)>,
}

/// The columns of a message's tables.
pub(crate) struct Rows {
    pub(crate) offsets: Vec<usize>,
    pub(crate) lengths: Vec<u32>,
    /// The rows whose extent does not start at their offset, and where it does.
    pub(crate) wrappers: Vec<(usize, usize)>,
    pub(crate) header: HeaderColumns,
    pub(crate) tables: Vec<TableRows>,
}

impl Rows {
    /// Adds a row to the message's own table, and gives its index.
    #[inline(always)]
    pub(crate) fn add(&mut self, place: &Place) -> usize {
        let row = self.offsets.len();
        self.offsets.push(place.offset);
        self.lengths.push(place.extent.len() as u32);
        if place.extent.start != place.offset {
            self.wrappers.push((row, place.extent.start));
        }
        row
    }

    /// When and for which antenna each message of a packed log was sent.
    pub(crate) fn sent(&self) -> Vec<Sent> {
        let [week, seconds, source] =
            [HeaderColumn::Week, HeaderColumn::Seconds, HeaderColumn::Source]
                .map(|column| &self.header.0[column as usize]);
        let sent =
            |row| Sent::new(week.integer_at(row), seconds.double_at(row), source.integer_at(row));
        (0..self.offsets.len()).map(sent).collect()
    }

    /// Forgets what a text body put in `row` and its children before it turned out not to fit.
    pub(crate) fn roll_back(&mut self, row: usize, plan: &MessagePlan) {
        self.tables[0].truncate(row);
        for (index, shape) in plan.body.tables.iter().enumerate().skip(1) {
            let parent_count = self.tables[shape.parent.unwrap_or(0)].count;
            let table = &mut self.tables[index];
            table.truncate(
                table.parents.partition_point(|&parent| (parent as usize) < parent_count),
            );
        }
    }
}

impl<'p> MessageRows<'p> {
    #[cold]
    pub(crate) fn new(plan: &'p MessagePlan) -> Box<Self> {
        let own_rows = plan.tables[0].expected_rows();
        let header = HeaderColumn::ALL.map(|column| {
            ColumnBuilder::new(column.column_type(), plan.wanted_header[column as usize])
                .expecting(own_rows)
        });
        let tables = plan.body.tables.iter().zip(&plan.tables).map(|(shape, table)| {
            let builder = |(column, &is_wanted): (&Column, &bool)| {
                ColumnBuilder::new(column.column_type, is_wanted).expecting(table.expected_rows())
            };
            let items = if shape.parent.is_some() { table.expected_rows() } else { 0 };
            TableRows {
                count: 0,
                columns: shape.columns.iter().zip(&table.wanted_fields).map(builder).collect(),
                parents: Vec::with_capacity(items),
                items: Vec::with_capacity(items),
            }
        });
        let rows = Rows {
            offsets: Vec::with_capacity(own_rows),
            lengths: Vec::with_capacity(own_rows),
            wrappers: Vec::new(),
            header: HeaderColumns(header),
            tables: tables.collect(),
        };
        Box::new(Self { plan, rows, pending: None })
    }

    /// Adds a binary frame.
    #[inline]
    pub(super) fn add_binary(&mut self, plan: &Plan, data: &[u8], place: &Place, form: Form<'p>) {
        self.expect(plan, data, form);
        self.rows.add(place);
    }

    /// Adds the binary frames at `starts`, which have one `length`.
    pub(super) fn add_like(
        &mut self,
        plan: &Plan,
        data: &[u8],
        starts: &[usize],
        length: usize,
        form: Form<'p>,
    ) {
        self.expect(plan, data, form);
        self.rows.offsets.extend_from_slice(starts);
        self.rows.lengths.resize(self.rows.offsets.len(), length as u32);
    }

    /// Gathers the frames that wait, unless those of `form` can wait with them.
    #[inline]
    fn expect(&mut self, plan: &Plan, data: &[u8], form: Form<'p>) {
        let joins = |(theirs, _): &(Form<'_>, usize)| {
            std::ptr::eq(theirs.record, form.record)
                && (theirs.header_length, theirs.dropped) == (form.header_length, form.dropped)
        };
        if !self.pending.as_ref().is_some_and(joins) {
            self.flush(plan, data);
            self.pending = Some((form, self.rows.offsets.len()));
        }
    }

    /// The columns, with every earlier frame in them, to add a row by hand.
    #[inline]
    pub(crate) fn flushed(&mut self, plan: &Plan, data: &[u8]) -> &mut Rows {
        if self.pending.is_some() {
            self.flush(plan, data);
        }
        &mut self.rows
    }

    fn flush(&mut self, plan: &Plan, data: &[u8]) {
        let Some((Form { record, header_length, is_long, dropped }, first_row)) =
            self.pending.take()
        else {
            return;
        };
        let Rows { offsets, header, tables, .. } = &mut self.rows;
        let starts = &offsets[first_row..];
        if header.get(HeaderColumn::Encoding).is_wanted {
            header
                .get(HeaderColumn::Encoding)
                .repeat_label(first_row..offsets.len(), encoding_label(dropped));
        }
        let dropped = dropped.unwrap_or_default();
        let mut reader = binary_body::Reader { data, tables, catalog: plan.catalog(), dropped };
        for (index, starts) in starts.chunks(BLOCK_ROWS).enumerate() {
            let row = first_row + index * BLOCK_ROWS;
            header.put_binary(
                row,
                Records::new(data, starts),
                is_long,
                dropped,
                &plan.header_labels,
            );
            reader.read_bodies(record, row, starts, header_length);
        }
    }
}
