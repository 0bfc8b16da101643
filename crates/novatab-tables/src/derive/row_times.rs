//! When each row applies.

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, ArrayRef, Float64Array, Int32Array, TimestampMicrosecondArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use novatab_catalog::Shape;
use novatab_simd::with_widest_vectors;

use crate::schema::{HeaderColumn, TIME_UNKNOWN};
use crate::{arrays, time};

/// Stands in the values of `time_utc` under a null. No real time is as early.
const NO_TIME: i64 = 0;

/// The three time columns of a message's rows.
pub(crate) struct RowTimes {
    pub(crate) utc: TimestampMicrosecondArray,
    pub(crate) week: Int32Array,
    pub(crate) seconds: Float64Array,
}

impl RowTimes {
    /// From the body's week and seconds where it has them, else from the header's.
    pub(crate) fn of_logs(shape: &Shape, fields: &[ArrayRef], header: &[ArrayRef]) -> Self {
        let either = |name: &str, column: HeaderColumn| {
            let from_header = &header[column as usize];
            (shape.position(name).map_or(from_header, |index| &fields[index]), from_header)
        };
        let (own, from_header) = either("gps_week", HeaderColumn::Week);
        let week: Int32Array = arrays::coalesce(own.as_primitive(), from_header.as_primitive());
        let (own, from_header) = either("gps_seconds", HeaderColumn::Seconds);
        let seconds: Float64Array =
            arrays::coalesce(own.as_primitive(), from_header.as_primitive());

        // A null week has the value 0, which is no time either.
        let to_utc =
            |(&week, &seconds): (&i32, &f64)| time::utc_from_gps(week, seconds).unwrap_or(NO_TIME);
        let plain = time::utc_of_plain_week(week.values(), seconds.values());
        let status = header[HeaderColumn::TimeStatus as usize].as_dictionary::<Int32Type>();
        let unknown = status.lookup_key(TIME_UNKNOWN.1);
        let mut utc = match plain {
            Some(utc) if unknown.is_none() => {
                return Self { utc: with_nulls(utc, None), week, seconds };
            }
            Some(utc) => utc,
            None => week.values().iter().zip(seconds.values()).map(to_utc).collect(),
        };
        if let Some(unknown) = unknown {
            let rows = utc.iter_mut().zip(status.keys());
            rows.filter(|(_, key)| *key == Some(unknown)).for_each(|(utc, _)| *utc = NO_TIME);
        }
        Self { utc: timestamps(utc), week, seconds }
    }

    /// From the times that the sequencer found for the sentences at `offsets`.
    pub(crate) fn of_sentences(offsets: &[usize], times: &[(usize, i64)]) -> Self {
        let time_at = |offset: &usize| {
            let found = times.binary_search_by_key(offset, |&(offset, _)| offset);
            found.map_or(NO_TIME, |index| times[index].1)
        };
        let utc = timestamps(offsets.iter().map(time_at).collect());
        let week = utc.unary(|utc| time::gps_from_utc(utc).0);
        let seconds = utc.unary(|utc| time::gps_from_utc(utc).1);
        Self { utc, week, seconds }
    }

    /// The earliest and latest time among the rows that `kept` chooses.
    pub(crate) fn span(&self, kept: Option<&BooleanBuffer>) -> Option<(i64, i64)> {
        let widen = |(first, last): (i64, i64), utc: i64| (first.min(utc), last.max(utc));
        let (none, values) = ((i64::MAX, i64::MIN), self.utc.values());
        let span = match kept.or(self.utc.nulls().map(NullBuffer::inner)) {
            Some(rows) => rows.set_indices().map(|row| values[row]).fold(none, widen),
            None => with_widest_vectors(
                #[inline(always)]
                || {
                    let mut span = none;
                    for &utc in values.iter() {
                        span = widen(span, utc);
                    }
                    span
                },
            ),
        };
        Some(span).filter(|&span| span != none)
    }
}

fn timestamps(utc: Vec<i64>) -> TimestampMicrosecondArray {
    let known =
        || NullBuffer::new(BooleanBuffer::collect_bool(utc.len(), |row| utc[row] != NO_TIME));
    let nulls = utc.contains(&NO_TIME).then(known);
    with_nulls(utc, nulls)
}

fn with_nulls(utc: Vec<i64>, nulls: Option<NullBuffer>) -> TimestampMicrosecondArray {
    TimestampMicrosecondArray::new(utc.into(), nulls).with_timezone(arrays::TIME_ZONE)
}
