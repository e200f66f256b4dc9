//! Warnings of what would make answers mislead, each with its cure.

use std::time::Duration;

use super::quote;
use super::table::FILE_NAME;
use crate::index::{Criterion, Norms, Origin, Origins, Statistics};
use crate::wording::{Limit, counted};
use crate::{Coordinates, Info, Rect, Settings};

/// A horizon of this many usual intervals is worth a warning.
const LONG_HORIZON: f64 = 20.0;
/// From this many reports on, it is suspicious that no id repeats.
const MANY_REPORTS: u64 = 1000;

/// A speed as `max_speed` takes it, with its unit.
fn speed(speed: f64, coordinates: Coordinates) -> String {
    format!("{speed}{}", if coordinates == Coordinates::LonLat { "m/s" } else { "" })
}

/// `stated_gaps` of the long legs are known to be gaps.
pub(super) fn warnings(
    statistics: &Statistics,
    settings: &Settings,
    origins: Origins,
    stated_gaps: u64,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let (Some(usual), Some(long), Some(gap), Some(horizon)) = (
        statistics.usual_interval(),
        statistics.long_silence(),
        statistics.max_gap(),
        statistics.horizon(),
    ) {
        let [usual_text, gap_text, horizon_text] =
            [roughly(usual), gap, horizon].map(|it| Limit(Some(it)));
        if origins.max_gap == Origin::Default && statistics.legs_longer_than(long) > stated_gaps {
            let legs = counted(statistics.legs_longer_than(gap.as_secs_f64()) - stated_gaps, "leg");
            warnings.push(format!(
                "reports come about every {usual_text}, but objects are taken to move straight through {legs} of over {gap_text}; give `max_gap` {gap_text} or `clean`"
            ));
        }
        let stopped = statistics.tracks_that_stop(long);
        if origins.horizon == Origin::Default
            && stopped > 0
            && settings.horizon.is_none_or(|it| it.as_secs_f64() >= LONG_HORIZON * usual)
        {
            let reach =
                settings.horizon.map_or("ever".to_owned(), |it| Limit(Some(it)).to_string());
            warnings.push(format!(
                "the reports of {} stop while the data goes on, and are predicted on for {reach}; give `horizon` {horizon_text} or `clean`",
                counted(stopped, "object")
            ));
        }
    }
    if let Some(limit) = statistics
        .max_speed()
        .filter(|&it| origins.criterion.is_none() && statistics.jumps_faster_than(2.0 * it) > 0)
    {
        let (jumps, limit) = (
            counted(statistics.jumps_faster_than(limit), "jump"),
            speed(limit, settings.coordinates),
        );
        warnings.push(format!("the tracks have {jumps} far faster than the rest, at over {limit}; give `max_speed` {limit} or `clean`"));
    }
    if let strays @ 1.. = statistics.strays_at_zero() {
        warnings.push(format!(
            "found {} at exactly 0,0, far from all others; give `clean` to drop them",
            counted(strays, "position")
        ));
    }
    warnings
}

/// For a load in which no id came twice, though those in the column `other` did.
pub(super) fn of_unique_ids(reports: u64, other: Option<String>) -> Option<String> {
    match other.map(quote) {
        Some(other) if reports > 2 => Some(format!(
            "no id comes twice, but those in {other} do; if they are the objects, give `id` {other}"
        )),
        _ if reports >= MANY_REPORTS => Some(
            "every row has a different id; if that column only numbers the rows, \
             give `id` or `object`"
                .to_owned(),
        ),
        _ => None,
    }
}

/// For two columns that were read as a plane.
pub(super) fn of_degrees(columns: [String; 2], info: &Info) -> Option<String> {
    let (Rect { west, south, east, north }, [x, y]) = (info.extent?.bounds, columns.map(quote));
    (west >= -180.0 && east <= 360.0 && south >= -90.0 && north <= 90.0).then(|| {
        format!(
            "{x} and {y} were read as a plane, but all look like degrees; \
             if they are, give `lon` {x} `lat` {y}"
        )
    })
}

/// For the `ids` that several objects report under.
pub(super) fn of_shared_ids(ids: &[String], are_from_different_files: bool) -> Option<String> {
    let first = quote(ids.first()?);
    let which = match ids.len() - 1 {
        0 => format!("the id {first} alternates"),
        others => format!("{first} and {} alternate", counted(others as u64, "other id")),
    };
    let cure = if are_from_different_files {
        format!("if each file is one object, give `id` {FILE_NAME:?}")
    } else {
        "if another column tells them apart, give it as `id`".to_owned()
    };
    Some(format!("{which} between two far places, as two objects under one name do; {cure}"))
}

/// Takes from the data the limits that nobody has set, and raises those that came from earlier data.
pub(super) fn choose_limits(
    statistics: &Statistics,
    settings: &mut Settings,
    origins: &mut Origins,
) {
    let max_gap = match origins.max_gap {
        Origin::Default => statistics.max_gap(),
        Origin::Data => settings.max_gap.max(statistics.least_max_gap()),
        Origin::User => None,
    };
    if let Some(max_gap) = max_gap {
        settings.max_gap = Some(max_gap);
        origins.max_gap = Origin::Data;
        if origins.still_within != Origin::User {
            let earlier = settings.still_within.unwrap_or(0.0);
            settings.still_within = Some(statistics.still_within().max(earlier));
            origins.still_within = Origin::Data;
            if settings.still_for == Settings::new(settings.coordinates).still_for {
                settings.still_for = Statistics::still_for(max_gap);
            }
        }
    }
    if let Some(horizon) = statistics.horizon().filter(|_| origins.horizon == Origin::Default) {
        settings.horizon = Some(settings.horizon.map_or(horizon, |usual| usual.min(horizon)));
        origins.horizon = Origin::Data;
    }
    let norms = statistics.norms();
    origins.criterion = Some(match origins.criterion {
        None => Criterion::OwnTrack(norms),
        Some(Criterion::OwnTrack(earlier)) => Criterion::OwnTrack(Norms {
            speed: norms.speed.max(earlier.speed),
            step: norms.step.max(earlier.step),
        }),
        Some(given) => given,
    });
}

/// A note with the limits that `clean` came to.
pub(super) fn of_limits(settings: &Settings, criterion: Criterion) -> String {
    let mut note = format!(
        "`clean` came to `max_gap` {} `horizon` {}",
        Limit(settings.max_gap),
        Limit(settings.horizon)
    );
    if let Some(distance) = settings.still_within {
        note += &format!(" `still_within` {distance} `still_for` {}", Limit(settings.still_for));
    }
    let max_speed = |limit| format!(" `max_speed` {}", speed(limit, settings.coordinates));
    match criterion {
        Criterion::MaxSpeed(limit) => note + &max_speed(limit),
        Criterion::OwnTrack(Norms { speed: limit, .. }) if limit > 0.0 => {
            note + &max_speed(limit) + ", or more where a track bears that out"
        }
        Criterion::OwnTrack(_) => note,
    }
}

/// To two digits.
fn roughly(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(format!("{seconds:.1e}").parse().unwrap_or(seconds))
        .unwrap_or_default()
}
