//! Who meets whom: a join of the index with itself.
//!
//! | step | its job |
//! |---|---|
//! | [`cells`] | cuts space and time into cells whose paths fit in memory |
//! | [`slices`] | cuts a cell's time into the slices that are cheapest to sweep |
//! | [`join`] | shares the slices out, and shows a [consumer](candidate) each pair of paths that may be near |
//! | [`sweep`], [`columns`] | find those pairs in one slice |
//! | [`closest`] | the consumer that keeps each pair of objects at its closest |

mod candidate;
mod cells;
mod closest;
mod columns;
mod join;
mod slices;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Snapshot, interval};
use crate::{Encounter, Error, Result, Time};
use candidate::{Candidate, Consumer, KeyedPath};
use closest::{Closest, Ledger};
use join::Join;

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
        let ledger = Ledger::new(&join);
        join.run(|| ledger.consumer())?;
        let (snapshot, mut pairs) = (self.clone(), Some(ledger.finish()?));
        Ok(std::iter::from_fn(move || {
            let encounter = pairs.as_mut()?.next()?.and_then(|pair| snapshot.encounter(pair));
            if encounter.is_err() {
                pairs = None;
            }
            Some(encounter)
        }))
    }

    fn encounter(&self, pair: Closest) -> Result<Encounter> {
        let [a, b] = [self.id_of(pair.keys[0])?, self.id_of(pair.keys[1])?];
        let (a, b, place) = if a < b { (a, b, pair.places[0]) } else { (b, a, pair.places[1]) };
        let point = self.rules.coordinates.to_point(place);
        Ok(Encounter { a, b, time: Time::clamped(pair.time), distance: pair.distance, point })
    }
}
