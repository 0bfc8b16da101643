//! A folder to work in, and a small message whose every value a test can choose.

use std::fs;
use std::path::PathBuf;

use novatab::{Format, Options, WriteOptions};
use novatab_check::check::{self, Report};
use novatab_check::diff::{self, Diff};
use novatab_sim::Drive;
use novatab_sim::frame::{self, Body, Header};
use tempfile::TempDir;

pub const PROBE_DEFINITION: &str = r#"
format_version = 1

[[messages]]
name = "PROBE"
id = 9001
doc = "A test message."

[[messages.layouts]]
fields = [
  { name = "level_m", type = "f64", doc = "A measurement." },
  { name = "serial", type = "u64", doc = "A large integer." },
  { name = "remark", type = "text", size = 8, doc = "Free text." },
]
"#;

#[derive(Clone, Copy, Default)]
pub struct Probe {
    pub millis: u32,
    pub antenna: u8,
    pub level: f64,
    pub serial: u64,
    pub remark: &'static str,
}

impl Probe {
    /// Its level is its time, so a wrong pair shows as a difference.
    pub fn at(millis: u32) -> Self {
        Self { millis, level: millis.into(), ..Self::default() }
    }

    pub fn frame(self, id: u16) -> Vec<u8> {
        let header = Header { source: self.antenna, ..Header::at(2314, self.millis) };
        let body = Body::new().f64(self.level).bytes(&self.serial.to_le_bytes());
        frame::binary(id, &header, &body.text(self.remark, 8))
    }
}

pub fn probes(rows: impl IntoIterator<Item = Probe>) -> Vec<u8> {
    rows.into_iter().flat_map(|probe| probe.frame(9001)).collect()
}

pub fn drive(seconds: f64) -> Drive {
    Drive { seconds, ..Drive::default() }
}

pub struct Bench {
    folder: TempDir,
    pub options: Options,
}

impl Bench {
    /// Its options know PROBE.
    pub fn new() -> Self {
        let mut bench = Self { folder: TempDir::new().unwrap(), options: Options::default() };
        bench.define(PROBE_DEFINITION);
        bench
    }

    pub fn define(&mut self, definitions: &str) {
        self.options.definitions = vec![self.write("definitions.toml", definitions)];
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn convert(&self, name: &str, folder: &str, format: Format, is_verbatim: bool) {
        let mut write = WriteOptions::default();
        (write.format, write.csv_verbatim) = (format, is_verbatim);
        novatab::convert(self.path(name), self.path(folder), &self.options, &write).unwrap();
    }

    pub fn try_diff(&self, a: &str, b: &str, settings: &diff::Settings) -> novatab::Result<Diff> {
        diff::diff(&self.path(a), &self.path(b), &self.options, settings)
    }

    pub fn diff(&self, a: &str, b: &str) -> Diff {
        self.try_diff(a, b, &diff::Settings::default()).unwrap()
    }

    /// Checks the folder `corpus`.
    pub fn run(&self, set: impl FnOnce(&mut check::Settings)) -> novatab::Result<Report> {
        let mut settings = check::Settings::default();
        set(&mut settings);
        check::check(&[self.path("corpus")], &self.options, &settings)
    }

    pub fn try_check(&self, update: bool) -> novatab::Result<Report> {
        self.run(|settings| {
            (settings.baseline, settings.update) = (Some(self.path("baseline")), update);
        })
    }

    pub fn update(&self) -> String {
        assert!(self.try_check(true).unwrap().updated);
        self.read("baseline")
    }

    pub fn check(&self) -> Report {
        self.try_check(false).unwrap()
    }
}

/// The findings of one severity, each with its recording.
pub fn lines(report: &Report, severity: check::Severity) -> Vec<String> {
    let general = report.findings.iter().map(|finding| ("corpus", finding));
    let recordings = report.recordings.iter();
    let own =
        recordings.flat_map(|one| one.findings.iter().map(|finding| (&*one.recording, finding)));
    let found = general.chain(own).filter(|(_, finding)| finding.severity == severity);
    found.map(|(recording, finding)| format!("{recording}: {finding}")).collect()
}

#[track_caller]
pub fn assert_refused<T>(result: novatab::Result<T>, cause: &str) {
    let message = result.err().expect(cause).to_string();
    assert!(message.contains(cause), "{message}");
}
