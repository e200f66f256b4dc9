//! What a user should be told beside an answer.

use super::{Question, Request};
use crate::geometry::Area;
use crate::wording::{Limit, counted, quote};
use crate::{Coordinates, Rect, Settings, Snapshot};

pub(super) fn notes(question: &Question, snapshot: &Snapshot, found: bool) -> Vec<String> {
    let mut notes = match question.request {
        Request::Export { .. } => settings_to_repeat(&snapshot.settings()).into_iter().collect(),
        _ if found => Vec::new(),
        _ => why_empty(question, snapshot),
    };
    for column in snapshot.mixed_columns() {
        notes.push(format!(
            "some values of {} are not numbers; against a number they count as missing",
            quote(column)
        ));
    }
    if let features @ 1.. = question.passed_over {
        notes.push(format!("passed over {} without a polygon", counted(features, "feature")));
    }
    notes
}

/// The settings that a load of an export must be given again, since no format has a place for them.
fn settings_to_repeat(settings: &Settings) -> Option<String> {
    let usual = Settings::new(settings.coordinates);
    let mut unusual = Vec::new();
    if settings.max_gap != usual.max_gap {
        unusual.push(format!("`max_gap` {}", Limit(settings.max_gap)));
    }
    if settings.horizon != usual.horizon {
        unusual.push(format!("`horizon` {}", Limit(settings.horizon)));
    }
    if let Some(distance) = settings.still_within {
        unusual.push(format!("`still_within` {distance}"));
    }
    if settings.still_for != usual.still_for {
        unusual.push(format!("`still_for` {}", Limit(settings.still_for)));
    }
    if settings.latest_only {
        unusual.push("`latest_only`".to_owned());
    }
    (!unusual.is_empty())
        .then(|| format!("for the same answers, load this with {}", unusual.join(" ")))
}

/// Where the question missed the data, if that is plain to see.
fn why_empty(question: &Question, snapshot: &Snapshot) -> Vec<String> {
    let Some(extent) = snapshot.info().extent else { return vec!["the index is empty".to_owned()] };
    let Ok([from, to]) = question.when.scope(snapshot).map(|it| it.ends()) else {
        return Vec::new();
    };
    let mut notes = Vec::new();
    let settings = snapshot.settings();
    let [first, last] = [extent.from, extent.to].map(|time| settings.show(time));
    if to < extent.from {
        notes
            .push(format!("the time is before the data, whose reports run from {first} to {last}"));
    } else if from > extent.to {
        let horizon = Limit(settings.horizon);
        notes.push(format!(
            "the time is after the data, whose reports run from {first} to {last}; \
             `horizon` is {horizon}"
        ));
    }
    if let Some(region) = question.request.region()
        && let rect = region.rect()
        && !overlap(rect, extent.bounds, settings.coordinates)
    {
        let swapped = Rect::new(rect.south, rect.west, rect.north, rect.east);
        let is_swapped = overlap(swapped, extent.bounds, settings.coordinates);
        let (what, order) = match region.area {
            Area::Box(_) => ("the box is", "; the order is WEST,SOUTH,EAST,NORTH"),
            Area::Circle { .. } => ("the circle's centre is", "; the longitude comes first"),
            Area::Polygons(_) => ("the polygons are", "; the longitude comes first"),
        };
        let advice = if is_swapped { order } else { "" };
        notes.push(format!(
            "{what} outside the data, whose reports lie in {}{advice}",
            extent.bounds
        ));
    }
    notes
}

fn overlap(one: Rect, other: Rect, coordinates: Coordinates) -> bool {
    let east = |rect: Rect| if rect.west > rect.east { rect.east + 360.0 } else { rect.east };
    let turns: &[f64] =
        if coordinates == Coordinates::LonLat { &[-360.0, 0.0, 360.0] } else { &[0.0] };
    one.south <= other.north
        && other.south <= one.north
        && turns.iter().any(|turn| one.west + turn <= east(other) && other.west <= east(one) + turn)
}
