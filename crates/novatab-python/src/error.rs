//! Errors as Python's own exceptions.

use std::io;

use novatab::{Error, ErrorKind};
use pyo3::PyErr;
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};

/// An exception, into which `?` turns the library's errors.
pub(crate) struct Failure(pub(crate) PyErr);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        let kind = match error.kind() {
            ErrorKind::Io(kind) => kind,
            ErrorKind::OutputExists => io::ErrorKind::AlreadyExists,
            ErrorKind::OutputBusy => io::ErrorKind::WouldBlock,
            ErrorKind::UnreadableInput => io::ErrorKind::InvalidData,
            ErrorKind::Cancelled => return Self(PyKeyboardInterrupt::new_err(message)),
            _ => return Self(PyValueError::new_err(message)),
        };
        Self(io::Error::new(kind, message).into())
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self(PyValueError::new_err(error.to_string()))
    }
}
