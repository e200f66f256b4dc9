//! Who meets whom: a join of the index with itself.
//!
//! | step | its job |
//! |---|---|
//! | [`cells`] | cuts space and time into cells whose paths fit in memory |
//! | [`strands`] | joins the legs of objects that hardly move, so that they are swept as one |
//! | [`slices`] | cuts a cell's time into the slices that are cheapest to sweep |
//! | [`join`] | shares the slices out, and shows a [consumer](candidate) each pair of strands that may be near |
//! | [`sweep`], [`columns`] | find those pairs in one slice |
//! | [`closest`] | the consumer that keeps each pair of objects at its closest |
//! | [`meetings`] | the consumer that keeps each time that a pair is together |

mod candidate;
mod cells;
mod closest;
mod columns;
mod join;
mod meetings;
mod slices;
mod strands;
mod sweep;
#[cfg(test)]
mod tests;

use std::time::Duration;

use super::builder::{Scope, checked_length, micros};
use super::merger::{Merger, merged};
use super::{Answers, Filter, Kind, OverTime, Query, Snapshot};
use crate::geometry::{PreparedRegion, Region, Span};
use crate::index::answers::Meeting;
use crate::{Encounter, Result, Time};
use candidate::{Candidate, Consumer, KeyedPath};
use closest::Closest;
use join::Join;
use meetings::{MeetingFinder, Together};

/// Which pairs count.
#[derive(Clone, Debug)]
pub(crate) struct Pairs {
    pub distance: f64,
    /// The most metres between their altitudes. The snapshot's filter must then ask for altitudes.
    pub vertical: Option<f64>,
    /// Only this object's.
    pub of: Option<String>,
    /// Only while both are in it.
    pub region: Option<Region>,
}

/// What [`Snapshot::find_encounters`] asks for.
#[derive(Clone, Debug)]
pub struct Encounters {
    pub(crate) pairs: Pairs,
}

/// What [`Snapshot::find_meetings`] asks for.
#[derive(Clone, Debug)]
pub struct Meetings {
    pub(crate) pairs: Pairs,
    pub(crate) min_duration: Duration,
}

macro_rules! queries_of_pairs {
    ($($kind:ty)*) => {$(
        impl OverTime for $kind {}

        impl Query<$kind> {
            /// Only while both objects are in `region`. If that has zones, each is asked by itself.
            pub fn inside(mut self, region: impl Into<Region>) -> Self {
                self.kind.pairs.region = Some(region.into());
                self
            }

            /// Only the pairs of the object `id`, which reads only around its track.
            pub fn of(mut self, id: impl Into<String>) -> Self {
                self.kind.pairs.of = Some(id.into());
                self
            }

            /// Only while both altitudes are known, and differ by at most so many metres.
            pub fn vertical(mut self, metres: f64) -> Self {
                self.kind.pairs.vertical = Some(metres);
                self.filter(Filter::has_altitude())
            }
        }
    )*};
}

queries_of_pairs!(Encounters Meetings);

impl Query<Meetings> {
    /// Only those that last at least so long, once they are cut to the interval.
    pub fn min_duration(mut self, duration: Duration) -> Self {
        self.kind.min_duration = duration;
        self
    }
}

impl Kind for Encounters {
    type Answer = Encounter;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Encounter>> {
        let span = scope.span()?;
        let snapshot = scope.snapshot.clone();
        let Pairs { distance, of, region, .. } = self.pairs.clone();
        if snapshot.admits_whole_paths() && of.is_none() && region.is_none() {
            let join = Join::new(scope.snapshot, checked_length("distance", distance)?, span)?;
            let merger = Merger::new(scope.snapshot.context());
            join.run(|| closest::consumer(&join, &merger))?;
            return Ok(Answers::of(merger.finish()?.map(move |pair| snapshot.encounter(pair?))));
        }
        // With all times, a pair's meetings in one zone overlap, and so become one.
        let meetings = snapshot.times_together(&self.pairs, span)?;
        let endless = meetings.map(|it| Ok(Together { span: Span::EVER, ..it? }));
        Ok(Answers::of(merged(endless).map(move |it| snapshot.encounter_in(region.as_ref(), &it?))))
    }
}

impl Kind for Meetings {
    type Answer = Meeting;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Meeting>> {
        let snapshot = scope.snapshot.clone();
        let region = self.pairs.region.clone();
        let min_duration = micros(self.min_duration);
        let found = snapshot.times_together(&self.pairs, scope.span()?)?;
        let long =
            found.filter(move |it| !it.as_ref().is_ok_and(|it| it.span.len() < min_duration));
        Ok(Answers::of(long.map(move |together| {
            let together = together?;
            let Encounter { a, b, time, distance, point, zone } =
                snapshot.encounter_in(region.as_ref(), &together)?;
            let [start, end] = [together.span.from, together.span.to].map(Time::clamped);
            Ok(Meeting { a, b, start, end, time, distance, point, zone })
        })))
    }
}

impl Pairs {
    fn within(distance: f64) -> Self {
        Self { distance, vertical: None, of: None, region: None }
    }
}

impl Snapshot {
    /// Each pair of objects that come within `distance`, once, at their closest. The search runs before the
    /// first comes, and they come in no stated order.
    ///
    #[doc = example!()]
    /// let met = snapshot.find_encounters(15.0).of("east").to_vec()?;
    /// assert_eq!((met[0].time, met[0].distance), (seconds(50.0), 10.0));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_encounters(&self, distance: f64) -> Query<Encounters> {
        self.find(Encounters { pairs: Pairs::within(distance) })
    }

    /// Each unbroken time in which a pair of objects is within `distance`. The search runs before the first
    /// comes. Those of one pair come together, in order of time.
    ///
    #[doc = example!()]
    /// let meetings = snapshot.find_meetings(26.0).to_vec()?;
    /// assert_eq!((meetings[0].start, meetings[0].end), (seconds(38.0), seconds(62.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_meetings(&self, distance: f64) -> Query<Meetings> {
        self.find(Meetings { pairs: Pairs::within(distance), min_duration: Duration::ZERO })
    }

    /// Each pair of objects that come within `distance` from `from` to `to`, once, at their closest.
    ///
    /// `distance` is in metres for lon/lat, else in the data's units. The search runs before this
    /// returns. Its cost follows the legs in the interval and the pairs found, and memory stays
    /// bounded. The pairs come in no stated order.
    ///
    #[doc = example!()]
    /// let met = snapshot.encounters(15.0, Time::MIN, seconds(100.0))?.next().transpose()?;
    /// assert_eq!(met.map(|met| (met.time, met.distance)), Some((seconds(50.0), 10.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn encounters(
        &self,
        distance: f64,
        from: Time,
        to: Time,
    ) -> Result<impl Iterator<Item = Result<Encounter>> + Send + Sync + use<>> {
        let scope = Scope { snapshot: self, from: Some(from), to: Some(to) };
        Encounters { pairs: Pairs::within(distance) }.run(scope)
    }

    /// Whether an object is present either on all of a path or on none of it.
    fn admits_whole_paths(&self) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.altitudes.is_none())
    }

    fn times_together(
        &self,
        pairs: &Pairs,
        span: Span,
    ) -> Result<impl Iterator<Item = Result<Together>> + use<>> {
        let prepare = |region| PreparedRegion::new(region, self.rules.coordinates);
        let prepared = pairs.region.as_ref().map(prepare).transpose()?;
        let vertical =
            pairs.vertical.map(|it| checked_length("vertical distance", it)).transpose()?;
        let mut join = Join::new(self, checked_length("distance", pairs.distance)?, span)?;
        join.cells.prepared = prepared.as_ref();
        let merger = Merger::new(self.context());
        // The cells hold only paths that pass the filter, but a search around one object finds others too.
        let is_admitted = pairs.of.is_none() && self.admits_whole_paths() || self.is_plain();
        let is_unrestricted = is_admitted && prepared.is_none() && vertical.is_none();
        let consumer = || MeetingFinder::new(&join, &merger, vertical, is_unrestricted);
        match &pairs.of {
            Some(id) => join.run_around(id, consumer())?,
            None => join.run(consumer)?,
        }
        merger.finish()
    }

    fn encounter_in(&self, region: Option<&Region>, together: &Together) -> Result<Encounter> {
        let zone = region.and_then(|region| region.zone(together.zone as u32)).cloned();
        Ok(Encounter { zone, ..self.encounter(together.closest)? })
    }

    fn encounter(&self, pair: Closest) -> Result<Encounter> {
        let [a, b] = [self.id_of(pair.keys[0])?, self.id_of(pair.keys[1])?];
        let (a, b, place) = if a < b { (a, b, pair.places[0]) } else { (b, a, pair.places[1]) };
        let point = self.rules.coordinates.to_point(place);
        Ok(Encounter {
            a,
            b,
            time: Time::clamped(pair.time),
            distance: pair.distance,
            point,
            zone: None,
        })
    }
}
