//! Raw IMU sensors that repeat one value. A live one never does for long, even at rest.

use std::ops::Range;

use arrow_array::types::Int32Type;
use novatab_catalog::RAW_IMU_COLUMNS;
use novatab_tables::time::SECOND;

use crate::clock::{Events, NO_TIME};
use crate::columns::Rows;

/// Each sensor by itself, in the order of [`RAW_IMU_COLUMNS`], and then all together.
const WATCHES: usize = 7;
const ALL: usize = WATCHES - 1;
pub(crate) const SENSORS: [&str; ALL] =
    ["accelerometer X", "accelerometer Y", "accelerometer Z", "gyro X", "gyro Y", "gyro Z"];
/// Rows without a time are frozen from this many on, a second of the fastest IMU.
const LEAST_UNTIMED_ROWS: usize = 400;

/// The least rows and duration. One coarse sensor can repeat itself a few times by chance.
fn least(watch: usize) -> (usize, i64) {
    if watch == ALL { (8, SECOND / 5) } else { (40, SECOND * 9 / 10) }
}

/// An IMU as coarse as the LN200 may repeat itself for seconds while it is at rest.
const LEAST_COARSE_REST: i64 = 10 * SECOND;

/// Whether gravity is only a few thousand counts, and the gyros read next to nothing.
fn is_coarse_rest(counts: [i32; ALL]) -> bool {
    let largest = |counts: &[i32]| counts.iter().map(|it| it.unsigned_abs()).max().unwrap_or(0);
    (1..4096).contains(&largest(&counts[..3])) && largest(&counts[3..]) <= 1
}

/// Rows with the same counts.
#[derive(Clone, Copy)]
struct Run {
    counts: [i32; ALL],
    starts_at_coarse_rest: bool,
    rows: usize,
    first: i64,
    last: i64,
}

/// The runs of one chunk that are long, or may go on in its neighbours.
pub(crate) struct FrozenPart([Vec<Run>; WATCHES]);

impl FrozenPart {
    pub(crate) fn of(rows: &Rows<'_>) -> Option<Self> {
        let columns = RAW_IMU_COLUMNS.into_iter().map(|name| rows.values::<Int32Type>(name));
        let columns: [&[i32]; ALL] = columns.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        Some(Self(std::array::from_fn(|watch| {
            let is_watched = |sensor: usize| watch == ALL || watch == sensor;
            let watched = if watch == ALL { &columns[..] } else { &columns[watch..=watch] };
            let (first, others) = (watched[0], &watched[1..]);
            let are_same =
                |a: usize, b: usize| first[a] == first[b] && others.iter().all(|it| it[a] == it[b]);
            let run = |run: Range<usize>| Run {
                counts: std::array::from_fn(|at| {
                    if is_watched(at) { columns[at][run.start] } else { 0 }
                }),
                starts_at_coarse_rest: is_coarse_rest(columns.map(|column| column[run.start])),
                rows: run.len(),
                first: rows.times[run.start],
                last: rows.times[run.end - 1],
            };
            runs(rows.len(), least(watch).0, are_same).into_iter().map(run).collect()
        })))
    }
}

/// The first and last run of `count` rows, and those of `least` rows or more. Such a run holds two
/// rows that are half as far apart, so only those are compared.
fn runs(count: usize, least: usize, are_same: impl Fn(usize, usize) -> bool) -> Vec<Range<usize>> {
    let around = |row: usize| {
        let start = (0..row).rfind(|&other| !are_same(other, row)).map_or(0, |other| other + 1);
        start..(row..count).find(|&other| !are_same(other, row)).unwrap_or(count)
    };
    let mut runs = vec![around(0)];
    let (mut row, step) = (runs[0].end, least / 2);
    while row + step < count {
        if !are_same(row, row + step) {
            row += step;
            continue;
        }
        let run = around(row);
        row = run.end;
        runs.extend((run.len() >= least).then_some(run));
    }
    if runs.last().is_some_and(|last| last.end < count) {
        runs.push(around(count - 1));
    }
    runs
}

/// The times that one sensor was frozen, or all at once.
#[derive(Clone, Copy, Default)]
struct Watch {
    open: Option<Run>,
    events: Events,
    longest: i64,
    most_rows: usize,
}

impl Watch {
    fn close(&mut self, (least_rows, least_micros): (usize, i64)) {
        let Some(run) = self.open.take() else { return };
        let is_timed = run.first != NO_TIME && run.last != NO_TIME;
        let micros = if is_timed { run.last - run.first } else { 0 };
        let is_long = match run.starts_at_coarse_rest {
            true => micros >= LEAST_COARSE_REST,
            false => micros >= least_micros || run.rows >= LEAST_UNTIMED_ROWS,
        };
        if run.rows >= least_rows && is_long {
            self.events.note(run.first);
            (self.longest, self.most_rows) =
                (self.longest.max(micros), self.most_rows.max(run.rows));
        }
    }
}

/// One raw IMU message in the chunks so far.
#[derive(Default)]
pub(crate) struct Frozen([Watch; WATCHES]);

/// What was frozen in one message.
pub(crate) struct Freezes {
    pub(crate) sensors: Vec<&'static str>,
    /// How often the worst sensor froze, and when any did.
    pub(crate) events: Events,
    pub(crate) longest_micros: i64,
    pub(crate) most_rows: usize,
}

impl Frozen {
    pub(crate) fn add(&mut self, part: FrozenPart) {
        for (index, (watch, runs)) in self.0.iter_mut().zip(part.0).enumerate() {
            for (position, run) in runs.into_iter().enumerate() {
                match watch.open.as_mut().filter(|open| position == 0 && open.counts == run.counts)
                {
                    Some(open) => (open.rows, open.last) = (open.rows + run.rows, run.last),
                    None => {
                        watch.close(least(index));
                        watch.open = Some(run);
                    }
                }
            }
        }
    }

    pub(crate) fn finish(mut self) -> Option<Freezes> {
        let mut events = Events::default();
        for (index, watch) in self.0.iter_mut().enumerate() {
            watch.close(least(index));
            events.count = events.count.max(watch.events.count);
            events.span.widen(watch.events.span);
        }
        let froze = |watch: usize| self.0[watch].events.count > 0;
        let sensors = (0..ALL).filter(|&sensor| froze(sensor) || froze(ALL));
        (events.count > 0).then(|| Freezes {
            sensors: sensors.map(|sensor| SENSORS[sensor]).collect(),
            events,
            longest_micros: self.0.iter().map(|watch| watch.longest).max().unwrap_or(0),
            most_rows: self.0.iter().map(|watch| watch.most_rows).max().unwrap_or(0),
        })
    }
}
