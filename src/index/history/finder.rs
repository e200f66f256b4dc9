//! From an object and a time to a piece, through the runs' tables.

use super::leaf::HistoryLeaf;
use super::{COLUMNS, FIRST_COLUMNS, HistoryRun, StoredPiece};
use crate::Result;
use crate::index::names::Key;
use crate::index::run::TableCursor;
use crate::storage::{PageId, Pages};

/// What a table says of a piece.
#[derive(Clone, Copy)]
struct Row {
    end: i64,
    leaf: PageId,
}

enum Cursor {
    First(TableCursor<FIRST_COLUMNS>),
    Packed(TableCursor<COLUMNS>),
}

/// The search of one run.
struct Lookup {
    cursor: Cursor,
    /// Without this, a walk along a track would pass over the same cancelled pieces again at each step.
    known: Option<Known>,
}

/// The first row of `key` that ends at or after `from` and is not known to be cancelled.
#[derive(Clone, Copy)]
struct Known {
    key: Key,
    from: i64,
    row: Option<Row>,
}

impl Lookup {
    fn first_row(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<Option<Row>> {
        if let Some(known) = self.known
            && known.key == key
            && known.from <= time
            && known.row.is_none_or(|row| time <= row.end)
        {
            return Ok(known.row);
        }
        let row = self.read_row(pages, key, time)?;
        self.known = Some(Known { key, from: time, row });
        Ok(row)
    }

    fn read_row(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<Option<Row>> {
        let row = |end, leaf| Row { end, leaf: PageId(leaf as u32) };
        Ok(match &mut self.cursor {
            Cursor::First(rows) => rows.find(pages, key.0, time)?.map(|it| row(it[1], it[3])),
            Cursor::Packed(rows) => rows.find(pages, key.0, time)?.map(|it| row(it[1], it[2])),
        })
    }

    /// Moves on from the row that was found last, whose piece is cancelled.
    fn pass_over(&mut self, pages: &impl Pages) -> Result<()> {
        if let Some(Known { key, from, row: Some(row) }) = self.known {
            let row = self.read_row(pages, key, row.end + 1)?;
            self.known = Some(Known { key, from, row });
        }
        Ok(())
    }
}

/// Looks pieces up in all runs. Keys asked for in ascending order read each page of the tables once.
pub(in crate::index) struct PieceFinder(Vec<Lookup>);

impl PieceFinder {
    pub fn new(runs: &[HistoryRun]) -> Self {
        let cursor = |run: &HistoryRun| match run.meta.layout {
            0 => Cursor::First(run.table.cursor()),
            _ => Cursor::Packed(run.table.cursor()),
        };
        Self(runs.iter().map(|run| Lookup { cursor: cursor(run), known: None }).collect())
    }

    /// The first live piece of `key` that ends at or after `time`.
    pub fn find(
        &mut self,
        pages: &impl Pages,
        runs: &[HistoryRun],
        key: Key,
        time: i64,
    ) -> Result<Option<StoredPiece>> {
        // A piece that holds `time` settles it, and only runs that start by then can have one.
        let latest = match self.first_among(pages, runs, key, time, time)? {
            Some(piece) if piece.fixes[0].time < time => return Ok(Some(piece)),
            later => later.map_or(i64::MAX, |piece| piece.fixes[0].time),
        };
        self.first_among(pages, runs, key, time, latest)
    }

    /// Like [`find`](Self::find), but only in the runs that start by `latest`.
    fn first_among(
        &mut self,
        pages: &impl Pages,
        runs: &[HistoryRun],
        key: Key,
        time: i64,
        latest: i64,
    ) -> Result<Option<StoredPiece>> {
        loop {
            let mut first: Option<(usize, Row)> = None;
            for (number, (lookup, run)) in self.0.iter_mut().zip(runs).enumerate() {
                let before = first.map_or(i64::MAX, |(_, row)| row.end);
                if run.coverage.low.time <= latest.min(before) && time <= run.coverage.high.time {
                    let row = lookup.first_row(pages, key, time.max(run.meta.floor()))?;
                    if let Some(row) = row
                        && row.end < before
                    {
                        first = Some((number, row));
                    }
                }
            }
            let Some((run, row)) = first else { return Ok(None) };
            let page = pages.read(row.leaf)?;
            let piece = HistoryLeaf::parse(&page)?.find(run, key, row.end)?;
            let piece = piece.ok_or_else(|| row.leaf.damaged("disagrees with its run's table"))?;
            if !runs[run].tombstones.contains(pages, piece.entry)? {
                return Ok(Some(piece));
            }
            self.0[run].pass_over(pages)?;
        }
    }
}
