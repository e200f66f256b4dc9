//! The library's errors as the package's, and its messages with keywords for settings.

use std::path::PathBuf;

use kinedex::Error;
use kinedex::binding::rename_settings;
use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, import_exception};

use crate::arguments::Value;

mod classes {
    pyo3::import_exception!(kinedex._errors, Error);
}

import_exception!(kinedex._errors, ArgumentError);
import_exception!(kinedex._errors, BusyError);
import_exception!(kinedex._errors, DamagedError);
import_exception!(kinedex._errors, FileError);
import_exception!(kinedex._errors, InputError);
import_exception!(kinedex._errors, UnknownIdError);

pub fn with_keywords(message: impl ToString) -> String {
    rename_settings(&message.to_string(), |name| match name {
        "from" => "`start`".to_owned(),
        "to" => "`end`".to_owned(),
        name => format!("`{name}`"),
    })
}

pub fn convert(error: Error) -> PyErr {
    let message = with_keywords(&error);
    match error {
        Error::Invalid(_) | Error::Unsupported(_) => ArgumentError::new_err(message),
        Error::Input { .. } => InputError::new_err(message),
        Error::UnknownId(_) => UnknownIdError::new_err(message),
        Error::Busy(_) => BusyError::new_err(message),
        Error::Damaged(_) => DamagedError::new_err(message),
        Error::Io { .. } | Error::ForeignFile | Error::NewerFormat { .. } | Error::ReadOnly => {
            FileError::new_err(message)
        }
        _ => other(message),
    }
}

/// A file that cannot be written raises what Python's own `open` would, such as `PermissionError`.
pub fn of_saving(error: Error, path: PathBuf) -> PyErr {
    match &error {
        Error::Io { source, .. } | Error::Output(source) => {
            PyOSError::new_err((source.raw_os_error(), source.to_string(), path.into_os_string()))
        }
        _ => convert(error),
    }
}

pub fn invalid(name: &str, value: &Value, why: &str) -> PyErr {
    let text = value.0.to_text();
    ArgumentError::new_err(with_keywords(format!("`{name}` {text:?}: {why}")))
}

pub fn other(message: String) -> PyErr {
    classes::Error::new_err(message)
}
