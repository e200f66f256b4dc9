//! Joins the legs of an object that hardly moves, so that the sweep handles them as one.
//!
//! A *strand* is one path, or some legs in a row that all stay within the *slack* of one place. The sweep sees
//! a stand-in that rests on that place, and searches farther by the slack of both objects.

use super::KeyedPath;
use crate::geometry::{Bounds, Coordinates, Fix, LocalMetric, Path, Rules};

/// The slack, as a share of the distance. More makes longer strands, and more pairs that meet in vain.
const SLACK: f64 = 0.125;
/// The wider search pays only if the strands are at most this share of the paths.
const MOST_STRANDS: f64 = 0.75;

pub(super) struct Strands<'a> {
    paths: &'a [KeyedPath],
    /// Where each strand starts among the paths, and where the last ends. Empty if no legs are joined.
    starts: Vec<u32>,
    stand_ins: Vec<KeyedPath>,
    pub slack: f64,
}

impl<'a> Strands<'a> {
    /// Only neighbours in `paths` are joined, as the legs of a piece are.
    pub fn new(paths: &'a [KeyedPath], distance: f64, coordinates: Coordinates) -> Self {
        let slack = SLACK * distance;
        let mut starts = vec![0];
        let mut start = 0;
        while start < paths.len() {
            start += strand_len(&paths[start..], slack, coordinates);
            starts.push(start as u32);
        }
        if starts.len() as f64 > MOST_STRANDS * paths.len() as f64 {
            return Self { paths, starts: Vec::new(), stand_ins: Vec::new(), slack: 0.0 };
        }
        let strands = starts.array_windows().map(|&[from, to]| &paths[from as usize..to as usize]);
        let stand_ins = strands.map(|strand| stand_in(strand, coordinates)).collect();
        Self { paths, starts, stand_ins, slack }
    }

    /// A path for each strand. Its object is never farther from that than the slack.
    pub fn stand_ins(&self) -> &[KeyedPath] {
        if self.starts.is_empty() { self.paths } else { &self.stand_ins }
    }

    /// The paths of the strand whose stand-in is at `place`.
    #[inline]
    pub fn paths_of(&self, place: u32) -> &'a [KeyedPath] {
        let place = place as usize;
        match self.starts.get(place..place + 2) {
            Some(&[from, to]) => &self.paths[from as usize..to as usize],
            _ => &self.paths[place..=place],
        }
    }
}

/// How many of `paths` make a strand with the first.
#[inline]
fn strand_len(paths: &[KeyedPath], slack: f64, coordinates: Coordinates) -> usize {
    let follows = |[(key, leg), (next_key, next)]: &[KeyedPath; 2]| {
        key == next_key && leg.until == next.start.time && leg.is_leg() && next.is_leg()
    };
    if !paths.first_chunk().is_some_and(follows) {
        return 1;
    }
    let first = &paths[0].1;
    let metric = LocalMetric::around(first.start.point(), 2.0 * slack, coordinates);
    let mut bounds = leg_bounds(first);
    let stays_near = |pair: &&[KeyedPath; 2]| {
        bounds = bounds.union(leg_bounds(&pair[1].1));
        follows(pair) && metric.at_most([0.5 * bounds.side(0), 0.5 * bounds.side(1)]) <= slack
    };
    1 + paths.array_windows().take_while(stays_near).count()
}

fn stand_in(strand: &[KeyedPath], coordinates: Coordinates) -> KeyedPath {
    let [(key, first), .., (_, last)] = strand else { return strand[0] };
    let bounds = Bounds::around(strand.iter().map(|(_, leg)| leg_bounds(leg)));
    let middle_at = |time: i64| Fix { time, x: bounds.centre(0), y: bounds.centre(1) };
    let without_gaps = Rules::new(coordinates, i64::MAX, 0);
    (*key, Path::between(middle_at(first.start.time), middle_at(last.until), &without_gaps))
}

/// To within rounding.
#[inline]
fn leg_bounds(leg: &Path) -> Bounds<2> {
    let [east, north] = leg.pace.change;
    Bounds::at(leg.start.place()).union(Bounds::at([leg.start.x + east, leg.start.y + north]))
}
