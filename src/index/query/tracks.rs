//! Whole tracks, object by object and a piece at a time.

use std::sync::Arc;
use std::vec;

use super::Snapshot;
use super::pieces::SortedPieces;
use crate::Result;
use crate::geometry::{Fix, Path, Span};
use crate::index::contents::Runs;
use crate::index::history::PieceFinder;
use crate::index::motions::{self, MotionRecord};
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::storage::{Sortable, Sorted, Sorter};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct ByKey(pub MotionRecord);

impl Sortable for ByKey {
    type Key = Key;

    fn key(&self) -> Key {
        self.0.key
    }
}

impl Snapshot {
    /// In order of key, so that the order does not depend on how they were loaded.
    pub(super) fn objects(&self) -> Result<Sorted<ByKey>> {
        self.objects_where(|_| true)
    }

    pub(super) fn objects_where(
        &self,
        mut wanted: impl FnMut(&MotionRecord) -> bool,
    ) -> Result<Sorted<ByKey>> {
        let mut sorter = Sorter::new(self.context());
        for run in &self.runs()?.motions {
            motions::for_each_motion(&self.reader, run, |motion| {
                if wanted(&motion) { sorter.push(ByKey(motion)) } else { Ok(()) }
            })?;
        }
        sorter.finish()
    }
}

#[expect(clippy::large_enum_variant, reason = "a query has one")]
enum Supply {
    All {
        objects: Sorted<ByKey>,
        pieces: SortedPieces,
    },
    /// Each is followed through the runs' tables. `rest` is what is left of `span` for the present one.
    Few {
        objects: vec::IntoIter<MotionRecord>,
        runs: Arc<Runs>,
        pieces: PieceFinder,
        span: Span,
        rest: Span,
    },
}

/// Gives each object's pieces in a span and perhaps some others, and then its newest report alone.
pub(super) struct Tracks {
    supply: Supply,
    /// Whether a latest-only index gives its last legs too, which are kept only for their velocity.
    pub gives_all_that_is_kept: bool,
    pub motion: MotionRecord,
    pub id: String,
    /// The last of several starts the next piece, or is the newest.
    pub fixes: Vec<Fix>,
}

impl Tracks {
    /// Of `only` one object, or else of all that may pass the snapshot's filter.
    pub fn new(snapshot: &Snapshot, only: Option<&str>, span: Span) -> Result<Self> {
        let runs = snapshot.runs()?;
        let few = match only {
            Some(id) => Some(vec![snapshot.motion_of(&runs, id)?]),
            None => snapshot.candidates(&runs, 1.0)?,
        };
        Self::of(snapshot, few, span)
    }

    /// Of a `few` objects, or else of all.
    pub fn of(snapshot: &Snapshot, few: Option<Vec<MotionRecord>>, span: Span) -> Result<Self> {
        let supply = match few {
            Some(objects) => {
                let runs = snapshot.runs()?;
                let pieces = PieceFinder::new(&runs.history);
                Supply::Few { objects: objects.into_iter(), runs, pieces, span, rest: span }
            }
            None => {
                let pieces = SortedPieces::new(snapshot, span, |_| true)?;
                Supply::All { objects: snapshot.objects()?, pieces }
            }
        };
        Ok(Self {
            supply,
            gives_all_that_is_kept: false,
            motion: bytemuck::Zeroable::zeroed(),
            id: String::new(),
            // As if an object had just ended.
            fixes: vec![Fix::default()],
        })
    }

    /// Moves on to the next piece, and says whether there is one.
    pub fn advance(&mut self, snapshot: &Snapshot) -> Result<bool> {
        snapshot.context().check_cancelled()?;
        let has_ended = self.fixes.len() == 1;
        match &mut self.supply {
            Supply::Few { objects, runs, pieces, span, rest } => {
                if has_ended {
                    let Some(motion) = objects.next() else { return Ok(false) };
                    self.id = snapshot.id_of(motion.key)?;
                    self.motion = motion;
                    self.fixes.clear();
                    *rest = *span;
                }
                let is_due = rest.from <= self.motion.last.time
                    && self.fixes.last().is_none_or(|last| last.time <= rest.to);
                let piece = is_due.then(|| {
                    pieces.find(&snapshot.reader, &runs.history, self.motion.key, rest.from)
                });
                self.fixes =
                    piece.transpose()?.flatten().map(|piece| piece.fixes).unwrap_or_default();
                rest.from = self.fixes.last().map_or(rest.from, |last| last.time + 1);
            }
            Supply::All { objects, pieces } => {
                if has_ended {
                    let Some(ByKey(motion)) = objects.next().transpose()? else { return Ok(false) };
                    self.id = snapshot.id_of(motion.key)?;
                    self.motion = motion;
                }
                self.fixes.clear();
                if pieces.peek().is_some_and(|key| key <= self.motion.key) {
                    pieces.next(snapshot, &mut self.fixes)?;
                }
            }
        }
        if self.fixes.is_empty() {
            let gives_leg =
                has_ended && self.gives_all_that_is_kept && snapshot.settings.latest_only;
            self.fixes.extend(
                self.motion.before().filter(|_| gives_leg).into_iter().chain([self.motion.last]),
            );
        }
        Ok(true)
    }

    pub fn is_newest(&self) -> bool {
        self.fixes.len() == 1
    }

    /// The reports that no later piece has.
    pub fn reports(&self) -> &[Fix] {
        &self.fixes[..(self.fixes.len() - 1).max(1)]
    }

    /// The path that starts at each of those.
    pub fn paths(&self, snapshot: &Snapshot) -> impl Iterator<Item = Path> {
        let rules = snapshot.rules;
        let onward =
            self.is_newest().then(|| self.motion.prediction(rules.coordinates).path(&rules));
        self.fixes
            .array_windows()
            .map(move |&[start, end]| Path::between(start, end, &rules))
            .chain(onward)
    }
}

/// The reports of one piece after another, object by object and in order of time.
pub(super) enum PieceSource {
    /// Whole tracks, each with its newest report alone at its end.
    Tracks(Box<Tracks>),
    Pieces(Box<SortedPieces>),
}

impl PieceSource {
    pub fn whole_tracks(snapshot: &Snapshot, span: Span) -> Result<Self> {
        Ok(Self::Tracks(Box::new(Tracks::new(snapshot, None, span)?)))
    }

    /// The pieces of `span` that are wanted and may pass the filter, and perhaps others.
    pub fn wanted(
        snapshot: &Snapshot,
        span: Span,
        is_wanted: impl Fn(&Packed<'_>) -> bool + Sync,
    ) -> Result<Self> {
        if snapshot.filter.is_some() {
            // The filter may leave so few objects that only their tracks are read.
            return Self::whole_tracks(snapshot, span);
        }
        Ok(Self::Pieces(Box::new(SortedPieces::new(snapshot, span, is_wanted)?)))
    }

    /// Replaces `fixes` with the reports of the next piece, and returns its object.
    #[inline]
    pub fn next(&mut self, snapshot: &Snapshot, fixes: &mut Vec<Fix>) -> Result<Option<Key>> {
        match self {
            Self::Pieces(pieces) => pieces.next(snapshot, fixes),
            Self::Tracks(tracks) => {
                let has_piece = tracks.advance(snapshot)?;
                fixes.clone_from(&tracks.fixes);
                Ok(has_piece.then_some(tracks.motion.key))
            }
        }
    }
}
