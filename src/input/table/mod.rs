//! What all formats share: from a header and blocks of rows to batches of reports.

mod columns;
mod decode;
mod decoded;
mod names;
mod plan;
mod rows;

use std::fmt::Display;
use std::io;

use rayon::prelude::*;

pub(super) use self::columns::Header;
pub(super) use self::decoded::Decoded;
use self::decoded::{Count, Event};
pub(super) use self::names::{Name, key};
pub(super) use self::plan::Plan;
use self::rows::Spool;
pub(super) use self::rows::{COMMENT_LIKE, Cells, QUOTED_ID, Row, Rows, SHORT};
use super::values::calendar::Evidence;
use super::{Batch, MAX_COLUMNS, Reader, Role, SkippedRows, Summary, blocks_at_once, quote};
use crate::system::cores;
use crate::{Error, Result};

/// One input to read, and where its reports go.
pub(super) struct Job<'a> {
    pub options: &'a Reader,
    pub name: &'a str,
    pub sink: &'a mut dyn FnMut(&Batch<'_>) -> Result<()>,
}

impl Job<'_> {
    pub fn fault(&self, message: impl Into<String>) -> Error {
        Error::Input { name: self.name.to_owned(), line: None, message: message.into() }
    }

    pub fn fault_at(&self, line: u64, message: impl Into<String>) -> Error {
        Error::Input { name: self.name.to_owned(), line: Some(line), message: message.into() }
    }

    pub fn unreadable(&self, error: impl Display) -> Error {
        self.fault(format!("cannot read it: {error}"))
    }

    /// The file's name without its folders and extensions: the id of a track that has none.
    pub fn stem(&self) -> String {
        let name = self.name.rsplit('/').next().unwrap_or(self.name);
        let split = |name| str::rsplit_once(name, '.').filter(|(stem, _)| !stem.is_empty());
        let is_packed = |ending: &str| ["gz", "zst"].contains(&ending.to_lowercase().as_str());
        let name =
            split(name).filter(|(_, ending)| is_packed(ending)).map_or(name, |(stem, _)| stem);
        split(name).map_or(name, |(stem, _)| stem).to_owned()
    }

    /// The account of an input that is well formed, but has no records to take columns from.
    pub fn without_records(&self, format: &str) -> Summary {
        Summary { name: self.name.to_owned(), format: format.to_owned(), ..Summary::default() }
    }
}

/// Rows whose dates can be read in two ways, and the fault to report if none settles it.
struct Unsettled {
    spool: Spool,
    fault: Error,
}

/// A table that is being read.
pub(super) struct Table<'a> {
    pub job: Job<'a>,
    pub plan: Plan,
    summary: Summary,
    counts: Vec<Count>,
    counts_rows: bool,
    unsettled: Option<Unsettled>,
}

impl<'a> Table<'a> {
    /// Chooses the columns.
    pub fn open(job: Job<'a>, header: &Header) -> Result<Self> {
        if header.names.len() > MAX_COLUMNS {
            return Err(job.fault(format!("it has more than the limit of {MAX_COLUMNS} columns")));
        }
        let mut plan = Plan::new(header, job.options).map_err(|message| job.fault(message))?;
        let summary = Summary {
            layout: Some(plan.layout.clone()),
            notes: std::mem::take(&mut plan.notes),
            ..job.without_records(&header.format)
        };
        let counts_rows = header.counts_rows;
        let mut table =
            Self { job, plan, summary, counts: Vec::new(), counts_rows, unsettled: None };
        table.deliver(&[Rows::default()])?;
        Ok(table)
    }

    pub fn note(&mut self, note: String) {
        self.summary.notes.push(note);
    }

    /// Whether the reader's limit leaves room for more reports.
    pub fn wants_more(&self) -> bool {
        self.room() > 0
    }

    fn room(&self) -> u64 {
        self.job.options.limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.summary.reports))
    }

    /// Takes the next blocks. They wait on disk while the order of day and month is open.
    pub fn push(&mut self, blocks: &[Rows]) -> Result<()> {
        if self.plan.lacks_date_order() {
            self.weigh_dates(blocks)?;
        }
        if let Some(unsettled) = &mut self.unsettled
            && self.plan.times.order.is_none()
        {
            return blocks.iter().try_for_each(|rows| unsettled.spool.push(rows)).map_err(spooling);
        }
        if let Some(unsettled) = self.unsettled.take() {
            let mut held = unsettled.spool.drain().map_err(spooling)?.peekable();
            while held.peek().is_some() {
                let some: io::Result<Vec<_>> = held.by_ref().take(blocks_at_once()).collect();
                self.deliver(&some.map_err(spooling)?)?;
            }
        }
        self.deliver(blocks)
    }

    fn weigh_dates(&mut self, blocks: &[Rows]) -> Result<()> {
        for row in blocks.iter().flat_map(Rows::iter) {
            match self.plan.evidence(&row) {
                Evidence::Settles(order) => {
                    self.plan.times.order = Some(order);
                    break;
                }
                Evidence::Unsettled if self.unsettled.is_none() => {
                    let message = format!(
                        "no row shows whether {} has the day or the month first; \
                         give `date_order` dmy or mdy",
                        quote(self.plan.date_cell(&row).unwrap_or(row.cell(Role::Time)))
                    );
                    let fault = self.fault_at(row.line, message);
                    self.unsettled =
                        Some(Unsettled { spool: Spool::new().map_err(spooling)?, fault });
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn deliver(&mut self, blocks: &[Rows]) -> Result<()> {
        if self.job.options.limit.is_some() {
            return blocks
                .iter()
                .try_for_each(|rows| self.accept(&mut self.plan.decode(rows, self.room())));
        }
        let plan = &self.plan;
        let decoded: Vec<_> =
            cores::install(|| blocks.par_iter().map(|rows| plan.decode(rows, u64::MAX)).collect());
        decoded.into_iter().try_for_each(|mut decoded| self.accept(&mut decoded))
    }

    /// Whether the next block may come as reports, through [`accept`](Self::accept), and not as rows.
    pub fn takes_decoded(&self) -> bool {
        self.unsettled.is_none() && self.job.options.limit.is_none()
    }

    /// Hands on the reports of the next block.
    pub fn accept(&mut self, decoded: &mut Decoded) -> Result<()> {
        for count in std::mem::take(&mut decoded.counts) {
            if count.event == Event::Bad && !self.job.options.skip_bad_rows {
                return Err(self.fault_at(count.first_line, count.fault));
            }
            match self.counts.iter_mut().find(|total| total.event == count.event) {
                Some(total) => total.rows += count.rows,
                None => self.counts.push(count),
            }
        }
        self.summary.reports += decoded.len() as u64;
        (self.job.sink)(&Batch { name: self.job.name, layout: &self.plan.layout, decoded })
    }

    fn fault_at(&self, line: u64, message: String) -> Error {
        if self.counts_rows {
            self.job.fault(format!("row {line}: {message}"))
        } else {
            self.job.fault_at(line, message)
        }
    }

    pub fn finish(self) -> Result<Summary> {
        if let Some(unsettled) = self.unsettled {
            return Err(unsettled.fault);
        }
        let mut summary = self.summary;
        for Count { event, rows, first_line, fault } in self.counts {
            let place = format!("{} {first_line}", if self.counts_rows { "row" } else { "line" });
            let mut skip =
                |reason, first| summary.skipped.push(SkippedRows { reason, rows, first });
            let mut note = |what: &str| {
                let rows = if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
                summary.notes.push(format!("{rows}, from {place}: {what}"));
            };
            match event {
                Event::NoPosition => skip("no position", place),
                Event::Comment => skip("comment", place),
                Event::RepeatedHeader => skip("the header again", place),
                Event::Bad => skip("bad row", format!("{place}: {fault}")),
                Event::Short => note("fewer cells than the header; the rest count as missing"),
                Event::LegacyId => {
                    note("read an id as windows-1252; for another code page give `encoding`");
                }
                Event::ClockChange => {
                    note("the clocks changed around this time; took the offset from before");
                }
            }
        }
        Ok(summary)
    }
}

fn spooling(error: io::Error) -> Error {
    Error::io("hold rows in a temporary file")(error)
}
