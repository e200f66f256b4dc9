//! Building a range tree from left to right, and taking one apart.

use super::node::{Child, LeafOrNode, RangeNode, SIDES, Slab};
use super::{Ranges, for_each_under};
use crate::Result;
use crate::papers::range::mover::Visit;
use crate::papers::range::pile::{Pile, Stream};
use crate::papers::range::priority::{Priority, Supply};
use crate::papers::range::record::{Editor, Walk};
use crate::papers::range::room::{RecordLink, Room, Walls};
use crate::storage::Pages;

/// A slab of at most this many leaves gets no priority search trees. Reading it costs about as much.
const BARE_LEAVES: u64 = 4;

struct Loader {
    fan_out: u64,
    stream: Stream,
    /// The room of the points that are left.
    room: Room,
}

impl Loader {
    /// Writes a subtree of the next `count` points, which its slabs share evenly.
    fn part(&mut self, editor: &mut Editor<'_>, count: u64) -> Result<Child> {
        let left = self.room.left;
        let capacity = editor.capacity() as u64;
        let part = if count <= capacity {
            let taken = (0..count).filter_map(|_| self.stream.advance().transpose());
            LeafOrNode::Leaf(taken.collect::<Result<_>>()?)
        } else {
            LeafOrNode::Node(self.node(editor, count)?)
        };
        self.room.left = self.stream.wall();
        part.put(editor, &Room { left, right: self.room.left.or(self.room.right), ..self.room })
    }

    fn node(&mut self, editor: &mut Editor<'_>, count: u64) -> Result<RangeNode> {
        let capacity = editor.capacity() as u64;
        // The lower levels get the full fan-out, since a level costs the same space however narrow.
        let most = capacity * self.fan_out.pow(((count - 1) / capacity).ilog(self.fan_out));
        let slabs = count.div_ceil(most);
        let mut node =
            RangeNode { share: count / slabs, walls: Walls::default(), slabs: Vec::new() };
        for place in 0..slabs {
            node.walls.0.extend(self.room.left.filter(|_| place > 0));
            let child = self.part(editor, (count + place) / slabs)?;
            let supply: Supply<'_> = &|editor, visit| {
                let pages = &*editor.writer;
                for_each_under(
                    &mut Walk::new(pages, &mut pages.cycle_guard()),
                    child.clone(),
                    visit,
                )
            };
            let mut sides = [RecordLink::NONE; 2];
            for (side, is_asked) in [place + 1 < slabs, place > 0].into_iter().enumerate() {
                if is_asked && u64::from(child.link.count) > BARE_LEAVES * capacity {
                    sides[side] = SIDES[side].build(editor, supply)?;
                }
            }
            node.slabs.push(Slab { child, sides });
        }
        Ok(node)
    }
}

impl Ranges {
    /// Builds a tree in O(n L log_B n) transfers.
    pub fn build(self, editor: &mut Editor<'_>, pile: Pile) -> Result<RecordLink> {
        let mut root = self.build_in(editor, pile, &Room::default())?;
        root.unpack(editor).map(|()| root.link)
    }

    pub(super) fn build_in(
        self,
        editor: &mut Editor<'_>,
        pile: Pile,
        room: &Room,
    ) -> Result<Child> {
        let count = pile.len();
        Loader { fan_out: self.fan_out, stream: pile.sort()?, room: *room }.part(editor, count)
    }

    pub fn free(editor: &mut Editor<'_>, root: RecordLink) -> Result<()> {
        Child::from(root).take(editor, &Room::default())?.dissolve(editor, &mut |_| Ok(()))
    }
}

impl LeafOrNode {
    /// Retires all below it, and shows `visit` every point.
    pub fn dissolve(mut self, editor: &mut Editor<'_>, visit: Visit<'_>) -> Result<()> {
        let mut pending = Vec::new();
        loop {
            match self {
                Self::Leaf(movers) => movers.iter().try_for_each(&mut *visit)?,
                Self::Node(node) => pending.extend(node.slabs),
            }
            let Some(Slab { child, sides }) = pending.pop() else { return Ok(()) };
            for side in sides.into_iter().filter(|side| !side.is_none()) {
                Priority::free(editor, side)?;
            }
            self = child.take(editor, &Room::default())?;
        }
    }
}
