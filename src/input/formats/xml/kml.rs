//! KML: each placemark is an object, with its tracks or its one point and time stamp.

use std::io::Read;

use super::events::{Document, Element, Step};
use super::segments::{ALTITUDE, LAT, LON, Point, Segments, TIME};
use crate::Result;
use crate::input::Summary;
use crate::input::table::Job;

/// A track lists all of its times before its places, so a placemark is held whole.
const MAX_POINTS: usize = 1 << 20;

#[derive(Default)]
struct Placemark {
    name: String,
    /// Its values that hold for all points.
    data: Vec<(usize, String)>,
    points: Vec<Point>,
    /// Where each track but the present one ends among them.
    ends: Vec<usize>,
    /// How many times, places and values of the present array the present track has had.
    counts: [usize; 3],
    is_on_the_ground: bool,
    /// Whether its tracks are to be joined.
    is_joined: bool,
}

pub(super) fn read(job: Job<'_>, mut document: Document<impl Read>) -> Result<Summary> {
    let (mut segments, mut placemark, mut strays) =
        (Segments::new(job, "KML"), Placemark::default(), 0);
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
        let (text, parent_name) =
            (element.text.trim(), document.open.last().map_or("", |it| it.attribute("name")));
        match (document.name_above(0), element.name.as_str()) {
            ("Placemark", "name") => text.clone_into(&mut self.name),
            ("TimeStamp", "when") if document.name_above(1) != "Placemark" => {}
            ("Track" | "TimeStamp", "when") => self.next_point(0, element.line)?.set(TIME, text),
            ("Track", "coord") | ("Point", "coordinates") => {
                let (point, numbers) = (
                    self.next_point(1, element.line)?,
                    text.split([' ', ',', '\t', '\n']).filter(|it| !it.is_empty()),
                );
                [LON, LAT, ALTITUDE]
                    .into_iter()
                    .zip(numbers)
                    .for_each(|(column, number)| point.set(column, number));
            }
            ("SimpleArrayData", "value") => {
                let point = self.next_point(2, element.line)?;
                segments
                    .further_column(parent_name)
                    .into_iter()
                    .for_each(|column| point.set(column, text));
            }
            (_, "SimpleArrayData") => self.counts[2] = 0,
            ("Data", "value") => self
                .data
                .extend(segments.further_column(parent_name).map(|it| (it, text.to_owned()))),
            (_, "SimpleData") => self.data.extend(
                segments.further_column(element.attribute("name")).map(|it| (it, text.to_owned())),
            ),
            (_, "altitudeMode") => self.is_on_the_ground = text.starts_with("clampTo"),
            ("MultiTrack", "interpolate") => self.is_joined = ["1", "true"].contains(&text),
            (_, "Track") if self.counts[0] != self.counts[1] => {
                return Err(format!(
                    "the track has {} times but {} places",
                    self.counts[0], self.counts[1]
                ));
            }
            (_, "Track") => {
                self.points.truncate(self.ends.last().unwrap_or(&0) + self.counts[0]);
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

    /// Says whether it has any report.
    fn give(mut self, segments: &mut Segments<'_>) -> Result<bool> {
        let is_point = self.ends.is_empty() && self.counts[..2] == [1, 1];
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
