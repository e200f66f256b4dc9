//! A node of a priority search tree: a catalog, and a floor and a child for each of its columns.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::papers::events::Line;
use crate::papers::range::catalog::Catalog;
use crate::papers::range::record::{Editor, Record, Tag};
use crate::papers::range::room::{RecordLink, Room, Walls, is_lopsided};
use crate::storage::{PageId, Pages};

/// The points of a slab that are below `floor`. Without a child, the floor means nothing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Branch {
    pub floor: Line,
    pub child: RecordLink,
}

/// What lies under a node's columns.
#[derive(Default)]
pub(super) struct Branches {
    /// The points of a slab when the node was built, or 0 if it has no branches.
    pub share: u64,
    pub all: Vec<Branch>,
}

impl Branches {
    pub fn get(&self, slab: usize) -> Option<&Branch> {
        self.all.get(slab).filter(|branch| !branch.child.is_none())
    }

    /// A column's part of the node's `room`.
    pub fn room(&self, walls: &Walls, slab: usize, room: &Room) -> Room {
        Room { floor: self.get(slab).map(|branch| branch.floor), ..walls.room(slab, room) }
    }

    /// Whether a slab is out of balance, given the counts of the columns.
    pub fn are_lopsided(&self, columns: impl Iterator<Item = u32>) -> bool {
        let mut counts = columns.zip(&self.all).map(|(own, it)| own.saturating_add(it.child.count));
        counts.any(|count| is_lopsided(count, self.share))
    }
}

pub(super) struct PriorityNode {
    pub catalog: Catalog,
    pub branches: Branches,
}

impl PriorityNode {
    pub fn decode(record: &Record, pages: &dyn Pages) -> Result<Self> {
        let mut fields = record.fields(Tag::PriorityNode)?;
        let share = fields.get()?;
        let catalog = Catalog::decode(&mut fields, pages)?;
        let all = fields.slice(if share == 0 { 0 } else { catalog.columns.len() })?.into();
        Ok(Self { catalog, branches: Branches { share, all } })
    }

    /// Takes a node out of the tree, to change it.
    pub fn take(editor: &mut Editor<'_>, link: RecordLink, room: &Room) -> Result<Self> {
        room.admit(link.page)?;
        Self::decode(&editor.take(link.page)?, editor.writer)
    }

    pub fn put(mut self, editor: &mut Editor<'_>, room: &Room) -> Result<RecordLink> {
        let catalog = self.catalog.encode(editor)?;
        let Branches { share, all } = &self.branches;
        let parts = [bytemuck::bytes_of(share), &catalog, bytemuck::cast_slice(all)];
        Ok(self.link(editor.put(Tag::PriorityNode, &parts)?, room))
    }

    /// The link to this node, if it is on `page` and has `room`.
    pub fn link(&self, page: PageId, room: &Room) -> RecordLink {
        let parts = self.catalog.columns.iter().copied().chain(self.children());
        let mut link =
            parts.fold(RecordLink { page, ..self.catalog.walls.certify(room) }, RecordLink::and);
        if let Some(ceiling) = &room.ceiling {
            let branches = self.slabs().filter_map(|slab| self.branch(slab));
            branches.for_each(|branch| link.watch(&branch.floor, ceiling));
        }
        link
    }

    pub fn slabs(&self) -> Range<usize> {
        0..self.catalog.columns.len()
    }

    pub fn branch(&self, slab: usize) -> Option<&Branch> {
        self.branches.get(slab)
    }

    pub fn children(&self) -> impl Iterator<Item = RecordLink> {
        self.branches.all.iter().map(|branch| branch.child).filter(|child| !child.is_none())
    }

    pub fn room(&self, slab: usize, room: &Room) -> Room {
        self.branches.room(&self.catalog.walls, slab, room)
    }

    pub fn is_lopsided(&self) -> bool {
        self.branches.are_lopsided(self.catalog.columns.iter().map(|column| column.count))
    }
}
