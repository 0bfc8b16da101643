//! RINEX's fixed columns.

use chrono::{DateTime, Datelike, Timelike};
use novatab_nav::clock::{self, SECOND};
use novatab_tables::time::utc_from_gps;

/// How the second line of each of our files starts.
pub(crate) const PROGRAM: &str = "novatab ";

/// Header lines: 60 columns of content, then a label.
pub(crate) struct Header(String);

impl Header {
    /// The file's date is `latest`, a GPS time of its data, so that it depends on no clock.
    pub(crate) fn new(kind: &str, system: &str, latest: i64) -> Self {
        let mut header = Self(String::new());
        header.line("RINEX VERSION / TYPE", &format!("{:>9}{:11}{kind:20}{system}", "3.04", ""));
        let date = DateTime::from_timestamp_nanos(clock::to_unix(latest)).format("%Y%m%d %H%M%S");
        let program = format!("{PROGRAM}{}", env!("CARGO_PKG_VERSION"));
        header.line("PGM / RUN BY / DATE", &format!("{}{:20}{date} UTC", cell(&program, 20), ""));
        header.line("COMMENT", "The date above is that of the last observation");
        header
    }

    pub(crate) fn line(&mut self, label: &str, content: &str) {
        self.0 += &format!("{}{label:20}\n", cell(content, 60));
    }

    /// Lines of `per_line` items, the first of which starts with `lead`.
    pub(crate) fn list(&mut self, label: &str, lead: &str, items: &[String], per_line: usize) {
        let indent = " ".repeat(lead.len());
        for (number, items) in items.chunks(per_line).enumerate() {
            let start = if number == 0 { lead } else { &indent };
            self.line(label, &format!("{start}{}", items.concat()));
        }
    }

    pub(crate) fn end(mut self) -> String {
        self.line("END OF HEADER", "");
        self.0
    }
}

/// Any text as exactly `width` printable ASCII characters.
pub(crate) fn cell(text: &str, width: usize) -> String {
    let plain = text.chars().map(|it| if (' '..='~').contains(&it) { it } else { '?' });
    plain.chain(std::iter::repeat(' ')).take(width).collect()
}

/// The year, month, day, hour and minute of a time scale that has no leap seconds and began with
/// GPS time, and the nanoseconds of the minute.
pub(crate) fn calendar(time: i64) -> ([u32; 5], i64) {
    // UTC had no leap second in GPS time's first weeks.
    let start = utc_from_gps(1, 0.0).unwrap_or_default() * 1000 - clock::WEEK;
    let date = DateTime::from_timestamp_nanos(start + time);
    let fields = [date.year() as u32, date.month(), date.day(), date.hour(), date.minute()];
    (fields, time.rem_euclid(60 * SECOND))
}

/// The line that opens an epoch or an event.
pub(crate) fn epoch_line(time: i64, flag: u8, satellites: usize) -> String {
    let ([year, month, day, hour, minute], nanos) = calendar(time + 50);
    let (seconds, fraction) = (nanos / SECOND, nanos % SECOND / 100);
    format!(
        "> {year} {month:02} {day:02} {hour:02} {minute:02} {seconds:2}.{fraction:07}  {flag}{satellites:3}\n"
    )
}

/// Whether [`scientific`] can write it.
pub(crate) fn fits_scientific(value: f64) -> bool {
    value.abs() < 1e99
}

/// Fortran's `Ew.d`, with one digit before the point and two in the exponent.
pub(crate) fn scientific(value: f64, width: usize, decimals: usize) -> String {
    let text = format!("{:.decimals$E}", if value.abs() < 1e-98 { 0.0 } else { value });
    let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{:>width$}", format!("{digits}E{:+03}", exponent.parse().unwrap_or(0)))
}

/// Whether it is a number that [`put_fixed`] cannot write.
#[inline]
pub(crate) fn is_too_large(value: f64) -> bool {
    (value <= -999_999_999.999) | (value >= 9_999_999_999.999)
}

/// Each number below 1000 after a point with its zeros, after blanks, and after a minus sign.
static GROUPS: [[[u8; 4]; 1000]; 3] = {
    let (mut groups, mut number) = ([[[0; 4]; 1000]; 3], 0);
    while number < 1000 {
        let (a, b) = (b'0' + (number / 100) as u8, b'0' + (number / 10 % 10) as u8);
        let c = b'0' + (number % 10) as u8;
        groups[0][number] = [b'.', a, b, c];
        (groups[1][number], groups[2][number]) = match number {
            0..10 => ([b' ', b' ', b' ', c], [b' ', b' ', b'-', c]),
            10..100 => ([b' ', b' ', b, c], [b' ', b'-', b, c]),
            _ => ([b' ', a, b, c], [b'-', a, b, c]),
        };
        number += 1;
    }
    groups
};

/// Fortran's `F14.3`, into blanks. Most of a file is these, so it goes by threes of digits.
#[inline]
pub(crate) fn put_fixed(value: f64, field: &mut [u8]) {
    // Packed values are multiples of 1/128 and so often tie, which other programs round to even.
    let (thousandths, _) = novatab_simd::nearest_whole(value.abs() * 1000.0);
    let (field, mut whole) = (&mut field[..14], thousandths / 1000);
    field[10..].copy_from_slice(&GROUPS[0][(thousandths % 1000) as usize]);
    for start in [6, 3, 0] {
        if whole < 1000 {
            let leading = &GROUPS[1 + usize::from(value < 0.0 && thousandths > 0)];
            return field[start..start + 4].copy_from_slice(&leading[whole as usize]);
        }
        // The next group overwrites its point.
        field[start..start + 4].copy_from_slice(&GROUPS[0][(whole % 1000) as usize]);
        whole /= 1000;
    }
    field[0] = b'0' + whole as u8;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_numbers_are_those_of_the_standard_library() {
        let ties = [0.0625, 0.1875, 20_213_930.562_5];
        let ends = [-999_999_999.998, 9_999_999_999.998, 0.0, -0.5, 0.9996, -106_224_932.512];
        let all_digits =
            (0..9_999).map(|it| f64::from(it) * 100_010.001 / f64::from(1 - it % 2 * 2));
        let all_lengths = (-3..9).flat_map(|power| [1.0, -9.0].map(|it| it * 10_f64.powi(power)));
        for value in ties.into_iter().chain(ends).chain(all_digits).chain(all_lengths) {
            let mut field = [b' '; 14];
            assert!(!is_too_large(value));
            put_fixed(value, &mut field);
            assert_eq!(str::from_utf8(&field).unwrap(), format!("{value:14.3}"));
        }
        assert!([f64::INFINITY, -1e9, 1e10].into_iter().all(is_too_large));
    }

    #[test]
    fn an_epoch_that_rounds_up_carries_into_the_date() {
        // Week 1930 began on 2017-01-01.
        let line = epoch_line(1930 * clock::WEEK - 10, 5, 0);
        assert_eq!(line, "> 2017 01 01 00 00  0.0000000  5  0\n");
    }
}
