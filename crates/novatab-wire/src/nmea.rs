//! The two formats with no NovAtel header: NMEA sentences and TSS1 lines.

use crate::fields::parse_hex;
use crate::line::{is_printable, line_ends_at, name_length};

/// The standard allows 82 characters; proprietary sentences take more.
const MAX_SENTENCE_LENGTH: usize = 1024;
const TSS1_LENGTH: usize = 25;

pub(crate) fn starts_like_sentence(bytes: &[u8]) -> bool {
    matches!(bytes, [b'$', rest @ ..] if name_length(rest, b',').is_some_and(|length| length >= 4))
}

/// The end of the sentence that starts at `start`, if its checksum holds.
pub(crate) fn sentence_at(data: &[u8], start: usize) -> Option<usize> {
    if !starts_like_sentence(&data[start..]) {
        return None;
    }
    let rest = &data[start + 1..];
    // One in 256 checksums holds by chance, so a sentence never reaches across another's start.
    let stops = |&at: &usize| match rest[at] {
        b'*' | b'$' => true,
        b'#' | b'%' | b'<' => rest.get(at + 1).is_some_and(u8::is_ascii_uppercase),
        byte => !is_printable(byte),
    };
    let length = (0..rest.len().min(MAX_SENTENCE_LENGTH)).find(stops)?;
    let [b'*', high, low, after @ ..] = &rest[length..] else { return None };
    let checksum = rest[..length].iter().fold(0, |sum, byte| sum ^ byte);
    (parse_hex(&[*high, *low])? == u32::from(checksum)
        && !after.first().is_some_and(u8::is_ascii_hexdigit))
    .then_some(start + length + 4)
}

/// The parts of an NMEA sentence.
#[derive(Clone, Copy, Debug)]
pub struct Sentence<'a> {
    /// What follows the `$`, such as `GNGGA` or `PASHR`.
    pub address: &'a [u8],
    /// The fields after the address.
    pub body: &'a [u8],
}

impl<'a> Sentence<'a> {
    /// Splits a whole sentence, from `$` to its checksum.
    pub fn new(frame: &'a [u8]) -> Option<Self> {
        let content = frame.get(1..frame.len().checked_sub(3)?)?;
        let comma = memchr::memchr(b',', content)?;
        Some(Self { address: &content[..comma], body: &content[comma + 1..] })
    }

    /// The talker and the sentence type. Proprietary sentences have neither.
    pub fn talker_and_type(&self) -> Option<(&'a [u8], [u8; 3])> {
        match *self.address {
            [first, _, a, b, c] if first != b'P' => Some((&self.address[..2], [a, b, c])),
            _ => None,
        }
    }
}

pub(crate) fn starts_like_tss1(bytes: &[u8]) -> bool {
    matches!(bytes.first_chunk::<8>(), Some([b':', digits @ .., b' ']) if parse_hex(digits).is_some())
}

/// The end of the TSS1 line that starts at `start`, if nothing else follows on that line.
pub(crate) fn tss1_at(data: &[u8], start: usize) -> Option<usize> {
    let end = start + TSS1_LENGTH;
    Tss1::new(data.get(start..end)?)?;
    line_ends_at(data, end).then_some(end)
}

/// The values of a TSS1 line, `:XXAAAA MHHHHQMRRRR MPPPP` (manual, section 5.2.52).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tss1 {
    /// In m/s².
    pub horizontal_accel: f64,
    /// In m/s².
    pub vertical_accel: f64,
    /// In metres.
    pub heave: f64,
    /// `F` once the INS is aligned, `H` before.
    pub status: char,
    /// In degrees.
    pub roll: f64,
    /// In degrees.
    pub pitch: f64,
}

impl Tss1 {
    /// Reads a line without its line end.
    pub fn new(line: &[u8]) -> Option<Self> {
        let line: &[u8; TSS1_LENGTH] = line.try_into().ok()?;
        if [line[0], line[7], line[19]] != *b":  " || !line[13].is_ascii_alphabetic() {
            return None;
        }
        let hundredths = |field: &[u8]| {
            let sign = [(b' ', 1), (b'-', -1)].iter().find(|(mark, _)| *mark == field[0])?.1;
            let digit =
                |sum: i32, &byte: &u8| Some(sum * 10 + char::from(byte).to_digit(10)? as i32);
            Some(f64::from(sign * field[1..].iter().try_fold(0, digit)?) / 100.0)
        };
        Some(Self {
            horizontal_accel: f64::from(parse_hex(&line[1..3])? * 383) / 10_000.0,
            vertical_accel: f64::from(parse_hex(&line[3..7])? as u16 as i16) / 1600.0,
            heave: hundredths(&line[8..13])?,
            status: char::from(line[13]),
            roll: hundredths(&line[14..19])?,
            pitch: hundredths(&line[20..25])?,
        })
    }
}
