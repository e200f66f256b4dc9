//! Recognises a feed's format from as few lines as will do.

use std::io::{self, Read};

use serde_json::value::RawValue;

use super::lines::{Lines, read_once, whole_lines};
use super::log::first_lines;
use super::{basestation, delimited, json, log, nmea, xml};
use crate::error::Remedy;
use crate::input::table::Job;
use crate::input::{Batch, MAX_LINE_BYTES, Summary, encoding};
use crate::{Error, Result};

/// Enough to tell compression and encodings.
const MARK_BYTES: usize = 6;
/// After so many lines without a report, the feed is taken as it is, and fails if it must.
const PATIENCE: usize = 10;

type ReadLines = fn(Job<'_>, &mut Lines<'_>) -> Result<Summary>;

pub(super) fn read_head(input: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    while head.len() < MARK_BYTES && read_once(input, &mut head)? > 0 {}
    Ok(head)
}

/// Reads a feed in whichever format it has. JSON and XML documents go to `read_document`.
pub(super) fn read(
    job: Job<'_>,
    input: &mut dyn Read,
    read_document: fn(Job<'_>, &mut dyn Read) -> Result<Summary>,
) -> Result<Summary> {
    let mut held = Vec::new();
    loop {
        let has_ended = read_once(input, &mut held).map_err(|error| job.unreadable(error))? == 0;
        if held.starts_with(encoding::BYTE_ORDER_MARK) {
            held.drain(..encoding::BYTE_ORDER_MARK.len());
        }
        let head = if has_ended { &held } else { whole_lines(&held) };
        let is_due =
            has_ended || held.len() > MAX_LINE_BYTES || first_lines(head).nth(PATIENCE).is_some();
        let read_lines: ReadLines = if is_json_lines(head) {
            json::read_lines
        } else if has_ended && held.trim_ascii().is_empty() {
            return Ok(job.without_records("text"));
        } else if !json::recognise(head) && nmea::recognise(head) {
            let decoder = nmea::Nmea::new(job.stem());
            return log::read(job, &mut held.chain(input), decoder);
        } else if basestation::recognise(head) {
            return log::read(job, &mut held.chain(input), basestation::BaseStation::default());
        } else if is_due && (json::recognise(&held) || xml::recognise(&held)) {
            return read_document(job, &mut held.chain(input));
        } else {
            delimited::read_lines
        };
        if is_due || is_settled(&job, read_lines, head) {
            return read_lines(job, &mut Lines::new(held, input));
        }
    }
}

/// A capture may begin in the middle of a line.
fn is_json_lines(head: &[u8]) -> bool {
    let is_object =
        |line: &str| line.starts_with('{') && serde_json::from_str::<&RawValue>(line).is_ok();
    let opens_document = |line: &str| line.ends_with(['[', '{']) || line.starts_with('[');
    first_lines(head).take(PATIENCE).any(is_object)
        && !first_lines(head).take(1).any(opens_document)
}

/// Whether `head` gives a report, or a fault that no later line will cure.
fn is_settled(job: &Job<'_>, read_lines: ReadLines, head: &[u8]) -> bool {
    let trial = Job { sink: &mut |_: &Batch<'_>| Ok(()), ..*job };
    match read_lines(trial, &mut Lines::new(head.to_vec(), &mut io::empty())) {
        Ok(summary) => summary.reports > 0,
        Err(error @ Error::Input { .. }) => matches!(error.remedy(), Some(Remedy::DateOrder)),
        Err(_) => true,
    }
}
