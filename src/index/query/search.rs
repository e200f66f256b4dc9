//! The two ways through both halves of the index: all that is in a region, and the best first.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use crate::geometry::{Bounds, Path, Point, PreparedRegion, SearchBox, Span};
use crate::index::contents::Runs;
use crate::index::history::{HistoryMeta, PieceVisitor, scan_leaf};
use crate::index::names::Key;
use crate::index::run::{BestFirst, BranchAndBound, Run, Scope, Searchable};
use crate::storage::{Page, PageId, Pages};
use crate::{Result, Time};

impl Snapshot {
    /// Shows `visit` every path that is in `region` during `span`, and some others. It stops after
    /// the first leaf in which `visit` breaks off, and says so.
    pub(super) fn search(
        &self,
        runs: &Runs,
        (region, span): (&SearchBox, Span),
        visit: impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        self.search_within(runs, (region, span), None, visit)
    }

    /// The same for any region, whose own shape prunes the trees.
    pub(super) fn search_prepared(
        &self,
        runs: &Runs,
        (prepared, span): (&PreparedRegion<'_>, Span),
        visit: impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        self.search_within(runs, (&prepared.search_box, span), Some(prepared), visit)
    }

    pub(super) fn search_within(
        &self,
        runs: &Runs,
        (region, span): (&SearchBox, Span),
        prepared: Option<&PreparedRegion<'_>>,
        mut visit: impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let scope = (region, span, &self.rules);
        match self.search_half(&runs.history, scope, prepared, &mut visit)? {
            Continue(()) => self.search_half(&runs.motions, scope, prepared, &mut visit),
            stopped => Ok(stopped),
        }
    }

    /// The same in one half of the index.
    pub(super) fn search_half<const D: usize, Meta: Searchable<D>>(
        &self,
        runs: &[Run<D, Meta>],
        scope: Scope<'_>,
        prepared: Option<&PreparedRegion<'_>>,
        visit: &mut impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        for run in runs {
            let mut tombstones = run.tombstones.probe();
            let flow = self.reader.read_each(&self.leaves_in(run, scope, prepared)?, |leaf| {
                leaf.fetch(leaf.len());
                let mut stops = false;
                Meta::scan(leaf, &self.reader, &mut tombstones, scope, |key, path| {
                    visit(key, path).map(|flow| stops |= flow.is_break())
                })?;
                Ok(if stops { Break(()) } else { Continue(()) })
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(Continue(()))
    }

    /// The leaves of `run` whose boxes meet the scope, and the region if there is one.
    #[inline]
    pub(super) fn leaves_in<const D: usize, Meta: Searchable<D>>(
        &self,
        run: &Run<D, Meta>,
        (region, span, rules): Scope<'_>,
        prepared: Option<&PreparedRegion<'_>>,
    ) -> Result<Vec<PageId>> {
        match prepared.filter(|it| !it.is_box()) {
            None => run.tree.leaves(
                &self.reader,
                #[inline(always)]
                |cell| {
                    run.meta.sweep(cell, span, rules).is_some_and(|swept| region.may_meet(&swept))
                },
            ),
            Some(prepared) => run.tree.leaves(&self.reader, |cell| {
                let swept = run.meta.sweep(cell, span, rules);
                swept.is_some_and(|swept| region.may_meet(&swept) && prepared.may_meet(&swept))
            }),
        }
    }

    /// Shows `visitor` the pieces in some `leaves` of `run`.
    pub(super) fn scan_pieces(
        &self,
        run: &Run<3, HistoryMeta>,
        leaves: &[PageId],
        scope: Scope<'_>,
        visitor: &mut impl PieceVisitor,
    ) -> Result<()> {
        let mut tombstones = run.tombstones.probe();
        let scan = |leaf: &Page| {
            leaf.fetch(leaf.len());
            scan_leaf(leaf, &self.reader, &mut tombstones, scope, visitor).map(Continue)
        };
        self.reader.read_each(leaves, scan).map(drop)
    }

    /// A leaf is scanned by jumps that depend on each other, so it pays to fetch all of it first.
    #[inline]
    fn read_leaf(&self, leaf: PageId) -> Result<Page> {
        self.reader.read(leaf).inspect(|page| page.fetch(page.len()))
    }

    /// Offers `goal` every object that can matter to it at `time`.
    pub(super) fn branch_and_bound(
        &self,
        runs: &Runs,
        time: Time,
        goal: &mut impl BranchAndBound,
    ) -> Result<()> {
        let time = time.micros();
        if self.is_plain() {
            self.branch_and_bound_in(&runs.history, time, goal)?;
            return self.branch_and_bound_in(&runs.motions, time, goal);
        }
        let mut filtered = Filtered {
            goal,
            snapshot: self,
            evaluator: FilterEvaluator::new(self),
            time,
            outcome: Ok(()),
        };
        self.branch_and_bound_in(&runs.history, time, &mut filtered)?;
        self.branch_and_bound_in(&runs.motions, time, &mut filtered).and(filtered.outcome)
    }

    fn branch_and_bound_in<const D: usize, Meta: Searchable<D>>(
        &self,
        runs: &[Run<D, Meta>],
        time: i64,
        goal: &mut impl BranchAndBound,
    ) -> Result<()> {
        let (reader, rules, span) = (&self.reader, &self.rules, Span::at(time));
        let mut leaves = BestFirst::new(reader, runs.iter().map(|run| run.tree));
        while let Some((run, leaf)) = leaves.next_leaf(
            reader,
            goal.limit(),
            #[inline(always)]
            |run, cell| goal.score(&runs[run].meta.sweep(cell, span, rules)?),
        )? {
            let tombstones = &mut runs[run].tombstones.probe();
            Meta::offer_leaf(&self.read_leaf(leaf)?, reader, tombstones, (time, rules), goal)?;
        }
        Ok(())
    }
}

/// A search that is offered only the objects that are present.
struct Filtered<'a> {
    goal: &'a mut dyn BranchAndBound,
    snapshot: &'a Snapshot,
    evaluator: FilterEvaluator,
    time: i64,
    outcome: Result<()>,
}

impl BranchAndBound for Filtered<'_> {
    fn score(&self, swept: &Bounds<2>) -> Option<f64> {
        self.goal.score(swept)
    }

    fn limit(&self) -> f64 {
        self.goal.limit()
    }

    fn region(&self) -> SearchBox {
        self.goal.region()
    }

    fn offer(&mut self, point: Point, key: Key, path: Path) {
        // A look-up costs more than finding that the object cannot matter.
        if self.goal.may_want(point) {
            match self.evaluator.is_present(self.snapshot, key, path, self.time) {
                Ok(true) => self.goal.offer(point, key, path),
                Ok(false) => {}
                Err(error) => self.outcome = Err(error),
            }
        }
    }

    fn narrow(&mut self) {
        self.goal.narrow();
    }
}
