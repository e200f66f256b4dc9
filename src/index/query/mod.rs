//! Asking an index.

mod encounters;
mod nearest;
mod track;
mod within;

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use super::contents::{Root, Runs};
use super::history::{self, HistoryLeaf};
use super::motions::MotionLeaf;
use super::names::Key;
use super::{Basis, Info, Position, Settings};
use crate::geometry::{Path, Region, Rules, Span};
use crate::storage::{Pages, StoreReader};
use crate::{Error, Result, Time};

/// One commit of an [`Index`](super::Index), to ask questions of. Later commits do not change it.
///
/// All answers are exact, and boxes, intervals and distances are closed. Clones are cheap, and threads
/// may share one. While it lives, the file cannot reuse the space of what later commits replace.
#[derive(Clone)]
pub struct Snapshot {
    reader: StoreReader,
    root: Root,
    settings: Settings,
    rules: Rules,
}

impl Snapshot {
    pub(super) fn new(reader: StoreReader) -> Result<Self> {
        let root = Root::read(&reader)?.unwrap_or_else(Root::empty);
        let settings = Settings::from(root.settings);
        Ok(Self { reader, root, settings, rules: settings.rules() })
    }

    /// The settings that this snapshot answers by.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// The same commit under another max gap. The file keeps its own.
    #[must_use]
    pub fn with_max_gap(self, max_gap: Option<Duration>) -> Self {
        let settings = Settings { max_gap, ..self.settings };
        Self { settings, rules: settings.rules(), ..self }
    }

    /// The same commit under another horizon. The file keeps its own.
    #[must_use]
    pub fn with_horizon(self, horizon: Option<Duration>) -> Self {
        let settings = Settings { horizon, ..self.settings };
        Self { settings, rules: settings.rules(), ..self }
    }

    /// How much the index holds, and what that covers. It reads no page.
    pub fn info(&self) -> Info {
        Info {
            objects: self.root.objects,
            reports: self.root.reports,
            extent: self.root.coverage.extent(),
        }
    }

    /// The list is read through the pool for each query, so that each pays for all that it uses.
    fn runs(&self) -> Result<Runs> {
        Runs::read(&self.reader, &self.root)
    }

    fn id_of(&self, key: Key) -> Result<String> {
        self.root.names.id_of(&self.reader, key)
    }

    fn position_on(&self, id: String, path: &Path, time: Time) -> Position {
        let basis = match path.is_leg() {
            _ if path.start.time == time.micros() => Basis::Reported,
            true => Basis::Interpolated,
            false => Basis::Predicted,
        };
        Position { id, time, point: self.rules.coordinates.settle(path.at(time.micros())), basis }
    }

    /// Shows `visit` every path that is in `region` during `span`, and some others. It stops after
    /// the first leaf in which `visit` breaks off, and says so.
    fn search(
        &self,
        runs: &Runs,
        (region, span): (&Region, Span),
        mut visit: impl FnMut(Key, Path) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let (reader, rules) = (&self.reader, &self.rules);
        let query = (region, span, rules);
        let stopped = std::cell::Cell::new(false);
        let mut visit =
            |key, path| visit(key, path).map(|flow| stopped.set(flow.is_break() || stopped.get()));
        for run in &runs.history {
            let mut cancelled = run.cancelled.probe();
            for id in run
                .tree
                .leaves(reader, |cell| !stopped.get() && history::may_meet(cell, region, span))?
            {
                if !stopped.get() {
                    HistoryLeaf::parse(&reader.read(id)?)?.scan(
                        reader,
                        &mut cancelled,
                        query,
                        &mut visit,
                    )?;
                }
            }
        }
        for run in &runs.motions {
            let mut cancelled = run.cancelled.probe();
            let may_meet = |cell: &_| {
                run.notes.sweep(cell, span, rules).is_some_and(|swept| region.may_meet(&swept))
            };
            for id in run.tree.leaves(reader, |cell| !stopped.get() && may_meet(cell))? {
                if !stopped.get() {
                    MotionLeaf::parse(&reader.read(id)?)?.scan(
                        reader,
                        &mut cancelled,
                        query,
                        &mut visit,
                    )?;
                }
            }
        }
        Ok(if stopped.get() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}

fn interval(from: Time, to: Time) -> Result<Span> {
    if from > to {
        return Err(Error::invalid(format!(
            "the interval ends at {to}, before it starts at {from}"
        )));
    }
    Ok(Span { from: from.micros(), to: to.micros() })
}

/// The items of batches that `next_batch` makes until it has none. The first error is the last item.
fn stream<T>(
    mut next_batch: impl FnMut() -> Result<Option<Vec<T>>>,
) -> impl Iterator<Item = Result<T>> {
    let (mut batch, mut ended) = (Vec::new().into_iter(), false);
    std::iter::from_fn(move || {
        while batch.len() == 0 && !ended {
            match next_batch() {
                Ok(Some(items)) => batch = items.into_iter(),
                Ok(None) => ended = true,
                Err(error) => {
                    ended = true;
                    return Some(Err(error));
                }
            }
        }
        batch.next().map(Ok)
    })
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Snapshot")
            .field("settings", &self.settings)
            .field("info", &self.info())
            .finish_non_exhaustive()
    }
}
