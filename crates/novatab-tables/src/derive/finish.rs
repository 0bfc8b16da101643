//! From a placed chunk to batches: derived columns, the time filter, and the byte counts.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch, RecordBatchOptions};
use arrow_buffer::BooleanBuffer;
use arrow_select::filter::filter_record_batch;
use novatab_catalog::{Kind, Role, Timing};

use super::columns::{BuiltTable, Deriver, Imu};
use super::corrected_imu::Factors;
use super::observations;
use super::packed::Messages;
use super::raw_imu::RawImuRows;
use super::row_times::RowTimes;
use crate::arrays;
use crate::decode::{Clues, Rows};
use crate::own_tables::{self, UNPARSED};
use crate::plan::Plan;
use crate::schema::Table;
use crate::sequence::Placed;
use crate::tally::{Tally, widen};

/// Rows of one table, in file order.
#[derive(Clone, Debug)]
pub struct Batch {
    /// The table.
    pub table: Arc<Table>,
    /// At least one row.
    pub rows: RecordBatch,
}

/// All that a chunk gives.
#[derive(Debug, Default)]
pub struct Finished {
    /// The range of the recording in which its frames start.
    pub range: Range<usize>,
    /// From the start of its first frame to the end of its last, whatever became of them.
    pub framed: Option<Range<usize>>,
    /// At most one for each table.
    pub batches: Vec<Batch>,
    /// Its counts.
    pub tally: Tally,
    /// The frames behind its rows, in order, if the options ask for them.
    pub frames: Vec<Range<usize>>,
}

impl Finished {
    pub(crate) fn add(
        &mut self,
        table: &Arc<Table>,
        columns: Vec<ArrayRef>,
        count: usize,
        kept: Option<BooleanBuffer>,
    ) {
        let options = RecordBatchOptions::new().with_row_count(Some(count));
        let mut rows = RecordBatch::try_new_with_options(table.schema.clone(), columns, &options)
            .expect("the columns are built from the schema's plan");
        if let Some(kept) = kept.filter(|kept| kept.count_set_bits() < count) {
            rows = filter_record_batch(&rows, &BooleanArray::new(kept, None))
                .expect("the filter has a bit for each row");
        }
        if rows.num_rows() > 0 {
            self.tally.rows.insert(table.name.clone(), rows.num_rows() as u64);
            self.batches.push(Batch { table: table.clone(), rows });
        }
    }
}

impl Placed {
    /// Gives the chunk's batches.
    pub fn finish(self, plan: &Plan, data: &[u8]) -> Finished {
        let chunk = self.chunk;
        let (range, framed, tally) = (chunk.range, chunk.framed, chunk.leftovers.tally);
        let mut finished = Finished { range, framed, tally, ..Finished::default() };
        finished
            .tally
            .mentions
            .extend(chunk.clues.imus.changes.iter().map(|&(_, mention)| mention));
        for (slot, rows) in chunk.messages {
            finish_message(plan, slot, rows, &chunk.clues, &self.sentence_times, &mut finished);
        }
        finished.frames.sort_unstable_by_key(|frame| frame.start);

        let ranges = &chunk.leftovers.unparsed;
        ranges.iter().for_each(|(range, kind)| finished.tally.add_unparsed(range, *kind));
        if !ranges.is_empty() && !plan.options().selection.skip.contains(UNPARSED) {
            let mut columns = own_tables::unparsed_arrays(data, ranges);
            let recording = plan.options().recording.as_ref();
            columns.extend(recording.map(|name| arrays::one_label(name, ranges.len())));
            finished.add(plan.unparsed(), columns, ranges.len(), None);
        }
        finished
    }
}

fn finish_message(
    plan: &Plan,
    slot: usize,
    rows: Rows,
    clues: &Clues,
    sentence_times: &[(usize, i64)],
    finished: &mut Finished,
) {
    let message_plan = plan.message_plan(slot);
    let packed = message_plan.packing.map(|packing| (packing, rows.sent()));
    let Rows { offsets, lengths, wrappers, header, mut tables } = rows;
    let unpacked = tables.pop_if(|_| packed.is_some());
    let (message, count) = (plan.message(slot), offsets.len());
    let header = header.0.map(|column| column.finish(count));
    let mut built: Vec<BuiltTable> = Vec::new();
    for (table, shape) in tables.into_iter().zip(&message.body.tables) {
        built.push(BuiltTable::new(table, shape.parent.map(|parent| &built[parent]), count));
    }

    let fields = &built[0].fields;
    let times = match message.kind {
        Kind::Nmea => RowTimes::of_sentences(&offsets, sentence_times),
        _ => RowTimes::of_logs(&message.body.tables[0], fields, &header),
    };
    let kept = plan.options().time_range.as_ref().map(|range| {
        let is_kept = |row| times.utc.is_valid(row) && range.contains(&times.utc.value(row));
        BooleanBuffer::collect_bool(count, is_kept)
    });
    let tally = &mut finished.tally;
    if let Some(((packing, sent), mut table)) = packed.zip(unpacked)
        && message_plan.tables.last().is_some_and(|table| table.is_produced)
    {
        let (payloads, kept) = (&fields[0], kept.as_ref());
        let messages =
            Messages { slot, offsets: &offsets, sent: &sent, payloads, times: &times, kept };
        messages.unpack(plan, packing, clues, &mut table, &mut tally.observations);
        built.push(BuiltTable::new(table, built.first(), count));
    }
    let fields = &built[0].fields;
    let imu = message_plan.role.map(|role| match role {
        Role::RawImu => {
            let rows = RawImuRows::new(plan, slot, fields, &offsets, &clues.imus);
            rows.add_to(tally, times.seconds.values());
            Imu::Raw(rows)
        }
        _ => Imu::Corrected(Factors::new(plan, slot, fields, &offsets, clues, tally)),
    });
    let span = if message.timing == Timing::Periodic {
        &mut tally.periodic_span
    } else {
        &mut tally.event_span
    };
    widen(span, times.span(kept.as_ref()));

    let total: u64 = lengths.iter().map(|&length| u64::from(length)).sum();
    let in_rows = kept
        .as_ref()
        .map_or(total, |kept| kept.set_indices().map(|row| u64::from(lengths[row])).sum());
    tally.bytes.filtered += total - in_rows;
    *if slot == plan.undecoded_slot() {
        &mut tally.bytes.undecoded
    } else {
        &mut tally.bytes.decoded
    } += in_rows;
    if plan.options().list_frames {
        let mut starts = offsets.clone();
        wrappers.iter().for_each(|&(row, start)| starts[row] = start);
        let rows = (0..count)
            .filter(|&row| lengths[row] > 0 && kept.as_ref().is_none_or(|kept| kept.value(row)));
        finished.frames.extend(rows.map(|row| starts[row]..starts[row] + lengths[row] as usize));
    }

    // Collecting takes over the vector's memory.
    let offsets = Vec::from_iter(offsets.into_iter().map(|offset| offset as i64)).into();
    let columns = Deriver { plan, offsets, header: &header, times: &times, clues, imu };
    for (table, table_plan) in built.iter().zip(&message_plan.tables) {
        // One short chunk must not make the next one's columns grow by copying.
        let usual = table_plan.usual_rows.load(Ordering::Relaxed);
        table_plan.usual_rows.store(table.count.max(usual - usual / 16), Ordering::Relaxed);
        if !table_plan.is_produced {
            continue;
        }
        let kept = kept.as_ref().map(|kept| match &table.roots {
            Some(roots) => roots.values().iter().map(|&root| kept.value(root as usize)).collect(),
            None => kept.clone(),
        });
        if let Some(inputs) = table_plan.observations {
            let signals = plan.catalog().signals();
            let unknown = observations::unknown(signals, &table.fields, inputs, kept.as_ref());
            for (signal, rows) in unknown {
                finished.tally.observations.add_unknown(slot, signal, rows);
            }
        }
        let arrays =
            table_plan.sources.iter().map(|source| columns.column(table, source)).collect();
        finished.add(&table_plan.table, arrays, table.count, kept);
    }
}
