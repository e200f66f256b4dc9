//! The two ways through both halves of the index: all that is in a region, and the best first.

use std::ops::ControlFlow::{self, Break, Continue};

use super::Snapshot;
use crate::geometry::{Bounds, Path, Region, Span};
use crate::index::contents::Runs;
use crate::index::names::Key;
use crate::index::run::{BestFirst, Run, Scope, Searchable};
use crate::storage::Pages;
use crate::{Point, Result, Time};

/// A search at one instant that narrows as it learns.
pub(super) trait Quest {
    /// Boxes are opened in this order, lowest first. `None` if nothing in `swept` can matter.
    fn score(&self, swept: &Bounds<2>) -> Option<f64>;

    /// No box with a higher score can matter.
    fn limit(&self) -> f64;

    /// Nothing outside this can matter.
    fn region(&self) -> Region {
        Region::EVERYWHERE
    }

    /// Takes note of an object that is at `point`.
    fn offer(&mut self, point: Point, key: Key, path: Path);

    /// Draws its conclusions from a leaf's worth of offers.
    fn narrow(&mut self);
}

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

    fn search_half<const D: usize, Notes: Searchable<D>>(
        &self,
        runs: &[Run<D, Notes>],
        scope @ (region, span, rules): Scope<'_>,
        visit: &mut impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let reader = &self.reader;
        for run in runs {
            let (mut cancelled, mut stops) = (run.cancelled.probe(), false);
            let may_meet = |cell: &_| {
                run.notes.sweep(cell, span, rules).is_some_and(|swept| region.may_meet(&swept))
            };
            for leaf in run.tree.leaves(reader, may_meet)? {
                Notes::scan(&reader.read(leaf)?, reader, &mut cancelled, scope, |key, path| {
                    visit(key, path).map(|flow| stops |= flow.is_break())
                })?;
                if stops {
                    return Ok(Break(()));
                }
            }
        }
        Ok(Continue(()))
    }

    /// Offers `quest` every object that can matter to it at `time`.
    pub(super) fn pursue(&self, runs: &Runs, time: Time, quest: &mut impl Quest) -> Result<()> {
        self.pursue_in_half(&runs.history, time.micros(), quest)?;
        self.pursue_in_half(&runs.motions, time.micros(), quest)
    }

    fn pursue_in_half<const D: usize, Notes: Searchable<D>>(
        &self,
        runs: &[Run<D, Notes>],
        time: i64,
        quest: &mut impl Quest,
    ) -> Result<()> {
        let (reader, rules, span) = (&self.reader, &self.rules, Span::at(time));
        let mut leaves = BestFirst::new(reader, runs.iter().map(|run| run.tree));
        while let Some((run, leaf)) = leaves.next_leaf(reader, quest.limit(), |run, cell| {
            quest.score(&runs[run].notes.sweep(cell, span, rules)?)
        })? {
            let (mut cancelled, scope) =
                (runs[run].cancelled.probe(), (&quest.region(), span, rules));
            Notes::scan(&reader.read(leaf)?, reader, &mut cancelled, scope, |key, path| {
                if path.owns(time) {
                    quest.offer(rules.coordinates.settle(path.at(time)), key, path);
                }
                Ok(())
            })?;
            quest.narrow();
        }
        Ok(())
    }
}
