//! Who is in a region.

use std::ops::ControlFlow::Continue;

use super::evaluator::FilterEvaluator;
use super::{Snapshot, interval};
use crate::geometry::{Outline, PreparedRegion, SearchBox, Span};
use crate::index::names::Key;
use crate::{Basis, Point, Position, Rect, Result, Stay, Time};

/// Room for the objects in most boxes.
const USUAL_RESULTS: usize = 128;

impl Snapshot {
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

    /// The same for any region, with the number of each one's zone, in order of that.
    pub(crate) fn within_outline(
        &self,
        outline: &Outline,
        time: Time,
    ) -> Result<Vec<(u32, Position)>> {
        let (prepared, instant) =
            (PreparedRegion::new(outline, self.rules.coordinates)?, time.micros());
        let (mut evaluator, mut zones, mut found) =
            (FilterEvaluator::new(self), Vec::new(), Vec::new());
        let _ =
            self.search_prepared(&*self.runs()?, (&prepared, Span::at(instant)), |key, path| {
                zones.clear();
                if path.owns(instant) {
                    prepared.zones_at(self.rules.coordinates.to_point(path.at(instant)), |zone| {
                        zones.push(zone)
                    });
                }
                if !zones.is_empty() && evaluator.is_present(self, key, path, instant)? {
                    let position = self.position_on(self.id_of(key)?, &path, time);
                    found.extend(zones.iter().map(|&zone| (zone, position.clone())));
                }
                Ok(Continue(()))
            })?;
        found.sort_unstable_by(|a, b| (a.0, &a.1.id).cmp(&(b.0, &b.1.id)));
        found.dedup();
        Ok(found)
    }

    /// Every stay in `rect` from `from` to `to`, in order of id and then of time.
    ///
    #[doc = example!()]
    /// let stays = snapshot.stays(Rect::new(20.0, 5.0, 40.0, 15.0), Time::MIN, seconds(100.0))?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(60.0), seconds(80.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn stays(&self, rect: Rect, from: Time, to: Time) -> Result<Vec<Stay>> {
        let mut stays = Vec::new();
        self.for_each_stay(&Outline::Box(rect), interval(from, to)?, |_, id, span| {
            stays.push(Stay {
                id: id.to_owned(),
                enter: Time::clamped(span.from),
                exit: Time::clamped(span.to),
            });
            Ok(())
        })?;
        Ok(stays)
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
