//! Says why an answer is empty, where the question missed the data.

use kinedex::{Coordinates, Rect, Snapshot};

use super::{Query, When};
use crate::context::note;
use crate::output::text::time_text;
use crate::parse::Limit;

pub fn explain_nothing(query: &Query, snapshot: &Snapshot) {
    let Some(extent) = snapshot.info().extent else { return note("the index is empty") };
    let settings = snapshot.settings();
    let (from, to) = match *query {
        Query::Within { when, .. } | Query::Track { when, .. } => match when {
            When::At(time) => (time, time),
            When::During(from, to) => (from, to),
        },
        Query::Nearest { time, .. } | Query::Hull { time } => (time, time),
        Query::Encounters { from, to, .. } | Query::SimplifiedTrack { from, to, .. } => (from, to),
    };
    let [first, last] = [extent.from, extent.to].map(|time| time_text(time, settings.plain_times));
    if to < extent.from {
        note(format!("the time is before the data, whose reports run from {first} to {last}"));
    } else if from > extent.to {
        let horizon = Limit(settings.horizon);
        note(format!(
            "the time is after the data, whose reports run from {first} to {last}; \
             --horizon is {horizon}"
        ));
    }
    if let Query::Within { rect, .. } = *query
        && !overlap(rect, extent.bounds, settings.coordinates)
    {
        let swapped = Rect::new(rect.south, rect.west, rect.north, rect.east);
        let is_swapped = overlap(swapped, extent.bounds, settings.coordinates);
        let advice = if is_swapped { "; the order is WEST,SOUTH,EAST,NORTH" } else { "" };
        note(format!(
            "the box is outside the data, whose reports lie in {}{advice}",
            extent.bounds
        ));
    }
}

fn overlap(one: Rect, other: Rect, coordinates: Coordinates) -> bool {
    let east = |rect: Rect| if rect.west > rect.east { rect.east + 360.0 } else { rect.east };
    let turns: &[f64] =
        if coordinates == Coordinates::LonLat { &[-360.0, 0.0, 360.0] } else { &[0.0] };
    one.south <= other.north
        && other.south <= one.north
        && turns.iter().any(|turn| one.west + turn <= east(other) && other.west <= east(one) + turn)
}
