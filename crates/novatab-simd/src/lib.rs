//! What makes loops fast on the processor that they turn out to run on. None of it changes a result.
//!
//! This crate is a part of `novatab` and makes no stability promise of its own.

mod records;

pub use records::Records;

const CACHE_LINE: usize = 64;

/// Returns `$work()`, compiled for the features, if this processor has them all.
macro_rules! return_with {
    ($work:ident, $($feature:tt),+) => {
        #[cfg(target_arch = "x86_64")]
        if $(is_x86_feature_detected!($feature))&&+ {
            $(#[target_feature(enable = $feature)])+
            fn with_features<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            #[expect(unsafe_code, reason = "a function with a target feature has no safe call")]
            // SAFETY: the function needs only the features that were detected above.
            return unsafe { with_features($work) };
        }
    };
}

/// Runs `work`, compiled for AVX2 if this machine has it. Only what is inlined into `work` gains.
#[inline]
pub fn with_wide_vectors<T>(work: impl FnOnce() -> T) -> T {
    return_with!(work, "avx2", "bmi1", "bmi2", "lzcnt");
    work()
}

/// The same with AVX-512, which alone multiplies, compares and narrows 64-bit numbers well.
#[inline]
pub fn with_widest_vectors<T>(work: impl FnOnce() -> T) -> T {
    // With VBMI2 come the processors that do not slow their clock for it.
    return_with!(work, "avx512dq", "avx512vl", "avx512vbmi2", "bmi1", "bmi2", "lzcnt");
    with_wide_vectors(work)
}

/// Asks for the `bytes` from `start` on to be brought into the cache. They need not exist.
#[inline(always)]
pub fn prefetch<T>(start: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(CACHE_LINE) {
        let _address = start.cast::<i8>().wrapping_add(line * CACHE_LINE);
        #[cfg(target_arch = "x86_64")]
        #[expect(unsafe_code, reason = "the standard library has no stable safe prefetch")]
        // SAFETY: it needs SSE, which every x86-64 processor has, and it reads nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address);
        }
    }
}

/// Appends a block of values to one of many columns, and asks for the room of the next. The
/// processor cannot follow them all by itself.
#[inline(always)]
pub fn extend<T>(column: &mut Vec<T>, values: impl Iterator<Item = T>) {
    const MOST_AHEAD: usize = 1024;
    let before = column.len();
    column.extend(values);
    prefetch(column.as_ptr_range().end, size_of_val(&column[before..]).min(MOST_AHEAD));
}

/// Whether `bytes` are one value of `width` bytes, over and over.
#[inline]
pub fn is_one_value(bytes: &[u8], width: usize) -> bool {
    // Comparing a slice with itself, shifted by one value, is as fast as memory.
    bytes.len() <= width || bytes[width..] == bytes[..bytes.len() - width]
}

/// How many pairs of neighbours, from the first on, pass `test`.
#[inline]
pub fn leading_pairs<T>(values: &[T], test: impl Fn(&T, &T) -> bool) -> usize {
    const BLOCK: usize = 32;
    let in_blocks = with_wide_vectors(
        #[inline(always)]
        || {
            let mut passed = 0;
            while let Some(block) = values[passed..].first_chunk::<{ BLOCK + 1 }>()
                && (0..BLOCK).fold(true, |all, at| all & test(&block[at], &block[at + 1]))
            {
                passed += BLOCK;
            }
            passed
        },
    );
    let rest = values[in_blocks..].windows(2);
    in_blocks + rest.take_while(|pair| test(&pair[0], &pair[1])).count()
}

/// The whole number nearest to a `value` from 0 up to 2^52, or the even one of two, both as an
/// integer and as a float. Unlike a cast or `round`, it takes vectors on any processor.
#[inline(always)]
pub fn nearest_whole(value: f64) -> (u64, f64) {
    // Adding this leaves the rounded number in the low bits.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let sum = value + ROUNDER;
    (sum.to_bits().wrapping_sub(ROUNDER.to_bits()), sum - ROUNDER)
}

/// The whole part of such a `value`.
#[inline(always)]
pub fn whole_part(value: f64) -> u64 {
    let (integer, float) = nearest_whole(value);
    integer.wrapping_sub(u64::from(float > value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_that_of_the_standard_library() {
        for value in [0.0, 0.499_999_999_999_999_94, 0.5, 1.5, 2.5, 7.0, 604_799.75, 4e15 + 0.5] {
            let nearest = f64::round_ties_even(value);
            assert_eq!(nearest_whole(value), (nearest as u64, nearest));
            assert_eq!(whole_part(value), value as u64);
        }
    }

    #[test]
    fn pairs_are_counted_up_to_the_first_that_fails() {
        for length in [0, 1, 2, 32, 33, 34, 100] {
            let values = Vec::from_iter((0..length).chain(0..40).take(length * 2));
            assert_eq!(leading_pairs(&values, |a, b| a < b), length.saturating_sub(1));
        }
    }

    #[test]
    fn one_other_byte_anywhere_is_another_value() {
        assert!(is_one_value(&[], 4) && is_one_value(b"abcd", 4) && is_one_value(b"ababab", 2));
        assert!(!is_one_value(b"cbabab", 2) && !is_one_value(b"ababac", 2));
    }
}
