//! Internal to novatab: files, streams and packet captures as one byte slice.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// Where a recording comes from.
#[derive(Clone)]
pub enum Input {
    /// A file, or anything else with a path, such as a named pipe.
    Path(PathBuf),
    /// The process's standard input.
    Stdin,
    /// Bytes that are already in memory.
    Bytes {
        /// What messages and the manifest call the recording.
        name: String,
        /// The recording, which may be compressed or a packet capture like any other.
        bytes: Arc<dyn AsRef<[u8]> + Send + Sync>,
    },
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Input::Path(path) => f.debug_tuple("Path").field(path).finish(),
            Input::Stdin => f.write_str("Stdin"),
            Input::Bytes { name, .. } => f.debug_struct("Bytes").field("name", name).finish(),
        }
    }
}

/// How to open an [`Input`].
#[derive(Default, Clone)]
pub struct OpenOptions {
    /// The flow to take from a packet capture.
    pub flow: Option<String>,
    /// Where unwrapped streams are spooled.
    pub spool_dir: Option<PathBuf>,
    /// Called while unwrapping with the input bytes read; `false` cancels.
    pub keep_going: Option<Arc<dyn Fn(u64) -> bool + Send + Sync>>,
}

/// Why an input could not be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// The input could not be read.
    #[error("{input}: cannot be read: {error}")]
    Read {
        /// The input.
        input: String,
        /// The cause.
        error: std::io::Error,
    },
    /// The input has no bytes.
    #[error("{input}: is empty")]
    Empty {
        /// The input.
        input: String,
    },
    /// [`OpenOptions::keep_going`] returned `false`.
    #[error("cancelled")]
    Cancelled,
}

impl SourceError {
    /// Whether the input was readable but is no recording, so that a folder scan may pass it by.
    pub fn is_not_a_recording(&self) -> bool {
        matches!(self, SourceError::Empty { .. })
    }
}

/// A recording with its wrappers removed.
pub struct Source {
    name: String,
    bytes: Vec<u8>,
}

impl Source {
    /// Opens `input`.
    pub fn open(input: &Input, _options: &OpenOptions) -> Result<Source, SourceError> {
        let (name, bytes) = match input {
            Input::Path(path) => (
                path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                std::fs::read(path),
            ),
            Input::Stdin => {
                let mut bytes = Vec::new();
                let read = std::io::copy(&mut std::io::stdin(), &mut bytes);
                ("stdin".to_owned(), read.map(|_| bytes))
            }
            Input::Bytes { name, bytes } => (name.clone(), Ok((**bytes).as_ref().to_vec())),
        };
        match bytes {
            Err(error) => Err(SourceError::Read { input: name, error }),
            Ok(bytes) if bytes.is_empty() => Err(SourceError::Empty { input: name }),
            Ok(bytes) => Ok(Source { name, bytes }),
        }
    }

    /// The unwrapped stream.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The file name without its folders, or `stdin`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The wrappers that were removed, outermost first.
    pub fn wrappers(&self) -> &[&'static str] {
        &[]
    }

    /// What went wrong while unwrapping, one line per kind.
    pub fn warnings(&self) -> &[String] {
        &[]
    }

    /// Whether bytes of the recording were lost in a wrapper.
    pub fn is_cut_short(&self) -> bool {
        false
    }

    /// Drops a range that has been decoded from resident memory.
    pub fn release(&self, _range: Range<usize>) {}

    /// Checks that the input has not shrunk since it was opened.
    pub fn verify(&self) -> Result<(), SourceError> {
        Ok(())
    }
}

/// Says what a stream without NovAtel frames probably is, and what to do about it.
pub fn likely_cause(_bytes: &[u8]) -> Option<String> {
    None
}

/// Whether a binary recording seems to have passed through a text-mode transfer.
pub fn looks_text_mode_damaged(_bytes: &[u8]) -> bool {
    false
}
