//! The nodes and leaves of a range tree, and how its nodes share pages.
//!
//! A node with a few slabs is a small part of a page. So it keeps the nodes below it in its own
//! record for as long as they all fit one page, and a descent reads O(log_B n) pages, not one a level.

use crate::Result;
use crate::papers::range::mover::{Facing, Mover};
use crate::papers::range::priority::Priority;
use crate::papers::range::record::{Editor, Record, Tag, Walk, payload};
use crate::papers::range::room::{MAX_DEPTH, RecordLink, Room, Walls, is_lopsided};
use crate::storage::{Decoder, PageId};

/// The rules of a slab's two priority search trees.
pub(super) const SIDES: [Priority; 2] = [Priority(Facing::Right), Priority(Facing::Left)];

/// A slab's byte has a bit for each side that it has, and then this one.
const IS_PACKED: u8 = 1 << SIDES.len();

/// A leaf or a node, as its parent has it.
#[derive(Clone)]
pub(super) struct Child {
    pub link: RecordLink,
    /// A node that has no page of its own.
    packed: Option<Box<RangeNode>>,
}

#[derive(Clone)]
pub(super) struct Slab {
    pub child: Child,
    /// A slab of a few leaves needs neither. No query starts in a node's last slab or ends in its
    /// first, so those have only one.
    pub sides: [RecordLink; 2],
}

#[derive(Clone)]
pub(super) struct RangeNode {
    /// The points of a slab when the node was built.
    pub share: u64,
    pub walls: Walls,
    pub slabs: Vec<Slab>,
}

pub(super) enum LeafOrNode {
    Leaf(Vec<Mover>),
    Node(RangeNode),
}

impl From<RecordLink> for Child {
    fn from(link: RecordLink) -> Self {
        Self { link, packed: None }
    }
}

impl From<PageId> for Child {
    fn from(page: PageId) -> Self {
        RecordLink { page, ..RecordLink::NONE }.into()
    }
}

impl Child {
    pub fn read(self, walk: &mut Walk<'_>) -> Result<LeafOrNode> {
        match self.packed {
            Some(node) => Ok(LeafOrNode::Node(*node)),
            None => LeafOrNode::decode(&walk.read(self.link.page)?),
        }
    }

    /// Takes it out of the tree, to change it.
    pub fn take(self, editor: &mut Editor<'_>, room: &Room) -> Result<LeafOrNode> {
        room.admit(self.link.page)?;
        match self.packed {
            Some(node) => Ok(LeafOrNode::Node(*node)),
            None => LeafOrNode::decode(&editor.take(self.link.page)?),
        }
    }

    /// Has `work` replace it. One that had a page of its own gets one again.
    pub fn change(
        &mut self,
        editor: &mut Editor<'_>,
        work: impl FnOnce(&mut Editor<'_>, Self) -> Result<Self>,
    ) -> Result<()> {
        let was_packed = self.packed.is_some();
        *self = work(editor, std::mem::replace(self, RecordLink::NONE.into()))?;
        if was_packed { Ok(()) } else { self.unpack(editor) }
    }

    /// Gives it a page of its own.
    pub fn unpack(&mut self, editor: &mut Editor<'_>) -> Result<()> {
        if let Some(node) = self.packed.take() {
            self.link.page = editor.put(Tag::PackedNode, &[&node.encode()])?;
        }
        Ok(())
    }
}

impl RangeNode {
    pub fn is_lopsided(&self) -> bool {
        self.slabs.iter().any(|slab| is_lopsided(slab.child.link.count, self.share))
    }

    /// The records that it leads to, directly or through the nodes that are packed with it.
    pub fn records(&self, found: &mut Vec<PageId>) {
        for Slab { child, sides } in &self.slabs {
            found.extend(
                sides.iter().chain([&child.link]).filter(|it| !it.is_none()).map(|it| it.page),
            );
            child.packed.iter().for_each(|node| node.records(found));
        }
    }

    fn link(&self, page: PageId, room: &Room) -> RecordLink {
        let mut link = RecordLink { page, ..self.walls.certify(room) };
        for Slab { child, sides } in &self.slabs {
            let copies = sides.iter().map(|&side| RecordLink { count: 0, ..side });
            link = copies.fold(link.and(child.link), RecordLink::and);
        }
        link
    }

    fn encode(&self) -> Vec<u8> {
        let mut bytes = bytemuck::bytes_of(&[self.share as u32, self.slabs.len() as u32]).to_vec();
        bytes.extend(self.walls.bytes());
        bytes.extend(self.slabs.iter().map(|Slab { child, sides: [right, left] }| {
            let packed = if child.packed.is_some() { IS_PACKED } else { 0 };
            u8::from(!right.is_none()) | u8::from(!left.is_none()) << 1 | packed
        }));
        bytes.resize(bytes.len().next_multiple_of(size_of::<u64>()), 0);
        for Slab { child, sides } in &self.slabs {
            let links =
                [&child.link].into_iter().chain(sides.iter().filter(|side| !side.is_none()));
            links.for_each(|link| bytes.extend(bytemuck::bytes_of(link)));
            child.packed.iter().for_each(|node| bytes.extend(node.encode()));
        }
        bytes
    }

    /// A plain node has no bytes for its slabs, and all three links of each.
    fn decode(fields: &mut Decoder<'_>, is_plain: bool, depth: u32) -> Result<Self> {
        let [share, count] = fields.get::<[u32; 2]>()?.map(|number| number as usize);
        let walls = Walls::decode(fields, count)?;
        let mut slabs = Vec::with_capacity(count.min(32));
        let parts =
            fields.take(if is_plain { 0 } else { count.next_multiple_of(size_of::<u64>()) })?;
        for place in 0..count {
            let has = parts.get(place).copied().unwrap_or(IS_PACKED - 1);
            let mut slab =
                Slab { child: fields.get::<RecordLink>()?.into(), sides: [RecordLink::NONE; 2] };
            for (_, side) in (0..).zip(&mut slab.sides).filter(|(bit, _)| has >> bit & 1 == 1) {
                *side = fields.get()?;
            }
            if has & IS_PACKED != 0 {
                if depth == MAX_DEPTH {
                    return Err(fields.malformed());
                }
                slab.child.packed = Some(Box::new(Self::decode(fields, false, depth + 1)?));
            }
            slabs.push(slab);
        }
        Ok(Self { share: share as u64, walls, slabs })
    }
}

impl LeafOrNode {
    pub fn decode(record: &Record) -> Result<Self> {
        if record.is(Tag::Points) {
            return Ok(Self::Leaf(record.points()?.into()));
        }
        let is_plain = record.is(Tag::PlainNode);
        let mut fields = record.fields(if is_plain { Tag::PlainNode } else { Tag::PackedNode })?;
        RangeNode::decode(&mut fields, is_plain, 0).map(Self::Node)
    }

    /// Writes a leaf. A node is left for its parent to pack, or to give a page.
    pub fn put(self, editor: &mut Editor<'_>, room: &Room) -> Result<Child> {
        let mut node = match self {
            Self::Leaf(ref movers) => {
                return Ok(self.link(editor.put_points(movers)?, room).into());
            }
            Self::Node(node) => node,
        };
        if node.encode().len() > payload(editor.writer) {
            node.slabs.iter_mut().try_for_each(|slab| slab.child.unpack(editor))?;
        }
        Ok(Child { link: node.link(PageId::NONE, room), packed: Some(Box::new(node)) })
    }

    /// The link to this part, if it is on `page` and has `room`.
    pub fn link(&self, page: PageId, room: &Room) -> RecordLink {
        let mut link = RecordLink { page, ..RecordLink::NONE };
        match self {
            Self::Leaf(movers) => movers.iter().for_each(|mover| room.add_point(mover, &mut link)),
            Self::Node(node) => link = node.link(page, room),
        }
        link
    }
}
