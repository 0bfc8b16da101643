//! Why a definition file is refused.

use std::ops::Range;

/// A faulty definition file.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}: line {line}: {cause}")]
pub struct DefinitionError {
    /// The file's name.
    pub file: String,
    /// The line of the fault, from 1.
    pub line: usize,
    /// What is wrong there.
    pub cause: String,
}

/// A fault at a place in the text of a file.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) offset: usize,
    pub(crate) cause: String,
}

impl Fault {
    pub(crate) fn at(span: &Range<usize>, cause: impl Into<String>) -> Self {
        Self { offset: span.start, cause: cause.into() }
    }

    pub(crate) fn in_file(self, name: &str, text: &str) -> DefinitionError {
        let line_ends = text.bytes().take(self.offset).filter(|&byte| byte == b'\n').count();
        DefinitionError { file: name.to_owned(), line: line_ends + 1, cause: self.cause }
    }
}
