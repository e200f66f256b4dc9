//! Asking an index.

/// Starts an example on the index that [`Snapshot`]'s page describes.
macro_rules! example {
    () => {
        r#" ```
 # use kinedex::{Point, Rect, Time};
 # let index = kinedex::Index::new(kinedex::Store::options().in_memory()?);
 # let mut load = kinedex::input::Loader::new([])?.begin(&index)?;
 # load.read("a.csv", &b"id,time,x,y\neast,0,0,0\neast,100,100,0\nwest,0,100,10\nwest,100,0,10"[..])?;
 # load.commit()?;
 # let (snapshot, seconds) = (index.snapshot()?, |time| Time::from_seconds(time).unwrap());"#
    };
}

mod attributes;
mod builder;
mod candidates;
mod cost;
mod encounters;
mod evaluator;
mod filter;
mod gaps;
mod hull;
mod merger;
mod neighbours;
mod pieces;
mod positions;
mod reports;
mod resampling;
#[cfg(feature = "cli")]
mod runs;
mod sample;
mod search;
mod simplified;
mod stays;
mod stops;
mod track;
mod tracks;
mod viewport;
mod within;

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub use attributes::Attributes;
pub use builder::{Answers, Kind, OverTime, Query};
pub use encounters::{Encounters, Meetings};
pub use filter::Filter;
pub use gaps::Gaps;
pub use hull::Hull;
pub use neighbours::Nearest;
pub use reports::Reports;
pub use resampling::Samples;
pub use simplified::Simplified;
pub use stays::Stays;
pub use stops::Stops;
pub use track::{PositionOf, Track};
pub use within::Within;

pub(crate) use builder::Scope;
pub(crate) use encounters::Pairs;
pub(crate) use filter::Mismatch;
pub(crate) use reports::Newest;
pub(crate) use viewport::{Budget, Figure};

use super::contents::{Root, Runs};
use super::names::Key;
use super::{Basis, Info, Limits, Position, Settings};
use crate::geometry::{Path, Rules, Span};
use crate::storage::{ExecutionContext, Pages, StoreReader};
use crate::{Error, Point, Result, Time};

/// One commit of an [`Index`](super::Index), to ask questions of. Later commits do not change it.
///
/// All answers are exact, and boxes, intervals and distances are closed. Clones are cheap, and threads
/// may share one. While it lives, the file cannot reuse the space of what later commits replace.
///
/// The `find_…` methods begin [typed queries](crate::query), which take regions, filters and other options.
/// The other methods are shorthands for the plainest of those.
///
/// An argument that makes no sense, such as an interval that ends before it starts, is
/// [`Error::Invalid`]. An iterator keeps the commit alive by itself, and ends after its first error.
///
/// The examples below ask a planar index of two objects. In the first 100 seconds `east` goes from
/// (0, 0) to (100, 0), and `west` from (100, 10) to (0, 10).
#[derive(Clone)]
pub struct Snapshot {
    reader: StoreReader,
    root: Root,
    settings: Settings,
    rules: Rules,
    runs: Arc<OnceLock<Arc<Runs>>>,
    filter: Option<Arc<filter::BoundFilter>>,
    /// The columns that it is taken to have, each with whether it is of text, if not its own.
    assumed: Option<Arc<[(String, bool)]>>,
}

impl Snapshot {
    pub(super) fn new(reader: StoreReader) -> Result<Self> {
        let root = Root::read(&reader)?.unwrap_or_else(Root::empty);
        let settings = root.settings();
        Ok(Self {
            reader,
            root,
            settings,
            rules: settings.rules(),
            runs: Arc::default(),
            filter: None,
            assumed: None,
        })
    }

    /// The settings that this snapshot answers by.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// The same commit under another max gap, or with `None` no limit. The file keeps its own.
    #[must_use]
    pub fn with_max_gap(self, max_gap: Option<Duration>) -> Self {
        let settings = Settings { max_gap, ..self.settings };
        self.with_settings(settings)
    }

    /// The same commit under another [`still_within`](Settings::still_within). The file keeps its own.
    #[must_use]
    pub fn with_still_within(self, still_within: Option<f64>) -> Self {
        let settings = Settings { still_within, ..self.settings };
        self.with_settings(settings)
    }

    /// The same commit under another [`still_for`](Settings::still_for). The file keeps its own.
    #[must_use]
    pub fn with_still_for(self, still_for: Option<Duration>) -> Self {
        let settings = Settings { still_for, ..self.settings };
        self.with_settings(settings)
    }

    /// The same commit under another horizon, or with `None` no limit. The file keeps its own.
    #[must_use]
    pub fn with_horizon(self, horizon: Option<Duration>) -> Self {
        let settings = Settings { horizon, ..self.settings };
        self.with_settings(settings)
    }

    pub(crate) fn with_limits(self, limits: Limits) -> Self {
        let settings = limits.applied_to(self.settings);
        self.with_settings(settings)
    }

    pub(crate) fn with_settings(self, settings: Settings) -> Self {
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

    pub(crate) fn commit(&self) -> u64 {
        self.reader.commit()
    }

    pub(crate) fn feed_state(&self) -> Result<Vec<u8>> {
        self.root.feed.read(&self.reader)
    }

    /// The id of an object in the [`Statistics`](super::Statistics) of a transaction.
    pub(crate) fn id_of_object(&self, object: i64) -> Result<String> {
        self.id_of(Key(object))
    }

    pub(crate) fn context(&self) -> &ExecutionContext {
        self.reader.context()
    }

    /// The list is decoded once, but its pages go through the pool for each query, which pays for all that it uses.
    fn runs(&self) -> Result<Arc<Runs>> {
        if let Some(runs) = self.runs.get() {
            return self.root.runs.touch(&self.reader).map(|()| runs.clone());
        }
        let runs = Arc::new(Runs::read(&self.reader, &self.root)?);
        Ok(self.runs.get_or_init(|| runs).clone())
    }

    fn id_of(&self, key: Key) -> Result<String> {
        self.root.names.id_of(&self.reader, key)
    }

    #[inline(always)]
    fn position_on(&self, id: String, path: &Path, time: Time) -> Position {
        let (point, basis) = self.place_on(path, time.micros());
        Position { id, time, point, basis }
    }

    #[inline(always)]
    fn place_on(&self, path: &Path, time: i64) -> (Point, Basis) {
        let basis = match path.is_leg() {
            _ if path.start.time == time => Basis::Reported,
            true => Basis::Interpolated,
            false => Basis::Predicted,
        };
        (self.rules.coordinates.to_point(path.at(time)), basis)
    }
}

pub(crate) fn interval(from: Time, to: Time) -> Result<Span> {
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
