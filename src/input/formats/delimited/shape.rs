//! Makes rows of records: picks the cells that matter, and tells which records do not fit the table.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::dialect::Dialect;
use super::marks::Marks;
use super::split::{Cell, Records, SPACES};
use crate::input::Role;
use crate::input::table::{COMMENT_LIKE, Plan, QUOTED_ID, Row, SHORT};
use crate::input::values::is_missing;

/// What a row must look like.
pub(super) struct Shape {
    pub delimiter: u8,
    /// The number of cells in the header.
    width: usize,
    /// The fewest cells that a row may have.
    least: usize,
    /// The cells up to the last one that has a name.
    named: usize,
    id_column: Option<usize>,
    /// The other slots that have a column, and that column.
    picks: Vec<(usize, usize)>,
    /// The slot of each column. It is empty if no record can be plain.
    slots: Vec<Option<u8>>,
    /// The plan, if rows also need kept columns or values from the names of folders.
    plan: Option<Plan>,
}

impl Shape {
    pub fn new(dialect: &Dialect, plan: &Plan) -> Self {
        let names = &dialect.header.names;
        let width = names.len();
        let required = [Role::Id, Role::Time, Role::Date, Role::X, Role::Y];
        let last = required
            .into_iter()
            .filter_map(|role| plan.column(role))
            .filter(|&it| it < width)
            .max()
            .unwrap_or(0);
        // With spaces as the delimiter an empty cell vanishes, so a short row may have shifted.
        let least = if dialect.delimiter == SPACES { width } else { last + 1 };
        let named =
            names.iter().rposition(|name| !name.written.is_empty()).map_or(width, |at| at + 1);
        let columns = plan.slots().unwrap_or_default();
        let mut picks = plan.picks().unwrap_or_default();
        picks.retain(|&(slot, _)| slot != Role::Id.slot());
        let id_column = plan.column(Role::Id).filter(|&it| it < width);
        let slot_of = |column| columns.iter().position(|&it| it == Some(column));
        let mut slots: Vec<_> = (0..width).map(|at| slot_of(at).map(|slot| slot as u8)).collect();
        let shares_a_column = slots.iter().flatten().count() < columns.iter().flatten().count();
        if shares_a_column || columns.is_empty() || dialect.delimiter == SPACES {
            slots.clear();
        }
        Self {
            delimiter: dialect.delimiter,
            width,
            least,
            named,
            id_column,
            picks,
            slots,
            plan: columns.is_empty().then(|| plan.clone()),
        }
    }

    /// Shows `visit` each row of a block. Gives the number of lines, unless `visit` broke off.
    #[inline]
    pub fn split(
        &self,
        text: &[u8],
        mut visit: impl FnMut(&Row<'_>) -> ControlFlow<()>,
    ) -> Option<u64> {
        let mut records = Records::new(text, self.delimiter);
        let mut row = Row::default();
        let mut cells = Vec::new();
        let mut kept = Vec::new();
        loop {
            while let Some(end) = self.plain_record(text, records.offset, &mut row) {
                records.offset = end;
                records.lines += 1;
                row.line = records.lines;
                visit(&row).continue_value()?;
            }
            let Some(line) = records.next(&mut cells) else { return Some(records.lines) };
            let Some(last) = cells.iter().rposition(|cell| !cell.raw.is_empty()) else { continue };
            let flags = match cells[0].raw {
                [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => COMMENT_LIKE,
                _ => 0,
            };
            let flow = if let Some(why) = records.fault {
                visit(&Row::broken(line, why, 0))
            } else if last >= self.width || cells.len() < self.least {
                let why =
                    format!("the row has {} cells, but the table has {}", cells.len(), self.width);
                visit(&Row::broken(line, &why, flags))
            } else {
                row.line = line;
                row.flags = flags;
                match self.pick(&cells, &mut row).text() {
                    id if let Some(plan) = &self.plan => {
                        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
                        let read = |column| {
                            if Some(column) == self.id_column {
                                &id
                            } else {
                                cell(column).raw.trim_ascii()
                            }
                        };
                        let as_kept = |column| {
                            Some(cell(column))
                                .filter(|it| it.quoted || !is_missing(it.raw))
                                .unwrap_or_default()
                                .text()
                        };
                        visit(&Row { cells: plan.cells(read, as_kept, &mut kept), ..row })
                    }
                    Cow::Borrowed(_) => visit(&row),
                    Cow::Owned(id) => {
                        let mut unescaped = row;
                        unescaped.cells[Role::Id.slot()] = &id;
                        visit(&unescaped)
                    }
                }
            };
            flow.continue_value()?;
        }
    }

    /// The quick way for most records: one line with all of its cells, in which no cell that matters
    /// is padded and quotes only enclose whole cells. Fills `row`, and gives the end of the line.
    #[inline(always)]
    fn plain_record<'a>(&self, text: &'a [u8], from: usize, row: &mut Row<'a>) -> Option<usize> {
        // Every byte that pads a cell is a space or lower.
        let is_padding = |byte: Option<&u8>| byte.is_some_and(|&byte| byte <= b' ');
        let last_column = self.slots.len().checked_sub(1)?;
        let first = text.get(from..)?.iter().take(2).find(|&&byte| byte != b'"')?;
        if matches!(first, b'#' | b'%' | b'/' | b'`' | ..=b' ') {
            return None;
        }
        let mut marks = Marks::new(text, from, self.delimiter);
        let mut start = from;
        row.flags = 0;
        for (column, slot) in self.slots.iter().enumerate() {
            let mut end = marks.next()?;
            let mut cell = &text[start..end];
            if text[end] == b'"' {
                let close = marks.find(|&mark| text[mark] != self.delimiter)?;
                if end != start || text[close] != b'"' || marks.next()? != close + 1 {
                    return None;
                }
                cell = &text[start + 1..close];
                end = close + 1;
                row.flags |= if self.id_column == Some(column) { QUOTED_ID } else { 0 };
            }
            if let Some(slot) = *slot {
                if is_padding(cell.first()) || is_padding(cell.last()) {
                    return None;
                }
                row.cells[usize::from(slot)] = cell;
            }
            start = end + 1;
            if column < last_column && text[end] != self.delimiter {
                return None;
            }
        }
        // A row without a time may be an empty one.
        match text[start - 1..] {
            _ if row.cells[Role::Time.slot()].is_empty() => None,
            [b'\r', b'\n', ..] => Some(start + 1),
            [b'\r' | b'\n', ..] => Some(start),
            _ => None,
        }
    }

    /// Puts the cells that matter in `row`, and gives that of the id.
    #[inline]
    fn pick<'a>(&self, cells: &[Cell<'a>], row: &mut Row<'a>) -> Cell<'a> {
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        for &(slot, column) in &self.picks {
            let Cell { raw, quoted } = cell(column);
            row.cells[slot] = if quoted { raw.trim_ascii() } else { raw };
        }
        let id = self.id_column.map(cell).unwrap_or_default();
        row.cells[Role::Id.slot()] = id.raw;
        row.flags |= if id.quoted { QUOTED_ID } else { 0 };
        row.flags |= if cells.len() < self.named { SHORT } else { 0 };
        id
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Block, dialect};
    use super::*;
    use crate::input::table::{Job, Table};
    use crate::{DateOrder, Reader};

    #[test]
    fn the_quick_ways_read_what_the_general_ones_do() {
        let tables = [
            "id,time,lon,lat\n17,2027-03-14T08:00:00Z,180.5,-54.25\n",
            "note;mmsi;time;lon;lat;sog;cog\r\n\"a;b\";\"NA\";2027-03-31 01:30:00;181.0;90.0;1.5;80\r\n",
            "t\tx\ty\tvx\tvy\tid\n5\t1e15\t-0.125\t1e15\t2\tnan1\n",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for sample in tables {
            let options = Reader::new().date_order(DateOrder::DayFirst);
            let dialect = dialect::detect(sample.as_bytes(), &options).unwrap();
            let job = Job { options: &options, name: "sample", inside: "", sink: &mut |_| Ok(()) };
            let plan = Table::open(job, &dialect.header).unwrap().plan;
            let quick = (Shape::new(&dialect, &plan), plan.clone());
            let mut general = (Shape { slots: Vec::new(), ..Shape::new(&dialect, &plan) }, plan);
            general.1.is_plain = false;
            assert!(quick.1.is_plain && !quick.0.slots.is_empty());
            for _ in 0..5000 {
                let mut text = sample.as_bytes()[dialect.start.bytes..].repeat(3);
                for _ in 0..rng.usize(..5) {
                    let at = rng.usize(..text.len());
                    let byte = rng.choice(*b"\"\",;\t \r\n\0\x1a#/-.0129e\xe6");
                    text.splice(at..at + rng.usize(..=1), byte.filter(|_| rng.u8(..4) > 0));
                }
                let [quick, general] = [&quick, &general].map(|(shape, plan)| {
                    let mut block = Block { text: text.clone(), ..Block::default() };
                    block.decode(shape, plan);
                    format!("{:?} {:?}", block.lines, block.decoded)
                });
                assert_eq!(quick, general, "{}", text.escape_ascii());
            }
        }
    }
}
