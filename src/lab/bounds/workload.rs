//! Seeded motions, and queries on them that find few points.

use std::f64::consts::TAU;

use fastrand::Rng;

/// Points start in a cube of this side.
const SIDE: f64 = 100_000.0;
const TOP_SPEED: f64 = 100.0;
/// Queries ask about times from 0 to this, when speed has moved points about as far as they began.
pub const FARTHEST_TIME: f64 = 500.0;
/// How many meetings concurrent points have, and how close they come.
const MEETINGS: u8 = 8;
const SPOT: f64 = 1.0;
/// Where a crowd stands on the first axis.
const CROWD: f64 = -2.0 * SIDE;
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
    /// The same during an interval in which a point moves up to a tenth of the space.
    Intervals,
    /// Boxes as wide as the data, and thin on the last axis.
    WideAndThin,
    /// The same, but two in five of the points stand far off, at the very height of the boxes. Only trees
    /// on the last axis within those on the first can prune that.
    BesideACrowd,
    /// The same with one in four. Among many points that is the worse, being just too many to read.
    BesideASmallCrowd,
    /// The points pass through a few small spots, each at its own time, and are asked about there and
    /// then. So their duals lie in thin bands, and queries run along inside those.
    Concurrent,
    /// The points fly off a ring along its tangents, so that each is on every envelope. They are asked
    /// about from outside.
    Ring,
    /// The same, asked about from the middle, to which all are about as near.
    InsideARing,
    /// Uniform, but within a millionth of the space on the first axis, which so tells no neighbours apart.
    OnAWall,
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
            Self::BesideACrowd => "wide beside a crowd",
            Self::BesideASmallCrowd => "wide beside a small crowd",
            Self::Concurrent => "concurrent",
            Self::Ring => "outside a ring",
            Self::InsideARing => "inside a ring",
            Self::OnAWall => "on a wall",
            Self::Curved => "quadratic",
        }
    }

    pub fn motion(self, random: &mut Rng) -> Terms {
        let mut within = |size: f64| size * (2.0 * random.f64() - 1.0);
        let bend = TOP_SPEED / FARTHEST_TIME;
        let uniform = [(); 3].map(|()| {
            [
                within(SIDE / 2.0),
                within(TOP_SPEED),
                if self == Self::Curved { within(bend) } else { 0.0 },
            ]
        });
        let in_the_crowd = [[CROWD + uniform[0][0], 0.0, 0.0], [0.0; 3], [0.0; 3]];
        match self {
            Self::BesideACrowd if random.u8(..5) < 2 => in_the_crowd,
            Self::BesideASmallCrowd if random.u8(..4) == 0 => in_the_crowd,
            Self::Concurrent => {
                let (time, place) = meeting(random);
                uniform.map(|[start, speed, _]| {
                    [place + SPOT * (start / SIDE + 0.5) - speed * time, speed, 0.0]
                })
            }
            Self::Ring | Self::InsideARing => {
                let (sin, cos) = (TAU * random.f64()).sin_cos();
                [
                    [SIDE / 2.0 * cos, -TOP_SPEED * sin, 0.0],
                    [SIDE / 2.0 * sin, TOP_SPEED * cos, 0.0],
                    [0.0; 3],
                ]
            }
            Self::OnAWall => [uniform[0].map(|term| term * 1e-6), uniform[1], uniform[2]],
            _ => uniform,
        }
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
            Self::Uniform | Self::Curved | Self::OnAWall => cube(side(SIDE), 0.0),
            Self::Intervals => cube(side(SIDE), SIDE / 10.0 / TOP_SPEED),
            Self::WideAndThin | Self::BesideACrowd | Self::BesideASmallCrowd => {
                let bottom = if self == Self::WideAndThin { low[axes - 1] } else { 0.0 };
                let [low, high] =
                    [(-SIDE, bottom), (SIDE, bottom + SIDE * share)].map(|(far, edge)| {
                        std::array::from_fn(|axis| if axis + 1 == axes { edge } else { far })
                    });
                Question { low, high, ..cube(0.0, 0.0) }
            }
            Self::Concurrent => {
                let (time, place) = meeting(random);
                let low = [(); 3].map(|()| place + SPOT * random.f64());
                Question {
                    from: time,
                    to: time,
                    low,
                    high: low.map(|corner| corner + side(SPOT) / 4.0),
                }
            }
            Self::Ring => Question { low: low.map(|place| 2.0 * place), ..cube(0.0, 0.0) },
            Self::InsideARing => Question { low: low.map(|place| 1e-6 * place), ..cube(0.0, 0.0) },
        }
    }
}

/// The time of one of the meetings, and its place on each axis.
fn meeting(random: &mut Rng) -> (f64, f64) {
    let number = random.u8(..MEETINGS);
    let share = |number: u8| f64::from(number % MEETINGS) / f64::from(MEETINGS);
    (FARTHEST_TIME * share(number), SIDE / 4.0 * share(3 * number))
}

/// Where the new motions of a long run of changes go.
#[derive(Clone, Copy, PartialEq)]
pub enum Churn {
    /// Anywhere, as the old ones did.
    Even,
    /// Each just past the last, at one spot and speed, which wears out one path of a tree.
    Crowding,
    /// Anywhere, but a thousand times as fast, so that each passes through many leaves of a trapezoidal map.
    Sprinting,
    /// Off a ring around the others, so that each joins every envelope.
    Circling,
}

impl Churn {
    pub fn name(self) -> &'static str {
        match self {
            Self::Even => "even churn",
            Self::Crowding => "crowding churn",
            Self::Sprinting => "sprinting churn",
            Self::Circling => "circling churn",
        }
    }

    /// How many times as fast as the old motions the new ones are, at most.
    pub fn haste(self) -> f64 {
        if self == Self::Sprinting { 1000.0 } else { 1.0 }
    }

    /// The new motion of the change with this number.
    pub fn motion(self, number: u64, random: &mut Rng) -> Terms {
        let input = if self == Self::Circling { Input::Ring } else { Input::Uniform };
        input.motion(random).map(|[start, speed, _]| match self {
            Self::Circling => [2.0 * start, 2.0 * speed, 0.0],
            Self::Crowding => [number as f64 * SPOT / 1000.0, 0.0, 0.0],
            _ => [start, speed * self.haste(), 0.0],
        })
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
    /// Over the whole y axis, and without width.
    Empty,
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
            Self::Empty => [0.0, 1.0],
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
