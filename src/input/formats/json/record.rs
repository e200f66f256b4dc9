//! Turns one JSON record into rows of named cells. Nested members get names such as `trip.id`.

use serde_json::value::RawValue;

use super::feature;
use super::feeds::Feed;
use super::frame::Frame;
use super::members::{Emit, Field, Members, parse};
use crate::input::encoding::NOT_UTF8;
use crate::input::table::Name;
use crate::input::{MAX_COLUMNS, Role};

pub(super) fn rows(
    text: &[u8],
    feed: Option<&Feed>,
    frame: Frame<'_>,
    emit: Emit<'_>,
) -> Result<(), String> {
    let text = str::from_utf8(text).map_err(|_| NOT_UTF8)?;
    if feed.map_or(Ok(false), |feed| feed.row(text, emit))? {
        return Ok(());
    }
    let mut fields = Vec::new();
    if text.starts_with('[') {
        for value in parse::<Vec<&RawValue>>(text)?.into_iter().take(MAX_COLUMNS) {
            fields.push(Field::new((fields.len() + 1).to_string(), value)?);
        }
    } else {
        let members: Members<'_> = parse(text)?;
        if feature::is_feature(&members) {
            return feature::rows(&members, frame, emit);
        }
        members.flatten("", &mut fields)?;
    }
    emit(&fields, &[]);
    Ok(())
}

/// Whether a record has something that could be a position.
pub(super) fn has_position(text: &[u8]) -> bool {
    let is_position = |field: &Field<'_>| {
        let name = Name::new(&field.name);
        name.rank(Role::Lat).or(name.rank(Role::Y)).is_some()
    };
    let mut found = false;
    let mut look =
        |own: &[Field<'_>], _: &[Field<'_>]| found = found || own.iter().any(is_position);
    rows(text, None, Frame::default(), &mut look).is_ok() && found
}

/// The names of the members that are arrays of what could be reports.
pub(super) fn arrays_of_reports<'a>(object: &'a Members<'_>) -> impl Iterator<Item = &'a str> {
    let holds_reports = |value: &RawValue| {
        let elements: Vec<&RawValue> = parse(value.get()).unwrap_or_default();
        elements.first().is_some_and(|first| has_position(first.get().as_bytes()))
    };
    object.0.iter().filter(move |(_, value)| holds_reports(value)).map(|(name, _)| &**name)
}
