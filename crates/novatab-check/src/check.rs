//! A corpus against its baseline and its rules, in one pass over each recording.

mod baseline;
mod changes;
mod column_change;
mod digest;
mod exact_sum;
mod figures;
mod junit;
mod limits;
mod measure;
mod output;
mod record;
mod report;
mod row_change;
mod rules;
mod settings;
mod summary;
mod text;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use novatab_batch::{
    Archives, Corpus, Expansion, Found, Listed, each_recording, find_inputs, toml_file,
};
use novatab_engine::{Error, ErrorKind, Input, Options, Result, Run};
use novatab_health as health;

use self::baseline::Baseline;
use self::record::Stream;
pub use self::report::{Finding, RecordingReport, Report, Severity};
use self::rules::Rules;
pub use self::settings::Settings;
use crate::invalid_option;

/// Checks the recordings at `paths` and in the folders among them.
///
/// # Errors
///
/// If the baseline or the rules cannot be used, there is no recording, or a file cannot be written.
/// A recording that cannot be read is no such error, but a finding of [`Severity::Error`].
pub fn check(paths: &[PathBuf], options: &Options, settings: &Settings) -> Result<Report> {
    let Some(path) = &settings.junit else { return run(paths, options, settings) };
    junit::check_replaceable(path, settings)?;
    let result = run(paths, options, settings);
    // An earlier run's file must not stay, and speak for this one.
    output::write(path, [junit::xml(result.as_ref())], settings.sync)?;
    result
}

fn run(paths: &[PathBuf], options: &Options, settings: &Settings) -> Result<Report> {
    if settings.baseline.is_none() && (settings.update || settings.rules.is_none()) {
        return Err(invalid_option("give --baseline FILE, --rules FILE or both"));
    }
    let mut session = novatab_nav::session(options)?;
    session.expects_excerpts = settings.rules.is_some();
    if settings.baseline.is_none() {
        session.table_options.columns = Some(health::reads);
        session.prefer_built_in();
    }
    let rules = settings.rules.as_deref().map(|path| Rules::read(path, &session)).transpose()?;
    let baseline = match settings.baseline.as_deref() {
        Some(path) if settings.update => Baseline::read_to_replace(path)?,
        path => path.map(Baseline::read).transpose()?,
    };
    let corpus =
        Corpus::new(&session, &settings.exclude, settings.join, settings.settings.as_deref())?;
    let own_files = [&settings.baseline, &settings.rules, &settings.junit, &settings.settings];
    let own_files: Vec<_> = own_files.into_iter().flatten().map(PathBuf::as_path).collect();
    // `corpus/*` names them too.
    let is_own = |path: &Path| own_files.iter().any(|own| Input::path(own).is_file(path));
    let given: Vec<_> = paths.iter().filter(|path| !is_own(path)).collect();
    let passes = &|file: &Found| corpus.excludes(&file.key);
    let expansion = Expansion { session: &session, join: settings.join, passes, fetch: None };
    let mut files = Archives::default().expand(find_inputs(&given, &own_files)?, &expansion)?;
    let is_listed = |file: &&mut Found| baseline.as_ref().is_some_and(|old| old.has(&file.key));
    files.iter_mut().filter(is_listed).for_each(|file| file.listed = Listed::Yes);
    let listed: Vec<_> = baseline.iter().flat_map(Baseline::keys).collect();
    let inputs = corpus.choose(files, &listed)?.inputs;

    let gate =
        Gate { settings, baseline: baseline.as_ref(), rules: rules.as_ref(), corpus: &corpus };
    let results = each_recording(&session, &inputs, |input, run| {
        let checked = gate.check(input, run)?.map(|checked| gate.excused(input, checked));
        let skipped =
            input.files().iter().filter(|file| checked.is_none() || file.skipped.is_some());
        Ok((skipped.map(|file| file.key.clone()).collect::<Vec<_>>(), checked))
    })?;
    let (skipped, checked): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    let skipped = skipped.concat();
    let mut checked: Vec<_> = checked.into_iter().flatten().collect();
    if checked.is_empty() {
        let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        return Err(Error::new(
            ErrorKind::NotARecording,
            format!(
                "{}: no recording found, so nothing is checked; check the path",
                paths.join(", ")
            ),
        ));
    }
    if let Some(rules) = &rules {
        rules.check_patterns(&checked.iter().map(Checked::key).collect::<Vec<_>>())?;
    }

    let options = baseline::shaping_options(&session)?;
    let mut findings = Vec::new();
    if let Some(baseline) = &baseline {
        findings = gate.softened(changes::of_options(baseline.options(), &options));
        checked.extend(gate.gone(baseline, &checked)?);
    }
    findings.extend(rules.as_ref().and_then(|rules| rules.broken_by_skipping(skipped.len())));
    let is_complete = checked.iter().all(|one| one.report.severity() != Some(Severity::Error));
    let to_update = settings.baseline.clone().filter(|_| settings.update);
    let written = to_update.as_deref().filter(|_| is_complete);
    if let Some(path) = written {
        let sections = checked.iter_mut().map(|one| std::mem::take(&mut one.section));
        output::write(path, baseline::text(&options, sections), settings.sync)?;
    }
    let recordings = checked.into_iter().map(|one| one.report).collect();
    let updated = written.is_some();
    Ok(Report::new(findings, recordings, skipped, to_update, updated))
}

/// What each recording is held against.
struct Gate<'a> {
    settings: &'a Settings,
    baseline: Option<&'a Baseline>,
    rules: Option<&'a Rules>,
    corpus: &'a Corpus,
}

/// What is kept of a recording until all are done.
struct Checked {
    report: RecordingReport,
    stream: Option<Stream>,
    /// Its part of the new baseline.
    section: String,
}

impl Checked {
    fn unread(key: &str, findings: Vec<Finding>) -> Self {
        let report = RecordingReport::new(key, findings, Vec::new());
        Self { report, stream: None, section: String::new() }
    }

    fn key(&self) -> &str {
        &self.report.recording
    }
}

impl Gate<'_> {
    /// `None` for a file that is no recording, and need not be one.
    fn check(&self, input: &Found, run: Result<Run>) -> Result<Option<Checked>> {
        let key = &input.key;
        let may_be_other =
            !input.must_be_recording && !self.baseline.is_some_and(|old| old.has(key));
        // Other baselines and rules may quote a log.
        let is_ours = |run: &Run| key.ends_with(".toml") || baseline::is_baseline(&run.head());
        if may_be_other && run.as_ref().is_ok_and(is_ours) {
            return Ok(None);
        }
        let wants_record = self.settings.baseline.is_some();
        let measured =
            run.and_then(|run| measure::measure(&run, wants_record, self.rules.is_some()));
        let measured = match measured {
            Ok(measured) => measured,
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) if may_be_other && input.is_skipped_for(&error) => return Ok(None),
            Err(error) => {
                let finding = Finding::new(Severity::Error, "unreadable", error.to_string());
                return Ok(Some(Checked::unread(key, vec![finding])));
            }
        };
        let (mut findings, mut section) = (Vec::new(), String::new());
        if let Some(record) = &measured.record {
            if let Some(baseline) = self.baseline {
                findings = self.softened(match self.old_record(baseline, key)? {
                    Some(old) => changes::of_recording(&old, record),
                    None => vec![changes::new_recording()],
                });
            }
            if self.settings.update {
                section = baseline::section(key, record);
            }
        }
        if let Some((rules, info)) = self.rules.zip(measured.info.as_ref()) {
            findings.extend(rules.broken_by(key, info));
        }
        let report = RecordingReport::new(key, findings, measured.warnings);
        Ok(Some(Checked { report, stream: measured.record.map(|record| record.stream), section }))
    }

    /// A newer novatab must not fail a check only because it reads more kinds of file.
    fn excused(&self, input: &Found, mut checked: Checked) -> Checked {
        let predates = |old: &Baseline| old.is_of_first_release() && !old.has(&input.key);
        if !self.settings.update && self.baseline.is_some_and(predates) && input.has_later_format()
        {
            let findings = changes::of_later_format(std::mem::take(&mut checked.report.findings));
            checked.report = RecordingReport::new(
                &input.key,
                findings,
                std::mem::take(&mut checked.report.warnings),
            );
        }
        checked
    }

    /// An update is what mends a damaged baseline, so damage does not stop one.
    fn old_record(&self, baseline: &Baseline, key: &str) -> Result<Option<record::Record>> {
        baseline
            .record(key)
            .or_else(|error| if self.settings.update { Ok(None) } else { Err(error) })
    }

    /// The baseline's recordings that the corpus lacks, unless it was told to leave them out.
    fn gone(&self, baseline: &Baseline, checked: &[Checked]) -> Result<Vec<Checked>> {
        let present: BTreeSet<_> = checked.iter().map(Checked::key).collect();
        let new: Vec<_> = checked.iter().filter(|one| !baseline.has(one.key())).collect();
        let gone = baseline
            .keys()
            .filter(|key| !present.contains(key) && !self.corpus.excludes(key))
            .map(|key| {
                let stream = self.old_record(baseline, key)?.map(|old| old.stream);
                let twin = new.iter().find(|one| stream.is_some() && one.stream == stream);
                let finding = changes::recording_gone(twin.map(|one| one.key()));
                Ok(Checked::unread(key, self.softened(vec![finding])))
            });
        gone.collect()
    }

    /// An update accepts every change.
    fn softened(&self, mut changes: Vec<Finding>) -> Vec<Finding> {
        if self.settings.update {
            for change in &mut changes {
                change.severity = Severity::Note;
            }
        }
        changes
    }
}
