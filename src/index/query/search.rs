//! The two ways through both halves of the index: all that is in a region, and the best first.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Snapshot;
use crate::geometry::{Path, Region, Span};
use crate::index::contents::Runs;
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
        (region, span): (&Region, Span),
        mut visit: impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let scope = (region, span, &self.rules);
        match self.search_half(&runs.history, scope, &mut visit)? {
            Continue(()) => self.search_half(&runs.motions, scope, &mut visit),
            stopped => Ok(stopped),
        }
    }

    fn search_half<const D: usize, Meta: Searchable<D>>(
        &self,
        runs: &[Run<D, Meta>],
        scope @ (region, span, rules): Scope<'_>,
        visit: &mut impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let reader = &self.reader;
        for run in runs {
            let (mut tombstones, mut stops) = (run.tombstones.probe(), false);
            let leaves = run.tree.leaves(
                reader,
                #[inline(always)]
                |cell| {
                    run.meta.sweep(cell, span, rules).is_some_and(|swept| region.may_meet(&swept))
                },
            );
            for leaf in leaves? {
                Meta::scan(&self.read_leaf(leaf)?, reader, &mut tombstones, scope, |key, path| {
                    visit(key, path).map(|flow| stops |= flow.is_break())
                })?;
                if stops {
                    return Ok(Break(()));
                }
            }
        }
        Ok(Continue(()))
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
        self.branch_and_bound_in(&runs.history, time.micros(), goal)?;
        self.branch_and_bound_in(&runs.motions, time.micros(), goal)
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
