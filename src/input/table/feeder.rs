//! The way into a table for a format that defines its own columns, and gives a row at a time.

use super::{Header, Job, Name, QUOTED_ID, Rows, Table};
use crate::input::{BLOCK_BYTES, MAX_COLUMNS, Role, SAMPLE_ROWS, Summary};
use crate::{Error, Result};

/// A column that a format defines.
pub(in crate::input) struct FixedColumn {
    role: Option<Role>,
    pub name: &'static str,
    unit: &'static str,
}

impl FixedColumn {
    pub const fn with_role(role: Role, name: &'static str, unit: &'static str) -> Self {
        Self { role: Some(role), name, unit }
    }

    pub const fn plain(name: &'static str) -> Self {
        Self { role: None, name, unit: "" }
    }
}

/// The table is opened after its first rows, so that those may bring more columns.
pub(in crate::input) struct Feeder<'a> {
    name: &'a str,
    header: Header,
    /// The job and the line numbers of the first rows, until the table is opened.
    waiting: Option<(Job<'a>, Vec<u64>)>,
    table: Option<Table<'a>>,
    rows: Rows,
}

impl<'a> Feeder<'a> {
    pub fn new(job: Job<'a>, format: &str, columns: &[FixedColumn], is_log: bool) -> Self {
        let mut header = Header { format: format.to_owned(), is_log, ..Header::default() };
        for (column, &FixedColumn { role, name, unit }) in columns.iter().enumerate() {
            header.names.push(Name::with_unit(name, unit));
            if let Some(role) = role {
                header.defined.push((role, column));
            }
        }
        Self {
            name: job.name,
            header,
            waiting: Some((job, Vec::new())),
            table: None,
            rows: Rows::default(),
        }
    }

    /// The place of a further column, unless it comes too late.
    pub fn column(&mut self, name: &str) -> Option<usize> {
        let names = &mut self.header.names;
        if let Some(column) = names.iter().position(|known| known.written == name) {
            return Some(column);
        }
        if self.table.is_some() || names.len() >= MAX_COLUMNS {
            return None;
        }
        names.push(Name::new(name));
        Some(names.len() - 1)
    }

    pub fn wants_more(&self) -> bool {
        self.table.as_ref().is_none_or(Table::wants_more)
    }

    pub fn fault_at(&self, line: u64, message: String) -> Error {
        Error::input(self.name, Some(line), message)
    }

    /// Cells that are left out at the end are missing.
    pub fn push(&mut self, line: u64, cells: &[impl AsRef<str>]) -> Result<()> {
        if let Some((_, lines)) =
            self.waiting.as_mut().filter(|(_, lines)| lines.len() < SAMPLE_ROWS)
        {
            lines.push(line);
            self.header.sample.push(cells.iter().map(|cell| cell.as_ref().to_owned()).collect());
            return Ok(());
        }
        let (table, rows) = self.open()?;
        add(table, rows, line, cells);
        if rows.bytes() < BLOCK_BYTES { Ok(()) } else { table.push(&[std::mem::take(rows)]) }
    }

    /// The table, which from now on has all of its columns.
    pub fn table(&mut self) -> Result<&mut Table<'a>> {
        Ok(self.open()?.0)
    }

    /// Hands on the rows that wait.
    pub fn flush(&mut self) -> Result<()> {
        let (table, rows) = self.open()?;
        table.push(&[std::mem::take(rows)])
    }

    pub fn finish(mut self) -> Result<Summary> {
        self.flush()?;
        self.table.ok_or(Error::Poisoned)?.finish()
    }

    fn open(&mut self) -> Result<(&mut Table<'a>, &mut Rows)> {
        if let Some((job, lines)) = self.waiting.take() {
            let table = self.table.insert(Table::open(job, &self.header)?);
            for (line, cells) in lines.into_iter().zip(&self.header.sample) {
                add(table, &mut self.rows, line, cells);
            }
        }
        Ok((self.table.as_mut().ok_or(Error::Poisoned)?, &mut self.rows))
    }
}

fn add(table: &Table<'_>, rows: &mut Rows, line: u64, cells: &[impl AsRef<str>]) {
    table.plan.push_row(rows, line, QUOTED_ID, |column| {
        cells.get(column).map_or("", AsRef::as_ref).as_bytes()
    });
}
