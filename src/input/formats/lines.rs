//! A feed's whole lines, as many as have come.

use std::io::{self, Read};

use crate::input::{BLOCK_BYTES, MAX_LINE_BYTES};

/// Replaces a line that is too long to hold. Every format rejects it.
const OVERLONG: &[u8] = b"(a line over the limit of 1 MiB)";

pub(super) struct Lines<'a> {
    input: &'a mut dyn Read,
    held: Vec<u8>,
    has_ended: bool,
}

impl<'a> Lines<'a> {
    /// `held` has been read from `input` already.
    pub fn new(held: Vec<u8>, input: &'a mut dyn Read) -> Self {
        Self { input, held, has_ended: false }
    }

    /// Replaces `text` with the next lines, waiting only for one. Says whether there are any.
    pub fn next(&mut self, text: &mut Vec<u8>) -> io::Result<bool> {
        let mut searched = 0;
        let mut is_overlong = false;
        while !self.has_ended && !self.held[searched..].contains(&b'\n') {
            if is_overlong || self.held.len() > MAX_LINE_BYTES {
                self.held = Vec::new();
                is_overlong = true;
            }
            searched = self.held.len();
            self.has_ended = read_once(self.input, &mut self.held)? == 0;
        }
        if is_overlong {
            let end = memchr::memchr(b'\n', &self.held).unwrap_or(self.held.len());
            self.held.splice(..end, OVERLONG.iter().copied());
        }
        let whole = if self.has_ended { self.held.len() } else { whole_lines(&self.held).len() };
        text.clear();
        text.extend(self.held.drain(..whole));
        Ok(whole > 0)
    }
}

pub(super) fn whole_lines(text: &[u8]) -> &[u8] {
    &text[..memchr::memrchr(b'\n', text).map_or(0, |last| last + 1)]
}

/// Adds what has come to `held`, waiting only if nothing has. It gives 0 at the end.
pub(super) fn read_once(input: &mut dyn Read, held: &mut Vec<u8>) -> io::Result<usize> {
    let before = held.len();
    held.resize(before + BLOCK_BYTES, 0);
    let read = loop {
        match input.read(&mut held[before..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => break read,
        }
    };
    held.truncate(before + *read.as_ref().unwrap_or(&0));
    read
}
