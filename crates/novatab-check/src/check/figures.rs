//! The least, the greatest and the exact sum of a column's numbers.

use super::exact_sum::{self, ExactSum};
use novatab_simd::with_widest_vectors;

#[derive(Debug, PartialEq)]
pub(super) struct Integers {
    pub(super) min: i128,
    pub(super) max: i128,
    pub(super) sum: i128,
}

impl Integers {
    pub(super) fn repeated(value: i128, times: u64) -> Self {
        Self { min: value, max: value, sum: value * i128::from(times) }
    }

    /// Of fewer than 2^31 values of at most 64 bits, and at least one.
    pub(super) fn of<T: Copy + Ord + Into<i128>>(values: &[T]) -> Self {
        with_widest_vectors(
            #[inline(always)]
            || {
                // Vectors have no 128-bit sums, but neither half of the values overflows 64 bits.
                let (mut min, mut max, mut high, mut low) = (values[0], values[0], 0i64, 0i64);
                for &value in values {
                    (min, max) = (min.min(value), max.max(value));
                    high += (value.into() >> 32) as i64;
                    low += i64::from(value.into() as u32);
                }
                let sum = (i128::from(high) << 32) + i128::from(low);
                Self { min: min.into(), max: max.into(), sum }
            },
        )
    }

    pub(super) fn merged(self, other: Self) -> Self {
        let (min, max) = (self.min.min(other.min), self.max.max(other.max));
        Self { min, max, sum: self.sum + other.sum }
    }
}

pub(super) struct Floats {
    /// As [`rank`] gives them, NaN aside.
    min: i64,
    max: i64,
    pub(super) nans: u64,
    finite: u64,
    sum: ExactSum,
}

impl Floats {
    fn empty() -> Self {
        Self { min: i64::MAX, max: i64::MIN, nans: 0, finite: 0, sum: ExactSum::default() }
    }

    pub(super) fn repeated(value: f64, times: u64) -> Self {
        let mut all = Self::empty();
        all.add(value, times);
        all
    }

    pub(super) fn of<T: Copy + Into<f64>>(values: &[T]) -> Self {
        let mut all = Self::empty();
        for block in values.chunks(exact_sum::BLOCK) {
            let is_added = with_widest_vectors(
                #[inline(always)]
                || all.add_if_plain(block),
            );
            if !is_added {
                block.iter().for_each(|&value| all.add(value.into(), 1));
            }
        }
        all
    }

    /// Adds all or nothing: all if they are finite, and not too unlike in magnitude.
    #[inline(always)]
    fn add_if_plain<T: Copy + Into<f64>>(&mut self, block: &[T]) -> bool {
        let (mut min, mut max) = (i64::MAX, i64::MIN);
        for &value in block {
            let rank = rank(value.into().to_bits() as i64);
            (min, max) = (min.min(rank), max.max(rank));
        }
        // A NaN ranks beyond the infinities.
        let [least, greatest] = [min, max].map(unranked);
        let is_plain = least.is_finite()
            && greatest.is_finite()
            && self.sum.add_block(block, least.abs().max(greatest.abs()));
        if is_plain {
            (self.min, self.max) = (self.min.min(min), self.max.max(max));
            self.finite += block.len() as u64;
        }
        is_plain
    }

    fn add(&mut self, value: f64, times: u64) {
        if value.is_nan() {
            self.nans += times;
        } else {
            let rank = rank(value.to_bits() as i64);
            (self.min, self.max) = (self.min.min(rank), self.max.max(rank));
        }
        if value.is_finite() {
            self.finite += times;
            self.sum.add(value, times);
        }
    }

    pub(super) fn merged(mut self, other: Self) -> Self {
        self.sum.merge(&other.sum);
        let (nans, finite) = (self.nans + other.nans, self.finite + other.finite);
        let (min, max) = (self.min.min(other.min), self.max.max(other.max));
        Self { min, max, nans, finite, sum: self.sum }
    }

    /// The least and the greatest, unless all are NaN.
    pub(super) fn range(&self) -> Option<[f64; 2]> {
        (self.min <= self.max).then(|| [self.min, self.max].map(unranked))
    }

    /// That of the finite ones.
    pub(super) fn mean(&self) -> Option<f64> {
        (self.finite > 0).then(|| self.sum.mean(self.finite))
    }
}

/// Turns a float's bits into an integer that sorts as the floats do, with -0 below 0, and back.
#[inline(always)]
fn rank(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn unranked(ranked: i64) -> f64 {
    f64::from_bits(rank(ranked) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_of_the_widest_integers_do_not_overflow() {
        let (least, most) = (i128::from(i64::MIN), i128::from(u64::MAX));
        let unsigned = Integers::of(&[[u64::MAX, 3]; 50].concat());
        assert_eq!(unsigned, Integers { min: 3, max: most, sum: 50 * (most + 3) });
        let signed = Integers::of(&[[i64::MIN, -1, 7]; 50].concat());
        assert_eq!(signed, Integers { min: least, max: 7, sum: 50 * (least + 6) });
    }

    #[test]
    fn nans_are_counted_apart_and_infinities_stay_out_of_the_mean() {
        for odd in [f64::NAN, -f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let mut values = [[1.0, 2.0]; 1500].concat();
            values.insert(1111, odd);
            let all = Floats::of(&values);
            assert_eq!((all.nans, all.mean()), (odd.is_nan().into(), Some(1.5)));
            assert_eq!(all.range(), Some([odd.min(1.0), odd.max(2.0)]));
        }
        assert_eq!(Floats::repeated(f64::NAN, 9).range(), None);
    }
}
