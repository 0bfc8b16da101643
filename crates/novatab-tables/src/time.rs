//! GPS time and UTC, both in microseconds: GPS time since its own epoch, UTC since 1970.

use chrono::{DateTime, NaiveDate};
use novatab_simd::{whole_part, with_widest_vectors};

/// Microseconds in a second.
pub const SECOND: i64 = 1_000_000;
/// Microseconds in a day.
pub const DAY: i64 = 86_400 * SECOND;
/// Microseconds in a week.
pub const WEEK: i64 = 7 * DAY;
/// 1980-01-06 in UTC.
const GPS_EPOCH: i64 = 315_964_800 * SECOND;

/// The Unix times of the midnights before which UTC inserted a second, since the GPS epoch.
const LEAP_SECONDS: [i64; 18] = [
    362_793_600,   // 1981-07-01
    394_329_600,   // 1982-07-01
    425_865_600,   // 1983-07-01
    489_024_000,   // 1985-07-01
    567_993_600,   // 1988-01-01
    631_152_000,   // 1990-01-01
    662_688_000,   // 1991-01-01
    709_948_800,   // 1992-07-01
    741_484_800,   // 1993-07-01
    773_020_800,   // 1994-07-01
    820_454_400,   // 1996-01-01
    867_715_200,   // 1997-07-01
    915_148_800,   // 1999-01-01
    1_136_073_600, // 2006-01-01
    1_230_768_000, // 2009-01-01
    1_341_100_800, // 2012-07-01
    1_435_708_800, // 2015-07-01
    1_483_228_800, // 2017-01-01
];

/// The UTC of a GPS week and seconds into it, or `None` for week 0, which a receiver reports while
/// it does not know the time, and for values that are no time at all.
///
/// Timestamps cannot say 23:59:60, so an inserted second reads as the second after it.
#[inline]
pub fn utc_from_gps(week: i32, seconds: f64) -> Option<i64> {
    if !((1..=i32::from(u16::MAX)).contains(&week) && seconds.abs() < 1e8) {
        return None;
    }
    let micros = (seconds * 1e6 + 0.5f64.copysign(seconds)) as i64;
    let without_leaps = GPS_EPOCH + i64::from(week) * WEEK + micros;
    let has_passed =
        |&count: &usize| without_leaps >= (LEAP_SECONDS[count - 1] + count as i64) * SECOND;
    let leaps = (1..LEAP_SECONDS.len() + 1).rev().find(has_passed).unwrap_or(0);
    Some(without_leaps - leaps as i64 * SECOND)
}

/// The same for many times at once, if they lie within one week that has no leap second.
pub fn utc_of_plain_week(weeks: &[i32], seconds: &[f64]) -> Option<Vec<i64>> {
    const SECONDS: f64 = (WEEK / SECOND) as f64;
    let week = *weeks.first()?;
    let start = utc_from_gps(week, 0.0)?;
    let has_no_leap = utc_from_gps(week, SECONDS)? == start + WEEK;
    let mut utc = Vec::with_capacity(seconds.len());
    // In blocks, since only a plain loop becomes vector instructions.
    let mut block = [0; 256];
    for (seconds, weeks) in seconds.chunks(block.len()).zip(weeks.chunks(block.len())) {
        let is_plain = with_widest_vectors(
            #[inline(always)]
            || {
                let mut is_plain = has_no_leap;
                for ((utc, seconds), other_week) in block.iter_mut().zip(seconds).zip(weeks) {
                    is_plain &= (*other_week == week) & (0.0 <= *seconds) & (*seconds < SECONDS);
                    *utc = start.wrapping_add_unsigned(whole_part(seconds * 1e6 + 0.5));
                }
                is_plain
            },
        );
        utc.extend_from_slice(is_plain.then_some(&block[..seconds.len()])?);
    }
    Some(utc)
}

/// The GPS week and seconds of a UTC.
pub fn gps_from_utc(utc: i64) -> (i32, f64) {
    let leaps = LEAP_SECONDS.iter().filter(|&&midnight| utc >= midnight * SECOND).count();
    let gps = utc - GPS_EPOCH + leaps as i64 * SECOND;
    (gps.div_euclid(WEEK) as i32, gps.rem_euclid(WEEK) as f64 / 1e6)
}

/// The UTC of a date's start.
pub(crate) fn midnight(year: i32, month: u32, day: u32) -> Option<i64> {
    Some(
        NaiveDate::from_ymd_opt(year, month, day)?
            .and_hms_opt(0, 0, 0)?
            .and_utc()
            .timestamp_micros(),
    )
}

/// Whether a UTC lies in GPS week 0 or earlier, where a receiver starts that does not know the date.
pub(crate) fn is_before_week_one(utc: i64) -> bool {
    utc < GPS_EPOCH + WEEK
}

/// The moment with this time of day that lies nearest to `near`, also across midnight.
pub fn nearest_with_time_of_day(near: i64, time_of_day: i64) -> i64 {
    near + (time_of_day - near + DAY / 2).rem_euclid(DAY) - DAY / 2
}

/// A UTC in ISO 8601, such as `2016-10-13T00:32:27.385871Z`.
pub fn format_utc(utc: i64) -> String {
    DateTime::from_timestamp_micros(utc)
        .map_or_else(|| utc.to_string(), |time| time.format("%Y-%m-%dT%H:%M:%S%.6fZ").to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utc(week: i32, seconds: f64) -> String {
        format_utc(utc_from_gps(week, seconds).unwrap())
    }

    #[test]
    fn leap_seconds_change_at_utc_midnight() {
        // Week 1930 began on 2017-01-01, when GPS time went from 17 to 18 s ahead.
        assert_eq!(utc(1930, 16.5), "2016-12-31T23:59:59.500000Z");
        assert_eq!(utc(1930, 18.0), "2017-01-01T00:00:00.000000Z");
        // The week counter's first rollover, at 13 s.
        assert_eq!(utc(1024, 0.0), "1999-08-21T23:59:47.000000Z");
    }

    #[test]
    fn the_table_lists_the_first_of_january_or_july() {
        for midnight in LEAP_SECONDS {
            let text = format_utc(midnight * SECOND);
            assert!(["-01-01T00:00:00", "-07-01T00:00:00"].contains(&&text[4..19]), "{text}");
        }
    }

    #[test]
    fn seconds_may_lie_outside_their_week() {
        assert_eq!(utc(2099, 604_800.25), utc(2100, 0.25));
        assert_eq!(utc(2100, -0.005), utc(2099, 604_799.995));
        assert_eq!(gps_from_utc(utc_from_gps(2099, 604_800.25).unwrap()), (2100, 0.25));
    }

    #[test]
    fn only_plain_weeks_are_converted_at_once() {
        let seconds = [0.0, 16.500_001, 18.000_000_4, 604_799.999_999_9];
        let each = seconds.iter().map(|&it| utc_from_gps(1929, it)).collect();
        assert_eq!(utc_of_plain_week(&[1929; 4], &seconds), each);
        assert_eq!(utc_of_plain_week(&[1930; 4], &seconds), None);
        assert_eq!(utc_of_plain_week(&[2000, 2001], &[1.0, 1.0]), None);
        assert_eq!(utc_of_plain_week(&[2000, 2000], &[1.0, f64::NAN]), None);
    }

    #[test]
    fn no_time_is_made_up() {
        for (week, seconds) in [(0, 5.0), (-1, 5.0), (2100, f64::NAN), (2100, 1e300)] {
            assert_eq!(utc_from_gps(week, seconds), None);
        }
    }
}
