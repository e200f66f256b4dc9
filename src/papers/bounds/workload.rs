//! Seeded motions, and queries on them that find few points.

use fastrand::Rng;

/// Points start in a cube of this side.
const SIDE: f64 = 100_000.0;
const TOP_SPEED: f64 = 100.0;
/// Queries ask about times from 0 to this, when speed has moved points about as far as they began.
pub const FARTHEST_TIME: f64 = 500.0;
const MEETING_TIME: f64 = FARTHEST_TIME / 2.0;
/// About how many points a box holds.
const FEW: f64 = 8.0;

/// The share of all pairs of uniform points that cross on one axis in the first unit of time.
pub const CROSSING_RATE: f64 = 2.0 / 3.0 * TOP_SPEED / SIDE;

/// About how long uniform points take to cross so many times, while few of the pairs have.
pub fn time_for_crossings(crossings: u64, points: u64) -> f64 {
    2.0 * crossings as f64 / (points as f64).powi(2) / CROSSING_RATE
}

/// For each of three axes, a position at time 0, a velocity and a quadratic term.
pub type Terms = [[f64; 3]; 3];

/// The motions and the queries of an experiment.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    /// Uniform positions and velocities, and small cubes at an instant.
    Uniform,
    /// The same during an interval in which a point moves about one side of a cube.
    Intervals,
    /// Boxes over half of the first axis, which only a second level can prune.
    WideAndThin,
    /// All points pass through one spot at one time, so that their duals lie on a line. Half of
    /// the queries just miss the meeting.
    Concurrent,
    /// Uniform with a quadratic term.
    Curved,
}

/// A box during an interval. A nearest-neighbour query takes its low corner and its start.
pub struct Question {
    pub from: f64,
    pub to: f64,
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Input {
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Intervals => "intervals",
            Self::WideAndThin => "wide and thin",
            Self::Concurrent => "concurrent",
            Self::Curved => "quadratic",
        }
    }

    pub fn motion(self, random: &mut Rng) -> Terms {
        let mut within = |size: f64| size * (2.0 * random.f64() - 1.0);
        [(); 3].map(|()| match (self, within(SIDE / 2.0), within(TOP_SPEED)) {
            (Self::Concurrent, _, speed) => [-speed * MEETING_TIME, speed, 0.0],
            (Self::Curved, start, speed) => [start, speed, within(TOP_SPEED / FARTHEST_TIME)],
            (_, start, speed) => [start, speed, 0.0],
        })
    }

    /// A query where the traffic is, on a structure of `points` points with this many axes.
    pub fn question(self, points: u64, axes: usize, random: &mut Rng) -> Question {
        self.question_at(random.f64() * FARTHEST_TIME, points, axes, random)
    }

    pub fn question_at(self, time: f64, points: u64, axes: usize, random: &mut Rng) -> Question {
        let low =
            self.motion(random).map(|[start, speed, bend]| start + time * (speed + time * bend));
        let share = FEW / points as f64;
        let side = |spread: f64| spread * share.powf((axes as f64).recip());
        let cube = |side: f64, duration: f64| Question {
            from: time,
            to: time + duration,
            low,
            high: low.map(|corner| corner + side),
        };
        match self {
            Self::Uniform | Self::Curved => cube(side(SIDE), 0.0),
            Self::Intervals => cube(side(SIDE), side(SIDE) / TOP_SPEED),
            Self::WideAndThin => {
                Question { high: [low[0] + SIDE, low[1] + SIDE * share, 0.0], ..cube(0.0, 0.0) }
            }
            Self::Concurrent if random.bool() => {
                Question { from: MEETING_TIME, to: MEETING_TIME, low: [1e-3; 3], high: [SIDE; 3] }
            }
            Self::Concurrent => cube(side(2.0 * TOP_SPEED * (time - MEETING_TIME).abs()), 0.0),
        }
    }
}

/// The form of a box among uniform points in the plane. All but `Large` hold few of them.
#[derive(Clone, Copy, PartialEq)]
pub enum Proportions {
    Square,
    /// Over half of the x axis.
    Wide,
    /// Over half of the y axis.
    Tall,
    /// A quarter of each axis.
    Large,
}

impl Proportions {
    /// A box within the square where the points start. One that is open starts near its top.
    pub fn question(self, points: u64, is_open_at_the_top: bool, random: &mut Rng) -> Question {
        let thin = (2.0 * FEW / points as f64).min(1.0);
        let [width, height] = match self {
            Self::Square => [(thin / 2.0).sqrt(); 2],
            Self::Wide => [0.5, thin],
            Self::Tall => [thin, 0.5],
            Self::Large => [0.25; 2],
        };
        let mut side = |share: f64| {
            let low = random.f64() * (1.0 - share) - 0.5;
            [low, low + share].map(|edge| edge * SIDE)
        };
        let open = [(0.5 - height) * SIDE, f64::INFINITY];
        let (x, y) = (side(width), if is_open_at_the_top { open } else { side(height) });
        Question { from: 0.0, to: 0.0, low: [x[0], y[0], 0.0], high: [x[1], y[1], 0.0] }
    }
}
