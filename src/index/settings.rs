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
        }
    }
}

/// Which settings a user has given. A load neither warns of those nor takes them from the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chosen {
    pub max_gap: bool,
    pub horizon: bool,
    pub max_speed: Option<f64>,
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

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StoredSettings {
    flags: u64,
    /// Max gap, horizon and lookahead.
    durations: [i64; 3],
}

impl From<Settings> for StoredSettings {
    fn from(settings: Settings) -> Self {
        let Settings { coordinates, latest_only, max_gap, horizon, lookahead, plain_times } =
            settings;
        let flags = [
            (coordinates == Coordinates::Planar, PLANAR),
            (latest_only, LATEST_ONLY),
            (plain_times, PLAIN_TIMES),
        ];
        Self {
            flags: flags.iter().filter(|(set, _)| *set).map(|(_, flag)| flag).sum(),
            durations: [max_gap, horizon, lookahead].map(micros),
        }
    }
}

impl From<StoredSettings> for Settings {
    fn from(StoredSettings { flags, durations }: StoredSettings) -> Self {
        let [max_gap, horizon, lookahead] = durations.map(|micros| {
            (micros != UNLIMITED).then(|| Duration::from_micros(micros.max(0) as u64))
        });
        Self {
            coordinates: if flags & PLANAR == 0 {
                Coordinates::LonLat
            } else {
                Coordinates::Planar
            },
            latest_only: flags & LATEST_ONLY != 0,
            max_gap,
            horizon,
            lookahead,
            plain_times: flags & PLAIN_TIMES != 0,
        }
    }
}
