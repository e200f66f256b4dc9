//! One object, and the search for one.

use serde_json::{Value, json};

use crate::arguments::{Arguments, notation};
use crate::question::{attributes, path};
use crate::{Error, Result, Snapshot, Time};

const MAX_VERTICES: usize = 20_000;
const MAX_MATCHES: usize = 12;

/// Its whole track, thinned if it is long, and its values at a time.
pub(super) fn describe(snapshot: &Snapshot, given: &Arguments<'_>) -> Result<Value> {
    let id = &id_in(given)?;
    let asked = given.required("at", |it| notation::time(&it.to_text()))?;
    let mut reports = 0;
    let track = path::reported(snapshot, id, Time::MIN, Time::MAX)?.inspect(|_| reports += 1);
    let track = path::thinned(track, MAX_VERTICES)?;
    let mut projection = attributes(snapshot, &["all".to_owned()])?;
    let mut values = Vec::new();
    let time = track.first().map_or(asked, |first| asked.max(first.time));
    projection.add_values(id, [time; 2], false, &mut values)?;
    let values = projection
        .columns
        .iter()
        .zip(&values)
        .map(|((name, _), value)| json!([name, value.text()]));
    let track =
        track.iter().map(|it| json!([it.point.x, it.point.y, it.time.seconds(), it.after_gap]));
    Ok(json!({
        "id": id,
        "reports": reports,
        "values": Vec::from_iter(values),
        "track": Vec::from_iter(track),
        "place": snapshot.position(id, asked)?.map(|it| [it.point.x, it.point.y]),
    }))
}

/// The ids that contain the given text, in any letter case. An exact match comes first.
pub(super) fn search(snapshot: &Snapshot, given: &Arguments<'_>) -> Result<Value> {
    let wanted = &id_in(given)?;
    let mut found = match snapshot.position(wanted, Time::MIN) {
        Err(Error::UnknownId(_)) => Vec::new(),
        known => known.map(|_| vec![wanted.to_owned()])?,
    };
    let part = wanted.to_lowercase();
    let fits = |id: &String| id != wanted && id.to_lowercase().contains(&part);
    for id in snapshot.ids().filter(|id| id.as_ref().map_or(true, fits)).take(MAX_MATCHES) {
        found.push(id?);
    }
    Ok(found.into())
}

fn id_in(given: &Arguments<'_>) -> Result<String> {
    given.required("id", |it| Ok(it.to_text().into_owned()))
}
