//! What lies between frames.

mod text;

use crate::line::{BYTE_ORDER_MARK, is_blank, is_line_end, name_length};
use crate::scan::zero_pages_length;
use crate::{binary, foreign};

/// The longest range that [`next_range`] returns, and the furthest that it looks ahead.
pub const MAX_RANGE_LENGTH: usize = 128 * 1024;
/// Syncs that stand closer than a header's length are one damaged frame, not several.
const SHORTEST_HEADER: usize = 12;
/// More zeros than this around a line end are not padding, but what a power cut leaves.
const MAX_ZERO_PADDING: usize = 16;

/// What a range of bytes outside any frame is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    /// Line ends, padding, prompts and byte-order marks.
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
        return damaged_binary(gap, rest);
    }
    let named = match foreign::candidate(gap) {
        Some((kind, _)) => foreign_run(kind, gap),
        None => text::classify(gap),
    };
    named.unwrap_or_else(|| {
        let length = next_named(gap, zero_pages_length(gap));
        let is_frame = binary::lacks_only_its_sync(&gap[..length]);
        (if is_frame { GapKind::BadCrc } else { GapKind::Unknown }, length)
    })
}

fn filler_length(bytes: &[u8]) -> usize {
    let mut at = 0;
    loop {
        let rest = &bytes[at..];
        let length = match rest {
            [byte, ..] if is_line_end(*byte) || is_blank(*byte) => 1,
            [b'[', port @ ..] => name_length(port, b']').map_or(0, |length| length + 2),
            [0, ..] => {
                let zeros = rest.iter().take(MAX_ZERO_PADDING).take_while(|&&b| b == 0).count();
                let neighbour = rest.get(zeros).or(bytes[..at].last());
                if neighbour.is_some_and(|&byte| is_line_end(byte)) { zeros } else { 0 }
            }
            _ if rest.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
            _ => 0,
        };
        if length == 0 {
            return at;
        }
        at += length;
    }
}

/// The damaged binary frame that starts `gap`. Bytes may have been dropped or inserted, or its
/// length may be what is damaged, so that length counts only where something else starts there.
fn damaged_binary(gap: &[u8], rest: &[u8]) -> (GapKind, usize) {
    let claimed = binary::claimed_length(rest).unwrap_or(binary::LONG_HEADER_LENGTH);
    if gap.get(claimed..).is_some_and(|after| after.is_empty() || binary::starts_with_sync(after)) {
        return (GapKind::BadCrc, claimed);
    }
    let next = next_named(gap, SHORTEST_HEADER);
    match gap.get(claimed..next) {
        Some(after) if text::is_all_text(after) || binary::lacks_only_its_sync(after) => {
            (GapKind::BadCrc, claimed)
        }
        None if next == rest.len() => (GapKind::Truncated, next),
        _ => (GapKind::BadCrc, next),
    }
}

/// The frames of one other protocol that start `gap`.
fn foreign_run(kind: GapKind, gap: &[u8]) -> Option<(GapKind, usize)> {
    let mut length = 0;
    while let Some((next_kind, frame)) = foreign::candidate(&gap[length..])
        && next_kind == kind
        && foreign::holds(kind, frame)
    {
        length += frame.len();
    }
    (length > 0).then_some((kind, length))
}

/// Where the next thing that can be named starts, from `at` on. Nothing starts at 0.
fn next_named(gap: &[u8], mut at: usize) -> usize {
    let may_start = |byte: &u8| matches!(byte, 0xAA | 0xB5 | 0xD3 | b'#' | b'%' | b'$' | b'<');
    while let Some(distance) = gap.get(at..).and_then(|rest| rest.iter().position(may_start)) {
        at += distance;
        let rest = &gap[at..];
        let candidate = foreign::candidate(rest);
        if at > 0
            && (binary::starts_with_sync(rest)
                || text::starts_like_frame(rest)
                || candidate.is_some_and(|(kind, frame)| foreign::holds(kind, frame)))
        {
            return at;
        }
        // Moving on by a share of what a failed checksum has read keeps the time linear.
        at += candidate.map_or(1, |(_, frame)| frame.len().div_ceil(4));
    }
    gap.len()
}
