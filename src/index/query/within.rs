//! Who is in a box.

use std::ops::ControlFlow::Continue;

use super::{Snapshot, interval};
use crate::geometry::{Region, Span};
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
        let (region, instant) = (Region::new(rect, self.rules.coordinates)?, time.micros());
        let mut found = Vec::with_capacity(USUAL_RESULTS);
        let _ = self.search(
            &*self.runs()?,
            (&region, Span::at(instant)),
            #[inline(always)]
            |key, path| {
                if path.owns(instant) {
                    let Position { point, basis, .. } =
                        self.position_on(String::new(), &path, time);
                    if region.contains(point) {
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

    /// Every stay in `rect` from `from` to `to`, in order of id and then of time.
    ///
    #[doc = example!()]
    /// let stays = snapshot.stays(Rect::new(20.0, 5.0, 40.0, 15.0), Time::MIN, seconds(100.0))?;
    /// assert_eq!((stays[0].enter, stays[0].exit), (seconds(60.0), seconds(80.0)));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn stays(&self, rect: Rect, from: Time, to: Time) -> Result<Vec<Stay>> {
        let (region, span) = (Region::new(rect, self.rules.coordinates)?, interval(from, to)?);
        let mut parts = Parts::default();
        let _ = self.search(&*self.runs()?, (&region, span), |key, path| {
            region.stays(&path, span, |part| parts.push(key, part)).map(Continue)
        })?;
        parts.join();
        let stay = |(key, span): (Key, Span)| {
            Ok(Stay {
                id: self.id_of(key)?,
                enter: Time::clamped(span.from),
                exit: Time::clamped(span.to),
            })
        };
        let mut stays = parts.spans.into_iter().map(stay).collect::<Result<Vec<_>>>()?;
        stays.sort_by(|a, b| a.id.cmp(&b.id));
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

/// The parts of stays, a path's at a time. They are joined as they grow, so memory follows the result.
#[derive(Default)]
struct Parts {
    spans: Vec<(Key, Span)>,
    joined: usize,
}

impl Parts {
    const MIN_UNJOINED: usize = 4096;

    #[inline]
    fn push(&mut self, key: Key, part: Span) {
        if !self.spans.last_mut().is_some_and(|last| absorb(last, (key, part))) {
            self.spans.push((key, part));
        }
        if self.spans.len() > 2 * self.joined + Self::MIN_UNJOINED {
            self.join();
        }
    }

    fn join(&mut self) {
        self.spans.sort_unstable_by_key(|(key, span)| (*key, span.from));
        self.spans.dedup_by(|later, earlier| absorb(earlier, *later));
        self.joined = self.spans.len();
    }
}

/// Extends `stay` by `part` if they are of one object and touch.
#[inline]
fn absorb((key, stay): &mut (Key, Span), (other, part): (Key, Span)) -> bool {
    let touches = *key == other && stay.overlap(part).is_some();
    if touches {
        *stay = Span { from: stay.from.min(part.from), to: stay.to.max(part.to) };
    }
    touches
}
