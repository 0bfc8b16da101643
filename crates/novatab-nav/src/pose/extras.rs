//! What other logs of a solution add to the epochs of the source.

use std::cmp::Reverse;
use std::ops::Range;

use novatab_catalog::Rank;

use crate::clock::SECOND;

/// Logs this near to each other are of one epoch, since a header has only milliseconds.
pub(super) const SAME_EPOCH: i64 = 500_000;
/// How old another log's status and deviations may be.
pub(super) const OLDEST: i64 = 2 * SECOND;

/// What another log says that the source does not.
pub(super) struct Extra<T> {
    pub(super) time: i64,
    pub(super) rank: Rank,
    pub(super) value: T,
}

/// The values of one quantity, which are found fastest for times that rise.
pub(super) struct Extras<'a, T> {
    list: Vec<&'a Extra<T>>,
    oldest: i64,
    /// How many were passed for the last answer, that answer, and the times for which it holds.
    passed: usize,
    answer: Option<&'a T>,
    holds: Range<i64>,
}

impl<'a, T> Extras<'a, T> {
    /// A value counts until it is older than `oldest`.
    pub(super) fn new(extras: impl Iterator<Item = &'a Extra<T>>, oldest: i64) -> Self {
        let mut list = Vec::from_iter(extras);
        list.sort_by_key(|extra| (extra.time, Reverse(extra.rank)));
        Self { list, oldest, passed: 0, answer: None, holds: 0..0 }
    }

    /// The latest value at `time`.
    #[inline(always)]
    pub(super) fn at(&mut self, time: i64) -> Option<&'a T> {
        if !self.holds.contains(&time) {
            self.seek(time);
        }
        self.answer
    }

    fn seek(&mut self, time: i64) {
        self.passed = count_from(&self.list, self.passed, |extra| extra.time <= time + SAME_EPOCH);
        let latest = self.list[..self.passed].last().filter(|it| time - it.time <= self.oldest);
        let next = self.list.get(self.passed).map_or(i64::MAX, |next| next.time - SAME_EPOCH);
        self.answer = latest.map(|latest| &latest.value);
        self.holds = time..latest.map_or(next, |latest| next.min(latest.time + self.oldest + 1));
    }
}

/// How many items of a sorted `list` have passed. It is seldom far beyond the `last` count.
#[inline(always)]
pub(super) fn count_from<T>(list: &[T], last: usize, has_passed: impl Fn(&T) -> bool) -> usize {
    let is_passed = |at: usize| list.get(at).is_some_and(&has_passed);
    let near = last + usize::from(is_passed(last));
    match is_passed(near) {
        false if near == 0 || is_passed(near - 1) => near,
        true if !is_passed(near + 1) => near + 1,
        _ => list.partition_point(has_passed),
    }
}
