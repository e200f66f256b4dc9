//! Warnings of what would make answers mislead, each with its cure.

use std::time::Duration;

use super::quote;
use crate::arguments::notation::{Limit, counted};
use crate::index::{Chosen, Survey};
use crate::{Coordinates, Info, Rect, Settings};

/// A silence is worth a warning from this many usual intervals on, and twice the max gap that is advised.
const LONG_SILENCE: f64 = 20.0;
/// From this many reports on, it is suspicious that no id repeats.
const MANY_REPORTS: u64 = 1000;

/// A speed as `max_speed` takes it, with its unit.
fn speed(speed: f64, coordinates: Coordinates) -> String {
    format!("{speed}{}", if coordinates == Coordinates::LonLat { "m/s" } else { "" })
}

/// `stated_gaps` of the long legs are known to be gaps.
pub(super) fn warnings(
    survey: &Survey,
    settings: &Settings,
    chosen: Chosen,
    stated_gaps: u64,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let (Some(usual), Some(gap), Some(horizon)) =
        (survey.usual_interval(), survey.max_gap(), survey.horizon())
    {
        let long = (LONG_SILENCE * usual).max(2.0 * gap.as_secs_f64());
        let [usual_text, gap_text, horizon_text] =
            [roughly(usual), gap, horizon].map(|it| Limit(Some(it)));
        if !chosen.max_gap && survey.legs_longer_than(long) > stated_gaps {
            let legs = counted(survey.legs_longer_than(gap.as_secs_f64()) - stated_gaps, "leg");
            warnings.push(format!(
                "reports come about every {usual_text}, but objects are taken to move straight through {legs} of over {gap_text}; give `max_gap` {gap_text} or `clean`"
            ));
        }
        let stopped = survey.tracks_that_stop(long);
        if !chosen.horizon
            && stopped > 0
            && settings.horizon.is_none_or(|it| it.as_secs_f64() >= LONG_SILENCE * usual)
        {
            let reach =
                settings.horizon.map_or("ever".to_owned(), |it| Limit(Some(it)).to_string());
            warnings.push(format!(
                "the reports of {} stop while the data goes on, and are predicted on for {reach}; give `horizon` {horizon_text} or `clean`",
                counted(stopped, "object")
            ));
        }
    }
    if let Some(limit) = survey
        .max_speed()
        .filter(|&it| chosen.max_speed.is_none() && survey.legs_faster_than(2.0 * it) > 0)
    {
        let (jumps, limit) =
            (counted(survey.legs_faster_than(limit), "jump"), speed(limit, settings.coordinates));
        warnings.push(format!("the tracks have {jumps} far faster than the rest, at over {limit}; give `max_speed` {limit} or `clean`"));
    }
    if let strays @ 1.. = survey.strays_at_zero() {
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

/// Takes from the data the limits that are not `chosen`. Returns a note with the settings that do the same.
pub(super) fn clean(survey: &Survey, settings: &mut Settings, chosen: &mut Chosen) -> String {
    if let Some(gap) = survey.max_gap().filter(|_| !chosen.max_gap) {
        (settings.max_gap, chosen.max_gap) = (Some(gap), true);
    }
    if let Some(horizon) = survey.horizon().filter(|_| !chosen.horizon) {
        (settings.horizon, chosen.horizon) =
            (Some(settings.horizon.map_or(horizon, |usual| usual.min(horizon))), true);
    }
    chosen.max_speed = chosen.max_speed.or(survey.max_speed());
    let mut taken = format!(
        "`clean` came to `max_gap` {} `horizon` {}",
        Limit(settings.max_gap),
        Limit(settings.horizon)
    );
    taken.extend(
        chosen
            .max_speed
            .map(|limit| format!(" `max_speed` {}", speed(limit, settings.coordinates))),
    );
    taken
}

/// To two digits.
fn roughly(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(format!("{seconds:.1e}").parse().unwrap_or(seconds))
        .unwrap_or_default()
}
