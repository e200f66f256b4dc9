//! Lists of stays and meetings, with the command that gives the same rows.

use serde_json::{Value as Json, json};

use super::Site;
use crate::arguments::{Argument, Arguments, flag_of, loader, notation};
use crate::geometry::Region;
use crate::index::query::{Meetings, Pairs, Stays};
use crate::output::text;
use crate::question::{Question, Request, Row, Value, Verb, polygons};
use crate::{Error, Result, Snapshot};

const MAX_ROWS: usize = 1000;
/// What the page gives under the names of the command's flags.
const FLAGS: [&str; 7] = ["box", "polygon", "distance", "min_duration", "from", "to", "where"];

pub(super) fn answer(site: &Site, snapshot: &Snapshot, given: &Arguments<'_>) -> Result<Json> {
    let verb = given.required("list", |it| {
        notation::choice(&it.to_text(), &[("stays", Verb::Within), ("meetings", Verb::Meetings)])
    })?;
    let zones = site.viewer.zones.as_ref().filter(|_| given.has("in_zones"));
    let question = Question::among(request(verb, given, zones)?, given)?;
    let columns = question.columns(snapshot)?;
    let plain_times = snapshot.settings().plain_times;
    let mut rows = Vec::new();
    let mut is_cut = false;
    let outcome = question.answer(snapshot, |row| {
        is_cut = rows.len() == MAX_ROWS;
        if is_cut {
            return Err(Error::Cancelled);
        }
        let cells = columns.iter().map(|column| formatted(row.get(column), plain_times));
        rows.push(as_json(row, cells.collect()));
        Ok(())
    });
    if !is_cut {
        outcome?;
    }
    let mut words = vec!["kinedex".to_owned(), verb.name().to_owned()];
    words.extend_from_slice(&site.source);
    words.extend(FLAGS.iter().filter_map(|name| Some(as_flag(name, &given.text(name)?))).flatten());
    if zones.is_some() {
        words.extend(
            site.viewer.zone_settings.iter().flat_map(|(name, value)| as_flag(name, value)),
        );
    }
    Ok(json!({
        "columns": Vec::from_iter(columns.iter().map(|column| column.name())),
        "rows": rows,
        "isCut": is_cut,
        "command": shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default(),
    }))
}

fn request(verb: Verb, given: &Arguments<'_>, zones: Option<&Region>) -> Result<Request> {
    given.forbid_together(&["box"], &["polygon", "in_zones"])?;
    given.forbid_together(&["polygon"], &["in_zones"])?;
    let rect = given.get("box", Argument::rect)?.map(Region::from);
    // Only its text is taken, so the page cannot name a file.
    let polygon = given.parse("polygon", polygons::from_wkt)?.map(|it| it.region);
    let region = rect.or(polygon).or(zones.cloned());
    let min_duration = given.get("min_duration", Argument::duration)?.unwrap_or_default();
    if verb == Verb::Meetings {
        let distance = given.required("distance", Argument::distance)?;
        let pairs = Pairs { distance, vertical: None, of: None, region };
        return Ok(Request::Meetings(Meetings { pairs, min_duration }));
    }
    let region = region.ok_or_else(|| Error::invalid("stays need a box, a polygon or zones"))?;
    Ok(Request::Stays { query: Stays { region, min_duration }, count: false })
}

/// A setting as the words of a command.
pub(super) fn as_flag(name: &str, value: &str) -> Vec<String> {
    let is_switch = loader::PARAMETERS.iter().any(|it| it.name == name && it.value.is_empty());
    if is_switch { vec![flag_of(name)] } else { vec![flag_of(name), value.to_owned()] }
}

/// Its cells, and the object and the time that the map goes to when it is clicked.
fn as_json(row: &Row<'_>, cells: Vec<String>) -> Json {
    let time = row.time.or(row.stay.map(|stay| stay.start));
    json!({"cells": cells, "id": row.id.or(row.pair.map(|(a, _)| a)), "time": time.map(|it| it.seconds())})
}

fn formatted(value: Option<Value<'_>>, plain_times: bool) -> String {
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
