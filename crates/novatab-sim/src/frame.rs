//! Frames in every encoding, with the right checksums (manual, section 2.1).
//!
//! Text frames take the message's bare name (`BESTPOS`) and end in CR LF.

/// The fields of a long header. Short headers use only `week` and `milliseconds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// Port address (Table 5): 0x20 is COM1, 0x21 is COM1_1, 0xA0 is SPECIAL.
    pub port: u8,
    /// Counts down to 0 within a set of related logs.
    pub sequence: u16,
    /// Processor idle time in half percent, as on the wire.
    pub idle_half_percent: u8,
    /// Quality of the time (Table 10): 20 is UNKNOWN, 180 is FINESTEERING.
    pub time_status: u8,
    /// GPS week.
    pub week: u16,
    /// Milliseconds into the week.
    pub milliseconds: u32,
    /// Receiver status bits (Table 3).
    pub receiver_status: u32,
    /// The "reserved" word, which identifies the message's layout.
    pub definition_crc: u16,
    /// Firmware build number.
    pub software_version: u16,
    /// Measurement source: the low five bits of the message type, or a suffix such as `_1`.
    pub source: u8,
    /// Whether this is a reply: bit 7 of the message type, or `R` in place of `A` after the name.
    pub response: bool,
    /// Length of a long binary header. Above 28 it is padded with zeros; below, it is cut off.
    pub length: u8,
}

impl Default for Header {
    /// A healthy OEM6 on COM1 at 2024-05-15 11:59:42 UTC (week 2314, 302,400 s).
    fn default() -> Self {
        Self {
            port: 0x20,
            sequence: 0,
            idle_half_percent: 140,
            time_status: 180,
            week: 2314,
            milliseconds: 302_400_000,
            receiver_status: 0,
            definition_crc: 0,
            software_version: 13754,
            source: 0,
            response: false,
            length: 28,
        }
    }
}

impl Header {
    /// The default header at another time.
    pub fn at(week: u16, milliseconds: u32) -> Self {
        Self { week, milliseconds, ..Self::default() }
    }

    fn port_name(&self) -> String {
        const NAMES: [&str; 8] =
            ["NO_PORTS", "COM1", "COM2", "COM3", "USB", "SPECIAL", "THISPORT", "FILE"];
        match (usize::from(self.port >> 5), self.port & 31) {
            (port, 0) => NAMES[port].to_owned(),
            (0, _) => self.port.to_string(),
            (port, virtual_port) => format!("{}_{virtual_port}", NAMES[port]),
        }
    }

    fn time_status_name(&self) -> String {
        let name = match self.time_status {
            20 => "UNKNOWN",
            60 => "APPROXIMATE",
            80 => "COARSEADJUSTING",
            100 => "COARSE",
            120 => "COARSESTEERING",
            130 => "FREEWHEELING",
            140 => "FINEADJUSTING",
            160 => "FINE",
            170 => "FINEBACKUPSTEERING",
            180 => "FINESTEERING",
            200 => "SATTIME",
            other => return other.to_string(),
        };
        name.to_owned()
    }

    fn source_suffix(&self) -> String {
        if self.source == 0 { String::new() } else { format!("_{}", self.source) }
    }

    fn short_text(&self, separator: char) -> String {
        let (seconds, fraction) = (self.milliseconds / 1000, self.milliseconds % 1000);
        format!("{}{separator}{seconds}.{fraction:03}", self.week)
    }

    fn long_text(&self, separator: char) -> String {
        [
            self.port_name(),
            self.sequence.to_string(),
            format!("{}.{}", self.idle_half_percent / 2, self.idle_half_percent % 2 * 5),
            self.time_status_name(),
            self.short_text(separator),
            format!("{:08x}", self.receiver_status),
            format!("{:04x}", self.definition_crc),
            self.software_version.to_string(),
        ]
        .join(separator.encode_utf8(&mut [0; 4]))
    }
}

/// NovAtel's CRC-32: the usual polynomial, starting from 0 and not inverted at the end.
pub fn crc32(bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(!0);
    hasher.update(bytes);
    !hasher.finalize()
}

/// A binary frame with the long header.
///
/// # Panics
/// If the body is longer than 65,535 bytes.
pub fn binary(id: u16, header: &Header, body: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    push_binary(&mut frame, id, header, body);
    frame
}

/// A binary frame with the short header.
///
/// # Panics
/// If the body is longer than 255 bytes.
pub fn short_binary(id: u16, header: &Header, body: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    push_short_binary(&mut frame, id, header, body);
    frame
}

/// `#NAMEA,header;body*crc`, from a body whose fields are separated by commas.
pub fn ascii(name: &str, header: &Header, body: impl AsRef<[u8]>) -> Vec<u8> {
    let format = if header.response { 'R' } else { 'A' };
    let head = format!("#{name}{format}{},{};", header.source_suffix(), header.long_text(','));
    checked_line(head, body.as_ref())
}

/// `%NAMEA,week,seconds;body*crc`, from a body whose fields are separated by commas.
pub fn short_ascii(name: &str, header: &Header, body: impl AsRef<[u8]>) -> Vec<u8> {
    checked_line(format!("%{name}A,{};", header.short_text(',')), body.as_ref())
}

/// `<NAME header` and then each line of `body`, whose fields are separated by spaces.
///
/// Receivers give each element of a repeated block a line, indented by five more spaces.
pub fn abbreviated(name: &str, header: &Header, body: &str) -> Vec<u8> {
    indented(format!("<{name}{} {}\r\n", header.source_suffix(), header.long_text(' ')), body)
}

/// `<NAME week seconds` and then each line of `body`, whose fields are separated by spaces.
pub fn short_abbreviated(name: &str, header: &Header, body: &str) -> Vec<u8> {
    indented(format!("<{name} {}\r\n", header.short_text(' ')), body)
}

/// `$sentence*XX`, from a sentence such as `GPHDT,75.5,T`.
pub fn nmea(sentence: &str) -> Vec<u8> {
    let checksum = sentence.bytes().fold(0, |sum, byte| sum ^ byte);
    format!("${sentence}*{checksum:02X}\r\n").into_bytes()
}

pub(crate) fn push_binary(out: &mut Vec<u8>, id: u16, header: &Header, body: &[u8]) {
    let length = u16::try_from(body.len()).expect("a long frame's body fits 65,535 bytes");
    let message_type = (u8::from(header.response) << 7) | (header.source & 31);
    let start = out.len();
    out.extend([0xAA, 0x44, 0x12, header.length]);
    out.extend(id.to_le_bytes());
    out.extend([message_type, header.port]);
    out.extend(length.to_le_bytes());
    out.extend(header.sequence.to_le_bytes());
    out.extend([header.idle_half_percent, header.time_status]);
    out.extend(header.week.to_le_bytes());
    out.extend(header.milliseconds.to_le_bytes());
    out.extend(header.receiver_status.to_le_bytes());
    out.extend(header.definition_crc.to_le_bytes());
    out.extend(header.software_version.to_le_bytes());
    out.resize(start + usize::from(header.length), 0);
    push_body_and_crc(out, start, body);
}

pub(crate) fn push_short_binary(out: &mut Vec<u8>, id: u16, header: &Header, body: &[u8]) {
    let length = u8::try_from(body.len()).expect("a short frame's body fits 255 bytes");
    let start = out.len();
    out.extend([0xAA, 0x44, 0x13, length]);
    out.extend(id.to_le_bytes());
    out.extend(header.week.to_le_bytes());
    out.extend(header.milliseconds.to_le_bytes());
    push_body_and_crc(out, start, body);
}

fn push_body_and_crc(out: &mut Vec<u8>, start: usize, body: &[u8]) {
    out.extend_from_slice(body);
    let crc = crc32(&out[start..]);
    out.extend(crc.to_le_bytes());
}

fn checked_line(head: String, body: &[u8]) -> Vec<u8> {
    let mut line = head.into_bytes();
    line.extend_from_slice(body);
    let crc = crc32(&line[1..]);
    line.extend(format!("*{crc:08x}\r\n").bytes());
    line
}

fn indented(mut text: String, body: &str) -> Vec<u8> {
    for line in body.lines() {
        text.extend(["<     ", line, "\r\n"]);
    }
    text.into_bytes()
}

/// A binary body, built field by field in little-endian order. It dereferences to its bytes.
///
/// ```
/// use novatab_sim::frame::{self, Body, Header};
///
/// let body = Body::new().u32(2314).f64(302_400.0).f64(0.08);
/// assert_eq!(frame::binary(1382, &Header::default(), &body).len(), 28 + 20 + 4);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Body(Vec<u8>);

macro_rules! number_fields {
    ($($number:ident)*) => {$(
        #[doc = concat!("Appends one `", stringify!($number), "`.")]
        #[must_use]
        pub fn $number(self, value: $number) -> Self {
            self.bytes(&value.to_le_bytes())
        }
    )*};
}

impl Body {
    /// An empty body.
    pub fn new() -> Self {
        Self::default()
    }

    number_fields!(u8 i8 u16 i16 u32 i32 u64 i64 f32 f64);

    /// Appends bytes as they are.
    #[must_use]
    pub fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.extend_from_slice(bytes);
        self
    }

    /// Appends text, cut or padded with zeros to `width` bytes.
    #[must_use]
    pub fn text(mut self, text: &str, width: usize) -> Self {
        self.0.extend(text.bytes().chain(std::iter::repeat(0)).take(width));
        self
    }
}

impl std::ops::Deref for Body {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
