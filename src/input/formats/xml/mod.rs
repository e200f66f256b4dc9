//! GPX and KML.

mod events;
mod gpx;
mod kml;
mod segments;

use std::io::Read;

use self::events::{Document, Step};
use crate::Result;
use crate::input::Summary;
use crate::input::table::Job;

/// Whether text starts as XML does, and not as a header such as `<id>,<time>`.
pub(super) fn recognise(head: &[u8]) -> bool {
    let starts: [&[u8]; 6] = [b"<?xml", b"<!", b"<gpx", b"<kml", b"<html", b"<TrainingCenter"];
    starts.iter().any(|start| head.trim_ascii_start().starts_with(start))
}

pub(super) fn read(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let mut document = Document::new(input);
    let Step::Opened = document.next().map_err(|why| job.fault_at(document.line, why))? else {
        return Err(job.fault("the XML has no element"));
    };
    match document.name_above(0) {
        "gpx" => gpx::read(job, document),
        "kml" => kml::read(job, document),
        "TrainingCenterDatabase" => Err(job.fault(
            "TCX is not read; convert it with: gpsbabel -i gtrnctr -f IN.tcx -o gpx -F OUT.gpx",
        )),
        "html" | "HTML" => Err(job.fault(
            "it is a web page with the root \"html\", not GPX or KML; the download may have failed",
        )),
        other => Err(job
            .fault_at(document.line, format!("it is XML with the root {other:?}, not GPX or KML"))),
    }
}
