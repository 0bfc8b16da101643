//! A sum of floats without rounding, so that it does not depend on how they are grouped.

const BINS: usize = 64;
/// How many consecutive exponents share a bin. That leaves room for 2^42 values.
const WIDTH: usize = 32;
/// A float is its integer mantissa times two to the power of its exponent field less this.
const BIAS: i32 = 1075;

#[derive(Clone)]
pub(super) struct ExactSum(Box<[i128; BINS]>);

impl Default for ExactSum {
    fn default() -> Self {
        Self(Box::new([0; BINS]))
    }
}

impl ExactSum {
    /// Adds a finite value.
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        let (field, fraction) = (value.to_bits() >> 52 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        let mantissa = (fraction | u64::from(field > 0) << 52) as i64;
        let signed = if value.is_sign_negative() { -mantissa } else { mantissa };
        let exponent = field.max(1) as usize;
        self.0[exponent / WIDTH] += i128::from(signed) << (exponent % WIDTH);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0.iter()).for_each(|(own, other)| *own += other);
    }

    /// The sum divided by `count`, which is above 0.
    pub(super) fn mean(&self, count: u64) -> f64 {
        let (sign, digits) = match self.digits(1) {
            Some(digits) => (1.0, digits),
            None => (-1.0, self.digits(-1).unwrap_or_default()),
        };
        let Some(top) = digits.iter().rposition(|&digit| digit != 0) else { return 0.0 };
        let digit = |down: usize| top.checked_sub(down).map_or(0, |at| u128::from(digits[at]));
        let leading = (0..4).fold(0, |leading, down| leading << WIDTH | digit(down));
        let exponent = (top as i32 - 3) * WIDTH as i32 - BIAS;
        // One factor could lie outside the range of floats.
        let power_of_two = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << 52);
        let scaled = (leading / u128::from(count)) as f64 * power_of_two(exponent / 2);
        sign * scaled * power_of_two(exponent - exponent / 2)
    }

    /// The sum times `sign` in base 2^32, lowest digit first, unless that is negative.
    fn digits(&self, sign: i128) -> Option<Vec<u32>> {
        let mut carry = 0;
        let digit = |bin: &i128| {
            let sum = carry + sign * bin;
            carry = sum >> WIDTH;
            sum as u32
        };
        let digits = self.0.iter().chain(&[0; 4]).map(digit).collect();
        (carry == 0).then_some(digits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean(values: &[f64]) -> f64 {
        let mut sum = ExactSum::default();
        values.iter().for_each(|&value| sum.add(value));
        sum.mean(values.len() as u64)
    }

    #[test]
    fn nothing_is_lost_to_rounding_or_overflow() {
        assert_eq!(mean(&[1e300, 1.0, -1e300, 1.0]), 0.5);
        assert_eq!(mean(&[-1e300, -3.0, 1e300]), -1.0);
        assert_eq!(mean(&[2.5, -2.5]), 0.0);
        for value in [0.1, -51.116680071, f64::MAX, f64::MIN_POSITIVE, -5e-324] {
            assert_eq!(mean(&[value; 1000]), value);
        }
    }
}
