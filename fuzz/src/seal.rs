//! Mends checksums after a mutation. Without this, no mutated body would reach a decoder.

use novatab_wire::{BinaryFrame, crc32};

/// Mends each line's checksum, except one that starts with `0`: damage has to stay reachable too.
pub fn text(data: &mut [u8]) {
    for line in data.split_mut(|byte| b"\r\n".contains(byte)) {
        let start = line.iter().position(|byte| b"#%$".contains(byte));
        let star = line.iter().rposition(|&byte| byte == b'*');
        let Some((start, star)) = start.zip(star).filter(|(start, star)| start < star) else {
            continue;
        };
        let content = &line[start + 1..star];
        let checksum = match line[start] {
            b'$' => format!("{:02X}", content.iter().fold(0, |sum, byte| sum ^ byte)),
            _ => format!("{:08x}", crc32(content)),
        };
        if let Some(digits @ [b'1'..=0xFF, ..]) = line.get_mut(star + 1..=star + checksum.len()) {
            digits.copy_from_slice(checksum.as_bytes());
        }
    }
}

/// Mends the CRC at each binary frame's claimed end, except one that starts with a zero byte.
/// Going backwards lets a frame inside another stay valid.
pub fn binary(data: &mut [u8]) {
    for start in (0..data.len()).rev() {
        if let Some(frame) = BinaryFrame::new(&data[start..]) {
            let end = start + frame.bytes().len();
            let (content, crc) = data[start..end].split_at_mut(end - start - 4);
            if crc[0] != 0 {
                crc.copy_from_slice(&crc32(content).to_le_bytes());
            }
        }
    }
}

/// Makes each binary frame reach to the next sync, so that inserting bytes grows its body. A sync
/// straight after a long header is a wrapped command's, and ends nothing.
pub fn binary_lengths(data: &mut [u8]) {
    let mut starts = Vec::<usize>::new();
    for at in 0..data.len() {
        if matches!(data[at..], [0xAA, 0x44, 0x12 | 0x13, ..])
            && starts.last().is_none_or(|&last| at != last + 28)
        {
            starts.push(at);
        }
    }
    starts.push(data.len());
    for pair in starts.windows(2) {
        let length = pair[1] - pair[0];
        match &mut data[pair[0]..pair[1]] {
            [_, _, 0x13, body, ..] => *body = length.saturating_sub(16) as u8,
            [_, _, _, header, _, _, _, _, low, high, ..] => {
                let body = length.saturating_sub(usize::from(*header) + 4) as u16;
                [*low, *high] = body.to_le_bytes();
            }
            _ => {}
        }
    }
}
