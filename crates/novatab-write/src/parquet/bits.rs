//! Parquet's bit-level encodings: bit packing, the run-length hybrid and deltas.

use novatab_simd::prefetch;

/// The bits of a 4-byte or 8-byte value, whatever they mean.
pub(super) trait Word: arrow_buffer::ArrowNativeType + Ord + Into<u64> {
    const BYTES: usize;
    type Signed: Copy + Ord + Default + Into<i64>;

    fn difference(self, earlier: Self) -> Self::Signed;
    /// How far `difference` lies above `least`.
    fn excess(difference: Self::Signed, least: Self::Signed) -> Self;
    fn or(self, other: Self) -> Self;
    fn pack(values: &[Self; GROUP], width: u32, out: &mut Vec<u8>);
}

/// How many values are packed together. They fill whole 32-bit words at any width.
pub(super) const GROUP: usize = 32;
/// Rows have left the cache while they waited for their group, and are asked for this early.
pub(super) const AHEAD: usize = 4096;
/// The values that share a least difference. Some readers take no other size.
const DELTA_BLOCK: usize = 128;

macro_rules! word {
    ($unsigned:ty, $signed:ty) => {
        impl Word for $unsigned {
            const BYTES: usize = size_of::<Self>();
            type Signed = $signed;

            #[inline]
            fn difference(self, earlier: Self) -> $signed {
                self.wrapping_sub(earlier) as $signed
            }

            #[inline]
            fn excess(difference: $signed, least: $signed) -> Self {
                difference.wrapping_sub(least) as Self
            }

            #[inline]
            fn or(self, other: Self) -> Self {
                self | other
            }

            #[inline(always)]
            fn pack(values: &[Self; GROUP], width: u32, out: &mut Vec<u8>) {
                if width <= 32 {
                    pack_narrow(&std::array::from_fn(|index| values[index] as u32), width, out);
                } else {
                    pack_wide(&values.map(u64::from), width, out);
                }
            }
        }
    };
}
word!(u32, i32);
word!(u64, i64);

/// With the width a constant, the compiler turns the loop into a fixed sequence of shifts.
fn pack_narrow(values: &[u32; GROUP], width: u32, out: &mut Vec<u8>) {
    fn pack<const WIDTH: usize>(values: &[u32; GROUP], out: &mut Vec<u8>) {
        let mut words = [0u32; GROUP + 1];
        macro_rules! place {
            ($($index:literal)*) => {$(
                let (word, shift) = ($index * WIDTH / 32, $index * WIDTH % 32);
                words[word] |= values[$index] << shift;
                if shift + WIDTH > 32 {
                    words[word + 1] = values[$index] >> (32 - shift);
                }
            )*};
        }
        place!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);
        words[0] |= values[0];
        let mut bytes = [[0; 4]; WIDTH];
        bytes.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        out.extend_from_slice(bytes.as_flattened());
    }
    macro_rules! by_width {
        ($($width:literal)*) => {
            match width {
                $($width => pack::<$width>(values, out),)*
                _ => {}
            }
        };
    }
    by_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
}

fn pack_wide(values: &[u64; GROUP], width: u32, out: &mut Vec<u8>) {
    let (mut pending, mut filled) = (0u128, 0);
    for &value in values {
        pending |= u128::from(value) << filled;
        filled += width;
        while filled >= 32 {
            out.extend((pending as u32).to_le_bytes());
            (pending, filled) = (pending >> 32, filled - 32);
        }
    }
}

#[inline]
pub(super) fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub(super) fn put_zigzag(value: i64, out: &mut Vec<u8>) {
    put_varint(((value << 1) ^ (value >> 63)) as u64, out);
}

/// A run of the hybrid encoding: `value`, `count` times.
#[inline]
pub(super) fn put_run(value: u32, count: usize, width: u32, out: &mut Vec<u8>) {
    put_varint((count as u64) << 1, out);
    out.extend_from_slice(&value.to_le_bytes());
    out.truncate(out.len() - 4 + width.div_ceil(8) as usize);
}

/// The hybrid encoding: stretches of groups that hold one value become runs, the rest is packed.
#[inline(always)]
pub(super) fn put_hybrid(values: &[u32], width: u32, out: &mut Vec<u8>) {
    let (groups, rest) = values.as_chunks::<GROUP>();
    let only_value = |group: &[u32; GROUP]| {
        (group.iter().fold(0, |differs, value| differs | (value ^ group[0])) == 0)
            .then_some(group[0])
    };
    let mut groups = groups;
    while let Some(first) = groups.first() {
        let kind = only_value(first);
        let count = groups.iter().take_while(|group| only_value(group) == kind).count();
        match kind {
            Some(value) => put_run(value, count * GROUP, width, out),
            None => {
                put_varint(((count * GROUP / 8) << 1 | 1) as u64, out);
                groups[..count].iter().for_each(|group| pack_narrow(group, width, out));
            }
        }
        groups = &groups[count..];
    }
    rest.chunk_by(u32::eq).for_each(|run| put_run(run[0], run.len(), width, out));
}

/// `DELTA_BINARY_PACKED`, of the `count` values in `parts`. Neither must be empty.
#[inline(always)]
pub(super) fn put_deltas<W: Word>(parts: &[&[W]], count: usize, out: &mut Vec<u8>) {
    for number in [DELTA_BLOCK, DELTA_BLOCK / GROUP, count] {
        put_varint(number as u64, out);
    }
    put_zigzag(parts[0][0].difference(W::default()).into(), out);
    let (mut differences, mut filled) = ([W::Signed::default(); DELTA_BLOCK], 0);
    let mut last = None;
    for mut part in parts.iter().copied() {
        if let Some(last) = last.replace(part[part.len() - 1]) {
            differences[filled] = part[0].difference(last);
            filled += 1;
        }
        loop {
            prefetch(part.as_ptr().wrapping_byte_add(AHEAD), size_of::<[W; DELTA_BLOCK]>());
            let taken = (part.len() - 1).min(DELTA_BLOCK - filled);
            for ((difference, later), earlier) in
                differences[filled..].iter_mut().zip(&part[1..]).zip(part)
            {
                *difference = later.difference(*earlier);
            }
            (part, filled) = (&part[taken..], filled + taken);
            if filled < DELTA_BLOCK {
                break;
            }
            put_delta_block::<W>(&mut differences, std::mem::take(&mut filled), out);
        }
    }
    if filled > 0 {
        put_delta_block::<W>(&mut differences, filled, out);
    }
}

#[inline(always)]
fn put_delta_block<W: Word>(
    differences: &mut [W::Signed; DELTA_BLOCK],
    count: usize,
    out: &mut Vec<u8>,
) {
    let mut least = differences[0];
    for &difference in &differences[..count] {
        least = least.min(difference);
    }
    differences[count..].fill(least);
    put_zigzag(least.into(), out);
    let widths_at = out.len();
    out.extend([0; DELTA_BLOCK / GROUP]);
    for (index, group) in differences.as_chunks::<GROUP>().0.iter().enumerate() {
        let mut excesses = [W::default(); GROUP];
        for (excess, &difference) in excesses.iter_mut().zip(group) {
            *excess = W::excess(difference, least);
        }
        let all_bits: u64 = excesses.iter().copied().fold(W::default(), W::or).into();
        let width = u64::BITS - all_bits.leading_zeros();
        out[widths_at + index] = width as u8;
        if width > 0 {
            W::pack(&excesses, width, out);
        }
    }
}

/// `PLAIN`.
pub(super) fn put_plain<W: Word>(values: &[W], out: &mut Vec<u8>) {
    out.reserve(size_of_val(values));
    for &value in values {
        out.extend_from_slice(&value.into().to_le_bytes()[..W::BYTES]);
    }
}
