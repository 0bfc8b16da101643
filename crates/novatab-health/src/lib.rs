//! Rates, gaps and findings, summed over batches.

pub mod info;

use novatab_tables::{Finished, Tally};

pub use info::Info;

/// The column filter that keeps what [`Part::of`] reads.
pub fn reads(_table: &str, column: &str) -> bool {
    matches!(column, "byte_offset" | "time_utc")
}

/// What one chunk adds.
pub struct Part;

impl Part {
    /// Looks at a chunk's batches, which have at least the columns of [`reads`].
    pub fn of(_finished: &Finished) -> Self {
        Self
    }
}

/// The sum of the chunks so far.
#[derive(Default)]
pub struct Health {}

impl Health {
    /// Adds the next chunk in file order.
    pub fn add(&mut self, _part: Part) {}

    /// Judges the whole recording.
    pub fn finish(self, tally: &Tally) -> Info {
        let message = |rows| info::Message { rows, ..info::Message::default() };
        let tables = tally.rows.iter().map(|(name, &rows)| (name.clone(), message(rows)));
        Info { format_version: 1, tables: tables.collect(), ..Info::default() }
    }
}

impl std::fmt::Display for Info {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tables
            .iter()
            .try_for_each(|(name, table)| writeln!(formatter, "{name} {}", table.rows))
    }
}
