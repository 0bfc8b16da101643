//! Says what a stream is when it is not a recording that can be decoded.

use memchr::{memchr_iter, memmem};
use novatab_wire::FrameKind;

use crate::container::container;
use crate::frames::frames;

const SAMPLE_LENGTH: usize = 1 << 20;
const TIME_STATUSES: [&[u8]; 5] = [b"FINE", b"COARSE", b"UNKNOWN", b"SATTIME", b"APPROXIMATE"];

/// Says what a stream without frames probably is and what to do next, from its first mebibyte.
///
/// The answer is one line that starts in lower case, to follow an error's own words.
pub fn likely_cause(bytes: &[u8]) -> Option<String> {
    let sample = &bytes[..bytes.len().min(SAMPLE_LENGTH)];
    if let Some(what) = container(sample) {
        return Some(format!("it is {what}"));
    }
    if looks_text_mode_damaged(sample) {
        return Some(
            "it looks like a binary recording that went through a text-mode transfer, an editor \
             or PowerShell's `>`; copy the original again in binary mode"
                .to_owned(),
        );
    }
    if let Some(cause) = text_cause(sample) {
        return Some(cause.to_owned());
    }
    if !sample.is_empty() && sample.iter().all(|&byte| byte == 0) {
        return Some(
            "it starts with nothing but zeros, as when a logger loses power before it writes; \
             look for another copy"
                .to_owned(),
        );
    }
    foreign_protocol(sample).map(|(protocol, next)| format!("it looks like {protocol}; {next}"))
}

/// Whether the first mebibyte of a binary recording has had its line ends translated or has been
/// re-encoded as text. Frames without a byte that was changed survive that.
pub fn looks_text_mode_damaged(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(SAMPLE_LENGTH)];
    is_reencoded(sample) || has_translated_line_ends(sample)
}

/// Whether the sync byte AA has mostly turned into what some character set makes of it.
fn is_reencoded(sample: &[u8]) -> bool {
    let (mut intact, mut changed) = (0, 0);
    for at in memchr_iter(0x44, sample) {
        let is_header = matches!(sample[at + 1..], [0x12, 0x1C, ..] | [0x13, ..]);
        match sample[..at] {
            // Latin-1, code page 437 and the replacement character in UTF-8, ASCII's stand-in,
            // and the byte without its eighth bit.
            [.., 0xC2, 0xAA | 0xAC] | [.., 0xEF, 0xBF, 0xBD] | [.., b'?' | 0x2A] if is_header => {
                changed += 1
            }
            [.., 0xAA] if is_header => intact += 1,
            _ => {}
        }
    }
    // In other binary data, chance gives the shortest pattern once in 8 MB.
    changed > intact && (changed >= 3 || sample.len() <= changed * 4096)
}

/// Whether translating the line ends back mends binary frames, which proves it.
fn has_translated_line_ends(sample: &[u8]) -> bool {
    let line_feeds = memchr_iter(b'\n', sample).count();
    let pairs = memmem::find_iter(sample, b"\r\n").count();
    let (from, to): (&[u8], &[u8]) = match pairs {
        _ if line_feeds == 0 || memmem::find(sample, b"\xAA\x44").is_none() => return false,
        0 => (b"\n", b"\r\n"),
        _ if pairs == line_feeds => (b"\r\n", b"\n"),
        _ => return false,
    };
    let mut mended = Vec::with_capacity(sample.len());
    let mut copied = 0;
    for at in memmem::find_iter(sample, from) {
        mended.extend_from_slice(&sample[copied..at]);
        mended.extend_from_slice(to);
        copied = at + from.len();
    }
    mended.extend_from_slice(&sample[copied..]);
    frames(&mended).any(|frame| {
        frame.kind == FrameKind::Binary && mended[frame.start..frame.end].contains(&b'\n')
    })
}

fn text_cause(sample: &[u8]) -> Option<&'static str> {
    if memmem::find(&sample[..sample.len().min(256)], b"RINEX VERSION / TYPE").is_some() {
        return Some("it is a RINEX file; give the receiver's own recording that it was made from");
    }
    let logs = || sample.split(|byte| b"\r\n".contains(byte)).filter_map(ascii_log);
    // Unicore's headers name the time system where NovAtel's have a sequence number.
    if logs().any(|fields| fields.split(|&byte| byte == b',').nth(2) == Some(b"GPS")) {
        return Some("it looks like Unicore's ASCII protocol; use Unicore's tools for it");
    }
    logs().next().map(|_| {
        "it has ASCII logs but no CRC holds, as when a spreadsheet has re-saved the file; \
         use the file as the logger wrote it"
    })
}

/// What follows the name, if `line` has the outline of an ASCII log whatever its separators.
fn ascii_log(line: &[u8]) -> Option<&[u8]> {
    let start = line.iter().position(|byte| b"#%".contains(byte))?;
    let rest = &line[start + 1..];
    let in_name = |byte: &u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == b'_';
    let (name, fields) = rest.split_at(rest.iter().position(|byte| !in_name(byte))?);
    let has_header = match line[start] {
        b'#' => TIME_STATUSES.iter().any(|status| memmem::find(fields, status).is_some()),
        _ => name.ends_with(b"A") && fields.contains(&b'*'),
    };
    (name.len() >= 4 && b",;\t\"".contains(&fields[0]) && has_header).then_some(fields)
}

/// The protocol that fills `sample`, and what to do about it.
fn foreign_protocol(sample: &[u8]) -> Option<(&'static str, &'static str)> {
    const THEIRS: &str = "novatab reads only NovAtel's protocol, so use that maker's tools";
    // A sync of two bytes turns up by chance once in 64 kB.
    let is_marked = |sync: &[u8]| {
        let count = memmem::find_iter(sample, sync).count();
        (count >= 4 || sample.starts_with(sync)) && sample.len() <= count * 4096
    };
    Some(if is_marked(b"\xAA\x44\x11") {
        ("NovAtel's OEM3 format", "novatab reads OEM4 and later, so try RTKLIB's convbin")
    } else if is_marked(b"\xAA\x44\xB5") {
        ("Unicore's binary protocol", THEIRS)
    } else if is_marked(b"\xB5\x62") {
        ("u-blox UBX", THEIRS)
    } else if is_marked(b"$@") && sample.contains(&0) {
        ("Septentrio SBF", THEIRS)
    } else if is_filled_with(sample, rtcm_length) {
        ("RTCM 3 corrections only", "record the port on which the receiver sends its logs")
    } else if is_filled_with(sample, trimble_length) {
        ("Trimble's GSOF or RT27 packets", THEIRS)
    } else if is_filled_with(sample, swift_length) {
        ("Swift Navigation SBP", THEIRS)
    } else {
        return None;
    })
}

/// Whether half of `sample` is frames that each end where another starts, which is how to know a
/// protocol with a single sync byte.
fn is_filled_with(sample: &[u8], frame_length: fn(&[u8]) -> Option<usize>) -> bool {
    let (mut at, mut covered) = (0, 0);
    while at < sample.len() {
        let is_followed = |length: &usize| {
            sample
                .get(at + length..)
                .is_some_and(|next| next.is_empty() || frame_length(next).is_some())
        };
        let length = frame_length(&sample[at..]).filter(is_followed);
        covered += length.unwrap_or(0);
        at += length.unwrap_or(1);
    }
    covered * 2 > sample.len()
}

fn rtcm_length(bytes: &[u8]) -> Option<usize> {
    let &[0xD3, high @ 0..=3, low, ..] = bytes else { return None };
    Some(usize::from(u16::from_be_bytes([high, low])) + 6)
}

fn trimble_length(bytes: &[u8]) -> Option<usize> {
    let &[0x02, _, _, data, ..] = bytes else { return None };
    let length = usize::from(data) + 6;
    (bytes.get(length - 1) == Some(&0x03)).then_some(length)
}

fn swift_length(bytes: &[u8]) -> Option<usize> {
    // The high byte of a message type is never a letter, which keeps a run of `U` out.
    let &[0x55, _, 0..=0x40 | 0x7F.., _, _, payload, ..] = bytes else { return None };
    Some(usize::from(payload) + 8)
}
