//! What the join finds, and who takes it.

use crate::Result;
use crate::geometry::{Bounds, Coordinates, LocalMetric, Path, Span};
use crate::index::names::Key;

pub(super) type KeyedPath = (Key, Path);

/// [Strands](super::strands) of two objects that may be within the distance at one of some `instants`.
///
/// For each time at which two objects are within the distance, some task is offered the two strands
/// that they are on, with a `least` that is no more than their distance then. Two strands may be
/// offered more than once.
pub(super) struct Candidate<'a> {
    /// The smaller key first. Each has at least one path.
    pub strands: [&'a [KeyedPath]; 2],
    pub instants: Span,
    pub least: f64,
}

/// Takes the candidates of one task, which come roughly in order of time.
pub(super) trait Consumer {
    fn offer(&mut self, candidate: Candidate<'_>) -> Result<()>;

    fn finish(&mut self) -> Result<()>;
}

/// The time that a path of one strand has in common with a path of the other.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// Where the paths are in their strands.
    places: [usize; 2],
    pub span: Span,
    /// Bounds on the distance during that time.
    pub least: f64,
    pub most: f64,
}

impl<'a> Candidate<'a> {
    #[inline]
    pub fn keys(&self) -> [Key; 2] {
        [self.strands[0][0].0, self.strands[1][0].0]
    }

    #[inline]
    pub fn paths(&self, overlap: &Overlap) -> [&'a Path; 2] {
        let [a, b] = overlap.places;
        [&self.strands[0][a].1, &self.strands[1][b].1]
    }

    /// When those paths start, which tells them from the pair's others.
    #[inline]
    pub fn starts(&self, overlap: &Overlap) -> [i64; 2] {
        self.paths(overlap).map(|path| path.start.time)
    }

    /// Replaces `found` with the overlaps in which the objects may be within `distance`, in order of time.
    /// Each has one of the instants, and is cut only to `interval`.
    pub fn find_overlaps(
        &self,
        interval: Span,
        distance: f64,
        coordinates: Coordinates,
        found: &mut Vec<Overlap>,
    ) {
        found.clear();
        let mut area = Bounds::EMPTY;
        for strand in self.strands {
            for (_, path) in strand {
                area = area.union(Bounds::at(path.start.place()));
            }
            let (_, last) = &strand[strand.len() - 1];
            area = area.union(Bounds::at(roughly_at(last, last.until.min(interval.to))));
        }
        let metric = LocalMetric::new(&area, coordinates);

        let mut places = [0; 2];
        while let Some((_, a)) = self.strands[0].get(places[0])
            && let Some((_, b)) = self.strands[1].get(places[1])
        {
            let from = a.start.time.max(b.start.time);
            let first = from.max(self.instants.from);
            if first > self.instants.to {
                break;
            }
            if a.owns(first) && b.owns(first) {
                let until = a.until.min(b.until);
                let span = Span { from: from.max(interval.from), to: until.min(interval.to) };
                let apart = |time: i64| {
                    let [a, b] = [roughly_at(a, time), roughly_at(b, time)];
                    [a[0] - b[0], a[1] - b[1]]
                };
                let [least, most] = metric.range(apart(span.from), apart(span.to));
                if least <= distance {
                    found.push(Overlap { places, span, least, most });
                }
            }
            // Where both end at once, a path that is no leg still meets the other strand's next path.
            let b_ends_first = b.until < a.until || b.until == a.until && !a.is_leg();
            places[usize::from(b_ends_first)] += 1;
        }
    }
}

/// Like [`Path::at`] to within rounding, with less work.
#[inline(always)]
fn roughly_at(path: &Path, time: i64) -> [f64; 2] {
    let share = path.offset(time) / path.pace.per;
    let [east, north] = path.pace.change;
    [path.start.x + east * share, path.start.y + north * share]
}
