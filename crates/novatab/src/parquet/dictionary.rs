//! Whether a column has few enough different values for a dictionary, and that dictionary.

use super::bits::Word;

const SAMPLE: usize = 512;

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

    #[inline]
    fn index_of(&mut self, value: u64) -> u32 {
        let mixed = (value ^ value >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut slot = (mixed >> self.shift) as usize;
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

    /// Fills the dictionary and `indices` from `values`, unless more than `limit` of them differ.
    pub(super) fn build<W: Word>(
        &mut self,
        values: &[W],
        limit: usize,
        indices: &mut Vec<u32>,
    ) -> bool {
        if !self.may_fit(values, limit) {
            return false;
        }
        self.clear(values.len().min(limit + SAMPLE));
        indices.clear();
        let mut last = (values[0], self.index_of(values[0].into()));
        for block in values.chunks(SAMPLE) {
            indices.extend(block.iter().map(|&value| {
                if value != last.0 {
                    last = (value, self.index_of(value.into()));
                }
                last.1
            }));
            if self.values.len() > limit || self.probes > 8 * values.len() {
                return false;
            }
        }
        true
    }

    /// Estimates from a sample whether at most `limit` values differ, so that noise costs little.
    fn may_fit<W: Word>(&mut self, values: &[W], limit: usize) -> bool {
        let step = (values.len() / SAMPLE.min(values.len() / 8).max(32)) | 1;
        let (mut sampled, mut repeats_next) = (0, 0);
        self.clear(values.len() / step + 1);
        for pair in values.windows(2).step_by(step) {
            self.index_of(pair[0].into());
            sampled += 1;
            repeats_next += usize::from(pair[0] == pair[1]);
            if self.values.len() > limit {
                return false;
            }
        }
        let changes = (sampled - repeats_next) * step;
        // Among n draws from d values, about n² / 2d repeat an earlier one.
        let repeats = sampled - self.values.len();
        changes <= limit || 2 * repeats * (limit + sampled) >= sampled * sampled
    }
}
