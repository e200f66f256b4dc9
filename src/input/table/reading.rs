//! A table while it is read: it decodes blocks of rows, hands them on, and keeps the account.

use std::borrow::Cow;
use std::io;

use rayon::prelude::*;

use super::decoded::{Count, Decoded, Event, MAX_FAULTS};
use super::rows::Spool;
use super::{Header, Job, Name, Plan, Rows};
use crate::error::Remedy;
use crate::input::reject::SkippedRow;
use crate::input::values::calendar::Evidence;
use crate::input::{Batch, MAX_COLUMNS, Role, SkippedRows, Summary, blocks_at_once, quote};
use crate::system::cores;
use crate::{Error, Result};

/// Rows whose dates can be read in two ways, and the fault to report if none settles it.
struct Unsettled {
    spool: Spool,
    fault: Error,
}

/// A table that is being read.
pub(in crate::input) struct Table<'a> {
    pub job: Job<'a>,
    pub plan: Plan,
    summary: Summary,
    counts: Vec<Count>,
    counts_rows: bool,
    skips_bad_rows: bool,
    unsettled: Option<Unsettled>,
    /// Those of lines that gave no row, which go with the next batch.
    faults: Vec<(u64, String)>,
    skipped: Vec<SkippedRow>,
    /// The reasons for which lines were at fault.
    faulty_lines: Vec<&'static str>,
}

impl<'a> Table<'a> {
    /// Chooses the columns.
    pub fn open(job: Job<'a>, header: &Header) -> Result<Self> {
        if header.names.len() > MAX_COLUMNS {
            return Err(job.fault(format!("it has more than the limit of {MAX_COLUMNS} columns")));
        }
        let mut header = Cow::Borrowed(header);
        let mut partitions = Vec::new();
        for (name, value) in job.constant_columns() {
            if !header.names.iter().any(|own| own.written.eq_ignore_ascii_case(name)) {
                let header = header.to_mut();
                for row in &mut header.sample {
                    row.resize(header.names.len(), String::new());
                    row.push(value.clone());
                }
                header.names.push(Name::new(name));
                partitions.push(value);
            }
        }
        let mut plan =
            Plan::new(&header, partitions, job.options).map_err(|why| why.into_error(&job))?;
        let summary = Summary {
            layout: Some(plan.layout.clone()),
            notes: std::mem::take(&mut plan.notes),
            warnings: plan.warnings(&header, job.options),
            other_id: plan.other_id(&header, job.options),
            has_doubtful_id: plan.doubtful_id(&header, job.options).is_some(),
            ..job.without_records(&header.format)
        };
        let (counts_rows, skips_bad_rows) =
            (header.counts_rows, header.is_log || job.options.skip_bad_rows);
        let mut table = Self {
            job,
            plan,
            summary,
            counts: Vec::new(),
            counts_rows,
            skips_bad_rows,
            unsettled: None,
            faults: Vec::new(),
            skipped: Vec::new(),
            faulty_lines: Vec::new(),
        };
        table.deliver(&[Rows::default()])?;
        Ok(table)
    }

    pub fn note(&mut self, note: String) {
        self.summary.notes.push(note);
    }

    pub fn warn(&mut self, warning: String) {
        self.summary.warnings.push(warning);
    }

    /// Counts a line that gives no row.
    pub fn skip(&mut self, reason: &'static str, line: u64) -> Result<()> {
        /// So many are handed on without waiting for a row.
        const MAX_WAITING: usize = 4096;
        self.add(Count {
            event: Event::Skipped(reason),
            rows: 1,
            first_line: line,
            fault: String::new(),
        });
        if self.job.options.lists_skipped {
            self.skipped.push(SkippedRow { reason: reason.into(), line, ..SkippedRow::default() });
        }
        if self.skipped.len() >= MAX_WAITING {
            self.accept(&mut Decoded::default())
        } else {
            Ok(())
        }
    }

    /// The same for a line that is at fault.
    pub fn reject(&mut self, reason: &'static str, line: u64) -> Result<()> {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push((line, format!("it is {reason}")));
        }
        if !self.faulty_lines.contains(&reason) {
            self.faulty_lines.push(reason);
        }
        self.skip(reason, line)
    }

    fn add(&mut self, count: Count) {
        match self.counts.iter_mut().find(|total| total.event == count.event) {
            Some(total) => {
                (total.rows, total.first_line) =
                    (total.rows + count.rows, total.first_line.min(count.first_line))
            }
            None => self.counts.push(count),
        }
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
        // A feed cannot wait for a later row. Once it runs, such a date is a bad line.
        if let Some(unsettled) = self.unsettled.take_if(|_| self.job.options.is_live)
            && self.plan.times.order.is_none()
            && self.summary.reports == 0
        {
            return Err(unsettled.fault);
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
                    let fault = self.fault_at(row.line, message).with_remedy(Remedy::DateOrder);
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
            if count.event == Event::Bad && !self.skips_bad_rows {
                return Err(self.fault_at(count.first_line, count.fault));
            }
            self.add(count);
        }
        self.summary.reports += decoded.len() as u64;
        decoded.faults.append(&mut self.faults);
        decoded.skipped.append(&mut self.skipped);
        let skipped =
            self.counts.iter().filter(|it| matches!(it.event, Event::Bad | Event::Skipped(_)));
        let account = (&self.summary, skipped.map(|count| count.rows).sum());
        (self.job.sink)(&Batch { name: self.job.name, layout: &self.plan.layout, decoded, account })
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
            let mut skip = |reason, are_faulty, first| {
                summary.skipped.push(SkippedRows { reason, are_faulty, rows, first });
            };
            let mut note = |what: &str| {
                let rows = if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
                summary.notes.push(format!("{rows}, from {place}: {what}"));
            };
            match event {
                Event::Skipped(reason) => skip(reason, self.faulty_lines.contains(&reason), place),
                Event::Bad => skip("bad row", true, format!("{place}: {fault}")),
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
