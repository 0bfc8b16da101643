//! A recording as a folder of tables.

use std::path::Path;

use novatab_tables::Finished;

use crate::output::OutputFolder;
use crate::pipeline::{Outcome, Run};
use crate::session::{Session, check_write_options};
use crate::{Format, Input, Manifest, Options, Result, WriteOptions, csv, parquet};

/// Writes a recording's tables and `manifest.json` into `folder`, which is made if need be.
///
/// The files are written aside and moved in at the end, the manifest last. So a failed run leaves
/// nothing that looks complete, and earlier output as it was.
///
/// # Errors
///
/// If an option is invalid, the input cannot be read or holds no NovAtel message, the folder has
/// output already and `force` is not set, or a file cannot be written.
pub fn convert(
    input: impl Into<Input>,
    folder: impl AsRef<Path>,
    options: &Options,
    write_options: &WriteOptions,
) -> Result<Manifest> {
    let (input, session) = (input.into(), Session::new(options)?);
    let output = OutputFolder::claim(folder.as_ref(), write_options.force)?;
    let run = session.open(&input)?;
    let outcome = write_tables(&run, output.aside(), write_options, &|_| (), drop)?;
    output.commit(&outcome.manifest, &input)?;
    Ok(outcome.manifest)
}

/// Writes the tables into `folder`, which must have none. `look` sees each chunk's batches on any
/// thread, and `gather` gets what it returns, in file order.
pub fn write_tables<P: Send>(
    run: &Run,
    folder: &Path,
    options: &WriteOptions,
    look: &(impl Fn(&Finished) -> P + Sync),
    mut gather: impl FnMut(P),
) -> Result<Outcome> {
    check_write_options(options)?;
    let mut csv = csv::Writer::new(folder, options.csv_verbatim);
    let mut parquet = parquet::Writer::new(folder, options, run.bytes().len());
    let map = |finished: Finished| (look(&finished), finished);
    let mut outcome = run.decode(&map, |(seen, finished), jobs| {
        gather(seen);
        match options.format {
            Format::Csv => csv.append(finished, jobs),
            Format::Parquet => parquet.append(finished, jobs),
        }
        Ok(())
    })?;
    for (name, table) in &mut outcome.manifest.tables {
        table.file = Some(format!("{name}.{}", options.format.extension()));
    }
    outcome.manifest.options = run.session().recorded_options(Some(options));
    Ok(outcome)
}
