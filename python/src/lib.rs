//! `kinedex._native`: the library's calls, with settings by name and tables as Arrow. The package's Python
//! gives them their keywords.

mod arguments;
mod capsules;
mod error;
mod exit;
mod index;
mod input;
mod job;
mod periods;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;
    use std::path::PathBuf;

    use kinedex::Error;
    use kinedex::output::OutputFile;
    use pyo3::prelude::*;

    use crate::arguments::Value;
    use crate::error;

    #[pymodule_export]
    use super::{
        capsules::Batch,
        index::{Feed, Index, Server},
        job::Job,
        periods::partition,
    };

    /// Runs the `kinedex` command, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| kinedex::command::run(arguments.into_iter()))
    }

    /// Writes a file that appears whole or not at all.
    #[pyfunction]
    fn save(py: Python<'_>, path: PathBuf, contents: &[u8]) -> PyResult<()> {
        let saved = py.detach(|| {
            let mut file = OutputFile::create(&path)?;
            file.write_all(contents).map_err(Error::Output)?;
            file.finish()
        });
        saved.map_err(|error| error::of_saving(error, path))
    }

    /// The microseconds of the duration that the setting `name` has.
    #[pyfunction]
    fn duration(name: &str, value: Value) -> PyResult<u128> {
        let duration = value.0.duration().map_err(|why| error::invalid(name, &value, &why))?;
        Ok(duration.as_micros())
    }

    /// Likewise for a time, where the newest report is at `last`.
    #[pyfunction]
    fn moment(name: &str, value: Value, last: i64) -> PyResult<i64> {
        let moment = value.0.moment().map_err(|why| error::invalid(name, &value, &why))?;
        Ok(moment.time_after(last).micros())
    }

    /// Likewise the metres of a distance, or `None` for no limit.
    #[pyfunction]
    fn distance(name: &str, value: Value) -> PyResult<Option<f64>> {
        value.0.distance_limit().map_err(|why| error::invalid(name, &value, &why))
    }

    /// A value as one would type it: an id, or a setting that an archive stores.
    #[pyfunction]
    fn text(value: Value) -> String {
        value.0.to_text().into_owned()
    }
}
