//! The time stamps of one chunk, with the middle of each steady stretch left out.
//!
//! Nearly all rows are in such a middle, so the in-order `Cadence` sees
//! only a few of each chunk. What is kept at the ends covers all that it looks at around any other
//! row, which makes its result the same wherever the chunks are cut.

use novatab_simd::leading_pairs;

use crate::clock::NO_TIME;

/// The local median is that of a step and this many on each side.
pub(crate) const RADIUS: usize = 15;
/// Text and binary can round one stamp to microseconds this far apart.
pub(crate) const SAME_TIME: i64 = 2;
/// The rows kept at each end: a late row reaches back one radius, and its median another.
const KEPT: usize = 2 * RADIUS + 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub(crate) time: i64,
    pub(crate) offset: i64,
    pub(crate) sequence: i32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Entry {
    Row(Stamp),
    /// Rows at the steady rate of their neighbours, and the time of the last one.
    Steady {
        rows: u64,
        until: i64,
    },
    /// Rows with no time.
    Untimed,
}

/// `stamp` gives the row at an index of `times`.
pub(crate) fn condense(times: &[i64], stamp: impl Fn(usize) -> Stamp) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(times.len().min(2 * KEPT + 1));
    let row = |index| Entry::Row(stamp(index));
    let mut start = 0;
    while start < times.len() {
        let untimed = times[start..].iter().take_while(|&&time| time == NO_TIME).count();
        if untimed > 0 {
            entries.push(Entry::Untimed);
            start += untimed;
            continue;
        }
        let end = start + steady_rows(&times[start..]);
        if end - start > 2 * KEPT {
            let (head_end, tail) = (start + KEPT, end - KEPT);
            entries.extend((start..head_end).map(row));
            entries.push(Entry::Steady { rows: (tail - head_end) as u64, until: times[tail - 1] });
            start = tail;
        }
        entries.extend((start..end).map(row));
        start = end;
    }
    entries
}

/// How many rows, from the first, have steps that the cadence takes for alike.
fn steady_rows(times: &[i64]) -> usize {
    let step = times.get(1).map_or(0, |second| second - times[0]);
    if step <= 2 * SAME_TIME {
        return 1;
    }
    let (least, width) = (step - step / 22, 2 * (step / 22) as u64);
    let is_steady = |before: &i64, after: &i64| (after - before - least) as u64 <= width;
    1 + leading_pairs(times, is_steady)
}
