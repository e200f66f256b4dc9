//! What a file remembers about the meaning of its data.

use std::time::Duration;

use bytemuck::{Pod, Zeroable};

use crate::geometry::Rules;
use crate::{Coordinates, Time};

/// An index's settings. They are stored in the file by [`Transaction::configure`](super::Transaction::configure).
///
/// ```
/// use std::time::Duration;
///
/// let index = kinedex::Index::new(kinedex::Store::options().in_memory()?);
/// let mut transaction = index.begin()?;
/// let mut settings = transaction.settings();
/// settings.max_gap = Some(Duration::from_secs(1800));
/// transaction.configure(settings)?;
/// transaction.commit()?;
/// assert_eq!(index.snapshot()?.settings(), settings);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Lon/lat or planar. It cannot change while the index has objects.
    pub coordinates: Coordinates,
    /// Answer for each object only from its newest report on, so that size follows the objects and
    /// not the reports. It cannot change while the index has objects.
    pub latest_only: bool,
    /// An object is absent between two reports that are further apart than this. `None` is no limit.
    pub max_gap: Option<Duration>,
    /// A leg over the max gap is no gap if its ends are at most so far apart, and it lasts at most
    /// [`still_for`](Self::still_for). It is in metres, or in planar data's own units. `None` makes all gaps.
    pub still_within: Option<f64>,
    /// How long an object may lie still and silent. The default is a day, and `None` is no limit.
    pub still_for: Option<Duration>,
    /// An object is absent once this long has passed since its newest report. `None` is no limit.
    pub horizon: Option<Duration>,
    /// How far past the newest reports queries usually ask. It tunes speed, never answers.
    /// `None` takes half the usual time between an object's reports.
    pub lookahead: Option<Duration>,
    /// Times are plain numbers rather than dates. This only tells programs how to show them.
    pub plain_times: bool,
}

impl Settings {
    /// The defaults: full history, no max gap, and a horizon of an hour for lon/lat and none for the plane.
    pub fn new(coordinates: Coordinates) -> Self {
        let horizon = (coordinates == Coordinates::LonLat).then_some(Duration::from_secs(3600));
        Self {
            coordinates,
            latest_only: false,
            max_gap: None,
            still_within: None,
            still_for: Some(Duration::from_secs(86_400)),
            horizon,
            lookahead: None,
            plain_times: false,
        }
    }

    /// A time as a date, or as a plain number.
    pub(crate) fn show(&self, time: Time) -> String {
        if self.plain_times { format!("{time:#}") } else { time.to_string() }
    }

    pub(crate) fn rules(&self) -> Rules {
        Rules {
            coordinates: self.coordinates,
            max_gap: micros(self.max_gap),
            horizon: micros(self.horizon),
            still_within: self.still_within.unwrap_or(0.0),
            still_for: if self.still_within.is_some() { micros(self.still_for) } else { 0 },
        }
    }
}

/// No two times are this far apart, so it serves for no limit.
const UNLIMITED: i64 = i64::MAX;

pub(crate) fn micros(limit: Option<Duration>) -> i64 {
    // To the nearest, since a duration made from 0.3 s as a float may be a nanosecond short.
    limit.and_then(|limit| ((limit.as_nanos() + 500) / 1000).try_into().ok()).unwrap_or(UNLIMITED)
}

const PLANAR: u64 = 1;
const LATEST_ONLY: u64 = 2;
const PLAIN_TIMES: u64 = 4;
const HAS_STILL_WITHIN: u64 = 8;
const HAS_STILL_FOR: u64 = 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StoredSettings {
    flags: u64,
    /// Max gap, horizon and lookahead.
    durations: [i64; 3],
}

/// The settings that came with version 3. Each is 0 unless its flag is set.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StoredStillness {
    within: f64,
    duration: i64,
}

impl Settings {
    pub(super) fn to_stored(self) -> (StoredSettings, StoredStillness) {
        let has_still_for = self.still_for != Self::new(self.coordinates).still_for;
        let flags = [
            (self.coordinates == Coordinates::Planar, PLANAR),
            (self.latest_only, LATEST_ONLY),
            (self.plain_times, PLAIN_TIMES),
            (self.still_within.is_some(), HAS_STILL_WITHIN),
            (has_still_for, HAS_STILL_FOR),
        ];
        let settings = StoredSettings {
            flags: flags.iter().filter(|(set, _)| *set).map(|(_, flag)| flag).sum(),
            durations: [self.max_gap, self.horizon, self.lookahead].map(micros),
        };
        let stillness = StoredStillness {
            within: self.still_within.unwrap_or(0.0),
            duration: if has_still_for { micros(self.still_for) } else { 0 },
        };
        (settings, stillness)
    }

    pub(super) fn from_stored(stored: StoredSettings, stillness: StoredStillness) -> Self {
        let limit = |micros: i64| {
            (micros != UNLIMITED).then(|| Duration::from_micros(micros.max(0) as u64))
        };
        let is_set = |flag| stored.flags & flag != 0;
        let usual =
            Self::new(if is_set(PLANAR) { Coordinates::Planar } else { Coordinates::LonLat });
        let [max_gap, horizon, lookahead] = stored.durations.map(limit);
        Self {
            latest_only: is_set(LATEST_ONLY),
            max_gap,
            still_within: is_set(HAS_STILL_WITHIN).then_some(stillness.within),
            still_for: if is_set(HAS_STILL_FOR) {
                limit(stillness.duration)
            } else {
                usual.still_for
            },
            horizon,
            lookahead,
            plain_times: is_set(PLAIN_TIMES),
            ..usual
        }
    }
}

/// The limits of gaps and predictions that were given, to be stored by a load or used by one query.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub max_gap: Option<Option<Duration>>,
    pub horizon: Option<Option<Duration>>,
    pub still_within: Option<Option<f64>>,
    pub still_for: Option<Option<Duration>>,
}

impl Limits {
    pub fn applied_to(self, settings: Settings) -> Settings {
        Settings {
            max_gap: self.max_gap.unwrap_or(settings.max_gap),
            horizon: self.horizon.unwrap_or(settings.horizon),
            still_within: self.still_within.unwrap_or(settings.still_within),
            still_for: self.still_for.unwrap_or(settings.still_for),
            ..settings
        }
    }
}
