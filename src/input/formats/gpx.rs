//! GPX: each track is an object, and each of its points a report.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::events::{BytesRef, BytesStart, Event};

use crate::Result;
use crate::input::encoding::NOT_UTF8;
use crate::input::table::{Header, Job, Name, QUOTED_ID, Rows, Table};
use crate::input::{BLOCK_BYTES, MAX_LINE_BYTES, MAX_NESTING, Role, Summary};

const COLUMNS: [(Role, &str); 6] = [
    (Role::Id, "name"),
    (Role::Time, "time"),
    (Role::Lon, "lon"),
    (Role::Lat, "lat"),
    (Role::Speed, "speed"),
    (Role::Course, "course"),
];

/// Whether text starts as XML does, and not as a header such as `<id>,<time>`.
pub(super) fn recognise(head: &[u8]) -> bool {
    let starts: [&[u8]; 5] = [b"<?xml", b"<!", b"<gpx", b"<kml", b"<html"];
    starts.iter().any(|start| head.trim_ascii_start().starts_with(start))
}

pub(super) fn read(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let mut names = COLUMNS.map(|(_, name)| Name::new(name));
    names[column(Role::Speed)].unit = "ms".to_owned();
    let header = Header {
        format: "GPX".to_owned(),
        names: names.to_vec(),
        defined: COLUMNS.iter().map(|(role, _)| (*role, column(*role))).collect(),
        ..Header::default()
    };
    let mut walk = Walk { stem: job.stem(), ..Walk::default() };
    let mut table = Table::open(job, &header)?;
    let metered = Metered { input: BufReader::new(input), line: 1, room: 0 };
    let mut xml = quick_xml::Reader::from_reader(metered);
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut rows) = (Vec::new(), Rows::default());
    while table.wants_more() {
        buffer.clear();
        xml.get_mut().room = MAX_LINE_BYTES;
        let line = xml.get_ref().line;
        let step = xml.read_event_into(&mut buffer).map_err(|error| match error {
            quick_xml::Error::Encoding(_) => NOT_UTF8.to_owned(),
            other => other.to_string(),
        });
        let step = step.and_then(|event| walk.step(event, line));
        match step.map_err(|why| table.job.fault_at(line, why))? {
            Step::Other => {}
            Step::Point => {
                let cell = |column: Option<usize>| column.map_or("", |at| walk.cell(at)).as_bytes();
                rows.push(walk.point_line, &table.plan.columns.map(cell), QUOTED_ID);
            }
            Step::End => break,
        }
        if rows.bytes() >= BLOCK_BYTES {
            table.push(&[std::mem::take(&mut rows)])?;
        }
    }
    table.push(&[rows])?;
    if walk.strays > 0 {
        table.note(format!(
            "waypoints and route points ignored, being in no track: {}",
            walk.strays
        ));
    }
    if walk.unnamed > 1 && table.job.options.object.is_none() {
        table.note(format!(
            "{} tracks have no name, so they share the id {:?}",
            walk.unnamed, walk.stem
        ));
    }
    table.finish()
}

fn column(role: Role) -> usize {
    COLUMNS.iter().position(|(other, _)| *other == role).unwrap_or_default()
}

enum Step {
    Other,
    Point,
    End,
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    Track,
    Point,
    /// An element whose text is this column's.
    Cell(usize),
    Other,
}

/// Where the reading stands in the document.
#[derive(Default)]
struct Walk {
    stem: String,
    open: Vec<Element>,
    cells: [String; COLUMNS.len()],
    point_line: u64,
    has_root: bool,
    strays: u64,
    unnamed: u64,
}

impl Walk {
    fn cell(&self, column: usize) -> &str {
        match self.cells[column].trim() {
            "" if COLUMNS[column].0 == Role::Id => &self.stem,
            text => text,
        }
    }

    fn step(&mut self, event: Event<'_>, line: u64) -> Result<Step, String> {
        match event {
            Event::Start(tag) => self.start(&tag, line)?,
            Event::Text(text) => self.text(&text)?,
            Event::CData(text) => self.text(&text)?,
            Event::GeneralRef(reference) => self.text(&resolve(&reference))?,
            Event::End(_) => match self.open.pop() {
                Some(Element::Point) => return Ok(Step::Point),
                Some(Element::Track) => self.unnamed += u64::from(self.cells[0].trim().is_empty()),
                _ => {}
            },
            Event::Eof if self.has_root && self.open.is_empty() => return Ok(Step::End),
            Event::Eof => return Err("the file ends before its </gpx>".to_owned()),
            _ => {}
        }
        Ok(Step::Other)
    }

    fn start(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        if self.open.len() == MAX_NESTING {
            return Err(format!("the XML nests over {MAX_NESTING} levels deep"));
        }
        let element = match (self.open.last(), tag.local_name().as_ref()) {
            (None, "gpx") => Element::Root,
            (None, other) => return Err(format!("it is XML with the root {other:?}, not GPX")),
            (Some(Element::Root), "trk") => Element::Track,
            (Some(Element::Track), "name") => Element::Cell(column(Role::Id)),
            (Some(Element::Point), "time") => Element::Cell(column(Role::Time)),
            (Some(Element::Point), "speed") => Element::Cell(column(Role::Speed)),
            (Some(Element::Point), "course") => Element::Cell(column(Role::Course)),
            (_, "trkpt") => Element::Point,
            (_, name) => {
                self.strays += u64::from(name == "wpt" || name == "rtept");
                Element::Other
            }
        };
        match element {
            Element::Root => self.has_root = true,
            Element::Track => self.cells[column(Role::Id)].clear(),
            Element::Point => self.start_point(tag, line)?,
            Element::Cell(_) | Element::Other => {}
        }
        self.open.push(element);
        Ok(())
    }

    fn start_point(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        self.point_line = line;
        self.cells[column(Role::Time)..].iter_mut().for_each(String::clear);
        for (role, name) in [(Role::Lon, "lon"), (Role::Lat, "lat")] {
            if let Some(attribute) = tag.try_get_attribute(name).map_err(|it| it.to_string())? {
                self.cells[column(role)].push_str(&attribute.value);
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<(), String> {
        if let Some(&Element::Cell(column)) = self.open.last() {
            if self.cells[column].len() > MAX_LINE_BYTES {
                return Err(too_long());
            }
            self.cells[column].push_str(text);
        }
        Ok(())
    }
}

/// A character or one of XML's own entities. Others stay as written, and are never expanded.
fn resolve(reference: &BytesRef<'_>) -> String {
    let written = format!("&{};", &**reference);
    quick_xml::escape::unescape(&written).map_or_else(|_| written.clone(), String::from)
}

fn too_long() -> String {
    format!("a tag or a text is longer than the limit of {MAX_LINE_BYTES} bytes")
}

/// Counts the lines that the parser takes, and refuses it more than `room` bytes.
struct Metered<R> {
    input: BufReader<R>,
    line: u64,
    room: usize,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl<R: Read> BufRead for Metered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.room == 0 { Err(io::Error::other(too_long())) } else { self.input.fill_buf() }
    }

    fn consume(&mut self, bytes: usize) {
        let taken = self.input.buffer().iter().take(bytes);
        self.line += taken.filter(|&&byte| byte == b'\n').count() as u64;
        self.room = self.room.saturating_sub(bytes);
        self.input.consume(bytes);
    }
}
