//! Stays in any region.
//!
//! | module | its job |
//! |---|---|
//! | [`clip`] | finds the parts of stays, from whole pieces where their boxes settle it |
//! | [`parts`] | joins those into whole stays, in order |
//! | [`count`] | counts the objects that have a stay, which takes less than finding all stays |

mod clip;
mod count;
mod parts;

use std::time::Duration;

use self::clip::Clipper;
use self::parts::{SortedStays, StayPart};
use super::builder::{Scope, micros, recycle};
use super::{Answers, Kind, OverTime, Query, Snapshot};
use crate::geometry::Region;
use crate::{Rect, Result, Stay, Time};

/// What [`Snapshot::find_stays`] asks for.
#[derive(Clone, Debug)]
pub struct Stays {
    pub(crate) region: Region,
    pub(crate) min_duration: Duration,
}

impl Query<Stays> {
    /// Only those that last at least so long, once they are cut to the interval.
    pub fn min_duration(mut self, duration: Duration) -> Self {
        self.kind.min_duration = duration;
        self
    }
}

impl OverTime for Stays {}

impl Kind for Stays {
    type Answer = Stay;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Stay>> {
        let SortedStays { ids, mut parts } = Clipper::new(scope, &self.region)?.sorted_stays()?;
        let region = self.region.clone();
        let min_duration = micros(self.min_duration);
        Ok(Answers::new(move |spare: Option<Stay>| {
            let is_long = |part: &Result<StayPart>| {
                !part.as_ref().is_ok_and(|it| it.span.len() < min_duration)
            };
            let Some(part) = parts.find(is_long).transpose()? else { return Ok(None) };
            let (spare_id, spare_zone) = spare.map(|stay| (stay.id, stay.zone)).unzip();
            let same_zone = spare_zone.flatten().filter(|zone| zone.number() as u64 == part.zone);
            Ok(Some(Stay {
                id: recycle(spare_id, &ids[part.object.0 as usize]),
                enter: Time::clamped(part.span.from),
                exit: Time::clamped(part.span.to),
                zone: same_zone.or_else(|| region.zone(part.zone as u32).cloned()),
            }))
        }))
    }
}

impl Snapshot {
    /// Each unbroken time that an object spends in `region`, in order of zone, id and time. The search runs
    /// before the first comes.
    ///
    #[doc = example!()]
    /// let circle = kinedex::query::Region::circle(Point::new(50.0, 0.0), 5.0);
    /// let stays = snapshot.find_stays(&circle).until(seconds(100.0)).to_vec()?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(45.0), seconds(55.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_stays(&self, region: impl Into<Region>) -> Query<Stays> {
        self.find(Stays { region: region.into(), min_duration: Duration::ZERO })
    }

    /// Every stay in `rect` from `from` to `to`, in order of id and then of time.
    ///
    #[doc = example!()]
    /// let stays = snapshot.stays(Rect::new(20.0, 5.0, 40.0, 15.0), Time::MIN, seconds(100.0))?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(60.0), seconds(80.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn stays(&self, rect: Rect, from: Time, to: Time) -> Result<Vec<Stay>> {
        self.find_stays(rect).since(from).until(to).to_vec()
    }
}
