//! `BYTE_STREAM_SPLIT`: every value's lowest byte, then every value's next, and so on.

use arrow_buffer::ToByteSlice;
use novatab_simd::{prefetch, with_wide_vectors};

use super::bits::{AHEAD, GROUP, Word};

/// Floats that are split once it is known where their planes go.
#[derive(Default)]
pub(super) struct Planes<'a> {
    parts: Vec<&'a [u8]>,
    /// How many planes there are.
    pub(super) width: usize,
    /// The length of each.
    pub(super) count: usize,
}

impl<'a> Planes<'a> {
    pub(super) fn new<W: Word>(parts: &[&'a [W]], count: usize) -> Self {
        Self {
            parts: parts.iter().map(|&part| part.to_byte_slice()).collect(),
            width: W::BYTES,
            count,
        }
    }

    /// Appends the planes to `out`, each after `gap` bytes that are left for the caller.
    pub(super) fn put(&self, gap: usize, out: &mut Vec<u8>) {
        let (mut place, pitch) = (out.len() + gap, gap + self.count);
        out.resize(out.len() + self.width * pitch, 0);
        for part in &self.parts {
            let planes = &mut out[place..];
            with_wide_vectors(
                #[inline(always)]
                || match self.width {
                    4 => split::<4>(part.as_chunks().0, planes, pitch),
                    _ => split::<8>(part.as_chunks().0, planes, pitch),
                },
            );
            place += part.len() / self.width;
        }
    }
}

/// `planes` starts at the place of the first of `values` in the lowest plane.
#[inline(always)]
fn split<const WIDTH: usize>(values: &[[u8; WIDTH]], planes: &mut [u8], pitch: usize) {
    let plane_of =
        |byte: usize| pitch * if cfg!(target_endian = "big") { WIDTH - 1 - byte } else { byte };
    let ((groups, rest), half) = (values.as_chunks::<GROUP>(), GROUP * WIDTH / 2);
    for (index, group) in groups.iter().enumerate() {
        prefetch(group.as_ptr().wrapping_byte_add(AHEAD), size_of_val(group));
        let mut bytes = *group;
        // Riffling moves the top bit of a byte's place to the bottom, and takes vectors well.
        for _ in 0..GROUP.ilog2() {
            let before = bytes;
            let (before, after) = (before.as_flattened(), bytes.as_flattened_mut());
            for at in 0..half {
                (after[2 * at], after[2 * at + 1]) = (before[at], before[half + at]);
            }
        }
        for (byte, own) in bytes.as_flattened().chunks_exact(GROUP).enumerate() {
            planes[plane_of(byte) + index * GROUP..][..GROUP].copy_from_slice(own);
        }
    }
    for (row, value) in (groups.len() * GROUP..).zip(rest) {
        for (byte, &own) in value.iter().enumerate() {
            planes[plane_of(byte) + row] = own;
        }
    }
}
