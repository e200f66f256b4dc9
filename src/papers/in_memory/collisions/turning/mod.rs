//! How long two bodies are sure to stay apart when one of them is tilted or spins.
//!
//! Their distance is then no polynomial. The certificate is a plane between them, and lasts until
//! bounds on how the corners can swing say that it may fail. The pair is then looked at again. Those
//! times close in on a touch quadratically, and pass a near miss in steps that grow
//! with the logarithm of its gap.

#[cfg(test)]
mod tests;

use super::body::Body;
use crate::geometry::interval::Interval;
use crate::geometry::{Shape, dot};
use crate::papers::events::{NEVER, first_when};

/// Bodies touch if they are within this share of the smaller one's size.
const TOLERANCE: f64 = 1e-9;
/// Or within this share of the numbers that place them.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

pub(super) type Vector = [f64; 3];

fn cross(a: Vector, b: Vector) -> Vector {
    [0, 1, 2]
        .map(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

fn norm(vector: Vector) -> f64 {
    vector.into_iter().fold(0.0, f64::hypot)
}

fn scaled(vector: Vector, factor: f64) -> Vector {
    vector.map(|part| part * factor)
}

/// `start` and so many times `step`.
fn stepped(start: Vector, step: Vector, times: f64) -> Vector {
    [0, 1, 2].map(|axis| start[axis] + times * step[axis])
}

fn unit(vector: Vector) -> Option<Vector> {
    Some(norm(vector)).filter(|&length| length > 0.0).map(|length| vector.map(|part| part / length))
}

/// Rodrigues' formula. `turn` lies along the axis, and is as long as the angle.
fn rotated(vector: Vector, turn: Vector) -> Vector {
    let Some(axis) = unit(turn) else { return vector };
    let (sin, cos) = norm(turn).sin_cos();
    stepped(
        stepped(scaled(vector, cos), cross(axis, vector), sin),
        axis,
        dot(axis, vector) * (1.0 - cos),
    )
}

/// A body's box at one time.
struct Pose {
    centre: Vector,
    axes: [Vector; 3],
    half_sides: Vector,
    spin: Vector,
}

impl Pose {
    fn of(body: &Body, time: f64) -> Self {
        let turn = scaled(body.spin, time - body.centre.since);
        let axis = |own: usize| {
            rotated(rotated([0, 1, 2].map(|at| f64::from(at == own)), body.tilt), turn)
        };
        Self {
            centre: body.centre.position(time),
            axes: [0, 1, 2].map(axis),
            half_sides: body.half_sides,
            spin: body.spin,
        }
    }

    fn local(&self, vector: Vector) -> Vector {
        self.axes.map(|axis| dot(axis, vector))
    }

    fn global(&self, vector: Vector) -> Vector {
        (0..3).fold([0.0; 3], |sum, axis| stepped(sum, self.axes[axis], vector[axis]))
    }

    /// From the centre. Each bit of a corner's number is its side on one axis.
    fn corners(&self) -> [Vector; 8] {
        let sign = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 };
        std::array::from_fn(|corner| {
            self.global([0, 1, 2].map(|axis| sign(corner, axis) * self.half_sides[axis]))
        })
    }

    /// How far it reaches from its centre along a unit vector.
    fn reach(&self, direction: Vector) -> f64 {
        dot(self.local(direction).map(f64::abs), self.half_sides)
    }

    /// For each edge of `other`, the direction from this box to the nearest point of that edge.
    fn directions_to(&self, other: &Self) -> impl Iterator<Item = Vector> {
        let apart = stepped(other.centre, self.centre, -1.0);
        let corners = other.corners().map(|corner| self.local(stepped(apart, corner, 1.0)));
        let edges = (0..8)
            .flat_map(|corner| [1, 2, 4].map(|bit| (corner, corner | bit)))
            .filter(|it| it.0 != it.1);
        edges.filter_map(move |(from, to)| {
            unit(self.global(self.way_to(corners[from], corners[to])))
        })
    }

    /// From the box to the nearest point of a segment, along its own axes.
    fn way_to(&self, start: Vector, end: Vector) -> Vector {
        let along = stepped(end, start, -1.0);
        let outside = |share: f64| {
            let point = stepped(start, along, share);
            [0, 1, 2].map(|axis| {
                point[axis] - point[axis].clamp(-self.half_sides[axis], self.half_sides[axis])
            })
        };
        // The slope of the squared distance rises, and is straight between the planes of the faces.
        let slope = |share: f64| dot(outside(share), along);
        let (mut falling, mut rising) = (0.0, 1.0);
        if slope(falling) >= 0.0 || slope(rising) <= 0.0 {
            return outside(if slope(falling) >= 0.0 { falling } else { rising });
        }
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let share = (sign * self.half_sides[axis] - start[axis]) / along[axis];
            if falling < share && share < rising {
                if slope(share) < 0.0 {
                    falling = share;
                } else {
                    rising = share;
                }
            }
        }
        // The way is at right angles to the segment. Near a touch, only a product gives that exactly.
        let beyond = outside(f64::midpoint(falling, rising));
        let free = (0..3).filter(|&axis| beyond[axis] == 0.0);
        let way = outside(
            falling + (rising - falling) * slope(falling) / (slope(falling) - slope(rising)),
        );
        match free.collect::<Vec<_>>()[..] {
            [edge] => {
                let across = cross([0, 1, 2].map(|axis| f64::from(axis == edge)), along);
                scaled(across, dot(across, way).signum())
            }
            _ => way,
        }
    }

    /// For each corner, a parabola in the time from now that stays above its height along `direction`.
    fn swings(&self, direction: Vector) -> [Vector; 8] {
        self.corners().map(|corner| {
            let velocity = cross(self.spin, corner);
            [
                dot(corner, direction),
                dot(velocity, direction),
                norm(cross(self.spin, direction)) * norm(velocity) / 2.0,
            ]
        })
    }
}

/// A time before which the two do not touch, or none if they do at `now`.
pub(super) fn apart_until(bodies: [&Body; 2], now: f64) -> Option<f64> {
    let [one, other] = bodies.map(|body| Pose::of(body, now));
    let apart = stepped(other.centre, one.centre, -1.0);
    let radii = bodies[0].radius + bodies[1].radius;
    // One of the nearest points of two boxes is on an edge, and the plane between those has the widest gap.
    let directions =
        one.directions_to(&other).chain(other.directions_to(&one).map(|back| scaled(back, -1.0)));
    let gaps = directions.map(|normal| {
        (dot(apart, normal) - one.reach(normal) - other.reach(normal) - radii, normal)
    });
    let (gap, normal) = gaps.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let sizes = bodies.map(Body::outer_radius);
    let numbers = norm(one.centre) + norm(other.centre) + sizes[0] + sizes[1];
    if gap <= TOLERANCE * sizes[0].min(sizes[1]) + ROUNDING * numbers {
        return None;
    }
    let term = |power: usize, body: &Body| {
        let curve = |axis| Shape::LARGEST.curve(&body.centre, axis).about(body.centre.elapsed(now));
        dot([0, 1, 2].map(|axis| Interval::middle(curve(axis).terms[power])), normal)
    };
    let [speed, bend, jerk] =
        [1, 2, 3].map(|power| term(power, bodies[1]) - term(power, bodies[0]));
    let swings = [one.swings(normal), other.swings(scaled(normal, -1.0))];
    // Without the terms that help, the gap is concave, and so closes once.
    let may_have_closed = |time: f64| {
        let elapsed = time - now;
        let height = |&[start, rate, swing]: &Vector| start + elapsed * (rate + elapsed * swing);
        let reach: f64 =
            swings.iter().map(|corners| corners.iter().map(height).fold(-NEVER, f64::max)).sum();
        let travel = elapsed * (speed + elapsed * (bend.min(0.0) + elapsed * jerk.min(0.0)));
        elapsed > 0.0 && dot(apart, normal) + travel <= reach + radii
    };
    Some(first_when(now + gap / speed.abs(), may_have_closed))
}
