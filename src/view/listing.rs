//! Lists of stays and meetings, with the command that gives the same rows.

use serde_json::{Value as Json, json};

use super::Site;
use crate::arguments::{Arguments, notation};
use crate::output::text;
use crate::question::{Query, Question, Row, Value, Verb};
use crate::{Error, Result, Snapshot};

const MAX_ROWS: usize = 1000;
const PASSED_ON: [&str; 7] = ["box", "polygon", "distance", "min_duration", "from", "to", "where"];

pub(super) fn answer(site: &Site, snapshot: &Snapshot, given: &Arguments<'_>) -> Result<Json> {
    let verb = given.required("list", |it| {
        notation::choice(it, &[("stays", Verb::Within), ("meetings", Verb::Meetings)])
    })?;
    // Any other text could be the name of a file.
    if given.text("polygon").is_some_and(|text| !text.starts_with("POLYGON((")) {
        return Err(Error::invalid("expected a polygon"));
    }
    let settings = PASSED_ON.into_iter().filter_map(|name| Some((name, given.text(name)?)));
    let zones = site.viewer.zones.as_ref().filter(|_| given.text("in_zones").is_some());
    // The zones have been read already, and take the place of a box.
    let mut question =
        Question::new(verb, settings.clone().chain(zones.map(|_| ("box", "0,0,0,0"))))?;
    match (&mut question.query, zones) {
        (Query::Stays { region, .. }, Some(zones)) => *region = zones.clone(),
        (Query::Meetings { pairs, .. }, Some(zones)) => pairs.region = Some(zones.clone()),
        _ => {}
    }
    let (columns, plain_times, mut rows) =
        (question.columns(snapshot)?, snapshot.settings().plain_times, Vec::new());
    let outcome = question.answer(snapshot, |row| {
        if rows.len() == MAX_ROWS {
            return Err(Error::Cancelled);
        }
        rows.push(as_json(
            row,
            columns.iter().map(|column| spelt(row.get(column), plain_times)).collect(),
        ));
        Ok(())
    });
    let is_cut = matches!(outcome, Err(Error::Cancelled)) && rows.len() == MAX_ROWS;
    if !is_cut {
        outcome?;
    }
    let of_zones = site
        .viewer
        .zone_settings
        .iter()
        .filter(|_| zones.is_some())
        .map(|(name, it)| (*name, it.as_str()));
    let start =
        ["kinedex", verb.name()].map(str::to_owned).into_iter().chain(site.source.iter().cloned());
    let words: Vec<_> = start.chain(settings.chain(of_zones).flat_map(as_flag)).collect();
    Ok(json!({
        "columns": Vec::from_iter(columns.iter().map(|column| column.name())),
        "rows": rows,
        "isCut": is_cut,
        "command": shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default(),
    }))
}

/// A setting as the words of a command.
pub(super) fn as_flag((name, value): (&str, &str)) -> impl Iterator<Item = String> + use<> {
    let is_switch =
        crate::input::loader::PARAMETERS.iter().any(|it| it.name == name && it.value.is_empty());
    std::iter::once(format!("--{}", name.replace('_', "-")))
        .chain((!is_switch).then(|| value.to_owned()))
}

/// Its cells, and whom to show when.
fn as_json(row: &Row<'_>, cells: Vec<String>) -> Json {
    let time = row.time.or(row.stay.map(|stay| stay.start));
    json!({"cells": cells, "id": row.id.or(row.pair.map(|(a, _)| a)), "time": time.map(|it| it.seconds())})
}

fn spelt(value: Option<Value<'_>>, plain_times: bool) -> String {
    let mut out = Vec::new();
    match value {
        Some(Value::Text(words)) => text::put(&mut out, words),
        Some(Value::Count(count)) => text::integer(&mut out, count),
        Some(Value::Number(number)) => text::number(&mut out, number),
        Some(Value::Time(time)) => text::time(&mut out, time, plain_times),
        None => {}
    }
    String::from_utf8_lossy(&out).into_owned()
}
