//! A folder to run the command in.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use novatab_sim::frame::{self, Body, Header};
use novatab_sim::{Drive, Encoding};
use tempfile::TempDir;

pub const NOVATAB: &str = env!("CARGO_BIN_EXE_novatab");

pub struct Place(TempDir);

impl Place {
    /// A new folder whose file `in` holds `recording`.
    pub fn with(recording: impl AsRef<[u8]>) -> Self {
        let place = Self(tempfile::tempdir().unwrap());
        fs::write(place.path("in"), recording).unwrap();
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The command with these blank-separated arguments, and pipes for all its streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(NOVATAB);
        command.args(arguments.split(' ')).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ended {
        self.command(arguments).output().unwrap().into()
    }

    /// Everything below the folder, hidden or not. A folder in it has no bytes.
    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        fn add(folder: &Path, prefix: &str, files: &mut BTreeMap<String, Vec<u8>>) {
            for entry in fs::read_dir(folder).into_iter().flatten().map(Result::unwrap) {
                let name = format!("{prefix}{}", entry.file_name().display());
                add(&entry.path(), &format!("{name}/"), files);
                files.insert(name, fs::read(entry.path()).unwrap_or_default());
            }
        }
        let mut files = BTreeMap::new();
        add(self.0.path(), "", &mut files);
        files
    }

    #[track_caller]
    pub fn assert_files(&self, expected: &BTreeMap<String, Vec<u8>>) {
        let found = self.files();
        assert!(found == *expected, "{:?} differs from {:?}", found.keys(), expected.keys());
    }

    /// The rows of a table, as the manifest in `out` has them.
    pub fn rows(&self, table: &str) -> u64 {
        let manifest = fs::read(self.path("out/manifest.json")).unwrap();
        serde_json::from_slice::<novatab::Manifest>(&manifest).unwrap().tables[table].rows
    }
}

#[derive(Debug)]
pub struct Ended {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        Self { status: status.code(), stdout, stderr: String::from_utf8(stderr).unwrap() }
    }
}

impl Ended {
    #[track_caller]
    pub fn assert(&self, status: i32, words: &str) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(self.stderr.contains(words), "{words:?} is not in {}", self.stderr);
    }

    /// Asserts exit status 2, one line with these words, and no result.
    #[track_caller]
    pub fn assert_error(&self, words: &str) {
        self.assert(2, words);
        assert!(self.stderr.starts_with("error: ") && self.stderr.lines().count() == 1, "{self:?}");
        assert_eq!(self.stdout, b"");
    }
}

pub fn drive(seconds: f64, encoding: Encoding) -> Vec<u8> {
    Drive { seconds, encoding, ..Drive::default() }.to_bytes()
}

/// `count` HEAVE logs of 52 bytes each.
pub fn heaves(count: u32) -> Vec<u8> {
    let heave = |second: u32| {
        let body = Body::new().u32(2314).f64(second.into()).f64(f64::from(second).sin());
        frame::binary(1382, &Header::at(2314, 1000 * second), &body)
    };
    (0..count).flat_map(heave).collect()
}
