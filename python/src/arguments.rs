//! Python's values as the values of settings.

use std::sync::Arc;

use kinedex::Time;
use kinedex::binding::Argument;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString, PyTuple};
use serde_json::Value as Json;

use crate::error;

/// Far more levels than any GeoJSON has. A list may hold itself.
const MAX_NESTING: usize = 64;

/// What `_settings.value` gives: a time or a duration as a pair of its kind and its microseconds, or a plain value.
pub struct Value(pub Argument<'static>);

/// Names and values.
pub type Settings = Vec<(String, Value)>;

pub fn pairs(settings: &Settings) -> impl Iterator<Item = (&str, Argument<'_>)> {
    settings.iter().map(|(name, Value(argument))| (name.as_str(), argument.clone()))
}

impl<'py> FromPyObject<'_, 'py> for Value {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        argument(&value).map(Self)
    }
}

fn argument(value: &Bound<'_, PyAny>) -> PyResult<Argument<'static>> {
    Ok(if value.is_instance_of::<PyString>() {
        Argument::Text(value.extract::<String>()?.into())
    } else if value.is_instance_of::<PyBool>() {
        Argument::Switch(value.extract()?)
    } else if value.is_instance_of::<PyTuple>() {
        match value.extract::<(String, i64)>()? {
            (kind, micros) if kind == "time" => {
                Argument::Time(Time::from_micros(micros).map_err(error::convert)?)
            }
            (_, micros) => Argument::Duration(micros),
        }
    } else if value.is_instance_of::<PyList>() {
        Argument::List(value.try_iter()?.map(|part| argument(&part?)).collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<PyDict>() {
        Argument::Geojson(Arc::new(json(value, MAX_NESTING)?))
    } else if let Ok(whole) = value.extract() {
        Argument::Whole(whole)
    } else {
        Argument::Number(value.extract()?)
    })
}

/// What JSON has no form for becomes its text, and a number that is not finite becomes null.
fn json(value: &Bound<'_, PyAny>, levels: usize) -> PyResult<Json> {
    let too_deep = || {
        error::convert(kinedex::Error::Invalid(format!(
            "a shape nests over {MAX_NESTING} levels deep"
        )))
    };
    let levels = levels.checked_sub(1).ok_or_else(too_deep)?;
    Ok(if value.is_none() {
        Json::Null
    } else if value.is_instance_of::<PyBool>() {
        value.extract::<bool>()?.into()
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        value.try_iter()?.map(|part| json(&part?, levels)).collect::<PyResult<_>>()?
    } else if let Ok(members) = value.cast::<PyDict>() {
        let members =
            members.iter().map(|(name, it)| Ok((name.str()?.to_string(), json(&it, levels)?)));
        Json::Object(members.collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<pyo3::types::PyFloat>() {
        value.extract::<f64>()?.into()
    } else if let Ok(whole) = value.extract::<i64>() {
        whole.into()
    } else {
        value.str()?.to_string().into()
    })
}
