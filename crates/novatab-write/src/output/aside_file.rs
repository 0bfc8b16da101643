//! One file, written aside and then renamed.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::sync::{missing_folders, sync_names};
use super::{ALREADY_THERE, IS_THE_INPUT, lock_file, refusal};
use crate::error::{Result, WriteError};

/// A file that appears under its name only when [`commit`](Self::commit) is called.
pub struct AsideFile {
    file: File,
    /// `None` for a device or a pipe, which is written directly, and after the commit.
    aside: Option<PathBuf>,
    path: PathBuf,
    /// The folders that were made for it.
    made: Vec<PathBuf>,
    sync: bool,
}

impl AsideFile {
    /// Refuses a `path` that `is_input`, or that exists unless `force` is set.
    pub fn create(path: &Path, force: bool, is_input: impl Fn(&Path) -> bool) -> Result<Self> {
        let failed = WriteError::io(path);
        if is_input(path) {
            return Err(refusal(path, IS_THE_INPUT));
        }
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(refusal(path, "is a folder; name a file")),
            Ok(found) if !found.is_file() => {
                let file = File::options().write(true).open(path).map_err(failed)?;
                let path = path.to_owned();
                return Ok(Self { file, aside: None, path, made: Vec::new(), sync: false });
            }
            Ok(_) if !force => return Err(refusal(path, ALREADY_THERE)),
            _ => {}
        }
        // Writing through a link keeps the link, and /dev/stdout is one.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let made = target.parent().map(missing_folders).unwrap_or_default();
        made.first().map_or(Ok(()), fs::create_dir_all).map_err(&failed)?;
        // The name is fixed, so that the next run takes over what a killed one left.
        let mut name = OsString::from(".");
        name.extend([target.file_name().unwrap_or_default(), ".novatab-partial".as_ref()]);
        let aside = target.with_file_name(name);
        if is_input(&aside) {
            return Err(refusal(&aside, IS_THE_INPUT));
        }
        let file = lock_file(&aside, path)?;
        let mut claimed = Self { file, aside: Some(aside), path: target, made, sync: false };
        claimed.clear().map_err(&failed)?;
        // Another run may have finished between the first look and the lock.
        if !force && path.exists() {
            return Err(refusal(path, ALREADY_THERE));
        }
        Ok(claimed)
    }

    /// Has the commit wait until the file and its name are on the disk, if `sync` is set.
    pub fn synced(mut self, sync: bool) -> Self {
        self.sync = sync;
        self
    }

    /// Whether it is a file of its own, rather than a device or a pipe.
    pub fn is_aside(&self) -> bool {
        self.aside.is_some()
    }

    /// Takes back what was written, if it [`is_aside`](Self::is_aside).
    pub fn clear(&mut self) -> io::Result<()> {
        // Once a file has been emptied, ext4 makes its closing wait for the disk's blocks.
        if self.file.metadata()?.len() > 0 {
            self.file.set_len(0)?;
        }
        self.file.rewind()
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<()> {
        let Some(aside) = &self.aside else { return Ok(()) };
        let failed = WriteError::io(&self.path);
        if self.sync {
            self.file.sync_all().map_err(&failed)?;
        }
        fs::rename(aside, &self.path).map_err(&failed)?;
        self.aside = None;
        if self.sync {
            sync_names([&self.path].into_iter().chain(&self.made)).map_err(&failed)?;
        }
        Ok(())
    }
}

impl Write for AsideFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for AsideFile {
    fn drop(&mut self) {
        if let Some(aside) = &self.aside {
            let _ = fs::remove_file(aside);
        }
    }
}
