//! What is in a recording, and how healthy it is.

use novatab_health::info::Source;
use novatab_health::{Context, Health, Info, Part};
use novatab_tables::Finished;

use crate::pipeline::{Outcome, Run};
use crate::session::Session;
use crate::{Input, Options, Result};

/// Measures a recording's rates, gaps and solution quality, and says what is wrong with it. It
/// reads the recording once, in bounded memory, and writes nothing.
///
/// ```no_run
/// let info = novatab::info("drive.gps", &novatab::Options::default())?;
/// for finding in &info.findings {
///     println!("{}: {}", finding.severity, finding.message);
/// }
/// # Ok::<(), novatab::Error>(())
/// ```
///
/// # Errors
///
/// If an option is invalid, or the input cannot be read or holds no NovAtel message.
pub fn info(input: impl Into<Input>, options: &Options) -> Result<Info> {
    let mut session = Session::new(options)?;
    session.table_options.columns = Some(novatab_health::reads);
    let run = session.open(&input.into())?;
    let mut health = Health::default();
    let outcome = run.decode(&|finished: Finished| Part::of(&finished), |part, _| {
        health.add(part);
        Ok(())
    })?;
    Ok(summarize_run(health, &run, &outcome))
}

/// Judges a recording, once `health` has the parts of all its chunks.
pub fn summarize(health: Health, session: &Session, outcome: &Outcome) -> Info {
    judge(health, session, outcome, Vec::new())
}

/// The same, with the details of what went wrong in unwrapping the input.
pub fn summarize_run(health: Health, run: &Run, outcome: &Outcome) -> Info {
    judge(health, run.session(), outcome, run.unwrapping_warnings())
}

fn judge(health: Health, session: &Session, outcome: &Outcome, warnings: Vec<String>) -> Info {
    let (found, mut source) = (&outcome.manifest.source, Source::default());
    (source.name, source.wrappers) = (found.name.clone(), found.wrappers.clone());
    (source.bytes, source.cut_short) = (found.bytes, found.cut_short);
    health.finish(Context {
        catalog: session.catalog(),
        options: &session.table_options,
        tally: &outcome.tally,
        source,
        unwrapping_warnings: warnings,
        imus: crate::imu_checks::checks(session, &outcome.tally),
    })
}
