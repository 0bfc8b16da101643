//! Tables as CSV. Each chunk is formatted on the thread that finished it.

mod cells;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use novatab_tables::{Finished, Table};

pub use self::cells::{is_formula, lines as csv_lines};
use crate::jobs::Jobs;
use crate::output::{OrderedFile, Part};

/// Some lines of a table.
pub(crate) struct Lines {
    table: Arc<Table>,
    text: Vec<u8>,
}

pub(crate) fn format(finished: Finished, verbatim: bool) -> Vec<Lines> {
    let batches = finished.batches.into_iter();
    batches
        .map(|batch| Lines { text: csv_lines(&batch.rows, verbatim), table: batch.table })
        .collect()
}

impl Part for Lines {
    /// Whether the header line has been written.
    type State = bool;

    fn append_to(self, file: &mut File, has_header: &mut bool) -> io::Result<()> {
        if !std::mem::replace(has_header, true) {
            let mut header = ::csv::Writer::from_writer(&mut *file);
            header.write_record(self.table.columns.iter().map(|column| &column.name))?;
            header.flush()?;
        }
        file.write_all(&self.text)
    }
}

pub(crate) struct Writer<'a> {
    folder: &'a Path,
    /// Each table's file and its number of parts.
    files: BTreeMap<String, (Arc<OrderedFile<Lines>>, usize)>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(folder: &'a Path) -> Self {
        Self { folder, files: BTreeMap::new() }
    }

    pub(crate) fn append(&mut self, chunk: Vec<Lines>, jobs: &Jobs<'_, '_>) {
        for lines in chunk {
            let name = &lines.table.name;
            let open = || (Arc::new(OrderedFile::new(self.folder.join(format!("{name}.csv")))), 0);
            let (file, parts) = self.files.entry(name.clone()).or_insert_with(open);
            let (file, number) = (file.clone(), *parts);
            *parts += 1;
            jobs.spawn(lines.text.capacity(), move |claim| file.hand_in(number, lines, claim));
        }
    }
}
