//! Whether a column has few enough different values for a dictionary, and that dictionary.

use novatab_simd::{prefetch, with_widest_vectors};

use super::bits::{AHEAD, Word};

const SAMPLE: usize = 512;
/// This many equal values are looked up as one.
const RUN: usize = 32;
/// Where equal values come in runs this long on average, each run is stored as one.
const LEAST_MEAN_RUN: usize = 12;

/// What a column's indices were written as.
#[derive(Clone, Copy)]
pub(super) enum Indices {
    OfRows,
    /// That of each run, and then its length.
    AndLengths,
}

/// An open-addressing table from values to their order of first appearance.
#[derive(Default)]
pub(super) struct Dictionary {
    /// One more than a value's index, or 0.
    slots: Vec<u32>,
    shift: u32,
    pub(super) values: Vec<u64>,
    /// Collisions so far. Values made to collide must not make the time quadratic.
    probes: usize,
}

impl Dictionary {
    fn clear(&mut self, capacity: usize) {
        let slots = (2 * capacity + 1).next_power_of_two().max(2);
        self.slots.clear();
        self.slots.resize(slots, 0);
        self.shift = u64::BITS - slots.trailing_zeros();
        self.values.clear();
        self.probes = 0;
    }

    #[inline(always)]
    fn index_of(&mut self, value: u64) -> u32 {
        let mixed = (value ^ value >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = (mixed >> self.shift) as usize;
        let index = self.slots[slot].wrapping_sub(1);
        if self.values.get(index as usize) == Some(&value) {
            index
        } else {
            self.probe(value, slot)
        }
    }

    #[inline(never)]
    fn probe(&mut self, value: u64, mut slot: usize) -> u32 {
        loop {
            match self.slots[slot] {
                0 => {
                    self.values.push(value);
                    self.slots[slot] = self.values.len() as u32;
                    return self.values.len() as u32 - 1;
                }
                taken if self.values[taken as usize - 1] == value => return taken - 1,
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
            self.probes += 1;
        }
    }

    /// Fills the dictionary and `indices` from the `count` values in `parts`, unless more than
    /// `limit` of them differ.
    pub(super) fn build<W: Word>(
        &mut self,
        parts: &[&[W]],
        count: usize,
        limit: usize,
        indices: &mut Vec<u32>,
    ) -> Option<Indices> {
        let changes = self.changes_if_it_may_fit(parts, count, limit)?;
        let kind =
            if changes * LEAST_MEAN_RUN < count { Indices::AndLengths } else { Indices::OfRows };
        self.clear(count.min(limit + SAMPLE));
        indices.clear();
        let mut last = None;
        for block in parts.iter().flat_map(|part| part.chunks(SAMPLE)) {
            match kind {
                Indices::OfRows => self.add_rows(block, indices),
                Indices::AndLengths => {
                    let before = last.replace(block[block.len() - 1]);
                    with_widest_vectors(
                        #[inline(always)]
                        || self.add_runs(block, before, indices),
                    );
                }
            }
            if self.values.len() > limit || self.probes > 8 * count {
                return None;
            }
        }
        Some(kind)
    }

    fn add_rows<W: Word>(&mut self, block: &[W], indices: &mut Vec<u32>) {
        // Comparing each value with the one before would be a branch that nothing predicts.
        for run in block.chunks(RUN) {
            prefetch(run.as_ptr().wrapping_byte_add(AHEAD), size_of::<[W; RUN]>());
            let mut found = [self.index_of(run[0].into()); RUN];
            if !run.iter().fold(true, |is_one, &value| is_one & (value == run[0])) {
                for (index, &value) in found.iter_mut().zip(run) {
                    *index = self.index_of(value.into());
                }
            }
            indices.extend_from_slice(&found);
            indices.truncate(indices.len() - RUN + run.len());
        }
    }

    #[inline(always)]
    fn add_runs<W: Word>(&mut self, block: &[W], mut before: Option<W>, runs: &mut Vec<u32>) {
        for values in block.chunks(u64::BITS as usize) {
            prefetch(values.as_ptr().wrapping_byte_add(AHEAD), size_of_val(values));
            let (mut starts, mut at) = (changes(values) | u64::from(before != Some(values[0])), 0);
            loop {
                let next = (starts.trailing_zeros() as usize).min(values.len());
                runs.last_mut().into_iter().for_each(|length| *length += (next - at) as u32);
                let Some(&value) = values.get(next) else { break };
                runs.extend([self.index_of(value.into()), 0]);
                (starts, at) = (starts & (starts - 1), next);
            }
            before = values.last().copied();
        }
    }

    /// Estimates from a sample how often the value changes, unless more than `limit` values seem to
    /// differ. So noise costs little.
    fn changes_if_it_may_fit<W: Word>(
        &mut self,
        parts: &[&[W]],
        count: usize,
        limit: usize,
    ) -> Option<usize> {
        // Rows have left the cache, so neighbours cost less than single values.
        const STRETCH: usize = 16;
        let stretches = SAMPLE.min(count / 16).max(32) / STRETCH;
        let step = (count / stretches) | 1;
        let length = step.min(STRETCH + 1);
        let (mut pieces, mut rest, mut passed) = (Vec::with_capacity(2 * stretches), parts, 0);
        for start in (0..count).step_by(step).take(stretches) {
            let mut wanted = start..count.min(start + length);
            while !wanted.is_empty() {
                while wanted.start >= passed + rest[0].len() {
                    (passed, rest) = (passed + rest[0].len(), &rest[1..]);
                }
                let piece = &rest[0][wanted.start - passed..rest[0].len().min(wanted.end - passed)];
                prefetch(piece.as_ptr(), size_of_val(piece) + 63);
                pieces.push(piece);
                wanted.start += piece.len();
            }
        }
        let sample = pieces.concat();
        self.clear(2 * sample.len());
        let (mut steps, mut changes) = (0, 0);
        for stretch in sample.chunks(length) {
            steps += stretch.len() - 1;
            for pair in stretch.windows(2).filter(|pair| pair[0] != pair[1]) {
                changes += 1;
                self.index_of(pair[1].into());
            }
            if self.values.len() > limit {
                return None;
            }
        }
        // Among n draws from d values, about n² / 2d repeat an earlier one.
        let (all_changes, repeats) = (changes * count / steps.max(1), changes - self.values.len());
        (all_changes <= limit || 2 * repeats * (limit + changes) >= changes * changes)
            .then_some(all_changes)
    }
}

/// A bit for each of up to 64 values that differs from the one before it.
#[inline(always)]
fn changes<W: Word>(values: &[W]) -> u64 {
    let mut differs = [0u8; 64];
    for ((differs, value), before) in differs[1..].iter_mut().zip(&values[1..]).zip(values) {
        *differs = u8::from(value != before);
    }
    // The product gathers the lowest bits of eight bytes in its highest byte.
    let bits =
        |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    differs.as_chunks().0.iter().rfold(0, |all, bytes| all << 8 | bits(bytes))
}
