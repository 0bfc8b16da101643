//! Many recordings as one dataset.

mod convert;
mod dataset;
mod finish;
mod index;
mod inputs;
mod names;
mod prepare;
mod record;
mod schedule;
mod scratch;
mod store;
mod summary;
mod walk;

use std::path::Path;

pub use dataset::Dataset;
pub use index::index_parquet;
pub use inputs::{Found, Given, Obstacle, name_inputs};
pub use names::{file_stem, record_file};
pub use prepare::BatchPlan;
pub use record::Record;
pub use schedule::each_recording;
pub use store::{DatasetLock, LocalStore, Store};
pub use summary::{BatchEntry, BatchOutcome, BatchSummary};
pub use walk::find_inputs;

use crate::{Error, ErrorKind, Options, Result, WriteOptions};

/// How to write a dataset. Start from `BatchOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// How the tables are written. With `force`, every input is converted again.
    pub write: WriteOptions,
    /// Whether the dataset's recordings that are no input of this run are removed.
    pub prune: bool,
}

/// Converts the files at `paths`, and those in the folders among them, into one dataset:
/// `TABLE/<recording>.parquet` for each table and recording, and `recordings.parquet`.
///
/// Only what is new or changed is converted, so a run that was stopped can be repeated. An input
/// that fails does not stop the others and is no error: look for [`BatchOutcome::Failed`].
///
/// ```no_run
/// use novatab::{BatchOptions, BatchOutcome, Options};
///
/// let done = novatab::batch(&["drives"], "dataset", &Options::default(), &BatchOptions::default())?;
/// for failed in done.with_outcome(BatchOutcome::Failed) {
///     eprintln!("{}: {:?}", failed.recording, failed.reason);
/// }
/// # Ok::<(), novatab::Error>(())
/// ```
///
/// # Errors
///
/// If an option is invalid, a path is missing, no input is a recording, two inputs would share a
/// key, the run would mix schemas, or the dataset cannot be written or is in use by another run.
pub fn batch(
    paths: &[impl AsRef<Path>],
    dataset: impl AsRef<Path>,
    options: &Options,
    batch_options: &BatchOptions,
) -> Result<BatchSummary> {
    let folder = dataset.as_ref();
    let dataset = Dataset::new(LocalStore::new(folder), options, batch_options)?;
    let inputs = find_inputs(paths, &[folder])?;
    require_inputs(&inputs)?;
    let _lock = LocalStore::new(folder).lock()?;
    let plan = dataset.prepare(inputs)?;
    let records = each_recording(&dataset.session, &plan.tasks, |found, run| {
        dataset.convert_run(found, &found.path.display().to_string(), run)
    })?;
    dataset.finish(plan, records)
}

fn require_inputs(inputs: &[Found]) -> Result<()> {
    match inputs {
        [] => {
            Err(Error::new(ErrorKind::NotARecording, "the folders hold no file; check the paths"))
        }
        _ => Ok(()),
    }
}
