//! Arrow streams, which is how data frames come.

mod block;
mod column;

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchReader};

use self::block::Block;
use self::column::columns;
use crate::input::table::{Decoded, Header, Job, Name, Plan, Rows, Table};
use crate::input::values::calendar::Evidence;
use crate::input::{Batch, Reader, Role, SAMPLE_ROWS, Summary, blocks_at_once};
use crate::system::Pipeline;
use crate::{Coordinates, Result, Time};

const ROWS_IN_A_BLOCK: usize = 8192;

/// Hands the reports of `stream` to `sink`.
pub fn read(
    options: &Reader,
    name: &str,
    stream: &mut dyn RecordBatchReader,
    sink: &mut dyn FnMut(&Batch<'_>) -> Result<()>,
) -> Result<Summary> {
    let job = Job { options, name, inside: "", sink };
    let mut blocks = Blocks::open(stream, &job)?;
    let mut table = Table::open(job, &blocks.header())?;
    let decode = |(block, plan): (Block, Arc<Plan>)| (decoded(&block, &plan), block);
    Pipeline::run(&decode, |pipeline| {
        let mut plan = Arc::new(table.plan.clone());
        loop {
            while pipeline.len() < blocks_at_once()
                && let Some(block) = blocks.next(&table.job)?
            {
                pipeline.push((block, plan.clone()));
            }
            match pipeline.pop() {
                None => return Ok::<_, crate::Error>(()),
                Some((Some(mut decoded), _)) if table.takes_decoded() => {
                    table.accept(&mut decoded)?
                }
                Some((_, block)) => {
                    let mut rows = Rows::default();
                    let _ = block.for_each_row(&table.plan, false, |row, _| {
                        rows.push(row.line, &row.cells, row.flags);
                        Continue(())
                    });
                    table.push(&[rows])?;
                    plan = Arc::new(table.plan.clone());
                }
            }
        }
    })?;
    table.finish()
}

/// Decodes a block, unless the order of day and month is still unknown and one of its dates depends on it.
fn decoded(block: &Block, plan: &Plan) -> Option<Decoded> {
    let mut decoded = Decoded::default();
    let weighs_dates = plan.lacks_date_order();
    let flow = block.for_each_row(plan, true, |row, typed| {
        if weighs_dates && typed.time.is_none() && plan.evidence(row) != Evidence::Either {
            return Break(());
        }
        plan.decode_typed_row(row, typed, &mut decoded);
        Continue(())
    });
    flow.is_continue().then_some(decoded)
}

/// The ids and the times of some rows, where they have them.
#[derive(Default)]
pub(crate) struct Moments {
    ids: String,
    rows: Vec<(Option<Range<usize>>, Option<Time>)>,
}

impl Moments {
    const AT_ONCE: usize = 1 << 20;

    /// Shows `visit` all rows of `stream`, some at a time. Its columns are found as those of reports are.
    pub fn read(
        options: &Reader,
        stream: &mut dyn RecordBatchReader,
        coordinates: Coordinates,
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let job = Job { options, name: "the table", inside: "", sink: &mut |_| Ok(()) };
        let mut blocks = Blocks::open(stream, &job)?;
        // `Table` requires a position, so add two empty columns for one.
        let mut header = blocks.header();
        let axes = if coordinates == Coordinates::Planar {
            [Role::X, Role::Y]
        } else {
            [Role::Lon, Role::Lat]
        };
        header.defined = axes.into_iter().zip(header.names.len()..).collect();
        header.names.extend(axes.map(|_| Name::new("")));
        let table = Table::open(job, &header)?;
        let mut moments = Self::default();
        while let Some(block) = blocks.next(&table.job)? {
            let mut outcome = Ok(());
            let _ = block.for_each_row(&table.plan, true, |row, typed| {
                match table.plan.id_and_time(row, typed.time) {
                    Ok((id, time)) => {
                        let start = moments.ids.len();
                        moments.ids.extend(id.as_deref());
                        moments.rows.push((id.map(|_| start..moments.ids.len()), time));
                        Continue(())
                    }
                    Err(why) => {
                        outcome = Err(table.job.fault(format!("row {}: {why}", row.line)));
                        Break(())
                    }
                }
            });
            outcome?;
            if moments.rows.len() >= Self::AT_ONCE {
                visit(&std::mem::take(&mut moments))?;
            }
        }
        visit(&moments)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Option<&str>, Option<Time>)> {
        self.rows.iter().map(|(id, time)| (id.clone().map(|id| &self.ids[id]), *time))
    }
}

/// Cuts a stream's batches into blocks.
struct Blocks<'a> {
    stream: &'a mut dyn RecordBatchReader,
    /// What is left of the present batch.
    rest: RecordBatch,
    rows_before: u64,
    has_ended: bool,
}

impl<'a> Blocks<'a> {
    fn open(stream: &'a mut dyn RecordBatchReader, job: &Job<'_>) -> Result<Self> {
        let rest = RecordBatch::new_empty(stream.schema());
        let mut blocks = Self { stream, rest, rows_before: 0, has_ended: false };
        blocks.fill(job).map(|()| blocks)
    }

    fn fill(&mut self, job: &Job<'_>) -> Result<()> {
        while self.rest.num_rows() == 0 && !self.has_ended {
            match self.stream.next() {
                Some(batch) => self.rest = batch.map_err(|error| job.unreadable(error))?,
                None => self.has_ended = true,
            }
        }
        Ok(())
    }

    fn next(&mut self, job: &Job<'_>) -> Result<Option<Block>> {
        self.fill(job)?;
        let len = self.rest.num_rows().min(ROWS_IN_A_BLOCK);
        let first = self.rows_before;
        let columns = columns(&self.rest.slice(0, len));
        self.rest = self.rest.slice(len, self.rest.num_rows() - len);
        self.rows_before += len as u64;
        Ok((len > 0).then_some(Block { columns, rows: first..self.rows_before }))
    }

    fn header(&self) -> Header {
        let len = self.rest.num_rows().min(SAMPLE_ROWS);
        let columns = columns(&self.rest.slice(0, len));
        let formatters: Vec<_> = columns.iter().map(|column| column.formatter(false)).collect();
        let row = |row| {
            let cell = |format_cell: &column::CellFormatter<'_>| {
                let mut text = Vec::new();
                format_cell(row, &mut text);
                String::from_utf8_lossy(&text[..text.len().min(100)]).into_owned()
            };
            formatters.iter().map(cell).collect()
        };
        let roles = columns
            .iter()
            .enumerate()
            .flat_map(|(at, it)| it.roles.iter().map(move |&role| (role, at)));
        Header {
            format: "a table".to_owned(),
            names: columns.iter().map(|column| Name::new(&column.name)).collect(),
            sample: (0..len).map(row).collect(),
            defined: roles.take(2).collect(),
            counts_rows: true,
            ..Header::default()
        }
    }
}
