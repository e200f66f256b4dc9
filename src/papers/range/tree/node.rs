//! The nodes and leaves of a range tree.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::papers::range::mover::{Facing, Mover};
use crate::papers::range::priority::Priority;
use crate::papers::range::record::{Editor, Record, Tag};
use crate::papers::range::room::{Link, Room, Walls, is_lopsided};
use crate::storage::PageId;

/// The rules of a slab's two priority search trees.
pub(super) const SIDES: [Priority; 2] = [Priority(Facing::Right), Priority(Facing::Left)];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slab {
    pub child: Link,
    /// A leaf needs neither. No query starts in a node's last slab or ends in its first, so those
    /// have only one.
    pub sides: [Link; 2],
}

pub(super) struct Node {
    /// The points of a slab when the node was built.
    pub share: u64,
    pub walls: Walls,
    pub slabs: Vec<Slab>,
}

impl Node {
    pub fn is_lopsided(&self) -> bool {
        self.slabs.iter().any(|slab| is_lopsided(slab.child.count, self.share))
    }
}

pub(super) enum Part {
    Leaf(Vec<Mover>),
    Node(Node),
}

impl Part {
    pub fn decode(record: &Record) -> Result<Self> {
        if record.is(Tag::Points) {
            return Ok(Self::Leaf(record.points()?.into()));
        }
        let mut fields = record.fields(Tag::RangeNode)?;
        let [share, slabs]: [u32; 2] = fields.get()?;
        let walls = Walls::decode(&mut fields, slabs as usize)?;
        let slabs = fields.slice(slabs as usize)?.into();
        Ok(Self::Node(Node { share: share.into(), walls, slabs }))
    }

    /// Takes a part out of the tree, to change it.
    pub fn take(editor: &mut Editor<'_>, link: Link, room: &Room) -> Result<Self> {
        room.admit(link.page)?;
        Self::decode(&editor.take(link.page)?)
    }

    pub fn put(&self, editor: &mut Editor<'_>, room: &Room) -> Result<Link> {
        let page = match self {
            Self::Leaf(movers) => editor.put_points(movers)?,
            Self::Node(Node { share, walls, slabs }) => {
                let head = [*share as u32, slabs.len() as u32];
                let parts = [bytemuck::bytes_of(&head), walls.bytes(), bytemuck::cast_slice(slabs)];
                editor.put(Tag::RangeNode, &parts)?
            }
        };
        Ok(self.link(page, room))
    }

    /// The link to this part, if it is on `page` and has `room`.
    pub fn link(&self, page: PageId, room: &Room) -> Link {
        let mut link = Link { page, ..Link::NONE };
        match self {
            Self::Leaf(movers) => movers.iter().for_each(|mover| room.enrol(mover, &mut link)),
            Self::Node(node) => {
                link = link.and(node.walls.certify(room));
                for Slab { child, sides } in &node.slabs {
                    let copies = sides.iter().map(|&side| Link { count: 0, ..side });
                    link = copies.fold(link.and(*child), Link::and);
                }
            }
        }
        link
    }
}
