//! Sorted runs, end to end in a temporary file.

use std::ops::Range;

use super::ExecutionContext;
use crate::storage::backend::Backend;
use crate::{Error, Result};

/// Moving more of a run at a time than this is no faster.
pub(super) const MAX_TRANSFER_BYTES: usize = 256 << 10;

/// How a sort spends its memory.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The bytes of the records that are sorted at once, and later of the buffers of a merge.
    pub(super) memory: usize,
    /// The most runs that are merged at once. More take several passes.
    pub(super) fan_in: usize,
    /// How much of a run is gathered before it is written.
    write_bytes: usize,
}

impl Budget {
    pub(super) const USUAL_FAN_IN: usize = 256;

    /// One working buffer of the handle.
    pub(super) fn usual(context: &ExecutionContext) -> Self {
        Self { memory: context.bytes, fan_in: Self::USUAL_FAN_IN, write_bytes: MAX_TRANSFER_BYTES }
    }

    /// As in the external-memory model: a merge has a page for each run, and one for its output.
    pub fn in_pages(memory: usize, page_size: usize) -> Self {
        debug_assert!(memory >= 3 * page_size, "a merge of fewer than two runs would never end");
        Self { memory, fan_in: memory / page_size - 1, write_bytes: page_size }
    }
}

pub(super) struct Spill {
    file: Box<dyn Backend>,
    pub runs: Vec<Range<u64>>,
    pub budget: Budget,
    /// The bytes in the file.
    len: u64,
    /// The bytes that are yet to follow them.
    pending: Vec<u8>,
    context: ExecutionContext,
}

impl Spill {
    fn new(context: &ExecutionContext, budget: Budget) -> Result<Self> {
        Ok(Self {
            file: context.temporary_file()?,
            runs: Vec::new(),
            budget,
            len: 0,
            pending: Vec::new(),
            context: context.clone(),
        })
    }

    /// The spill in `slot`, which is made when it is first needed.
    pub fn get_or_create<'a>(
        slot: &'a mut Option<Self>,
        context: &ExecutionContext,
        budget: Budget,
    ) -> Result<&'a mut Self> {
        Ok(match slot {
            Some(spill) => spill,
            none => none.insert(Self::new(context, budget)?),
        })
    }

    /// An empty one, for the output of a pass over this.
    pub fn another(&self) -> Result<Self> {
        Self::new(&self.context, self.budget)
    }

    /// Adds to the open run what `write` puts at the end of a buffer.
    #[inline]
    pub fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        write(&mut self.pending);
        if self.pending.len() >= self.budget.write_bytes { self.flush() } else { Ok(()) }
    }

    pub fn end_run(&mut self) -> Result<()> {
        self.flush()?;
        self.pending = Vec::new();
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..self.len);
        Ok(())
    }

    /// Writes a whole run from where it is, without a copy.
    pub fn write_run(&mut self, bytes: &[u8]) -> Result<()> {
        debug_assert!(self.pending.is_empty(), "no other run is open");
        self.len += self.write_at_end(bytes)?;
        self.end_run()
    }

    fn flush(&mut self) -> Result<()> {
        if !self.pending.is_empty() {
            self.len += self.write_at_end(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    /// Returns the number of `bytes`.
    fn write_at_end(&self, bytes: &[u8]) -> Result<u64> {
        self.context.check_cancelled()?;
        self.file.write_at(self.len, bytes).map_err(Error::io("write to a temporary file"))?;
        self.context.count_spilled(bytes.len());
        Ok(bytes.len() as u64)
    }

    /// Fills `bytes` from the front of `unread`.
    pub fn read(&self, unread: &mut Range<u64>, bytes: &mut [u8]) -> Result<()> {
        debug_assert!(unread.start + bytes.len() as u64 <= unread.end, "a read stays in its run");
        self.context.check_cancelled()?;
        self.file.read_at(unread.start, bytes).map_err(Error::io("read a temporary file"))?;
        self.context.count_spilled(bytes.len());
        unread.start += bytes.len() as u64;
        Ok(())
    }
}
