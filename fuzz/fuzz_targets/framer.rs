//! Frames and the ranges between them. The first byte sets the chunk size.

#![no_main]

use std::ops::Range;

use novatab_fuzz::seal;
use novatab_wire::{Frame, Scanner, next_range, seam_holds};

fn scan(data: &[u8], range: Range<usize>, previous_end: usize) -> Vec<Frame> {
    let mut scanner = Scanner::after(data, previous_end);
    let mut from = range.start.max(previous_end);
    let next = || scanner.next_frame(from, range.end).inspect(|frame| from = frame.end);
    std::iter::from_fn(next).collect()
}

fn scan_in_chunks(data: &[u8], size: usize) -> Vec<Frame> {
    let mut frames = Vec::<Frame>::new();
    for start in (0..data.len()).step_by(size) {
        let chunk = start..data.len().min(start + size);
        let previous_end = frames.last().map_or(0, |frame| frame.end);
        let found = scan(data, chunk.clone(), 0);
        match seam_holds(data, &chunk, found.first().map(|frame| frame.start), previous_end) {
            true => frames.extend(found),
            false => frames.extend(scan(data, chunk, previous_end)),
        }
    }
    frames
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&size, data)) = input.split_first() else { return };
    let mut data = data.to_vec();
    seal::text(&mut data);
    seal::binary(&mut data);

    let frames = scan(&data, 0..data.len(), 0);
    assert_eq!(frames, scan_in_chunks(&data, usize::from(size) + 1));

    let mut at = 0;
    let spans = frames.iter().map(|frame| (frame.start, frame.end));
    for (start, end) in spans.chain([(data.len(), data.len())]) {
        while at < start {
            let (_, range_end) = next_range(&data, at, start);
            assert!(range_end > at);
            at = range_end;
        }
        assert_eq!(at, start);
        at = end;
    }
});
