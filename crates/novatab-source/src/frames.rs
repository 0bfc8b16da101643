//! Counting frames, which is how a recording is told from what only looks like one.

use std::iter;

use novatab_wire::{Frame, Scanner};

pub(crate) fn frames(bytes: &[u8]) -> impl Iterator<Item = Frame> {
    let mut scanner = Scanner::new(bytes);
    let mut from = 0;
    iter::from_fn(move || {
        let frame = scanner.next_frame(from, bytes.len())?;
        from = frame.end;
        Some(frame)
    })
}

pub(crate) fn has_frame(bytes: &[u8]) -> bool {
    frames(bytes).next().is_some()
}
