//! Binary frames, with the long header (manual, Table 4) or the short one (Table 7).

use std::hint::select_unpredictable;

/// The length of the documented long header. Its length byte may announce a longer one.
pub const LONG_HEADER_LENGTH: usize = 28;
const SHORT_HEADER_LENGTH: usize = 12;
const CRC_LENGTH: usize = 4;
pub(crate) const LONG_SYNC: u8 = 0x12;
const SHORT_SYNC: u8 = 0x13;
/// The frames that stand for the parsed messages of a ROS bag have this sync.
pub(crate) const PARSED_SYNC: u8 = b'R';
/// The length of their header.
pub const PARSED_HEADER_LENGTH: usize = 48;

pub(crate) fn starts_with_sync(bytes: &[u8]) -> bool {
    matches!(bytes, [0xAA, 0x44, LONG_SYNC | SHORT_SYNC, ..])
}

/// The length, CRC included, that the header at the start of `bytes` claims for its frame.
#[inline]
pub fn claimed_length(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0xAA, 0x44, SHORT_SYNC, body, ..] => {
            Some(SHORT_HEADER_LENGTH + usize::from(body) + CRC_LENGTH)
        }
        [0xAA, 0x44, LONG_SYNC, header @ 12..=255, _, _, _, _, low, high, ..]
        | [0xAA, 0x44, PARSED_SYNC, header @ 48, _, _, _, _, low, high, ..] => {
            Some(usize::from(header) + usize::from(u16::from_le_bytes([low, high])) + CRC_LENGTH)
        }
        _ => None,
    }
}

/// The same for a `header` whose sync is known to be sound. It has no branch to miss.
#[inline(always)]
pub fn sound_length(header: &[u8; 10]) -> usize {
    let long_body = usize::from(u16::from_le_bytes([header[8], header[9]]));
    let rest = select_unpredictable(header[2] == SHORT_SYNC, SHORT_HEADER_LENGTH, long_body);
    usize::from(header[3]) + rest + CRC_LENGTH
}

/// Whether `bytes` would be a frame of just this length if one byte of its sync were mended.
pub(crate) fn lacks_only_its_sync(bytes: &[u8]) -> bool {
    let Some(&(mut header)) = bytes.first_chunk::<10>() else { return false };
    [[0xAA, 0x44, LONG_SYNC], [0xAA, 0x44, SHORT_SYNC]].iter().any(|sync| {
        header[..3].copy_from_slice(sync);
        sync.iter().zip(bytes).filter(|(right, found)| right != found).count() == 1
            && claimed_length(&header) == Some(bytes.len())
    })
}

/// A view of one binary frame.
#[derive(Clone, Copy, Debug)]
pub struct BinaryFrame<'a> {
    bytes: &'a [u8],
}

impl<'a> BinaryFrame<'a> {
    /// The frame at the start of `bytes`, if it is all there. Its CRC is not checked here.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        Some(Self { bytes: bytes.get(..claimed_length(bytes)?)? })
    }

    /// The whole frame.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// Whether it has the long header.
    #[inline]
    pub fn is_long(self) -> bool {
        self.bytes[2] != SHORT_SYNC
    }

    /// Whether it stands for a message that a ROS driver has parsed.
    #[inline]
    pub fn is_parsed(self) -> bool {
        self.bytes[2] == PARSED_SYNC
    }

    /// The message ID.
    #[inline]
    pub fn id(self) -> u16 {
        u16::from_le_bytes([self.bytes[4], self.bytes[5]])
    }

    /// Whether it is the receiver's reply to a command.
    #[inline]
    pub fn is_response(self) -> bool {
        self.is_long() && self.bytes[6] & 0x80 != 0
    }

    /// Where the body starts.
    #[inline]
    pub fn header_length(self) -> usize {
        if self.is_long() { usize::from(self.bytes[3]) } else { SHORT_HEADER_LENGTH }
    }

    /// What lies between the header and the CRC.
    #[inline]
    pub fn body(self) -> &'a [u8] {
        &self.bytes[self.header_length()..self.bytes.len() - CRC_LENGTH]
    }

    /// The long header's documented part, unless the header is short or stops before its end.
    #[inline]
    pub fn long_header(self) -> Option<&'a [u8; LONG_HEADER_LENGTH]> {
        self.bytes[..self.header_length()].first_chunk()
    }

    /// The header's GPS week and milliseconds, unless a long header stops early.
    #[inline]
    pub fn week_and_millis(self) -> Option<(u16, u32)> {
        let time = if self.is_long() { &self.long_header()?[14..] } else { &self.bytes[6..] };
        let &[w0, w1, m0, m1, m2, m3] = time.first_chunk()?;
        Some((u16::from_le_bytes([w0, w1]), u32::from_le_bytes([m0, m1, m2, m3])))
    }
}
