//! Python's arguments as inputs and options. The library checks their values.

use std::path::PathBuf;

use novatab::{BatchOptions, Input, Options, Time};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned};

use crate::error::Failure;

/// A recording, as `_arguments.recording` gives it.
#[derive(FromPyObject)]
pub(crate) enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::Bytes(bytes) => Self::bytes("<bytes>", bytes),
            Source::Path(path) => Self::path(path),
        }
    }
}

/// Keyword arguments, as `_arguments.checked` gives them.
#[derive(Clone, Default)]
pub(crate) struct Keywords {
    pub(crate) options: Options,
    pub(crate) output: BatchOptions,
}

impl<'py> FromPyObject<'_, 'py> for Keywords {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (py, mut keywords) = (object.py(), Self::default());
        for (name, value) in object.cast::<PyDict>()?.iter() {
            keywords.set(&name.extract::<String>()?, &value).map_err(|error| {
                let argument = format!("{name}={value:?}");
                if error.is_instance_of::<PyTypeError>(py) {
                    PyTypeError::new_err(format!("{argument}: {}", error.value(py)))
                } else if error.is_instance_of::<PyOverflowError>(py) {
                    PyValueError::new_err(format!("{argument}: out of range"))
                } else {
                    PyValueError::new_err(format!("{argument}: {}", error.value(py)))
                }
            })?;
        }
        Ok(keywords)
    }
}

impl Keywords {
    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let Self { options, output: BatchOptions { write, prune, .. } } = self;
        match name {
            "only" => options.only = value.extract()?,
            "skip" => options.skip = value.extract()?,
            "from_" => options.from = Some(time(value)?),
            "to" => options.to = Some(time(value)?),
            "imu" => options.imu = value.extract()?,
            "imu_rate" => options.imu_rate = value.extract()?,
            "imu_output" => options.imu_output = choice(value)?,
            "imu_mapping" => options.imu_mapping = value.extract()?,
            "expand_flags" => options.expand_flags = value.extract()?,
            "definitions" => options.definitions = value.extract()?,
            "flow" => options.flow = value.extract()?,
            "threads" => options.threads = value.extract()?,
            "format" => write.format = choice(value)?,
            "compression" => write.compression = Some(choice(value)?),
            "parquet_compat" => write.parquet_compat = value.extract()?,
            "csv_verbatim" => write.csv_verbatim = value.extract()?,
            "force" => write.force = value.extract()?,
            "prune" => *prune = value.extract()?,
            // Python acts on these.
            "quiet" | "strict" => drop(value.extract::<bool>()?),
            _ => return Err(PyTypeError::new_err("no such option")),
        }
        Ok(())
    }
}

fn time(value: &Bound<'_, PyAny>) -> PyResult<Time> {
    value.extract::<String>()?.parse().map_err(|error| Failure::from(error).0)
}

/// An enum's variant by its name, in any letter case.
fn choice<T: DeserializeOwned>(value: &Bound<'_, PyAny>) -> PyResult<T> {
    let name = value.extract::<String>()?.to_lowercase();
    T::deserialize(StrDeserializer::<de::value::Error>::new(&name))
        .map_err(|error| PyValueError::new_err(error.to_string()))
}
