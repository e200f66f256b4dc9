//! CSV and its relatives, cut into blocks of whole records that the cores share.

mod blocks;
mod dialect;
mod marks;
mod shape;
mod split;

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

use self::blocks::{Blocks, Next};
use self::shape::Shape;
use super::lines::Lines;
use crate::Result;
use crate::input::table::{Decoded, Job, Plan, Rows, Table};
use crate::input::values::calendar::Evidence;
use crate::input::{MAX_LINE_BYTES, Summary, blocks_at_once};
use crate::system::Pipeline;

pub(super) fn read(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let mut blocks = Blocks::open(input).map_err(|error| job.unreadable(error))?;
    let head = blocks.first_lines().ok_or_else(|| job.fault_at(1, too_long()))?;
    let dialect = dialect::detect(head, job.options).ok_or_else(|| {
        job.fault(if job.options.header_line.is_some() {
            "`header_line` is past its end, or past its first 256 KiB"
        } else {
            "it is empty"
        })
    })?;
    blocks.skip(dialect.start.bytes);

    let mut table = Table::open(job, &dialect.header)?;
    if dialect.passed_over > 0 {
        table.note(format!(
            "lines of titles, comments or units passed over: {}",
            dialect.passed_over
        ));
    }
    let shape = Shape::new(&dialect, &table.plan);
    read_rows(&mut blocks, &shape, &mut table, dialect.start.lines)?;
    table.finish()
}

/// Reads a feed. Each of its lines is a record, so that a quote that never closes spoils only one.
pub(super) fn read_lines(job: Job<'_>, lines: &mut Lines<'_>) -> Result<Summary> {
    let mut text = Vec::new();
    lines.next(&mut text).map_err(|error| job.unreadable(error))?;
    let dialect = dialect::detect(&text, job.options)
        .ok_or_else(|| job.fault("it has no header and no row"))?;
    let mut table = Table::open(job, &dialect.header)?;
    let mut line = dialect.start.lines;
    let shape = Shape::new(&dialect, &table.plan);
    text.drain(..dialect.start.bytes);
    loop {
        let mut rows = Rows::default();
        for record in text.split_inclusive(|&byte| byte == b'\n') {
            line += shape
                .split(record, |row| {
                    rows.push(line + row.line, &row.cells, row.flags);
                    ControlFlow::Continue(())
                })
                .map_or(1, |lines| lines.max(1));
        }
        table.push(&[rows])?;
        if !lines.next(&mut text).map_err(|error| table.job.unreadable(error))? {
            return table.finish();
        }
    }
}

fn too_long() -> String {
    format!("the row is longer than the limit of {MAX_LINE_BYTES} bytes, or a quote never closes")
}

/// Whole records, and their reports. Its memory serves block after block.
#[derive(Default)]
struct Block {
    text: Vec<u8>,
    decoded: Decoded,
    /// How many lines the text has, if it was decoded.
    lines: Option<u64>,
}

impl Block {
    /// Decodes the text, unless the order of day and month is still unknown and one of its dates depends on it.
    fn decode(&mut self, shape: &Shape, plan: &Plan) {
        self.decoded.clear();
        let weighs_dates = plan.lacks_date_order();
        self.lines = shape.split(&self.text, |row| {
            if weighs_dates && plan.evidence(row) != Evidence::Either {
                return ControlFlow::Break(());
            }
            plan.decode_row(row, &mut self.decoded);
            ControlFlow::Continue(())
        });
    }

    /// Hands the block, which has `before` lines before it, to `table`. Gives its number of lines.
    fn deliver(&mut self, shape: &Shape, table: &mut Table<'_>, before: u64) -> Result<u64> {
        if let Some(lines) = self.lines.take().filter(|_| table.takes_decoded()) {
            self.decoded.shift_lines(before);
            table.accept(&mut self.decoded)?;
            return Ok(lines);
        }
        let mut rows = Rows::default();
        let lines = shape.split(&self.text, |row| {
            rows.push(before + row.line, &row.cells, row.flags);
            ControlFlow::Continue(())
        });
        table.push(&[rows])?;
        Ok(lines.unwrap_or(0))
    }
}

/// This thread reads blocks and delivers them in order, while the others decode those between.
fn read_rows(
    blocks: &mut Blocks<'_>,
    shape: &Shape,
    table: &mut Table<'_>,
    mut lines: u64,
) -> Result<()> {
    let decode = |(mut block, plan): (Block, Option<Arc<Plan>>)| {
        if let Some(plan) = plan {
            block.decode(shape, &plan);
        }
        block
    };
    Pipeline::run(&decode, |pipeline| {
        let mut plan = Arc::new(table.plan.clone());
        let mut next = Next::Block;
        let mut spare = None::<Block>;
        while table.wants_more() {
            while next == Next::Block && pipeline.len() < blocks_at_once() {
                let mut block = spare.take().unwrap_or_default();
                let read = blocks.next(shape.delimiter, &mut block.text);
                next = read.map_err(|error| table.job.unreadable(error))?;
                if next == Next::Block {
                    pipeline.push((block, table.takes_decoded().then(|| plan.clone())));
                }
            }
            let Some(mut block) = pipeline.pop() else {
                if next == Next::End {
                    return Ok(());
                }
                return Err(table.job.fault_at(lines + 1, too_long()));
            };
            lines += block.deliver(shape, table, lines)?;
            spare = Some(block);
            if plan.lacks_date_order() && !table.plan.lacks_date_order() {
                plan = Arc::new(table.plan.clone());
            }
        }
        Ok(())
    })
}
