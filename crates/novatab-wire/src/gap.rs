//! What lies between frames.

use crate::line::{BYTE_ORDER_MARK, is_blank, is_line_end, is_printable, name_length};
use crate::{abbreviated, ascii, binary, foreign, nmea};

/// The longest range that [`next_range`] returns, and the furthest that it looks ahead.
pub const MAX_RANGE_LENGTH: usize = 128 * 1024;
/// How many foreign checksums may fail within one range before it stops trying them.
const MAX_FOREIGN_MISSES: usize = 64;

/// What a range of bytes outside any frame is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    /// Line ends, blanks, prompts and byte-order marks.
    Filler,
    /// A frame whose checksum fails.
    BadCrc,
    /// A frame that lacks its end, or a line of text that lacks its start.
    Truncated,
    /// Other text: echoed commands, a logger's stamps.
    Text,
    /// RTCM 3 messages.
    Rtcm3,
    /// u-blox messages.
    Ubx,
    /// Septentrio blocks.
    Sbf,
    /// Logs of NovAtel's OEM3 generation.
    Oem3,
    /// Anything else, such as the rest of a frame whose sync is gone.
    Unknown,
}

impl GapKind {
    /// Its name in the `unparsed` table.
    pub fn label(self) -> &'static str {
        match self {
            Self::Filler => "filler",
            Self::BadCrc => "bad_crc",
            Self::Truncated => "truncated",
            Self::Text => "text",
            Self::Rtcm3 => "rtcm3",
            Self::Ubx => "ubx",
            Self::Sbf => "sbf",
            Self::Oem3 => "oem3",
            Self::Unknown => "unknown",
        }
    }
}

/// The kind and end of the first range of the gap `start..end`, which must not be empty.
///
/// Any `end` more than [`MAX_RANGE_LENGTH`] past `start` gives the same answer, so a long gap can
/// be worked off before its end is known.
#[inline]
pub fn next_range(data: &[u8], start: usize, end: usize) -> (GapKind, usize) {
    let gap = &data[start..end.min(start + MAX_RANGE_LENGTH)];
    let (kind, length) = match gap {
        b"\r\n" => (GapKind::Filler, 2),
        _ => classify(gap, &data[start..]),
    };
    (kind, start + length)
}

/// `rest` is the recording from the gap's start on.
fn classify(gap: &[u8], rest: &[u8]) -> (GapKind, usize) {
    let filler = filler_length(gap);
    if filler > 0 {
        return (GapKind::Filler, filler);
    }
    let reaches_the_end = gap.len() == rest.len();
    if binary::starts_with_sync(gap) || (reaches_the_end && [0xAA, 0x44].starts_with(gap)) {
        let claimed = binary::claimed_length(rest).unwrap_or(binary::LONG_HEADER_LENGTH);
        let cut_off = reaches_the_end && claimed > gap.len();
        let kind = if cut_off { GapKind::Truncated } else { GapKind::BadCrc };
        return (kind, claimed.min(gap.len()));
    }
    if let Some(run) = foreign_run(gap) {
        return run;
    }
    let line = line_length(gap);
    if starts_like_text_frame(gap) || is_line_of_a_frame(&gap[..line]) {
        let whole = starts_like_text_frame(gap) && has_checksum(&gap[..line]);
        return (if whole { GapKind::BadCrc } else { GapKind::Truncated }, line);
    }
    match text_length(gap) {
        0 => (GapKind::Unknown, unknown_length(gap)),
        length => (GapKind::Text, length),
    }
}

fn filler_length(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    loop {
        let length = match rest {
            [byte, ..] if is_line_end(*byte) || is_blank(*byte) => 1,
            [b'[', port @ ..] => name_length(port, b']').map_or(0, |length| length + 2),
            _ if rest.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
            _ => 0,
        };
        if length == 0 {
            return bytes.len() - rest.len();
        }
        rest = &rest[length..];
    }
}

#[inline]
fn starts_like_text_frame(bytes: &[u8]) -> bool {
    matches!(bytes, [b'#' | b'%' | b'$' | b'<', b'A'..=b'Z' | b' ', ..])
        && (ascii::starts_like_frame(bytes)
            || nmea::starts_like_sentence(bytes)
            || abbreviated::starts_like_line(bytes))
}

/// Terminals also record backspaces and escape sequences.
fn is_text(byte: u8) -> bool {
    is_printable(byte) || matches!(byte, 0x08 | 0x1B | 0x7F)
}

/// The length of the text that starts `bytes`, up to a line end or the start of a damaged frame.
/// A damaged frame runs to its line end whatever it holds.
fn line_length(bytes: &[u8]) -> usize {
    let is_frame = starts_like_text_frame(bytes);
    let continues = |at: usize| match is_frame {
        true => !is_line_end(bytes[at]) && !binary::starts_with_sync(&bytes[at..]),
        false => is_text(bytes[at]) && !starts_like_text_frame(&bytes[at..]),
    };
    (0..bytes.len()).take_while(|&at| continues(at)).count()
}

fn has_checksum(line: &[u8]) -> bool {
    let digits = if line.starts_with(b"$") { 2 } else { 8 };
    memchr::memrchr(b'*', line).is_some_and(|star| {
        line.get(star + 1..=star + digits).is_some_and(|sum| sum.iter().all(u8::is_ascii_hexdigit))
    })
}

fn is_line_of_a_frame(line: &[u8]) -> bool {
    line.contains(&b',') && has_checksum(line)
}

/// The length of the lines of plain text that start `gap`, without the last one's line end.
fn text_length(gap: &[u8]) -> usize {
    let (mut length, mut next) = (0, 0);
    while next < gap.len() && !starts_like_text_frame(&gap[next..]) {
        let line = &gap[next..next + line_length(&gap[next..])];
        let after = &gap[next + line.len()..];
        let runs_into_binary = after.first().is_some_and(|&b| !is_text(b) && !is_line_end(b))
            && !binary::starts_with_sync(after);
        if line.is_empty() || runs_into_binary || is_line_of_a_frame(line) {
            break;
        }
        length = next + line.len();
        next = length + after.iter().take_while(|&&byte| is_line_end(byte)).count();
        if filler_length(&gap[next..]) > 0 {
            break;
        }
    }
    length
}

/// The frames of one other protocol that start `gap`.
fn foreign_run(gap: &[u8]) -> Option<(GapKind, usize)> {
    let (kind, _) = foreign::candidate(gap)?;
    let mut length = 0;
    while let Some((next_kind, frame)) = foreign::candidate(&gap[length..])
        && next_kind == kind
        && foreign::holds(kind, frame)
    {
        length += frame.len();
    }
    (length > 0).then_some((kind, length))
}

/// The distance to the next thing that can be named.
fn unknown_length(gap: &[u8]) -> usize {
    let mut misses = 0;
    let can_be_named = |&at: &usize| {
        let rest = &gap[at..];
        binary::starts_with_sync(rest)
            || starts_like_text_frame(rest)
            || foreign::candidate(rest).is_some_and(|(kind, frame)| {
                misses += 1;
                misses <= MAX_FOREIGN_MISSES && foreign::holds(kind, frame)
            })
    };
    let may_start = |&at: &usize| matches!(gap[at], 0xAA | 0xB5 | 0xD3 | b'#' | b'%' | b'$' | b'<');
    (1..gap.len()).filter(may_start).find(can_be_named).unwrap_or(gap.len())
}
