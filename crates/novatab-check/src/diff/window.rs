//! The rows of one side that are not paired yet: those ahead, and those set aside.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use super::block::{Block, Key, Row};

/// A row waits for its partner until its own side is this many rows further on.
pub(super) const WINDOW: u64 = 65_536;

/// Which of the rows that are set aside.
#[derive(Clone, Copy)]
pub(super) enum Aside {
    /// Those after the last row that was paired. The other side may simply not have come to them.
    Recent,
    /// Those before it. They have a partner only if the sides differ in order.
    PassedOver,
}

#[derive(Default)]
pub(super) struct Window {
    blocks: VecDeque<Rc<Block>>,
    /// The number of the next row.
    head: u64,
    /// The number of the first row that has not been read.
    pub(super) end: u64,
    pub(super) has_ended: bool,
    /// The number after the furthest row that is paired.
    paired_until: u64,
    aside: BTreeMap<u64, Row>,
    /// The keys and numbers of the rows in `aside`, for each kind of [`Aside`].
    keys: [BTreeSet<(Key, u64)>; 2],
}

impl Window {
    pub(super) fn push(&mut self, block: Block) {
        self.end += block.keys.len() as u64;
        self.blocks.push_back(Rc::new(block));
    }

    pub(super) fn rows_ahead(&self) -> u64 {
        self.end - self.head
    }

    /// The row so many after the next.
    pub(super) fn ahead(&self, rows: usize) -> Option<Row> {
        let number = self.head + rows as u64;
        let block =
            self.blocks.get(self.blocks.partition_point(|block| end_of(block) <= number))?;
        Some(Row { block: block.clone(), index: (number - block.start) as usize })
    }

    /// Moves past rows that need no partner any more.
    pub(super) fn skip(&mut self, rows: usize) {
        self.head += rows as u64;
        while self.blocks.front().is_some_and(|block| end_of(block) <= self.head) {
            self.blocks.pop_front();
        }
    }

    /// Moves past rows that have found their partners.
    pub(super) fn skip_paired(&mut self, rows: usize) {
        self.skip(rows);
        self.note_paired(self.head - 1);
    }

    fn note_paired(&mut self, number: u64) {
        let [recent, passed_over] = &mut self.keys;
        for (&number, row) in self.aside.range(self.paired_until.min(number)..number) {
            passed_over.extend(recent.take(&(row.key(), number)));
        }
        self.paired_until = self.paired_until.max(number + 1);
    }

    /// How many rows it has moved on since its last pair.
    pub(super) fn rows_searched(&self) -> u64 {
        self.head - self.paired_until
    }

    pub(super) fn has_recent(&self) -> bool {
        !self.keys[Aside::Recent as usize].is_empty()
    }

    /// Where in time it stands: a median, which one stray time does not move.
    pub(super) fn recent_time(&self) -> Option<i64> {
        let mut rows = self.aside.values().rev();
        let mut times = [(); 5].map(|()| rows.next().and_then(|row| row.key().time));
        *times.select_nth_unstable(2).1
    }

    pub(super) fn set_aside(&mut self, head: Row) {
        self.keys[Aside::Recent as usize].insert((head.key(), head.number()));
        self.aside.insert(head.number(), head);
        self.skip(1);
    }

    /// Takes the first occurrence of `key` out of the rows that are set aside.
    pub(super) fn take(&mut self, among: Aside, key: Key, slack: u64) -> Option<Row> {
        let earliest =
            Key { time: key.time.map(|time| time.saturating_sub_unsigned(slack)), ..key };
        let first = self.keys[among as usize].range((earliest, 0)..).next();
        let &(_, number) = first.filter(|(found, _)| found.matches(key, slack))?;
        let row = self.remove(number);
        self.note_paired(number);
        row
    }

    /// Takes out a row that has waited too long, or with `is_final` any row.
    pub(super) fn take_expired(&mut self, is_final: bool) -> Option<Row> {
        let (&oldest, _) = self.aside.first_key_value()?;
        (is_final || oldest + WINDOW < self.head).then(|| self.remove(oldest))?
    }

    fn remove(&mut self, number: u64) -> Option<Row> {
        let row = self.aside.remove(&number)?;
        for keys in &mut self.keys {
            keys.remove(&(row.key(), number));
        }
        Some(row)
    }
}

fn end_of(block: &Block) -> u64 {
    block.start + block.keys.len() as u64
}
