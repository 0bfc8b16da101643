//! The times of a message's rows: which are in order, their period, and how much they cover.

use std::collections::BTreeMap;
use std::ops::Range;

use novatab_simd::leading_pairs;

use crate::clock::{NO_TIME, SECOND};

/// How many rows in a row can be stamped too late and still be told from a step back after them.
const HELD: usize = 1024;
/// A longer step is a hole in what a message covers, however slowly that comes.
const LONGEST_STEP: i64 = 25 * SECOND;

/// A time, and the number of its row among those that have one.
type Row = (i64, u64);

/// Takes times in file order. A row counts if it is later than all that count before it, unless it
/// is a stray: stamped so far ahead that it would cost more than twice as many rows as it is worth.
#[derive(Clone, Default)]
pub struct Timeline {
    rows: u64,
    untimed: u64,
    /// The latest rows that count so far.
    held: Vec<Row>,
    /// The rows since then, if they rise and all fit between the same two of `held`.
    rivals: Vec<Row>,
    strays: Vec<Range<u64>>,
    /// The first time, once it has left `held`.
    first: Option<i64>,
    /// The number and the sum of the steps, by their length to three digits.
    steps: BTreeMap<i64, (u64, i64)>,
}

/// What a [`Timeline`] comes to. Times are in nanoseconds.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// The first and last time, if any row has one.
    pub span: Option<[i64; 2]>,
    /// The median step.
    pub period: Option<i64>,
    /// The time that is not in holes.
    pub covered: i64,
    /// The rows that have no time.
    pub untimed: u64,
    pub(crate) strays: Vec<Range<u64>>,
}

impl Timeline {
    /// Adds the next rows' GPS times in nanoseconds, or [`NO_TIME`].
    pub fn extend(&mut self, mut times: &[i64]) {
        while let [first, rest @ ..] = times {
            self.push(*first);
            // Nearly all rows simply rise, and are taken in one go until a release is due.
            let most = if self.held.last().is_some_and(|last| last.0 == *first) {
                2 * HELD - self.held.len()
            } else {
                0
            };
            let rising = leading_pairs(&times[..times.len().min(most + 1)], |a, b| a < b);
            if rising > 0 {
                self.rivals.clear();
                self.held.extend(
                    rest[..rising].iter().copied().zip(self.rows..self.rows + rising as u64),
                );
                self.rows += rising as u64;
            }
            times = &rest[rising..];
        }
    }

    fn push(&mut self, time: i64) {
        if time == NO_TIME {
            self.untimed += 1;
            return;
        }
        let row = (time, self.rows);
        self.rows += 1;
        if self.held.last().is_some_and(|last| time <= last.0) {
            return self.step_back(row);
        }
        self.rivals.clear();
        self.held.push(row);
        if self.held.len() > 2 * HELD {
            self.release(HELD);
        }
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    fn place_of(&self, time: i64) -> usize {
        self.held.partition_point(|held| held.0 < time)
    }

    #[cold]
    fn step_back(&mut self, row: Row) {
        let (place, rival) = (self.place_of(row.0), self.rivals.last().map(|rival| rival.0));
        if self.held[place].0 == row.0 || rival == Some(row.0) || place == 0 && self.first.is_some()
        {
            return;
        }
        if rival.is_some_and(|rival| rival > row.0 || self.place_of(rival) != place) {
            self.rivals.clear();
        }
        self.rivals.push(row);
        if self.rivals.len() > 2 * (self.held.len() - place) {
            self.overrule(place);
        }
    }

    /// Lets the rivals count instead of the held rows from `place` on.
    fn overrule(&mut self, place: usize) {
        let mut start = self.held[place].1;
        self.strays.truncate(self.strays.partition_point(|strays| strays.start < start));
        for end in self.rivals.iter().map(|rival| rival.1).chain([self.rows]) {
            self.strays.extend((start < end).then_some(start..end));
            start = end + 1;
        }
        self.held.truncate(place);
        self.held.append(&mut self.rivals);
    }

    /// Counts the steps after the first `count` held rows, and lets those go.
    fn release(&mut self, count: usize) {
        self.first.get_or_insert(self.held[0].0);
        let mut rest = &self.held[..=count];
        while let [first, second, ..] = rest {
            let (length, unit) = rounded(second.0 - first.0, 3);
            let alike = leading_pairs(rest, |a, b| (b.0 - a.0 - length).abs() <= unit / 2).max(1);
            let (steps, sum) = self.steps.entry(length).or_default();
            (*steps, *sum) = (*steps + alike as u64, *sum + (rest[alike].0 - first.0));
            rest = &rest[alike..];
        }
        self.held.drain(..count);
    }

    /// What the rows so far come to.
    pub fn coverage(&self) -> Coverage {
        let mut all = self.clone();
        // At the end there are no more rows to outweigh a stray with.
        if let Some(&(rival, _)) = all.rivals.last()
            && let place = all.place_of(rival)
            && all.rivals.len() >= all.held.len() - place
            && all.held[place].0 - rival > LONGEST_STEP
        {
            all.overrule(place);
        }
        let Some(&(last, _)) = all.held.last() else {
            return Coverage { untimed: all.untimed, ..Coverage::default() };
        };
        all.release(all.held.len() - 1);
        let (half, mut seen) = (all.steps.values().map(|it| it.0).sum::<u64>().div_ceil(2), 0);
        let period = all.steps.iter().find_map(|(&length, &(steps, _))| {
            seen += steps;
            (seen >= half).then_some(length)
        });
        let longest = period.unwrap_or(0).clamp(SECOND, LONGEST_STEP * 2 / 5) * 5 / 2;
        Coverage {
            span: all.first.map(|first| [first, last]),
            period,
            covered: SECOND + all.steps.range(..=longest).map(|(_, it)| it.1).sum::<i64>(),
            untimed: all.untimed,
            strays: all.strays,
        }
    }
}

/// A positive length to some significant digits, and the unit of the last.
pub(crate) fn rounded(length: i64, digits: u32) -> (i64, i64) {
    let unit = 10_i64.pow((length.ilog10() + 1).saturating_sub(digits));
    ((length + unit / 2) / unit * unit, unit)
}

/// Says of the same times, in a later pass, which rows count.
pub(crate) struct Order {
    /// The last comes first.
    strays: Vec<Range<u64>>,
    rows: u64,
    latest: i64,
    repeats: u64,
    out_of_order: u64,
}

impl Order {
    pub(crate) fn new(coverage: &Coverage) -> Self {
        let strays = coverage.strays.iter().rev().cloned().collect();
        Self { strays, rows: 0, latest: NO_TIME, repeats: 0, out_of_order: 0 }
    }

    #[inline]
    pub(crate) fn keeps(&mut self, time: i64) -> bool {
        let row = self.rows;
        self.rows += 1;
        self.strays.pop_if(|strays| strays.end <= row);
        let is_stray = self.strays.last().is_some_and(|strays| strays.start <= row);
        if time > self.latest && !is_stray {
            self.latest = time;
            return true;
        }
        *if time == self.latest { &mut self.repeats } else { &mut self.out_of_order } += 1;
        false
    }

    /// The warning about the rows of `message` that `table` lacks.
    pub(crate) fn warning(&self, table: &str, message: &str) -> Option<String> {
        use novatab_engine::words::counted;
        let kinds = [(self.repeats, "with a repeated time"), (self.out_of_order, "out of order")];
        let kinds = kinds.into_iter().filter(|kind| kind.0 > 0);
        let kinds: Vec<_> =
            kinds.map(|(rows, why)| format!("{} {why}", counted(rows, "row"))).collect();
        let advice = match self.out_of_order > HELD as u64 {
            true => "; if the time steps back, --from and --to take one stretch at a time",
            false => "",
        };
        let kinds = Some(kinds.join(" and ")).filter(|kinds| !kinds.is_empty())?;
        Some(format!("{table}: dropped from {message}: {kinds}{advice}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(seconds: &[i64]) -> Vec<i64> {
        let mut timeline = Timeline::default();
        timeline.extend(&Vec::from_iter(seconds.iter().map(|second| second * SECOND)));
        let mut order = Order::new(&timeline.coverage());
        seconds.iter().copied().filter(|second| order.keeps(second * SECOND)).collect()
    }

    #[test]
    fn repeats_and_steps_back_go() {
        assert_eq!(kept(&[1, 1, 2, 4, 3, 5, 2, 3, 4, 5, 6]), [1, 2, 4, 5, 6]);
    }

    #[test]
    fn a_stray_costs_no_other_row() {
        for times in [
            &[900, 1, 2, 3, 4, 5][..],
            &[1, 2, 900, 3, 4, 5],
            &[1, 2, 900, 500, 3, 900, 4, 5],
            &[1, 2, 3, 4, 900, 5],
        ] {
            assert_eq!(kept(times), [1, 2, 3, 4, 5], "{times:?}");
        }
    }
}
