//! Where the damage lies.

use arrow_array::types::Int64Type;
use novatab_tables::{Tally, UNDECODED, UNPARSED};

use crate::clock::{self, NO_TIME};
use crate::columns::Rows;
use crate::{MAX_LISTED, info};

const KINDS: [&str; 3] = ["bad_crc", "truncated", "unknown"];

pub(crate) struct Place {
    pub(crate) kind: &'static str,
    pub(crate) offset: i64,
    pub(crate) length: i64,
    /// That of the last periodic row before it.
    pub(crate) time: i64,
}

/// The first damaged ranges of a chunk, or of the chunks so far.
#[derive(Default)]
pub(crate) struct Places {
    pub(crate) first: Vec<Place>,
    /// The time of the last periodic row.
    last_time: i64,
}

impl Places {
    pub(crate) fn of(tables: &[Rows<'_>]) -> Self {
        let time_before = |offset: i64| {
            let latest = tables.iter().filter(|rows| rows.is_periodic()).filter_map(|rows| {
                let before = rows.offsets().partition_point(|&start| start < offset);
                let row = rows.times[..before].iter().rposition(|&time| time != NO_TIME)?;
                Some((rows.offsets()[row], rows.times[row]))
            });
            latest.max().map_or(NO_TIME, |(_, time)| time)
        };
        let place = |rows: &Rows<'_>, row| {
            let kind = KINDS.into_iter().find(|&kind| rows.text("kind", row) == Some(kind))?;
            let (offset, length) = (rows.offsets()[row], rows.number::<Int64Type>("length", row)?);
            Some(Place { kind, offset, length, time: time_before(offset) })
        };
        let unparsed = tables.iter().filter(|rows| rows.name() == UNPARSED);
        let places = unparsed.flat_map(|rows| (0..rows.len()).filter_map(|row| place(rows, row)));
        Self { first: places.take(MAX_LISTED).collect(), last_time: time_before(i64::MAX) }
    }

    pub(crate) fn add(&mut self, later: Self) {
        let or_the_last = |time| if time == NO_TIME { self.last_time } else { time };
        let places = later.first.into_iter().take(MAX_LISTED - self.first.len());
        self.first.extend(places.map(|place| Place { time: or_the_last(place.time), ..place }));
        self.last_time = or_the_last(later.last_time);
    }

    pub(crate) fn to_info(&self, tally: &Tally) -> info::Damage {
        let [bad_crc, truncated, unknown] =
            KINDS.map(|kind| tally.unparsed.get(kind).map_or(0, |found| found.count));
        let places = self.first.iter().map(|place| info::DamagedPlace {
            kind: place.kind.into(),
            byte_offset: place.offset as u64,
            length: place.length as u64,
            time: clock::iso(place.time),
        });
        let others = tally.unparsed.iter().filter(|(kind, _)| !KINDS.contains(kind));
        let other_bytes = others.map(|(&kind, found)| (kind.into(), found.bytes)).collect();
        info::Damage { bad_crc, truncated, unknown, places: places.collect(), other_bytes }
    }
}

/// The undecoded messages, unless a filter left all their frames out.
pub(crate) fn undecoded(tally: &Tally) -> Vec<info::Undecoded> {
    let kinds = tally.undecoded.iter().filter(|_| tally.rows.contains_key(UNDECODED));
    let kinds = kinds.map(|(kind, (found, reason))| info::Undecoded {
        id: kind.id,
        name: kind.name.clone(),
        defined: !kind.is_undefined,
        frames: found.count,
        first_byte_offset: found.first_offset,
        reason: reason.clone(),
    });
    kinds.collect()
}
