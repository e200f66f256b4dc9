//! What the page opens on: where and when most of the data is.

use serde_json::{Value, json};

use super::Site;
use crate::output::plot::map::{Bounds, most_of};
use crate::{Coordinates, Rect, Result, Snapshot, Time};

const BARS: usize = 160;
/// This share of the times, at each end, may be outliers.
const OUTLYING: f64 = 0.002;

/// The size and the last time of the index. It costs no read, so the browser asks often, to follow a feed.
pub(super) fn extent(snapshot: &Snapshot) -> Value {
    let info = snapshot.info();
    let last = info.extent.map_or(0.0, |extent| extent.to.seconds());
    json!({"commit": snapshot.commit(), "objects": info.objects, "reports": info.reports, "last": last})
}

pub(super) fn answer(site: &Site, snapshot: &Snapshot) -> Result<Value> {
    let sample = snapshot.sample()?;
    let settings = snapshot.settings();
    let seconds = |micros| Time::clamped(micros).seconds();
    let times: Vec<_> = sample.iter().map(|(fix, _)| seconds(fix.time)).collect();
    let [start, end] = span_without_outliers(&times, snapshot);
    let bar_of =
        |time: f64| (((time - start) / (end - start) * BARS as f64) as usize).min(BARS - 1);
    let plausible = times.iter().copied().filter(|time| (start..=end).contains(time));
    let mut bars = vec![0_u64; BARS];
    plausible.clone().for_each(|time| bars[bar_of(time)] += 1);
    let busiest = (0..BARS).max_by_key(|&bar| (bars[bar], bar.min(BARS - bar))).unwrap_or(0);
    let busy = plausible.filter(|&time| bar_of(time) == busiest);
    let intervals =
        sample.iter().filter(|(_, interval)| *interval > 0).map(|(_, interval)| seconds(*interval));
    let points: Vec<_> = sample.iter().map(|(fix, _)| fix.point()).collect();
    let Rect { west, south, east, north } = Bounds::around_most(&points, &settings).rect;
    let catalogue = snapshot.catalogue()?;
    let columns: Vec<_> =
        catalogue.kinds().map(|(name, is_text)| json!({"name": name, "isText": is_text})).collect();
    Ok(json!({
        "name": site.name,
        "isPlanar": settings.coordinates == Coordinates::Planar,
        "hasPlainTimes": settings.plain_times,
        "extent": extent(snapshot),
        "box": [west, south, east, north],
        "start": start,
        "end": end,
        "busiest": most_of(busy.collect(), 0.5)[0],
        "interval": most_of(intervals.collect(), 0.5)[0],
        "horizon": settings.horizon.map(|horizon| horizon.as_secs_f64()),
        "bars": bars,
        "columns": columns,
        "warnings": site.warnings,
        "tiles": site.viewer.tiles.as_ref().map(|it| json!({"template": it.template, "attribution": it.attribution})),
    }))
}

/// From the first report to the last, unless those lie far from all others.
fn span_without_outliers(times: &[f64], snapshot: &Snapshot) -> [f64; 2] {
    let Some(extent) = snapshot.info().extent else { return [0.0; 2] };
    let [early, late] = most_of(times.to_vec(), OUTLYING);
    let is_plausible =
        |time: &f64| early == late || (2.0 * early - late..=2.0 * late - early).contains(time);
    let all = times.iter().copied().chain([extent.from, extent.to].map(Time::seconds));
    most_of(all.filter(is_plausible).collect(), 0.0)
}
