//! Cuts a stream of JSON into records without parsing them, so that the cores can share that.

use std::io::{self, BufRead};
use std::sync::Arc;

use super::feeds::{Feed, Service};
use super::{members, record};
use crate::input::MAX_NESTING;

/// The most bytes in one record. A moving feature holds a whole track.
const MAX_RECORD_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Record {
    /// The feed whose array it is in, if any.
    pub feed: Option<Arc<Feed>>,
    pub line: u64,
    pub text: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// Between whole values, as in JSON Lines.
    Top,
    /// In an array of records, which may be a member of an object.
    Array { in_object: bool },
}

pub(super) struct Scanner<R> {
    input: R,
    place: Place,
    /// The line being read, from 1.
    pub line: u64,
    /// The members that stood before the array of records, and those after it once they have been
    /// read, as an object.
    pub envelope: String,
    /// Whether some object was itself a record, so that none is an envelope.
    bare_records: bool,
    feed: Option<Arc<Feed>>,
}

fn malformed(what: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what.into())
}

impl<R: BufRead> Scanner<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            place: Place::Top,
            line: 1,
            envelope: String::new(),
            bare_records: false,
            feed: None,
        }
    }

    pub fn next(&mut self) -> io::Result<Option<Record>> {
        loop {
            match (self.place, self.peek()?) {
                (Place::Top, None) => return Ok(None),
                (_, None) => return Err(malformed("the JSON ends inside an array")),
                // JSON text sequences set records off with 0x1e.
                (_, Some(b',' | 0x1e)) => self.input.consume(1),
                // A comment, or the code fence that the text was copied with.
                (Place::Top, Some(b'/' | b'`')) => {
                    self.input.skip_until(b'\n')?;
                    self.line += 1;
                }
                (Place::Top, Some(b'[')) => {
                    self.input.consume(1);
                    self.place = Place::Array { in_object: false };
                }
                (Place::Top, Some(b'{')) if !self.bare_records => {
                    if let Some(record) = self.object()? {
                        return Ok(Some(record));
                    }
                }
                (Place::Array { in_object }, Some(b']')) => {
                    self.input.consume(1);
                    self.place = Place::Top;
                    if in_object {
                        self.finish_envelope()?;
                    }
                }
                _ => {
                    let mut record = Record {
                        line: self.line,
                        text: Vec::with_capacity(256),
                        feed: self.feed.clone(),
                    };
                    self.copy(&mut record.text, 0)?;
                    return Ok(Some(record));
                }
            }
        }
    }

    /// Adds the members after the array of records to the envelope.
    fn finish_envelope(&mut self) -> io::Result<()> {
        let mut envelope = self.envelope.clone().into_bytes();
        envelope.pop();
        if envelope == b"{" && self.peek()? == Some(b',') {
            self.input.consume(1);
        }
        self.copy(&mut envelope, 1)?;
        let envelope = String::from_utf8_lossy(&envelope);
        // Malformed text after the records must not discard the members before them.
        if members::parse::<members::Members<'_>>(&envelope).is_ok() {
            self.envelope = envelope.into_owned();
        }
        if let Some(feed) = self.feed.take() {
            feed.note_time(&self.envelope);
        }
        Ok(())
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.input.fill_buf()?.first().copied() {
                Some(byte) if byte.is_ascii_whitespace() => {
                    self.line += u64::from(byte == b'\n');
                    self.input.consume(1);
                }
                other => return Ok(other),
            }
        }
    }

    /// Reads an object member by member: to its end if it is a record, or into its array of
    /// records if it is an envelope. Gives the first record, unless the array's name told enough.
    fn object(&mut self) -> io::Result<Option<Record>> {
        let mut whole = Record { line: self.line, ..Record::default() };
        let mut key = 0..0;
        let mut members_end = 1;
        loop {
            let start = whole.text.len();
            match self.peek()?.ok_or_else(|| malformed("the JSON ends inside an object"))? {
                mark @ (b'{' | b',' | b':' | b'}') if mark != b'{' || start == 0 => {
                    if mark == b',' {
                        members_end = start;
                    }
                    self.input.consume(1);
                    push(&mut whole.text, &[mark])?;
                    if mark == b'}' {
                        if Service::is_empty_answer(&whole.text) {
                            return Ok(None);
                        }
                        self.bare_records = self.envelope.is_empty();
                        return Ok(Some(whole));
                    }
                }
                b'[' => {
                    self.input.consume(1);
                    let name = whole.text[key.clone()].to_vec();
                    let mut first = Record { line: self.line, ..Record::default() };
                    // These hold records whatever the first looks like: GeoJSON's and GTFS-Realtime's.
                    let is_collection = matches!(&name[..], b"\"features\"" | b"\"entity\"");
                    if !is_collection
                        && !self.starts_records(&mut whole.text, &name, members_end, &mut first)?
                    {
                        continue;
                    }
                    self.envelope =
                        String::from_utf8_lossy(&whole.text[..members_end]).into_owned() + "}";
                    self.place = Place::Array { in_object: true };
                    self.feed = Service::of(&name, &first.text)
                        .map(|service| Arc::new(Feed::new(service, &self.envelope)));
                    return Ok((!first.text.is_empty())
                        .then(|| Record { feed: self.feed.clone(), ..first }));
                }
                _ => {
                    self.copy(&mut whole.text, 0)?;
                    key = start..whole.text.len();
                }
            }
        }
    }

    /// Whether the array `name`, which has just opened, holds reports while the `object` around it is none.
    /// If so its `first` element has been read, and otherwise the whole array is added to the object.
    fn starts_records(
        &mut self,
        object: &mut Vec<u8>,
        name: &[u8],
        members_end: usize,
        first: &mut Record,
    ) -> io::Result<bool> {
        /// An envelope says little before its records, and looking at more would take long.
        const MAX_ENVELOPE_BYTES: usize = 1 << 16;
        let start = self.peek()?;
        first.line = self.line;
        if members_end < MAX_ENVELOPE_BYTES {
            if matches!(start, Some(b'{' | b'[')) {
                self.copy(&mut first.text, 0)?;
            }
            let is_feed = matches!(start, Some(b'{' | b'[' | b']'))
                && Service::of(name, &first.text).is_some();
            if (is_feed || (start == Some(b'{') && record::has_position(&first.text)))
                && !record::has_position(&[&object[..members_end], b"}"].concat())
            {
                return Ok(true);
            }
        }
        push(object, b"[")?;
        push(object, &first.text)?;
        self.copy(object, 1)?;
        Ok(false)
    }

    /// Copies one value, or the rest of one that is already `depth` brackets deep.
    fn copy(&mut self, text: &mut Vec<u8>, depth: usize) -> io::Result<()> {
        let mut value = Value { depth, ..Value::default() };
        let start = text.len();
        loop {
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                if value.depth > 0 || value.in_string {
                    return Err(malformed("the JSON ends in the middle of a value"));
                }
                break;
            }
            let end = value.find_end(buffer)?;
            let taken = &buffer[..end.unwrap_or(buffer.len())];
            self.line += memchr::memchr_iter(b'\n', taken).count() as u64;
            push(text, taken)?;
            let length = taken.len();
            self.input.consume(length);
            if end.is_some() {
                break;
            }
        }
        // Python writes NaN, which JSON does not have.
        for at in value.nans.into_iter().map(|offset| start + offset) {
            if text[at..].starts_with(b"NaN") {
                text[at..at + 3].copy_from_slice(b"\"\" ");
            }
        }
        Ok(())
    }
}

fn push(text: &mut Vec<u8>, more: &[u8]) -> io::Result<()> {
    if text.len() + more.len() > MAX_RECORD_BYTES {
        return Err(malformed(format!("a record is over the limit of {MAX_RECORD_BYTES} bytes")));
    }
    text.extend_from_slice(more);
    Ok(())
}

/// How far one value has been read.
#[derive(Default)]
struct Value {
    depth: usize,
    length: usize,
    in_string: bool,
    escaped: bool,
    /// Where a bare `N` stands.
    nans: Vec<usize>,
}

impl Value {
    /// How much of `buffer` belongs to the value, if it ends there.
    fn find_end(&mut self, buffer: &[u8]) -> io::Result<Option<usize>> {
        for (at, &byte) in buffer.iter().enumerate() {
            if self.in_string {
                self.in_string = self.escaped || byte != b'"';
                self.escaped = !self.escaped && byte == b'\\';
                if !self.in_string && self.depth == 0 {
                    return Ok(Some(at + 1));
                }
                continue;
            }
            match byte {
                b'"' => self.in_string = true,
                b'{' | b'[' if self.depth == MAX_NESTING => {
                    return Err(malformed(format!(
                        "the JSON nests over {MAX_NESTING} levels deep"
                    )));
                }
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' if self.depth == 1 => return Ok(Some(at + 1)),
                b'}' | b']' if self.depth > 1 => self.depth -= 1,
                // A stray mark is a value by itself, which the parser will refuse.
                b'}' | b']' | b',' | b'\n' if self.depth == 0 => {
                    return Ok(Some(at + usize::from(self.length + at == 0)));
                }
                b'N' => self.nans.push(self.length + at),
                _ => {}
            }
        }
        self.length += buffer.len();
        Ok(None)
    }
}
