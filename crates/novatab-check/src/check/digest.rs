//! The digest of a column's values, which is a part of the baseline's format.
//!
//! Each value becomes a 64-bit word. The digest is two sums of the words modulo the prime 2^61 - 1:
//! one with each word weighted by a power of a constant, which depends on their order, and a plain
//! one. Pieces of a column can be summed apart and then joined, and where one value has changed,
//! the ratio of the two sums' changes is that row's weight.

use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use twox_hash::XxHash64;

use novatab_simd::with_widest_vectors;

const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x1e37_79b9_7f4a_7c15;

/// How many words [`Digest::of`] takes at once. So many products of 53 bits add up within 64.
const BLOCK: usize = 1024;
/// The powers of the base, from the `BLOCK`th down to the zeroth.
static POWERS: [u64; BLOCK + 1] = {
    let (mut powers, mut index) = ([1; BLOCK + 1], BLOCK);
    while index > 0 {
        powers[index - 1] = multiply_add(powers[index], BASE, 0);
        index -= 1;
    }
    powers
};

/// The word of a null.
pub(super) const NULL: u64 = 1;

/// The word of text or bytes.
#[inline(always)]
pub(super) fn word(bytes: &[u8]) -> u64 {
    XxHash64::oneshot(0, bytes)
}

/// The word of an integer, a time or a boolean.
#[inline(always)]
pub(super) fn integer_word(value: i128) -> u64 {
    word(&(value as u64).to_le_bytes())
}

/// All NaNs are one value, since processors differ in the bits that they give one.
#[inline(always)]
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
    /// The digest of `rows` values, whose words `fill` gives for a few rows at a time.
    pub(super) fn of(rows: usize, mut fill: impl FnMut(Range<usize>, &mut [u64])) -> Self {
        let (mut digest, mut words) = (Self::default(), [0; BLOCK]);
        for start in (0..rows).step_by(BLOCK) {
            let words = &mut words[..BLOCK.min(rows - start)];
            fill(start..start + words.len(), words);
            digest.extend(words);
        }
        digest
    }

    /// With the powers at hand, no product waits for the one before. Words are multiplied by halves
    /// and powers by thirds, which vector instructions can do, and remainders are taken at the end.
    fn extend(&mut self, words: &[u64]) {
        let powers = &POWERS[BLOCK - words.len()..];
        let (products, sums) = with_widest_vectors(
            #[inline(always)]
            || {
                let (mut products, mut sums) = ([[0u64; 3]; 2], [0u64; 2]);
                for (&word, &power) in words.iter().zip(&powers[1..]) {
                    for half in 0..2 {
                        let digits = word >> (32 * half) & 0xffff_ffff;
                        sums[half] += digits;
                        for (third, product) in products[half].iter_mut().enumerate() {
                            *product += digits * (power >> (21 * third) & 0x1f_ffff);
                        }
                    }
                }
                (products, sums)
            },
        );
        let add = |sum, term: u64, shift: usize| multiply_add(term % PRIME, 1 << (shift % 61), sum);
        self.weighted = multiply_add(self.weighted, powers[0], 0);
        for half in 0..2 {
            self.plain = add(self.plain, sums[half], 32 * half);
            for (third, &product) in products[half].iter().enumerate() {
                self.weighted = add(self.weighted, product, 32 * half + 21 * third);
            }
        }
    }

    /// Appends the digest of the `rows` values that follow.
    pub(super) fn append(&mut self, later: Self, rows: u64) {
        self.weighted = multiply_add(self.weighted, power_of_base(rows), later.weighted);
        self.plain = multiply_add(self.plain, 1, later.plain);
    }

    /// The digest of one value `rows` times over.
    pub(super) fn repeated(word: u64, rows: u64) -> Self {
        // The next power and the sum of the powers before it, for ever more of the rows' leading bits.
        let (mut power, mut weights) = (1, 0);
        for bit in (0..u64::BITS - rows.leading_zeros()).rev() {
            (power, weights) =
                (multiply_add(power, power, 0), multiply_add(weights, power, weights));
            if rows >> bit & 1 == 1 {
                (power, weights) = (multiply_add(power, BASE, 0), multiply_add(weights, BASE, 1));
            }
        }
        let times = |factor| multiply_add(word % PRIME, factor, 0);
        Self { weighted: times(weights), plain: times(rows % PRIME) }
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
const fn multiply_add(a: u64, b: u64, c: u64) -> u64 {
    let whole = a as u128 * b as u128 + c as u128;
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
        Digest::of(words.len(), |rows, block| block.copy_from_slice(&words[rows]))
    }

    #[test]
    fn blocks_and_repeats_give_the_sums_that_the_format_defines() {
        let defined = |words: &[u64]| {
            let sum = |base: u64| {
                let step =
                    |sum, &word| (sum * u128::from(base) + u128::from(word)) % u128::from(PRIME);
                words.iter().fold(0, step) as u64
            };
            Digest { weighted: sum(BASE), plain: sum(1) }
        };
        for rows in [0, 1, 7, 8, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK + 9] {
            let (varied, largest) =
                (Vec::from_iter((0..rows as i128).map(integer_word)), vec![u64::MAX; rows]);
            assert_eq!(of(&varied), defined(&varied));
            assert_eq!(of(&largest), defined(&largest));
            assert_eq!(Digest::repeated(u64::MAX, rows as u64), defined(&largest));
        }
    }

    #[test]
    fn pieces_join_to_the_digest_of_the_whole() {
        let words = [u64::MAX, 0, PRIME, PRIME - 1, NULL, 7, u64::MAX];
        for cut in 0..=words.len() {
            let mut joined = of(&words[..cut]);
            joined.append(of(&words[cut..]), (words.len() - cut) as u64);
            assert_eq!(joined, of(&words));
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
