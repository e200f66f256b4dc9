//! Who is in a region.

use std::ops::ControlFlow::Continue;

use super::builder::Scope;
use super::evaluator::FilterEvaluator;
use super::{Answers, Kind, Query, Snapshot};
use crate::geometry::{Area, PreparedRegion, Region, SearchBox, Span};
use crate::index::answers::Occupant;
use crate::index::names::Key;
use crate::{Basis, Point, Position, Rect, Result, Time};

/// What [`Snapshot::find_within`] asks for.
#[derive(Clone, Debug)]
pub struct Within {
    pub(crate) region: Region,
    pub(crate) time: Time,
}

impl Kind for Within {
    type Answer = Occupant;

    fn run(&self, Scope { snapshot, .. }: Scope<'_>) -> Result<Answers<Occupant>> {
        Ok(match self.region.area {
            Area::Box(rect) => {
                let found = snapshot.within(rect, self.time)?.into_iter();
                Answers::of(found.map(|position| Ok(Occupant { position, zone: None })))
            }
            _ => Answers::listed(snapshot.within_region(&self.region, self.time)?),
        })
    }
}

/// Room for the objects in most boxes.
const USUAL_RESULTS: usize = 128;

impl Snapshot {
    /// The objects in `region` at `time`, in order of zone and then of id.
    ///
    #[doc = example!()]
    /// let circle = kinedex::query::Region::circle(Point::new(30.0, 0.0), 5.0);
    /// assert_eq!(snapshot.find_within(&circle, seconds(30.0)).to_vec()?[0].position.id, "east");
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn find_within(&self, region: impl Into<Region>, time: Time) -> Query<Within> {
        self.find(Within { region: region.into(), time })
    }

    /// The objects in `rect` at `time`, in order of id.
    ///
    /// It reads only the pages whose boxes meet the query. In the future those are fewest around the
    /// lookahead, and grow with the distance from it.
    ///
    #[doc = example!()]
    /// let found = snapshot.within(Rect::new(20.0, -5.0, 40.0, 15.0), seconds(30.0))?;
    /// assert_eq!((found[0].id.as_str(), found[0].point), ("east", Point::new(30.0, 0.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn within(&self, rect: Rect, time: Time) -> Result<Vec<Position>> {
        let (region, instant) = (SearchBox::new(rect, self.rules.coordinates)?, time.micros());
        let (mut found, mut evaluator) = (
            Vec::with_capacity(USUAL_RESULTS),
            (!self.is_plain()).then(|| FilterEvaluator::new(self)),
        );
        let _ = self.search(
            &*self.runs()?,
            (&region, Span::at(instant)),
            #[inline(always)]
            |key, path| {
                if path.owns(instant) {
                    let (point, basis) = self.place_on(&path, instant);
                    if region.contains(point)
                        && evaluator
                            .as_mut()
                            .map_or(Ok(true), |it| it.is_present(self, key, path, instant))?
                    {
                        found.push((key, point, basis));
                    }
                }
                Ok(Continue(()))
            },
        )?;
        let mut positions = Vec::with_capacity(found.len());
        let mut name = |&(key, point, basis): &(Key, Point, Basis)| {
            self.id_of(key).map(|id| positions.push(Position { id, time, point, basis }))
        };
        // Ids that are numbers can be put in order before they are spelt.
        let mut ranks = Vec::with_capacity(found.len());
        ranks.extend(found.iter().map_while(|hit| Some((hit.0.rank_as_text()?, hit))));
        if ranks.len() == found.len() {
            ranks.sort_unstable_by_key(|(rank, _)| *rank);
            ranks.into_iter().try_for_each(|(_, hit)| name(hit))?;
        } else {
            found.iter().try_for_each(name)?;
            sort_by_id(&mut positions);
        }
        Ok(positions)
    }

    fn within_region(&self, region: &Region, time: Time) -> Result<Vec<Occupant>> {
        let prepared = PreparedRegion::new(region, self.rules.coordinates)?;
        let instant = time.micros();
        let mut evaluator = FilterEvaluator::new(self);
        let mut zones = Vec::new();
        let mut found = Vec::new();
        let _ =
            self.search_prepared(&*self.runs()?, (&prepared, Span::at(instant)), |key, path| {
                zones.clear();
                if path.owns(instant) {
                    let point = self.rules.coordinates.to_point(path.at(instant));
                    prepared.zones_at(point, |zone| zones.push(zone));
                }
                if !zones.is_empty() && evaluator.is_present(self, key, path, instant)? {
                    let position = self.position_on(self.id_of(key)?, &path, time);
                    found.extend(zones.iter().map(|&zone| (zone, position.clone())));
                }
                Ok(Continue(()))
            })?;
        found.sort_unstable_by(|(zone, one), (other_zone, other)| {
            (zone, &one.id).cmp(&(other_zone, &other.id))
        });
        found.dedup();
        let occupant = |(zone, position)| Occupant { position, zone: region.zone(zone).cloned() };
        Ok(found.into_iter().map(occupant).collect())
    }
}

/// Most ids differ in their first eight bytes, which compare far sooner as one number.
fn sort_by_id(positions: &mut [Position]) {
    let start = |position: &Position| {
        let bytes = position.id.bytes().take(8).zip((0..8).rev());
        bytes.fold(0, |start, (byte, place)| start | u64::from(byte) << (8 * place))
    };
    positions.sort_by_cached_key(start);
    if positions.iter().any(|position| position.id.len() > 8 || position.id.ends_with('\0')) {
        for alike in positions.chunk_by_mut(|a, b| start(a) == start(b)) {
            alike.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        }
    }
}
