//! Finds the delimiter, the header and the start of the data in the first lines.

use std::borrow::Cow;

use super::split::{Cell, Records, SPACES};
use crate::input::encoding::lenient;
use crate::input::table::{Header, Name, key};
use crate::input::values::calendar::{Stamp, is_clock_with_colon};
use crate::input::values::{is_missing, number};
use crate::input::{MAX_COLUMNS, Reader, Role, SAMPLE_ROWS};

/// The earlier wins a tie, since commas may be decimal marks and spaces are everywhere.
const DELIMITERS: [(u8, &str); 5] =
    [(b';', "semicolons"), (b'\t', "tabs"), (b'|', "bars"), (b',', "commas"), (SPACES, "spaces")];
/// What a row of units has under the coordinates.
const UNITS: &[&str] = &["", "na", "m", "km", "cm", "mm", "ft", "px", "dd", "n", "e", "wgs84"];
/// A time and two coordinates.
const LEAST_CELLS: usize = 3;
/// The most records that are looked at, titles and comments included.
const LOOKED_AT: usize = 5 * SAMPLE_ROWS;

/// How much of a text comes before some point.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub bytes: usize,
    pub lines: u64,
}

/// How a table is laid out as text.
pub(super) struct Dialect {
    pub delimiter: u8,
    pub header: Header,
    /// Where the data starts.
    pub start: Position,
    /// How many lines that are not empty stand above the data, beside the header.
    pub passed_over: usize,
}

struct Record<'a> {
    cells: Vec<Cow<'a, str>>,
    start: Position,
}

impl Record<'_> {
    /// Whether at least `count` cells are numbers or dates.
    fn has_values(&self, count: usize) -> bool {
        self.cells.iter().filter(|cell| is_value(cell)).nth(count - 1).is_some()
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with(['#', '%']) || self.cells[0].starts_with("//")
    }
}

fn is_value(cell: &str) -> bool {
    let cell = cell.as_bytes();
    matches!(number::degrees(cell, Role::Lat), Ok(Some(_))) || Stamp::parse(cell).is_some()
}

/// The first records, as one delimiter splits them.
struct Attempt<'a> {
    delimiter: u8,
    delimiter_name: &'static str,
    records: Vec<Record<'a>>,
    end: Position,
    /// The record that names the most roles, and how many.
    named: Option<(usize, usize)>,
    /// The most common number of cells.
    width: usize,
}

pub(super) fn detect(text: &[u8], options: &Reader) -> Option<Dialect> {
    let above = options.header_line.map_or(0, |line| line - 1);
    let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    let skipped: usize =
        text.split_inclusive(|&byte| byte == end).take(above).map(<[u8]>::len).sum();
    let best = best_attempt(&text[skipped..], options);
    if best.records.is_empty() {
        return None;
    }
    let dialect = best.into_dialect();
    let start = Position {
        bytes: dialect.start.bytes + skipped,
        lines: dialect.start.lines + above as u64,
    };
    Some(Dialect { start, ..dialect })
}

/// It tries only the delimiters that can win, since for a small file that costs more than its rows do.
fn best_attempt<'a>(text: &'a [u8], options: &Reader) -> Attempt<'a> {
    let mut best: Option<(Merit, Attempt<'a>)> = None;
    for (delimiter, name) in DELIMITERS {
        // One that does not occur gives a single column, which has no merit unless it is the given header.
        let is_absent = delimiter != SPACES && memchr::memchr(delimiter, text).is_none();
        let is_beaten = match &best {
            Some((merit, _)) if delimiter == SPACES => merit.is_sound,
            _ => is_absent && options.header_line.is_none(),
        };
        if is_beaten {
            continue;
        }
        let attempt = Attempt::new(text, delimiter, name, options);
        let merit = attempt.merit();
        if best.as_ref().is_none_or(|(best, _)| merit > *best) {
            best = Some((merit, attempt));
        }
    }
    match best {
        Some((merit, attempt)) if merit > Merit::default() => attempt,
        // Where none splits anything, the first wins the tie.
        _ => {
            let (delimiter, name) = DELIMITERS[0];
            Attempt::new(text, delimiter, name, options)
        }
    }
}

/// How well a delimiter fits, as criteria in order of importance. The greatest wins.
#[derive(Default, PartialEq, PartialOrd)]
struct Merit {
    /// It finds a header, and is not spaces, which also split the words of one that has another delimiter.
    is_sound: bool,
    roles: usize,
    is_regular: bool,
    splits: bool,
}

fn trimmed(cell: Cell<'_>) -> Cow<'_, str> {
    match (cell.text(), str::from_utf8(cell.raw)) {
        (Cow::Borrowed(_), Ok(text)) => text.trim().into(),
        (text, _) => lenient(&text).trim().to_owned().into(),
    }
}

impl<'a> Attempt<'a> {
    fn new(text: &'a [u8], delimiter: u8, delimiter_name: &'static str, options: &Reader) -> Self {
        let mut source = Records::new(text, delimiter);
        let mut records = Vec::new();
        let mut cells = Vec::new();
        let mut end = Position::default();
        while records.len() < LOOKED_AT && source.next(&mut cells).is_some() {
            if cells.iter().any(|cell| !cell.raw.is_empty()) {
                let texts = cells.iter().copied().map(trimmed);
                records.push(Record { cells: texts.take(MAX_COLUMNS + 1).collect(), start: end });
            }
            end = Position { bytes: source.offset, lines: source.lines };
        }
        let rows =
            || records.iter().filter(|record| !record.is_comment()).map(|row| row.cells.len());
        let mut widths: Vec<_> = rows().collect();
        widths.sort_unstable();
        let width =
            widths.chunk_by(usize::eq).max_by_key(|same| same.len()).map_or(1, |same| same[0]);
        let mut attempt = Self { delimiter, delimiter_name, records, end, named: None, width };
        attempt.named = match options.header_line {
            Some(_) => attempt.records.first().map(|header| (0, roles_named(header, options))),
            None => attempt.best_named(options),
        };
        attempt
    }

    fn is_data(&self, record: &Record<'_>) -> bool {
        record.cells.len() == self.width && !record.is_comment() && record.has_values(2)
    }

    /// Of the records above the data, the first that names the most roles.
    fn best_named(&self, options: &Reader) -> Option<(usize, usize)> {
        let first_data = self.records.iter().position(|record| self.is_data(record));
        // A header with numbers for some of its names can pass for data itself.
        let above = first_data.map_or(self.records.len(), |first| first + 1);
        let fits_next = |at: usize| {
            let cells = &self.records[at].cells;
            let width = cells.len() - usize::from(cells[0] == "#");
            self.records.get(at + 1).is_none_or(|next| next.cells.len() == width)
        };
        let could_be = |&at: &usize| {
            let record = &self.records[at];
            record.cells.len() >= LEAST_CELLS && (!record.is_comment() || fits_next(at))
        };
        let scores =
            (0..above).filter(could_be).map(|at| (at, roles_named(&self.records[at], options)));
        scores
            .filter(|(_, roles)| *roles >= 2)
            .rev()
            .max_by_key(|&(at, roles)| (roles, fits_next(at)))
    }

    fn merit(&self) -> Merit {
        let rows = self.records.iter().filter(|record| !record.is_comment());
        let regular = rows.clone().filter(|record| record.cells.len() == self.width).count();
        let is_wide = self.width >= LEAST_CELLS;
        Merit {
            is_sound: self.delimiter != SPACES && self.named.is_some() && is_wide,
            roles: self.named.map_or(0, |(_, roles)| roles),
            is_regular: is_wide && 2 * regular >= rows.count(),
            splits: self.width > 1,
        }
    }

    fn into_dialect(mut self) -> Dialect {
        // A damaged first row is no title, so it must not be passed over as one.
        let fits = |record: &Record<'_>| {
            !record.is_comment()
                && (record.cells.len() == self.width || record.has_values(LEAST_CELLS))
        };
        let first = self.records.iter().position(fits).unwrap_or(0);
        let unknown_names = (!self.records[first].has_values(1)).then_some(first);
        let header_at = self.named.map(|(at, _)| at).or(unknown_names);
        let mut names = vec![Name::new(""); self.width];
        let mut data_at = first;
        if let Some(at) = header_at {
            let cells = &self.records[at].cells;
            let mark = usize::from(self.delimiter == SPACES && cells[0] == "#");
            names = cells[mark..].iter().map(|cell| Name::new(cell)).collect();
            let below = self.records[at + 1..].iter().take(2);
            data_at = at + 1 + below.take_while(|record| take_units(&mut names, record)).count();
            if let Some(row) = self.records.get(data_at).filter(|_| self.delimiter == SPACES) {
                name_split_date(&mut names, row);
            }
        }
        let start = self.records.get(data_at).map_or(self.end, |record| record.start);
        let sample = self.records.drain(data_at..).filter(|record| record.has_values(1));
        let header = Header {
            format: format!("text with {}", self.delimiter_name),
            names,
            sample: sample
                .take(SAMPLE_ROWS)
                .map(|record| record.cells.into_iter().map(Cow::into_owned).collect())
                .collect(),
            ..Header::default()
        };
        Dialect {
            delimiter: self.delimiter,
            header,
            start,
            passed_over: data_at - usize::from(header_at.is_some()),
        }
    }
}

/// How many of the id, the time and the two coordinates a record has names for.
fn roles_named(record: &Record<'_>, options: &Reader) -> usize {
    let words = record.cells.iter().filter(|cell| !is_value(cell));
    let names: Vec<_> = words.map(|cell| Name::new(cell)).collect();
    let is_named = |role: Role| {
        let wanted = options.named(role).map(Name::new);
        names.iter().any(|name| {
            name.rank(role).is_some() || wanted.as_ref().is_some_and(|it| name.resembles(it))
        })
    };
    let [id, time, x, y] = [
        [Role::Id, Role::Id],
        [Role::Time, Role::Date],
        [Role::Lon, Role::X],
        [Role::Lat, Role::Y],
    ]
    .map(|either| usize::from(either.into_iter().any(is_named)));
    id + time + x + y
}

/// If `record` is a row of units or a rule of dashes, gives its units to `names`.
fn take_units(names: &mut [Name], record: &Record<'_>) -> bool {
    let is_coordinate = |name: &Name| {
        [Role::Lon, Role::Lat, Role::X, Role::Y].iter().any(|&it| name.rank(it).is_some())
    };
    let is_unit = |cell: &str| {
        let unit = key(cell);
        UNITS.contains(&unit.as_str())
            || is_missing(cell.as_bytes())
            || cell.starts_with(['(', '['])
            || ["deg", "met", "unit"].iter().any(|word| unit.contains(word))
    };
    let mut columns = names.iter().zip(&record.cells);
    if record.has_values(1) || !columns.all(|(name, cell)| !is_coordinate(name) || is_unit(cell)) {
        return false;
    }
    for (name, cell) in names.iter_mut().zip(&record.cells).filter(|(name, _)| name.unit.is_empty())
    {
        name.unit = key(cell);
    }
    true
}

/// Spaces also split `2027-03-14 20:30` under its one name, so its date gets a name of its own.
fn name_split_date(names: &mut Vec<Name>, row: &Record<'_>) {
    let is_split = |&at: &usize| {
        let next_is_other = names.get(at + 1).is_some_and(|next| {
            [Role::Id, Role::Lon, Role::Lat, Role::X, Role::Y]
                .iter()
                .any(|&it| next.rank(it).is_some())
        });
        names[at].rank(Role::Time).is_some()
            && (next_is_other || row.cells.len() > names.len())
            && matches!(row.cells.get(at..at + 2), Some([date, clock])
                if Stamp::parse(date.as_bytes()).is_some() && is_clock_with_colon(clock))
    };
    if let Some(at) = (0..names.len()).find(is_split) {
        names.insert(at, Name::new("date"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_delimiters_that_are_not_tried_would_not_have_won() {
        let words = ["id", "time", "lon", "lat", "x", "1", "2.5", "#", "\"", "2027-03-14", ""];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let marks = [(); 2].map(|()| [",", ";", "\t", "|", " ", ""][rng.usize(..6)]);
            let mut text = String::new();
            for _ in 0..rng.usize(..5) {
                for _ in 0..rng.usize(..6) {
                    text += words[rng.usize(..words.len())];
                    text += marks[rng.usize(..8) / 7];
                }
                text.push('\n');
            }
            let options =
                if rng.u8(..4) == 0 { Reader::new().header_line(1) } else { Reader::new() };
            let all =
                DELIMITERS.map(|(it, name)| Attempt::new(text.as_bytes(), it, name, &options));
            let winner = all
                .into_iter()
                .reduce(|best, next| if next.merit() > best.merit() { next } else { best });
            let found = best_attempt(text.as_bytes(), &options);
            assert_eq!(found.delimiter, winner.unwrap().delimiter, "{text:?}");
        }
    }
}
