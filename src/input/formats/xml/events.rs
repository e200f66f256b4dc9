//! XML as a series of elements, within limits.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::NsReader;
use quick_xml::events::{BytesRef, Event};
use quick_xml::name::ResolveResult;

use crate::input::encoding::NOT_UTF8;
use crate::input::{MAX_LINE_BYTES, MAX_NESTING};

#[derive(Default)]
pub(super) struct Element {
    /// Without its prefix.
    pub name: String,
    pub namespace: String,
    attributes: Vec<(String, String)>,
    /// Complete only once the element has closed.
    pub text: String,
    pub line: u64,
}

impl Element {
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.iter().find(|(other, _)| other == name).map_or("", |(_, value)| value)
    }
}

pub(super) enum Step {
    /// An element has opened, and is now the last of `open`.
    Opened,
    Closed(Element),
    End,
}

pub(super) struct Document<R> {
    xml: NsReader<Metered<R>>,
    buffer: Vec<u8>,
    /// From the root down.
    pub open: Vec<Element>,
    pub line: u64,
}

impl<R: Read> Document<R> {
    pub fn new(input: R) -> Self {
        let mut xml =
            NsReader::from_reader(Metered { input: BufReader::new(input), line: 1, room: 0 });
        xml.config_mut().expand_empty_elements = true;
        Self { xml, buffer: Vec::new(), open: Vec::new(), line: 1 }
    }

    /// The name of the open element that is so many levels above the last.
    pub fn name_above(&self, levels: usize) -> &str {
        self.open.iter().nth_back(levels).map_or("", |element| &element.name)
    }

    pub fn next(&mut self) -> Result<Step, String> {
        loop {
            self.buffer.clear();
            self.line = self.xml.get_mut().line;
            self.xml.get_mut().room = MAX_LINE_BYTES;
            let (namespace, event) = self.xml.read_resolved_event_into(&mut self.buffer).map_err(
                |error| match error {
                    quick_xml::Error::Encoding(_) => NOT_UTF8.to_owned(),
                    other => other.to_string(),
                },
            )?;
            match event {
                Event::Start(_) if self.open.len() == MAX_NESTING => {
                    return Err(format!("the XML nests over {MAX_NESTING} levels deep"));
                }
                Event::Start(tag) => {
                    let namespace = match namespace {
                        ResolveResult::Bound(uri) => uri.as_ref().to_owned(),
                        ResolveResult::Unknown(prefix) => prefix,
                        ResolveResult::Unbound => String::new(),
                    };
                    let mut attributes = tag.attributes();
                    let attributes = attributes
                        .with_checks(false)
                        .map(|it| it.map(|it| (it.key.as_ref().to_owned(), it.value.into_owned())));
                    let attributes =
                        attributes.collect::<Result<_, _>>().map_err(|error| error.to_string())?;
                    self.open.push(Element {
                        name: tag.local_name().as_ref().to_owned(),
                        namespace,
                        attributes,
                        text: String::new(),
                        line: self.line,
                    });
                    return Ok(Step::Opened);
                }
                Event::End(_) => {
                    // The white space between children would add up.
                    if let Some(parent) = self.open.iter_mut().nth_back(1) {
                        parent.text.clear();
                    }
                    return Ok(self.open.pop().map_or(Step::End, Step::Closed));
                }
                Event::Text(text) => add_text(&mut self.open, &text)?,
                Event::CData(text) => add_text(&mut self.open, &text)?,
                Event::GeneralRef(reference) => add_text(&mut self.open, &resolve(&reference))?,
                Event::Eof => {
                    return self.open.first().map_or(Ok(Step::End), |root| {
                        Err(format!("the file ends before its </{}>", root.name.escape_debug()))
                    });
                }
                _ => {}
            }
        }
    }
}

fn add_text(open: &mut [Element], text: &str) -> Result<(), String> {
    match open.last_mut() {
        Some(element) if element.text.len() > MAX_LINE_BYTES => return Err(too_long()),
        Some(element) => element.text.push_str(text),
        None => {}
    }
    Ok(())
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
