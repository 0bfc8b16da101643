//! Lines that grow side by side, a column at a time.
//!
//! The cells of one column are alike, so the processor predicts the branches that a line's mixed
//! cells would make it miss. Each line has spare room, so a cell is written in pieces of a fixed
//! size, and the next one overwrites what was too much.

use super::floats::BLOCK;
use super::integers::Room;

#[derive(Default)]
pub(super) struct Block {
    bytes: Vec<u8>,
    /// How far apart the lines start.
    pitch: usize,
    count: usize,
    ends: [usize; BLOCK],
}

impl Block {
    /// Starts `count` lines, none of which will be longer than `width`.
    pub(super) fn start(&mut self, count: usize, width: usize) {
        (self.count, self.pitch) = (count, width + size_of::<Room>());
        self.bytes.resize(self.bytes.len().max(count * self.pitch), 0);
        self.ends = std::array::from_fn(|line| line * self.pitch);
    }

    /// Adds a cell to each line. `write` gets the line's number and the bytes from its end on, and
    /// gives the cell's length.
    #[inline(always)]
    pub(super) fn add(&mut self, mut write: impl FnMut(usize, &mut [u8]) -> usize) {
        let bytes = &mut self.bytes[..];
        for line in 0..self.count.min(BLOCK) {
            let end = self.ends[line];
            let end = end + write(line, &mut bytes[end..]);
            bytes[end] = b',';
            self.ends[line] = end + 1;
        }
    }

    /// The lines, without their ends.
    pub(super) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count).map(|line| &self.bytes[line * self.pitch..self.ends[line] - 1])
    }
}

/// The start of what [`Block::add`] gives a cell.
#[inline(always)]
pub(super) fn room(rest: &mut [u8]) -> &mut Room {
    rest.first_chunk_mut().expect("each line has spare room")
}

/// Text that is written often.
pub(super) struct Cell {
    length: usize,
    pieces: Vec<[u8; 32]>,
}

impl Cell {
    pub(super) fn new(text: &[u8]) -> Self {
        let mut pieces = vec![[0; 32]; text.len().div_ceil(32).max(1)];
        pieces.as_flattened_mut()[..text.len()].copy_from_slice(text);
        Self { length: text.len(), pieces }
    }

    pub(super) fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub(super) fn put(&self, rest: &mut [u8]) -> usize {
        match &self.pieces[..] {
            [only] => rest[..32].copy_from_slice(only),
            [first, second] => {
                rest[..32].copy_from_slice(first);
                rest[32..64].copy_from_slice(second);
            }
            pieces => rest[..self.length].copy_from_slice(&pieces.as_flattened()[..self.length]),
        }
        self.length
    }
}
