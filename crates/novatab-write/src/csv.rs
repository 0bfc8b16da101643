//! Tables as CSV. Each batch is formatted by a job of its own.

mod block;
mod cells;
mod floats;
mod integers;
mod lines;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;

pub use self::cells::is_formula;
pub use self::lines::put_lines as put_csv_lines;
use crate::concat::varying_bytes;
use crate::jobs::Jobs;
use crate::output::{Destination, OrderedFile, Part};

/// About what a cell takes, as a value and as text.
const CELL_BYTES: usize = 16;

/// The lines of a batch that are not written yet.
struct Lines(io::Result<Vec<u8>>);

impl Part for Lines {
    type State = ();

    fn into_bytes(self, (): &mut ()) -> io::Result<Vec<u8>> {
        self.0
    }
}

pub(crate) struct Writer {
    destination: Destination,
    verbatim: bool,
    /// Each table's file and its number of parts.
    files: BTreeMap<String, (Arc<OrderedFile<Lines>>, usize)>,
}

impl Writer {
    pub(crate) fn new(destination: Destination, verbatim: bool) -> Self {
        Self { destination, verbatim, files: BTreeMap::new() }
    }

    pub(crate) fn append(&mut self, name: &str, batch: RecordBatch, jobs: &Jobs<'_, '_>) {
        let open = || (self.destination.file(format!("{name}.csv")), 0);
        let (file, parts) = self.files.entry(name.to_owned()).or_insert_with(open);
        let (file, number, verbatim) = (file.clone(), *parts, self.verbatim);
        *parts += 1;
        let rows = batch.num_rows();
        let bytes = CELL_BYTES * rows * batch.num_columns() + 3 * varying_bytes(&batch, 0..rows);
        jobs.spawn(bytes, move |claim| {
            file.hand_in(number, Lines(format(&batch, &file, number, verbatim)), claim)
        });
    }
}

fn format(
    batch: &RecordBatch,
    file: &OrderedFile<Lines>,
    number: usize,
    verbatim: bool,
) -> io::Result<Vec<u8>> {
    let mut text =
        Vec::with_capacity((CELL_BYTES * batch.num_rows() * batch.num_columns()).min(1 << 19));
    if number == 0 {
        let mut header = ::csv::Writer::from_writer(&mut text);
        header.write_record(batch.schema_ref().fields().iter().map(|field| field.name()))?;
        header.flush()?;
    }
    put_csv_lines(batch, verbatim, &mut text, |text| file.append_if_due(number, text))?;
    Ok(text)
}
