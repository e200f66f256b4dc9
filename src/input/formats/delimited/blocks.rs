//! Cuts a stream of text into blocks of whole records.

use std::io::{self, Read};

use super::split::whole_records;
use crate::input::{BLOCK_BYTES, MAX_LINE_BYTES};

/// What came of asking for a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    Block,
    End,
    /// The next record is longer than the limit.
    TooLong,
}

pub(super) struct Blocks<'a> {
    input: &'a mut dyn Read,
    /// What has been read and not yet handed out.
    held: Vec<u8>,
    ended: bool,
}

impl<'a> Blocks<'a> {
    pub fn open(input: &'a mut dyn Read) -> io::Result<Self> {
        let mut blocks = Self { input, held: Vec::new(), ended: false };
        blocks.fill(MAX_LINE_BYTES + 1)?;
        Ok(blocks)
    }

    /// The whole lines at the start, unless the first is too long.
    pub fn first_lines(&self) -> Option<&[u8]> {
        let last_line_end = memchr::memrchr2(b'\r', b'\n', &self.held).map(|end| end + 1);
        Some(&self.held[..if self.ended { self.held.len() } else { last_line_end? }])
    }

    /// Passes over some bytes of the first lines.
    pub fn skip(&mut self, bytes: usize) {
        self.held.drain(..bytes);
    }

    /// Replaces `block` with the next one.
    pub fn next(&mut self, delimiter: u8, block: &mut Vec<u8>) -> io::Result<Next> {
        let Some(length) = self.next_length(delimiter)? else { return Ok(Next::TooLong) };
        // The buffers change places, so that only the bytes after the block are copied.
        block.clear();
        block.extend_from_slice(&self.held[length..]);
        self.held.truncate(length);
        std::mem::swap(block, &mut self.held);
        Ok(if length == 0 { Next::End } else { Next::Block })
    }

    fn next_length(&mut self, delimiter: u8) -> io::Result<Option<usize>> {
        for size in [BLOCK_BYTES, MAX_LINE_BYTES + 1] {
            self.fill(size)?;
            if self.ended && self.held.len() < size {
                return Ok(Some(self.held.len()));
            }
            match whole_records(&self.held[..size], delimiter) {
                0 => {}
                length => return Ok(Some(length)),
            }
        }
        Ok(None)
    }

    fn fill(&mut self, bytes: usize) -> io::Result<()> {
        let wanted = bytes.saturating_sub(self.held.len());
        if !self.ended {
            self.held.reserve_exact(wanted);
            self.ended = self.input.take(wanted as u64).read_to_end(&mut self.held)? < wanted;
        }
        Ok(())
    }
}
