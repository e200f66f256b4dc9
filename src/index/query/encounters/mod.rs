//! Who meets whom: a join of the index with itself.
//!
//! | step | its job |
//! |---|---|
//! | [`cells`] | cuts space and time into cells whose paths fit in memory |
//! | [`slices`] | cuts a cell's time into the slices that are cheapest to sweep |
//! | [`join`] | shares the slices out, and shows a [consumer](candidate) each pair of paths that may be near |
//! | [`sweep`], [`columns`] | find those pairs in one slice |
//! | [`closest`] | the consumer that keeps each pair of objects at its closest |
//! | [`meetings`] | the consumer that keeps each time that a pair is together |
//! | [`merger`] | merges what the tasks have found |

mod candidate;
mod cells;
mod closest;
mod columns;
mod join;
mod meetings;
mod merger;
mod slices;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Snapshot, interval};
use crate::geometry::{Outline, PreparedRegion, Span};
use crate::{Encounter, Error, Result, Time};
use candidate::{Candidate, Consumer, KeyedPath};
use closest::Closest;
use join::Join;
use meetings::{Meetings, Together};
use merger::Merger;

/// Which pairs count, and when.
pub(crate) struct Pairing<'a> {
    pub distance: f64,
    pub span: Span,
    /// The most metres between their altitudes. The snapshot's filter must then ask for altitudes.
    pub vertical: Option<f64>,
    /// Only this object's.
    pub of: Option<&'a str>,
    /// Only while both are in it.
    pub outline: Option<&'a Outline>,
}

impl Snapshot {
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
        if !(0.0..f64::INFINITY).contains(&distance) {
            return Err(Error::invalid(format!(
                "the distance is {distance}, not a finite number from 0 up"
            )));
        }
        let join = Join::new(self, distance, interval(from, to)?)?;
        let merger = Merger::new(self.context());
        join.run(|| closest::consumer(&join, &merger))?;
        let (snapshot, mut pairs) = (self.clone(), Some(merger.finish()?));
        Ok(std::iter::from_fn(move || {
            let encounter = pairs.as_mut()?.next()?.and_then(|pair| snapshot.encounter(pair));
            if encounter.is_err() {
                pairs = None;
            }
            Some(encounter)
        }))
    }

    /// Shows `visit` each meeting that lasts at least `least`: its zone, its closest moment and its times.
    /// A pair's come together, in order of time.
    pub(crate) fn for_each_meeting(
        &self,
        pairing: &Pairing<'_>,
        least: i64,
        mut visit: impl FnMut(u32, Encounter, Span) -> Result<()>,
    ) -> Result<()> {
        self.meetings(pairing)?.try_for_each(|together| match together? {
            together if together.span.len() < least => Ok(()),
            Together { zone, closest, span } => visit(zone as u32, self.encounter(closest)?, span),
        })
    }

    /// Shows `visit` each pair's closest moment in all of its meetings in a zone.
    pub(crate) fn for_each_encounter(
        &self,
        pairing: &Pairing<'_>,
        mut visit: impl FnMut(u32, Encounter) -> Result<()>,
    ) -> Result<()> {
        let is_whole_paths = self.filter.as_ref().is_none_or(|filter| filter.altitudes.is_none());
        if is_whole_paths && pairing.of.is_none() && pairing.outline.is_none() {
            let [from, to] = [pairing.span.from, pairing.span.to].map(Time::clamped);
            return self.encounters(pairing.distance, from, to)?.try_for_each(|it| visit(0, it?));
        }
        // Meetings that overlap become one.
        let endless = self.meetings(pairing)?.map(|it| Ok(Together { span: Span::EVER, ..it? }));
        merger::merged(endless)
            .try_for_each(|it| it.and_then(|it| visit(it.zone as u32, self.encounter(it.closest)?)))
    }

    fn meetings(
        &self,
        pairing: &Pairing<'_>,
    ) -> Result<impl Iterator<Item = Result<Together>> + use<>> {
        let prepared = pairing
            .outline
            .map(|outline| PreparedRegion::new(outline, self.rules.coordinates))
            .transpose()?;
        let (mut join, merger) =
            (Join::new(self, pairing.distance, pairing.span)?, Merger::new(self.context()));
        join.cells.prepared = prepared.as_ref();
        let consumer = || Meetings::new(&join, &merger, pairing.vertical);
        match pairing.of {
            Some(id) => join.run_around(id, consumer())?,
            None => join.run(consumer)?,
        }
        merger.finish()
    }

    fn encounter(&self, pair: Closest) -> Result<Encounter> {
        let [a, b] = [self.id_of(pair.keys[0])?, self.id_of(pair.keys[1])?];
        let (a, b, place) = if a < b { (a, b, pair.places[0]) } else { (b, a, pair.places[1]) };
        let point = self.rules.coordinates.to_point(place);
        Ok(Encounter { a, b, time: Time::clamped(pair.time), distance: pair.distance, point })
    }
}
