//! The pieces of history, object by object and in order of time.
//!
//! Leaves are ordered by place and time, so following each track would read them over and over.
//! They are read once instead, on all cores, and their pieces are sorted as they are, still packed.

use super::Snapshot;
use crate::Result;
use crate::geometry::{Fix, Span};
use crate::index::history::{self, overlaps_in_time};
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::storage::{PageId, SortedVariable, Stage, VariableSorter};
use crate::system::Pipeline;

const LEAVES_IN_A_TASK: usize = 16;
const MAX_TASKS: usize = 16;
/// Progress is announced once for so many pieces.
const PIECES_IN_A_STEP: u64 = 4096;

pub(super) struct SortedPieces {
    sorted: SortedVariable,
    len: u64,
    done: u64,
}

impl SortedPieces {
    /// The pieces of `span` that are wanted, and perhaps others.
    pub fn new(
        snapshot: &Snapshot,
        span: Span,
        is_wanted: impl Fn(&Packed<'_>) -> bool + Sync,
    ) -> Result<Self> {
        let reader = &snapshot.reader;
        let runs = snapshot.runs()?;
        let mut sorter = VariableSorter::new(snapshot.context());
        let read = |(run, leaves): (usize, Vec<PageId>)| {
            history::labelled_pieces(reader, &runs.history[run], &leaves, &is_wanted)
        };
        Pipeline::run(&read, |pipeline| {
            for (number, run) in runs.history.iter().enumerate() {
                let leaves = run.tree.leaves(reader, |cell| overlaps_in_time(cell, span))?;
                for leaves in leaves.chunks(LEAVES_IN_A_TASK) {
                    pipeline.push((number, leaves.to_vec()));
                    if pipeline.len() > MAX_TASKS
                        && let Some(pieces) = pipeline.pop()
                    {
                        sorter.append(&pieces?)?;
                    }
                }
            }
            std::iter::from_fn(|| pipeline.pop()).try_for_each(|pieces| sorter.append(&pieces?))
        })?;
        Ok(Self { len: sorter.len(), sorted: sorter.finish()?, done: 0 })
    }

    /// The object of the next piece.
    #[inline]
    pub fn peek(&self) -> Option<Key> {
        self.sorted.peek().map(|([key, _], _)| Key(key))
    }

    /// Replaces `fixes` with the reports of the next piece, and returns its object.
    #[inline]
    pub fn next(&mut self, snapshot: &Snapshot, fixes: &mut Vec<Fix>) -> Result<Option<Key>> {
        snapshot.context().check_cancelled()?;
        fixes.clear();
        let Some(([key, _], piece)) = self.sorted.peek() else { return Ok(None) };
        Packed::parse(piece)?.fixes().for_each(|fix| fixes.push(fix));
        history::verify(fixes)?;
        self.sorted.advance()?;
        self.done += 1;
        if self.done.is_multiple_of(PIECES_IN_A_STEP) || self.done == self.len {
            snapshot.context().announce(Stage::Searching, Some(self.done as f64 / self.len as f64));
        }
        Ok(Some(Key(key)))
    }
}

/// Looks an id up once for all of an object's answers in a row.
#[derive(Default)]
pub(super) struct LatestId {
    key: Option<Key>,
    id: String,
}

impl LatestId {
    #[inline]
    pub fn of(&mut self, snapshot: &Snapshot, key: Key) -> Result<&str> {
        if self.key != Some(key) {
            self.id = snapshot.id_of(key)?;
            self.key = Some(key);
        }
        Ok(&self.id)
    }
}
