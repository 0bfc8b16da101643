//! Abbreviated ASCII (manual, section 2.1.2): a header line, then body lines that start with `<`
//! and blanks. There is no checksum, so every doubt about a line ends the frame.

use crate::MAX_TEXT_LENGTH;
use crate::fields::parse_hex;
use crate::line::{MAX_PREFIX_LENGTH, is_blank, is_line_end, is_printable, is_stamp, name_length};

const MAX_HEADER_LENGTH: usize = 256;
/// How many line-end bytes may lie between the lines of one log.
const MAX_LINE_ENDS: usize = 8;

/// The end of the log that starts at `start`, and whether a line end closes its last line.
pub(crate) fn frame_at(data: &[u8], start: usize) -> Option<(usize, bool)> {
    let text = &data[start..data.len().min(start + MAX_TEXT_LENGTH)];
    name_length(&text[1..], b' ')?;
    let (mut end, mut closed) = line_end(&text[..text.len().min(MAX_HEADER_LENGTH)], 0);
    if !closed || !is_header(&text[1..end]) {
        return None;
    }
    while closed && let Some(line) = next_body_line(text, end) {
        (end, closed) = line_end(text, line);
    }
    Some((start + end, closed))
}

/// Whether `bytes` starts like a header line or a body line.
pub(crate) fn starts_like_line(bytes: &[u8]) -> bool {
    let [b'<', rest @ ..] = bytes else { return false };
    rest.starts_with(b"     ") || name_length(rest, b' ').is_some_and(|length| length > 2)
}

fn is_header(line: &[u8]) -> bool {
    let is_number = |word: &[u8]| word.iter().all(|&byte| byte.is_ascii_digit() || byte == b'.');
    let mut fields: [&[u8]; 11] = [&[]; 11];
    let count = words(line).zip(&mut fields).map(|(word, field)| *field = word).count();
    match fields[..count] {
        [_, week, seconds] => is_number(week) && is_number(seconds) && seconds.contains(&b'.'),
        [_, _, sequence, idle, _, week, seconds, status, crc, version] => {
            [sequence, idle, week, seconds, version].into_iter().all(is_number)
                && parse_hex(status).and(parse_hex(crc)).is_some()
        }
        _ => false,
    }
}

/// Where the line whose `<` is at `line` stops, and whether it stops at a line end. What could
/// start another frame stops it early: a log cut short must not swallow the next one.
fn line_end(text: &[u8], line: usize) -> (usize, bool) {
    let mut open_quote = None;
    for (at, &byte) in text.iter().enumerate().skip(line + 1) {
        match byte {
            b'"' => open_quote = open_quote.xor(Some(at)),
            b'<' if is_wrapped_header(&text[line + 1..at], &text[at + 1..], text) => {}
            b'<' | b'#' | b'%' | b'$' | b'[' if open_quote.is_none() => return (at, false),
            _ if is_printable(byte) => {}
            _ => return open_quote.map_or((at, is_line_end(byte)), |quote| (quote, false)),
        }
    }
    (open_quote.unwrap_or(text.len()), false)
}

/// Whether a `<` between `before` and `after` is that of the command which an RXCONFIG wraps.
fn is_wrapped_header(before: &[u8], after: &[u8], log: &[u8]) -> bool {
    log.starts_with(b"<RXCONFIG")
        && !after.starts_with(b"RXCONFIG")
        && before.iter().all(|&byte| is_blank(byte))
}

/// Where the `<` of the body line after the line end at `end` is, past any logger's stamp.
fn next_body_line(text: &[u8], end: usize) -> Option<usize> {
    let line = end + text[end..].iter().take(MAX_LINE_ENDS).position(|&byte| !is_line_end(byte))?;
    let mark = line + text[line..].iter().take(MAX_PREFIX_LENGTH).position(|&byte| byte == b'<')?;
    (is_stamp(&text[line..mark]) && is_blank(*text.get(mark + 1)?)).then_some(mark)
}

/// The blank-separated words of a line, with quoted strings whole.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    line.split(move |&byte| {
        quoted ^= byte == b'"';
        is_blank(byte) && !quoted
    })
    .filter(|word| !word.is_empty())
}

/// Where the body of an abbreviated frame starts: at the `<` of its second line.
pub fn abbreviated_body_start(frame: &[u8]) -> Option<usize> {
    next_body_line(frame, frame.iter().position(|&byte| is_line_end(byte))?)
}

/// Appends an abbreviated frame to `content` in ASCII syntax, `NAME,header;body`, so that one
/// decoder serves both.
pub fn abbreviated_as_ascii(frame: &[u8], content: &mut Vec<u8>) {
    let mut separator = None;
    let lines = frame.split(|&byte| is_line_end(byte));
    let marked = lines.filter_map(|line| Some(&line[memchr::memchr(b'<', line)? + 1..]));
    for (number, line) in marked.enumerate() {
        for word in words(line).filter(|word| *word != b"<") {
            content.extend(separator.replace(b','));
            content.extend_from_slice(word.strip_prefix(b"<").unwrap_or(word));
        }
        if number == 0 {
            separator = Some(b';');
        }
    }
}
