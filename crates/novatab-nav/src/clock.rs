//! GPS time in nanoseconds since 1980. It has no leap seconds and no end of the week.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::{Array, RecordBatch};
use novatab_simd::{whole_part, with_widest_vectors};
use novatab_tables::time;

/// Nanoseconds in a second.
pub const SECOND: i64 = 1_000_000_000;
/// Nanoseconds in a week.
pub const WEEK: i64 = time::WEEK * 1000;
/// Stands for a time that is not known. It sorts first.
pub const NO_TIME: i64 = i64::MIN;
/// Times end in the year 2248, so that neither their differences nor their Unix times overflow.
const WEEKS: i32 = 14_000;

/// A time, with the week and seconds exactly as a row gave them.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) nanos: i64,
    pub(crate) week: i32,
    pub(crate) seconds: f64,
}

impl Moment {
    #[inline]
    pub(crate) fn at(nanos: i64) -> Self {
        match nanos {
            NO_TIME => Self { nanos, week: 0, seconds: f64::NAN },
            _ => Self { nanos, week: (nanos / WEEK) as i32, seconds: seconds(nanos % WEEK) },
        }
    }

    #[inline]
    pub(crate) fn later_by(self, nanos: i64) -> Self {
        if nanos == 0 { self } else { Self::at(shifted(self.nanos, nanos)) }
    }
}

/// The times of a message's rows.
pub(crate) struct Moments<'a> {
    pub(crate) nanos: Vec<i64>,
    weeks: &'a [i32],
    seconds: &'a [f64],
}

impl<'a> Moments<'a> {
    pub(crate) fn of(rows: &'a RecordBatch) -> Option<Self> {
        let weeks = rows.column_by_name("gps_week")?.as_primitive_opt::<Int32Type>()?.values();
        let seconds = rows.column_by_name("gps_seconds")?.as_primitive_opt::<Float64Type>()?;
        let seconds = seconds.values();
        let time = |(&week, &seconds): (&i32, &f64)| match week {
            0..WEEKS => shifted(i64::from(week) * WEEK, nanos(seconds)),
            _ => NO_TIME,
        };
        let mut nanos = vec![0; seconds.len()];
        // Nearly all rows lie within a week that exists, and need none of those precautions.
        let is_plain = with_widest_vectors(
            #[inline(always)]
            || {
                let mut is_plain = true;
                for ((nanos, &week), &seconds) in nanos.iter_mut().zip(weeks).zip(seconds) {
                    is_plain &=
                        (0 < week) & (week < WEEKS - 1) & (0.0..604_800.0).contains(&seconds);
                    *nanos = i64::from(week)
                        .wrapping_mul(WEEK)
                        .wrapping_add_unsigned(whole_part(seconds * 1e9 + 0.5));
                }
                is_plain
            },
        );
        if !is_plain {
            nanos = weeks.iter().zip(seconds).map(time).collect();
        }
        if let Some(nulls) = rows.column_by_name("time_utc")?.nulls() {
            let unknown = nanos.iter_mut().zip(nulls).filter(|(_, is_known)| !is_known);
            unknown.for_each(|(nanos, _)| *nanos = NO_TIME);
        }
        Some(Self { nanos, weeks, seconds })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Moment> {
        let rows = self.nanos.iter().zip(self.weeks).zip(self.seconds);
        rows.map(|((&nanos, &week), &seconds)| Moment { nanos, week, seconds })
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> Moment {
        Moment { nanos: self.nanos[row], week: self.weeks[row], seconds: self.seconds[row] }
    }
}

/// Seconds as the nearest nanoseconds.
#[inline]
pub fn nanos(seconds: f64) -> i64 {
    (seconds * 1e9 + 0.5f64.copysign(seconds)) as i64
}

/// Nanoseconds as seconds.
#[inline]
pub fn seconds(nanos: i64) -> f64 {
    nanos as f64 / 1e9
}

/// The time that is `by` later, or [`NO_TIME`] if that is none.
#[inline]
pub fn shifted(time: i64, by: i64) -> i64 {
    let later = time.saturating_add(by);
    if time != NO_TIME && (WEEK..i64::from(WEEKS) * WEEK).contains(&later) {
        later
    } else {
        NO_TIME
    }
}

/// The GPS time of nanoseconds since 1970 in UTC, or [`NO_TIME`].
pub fn from_unix(unix: i64) -> i64 {
    let (week, seconds) = time::gps_from_utc(unix.div_euclid(1000));
    shifted(i64::from(week).saturating_mul(WEEK), nanos(seconds) + unix.rem_euclid(1000))
}

/// The nanoseconds since 1970 in UTC of a GPS time, or [`NO_TIME`].
pub fn to_unix(gps: i64) -> i64 {
    let whole = Moment::at(gps - gps % 1000);
    time::utc_from_gps(whole.week, whole.seconds).map_or(NO_TIME, |utc| utc * 1000 + gps % 1000)
}

/// Such as `2024-05-15T11:59:42.000000Z to 2024-05-15T12:00:42.000000Z`.
pub fn span_text([first, last]: [i64; 2]) -> String {
    let [first, last] = [first, last].map(|gps| time::format_utc(to_unix(gps) / 1000));
    format!("{first} to {last}")
}
