//! The time that a map covers: so many crossings on each side of now.
//!
//! Counting them one by one would cost far more than the map does. So each path is held against a few
//! others, chosen at random. A batch then shows as 64 crossings or more, whatever the motions, and is
//! four times the events that must be seen, so the estimate would have to be four deviations off to see
//! too few.

use std::collections::{BinaryHeap, VecDeque};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::node::path;
use super::trapezoid::Times;
use crate::Result;
use crate::geometry::{MAX_MAGNITUDE, ordinal};
use crate::papers::events::{Line, MotionSource, NEVER, from_ordinal};
use crate::papers::kinetic::versions::LEAST_WINDOW;
use crate::papers::partition::{Link, RowWriter};
use crate::storage::{Pages, Sortable, Sorter, StoreWriter};

/// How many others each path is held against.
const PARTNERS: usize = 8;
/// A batch has this many times the events that a map must see.
const SURPLUS: u64 = 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Span {
    pub times: Times,
    /// When the last batch begins, and the next map is to be drawn.
    pub due: f64,
    /// How many more crossings that batch may lose to removals before the map is drawn anew.
    spare: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Shuffled([u64; Line::WORDS]);

impl Sortable for Shuffled {
    type Key = (u64, u64);

    fn key(&self) -> Self::Key {
        (xxh3_64(&self.0[0].to_le_bytes()), self.0[0])
    }
}

/// A list of the paths in a pseudo-random order.
pub(super) fn shuffled(writer: &mut StoreWriter, source: MotionSource<'_>) -> Result<Link> {
    let mut sorter = Sorter::new(writer.context());
    let mut list = RowWriter::new();
    source(writer, &mut |motion| sorter.push(Shuffled(bytemuck::cast(Line::along(motion, 0)))))?;
    sorter.finish()?.try_for_each(|path| list.push(writer, &path?.0))?;
    list.finish(writer)
}

/// Keeps the `limit` least of the numbers that it is offered.
struct Least {
    kept: BinaryHeap<i64>,
    limit: usize,
}

impl Least {
    fn new(limit: usize) -> Self {
        Self { kept: BinaryHeap::new(), limit }
    }

    fn offer(&mut self, number: i64) {
        self.kept.push(number);
        if self.kept.len() > self.limit {
            self.kept.pop();
        }
    }
}

impl Span {
    /// Two batches ahead of `now` and perhaps one behind, for a [`shuffled`] list of `paths`.
    pub fn around(
        pages: &dyn Pages,
        paths: Link,
        now: f64,
        (versions, looks_back): (u64, bool),
    ) -> Result<Self> {
        let batch = versions.max(paths.count()).max(LEAST_WINDOW).saturating_mul(SURPLUS);
        let pairs = |count: u64| count as f64 * count.saturating_sub(1) as f64 / 2.0;
        let untried =
            pairs(paths.count().saturating_sub(PARTNERS as u64)) / pairs(paths.count()).max(1.0);
        let rank = ((batch as f64 * (1.0 - untried)).ceil() as usize).clamp(1, usize::MAX / 2);
        let (mut ahead, mut behind) = (Least::new(2 * rank), Least::new(rank));
        let mut recent = VecDeque::<Line>::new();
        paths.for_each_row(pages, Line::WORDS, |row| {
            let path = path(paths.page(), row)?;
            for crossing in
                recent.iter().map(|other| path.crossing(other)).filter(|&it| it != NEVER)
            {
                if crossing > now {
                    ahead.offer(ordinal(crossing))
                } else {
                    behind.offer(-ordinal(crossing))
                }
            }
            recent.push_front(path);
            recent.truncate(PARTNERS);
            Ok(())
        })?;
        let [ahead, behind] = [ahead, behind].map(|least| least.kept.into_sorted_vec());
        let first = behind.get(rank - 1).map_or(-MAX_MAGNITUDE, |&first| from_ordinal(-first));
        let (due, last) = match ahead.get(2 * rank - 1) {
            Some(&end) => (from_ordinal(ahead[rank - 1]), from_ordinal(end).next_down()),
            None => (NEVER, MAX_MAGNITUDE),
        };
        Ok(Self {
            times: [if looks_back { first } else { now }, last],
            due,
            spare: batch / SURPLUS,
        })
    }

    /// Notes that `path` is removed from beside `other`.
    pub fn lose(&mut self, path: &Line, other: &Line) {
        let ends = [self.due.next_down(), self.times[1].next_up()];
        if self.due != NEVER && path.order(other, ends[0]) != path.order(other, ends[1]) {
            self.spare = self.spare.saturating_sub(1);
        }
    }

    /// Whether it may soon see fewer events ahead than it must.
    pub fn is_spent(&self) -> bool {
        self.spare == 0
    }
}
