//! What can be chosen about made-up data.

use std::time::Duration;

use crate::Point;

/// Objects that wander in a square. The same fields give the same rows.
#[derive(Clone, Copy, Debug)]
pub struct World {
    /// How many there are.
    pub objects: usize,
    /// How long they report for.
    pub duration: Duration,
    /// The usual time between an object's reports, which is at least a microsecond.
    pub interval: Duration,
    /// The side of the square, in metres.
    pub side: f64,
    /// The top speed, in metres a second.
    pub speed: f64,
    /// The middle of the square in degrees, or `None` for metres from its corner.
    pub centre: Option<Point>,
    /// How it is like real data.
    pub habits: Habits,
    /// Picks one of the possible worlds.
    pub seed: u64,
}

/// All but `hot_spots` are shares from 0 to 1. The default is a smooth fleet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Habits {
    /// Each report is made up to this share of an interval after its turn.
    pub uneven: f64,
    /// The objects that report only at a multiple of the interval.
    pub slow: f64,
    /// How many places the objects gather around.
    pub hot_spots: usize,
    /// The share of the time for which an object stands still.
    pub parked: f64,
    /// The reports after which an object falls silent for long.
    pub gaps: f64,
    /// The reports that are far from where their object is.
    pub jumps: f64,
    /// The reports that are written after later ones.
    pub late: f64,
}

impl Habits {
    /// Some of each, in about the measure of a city's taxis.
    pub const REALISTIC: Self = Self {
        uneven: 0.8,
        slow: 0.5,
        hot_spots: 12,
        parked: 0.4,
        gaps: 0.005,
        jumps: 0.002,
        late: 0.01,
    };
}
