//! An output folder, whose tables and manifest are replaced together.
//!
//! A run works in `.novatab-partial/`: it holds `lock`, and writes into `new/`. To commit, it moves
//! the earlier output into `old/`, manifest first, and the new output in, manifest last. As long as
//! `new/` has its manifest the commit is not done, and it is rolled back, by the run itself or,
//! after a kill, by the next.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{ALREADY_THERE, IS_THE_INPUT, lock_file, refusal};
use crate::parquet::CREATOR;
use crate::{Error, Input, Manifest, Result};

const MANIFEST: &str = "manifest.json";
const WORK: &str = ".novatab-partial";
const NEW: &str = "new";
const NOT_OURS: &str =
    "is in the way and was not written by novatab; move it, or choose another output";
/// Enough of a Parquet file's end to hold its creator's name.
const TAIL_LENGTH: u64 = 32 << 10;

pub(crate) struct OutputFolder {
    path: PathBuf,
    work: PathBuf,
    new: PathBuf,
    old: PathBuf,
    force: bool,
    /// The folders that this run made, innermost first. A failed run removes them again.
    made: Vec<PathBuf>,
    _lock: File,
}

impl OutputFolder {
    /// Locks the folder, cleans up after a killed run, and refuses output that may not be replaced.
    pub(crate) fn claim(path: &Path, force: bool) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(refusal(path, "is a file; the output must be a folder"));
        }
        let failed = Error::io("written", path);
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let made = path.ancestors().take_while(is_missing).map(Path::to_owned).collect();
        let work = path.join(WORK);
        fs::create_dir_all(&work).map_err(&failed)?;
        let _lock = lock_file(&work.join("lock"), path)?;
        let (new, old) = (work.join(NEW), work.join("old"));
        let folder = Self { path: path.to_owned(), work, new, old, force, made, _lock };
        folder.clean_up().and_then(|()| fs::create_dir(&folder.new)).map_err(&failed)?;
        folder.earlier_files()?;
        Ok(folder)
    }

    /// Where the tables are to be written.
    pub(crate) fn aside(&self) -> &Path {
        &self.new
    }

    /// The files of the earlier output, which `force` allows to replace.
    fn earlier_files(&self) -> Result<BTreeSet<String>> {
        let manifest = self.path.join(MANIFEST);
        if !exists(&manifest) {
            return Ok(BTreeSet::new());
        }
        match listed_files(&manifest) {
            None => Err(refusal(&manifest, NOT_OURS)),
            Some(_) if !self.force => Err(refusal(&manifest, ALREADY_THERE)),
            Some(files) => Ok(files),
        }
    }

    pub(crate) fn commit(self, manifest: &Manifest, input: &Input) -> Result<()> {
        let new_files: Vec<_> =
            manifest.tables.values().filter_map(|table| table.file.clone()).collect();
        // A listed file may have been overwritten since, and is then the user's.
        let mut replaced = self.earlier_files()?;
        replaced.retain(|name| is_our_table(&self.path.join(name)));
        for name in &new_files {
            let path = self.path.join(name);
            if input.is_file(&path) {
                return Err(refusal(&path, IS_THE_INPUT));
            } else if exists(&path) && replaced.insert(name.clone()) {
                match is_our_table(&path) {
                    true if self.force => {}
                    true => return Err(refusal(&path, ALREADY_THERE)),
                    false => return Err(refusal(&path, NOT_OURS)),
                }
            }
        }
        let mut paths = replaced.iter().map(|name| self.path.join(name));
        if let Some(path) = paths.find(|path| input.is_file(path)) {
            return Err(refusal(&path, IS_THE_INPUT));
        }
        self.swap(manifest, &replaced, &new_files).map_err(Error::io("written", &self.path))
    }

    fn swap(
        &self,
        manifest: &Manifest,
        replaced: &BTreeSet<String>,
        new_files: &[String],
    ) -> io::Result<()> {
        fs::write(self.new.join(MANIFEST), manifest.to_json())?;
        fs::create_dir(&self.old)?;
        for name in std::iter::once(MANIFEST).chain(replaced.iter().map(String::as_str)) {
            move_if_there(name, &self.path, &self.old)?;
        }
        for name in new_files.iter().map(String::as_str).chain([MANIFEST]) {
            fs::rename(self.new.join(name), self.path.join(name))?;
        }
        Ok(())
    }

    /// Rolls back a commit that is not done, and removes what was written or moved aside.
    fn clean_up(&self) -> io::Result<()> {
        if let Some(new_files) =
            listed_files(&self.new.join(MANIFEST)).filter(|_| self.old.exists())
        {
            for name in new_files.iter().filter(|name| !exists(&self.new.join(name))) {
                move_if_there(name, &self.path, &self.new)?;
            }
            for entry in fs::read_dir(&self.old)? {
                let name = entry?.file_name();
                if name != MANIFEST {
                    move_if_there(name, &self.old, &self.path)?;
                }
            }
            move_if_there(MANIFEST, &self.old, &self.path)?;
        }
        let mut folders = [&self.old, &self.new].into_iter().filter(|folder| folder.exists());
        folders.try_for_each(fs::remove_dir_all)
    }
}

impl Drop for OutputFolder {
    fn drop(&mut self) {
        // What cannot be cleaned up now stays for the next run to try.
        if self.clean_up().is_ok() {
            let _ = fs::remove_file(self.work.join("lock"));
            let _ = std::iter::once(&self.work).chain(&self.made).try_for_each(fs::remove_dir);
        }
    }
}

/// Where a table that is written aside was to end up, which is the name that users know it by.
pub(super) fn final_path(aside: &Path) -> PathBuf {
    match (aside.parent(), aside.ancestors().nth(3), aside.file_name()) {
        (Some(parent), Some(output), Some(name)) if *parent == output.join(WORK).join(NEW) => {
            output.join(name)
        }
        _ => aside.to_owned(),
    }
}

/// Whether anything has this name, even a broken link.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn move_if_there(name: impl AsRef<Path>, from: &Path, to: &Path) -> io::Result<()> {
    let source = from.join(&name);
    if exists(&source) { fs::rename(source, to.join(name)) } else { Ok(()) }
}

/// The table files that a manifest of any format version lists, or `None` if it is not ours.
fn listed_files(manifest: &Path) -> Option<BTreeSet<String>> {
    let manifest: Value = serde_json::from_slice(&fs::read(manifest).ok()?).ok()?;
    manifest.get("format_version").and(manifest.pointer("/bytes/unparsed"))?;
    // An edited manifest must not be able to point outside its folder.
    let is_table_file = |name: &&str| {
        let stem = name.strip_suffix(".parquet").or(name.strip_suffix(".csv"));
        stem.is_some_and(|stem| {
            stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        })
    };
    let files = manifest
        .get("tables")?
        .as_object()?
        .values()
        .filter_map(|table| table.get("file")?.as_str());
    Some(files.filter(is_table_file).map(str::to_owned).collect())
}

/// Whether a file is a table as novatab writes them.
fn is_our_table(path: &Path) -> bool {
    let check = || -> io::Result<bool> {
        let mut file = File::open(path)?;
        let mut bytes = Vec::new();
        if path.extension().is_some_and(|extension| extension == "csv") {
            file.take(64).read_to_end(&mut bytes)?;
            let starts =
                ["byte_offset,time_utc,gps_week,gps_seconds,", "byte_offset,length,kind,bytes"];
            return Ok(starts.iter().any(|start| bytes.starts_with(start.as_bytes())));
        }
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL_LENGTH)))?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes.windows(CREATOR.len()).any(|window| window == CREATOR.as_bytes()))
    };
    path.is_file() && check().unwrap_or(false)
}
