//! Passes over a recording beside the one that a job is built on.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use novatab_engine::{Error, ErrorKind, Result, Run};
use novatab_tables::{ColumnFilter, Finished, UNPARSED};

/// A pass that decodes only these columns of these messages, from `lead` microseconds before the
/// run's own time range on.
pub(crate) fn narrowed(run: &Run, only: BTreeSet<String>, columns: ColumnFilter, lead: i64) -> Run {
    let range = run.session().table_options.time_range.clone();
    run.again(|session| {
        let tables = &mut session.table_options;
        (tables.selection.only, tables.columns, tables.checks_imu) = (only, Some(columns), false);
        tables.selection.skip.insert(UNPARSED.into());
        tables.time_range = range.map(|range| range.start.saturating_sub(lead)..range.end);
    })
}

/// The same pass, which can be interrupted but does not move the progress on.
pub(crate) fn unhurried(mut pass: Run) -> Run {
    let outer = pass.session().clone();
    pass.session_mut().options_mut().on_progress(move |progress| {
        match outer.report_progress(0, progress.total.unwrap_or(1)) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    });
    pass
}

/// Decodes until `fold` has seen enough, and says whether that was before the end.
pub(crate) fn decode_until<P: Send>(
    pass: Run,
    map: impl Fn(Finished) -> P + Sync,
    mut fold: impl FnMut(P) -> bool,
) -> Result<bool> {
    let mut is_enough = false;
    let outcome = unhurried(pass).decode(&map, |part, _| {
        is_enough = fold(part);
        if is_enough { Err(Error::new(ErrorKind::Cancelled, "enough")) } else { Ok(()) }
    });
    match outcome {
        Err(error) if !is_enough || error.kind() != ErrorKind::Cancelled => Err(error),
        _ => Ok(is_enough),
    }
}
