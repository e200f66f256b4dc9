//! Finds the parts of stays, on all cores.

use std::ops::ControlFlow::Continue;

use super::parts::{PartBatch, SortedStays, StayParts};
use crate::Result;
use crate::geometry::{Bounds, Coordinates, Fix, Path, PreparedRegion, Region, Span};
use crate::index::contents::Runs;
use crate::index::history::{self, PieceVisitor};
use crate::index::motions::MotionRecord;
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::index::query::Snapshot;
use crate::index::query::builder::Scope;
use crate::index::query::evaluator::{FilterEvaluator, Presence};
use crate::index::query::tracks::Tracks;
use crate::index::run;
use crate::storage::PageId;
use crate::system::{Pipeline, cores};

const LEAVES_IN_A_TASK: usize = 64;
/// A leaf may give a part for each of its pieces in each zone, so tasks with zones are smaller.
const LEAVES_IN_A_TASK_WITH_ZONES: usize = 8;
const PATHS_IN_A_TASK: usize = 1024;
const TASKS_PER_THREAD: usize = 4;
const MAX_TASKS: usize = 32;

/// Clips paths to the region and the interval of one query.
pub(super) struct Clipper<'a> {
    pub snapshot: &'a Snapshot,
    pub prepared: PreparedRegion<'a>,
    pub span: Span,
    has_zones: bool,
}

impl<'a> Clipper<'a> {
    pub fn new(scope: Scope<'a>, region: &'a Region) -> Result<Self> {
        let snapshot = scope.snapshot;
        let span = scope.span()?;
        let prepared = PreparedRegion::new(region, snapshot.rules.coordinates)?;
        Ok(Self { snapshot, prepared, span, has_zones: !region.list_zones().is_empty() })
    }

    pub fn scope(&self) -> run::Scope<'_> {
        (&self.prepared.search_box, self.span, &self.snapshot.rules)
    }

    pub fn sorted_stays(&self) -> Result<SortedStays> {
        let runs = self.snapshot.runs()?;
        let mut parts = StayParts::new(self.snapshot.context());
        if self.snapshot.is_plain() {
            self.clip_history(&runs, &mut parts)?;
            self.clip_predictions(&runs, &mut parts)?;
        } else if let Some(few) = self.candidates(&runs)? {
            self.clip_tracks(few, &mut parts)?;
        } else {
            self.clip_admitted_paths(&runs, &mut parts)?;
        }
        parts.finish(self.snapshot)
    }

    /// Shows `visit` the stays of an object while it is present on one path.
    #[inline]
    pub fn clip(&self, presence: &Presence, mut visit: impl FnMut(u32, Span)) -> Result<()> {
        let Some(span) = self.span.overlap(presence.span) else { return Ok(()) };
        self.prepared.stays(&presence.path, span, |zone, part| {
            // A leg's last instant is for the next path to give, which may fail the filter.
            if self.snapshot.filter.is_none() || presence.owns(part.from) {
                visit(zone, part);
            }
        })
    }

    /// Without a filter, each task reads some leaves by itself.
    fn clip_history(&self, runs: &Runs, parts: &mut StayParts<'_>) -> Result<()> {
        let snapshot = self.snapshot;
        let leaves_in = |run| snapshot.leaves_in(run, self.scope(), Some(&self.prepared));
        let leaves = runs.history.iter().map(leaves_in).collect::<Result<Vec<_>>>()?;
        let task_len = if self.has_zones { LEAVES_IN_A_TASK_WITH_ZONES } else { LEAVES_IN_A_TASK };
        let mut tasks = leaves
            .iter()
            .enumerate()
            .flat_map(|(run, leaves)| leaves.chunks(task_len).map(move |leaves| (run, leaves)));
        let clip = |(run, leaves): (usize, &[PageId])| {
            let mut pieces =
                PieceClipper { clipper: self, found: PartBatch::new(), fixes: Vec::new() };
            snapshot.scan_pieces(&runs.history[run], leaves, self.scope(), &mut pieces)?;
            Ok(pieces.found.joined())
        };
        if leaves.iter().map(Vec::len).sum::<usize>() <= task_len {
            return tasks.try_for_each(|task| parts.extend(clip(task)?));
        }
        Pipeline::run(&clip, |pipeline| {
            for task in tasks {
                pipeline.push(task);
                take_results(pipeline, most_tasks(), parts)?;
            }
            take_results(pipeline, 0, parts)
        })
    }

    fn clip_predictions(&self, runs: &Runs, parts: &mut StayParts<'_>) -> Result<()> {
        let mut found = PartBatch::new();
        let mut clip = |key: Key, path: Path| {
            self.prepared.stays(&path, self.span, |zone, part| found.add(zone, key, part))?;
            if found.len() >= PATHS_IN_A_TASK {
                parts.extend(std::mem::replace(&mut found, PartBatch::new()))?;
            }
            Ok(Continue(()))
        };
        let prepared = Some(&self.prepared);
        let _ = self.snapshot.search_half(&runs.motions, self.scope(), prepared, &mut clip)?;
        parts.extend(found)
    }

    fn candidates(&self, runs: &Runs) -> Result<Option<Vec<MotionRecord>>> {
        let snapshot = self.snapshot;
        if snapshot.filter.as_ref().is_none_or(|filter| filter.condition.is_none()) {
            return Ok(None);
        }
        let mut leaves = 0;
        for run in &runs.history {
            leaves += snapshot.leaves_in(run, self.scope(), Some(&self.prepared))?.len();
        }
        snapshot.candidates(runs, snapshot.share_of_leaves(leaves))
    }

    /// Walks the tracks of the `few` objects that can pass the filter.
    fn clip_tracks(&self, few: Vec<MotionRecord>, parts: &mut StayParts<'_>) -> Result<()> {
        let snapshot = self.snapshot;
        let mut evaluator = FilterEvaluator::new(snapshot);
        let mut tracks = Tracks::of(snapshot, Some(few), self.span)?;
        while tracks.advance(snapshot)? {
            let key = tracks.motion.key;
            let mut found = PartBatch::new();
            for path in tracks.paths(snapshot) {
                if let Some(presence) = evaluator.admit(snapshot, key, path)? {
                    self.clip(&presence, |zone, part| found.add(zone, key, part))?;
                }
            }
            parts.extend(found.joined())?;
        }
        Ok(())
    }

    /// This thread searches and evaluates the filter, and the others clip the paths that pass.
    fn clip_admitted_paths(&self, runs: &Runs, parts: &mut StayParts<'_>) -> Result<()> {
        let snapshot = self.snapshot;
        let mut evaluator = FilterEvaluator::new(snapshot);
        let clip = |presences: Vec<(Key, Presence)>| {
            let mut found = PartBatch::new();
            for (key, presence) in &presences {
                self.clip(presence, |zone, part| found.add(zone, *key, part))?;
            }
            Ok(found.joined())
        };
        Pipeline::run(&clip, |pipeline| {
            let mut waiting = Vec::new();
            let _ = snapshot.search_prepared(runs, (&self.prepared, self.span), |key, path| {
                if let Some(presence) = evaluator.admit(snapshot, key, path)? {
                    waiting.push((key, presence));
                }
                if waiting.len() == PATHS_IN_A_TASK {
                    pipeline.push(std::mem::take(&mut waiting));
                    take_results(pipeline, most_tasks(), parts)?;
                }
                Ok(Continue(()))
            })?;
            parts.extend(clip(waiting)?)?;
            take_results(pipeline, 0, parts)
        })
    }
}

fn most_tasks() -> usize {
    (TASKS_PER_THREAD * cores::count()).min(MAX_TASKS)
}

/// Takes the results of the oldest tasks, until at most `left` are under way.
fn take_results<'scope, Task: Send + 'scope>(
    pipeline: &mut Pipeline<'_, 'scope, Task, Result<PartBatch>>,
    left: usize,
    parts: &mut StayParts<'_>,
) -> Result<()> {
    while pipeline.len() > left
        && let Some(found) = pipeline.pop()
    {
        parts.extend(found?)?;
    }
    Ok(())
}

/// Clips pieces whose objects are present on all of their legs.
struct PieceClipper<'a> {
    clipper: &'a Clipper<'a>,
    found: PartBatch,
    /// Room for the reports of one piece.
    fixes: Vec<Fix>,
}

impl PieceClipper<'_> {
    /// Returns false if the piece has a gap or crosses the antimeridian, and so must go leg by leg.
    fn clip_to_polygons(&mut self, piece: &Packed<'_>, around: &Bounds<2>) -> Result<bool> {
        let Clipper { snapshot, prepared, span, .. } = self.clipper;
        let rules = &snapshot.rules;
        if rules.coordinates == Coordinates::LonLat && around.high[0] >= 180.0 {
            return Ok(false);
        }
        if !prepared.search_box.may_meet(around) {
            return Ok(true);
        }
        self.fixes.clear();
        self.fixes.extend(piece.fixes());
        history::verify(&self.fixes)?;
        if !self.fixes.array_windows().all(|&[start, end]| rules.joins(start, end)) {
            return Ok(false);
        }
        let key = piece.head.key;
        prepared.stays_along(&self.fixes, *span, |zone, part| self.found.add(zone, key, part));
        Ok(true)
    }
}

impl PieceVisitor for PieceClipper<'_> {
    #[inline]
    fn take_piece(&mut self, piece: &Packed<'_>, around: impl Fn() -> Bounds<2>) -> Result<bool> {
        let Clipper { snapshot, prepared, span, .. } = self.clipper;
        let around = around();
        if prepared.has_polygons() {
            return self.clip_to_polygons(piece, &around);
        }
        if !prepared.covers(&around) {
            return Ok(prepared.misses_circle(&around));
        }
        let Some(whole) = piece.unbroken_span(snapshot.rules.max_gap) else { return Ok(false) };
        if let Some(part) = whole.overlap(*span) {
            self.found.add(0, piece.head.key, part);
        }
        Ok(true)
    }

    #[inline]
    fn visit(&mut self, key: Key, path: Path) -> Result<()> {
        let Clipper { prepared, span, .. } = self.clipper;
        prepared.stays(&path, *span, |zone, part| self.found.add(zone, key, part))
    }
}
