//! CSV and its relatives, cut into blocks of whole records that the cores share.

mod dialect;
mod split;

use std::io::{self, Read};

use rayon::prelude::*;

use self::split::{Cell, Records, SPACES};
use super::table::{COMMENT_LIKE, Cells, Job, Plan, QUOTED_ID, Rows, SHORT, Table};
use super::{BLOCK_BYTES, MAX_LINE_BYTES, Role, Summary, blocks_at_once};
use crate::Result;

pub(super) fn read(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let mut blocks = Blocks { input, held: Vec::new(), ended: false };
    blocks.fill(MAX_LINE_BYTES + 1).map_err(|error| job.unreadable(error))?;
    let last_line_end = memchr::memrchr2(b'\r', b'\n', &blocks.held).map(|end| end + 1);
    let whole_lines = if blocks.ended { Some(blocks.held.len()) } else { last_line_end };
    let head = &blocks.held[..whole_lines.ok_or_else(|| job.fault_at(1, too_long()))?];
    let dialect = dialect::detect(head, job.options).ok_or_else(|| job.fault("it is empty"))?;
    let (offset, mut lines) = dialect.start;
    blocks.held.drain(..offset);

    let mut table = Table::open(job, &dialect.header)?;
    if dialect.passed_over > 0 {
        table.note(format!(
            "lines of titles, comments or units passed over: {}",
            dialect.passed_over
        ));
    }
    let shape = Shape::new(&dialect, &table.plan);
    while table.wants_more() && !blocks.is_drained() {
        let texts = blocks.take(shape.delimiter).map_err(|error| table.job.unreadable(error))?;
        if texts.is_empty() {
            return Err(table.job.fault_at(lines + 1, too_long()));
        }
        let plan = &table.plan;
        let split: Vec<_> = texts.par_iter().map(|text| shape.split(text, plan)).collect();
        let numbered = split.into_iter().map(|(mut rows, own_lines)| {
            rows.shift_lines(lines);
            lines += own_lines;
            rows
        });
        table.push(&numbered.collect::<Vec<_>>())?;
    }
    table.finish()
}

fn too_long() -> String {
    format!("the row is longer than the limit of {MAX_LINE_BYTES} bytes, or a quote never closes")
}

struct Blocks<'a> {
    input: &'a mut dyn Read,
    held: Vec<u8>,
    ended: bool,
}

impl Blocks<'_> {
    fn fill(&mut self, bytes: usize) -> io::Result<()> {
        let wanted = bytes.saturating_sub(self.held.len());
        if !self.ended {
            self.held.reserve(wanted.min(BLOCK_BYTES));
            self.ended = self.input.take(wanted as u64).read_to_end(&mut self.held)? < wanted;
        }
        Ok(())
    }

    fn is_drained(&self) -> bool {
        self.ended && self.held.is_empty()
    }

    /// The next few blocks, up to the end or to a record that is too long.
    fn take(&mut self, delimiter: u8) -> io::Result<Vec<Vec<u8>>> {
        let mut blocks = Vec::new();
        while blocks.len() < blocks_at_once() {
            let Some(length) = self.next_length(delimiter)? else { break };
            let rest = self.held.split_off(length);
            blocks.push(std::mem::replace(&mut self.held, rest));
            if self.is_drained() {
                break;
            }
        }
        Ok(blocks)
    }

    fn next_length(&mut self, delimiter: u8) -> io::Result<Option<usize>> {
        for size in [BLOCK_BYTES, MAX_LINE_BYTES + 1] {
            self.fill(size)?;
            if self.ended && self.held.len() < size {
                return Ok(Some(self.held.len()));
            }
            match split::whole_records(&self.held[..size], delimiter) {
                0 => {}
                length => return Ok(Some(length)),
            }
        }
        Ok(None)
    }
}

/// What a row must look like.
struct Shape {
    delimiter: u8,
    /// The cells in the header, and how many of them a row must have.
    width: usize,
    least: usize,
    /// The cells up to the last one that has a name.
    named: usize,
}

impl Shape {
    fn new(dialect: &dialect::Dialect, plan: &Plan) -> Self {
        let names = &dialect.header.names;
        let width = names.len();
        let required = [Role::Id, Role::Time, Role::Date, Role::X, Role::Y];
        let last = required.into_iter().filter_map(|role| plan.column(role)).max().unwrap_or(0);
        // Between spaces an empty cell leaves no trace, so a short row may have shifted.
        let least = if dialect.delimiter == SPACES { width } else { last + 1 };
        let named =
            names.iter().rposition(|name| !name.written.is_empty()).map_or(width, |at| at + 1);
        Self { delimiter: dialect.delimiter, width, least, named }
    }

    /// The rows of a block, and its number of lines.
    fn split(&self, text: &[u8], plan: &Plan) -> (Rows, u64) {
        let mut records = Records::new(text, self.delimiter);
        let (mut rows, mut cells) = (Rows::default(), Vec::new());
        while let Some(line) = records.next(&mut cells) {
            let Some(last) = cells.iter().rposition(|cell| !cell.raw.is_empty()) else { continue };
            let flags = match cells[0].raw {
                [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => COMMENT_LIKE,
                _ => 0,
            };
            if let Some(why) = records.fault {
                rows.push_broken(line, why, 0);
            } else if last >= self.width || cells.len() < self.least {
                let why =
                    format!("the row has {} cells, but the table has {}", cells.len(), self.width);
                rows.push_broken(line, &why, flags);
            } else {
                let short = if cells.len() < self.named { SHORT } else { 0 };
                push_row(&mut rows, line, &cells, plan, flags | short);
            }
        }
        (rows, records.lines)
    }
}

fn push_row(rows: &mut Rows, line: u64, cells: &[Cell<'_>], plan: &Plan, flags: u32) {
    let cell =
        |column: Option<usize>| column.and_then(|at| cells.get(at).copied()).unwrap_or_default();
    let id = cell(plan.column(Role::Id));
    let id_text = id.text();
    let mut picked = Cells::default();
    for (slot, column) in picked.iter_mut().zip(plan.columns) {
        let Cell { raw, quoted } = cell(column);
        *slot = if quoted { raw.trim_ascii() } else { raw };
    }
    picked[Role::Id.slot()] = &id_text;
    rows.push(line, &picked, flags | if id.quoted { QUOTED_ID } else { 0 });
}
