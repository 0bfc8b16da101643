//! Checked options, a catalog and threads: what any number of recordings can be run with.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use novatab_catalog::{
    Catalog, DefinitionFile, ImuModel, Receiver, nearest_names, receiver_definitions,
};
use novatab_tables::{
    BAG_TIMES, MeasuredImu, Plan, RESPONSES, Selection, Table, UNDECODED, UNPARSED,
};
use novatab_write::Compression;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::{Map, Value, json};

use crate::imu_option::{self, AUTO};
use crate::{
    Error, ErrorKind, Extension, Format, IMU, Options, POSE, Progress, Result, Time, WriteOptions,
};

const OWN_TABLES: [&str; 4] = [RESPONSES, UNDECODED, UNPARSED, BAG_TIMES];
pub(crate) const ADDED_TABLES: [&str; 2] = [POSE, IMU];
const MAX_THREADS: usize = 1024;

/// Everything about a run but its input. Clones share the threads.
#[derive(Clone)]
pub struct Session {
    pub(crate) options: Options,
    catalog: Arc<Catalog>,
    /// What the tables are planned with. The product's other commands add to it.
    pub table_options: novatab_tables::Options,
    definitions: Vec<Value>,
    shared_plan: Option<Plan>,
    /// Whether each thread has a recording of its own to work on.
    pub has_many_recordings: bool,
    /// Whether the options apply to a whole corpus, which changes what warnings advise.
    pub is_for_corpus: bool,
    /// Whether the job reads excerpts after its pass, so that a stream had better keep them.
    pub expects_excerpts: bool,
    pub(crate) pool: Arc<ThreadPool>,
    pub(crate) extension: Option<&'static dyn Extension>,
    /// The names of the tables that the extension adds to each pass.
    pub added: BTreeSet<&'static str>,
}

impl Session {
    /// Checks the options, reads the definition files and starts the threads. It has no
    /// [`Extension`]; jobs get their session from `novatab_nav::session`.
    pub fn new(options: &Options) -> Result<Self> {
        let texts = options.definitions.iter().map(|path| read_text(path));
        let texts = texts.collect::<Result<Vec<_>>>()?;
        let names: Vec<_> =
            options.definitions.iter().map(|path| path.display().to_string()).collect();
        let files = names.iter().zip(&texts).map(|(name, text)| DefinitionFile { name, text });
        let mut all_files = Vec::from_iter(receiver_definitions(options.receiver));
        all_files.extend(files);
        let catalog = Catalog::with(&all_files).map_err(|error| Error::of_definitions(&error))?;
        let definitions = options.definitions.iter().zip(&texts).map(|(path, text)| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            json!({ "name": name, "crc32": format!("{:08x}", novatab_wire::crc32(text.as_bytes())) })
        });
        let table_options = table_options(options, &catalog)?;
        Ok(Self {
            added: added_names(options, &table_options.selection)?,
            extension: None,
            table_options,
            definitions: definitions.collect(),
            pool: Arc::new(thread_pool(options.threads)?),
            options: options.clone(),
            shared_plan: None,
            has_many_recordings: false,
            is_for_corpus: false,
            expects_excerpts: false,
            catalog,
        })
    }

    /// The same, with `extension` at work in each of its runs.
    pub fn extended(self, extension: &'static dyn Extension) -> Self {
        Self { extension: Some(extension), ..self }
    }

    /// The same job with other options, as one recording among many may have.
    pub fn with_options(&self, mut options: Options) -> Result<Self> {
        options.threads = Some(1);
        let mut session = Self::new(&options)?;
        (session.pool, session.extension) = (self.pool.clone(), self.extension);
        session.has_many_recordings = self.has_many_recordings;
        session.is_for_corpus = self.is_for_corpus;
        session.expects_excerpts = self.expects_excerpts;
        session.table_options.recording.clone_from(&self.table_options.recording);
        session.table_options.columns = self.table_options.columns;
        session.table_options.chosen_columns.clone_from(&self.table_options.chosen_columns);
        // A job that picks its columns knows them by name.
        if session.table_options.columns.is_some() {
            session.prefer_built_in();
        }
        Ok(session)
    }

    /// The same without its extension, to look at an input's bytes at no further cost.
    pub fn unextended(mut self) -> Self {
        self.extension = None;
        self
    }

    /// A session for a pass on the side: the same IMU options, but all messages, times and columns.
    pub(crate) fn unfiltered(&self) -> Self {
        let mut session = Self { shared_plan: None, added: BTreeSet::new(), ..self.clone() };
        let tables = &mut session.table_options;
        (tables.selection, tables.time_range, tables.columns) = Default::default();
        (tables.chosen_columns, tables.checks_imu) = (None, true);
        (tables.recording, tables.list_frames, tables.expand_flags) = Default::default();
        session.prefer_built_in();
        session
    }

    /// Keeps the vendor's database from displacing built-in messages. A job that reads columns by
    /// their names, rather than handing the tables on, starts with this.
    pub fn prefer_built_in(&mut self) {
        self.catalog = self.catalog.built_in_first();
        self.shared_plan = None;
    }

    /// Applies what was measured of one recording's IMU.
    pub fn set_measured_imu(&mut self, measured: MeasuredImu) {
        self.table_options.measured_imu = Some(Arc::new(measured));
        self.shared_plan = None;
    }

    /// Every table that the options can give.
    pub(crate) fn tables(&self) -> Vec<Arc<Table>> {
        [self.plan().tables(), self.added_tables()].concat()
    }

    /// The tables that `--with` adds.
    pub fn added_tables(&self) -> Vec<Arc<Table>> {
        let choice = self.table_options.choice();
        let tables = self.added.iter().filter_map(|name| self.added_table(name));
        tables
            .filter(|it| {
                choice.is_none_or(|choice| choice.keeps_table(&it.name, it.column_names()))
            })
            .collect()
    }

    /// The table that `--with` would add under this name, in any letter case.
    pub fn added_table(&self, name: &str) -> Option<Arc<Table>> {
        let table = self.extension?.table(added_name(name)?, self);
        Some(self.table_options.choice().map_or(table.clone(), |it| table.narrowed(it).into()))
    }

    /// The options that it was made from.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The options that it was made from. Only the progress callback may still be changed.
    pub fn options_mut(&mut self) -> &mut Options {
        &mut self.options
    }

    /// The definitions.
    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    /// How many threads work.
    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// The tables that the options give.
    pub fn plan(&self) -> Plan {
        match &self.shared_plan {
            Some(plan) => plan.for_recording(self.table_options.recording.as_deref().unwrap_or("")),
            None => Plan::new(self.catalog.clone(), self.table_options.clone()),
        }
    }

    /// Has this session and its later clones work out each schema only once. Of `table_options`,
    /// only the text of `recording` may change afterwards.
    pub fn share_plan(&mut self) {
        self.shared_plan = Some(self.plan());
    }

    /// Reports progress, and fails if the callback asks to stop.
    pub fn report_progress(&self, done: u64, total: u64) -> Result<()> {
        self.report(Progress { done, total: Some(total) })
    }

    pub(crate) fn report(&self, progress: Progress) -> Result<()> {
        match self.options.progress.as_ref().is_some_and(|callback| callback(progress).is_break()) {
            true => Err(Error::new(ErrorKind::Cancelled, "interrupted")),
            false => Ok(()),
        }
    }

    /// The options that shape the output, as the manifest records them.
    pub fn recorded_options(&self, write: Option<&WriteOptions>) -> Map<String, Value> {
        let (options, tables) = (&self.options, &self.table_options);
        let label =
            |model: &Option<Arc<ImuModel>>| json!(model.as_ref().map_or(AUTO, |model| &model.name));
        let mut recorded = vec![
            ("only", json!(tables.selection.only)),
            ("skip", json!(tables.selection.skip)),
            ("from", json!(options.from.map(|time| time.to_string()))),
            ("to", json!(options.to.map(|time| time.to_string()))),
            ("imu", options.imu.as_ref().map_or(Value::Null, |_| label(&tables.imu))),
            ("imu_rate", json!(tables.imu_rate_hz)),
            ("imu_output", json!(tables.imu_output)),
            ("imu_mapping", json!(tables.imu_mapping)),
            ("expand_flags", json!(tables.expand_flags)),
            ("definitions", json!(self.definitions)),
            ("flow", json!(options.flow)),
        ];
        // Left out unless they are used, so that earlier datasets stay up to date.
        recorded.extend(options.topic.as_ref().map(|topic| ("topic", json!(topic))));
        if options.receiver != Receiver::Novatel {
            recorded.push(("receiver", json!(options.receiver)));
        }
        if options.imu_fallback.is_some() && options.imu.is_none() {
            recorded.push(("imu_fallback", label(&tables.imu_fallback)));
        }
        if let Some(choice) = tables.choice() {
            recorded.push(("columns", choice.0.iter().map(ToString::to_string).collect()));
        }
        if !self.added.is_empty() {
            recorded.push(("with", json!(self.added)));
        }
        if let Some(message) = options.pose_from.as_ref().filter(|_| self.added.contains(POSE)) {
            recorded.push(("pose_from", json!(message.to_ascii_uppercase())));
        }
        if let Some(write) = write {
            recorded.push(("format", json!(write.format)));
            if write.format == Format::Csv {
                recorded.push(("csv_verbatim", json!(write.csv_verbatim)));
            } else {
                recorded.push(("compression", json!(write.codec())));
                recorded.push(("parquet_compat", json!(write.parquet_compat)));
            }
        }
        recorded.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

/// Refuses options that contradict each other.
pub fn check_write_options(options: &WriteOptions) -> Result<()> {
    let is_compressed = options.compression.is_some_and(|codec| codec != Compression::None);
    if options.format == Format::Csv && (options.parquet_compat || is_compressed) {
        return Err(Error::option(
            "--compression and --parquet-compat apply to Parquet, not to --format csv",
        ));
    }
    Ok(())
}

/// The text of a file that a user wrote, in UTF-8 or, as Windows may save it, in UTF-16.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = fs::read(path).map_err(Error::io("read", path))?;
    let from_utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match &bytes[..] {
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => {
            let text = str::from_utf8(rest).map_err(|error| {
                let line = rest[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
                let message =
                    format!("{}: line {line}: not UTF-8; save the file as UTF-8", path.display());
                Error::new(ErrorKind::Io(std::io::ErrorKind::InvalidData), message)
            })?;
            text.to_owned()
        }
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let threads =
        threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    if !(1..=MAX_THREADS).contains(&threads) {
        return Err(Error::option(format!("--threads {threads}: give 1 to {MAX_THREADS}")));
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::option(format!("--threads {threads}: {error}; ask for fewer")))
}

fn table_options(options: &Options, catalog: &Catalog) -> Result<novatab_tables::Options> {
    if let Some(rate) = options.imu_rate.filter(|rate| !(rate.is_normal() && *rate > 0.0)) {
        return Err(Error::option(format!("--imu-rate {rate}: give a rate in Hz above 0")));
    }
    if let Some(mapping) = options.imu_mapping.filter(|mapping| !(1..=6).contains(mapping)) {
        return Err(Error::option(format!("--imu-mapping {mapping}: give 1 to 6")));
    }
    if let Some((from, to)) = options.from.zip(options.to).filter(|(from, to)| from >= to) {
        return Err(Error::option(format!("--from {from} is not before --to {to}")));
    }
    let usual = novatab_tables::Options::default();
    let time_range = options.from.map_or(i64::MIN, Time::unix_micros)
        ..options.to.map_or(i64::MAX, Time::unix_micros);
    Ok(novatab_tables::Options {
        selection: Selection {
            only: selected("--only", &options.only, catalog)?,
            skip: selected("--skip", &options.skip, catalog)?,
        },
        time_range: options.from.or(options.to).map(|_| time_range),
        imu: imu_option::model("--imu", options.imu.as_deref(), catalog)?,
        imu_fallback: imu_option::model(
            "--imu-fallback",
            options.imu_fallback.as_deref(),
            catalog,
        )?
        .filter(|_| options.imu.is_none()),
        imu_rate_hz: options.imu_rate,
        imu_output: options.imu_output,
        imu_mapping: options.imu_mapping.unwrap_or(usual.imu_mapping),
        expand_flags: options.expand_flags,
        ..usual
    })
}

fn added_name(name: &str) -> Option<&'static str> {
    ADDED_TABLES.into_iter().find(|table| table.eq_ignore_ascii_case(name))
}

/// To name such a table in `--only` is to ask for it, too.
fn added_names(options: &Options, selection: &Selection) -> Result<BTreeSet<&'static str>> {
    let names = options.with.iter().flat_map(|list| list.split(',')).map(str::trim);
    let known = |name| {
        added_name(name).ok_or_else(|| Error::option(format!("--with {name}: give pose or imu")))
    };
    let mut added =
        names.filter(|name| !name.is_empty()).map(known).collect::<Result<BTreeSet<_>>>()?;
    added.extend(ADDED_TABLES.into_iter().filter(|&name| selection.only.contains(name)));
    added.retain(|&name| !selection.skip.contains(name));
    Ok(added)
}

fn selected(option: &str, names: &[String], catalog: &Catalog) -> Result<BTreeSet<String>> {
    let names = names.iter().flat_map(|list| list.split(',')).map(str::trim);
    let entry = |name: &str| match name.parse::<u16>() {
        Ok(id) if catalog.index_of_id(id).is_none() => Ok(id.to_string()),
        _ if catalog.find(name).is_none() && added_name(name).is_some() => {
            Ok(name.to_ascii_lowercase())
        }
        _ => match catalog.id_of_undefined(&name.to_ascii_uppercase()) {
            Some(id) => Ok(id.to_string()),
            None => message_name(name, catalog)
                .map_err(|error| Error::option(format!("{option} {error}"))),
        },
    };
    names.filter(|name| !name.is_empty()).map(entry).collect()
}

/// The catalog's name for the message that a user means, or the name of a lower-case table.
pub fn message_name(name: &str, catalog: &Catalog) -> Result<String> {
    let own = OWN_TABLES.into_iter().find(|table| table.eq_ignore_ascii_case(name));
    let known = own.or_else(|| Some(&catalog.messages()[catalog.find(name)?].name));
    known.map(str::to_owned).ok_or_else(|| {
        if let Some(id) = catalog.id_of_undefined(&name.to_ascii_uppercase()) {
            return Error::option(format!(
                "{name}: this message (ID {id}) is not built in; --definitions FILE adds it"
            ));
        }
        let names = catalog.messages().iter().map(|message| message.name.as_str());
        Error::option(format!(
            "{name}: no such message; the nearest are {}. `novatab schema` lists all, and --definitions adds more",
            nearest_names(name, names.chain(OWN_TABLES))
        ))
    })
}
