//! Small readers and writers of text.

use std::borrow::Cow;
use std::fmt::Write;

use novatab_wire::parse_hex;

/// Bytes from a recording as a string that loses nothing: what is not UTF-8 becomes `\xNN`, and so
/// does a backslash that could be mistaken for the start of that.
pub(crate) fn lossless(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !(bytes.contains(&b'\\') && text.contains("\\x"))
    {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(&chunk.valid().replace("\\x", "\\x5cx"));
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text.into()
}

/// What precedes the first NUL. Receivers leave old characters behind it.
pub(crate) fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())]
}

pub(crate) fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [b'"', inside @ .., b'"'] => inside,
        _ => text,
    }
}

/// The whole number that starts `text`, and its length.
#[inline]
pub(crate) fn leading_integer(text: &[u8]) -> Option<(i64, usize)> {
    let sign = usize::from(matches!(text.first()?, b'-' | b'+'));
    let (mut value, mut length) = (0u64, sign);
    while let Some(digit @ 0..=9) = text.get(length).map(|byte| byte.wrapping_sub(b'0')) {
        value = value.wrapping_mul(10).wrapping_add(digit.into());
        length += 1;
    }
    match length - sign {
        0 => None,
        1..=18 => Some((if text[0] == b'-' { -(value as i64) } else { value as i64 }, length)),
        _ => Some((str::from_utf8(&text[..length]).ok()?.parse().ok()?, length)),
    }
}

/// `text` as a whole number of type `T`.
#[inline]
pub(crate) fn integer<T: TryFrom<i64>>(text: &[u8]) -> Option<T> {
    let (value, length) = leading_integer(text)?;
    T::try_from(value).ok().filter(|_| length == text.len())
}

/// Pairs of hex digits as bytes.
pub(crate) fn hex_bytes(text: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_chunks::<2>() else { return None };
    pairs.iter().map(|pair| parse_hex(pair).map(|byte| byte as u8)).collect()
}

/// NMEA's `hhmmss.ss` as seconds since midnight.
pub(crate) fn seconds_of_day(text: &[u8]) -> Option<f64> {
    let (digits, fraction) = text.split_at_checked(6)?;
    let clock: u32 = integer(digits).filter(|_| digits[0].is_ascii_digit())?;
    let (hours, minutes, seconds) = (clock / 10_000, clock / 100 % 100, clock % 100);
    let fraction = match fraction {
        [] | [b'.'] => 0.0,
        [b'.', rest @ ..] if rest.iter().all(u8::is_ascii_digit) => {
            fast_float2::parse(fraction).ok()?
        }
        _ => return None,
    };
    (hours < 24 && minutes < 60 && seconds <= 60)
        .then(|| f64::from(hours * 3600 + minutes * 60 + seconds) + fraction)
}

/// NMEA's `dddmm.mmmm` as degrees.
pub(crate) fn degrees_and_minutes(text: &[u8]) -> Option<f64> {
    let point = text.iter().position(|&byte| byte == b'.').unwrap_or(text.len());
    let (degrees, minutes) = text.split_at(point.saturating_sub(2));
    let degrees: u8 = if degrees.is_empty() { 0 } else { integer(degrees)? };
    let minutes: f64 = fast_float2::parse(minutes).ok()?;
    (0.0..=60.0).contains(&minutes).then(|| f64::from(degrees) + minutes / 60.0)
}
