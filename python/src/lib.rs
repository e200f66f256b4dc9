//! `kinedex._native`: the library's calls, with settings as text and tables as Arrow. The package's
//! Python gives them their keywords.

mod capsules;
#[path = "../../src/bin/kinedex/main.rs"]
#[expect(dead_code, reason = "its `main` is the binary's")]
mod command;
mod error;
mod exit;
mod index;
mod job;
mod parcels;
mod source;

use pyo3::prelude::*;

/// Names and values, as the library takes them.
type Settings = Vec<(String, String)>;

fn pairs(settings: &Settings) -> impl Iterator<Item = (&str, &str)> {
    settings.iter().map(|(name, value)| (name.as_str(), value.as_str()))
}

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;
    use std::path::PathBuf;

    use kinedex::Error;
    use kinedex::internals::notation;
    use kinedex::output::OutputFile;
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        capsules::Batch,
        index::{Feed, Index, Server},
        job::Job,
        parcels::deal,
    };

    /// Runs the `kinedex` command, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| super::command::run(arguments.into_iter()))
    }

    /// Writes a file that appears whole or not at all.
    #[pyfunction]
    fn save(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
        let saved = py.detach(|| {
            let mut file = OutputFile::create(&path)?;
            file.write_all(contents).map_err(Error::Output)?;
            file.finish()
        });
        saved.map_err(|error| super::error::of_saving(error, path))
    }

    /// The microseconds of the duration that the setting `name` has.
    #[pyfunction]
    fn duration(name: &str, text: &str) -> PyResult<i64> {
        notation::micros(text).map_err(|why| super::error::invalid(name, text, &why))
    }

    /// Likewise for a time, where the newest report is at `last`.
    #[pyfunction]
    fn moment(name: &str, text: &str, last: i64) -> PyResult<i64> {
        let moment =
            notation::moment(text).map_err(|why| super::error::invalid(name, text, &why))?;
        Ok(moment.time_after(last).micros())
    }
}
