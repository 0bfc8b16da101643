//! From a chunk's batches to the segments that poses are made from.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use novatab_catalog::{Carries, Message, Quantity, Rank, Solution};
use novatab_engine::{Result, Run};
use novatab_simd::prefetch;
use novatab_tables::{Batch, Finished, Table};

use super::epoch::{ATTITUDE, DEVIATIONS, Epoch, Readings, VELOCITY, Vocabulary};
use super::extras::{Extra, OLDEST};
use super::knots::Segment;
use super::survey::{Scope, Solved, is_about_time_or_place};
use super::window::SEGMENT_BYTES;
use crate::cells::floats;
use crate::clock::{self, Moment, Moments, NO_TIME};
use crate::side;

const CLOCK_OFFSET: &str = "clock_offset_s";
/// The INS's attitude in a form that only poses read, so the catalog does not rank it.
const QUATERNION_LOG: &str = "INSATTQS";

/// What a chunk gives.
pub(super) struct Part {
    pub(super) end: usize,
    /// Its share of each segment that it touches, with the offset at which that segment ends.
    pub(super) pieces: Vec<(usize, Segment)>,
    /// For the survey.
    pub(super) times: Vec<(Arc<Table>, Vec<i64>)>,
}

/// The message whose rows poses are wanted at.
pub(super) struct AtMessage {
    name: String,
    /// Whether its rows are stamped by the receiver's own clock, as a mark's are.
    has_clock_offset: bool,
    later_by: i64,
    since: i64,
}

impl AtMessage {
    pub(super) fn new(run: &Run, name: &str, later_by: i64) -> Result<Self> {
        let message = run.session().catalog().messages().iter().find(|it| it.name == name);
        let has = |column| message.is_some_and(|it| it.body.tables[0].position(column).is_some());
        let has_clock_offset = has(CLOCK_OFFSET) && has("gps_seconds");
        Ok(Self { name: name.into(), has_clock_offset, later_by, since: Scope::of(run)?.since })
    }

    pub(super) fn reads(column: &str) -> bool {
        column == CLOCK_OFFSET || is_about_time_or_place(column)
    }

    /// Those of some of a batch's `rows`; none for another message.
    pub(super) fn moments(&self, batch: &Batch, rows: Range<usize>) -> Vec<Moment> {
        let rows =
            (batch.table.name == self.name).then(|| batch.rows.slice(rows.start, rows.len()));
        let Some((rows, moments)) = rows.as_ref().and_then(|it| Some((it, Moments::of(it)?)))
        else {
            return Vec::new();
        };
        let offsets = floats(rows, CLOCK_OFFSET).filter(|_| self.has_clock_offset);
        if offsets.is_none() && (self.later_by, self.since) == (0, NO_TIME) {
            return moments.all().collect();
        }
        let moved = |(row, moment): (usize, Moment)| {
            let offset = offsets.as_ref().map_or(0.0, |offsets| offsets[row]);
            let moment = moment.later_by(self.later_by.saturating_sub(clock::nanos(offset)));
            if offset.is_finite() { moment } else { Moment::at(NO_TIME) }
        };
        moments.all().enumerate().filter(|(_, it)| it.nanos >= self.since).map(moved).collect()
    }
}

pub(super) struct Reader {
    scope: Scope,
    source: String,
    /// The other messages of the source's solution.
    companions: BTreeSet<String>,
    /// Which triples and labels the source has no columns for.
    lacks: ([bool; 5], [bool; 2]),
    at: Option<AtMessage>,
}

impl Reader {
    /// The reader, and the pass that gives it its chunks.
    pub(super) fn new(run: &Run, source: &str, at: Option<AtMessage>) -> Result<(Self, Run)> {
        let (scope, messages) = (Scope::of(run)?, run.session().catalog().messages());
        let own = messages.iter().find(|message| message.name == source).map(|it| &it.carries);
        let companions = messages
            .iter()
            .filter(|other| other.name != source && own.is_some_and(|own| goes_with(own, other)));
        let companions: BTreeSet<_> = companions.map(|message| message.name.clone()).collect();
        let mut only = scope.messages(run);
        only.extend(companions.iter().chain(at.as_ref().map(|at| &at.name)).cloned());
        let reads = |_: &str, column: &str| AtMessage::reads(column) || Readings::reads(column);
        let pass = side::narrowed(run, only, reads, OLDEST / 1000);

        let no_rows =
            RecordBatch::new_empty(pass.session().plan().tables_of(source)[0].schema.clone());
        let Readings { triples, labels, .. } = Readings::of(&no_rows, &Vocabulary::default());
        let lacks = (triples.map(|it| it.is_none()), labels.map(|it| it.is_none()));
        Ok((Self { scope, source: source.into(), companions, lacks, at }, pass))
    }

    pub(super) fn read(&self, chunk: &Finished, vocabulary: &Vocabulary) -> Part {
        let (first, end) = (chunk.range.start / SEGMENT_BYTES, chunk.range.end);
        let indices = first..end.div_ceil(SEGMENT_BYTES).max(first + 1);
        let mut pieces: Vec<_> =
            indices.map(|at| ((at + 1) * SEGMENT_BYTES, Segment::default())).collect();
        let mut times = Vec::new();
        for batch in chunk.batches.iter().filter(|batch| batch.table.is_message()) {
            let offsets = batch.rows["byte_offset"].as_primitive::<Int64Type>().values();
            let solved = self.scope.solved(batch);
            let is_source = batch.table.name == self.source;
            let readings = (is_source || self.companions.contains(&batch.table.name))
                .then(|| Readings::of(&batch.rows, vocabulary));
            let (mut rows, count) = (0..0, pieces.len());
            for (index, (end, segment)) in pieces.iter_mut().enumerate() {
                let is_within = |&offset: &i64| (offset as usize) < *end || index + 1 == count;
                rows = rows.end..offsets.partition_point(is_within);
                if let Some(at) = self.at.as_ref().filter(|at| at.name == batch.table.name) {
                    segment.moments = at.moments(batch, rows.clone());
                }
                match (&readings, &solved) {
                    (Some(readings), Some(solved)) if is_source => {
                        segment.epochs = epochs(solved, readings, &rows)
                    }
                    (Some(readings), _) if !is_source => {
                        self.add_extras(batch, readings, &rows, segment)
                    }
                    _ => {}
                }
            }
            times.extend(solved.map(|solved| (batch.table.clone(), solved.times())));
        }
        Part { end, pieces, times }
    }

    fn add_extras(
        &self,
        batch: &Batch,
        readings: &Readings<'_>,
        rows: &Range<usize>,
        segment: &mut Segment,
    ) {
        let Some(moments) = Moments::of(&batch.rows) else { return };
        let mut rank = batch.table.carries.rank;
        if batch.table.name == QUATERNION_LOG {
            rank = Rank { family: usize::MAX, ..rank };
        }
        let timed = rows.clone().map(|row| (row, moments.nanos[row])).filter(|it| it.1 != NO_TIME);
        for which in
            (0..5).filter(|&which| self.lacks.0[which] && readings.triples[which].is_some())
        {
            let extras = timed.clone().map(|(row, time)| Extra {
                time,
                rank,
                value: readings.triple(which, row),
            });
            // A log of deviations holds zeros while there is no solution.
            let is_known =
                |value: [f64; 3]| !value[0].is_nan() && (which < DEVIATIONS || value != [0.0; 3]);
            segment.triples[which].extend(extras.filter(|extra| is_known(extra.value)));
        }
        for which in (0..2).filter(|&which| self.lacks.1[which]) {
            let extras = timed.clone().map(|(row, time)| Extra {
                time,
                rank,
                value: readings.label(which, row),
            });
            segment.labels[which].extend(extras.filter(|extra| extra.value != 0));
        }
    }
}

/// Those among some `rows`.
fn epochs(solved: &Solved<'_>, readings: &Readings<'_>, rows: &Range<usize>) -> Vec<Epoch> {
    let [start, end] =
        [rows.start, rows.end].map(|end| solved.rows.partition_point(|&row| row < end));
    let mut epochs = Vec::<Epoch>::with_capacity(end - start);
    for &row in solved.rows[start..end].iter().filter(|&&row| solved.moments.nanos[row] != NO_TIME)
    {
        prefetch(epochs.as_ptr_range().end.wrapping_add(16), size_of::<Epoch>());
        epochs.push(Epoch {
            moment: solved.moments.get(row),
            place: solved.places.get(row),
            triples: [readings.triple(VELOCITY, row), readings.triple(ATTITUDE, row)],
            quality: readings.quality(row),
        });
    }
    epochs
}

/// Whether `other` tells more of the solution that `own` is from.
fn goes_with(own: &Carries, other: &Message) -> bool {
    if other.name == QUATERNION_LOG {
        return own.solution == Some(Solution::Ins);
    }
    let other = &other.carries;
    let quantities = [Quantity::Velocity, Quantity::Attitude, Quantity::Deviation];
    own.solution.is_some()
        && own.solution == other.solution
        && (own.solution != Some(Solution::Gnss) || own.rank.family == other.rank.family)
        && quantities.into_iter().any(|quantity| other.has(quantity))
}
