//! The digest of a column's values, which is a part of the baseline's format.
//!
//! Each value becomes a 64-bit word. The digest is two sums of the words modulo the prime 2^61 - 1:
//! one with each word weighted by a power of a constant, which depends on their order, and a plain
//! one. Pieces of a column can be summed apart and then joined, and where one value has changed,
//! the ratio of the two sums' changes is that row's weight.

use std::fmt;

use serde::Deserialize;
use twox_hash::XxHash64;

const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x1e37_79b9_7f4a_7c15;

/// The word of a null.
pub(super) const NULL: u64 = 1;

/// The word of text or bytes.
#[inline]
pub(super) fn word(bytes: &[u8]) -> u64 {
    XxHash64::oneshot(0, bytes)
}

/// The word of an integer, a time or a boolean.
#[inline]
pub(super) fn integer_word(value: i128) -> u64 {
    word(&(value as u64).to_le_bytes())
}

/// All NaNs are one value, since processors differ in the bits that they give one.
#[inline]
pub(super) fn float_word(value: f64) -> u64 {
    word(&if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() }.to_le_bytes())
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(try_from = "String")]
pub(super) struct Digest {
    weighted: u64,
    plain: u64,
}

impl Digest {
    #[inline]
    pub(super) fn push(&mut self, word: u64) {
        self.weighted = multiply_add(self.weighted, BASE, word);
        self.plain = multiply_add(self.plain, 1, word);
    }

    /// Appends the digest of the `rows` values that follow.
    pub(super) fn append(&mut self, later: Self, rows: u64) {
        self.weighted = multiply_add(self.weighted, power_of_base(rows), later.weighted);
        self.plain = multiply_add(self.plain, 1, later.plain);
    }

    /// The digest of one value `rows` times over.
    pub(super) fn repeated(word: u64, rows: u64) -> Self {
        let mut digest = Self::default();
        if rows > 0 {
            digest = Self::repeated(word, rows / 2);
            digest.append(digest, rows / 2);
            if rows % 2 == 1 {
                digest.push(word);
            }
        }
        digest
    }

    /// Whether both are of the same values, in whatever order.
    pub(super) fn has_the_values_of(self, other: Self) -> bool {
        self.plain == other.plain
    }

    /// The row in which two columns of `rows` values differ, if they differ in exactly one.
    pub(super) fn only_changed_row(self, other: Self, rows: u64) -> Option<u64> {
        let change = |own: u64, other: u64| (own + PRIME - other) % PRIME;
        let wanted = change(self.weighted, other.weighted);
        let mut weighted = Some(change(self.plain, other.plain)).filter(|&change| change != 0)?;
        (0..rows).rev().find(|_| {
            let next = multiply_add(weighted, BASE, 0);
            std::mem::replace(&mut weighted, next) == wanted
        })
    }
}

/// `a * b + c` modulo the prime, of which `a` and `b` are remainders.
#[inline]
fn multiply_add(a: u64, b: u64, c: u64) -> u64 {
    let whole = u128::from(a) * u128::from(b) + u128::from(c);
    // 2^61 is 1 modulo the prime, so the bits above the 61st are added to those below.
    let folded = (whole as u64 & PRIME) + (whole >> 61) as u64;
    let folded = (folded & PRIME) + (folded >> 61);
    if folded >= PRIME { folded - PRIME } else { folded }
}

fn power_of_base(exponent: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
        let squared = multiply_add(power, power, 0);
        if exponent >> bit & 1 == 1 { multiply_add(squared, BASE, 0) } else { squared }
    })
}

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}{:016x}", self.weighted, self.plain)
    }
}

impl TryFrom<String> for Digest {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let both = u128::from_str_radix(&text, 16).ok().filter(|_| text.len() == 32);
        let both = both.ok_or("a digest has 32 hexadecimal digits")?;
        Ok(Self { weighted: (both >> 64) as u64 % PRIME, plain: both as u64 % PRIME })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(words: &[u64]) -> Digest {
        let mut digest = Digest::default();
        words.iter().for_each(|&word| digest.push(word));
        digest
    }

    #[test]
    fn pieces_join_to_the_digest_of_the_whole() {
        let words = [u64::MAX, 0, PRIME, PRIME - 1, NULL, 7, u64::MAX];
        for cut in 0..=words.len() {
            let mut joined = of(&words[..cut]);
            joined.append(of(&words[cut..]), (words.len() - cut) as u64);
            assert_eq!(joined, of(&words));
            assert_eq!(Digest::repeated(u64::MAX, cut as u64), of(&vec![u64::MAX; cut]));
        }
    }

    #[test]
    fn null_nan_the_zeros_and_empty_text_are_told_apart() {
        let mut words =
            vec![NULL, float_word(f64::NAN), float_word(0.0), float_word(-0.0), word(b"")];
        words.sort_unstable();
        words.dedup();
        assert_eq!(words.len(), 5);
        assert_eq!(float_word(f64::NAN), float_word(-f64::NAN));
    }

    #[test]
    fn one_changed_value_is_located_and_two_are_not() {
        let words: Vec<_> = (0..50).map(integer_word).collect();
        for row in 0..words.len() {
            let mut changed = words.clone();
            changed[row] = NULL;
            assert_eq!(of(&words).only_changed_row(of(&changed), 50), Some(row as u64));
            changed[(row + 7) % 50] = NULL;
            assert_eq!(of(&words).only_changed_row(of(&changed), 50), None);
        }
    }
}
