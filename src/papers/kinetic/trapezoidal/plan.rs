//! Where a node of a map cuts its trapezoid. Nothing here does I/O.
//!
//! A wall must be crossed by few paths, since each of those is listed twice, and leave many on both
//! sides all of the time, or a wide query would read leaves that have nothing for it. Where the paths
//! are too tangled for one, an instant halves their events. Those then pay for the copies.

use super::node::{Branch, MapNode, Step};
use super::trapezoid::{Cut, Times, Trapezoid, sides};
use crate::papers::events::Line;

/// How many paths are tried as a wall.
const CANDIDATES: usize = 5;
/// At most one in so many of the paths cross a wall.
const CROSSERS: usize = 3;
/// At least one in so many stay on each side of it.
const RESIDENTS: usize = 8;
/// Parts are aimed at this share of their limit, which leaves room for the paths that cross.
const FILL: f64 = 0.8;

/// A path, and when it is in a trapezoid.
pub(super) type Stay = (Line, Times);

/// Cuts until no part has over `limit` of the `stays`, or there are `most` parts. Their branches are blank.
pub(super) fn plan(whole: &Trapezoid, stays: Vec<Stay>, limit: usize, most: usize) -> MapNode {
    let blank = Step::Child(Branch::default());
    let mut steps = vec![blank];
    let mut parts = vec![(0, *whole, stays)];
    while parts.len() < most {
        parts.sort_by_key(|(_, _, stays)| stays.len());
        let Some((place, part, stays)) = parts.pop_if(|(_, _, stays)| stays.len() > limit) else {
            break;
        };
        let pieces = (stays.len() as f64 / (FILL * limit as f64)).ceil();
        let Some(cut) = choose(&part, &stays, (pieces / 2.0).floor() / pieces) else { break };
        steps[place] = Step::Cut(cut, steps.len());
        let mut halves = [Vec::new(), Vec::new()];
        for (path, times) in stays {
            for (half, times) in halves.iter_mut().zip(cut.divide(&path, times)) {
                half.extend(times.map(|times| (path, times)));
            }
        }
        for (half, stays) in part.halves(&cut).into_iter().zip(halves) {
            parts.push((steps.len(), half, stays));
            steps.push(blank);
        }
    }
    MapNode { steps }
}

/// A wall with about this `share` of the paths before it, or else an instant.
fn choose(part: &Trapezoid, stays: &[Stay], share: f64) -> Option<Cut> {
    let [first, last] = part.times;
    let mut residents = Vec::from_iter(
        stays.iter().filter(|(_, times)| *times == part.times).map(|&(path, _)| path),
    );
    residents.sort_unstable_by(|a, b| a.order(b, first));
    let stride = 1 + residents.len() / 128;
    let start = ((share * residents.len() as f64) as usize).saturating_sub(CANDIDATES / 2 * stride);
    let walls = residents.iter().skip(start).step_by(stride).take(CANDIDATES);
    let best = walls
        .map(|wall| (Trial::of(wall, stays, part.times), wall))
        .min_by_key(|(trial, _)| trial.crossings.len());
    let mut events = Vec::new();
    if let Some((Trial { crossings, residents }, &wall)) = best {
        let is_balanced = residents.iter().all(|&side| side > 0 && side >= stays.len() / RESIDENTS);
        if is_balanced && crossings.len() <= stays.len() / CROSSERS {
            return Some(Cut::Wall(wall));
        }
        events = crossings;
    }
    for &(_, [from, to]) in stays {
        if from > first {
            events.push(from);
        }
        if to < last {
            events.push(to.next_up());
        }
    }
    events.sort_unstable_by(f64::total_cmp);
    events.get(events.len() / 2).copied().map(Cut::Instant)
}

/// What a wall would do.
struct Trial {
    /// When paths cross it.
    crossings: Vec<f64>,
    /// The paths that are on each side of it all of the time.
    residents: [usize; 2],
}

impl Trial {
    fn of(wall: &Line, stays: &[Stay], whole: Times) -> Self {
        let mut trial = Self { crossings: Vec::new(), residents: [0; 2] };
        for (path, times) in stays {
            match sides(path, wall, *times) {
                [Some(before), Some(after)] => trial.crossings.push(before[0].max(after[0])),
                [before, _] => {
                    trial.residents[usize::from(before.is_none())] += usize::from(*times == whole)
                }
            }
        }
        trial
    }
}
