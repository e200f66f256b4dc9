//! The part of the plane that a subtree owns, and the certificates that keep its points there.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use super::mover::{Mover, Query, Visit};
use super::pile::Pile;
use super::record::Editor;
use crate::Result;
use crate::geometry::MAX_MAGNITUDE;
use crate::papers::events::{Line, NEVER};
use crate::storage::{Decoder, PageId};

/// A slab has at most 6/7 of its node's points, so no tree of 2³² points is deeper.
pub(super) const MAX_DEPTH: u32 = 160;

/// A pointer to a subtree, with its count of points and its next event.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RecordLink {
    pub page: PageId,
    pub count: u32,
    /// No certificate below fails before this.
    pub due: f64,
}

impl RecordLink {
    pub const NONE: Self = Self { page: PageId::NONE, count: 0, due: NEVER };

    pub fn is_none(&self) -> bool {
        self.page.is_none()
    }

    /// Takes in the points and the certificates of a part.
    pub fn and(self, part: Self) -> Self {
        Self { count: self.count.saturating_add(part.count), due: self.due.min(part.due), ..self }
    }

    /// Takes in the certificate that `before` does not pass `after`.
    #[inline]
    pub fn watch(&mut self, before: &Line, after: &Line) {
        // Most certificates outlast the earliest so far, and that is far cheaper to test.
        if before.has_passed(after, self.due.next_down().min(MAX_MAGNITUDE)) {
            self.due = before.overtakes(after);
        }
    }

    /// An error unless a subtree that was `found` is as this link says.
    pub fn confirm(self, found: Self) -> Result<()> {
        self.page.require(self == found, "is not as its parent describes it")
    }
}

/// Whether a slab of `count` points has drifted so far from its `share` that its node is rebuilt.
pub(super) fn is_lopsided(count: u32, share: u64) -> bool {
    let count = u64::from(count);
    count > share.saturating_mul(2) || 3 * count < share
}

/// The points from `left` to before `right`, and from `floor` to below `ceiling`.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub left: Option<Line>,
    pub right: Option<Line>,
    pub floor: Option<Line>,
    pub ceiling: Option<Line>,
    pub depth: u32,
}

impl Room {
    /// The room under this one's floor.
    pub fn below(&self) -> Self {
        Self { floor: None, ceiling: self.floor, ..*self }
    }

    /// Ends a descent that a damaged file has tied into a cycle.
    pub fn admit(&self, page: PageId) -> Result<()> {
        page.require(self.depth <= MAX_DEPTH, "lies deeper than a range tree goes")
    }

    pub fn holds(&self, mover: &Mover, time: f64) -> bool {
        let is_between = |low: &Option<Line>, line: Line, high: &Option<Line>| {
            low.is_none_or(|low| low.order(&line, time).is_le())
                && high.is_none_or(|high| line.order(&high, time).is_lt())
        };
        is_between(&self.left, mover.across(), &self.right)
            && is_between(&self.floor, mover.up(), &self.ceiling)
    }

    /// Adds to `link` a point of this room, with the certificates that it stays here.
    pub fn add_point(&self, mover: &Mover, link: &mut RecordLink) {
        link.count = link.count.saturating_add(1);
        for (low, line, high) in
            [(&self.left, mover.across(), &self.right), (&self.floor, mover.up(), &self.ceiling)]
        {
            low.iter().for_each(|low| link.watch(low, &line));
            high.iter().for_each(|high| link.watch(&line, high));
        }
    }
}

/// The paths that divide a node into slabs, from left to right.
#[derive(Clone, Default)]
pub(super) struct Walls(pub Vec<Line>);

impl Walls {
    /// Reads the walls between this many slabs.
    pub fn decode(record: &mut Decoder<'_>, slabs: usize) -> Result<Self> {
        let count = slabs.checked_sub(1).ok_or_else(|| record.malformed())?;
        Ok(Self(record.slice(count)?.into()))
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn slab_of(&self, mover: &Mover, time: f64) -> usize {
        let line = mover.across();
        self.0.partition_point(|wall| wall.order(&line, time).is_le())
    }

    /// The slabs that may have points in `query`.
    pub fn slabs_in(&self, query: &Query) -> RangeInclusive<usize> {
        let Query { time, across, .. } = *query;
        let first = self.0.partition_point(|wall| wall.side_of(across.low, time).is_lt());
        let rest = self.0[first..].partition_point(|wall| wall.side_of(across.high, time).is_le());
        first..=first + rest
    }

    /// One slab's part of the node's `room`.
    pub fn room(&self, slab: usize, room: &Room) -> Room {
        let left = slab.checked_sub(1).map(|before| self.0[before]).or(room.left);
        let right = self.0.get(slab).copied().or(room.right);
        Room { left, right, depth: room.depth + 1, ..*room }
    }

    /// The certificates that the walls stay in order, and in the node's `room`.
    pub fn certify(&self, room: &Room) -> RecordLink {
        let mut link = RecordLink::NONE;
        let all = room.left.iter().chain(&self.0).chain(&room.right);
        all.clone().zip(all.skip(1)).for_each(|(before, after)| link.watch(before, after));
        link
    }

    /// Has `dissolve` take apart a node two of whose walls have met. Moves to `strays` the points that
    /// have left its `room`, and gives the others, to be built anew.
    ///
    /// Walls meet only when their slab loses the last of its points, and those pay for the rebuild.
    /// They may all cross in this very instant, so each that does counts as an event.
    pub fn collapse(
        &self,
        editor: &mut Editor<'_>,
        room: &Room,
        strays: &mut Pile,
        dissolve: impl FnOnce(&mut Editor<'_>, Visit<'_>) -> Result<()>,
    ) -> Result<Pile> {
        let mut staying = editor.pile();
        let now = editor.now;
        let mut crossings = 0;
        dissolve(editor, &mut |mover| {
            if !room.holds(mover, now) {
                return strays.push(mover);
            }
            let former = self.room(self.slab_of(mover, now.next_down()), room);
            crossings += u64::from(!former.holds(mover, now));
            staying.push(mover)
        })?;
        editor.events += crossings;
        Ok(staying)
    }

    /// An error unless they are in order at `time`.
    pub fn check(&self, page: PageId, room: &Room, time: f64) -> Result<()> {
        let all = room.left.iter().chain(&self.0).chain(&room.right);
        let is_sound = self.0.iter().all(Line::is_sound);
        let is_in_order = all.is_sorted_by(|before, after| before.order(after, time).is_le());
        page.require(is_sound && is_in_order, "has walls out of order")
    }
}
