//! What each address gives: a file of the page, which is inside the binary, or an answer as JSON.

use bytes::Bytes;
use hyper::StatusCode;
use serde_json::{Value, json};

use super::{Site, frame, listing, object, overview};
use crate::arguments::{self, Arguments, Parameter, flag_of, rename_settings};
use crate::output::shapes::{self, Shape};
use crate::question::filter;
use crate::{Error, Monitor, Result};

const SCRIPT: &str = "text/javascript; charset=utf-8";

macro_rules! files {
    ($($name:literal: $kind:expr,)*) => { &[$(($name, $kind, include_str!(concat!("page/", $name)))),*] };
}

/// The name, the media type and the text of each.
const FILES: &[(&str, &str, &str)] = files![
    "index.html": "text/html; charset=utf-8",
    "style.css": "text/css; charset=utf-8",
    "icon.svg": "image/svg+xml",
    "address.js": SCRIPT,
    "api.js": SCRIPT,
    "backdrop.js": SCRIPT,
    "camera.js": SCRIPT,
    "colours.js": SCRIPT,
    "dom.js": SCRIPT,
    "figures.js": SCRIPT,
    "gestures.js": SCRIPT,
    "inspector.js": SCRIPT,
    "listing.js": SCRIPT,
    "main.js": SCRIPT,
    "map.js": SCRIPT,
    "tiles.js": SCRIPT,
    "timeline.js": SCRIPT,
];

/// The parameters that a request may have. None of them names a file.
const KNOWN: &[Parameter] = &{
    const fn named(name: &'static str) -> Parameter {
        Parameter::new(name, "", "")
    }
    [
        named("box"),
        named("at"),
        named("from"),
        named("to"),
        named("where"),
        named("trail"),
        named("colour"),
        named("id"),
        named("list"),
        named("polygon"),
        named("in_zones"),
        named("distance"),
        named("min_duration"),
    ]
};

pub(super) struct Reply {
    pub status: StatusCode,
    pub kind: &'static str,
    pub body: Bytes,
}

impl Reply {
    pub fn refusal(status: StatusCode, why: &str) -> Self {
        Self { status, kind: "text/plain; charset=utf-8", body: why.to_owned().into() }
    }
}

pub(super) fn answer(site: &Site, route: &str, query: &str, monitor: &Monitor) -> Reply {
    let name = if route.is_empty() { "index.html" } else { route };
    if let Some(&(_, kind, text)) = FILES.iter().find(|(file, ..)| *file == name) {
        return Reply { status: StatusCode::OK, kind, body: text.into() };
    }
    match ask(site, route, query, monitor) {
        Ok(Some(json)) => {
            Reply { status: StatusCode::OK, kind: "application/json", body: json.into() }
        }
        Ok(None) => Reply::refusal(StatusCode::NOT_FOUND, "there is no such page"),
        Err(error) => {
            let is_wrong = matches!(error, Error::Invalid(_) | Error::UnknownId(_));
            let status =
                if is_wrong { StatusCode::BAD_REQUEST } else { StatusCode::INTERNAL_SERVER_ERROR };
            Reply::refusal(status, &rename_settings(&error.to_string(), flag_of))
        }
    }
}

fn ask(site: &Site, route: &str, query: &str, monitor: &Monitor) -> Result<Option<Vec<u8>>> {
    let pairs: Vec<_> = form_urlencoded::parse(query.as_bytes()).take(KNOWN.len() + 1).collect();
    let given = Arguments::new(
        "the page",
        KNOWN.iter(),
        arguments::of_text(pairs.iter().map(|(name, value)| (&**name, &**value))),
    )?;
    let snapshot = site.index.monitored(monitor).snapshot()?.with_limits(site.viewer.limits);
    let json = match route {
        "frame" => {
            return frame::answer(&filter::apply(&filter::among(&given)?, snapshot)?, &given)
                .map(Some);
        }
        "extent" => overview::extent(&snapshot),
        "overview" => overview::answer(site, &snapshot)?,
        "object" => object::describe(&snapshot, &given)?,
        "search" => object::search(&snapshot, &given)?,
        "list" => listing::answer(site, &snapshot, &given)?,
        "shapes" => {
            let zones = site
                .viewer
                .zones
                .iter()
                .flat_map(|it| shapes::of_region(it, snapshot.settings().coordinates));
            return Ok(Some(as_json(&site.viewer.base, &Vec::from_iter(zones))));
        }
        _ => return Ok(None),
    };
    Ok(Some(json.to_string().into_bytes()))
}

/// Shapes may be many, so each becomes text by itself, and not all of them one JSON value.
fn as_json(base: &[Shape], zones: &[Shape]) -> Vec<u8> {
    let one =
        |it: &Shape| -> Value { json!({"name": it.name, "isArea": it.is_area, "lines": it.lines}) };
    let [base, zones] = [base, zones]
        .map(|all| all.iter().map(|it| one(it).to_string()).collect::<Vec<_>>().join(","));
    format!(r#"{{"base":[{base}],"zones":[{zones}]}}"#).into_bytes()
}
