//! What the text encodings share: names, line ends, and what loggers put before a line.

const MAX_NAME_LENGTH: usize = 48;
/// The longest logger's stamp and prompt before a line that has no checksum to vouch for it.
pub(crate) const MAX_PREFIX_LENGTH: usize = 96;
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

#[inline]
pub(crate) fn is_line_end(byte: u8) -> bool {
    byte == b'\r' || byte == b'\n'
}

pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub(crate) fn is_printable(byte: u8) -> bool {
    byte.is_ascii_graphic() || is_blank(byte)
}

/// The length of the message name that starts `bytes` and is followed by `separator`.
#[inline]
pub(crate) fn name_length(bytes: &[u8], separator: u8) -> Option<usize> {
    if !bytes.first()?.is_ascii_uppercase() {
        return None;
    }
    let in_name = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == b'_';
    let length = bytes.iter().take(MAX_NAME_LENGTH).position(|byte| !in_name(byte))?;
    (length >= 2 && bytes[length] == separator).then_some(length)
}

/// Whether `prefix` could be a time stamp or a prompt rather than a sentence: it has letters only
/// in brackets, or as the T and Z of ISO 8601.
pub(crate) fn is_stamp(prefix: &[u8]) -> bool {
    let mut in_brackets = false;
    prefix.strip_prefix(BYTE_ORDER_MARK).unwrap_or(prefix).iter().all(|&byte| {
        in_brackets = byte == b'[' || (in_brackets && byte != b']');
        is_printable(byte)
            && (in_brackets || !byte.is_ascii_alphabetic() || matches!(byte, b'T' | b'Z'))
    })
}

/// Whether only blanks follow `at` on its line.
pub(crate) fn line_ends_at(data: &[u8], at: usize) -> bool {
    let mut rest = data[at..].iter().take(MAX_PREFIX_LENGTH + 1);
    rest.find(|&&byte| !is_blank(byte))
        .map_or(data.len() - at <= MAX_PREFIX_LENGTH, |&byte| is_line_end(byte))
}

/// Whether only a stamp or a prompt precedes `at` on its line.
pub(crate) fn line_starts_at(data: &[u8], at: usize) -> bool {
    let before = &data[at.saturating_sub(MAX_PREFIX_LENGTH)..at];
    let prefix = before.rsplit(|&byte| is_line_end(byte)).next().unwrap_or_default();
    match prefix.last() {
        None | Some(b']') => true,
        Some(&last) => prefix == BYTE_ORDER_MARK || (is_blank(last) && is_stamp(prefix)),
    }
}
