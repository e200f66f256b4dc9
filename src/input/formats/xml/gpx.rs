//! GPX: each track is an object, and each of its points a report.

use std::io::Read;

use super::events::{Document, Element, Step};
use super::segments::{ALTITUDE, COURSE, LAT, LON, Point, SPEED, Segments, TIME};
use crate::Result;
use crate::input::Summary;
use crate::input::table::Job;

/// GPX 1.1 has no speed or course of its own. This extension has them, in the units of GPX 1.0.
const GARMIN: &str = "garmin.com/xmlschemas/TrackPointExtension";

pub(super) fn read(job: Job<'_>, mut document: Document<impl Read>) -> Result<Summary> {
    let mut segments = Segments::new(job, "GPX");
    let mut name = String::new();
    let mut point = None::<Point>;
    let mut strays = 0;
    while segments.feeder.wants_more() {
        let element =
            match document.next().map_err(|why| segments.feeder.fault_at(document.line, why))? {
                Step::Closed(element) => element,
                Step::Opened => {
                    if point.is_none() && document.name_above(0) == "trkpt" {
                        point = Some(Point::new(document.line));
                    }
                    continue;
                }
                Step::End => break,
            };
        match (element.name.as_str(), &mut point) {
            ("trkpt", _) => {
                let mut point = point.take().unwrap_or_else(|| Point::new(element.line));
                point.set(LON, element.attribute("lon"));
                point.set(LAT, element.attribute("lat"));
                segments.push(&name, point)?;
            }
            (_, Some(point)) if !element.text.trim().is_empty() => {
                let is_own = document
                    .open
                    .last()
                    .is_some_and(|it| it.name == "trkpt" && it.namespace == element.namespace);
                if let Some(column) = column(&element, is_own, &mut segments) {
                    point.set(column, &element.text);
                }
            }
            ("name", None) if document.name_above(0) == "trk" => name = element.text,
            ("trkseg", None) => segments.end_segment()?,
            ("trk", None) => {
                segments.end_segment()?;
                segments.count_track(&std::mem::take(&mut name));
            }
            (other, _) => strays += u64::from(other == "wpt" || other == "rtept"),
        }
    }
    segments.finish(
        (strays > 0)
            .then(|| format!("waypoints and route points ignored, being in no track: {strays}")),
    )
}

/// The column for something inside a point, which `is_own` if GPX itself defines it.
fn column(element: &Element, is_own: bool, segments: &mut Segments<'_>) -> Option<usize> {
    let has_units = is_own || element.namespace.contains(GARMIN);
    match element.name.as_str() {
        "time" if is_own => Some(TIME),
        "ele" if is_own => Some(ALTITUDE),
        "speed" if has_units => Some(SPEED),
        "course" if has_units => Some(COURSE),
        name => segments.further_column(name),
    }
}
