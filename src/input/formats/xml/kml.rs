//! KML: each placemark is an object, with its tracks or its one point and time stamp.

use std::io::Read;

use super::events::{Document, Element, Step};
use super::segments::{ALTITUDE, LAT, LON, Point, Segments, TIME};
use crate::Result;
use crate::input::Summary;
use crate::input::table::Job;

/// A track lists all of its times before its places, so a placemark is held whole.
const MAX_POINTS: usize = 1 << 20;

// The lists of a track: its times, its places, and the array of values that is being read.
const TIMES: usize = 0;
const PLACES: usize = 1;
const VALUES: usize = 2;

#[derive(Default)]
struct Placemark {
    name: String,
    /// Its values that hold for all points.
    data: Vec<(usize, String)>,
    points: Vec<Point>,
    /// Where each track but the present one ends among them.
    ends: Vec<usize>,
    /// How many entries of each list the present track has had.
    counts: [usize; 3],
    is_on_the_ground: bool,
    /// Whether its tracks are to be joined.
    is_joined: bool,
}

pub(super) fn read(job: Job<'_>, mut document: Document<impl Read>) -> Result<Summary> {
    let mut segments = Segments::new(job, "KML");
    let mut placemark = Placemark::default();
    let mut strays = 0;
    while segments.feeder.wants_more() {
        match document.next().map_err(|why| segments.feeder.fault_at(document.line, why))? {
            Step::Opened if document.name_above(0) == "Placemark" => {
                placemark = Placemark::default()
            }
            Step::Opened => {}
            Step::Closed(element) if element.name == "Placemark" => {
                strays += u64::from(!std::mem::take(&mut placemark).give(&mut segments)?);
            }
            Step::Closed(element) => {
                let taken = placemark.take(&element, &document, &mut segments);
                taken.map_err(|why| segments.feeder.fault_at(element.line, why))?;
            }
            Step::End => break,
        }
    }
    segments.finish(
        (strays > 0).then(|| {
            format!("placemarks ignored, having no track and no point with a time: {strays}")
        }),
    )
}

impl Placemark {
    fn take(
        &mut self,
        element: &Element,
        document: &Document<impl Read>,
        segments: &mut Segments<'_>,
    ) -> Result<(), String> {
        let text = element.text.trim();
        let parent_name = document.open.last().map_or("", |it| it.attribute("name"));
        match (document.name_above(0), element.name.as_str()) {
            ("Placemark", "name") => text.clone_into(&mut self.name),
            ("TimeStamp", "when") if document.name_above(1) != "Placemark" => {}
            ("Track" | "TimeStamp", "when") => {
                self.next_point(TIMES, element.line)?.set(TIME, text)
            }
            ("Track", "coord") | ("Point", "coordinates") => {
                let point = self.next_point(PLACES, element.line)?;
                let numbers = text.split([' ', ',', '\t', '\n']).filter(|it| !it.is_empty());
                for (column, number) in [LON, LAT, ALTITUDE].into_iter().zip(numbers) {
                    point.set(column, number);
                }
            }
            ("SimpleArrayData", "value") => {
                let point = self.next_point(VALUES, element.line)?;
                if let Some(column) = segments.further_column(parent_name) {
                    point.set(column, text);
                }
            }
            (_, "SimpleArrayData") => self.counts[VALUES] = 0,
            ("Data", "value") => self
                .data
                .extend(segments.further_column(parent_name).map(|it| (it, text.to_owned()))),
            (_, "SimpleData") => self.data.extend(
                segments.further_column(element.attribute("name")).map(|it| (it, text.to_owned())),
            ),
            (_, "altitudeMode") => self.is_on_the_ground = text.starts_with("clampTo"),
            ("MultiTrack", "interpolate") => self.is_joined = ["1", "true"].contains(&text),
            (_, "Track") if self.counts[TIMES] != self.counts[PLACES] => {
                return Err(format!(
                    "the track has {} times but {} places",
                    self.counts[TIMES], self.counts[PLACES]
                ));
            }
            (_, "Track") => {
                self.points.truncate(self.ends.last().unwrap_or(&0) + self.counts[TIMES]);
                self.ends.push(self.points.len());
                self.counts = [0; 3];
            }
            _ => {}
        }
        Ok(())
    }

    fn next_point(&mut self, list: usize, line: u64) -> Result<&mut Point, String> {
        let at = self.ends.last().unwrap_or(&0) + self.counts[list];
        if at >= MAX_POINTS {
            return Err(format!("the placemark has more than the limit of {MAX_POINTS} points"));
        }
        self.counts[list] += 1;
        self.points.resize_with(self.points.len().max(at + 1), || Point::new(line));
        Ok(&mut self.points[at])
    }

    /// Hands its points to `segments`, and returns whether it had any.
    fn give(mut self, segments: &mut Segments<'_>) -> Result<bool> {
        let is_point = self.ends.is_empty() && self.counts[TIMES] == 1 && self.counts[PLACES] == 1;
        self.points.truncate(self.ends.last().copied().unwrap_or(is_point.into()));
        let has_reports = !self.points.is_empty();
        if has_reports {
            segments.count_track(&self.name);
        }
        for (count, mut point) in (1..).zip(self.points) {
            self.data.iter().for_each(|(column, value)| point.set(*column, value));
            if self.is_on_the_ground {
                point.set(ALTITUDE, "");
            }
            segments.push(&self.name, point)?;
            if !self.is_joined && self.ends.binary_search(&count).is_ok() {
                segments.end_segment()?;
            }
        }
        if self.is_joined {
            segments.end_segment()?;
        }
        Ok(has_reports)
    }
}
