//! Whole numbers as text, without a branch that noise would make the processor miss.
//!
//! Each function writes at the start of a [`Room`], may leave rubbish in the rest, and gives the
//! length.

/// More than any number needs.
pub(super) type Room = [u8; 48];

const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);
const E8: u64 = 100_000_000;

/// The eight digits of `value` as the bytes of a word, the highest first.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    // Each step divides all lanes at once, and moves the quotients up into lanes of their own.
    let fours = value + ((value * 109_951_163) >> 40) * ((1 << 32) - 10_000);
    let pairs = fours + ((fours * 5243) >> 19 & 0x7F_0000_007F) * ((1 << 16) - 100);
    (pairs + ((pairs * 103) >> 10 & 0x000F_000F_000F_000F) * ((1 << 8) - 10)).swap_bytes()
}

#[inline(always)]
fn sixteen_digits(value: u64) -> u128 {
    u128::from(eight_digits(value / E8)) | u128::from(eight_digits(value % E8)) << 64
}

#[inline(always)]
pub(super) fn put<const N: usize>(room: &mut Room, at: usize, bytes: [u8; N]) {
    room[at..at + N].copy_from_slice(&bytes);
}

#[inline(always)]
pub(super) fn put_signed(value: i64, room: &mut Room) -> usize {
    room[0] = b'-';
    put_size(value.unsigned_abs(), usize::from(value < 0), room)
}

#[inline(always)]
pub(super) fn put_unsigned(value: u64, room: &mut Room) -> usize {
    put_size(value, 0, room)
}

#[inline(always)]
fn put_size(size: u64, at: usize, room: &mut Room) -> usize {
    let mut put_leading = |value: u64| {
        let digits = eight_digits(value);
        let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        put(room, at, (digits >> (8 * zeros) | ZEROS as u64).to_le_bytes());
        at + 8 - zeros
    };
    if size < E8 {
        put_leading(size)
    } else if size < E8 * E8 {
        let at = put_leading(size / E8);
        put(room, at, (eight_digits(size % E8) | ZEROS as u64).to_le_bytes());
        at + 8
    } else {
        let at = put_leading(size / (E8 * E8));
        put(room, at, (sixteen_digits(size % (E8 * E8)) | ZEROS).to_le_bytes());
        at + 16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_reads_as_the_standard_library_writes_it() {
        let powers = (0..20).map(|zeros| 10u64.pow(zeros));
        let values = powers.flat_map(|it| [it - 1, it, it + 1, it / 7 * 12]);
        for value in values.chain([u64::MAX, 1 << 63]) {
            let mut room = [b'?'; _];
            let length = put_unsigned(value, &mut room);
            assert_eq!(&room[..length], value.to_string().as_bytes());
            for value in [value as i64, (value as i64).wrapping_neg()] {
                let length = put_signed(value, &mut room);
                assert_eq!(&room[..length], value.to_string().as_bytes());
            }
        }
    }
}
