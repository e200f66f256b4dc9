//! Who will come too close to whom: a kinetic index of all objects' predicted motions.
//!
//! Each object has a box around where it will be for a while, in an R-tree. The box is a certificate: it is
//! renewed when the feed's time nears its end, or when a report takes the object out of it.

use std::collections::BTreeSet;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashSet;

use crate::geometry::{Approach, Bounds, Path, Region, Span, closest_approach};
use crate::{Coordinates, Time};

/// The boxes serve reports that are at least this far ahead of the feed's time, and this far behind it.
const LEAST_LEAD: i64 = 1_000_000;
const LEAST_LAG: i64 = 300_000_000;
/// A new box has this share of its size to spare, so that most reports leave it as it is.
const SPARE: f64 = 0.15;
/// Areas of boxes within it are finite.
const FARTHEST: f64 = 1e150;

/// How close two objects may come, in the next `ahead` microseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Separation {
    pub distance: f64,
    pub ahead: i64,
    /// In millimetres.
    pub vertical: Option<f64>,
}

/// An object's predicted path, and its altitude in millimetres.
pub(super) type Flight = (Path, f64);

#[derive(Default)]
struct Mover {
    flight: Option<Flight>,
    bounds: Option<Bounds<2>>,
    /// When its box falls due.
    due: Option<i64>,
    /// Those that it is known to be in conflict with.
    rivals: FxHashSet<u32>,
}

pub(super) struct Conflicts {
    separation: Separation,
    coordinates: Coordinates,
    /// Each at the slot of its object.
    movers: Vec<Mover>,
    tree: RTree<GeomWithData<Rectangle<[f64; 2]>, u32>>,
    renewals: BTreeSet<(i64, u32)>,
    now: i64,
    lead: i64,
    lag: i64,
}

impl Conflicts {
    pub fn new(separation: Separation, coordinates: Coordinates) -> Self {
        Self {
            separation,
            coordinates,
            movers: Vec::new(),
            tree: RTree::new(),
            renewals: BTreeSet::new(),
            now: Time::MIN.micros(),
            lead: (separation.ahead / 4).max(LEAST_LEAD),
            lag: separation.ahead.max(LEAST_LAG),
        }
    }

    /// Moves on to the feed's time.
    pub fn advance(&mut self, now: i64) {
        self.now = self.now.max(now);
        while let Some(&(_, slot)) = self.renewals.first().filter(|(due, _)| *due < self.now) {
            self.certify(slot);
        }
    }

    /// Says how an object moves on, or with `None` that it is absent.
    pub fn set(&mut self, slot: u32, flight: Option<Flight>) {
        self.movers.resize_with(self.movers.len().max(slot as usize + 1), Mover::default);
        self.movers[slot as usize].flight = flight;
        self.certify(slot);
    }

    /// The same for a new report. Returns the conflicts that it brings about.
    pub fn report(&mut self, slot: u32, flight: Option<Flight>) -> Vec<(u32, Approach)> {
        self.set(slot, flight);
        let mut found = flight.map(|flight| self.conflicts_of(slot, &flight)).unwrap_or_default();
        let before = std::mem::take(&mut self.movers[slot as usize].rivals);
        for &other in &before {
            self.movers[other as usize].rivals.remove(&slot);
        }
        found.iter().for_each(|&(other, _)| self.know([slot, other]));
        found.retain(|(other, _)| !before.contains(other));
        found
    }

    /// Each pair that is known to be in conflict.
    pub fn known(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..)
            .zip(&self.movers)
            .flat_map(|(slot, mover)| mover.rivals.iter().map(move |&other| [slot, other]))
    }

    pub fn know(&mut self, [one, other]: [u32; 2]) {
        self.movers[one as usize].rivals.insert(other);
        self.movers[other as usize].rivals.insert(one);
    }

    fn conflicts_of(&self, slot: u32, (path, altitude): &Flight) -> Vec<(u32, Approach)> {
        let (Separation { distance, ahead, vertical }, start) = (self.separation, path.start);
        let span = Span { from: start.time, to: start.time.saturating_add(ahead).min(path.until) };
        let mut found = Vec::new();
        let mut test = |other: u32| {
            if let Some((theirs, level)) = &self.movers[other as usize].flight
                && other != slot
                && vertical.is_none_or(|most| (altitude - level).abs() <= most)
            {
                found.extend(
                    closest_approach(path, theirs, span, distance, self.coordinates)
                        .map(|it| (other, it)),
                );
            }
        };
        if (-self.lag..=self.lead).contains(&(start.time - self.now)) {
            let reach = distance + 4.0 * self.coordinates.distance_noise(start.point());
            let (Bounds { low, high }, repeats) =
                Region::around(path.sweep(span), reach, self.coordinates).one_copy();
            for turn in if repeats { &[0.0, -360.0, 360.0][..] } else { &[0.0] } {
                let corners =
                    [low, high].map(|[x, y]| [x + turn, y].map(|it| it.clamp(-FARTHEST, FARTHEST)));
                let near = self
                    .tree
                    .locate_in_envelope_intersecting(AABB::from_corners(corners[0], corners[1]));
                near.for_each(|entry| test(entry.data));
            }
        } else {
            // No box is for a time so far from the feed's.
            (0..self.movers.len() as u32).for_each(test);
        }
        found.sort_unstable_by_key(|(other, _)| *other);
        found.dedup_by_key(|(other, _)| *other);
        found
    }

    /// Gives an object a box for all that a report near the feed's time may ask, and for a while more.
    fn certify(&mut self, slot: u32) {
        let Mover { flight, bounds: old, due, .. } = self.movers[slot as usize];
        if let Some(due) = due {
            self.renewals.remove(&(due, slot));
        }
        let certificate = flight.and_then(|(path, _)| self.certificate(&path));
        let (swept, due) = certificate.unzip();
        let bounds =
            swept.map(|swept| old.filter(|old| fits(old, &swept)).unwrap_or_else(|| spared(swept)));
        if bounds != old {
            let entry =
                |Bounds { low, high }| GeomWithData::new(Rectangle::from_corners(low, high), slot);
            old.and_then(|old| self.tree.remove(&entry(old)));
            bounds.into_iter().for_each(|bounds| self.tree.insert(entry(bounds)));
        }
        self.renewals.extend(due.map(|due| (due, slot)));
        let mover = &mut self.movers[slot as usize];
        (mover.bounds, mover.due) = (bounds, due);
    }

    /// The box that `path` needs, and the feed's time up to which that will do.
    fn certificate(&self, path: &Path) -> Option<(Bounds<2>, i64)> {
        // The longer an object has been silent, the longer it is likely to stay so.
        let term = self.lead.max((self.now - path.start.time) / 4);
        let due = self.now.max(path.start.time).saturating_add(term);
        let until = due.saturating_add(self.lead).saturating_add(self.separation.ahead);
        let span =
            Span { from: self.now.saturating_sub(self.lag), to: until }.overlap(path.span())?;
        let Bounds { mut low, mut high } = path.sweep(span);
        if self.coordinates == Coordinates::LonLat {
            let turns = 360.0 * ((low[0] + 180.0) / 360.0).floor();
            let is_lap = high[0] - low[0] >= 360.0;
            (low[0], high[0]) =
                if is_lap { (-180.0, 180.0) } else { (low[0] - turns, high[0] - turns) };
            [low[1], high[1]] = [low[1], high[1]].map(|y| y.clamp(-90.0, 90.0));
        }
        let [low, high] = [low, high].map(|corner| corner.map(|it| it.clamp(-FARTHEST, FARTHEST)));
        let reaches_horizon = path.until <= until;
        Some((
            Bounds { low, high },
            if reaches_horizon { path.until.saturating_add(self.lag) } else { due },
        ))
    }
}

fn size(bounds: &Bounds<2>) -> f64 {
    bounds.side(0).max(bounds.side(1))
}

/// A box that is far too large, as after a jump, would be found by all.
fn fits(old: &Bounds<2>, swept: &Bounds<2>) -> bool {
    old.contains(swept) && size(old) <= 4.0 * size(swept)
}

fn spared(swept: Bounds<2>) -> Bounds<2> {
    let spare = SPARE * size(&swept);
    Bounds { low: swept.low.map(|it| it - spare), high: swept.high.map(|it| it + spare) }
}
