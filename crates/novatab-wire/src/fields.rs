//! A cursor over comma-separated fields.

/// The fields of a text header or body, in order. Commas inside double quotes do not separate.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a> {
    /// `None` once the last field has been taken, which an empty last field tells apart.
    rest: Option<&'a [u8]>,
}

impl<'a> Fields<'a> {
    /// Empty text has no fields.
    #[inline]
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: Some(text).filter(|text| !text.is_empty()) }
    }

    /// The text from the next field on, or `None` after the last field.
    #[inline]
    pub fn rest(&self) -> Option<&'a [u8]> {
        self.rest
    }

    /// Moves past the next field if it is exactly `length` bytes long.
    #[inline]
    pub fn skip_field_of(&mut self, length: usize) -> Option<()> {
        self.rest = match self.rest?.get(length..)? {
            [] => None,
            [b',', rest @ ..] => Some(rest),
            _ => return None,
        };
        Some(())
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let text = self.rest?;
        let quoted = match text {
            [b'"', inside @ ..] => memchr::memchr(b'"', inside).map_or(0, |at| at + 2),
            _ => 0,
        };
        let comma = text[quoted..].iter().position(|&byte| byte == b',').map(|at| at + quoted);
        self.rest = comma.map(|comma| &text[comma + 1..]);
        Some(&text[..comma.unwrap_or(text.len())])
    }
}

/// A hex number of one to eight digits, in either letter case.
#[inline]
pub fn parse_hex(digits: &[u8]) -> Option<u32> {
    const VALUES: [u8; 256] = {
        let mut values = [0xFF; 256];
        let mut value = 0;
        while value < 16 {
            let digit = b"0123456789abcdef"[value];
            values[digit as usize] = value as u8;
            values[digit.to_ascii_uppercase() as usize] = value as u8;
            value += 1;
        }
        values
    };
    let (mut number, mut seen) = (0u32, 0);
    for &digit in digits {
        let value = VALUES[usize::from(digit)];
        number = number << 4 | u32::from(value & 0xF);
        seen |= value;
    }
    (seen < 16 && (1..=8).contains(&digits.len())).then_some(number)
}
