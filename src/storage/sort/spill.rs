//! Sorted runs, end to end in a temporary file.

use std::ops::Range;

use super::Scratch;
use crate::storage::backend::Backend;
use crate::{Error, Result};

/// The most runs merged at once. More than that are merged in several passes.
pub(super) const FAN_IN: usize = 256;
/// Moving more of a run at a time than this is no faster.
pub(super) const MAX_TRANSFER_BYTES: usize = 256 << 10;

pub(super) struct Spill {
    file: Box<dyn Backend>,
    pub runs: Vec<Range<u64>>,
    len: u64,
    scratch: Scratch,
}

impl Spill {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        Ok(Self {
            file: scratch.temporary_file()?,
            runs: Vec::new(),
            len: 0,
            scratch: scratch.clone(),
        })
    }

    /// The spill in `place`, which is made when it is first needed.
    pub fn within<'a>(place: &'a mut Option<Self>, scratch: &Scratch) -> Result<&'a mut Self> {
        Ok(match place {
            Some(spill) => spill,
            none => none.insert(Self::new(scratch)?),
        })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.scratch.may_go_on()?;
        self.file.write_at(self.len, bytes).map_err(Error::io("write to a temporary file"))?;
        self.scratch.count_spilled(bytes.len());
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Makes a run of what was appended since the last one.
    pub fn end_run(&mut self) {
        self.runs.push(self.runs.last().map_or(0, |run| run.end)..self.len);
    }

    /// Fills `bytes` from the front of `unread`, which must have so many.
    pub fn read(&self, unread: &mut Range<u64>, bytes: &mut [u8]) -> Result<()> {
        self.scratch.may_go_on()?;
        self.file.read_at(unread.start, bytes).map_err(Error::io("read a temporary file"))?;
        self.scratch.count_spilled(bytes.len());
        unread.start += bytes.len() as u64;
        Ok(())
    }
}
