//! Who will come too close to whom, if all move on as predicted.

use rustc_hash::FxHashSet;

use super::motion_trees::{MotionTrees, Outlook};
use crate::Coordinates;
use crate::geometry::{Approach, Path, SearchBox, Span, closest_approach};

/// A report is near the feed's time if it is within the time that is looked ahead, or within so many microseconds.
const NEAR: i64 = 120_000_000;

/// How close two objects may come, in the next `ahead` microseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Separation {
    pub distance: f64,
    pub ahead: i64,
    /// In millimetres.
    pub vertical: Option<f64>,
}

/// An object's predicted path, and its altitude in millimetres.
#[derive(Clone, Copy)]
pub(super) struct Flight {
    pub path: Path,
    pub altitude: f64,
}

#[derive(Default)]
struct Mover {
    flight: Option<Flight>,
    /// Those that it is known to be in conflict with.
    opponents: FxHashSet<u32>,
}

pub(super) struct Conflicts {
    separation: Separation,
    coordinates: Coordinates,
    /// Each at the slot of its object.
    movers: Vec<Mover>,
    /// All paths twice: for reports near the feed's time, and for any others. The second costs nothing
    /// until such a report comes.
    near: MotionTrees,
    far: MotionTrees,
}

impl Conflicts {
    pub fn new(separation: Separation, coordinates: Coordinates) -> Self {
        Self {
            separation,
            coordinates,
            movers: Vec::new(),
            near: MotionTrees::new(Outlook::Ahead(separation.ahead as f64)),
            far: MotionTrees::new(Outlook::AnyTime),
        }
    }

    /// Says how an object moves on, or with `None` that it is absent.
    pub fn set(&mut self, slot: u32, flight: Option<Flight>) {
        self.movers.resize_with(self.movers.len().max(slot as usize + 1), Mover::default);
        self.movers[slot as usize].flight = flight;
        self.near.mark_changed(slot);
        self.far.mark_changed(slot);
    }

    /// The same for a new report, at the feed's time `now`. Returns the conflicts that it brings about.
    pub fn report(&mut self, slot: u32, flight: Option<Flight>, now: i64) -> Vec<(u32, Approach)> {
        self.set(slot, flight);
        let mut found = flight.map(|it| self.conflicts_of(slot, &it, now)).unwrap_or_default();
        let before = std::mem::take(&mut self.movers[slot as usize].opponents);
        for &other in &before {
            self.movers[other as usize].opponents.remove(&slot);
        }
        found.iter().for_each(|&(other, _)| self.know([slot, other]));
        found.retain(|(other, _)| !before.contains(other));
        found
    }

    /// Each pair that is known to be in conflict.
    pub fn known(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..)
            .zip(&self.movers)
            .flat_map(|(slot, mover)| mover.opponents.iter().map(move |&other| [slot, other]))
    }

    pub fn know(&mut self, [one, other]: [u32; 2]) {
        self.movers[one as usize].opponents.insert(other);
        self.movers[other as usize].opponents.insert(one);
    }

    fn conflicts_of(&mut self, slot: u32, flight: &Flight, now: i64) -> Vec<(u32, Approach)> {
        let Separation { distance, ahead, vertical } = self.separation;
        let Flight { path, altitude } = flight;
        let start = path.start;
        let span = Span { from: start.time, to: start.time.saturating_add(ahead).min(path.until) };
        let reach = distance + 4.0 * self.coordinates.distance_noise(start.point());
        let region = SearchBox::around(path.sweep(span), reach, self.coordinates);
        let is_near = start.time.abs_diff(now) <= ahead.max(NEAR) as u64;
        let trees = if is_near { &mut self.near } else { &mut self.far };
        let flight_of = |other: u32| self.movers[other as usize].flight.as_ref();
        let mut found = Vec::new();
        trees.search(
            &region,
            span,
            |other| Some(&flight_of(other)?.path),
            |other| {
                if let Some(theirs) = flight_of(other)
                    && other != slot
                    && vertical.is_none_or(|most| (altitude - theirs.altitude).abs() <= most)
                    && let Some(approach) =
                        closest_approach(path, &theirs.path, span, distance, self.coordinates)
                {
                    found.push((other, approach));
                }
            },
        );
        found
    }
}
