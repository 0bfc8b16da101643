//! Floats as the shortest text that reads back as the same value.
//!
//! The text is that of `zmij`, which also writes the very large and the very small. For the size
//! of a measurement one exact product finds the digits, and a block of values goes through each
//! step together, which is nearly twice as fast.

use std::hint::select_unpredictable;

use super::integers::{Room, put};

/// How many values are prepared at once.
pub(super) const BLOCK: usize = 32;

/// For floats whose last bit is worth 2^-(index + 1): the power of ten that brings that worth to
/// between 0.1 and 1, and the result, exactly, in parts of 2^64.
const SCALES: [(i32, u64); 89] = {
    let mut scales = [(0, 0); 89];
    let (mut index, mut power) = (0, 0);
    while index < scales.len() {
        let halvings = index as u32 + 1;
        if 10u128.pow(power + 1) < 1 << halvings {
            power += 1;
        }
        // The shift is never 0, so that half of the worth is exact too.
        assert!(halvings < 64 + power);
        scales[index] = (power as i32, 5u64.pow(power) << (64 + power - halvings));
        index += 1;
    }
    scales
};

/// The shortest decimal that reads back as `significand` / 2^(index + 1), and the nearest of them:
/// a whole number, one more digit, and the power of ten that the whole number is too large by.
#[inline(always)]
fn shortest(significand: u64, index: usize) -> Option<(u64, u64, i32)> {
    let &(power, spacing) = SCALES.get(index)?;
    let scaled = u128::from(significand) * u128::from(spacing);
    let (whole, fraction) = ((scaled >> 64) as u64, scaled as u64);
    // A whole number within half a spacing reads back. None lies at just that distance, which is
    // an odd number over a power of two.
    let (_, goes_up) = fraction.overflowing_add(spacing / 2);
    let is_enough = goes_up | (fraction < spacing / 2);
    let tenths = u128::from(fraction) * 10;
    let to_even = (1 << 63) - 1 + (tenths >> 64 & 1);
    let digit = ((tenths + to_even) >> 64) as u64;
    Some((whole + u64::from(goes_up), select_unpredictable(is_enough, 0, digit), power))
}

/// Where the parts of a float's text go, after its sign.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The length of the `0.00` before the digits.
    lead: u8,
    point: u8,
    /// Where the digits after the point are written again. Below 1, that is out of the way.
    tail: u8,
    /// Zeros make up this many digits.
    least_digits: u8,
    /// What the lead or the point adds to the digits' length.
    added: u8,
    exponent: [u8; 4],
    exponent_length: u8,
}

const LEAST_EXPONENT: i32 = -20;

/// By the first digit's power of ten. Below `least_plain`, that is written as an exponent.
const fn layouts(least_plain: i32) -> [Layout; 64] {
    let (exponent, exponent_length) = ([0; 4], 0);
    let one =
        Layout { lead: 0, point: 1, tail: 2, least_digits: 0, added: 1, exponent, exponent_length };
    let (mut layouts, mut index) = ([one; 64], 0);
    while index < layouts.len() {
        let power = index as i32 + LEAST_EXPONENT;
        let size = power.unsigned_abs() as u8;
        let (tens, ones) = (b'0' + size / 10, b'0' + size % 10);
        layouts[index] = match power {
            0.. => Layout { point: size + 1, tail: size + 2, least_digits: size + 2, ..one },
            _ if power >= least_plain => {
                Layout { lead: size + 1, tail: 30, added: size + 1, ..one }
            }
            -9.. => Layout { exponent: [b'e', b'-', ones, 0], exponent_length: 3, ..one },
            _ => Layout { exponent: [b'e', b'-', tens, ones], exponent_length: 4, ..one },
        };
        index += 1;
    }
    layouts
}

/// Either width of float.
pub(super) trait Float: zmij::Float + Copy {
    const LAYOUTS: &[Layout; 64];

    /// 16 digits, a last one, and the first one's power of ten. A power of two has a nearer
    /// neighbour below than above, and is left to `zmij` too.
    fn decimal(self) -> Option<(u64, u64, i32)>;

    fn is_negative(self) -> bool;

    /// The text of one value, and its length.
    fn text(self) -> (Room, usize) {
        let mut room = [0; _];
        let length = put_unusual(self, &mut room);
        (room, length)
    }
}

#[inline(always)]
fn shortest_of(bits: u64, fraction_bits: u32, bias: u64) -> Option<(u64, u64, i32)> {
    let fraction = Some(bits & ((1 << fraction_bits) - 1)).filter(|&fraction| fraction != 0)?;
    let index = (bias + u64::from(fraction_bits) - 1).wrapping_sub(bits >> fraction_bits);
    shortest(fraction | 1 << fraction_bits, index as usize)
}

impl Float for f64 {
    const LAYOUTS: &[Layout; 64] = &layouts(-5);

    #[inline(always)]
    fn decimal(self) -> Option<(u64, u64, i32)> {
        let (whole, digit, power) = shortest_of(self.abs().to_bits(), 52, 1023)?;
        let has_15_digits = whole < 10u64.pow(15);
        let (digits, last) =
            select_unpredictable(has_15_digits, (whole * 10 + digit, 0), (whole, digit));
        Some((digits, last, 15 - i32::from(has_15_digits) - power))
    }

    #[inline(always)]
    fn is_negative(self) -> bool {
        self.is_sign_negative()
    }
}

impl Float for f32 {
    const LAYOUTS: &[Layout; 64] = &layouts(-6);

    #[inline(always)]
    fn decimal(self) -> Option<(u64, u64, i32)> {
        let (whole, digit, power) = shortest_of(self.abs().to_bits().into(), 23, 127)?;
        let lacking = usize::from(whole < 10u64.pow(7)) + usize::from(whole < 10u64.pow(6));
        let digits = (whole * 10 + digit) * [7, 8, 9].map(|zeros| 10u64.pow(zeros))[lacking];
        Some((digits, 0, 7 - lacking as i32 - power))
    }

    #[inline(always)]
    fn is_negative(self) -> bool {
        self.is_sign_negative()
    }
}

/// The digits of a block of floats.
pub(super) struct Digits {
    /// The first 16 of each value, and room to read past the last value's.
    text: [[u8; 16]; BLOCK + 2],
    lasts: [u8; BLOCK],
    /// Indices of layouts, or [`UNUSUAL`].
    layouts: [u8; BLOCK],
}

const UNUSUAL: u8 = u8::MAX;

impl Digits {
    /// Of at most [`BLOCK`] values.
    #[inline(always)]
    pub(super) fn of(values: &[impl Float]) -> Self {
        let (mut eights, mut lasts, mut layouts) =
            ([[0u32; 2]; BLOCK], [b'0'; BLOCK], [UNUSUAL; BLOCK]);
        for (row, value) in values.iter().enumerate().take(BLOCK) {
            if let Some((digits, last, power)) = value.decimal() {
                eights[row] = [digits / 100_000_000, digits % 100_000_000].map(|half| half as u32);
                (lasts[row], layouts[row]) = (b'0' + last as u8, (power - LEAST_EXPONENT) as u8);
            }
        }
        // These loops become vector instructions.
        let (mut fours, mut pairs) = ([[0u16; 2]; 2 * BLOCK], [[0u16; 2]; 4 * BLOCK]);
        for (halves, eight) in fours.iter_mut().zip(eights.as_flattened()) {
            *halves = [(eight / 10_000) as u16, (eight % 10_000) as u16];
        }
        for (halves, four) in pairs.iter_mut().zip(fours.as_flattened()) {
            *halves = [four / 100, four % 100];
        }
        let mut text = [[b'0'; 16]; BLOCK + 2];
        let digit_pairs = text.as_flattened_mut().as_chunks_mut().0;
        for (digits, pair) in digit_pairs.iter_mut().zip(pairs.as_flattened()) {
            *digits = (u16::from_le_bytes(*b"00") | (pair / 10) | (pair % 10) << 8).to_le_bytes();
        }
        Self { text, lasts, layouts }
    }

    /// Writes `value`, which is that of `row`, and gives its length.
    #[inline(always)]
    pub(super) fn put<F: Float>(&self, row: usize, value: F, room: &mut Room) -> usize {
        let Some(layout) = F::LAYOUTS.get(usize::from(self.layouts[row])) else {
            return put_unusual(value, room);
        };
        let (digits, last, sign) =
            (self.text[row], self.lasts[row], usize::from(value.is_negative()));
        let zeros = (u128::from_le_bytes(digits) ^ u128::from_le_bytes([b'0'; 16])).leading_zeros();
        let count = select_unpredictable(last == b'0', 16 - zeros as usize / 8, 17);
        // The masks change nothing, but show the compiler that all lies within bounds.
        let [lead, point, tail] =
            [layout.lead, layout.point, layout.tail].map(|at| usize::from(at & 31));
        room[0] = b'-';
        put(room, sign, *b"00000000");
        put(room, sign + lead, digits);
        let after_the_point = &self.text.as_flattened()[16 * row + point..];
        put::<16>(room, sign + tail, *after_the_point.first_chunk().expect("there is room"));
        let added = usize::from(layout.added & 7);
        room[sign + added + 16] = last;
        room[sign + point] = b'.';
        let added = added - usize::from((count == 1) & (layout.exponent_length > 0));
        let end = (sign + count.max(layout.least_digits.into()) + added) & 31;
        put(room, end, layout.exponent);
        end + usize::from(layout.exponent_length)
    }
}

#[inline(never)]
fn put_unusual(value: impl zmij::Float, room: &mut Room) -> usize {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(value).as_bytes();
    room[..text.len()].copy_from_slice(text);
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_as_zmij<F: Float>(values: impl Iterator<Item = F>) {
        for block in Vec::from_iter(values).chunks(BLOCK) {
            let digits = Digits::of(block);
            for (row, &value) in block.iter().enumerate() {
                let mut room = [b'?'; _];
                let length = digits.put(row, value, &mut room);
                assert_eq!(str::from_utf8(&room[..length]), Ok(zmij::Buffer::new().format(value)));
            }
        }
    }

    fn noise() -> impl Iterator<Item = u64> {
        let next =
            |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        std::iter::successors(Some(1), next).map(|state| state ^ state >> 32)
    }

    /// Fractions that end in many zeros give the ties.
    fn fractions(bits: u32) -> impl Iterator<Item = u64> {
        let all = (1 << bits) - 1;
        let random = noise().zip(0..400).map(move |(noise, at)| noise << (at % bits) & all);
        random.chain([0, 1, all - 1, all])
    }

    #[test]
    fn every_size_and_sign_reads_as_zmij_writes_it() {
        let exponents = |near: std::ops::Range<u64>, top| near.chain([0, 1, top - 1, top]);
        for sign in [0, 1] {
            for exponent in exponents(970..1090, 2047) {
                let bits = fractions(52).map(|fraction| sign << 63 | exponent << 52 | fraction);
                assert_as_zmij(bits.map(f64::from_bits));
            }
            for exponent in exponents(50..160, 255) {
                let bits = fractions(23).map(|fraction| sign << 31 | exponent << 23 | fraction);
                assert_as_zmij(bits.map(|bits| f32::from_bits(bits as u32)));
            }
        }
    }

    #[test]
    fn so_do_short_decimals_and_their_neighbours() {
        for power in -25..20 {
            let wholes = noise().zip(0..300).map(|(noise, at)| noise % 10u64.pow(1 + at % 17));
            let texts = Vec::from_iter(wholes.chain([1]).map(|whole| format!("{whole}e{power}")));
            let doubles = texts.iter().map(|text| text.parse::<f64>().unwrap());
            assert_as_zmij(doubles.flat_map(|it| [it.next_down(), it, it.next_up()]));
            let singles = texts.iter().map(|text| text.parse::<f32>().unwrap());
            assert_as_zmij(singles.flat_map(|it| [it.next_down(), it, it.next_up()]));
        }
    }
}
