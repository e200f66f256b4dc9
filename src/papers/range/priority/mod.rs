//! The external priority search tree (Lemmas 5.2 and 5.5): three-sided boxes in O(log_B n + k).
//!
//! A node is a catalog whose columns are its slabs. A column has the Θ(B) highest points of its
//! slab, down to a floor, and a child has the rest. Points move between the two Θ(B) at a time, when
//! the catalog is built anew, so an update costs O(1) on each level. A node whose slabs drift out
//! of balance is rebuilt with all below it. A tree of up to B² points is a single catalog.

mod draft;
mod node;
mod update;

use self::node::PriorityNode;
use super::mover::{Edit, Facing, Mover, Query, Visit};
use super::record::{Editor, Record, Walk, birth};
use super::room::{RecordLink, Room};
use crate::Result;
use crate::storage::{PageId, Pages};

/// A source of points, which shows each to a visitor.
pub(super) type Supply<'a> = &'a dyn Fn(&Editor<'_>, Visit<'_>) -> Result<()>;

/// The rules of a tree. Its data is all on pages, behind a [`RecordLink`] that its owner keeps.
#[derive(Clone, Copy)]
pub(super) struct Priority(pub Facing);

impl Priority {
    pub fn build(self, editor: &mut Editor<'_>, supply: Supply<'_>) -> Result<RecordLink> {
        let mut pile = editor.pile();
        supply(editor, &mut |mover| pile.push(&self.0.turn(mover)))?;
        draft::build(editor, pile, &Room::default())
    }

    pub fn edit(self, editor: &mut Editor<'_>, root: RecordLink, edit: Edit) -> Result<RecordLink> {
        let edit = Edit { mover: self.0.turn(&edit.mover), ..edit };
        update::apply(editor, root, &Room::default(), edit)
    }

    /// Takes the events that are due: all points that are out of place leave, and then come back.
    pub fn repair(editor: &mut Editor<'_>, root: RecordLink) -> Result<RecordLink> {
        let mut strays = editor.pile();
        let everywhere = Room::default();
        let mut root = update::expel(editor, root, &everywhere, false, &mut strays)?;
        editor.events += strays.len();
        let mut strays = strays.sort()?;
        while let Some(mover) = strays.advance()? {
            root = update::apply(editor, root, &everywhere, Edit::insert(mover))?;
        }
        Ok(root)
    }

    /// Shows `found` the points in `query`. The cost is that of the box with one side open.
    pub fn search(
        self,
        walk: &mut Walk<'_>,
        root: PageId,
        query: &Query,
        found: Visit<'_>,
    ) -> Result<()> {
        let query = self.0.turn_query(query);
        let mut pending = vec![root];
        while let Some(page) = pending.pop() {
            let node = PriorityNode::decode(&walk.read(page)?, walk.pages)?;
            node.catalog.search(walk, &query, &mut |mover| found(&self.0.turn_back(mover)))?;
            // Between the two ends, the query has reported the whole column over such a child.
            let branches = node.catalog.walls.slabs_in(&query).filter_map(|slab| node.branch(slab));
            let reached = branches.filter(|it| it.floor.side_of(query.up.low, query.time).is_ge());
            pending.extend(reached.map(|branch| branch.child.page));
        }
        Ok(())
    }

    pub fn free(editor: &mut Editor<'_>, root: RecordLink) -> Result<()> {
        let mut pending = vec![root.page];
        while let Some(page) = pending.pop() {
            let node = PriorityNode::decode(&editor.take(page)?, editor.writer)?;
            pending.extend(node.children().map(|child| child.page));
            node.catalog.free(editor)?;
        }
        Ok(())
    }

    /// Adds to `found` the records that a node leads to, but for blocks that date from `time` or before.
    pub fn records_under(
        pages: &dyn Pages,
        node: &Record,
        time: f64,
        found: &mut Vec<PageId>,
    ) -> Result<()> {
        let node = PriorityNode::decode(node, pages)?;
        found.extend(node.children().map(|child| child.page).chain(node.catalog.update_block()));
        // A catalog's blocks are all written at once.
        if node.catalog.blocks().next().map(|block| birth(pages, block)).transpose()? > Some(time) {
            found.extend(node.catalog.blocks());
        }
        Ok(())
    }

    /// Checks the tree as it is at `time`, shows `visit` its points, and gives the link that it needs.
    pub fn check(
        self,
        walk: &mut Walk<'_>,
        (root, time): (PageId, f64),
        visit: Visit<'_>,
    ) -> Result<RecordLink> {
        let mut visit = |mover: &Mover| visit(&self.0.turn_back(mover));
        check(walk, (root, time), &Room::default(), &mut visit)
    }
}

fn check(
    walk: &mut Walk<'_>,
    (page, time): (PageId, f64),
    room: &Room,
    visit: Visit<'_>,
) -> Result<RecordLink> {
    room.admit(page)?;
    let node = PriorityNode::decode(&walk.read(page)?, walk.pages)?;
    let rooms = Vec::from_iter(node.slabs().map(|slab| node.room(slab, room)));
    node.catalog.walls.check(page, room, time)?;
    node.catalog.check(walk, (page, time), &rooms, visit)?;
    page.require(!node.is_lopsided(), "is out of balance")?;
    for (slab, column) in rooms.iter().enumerate() {
        let Some(branch) = node.branch(slab) else { continue };
        let is_low = room.ceiling.is_none_or(|top| branch.floor.order(&top, time).is_le());
        page.require(is_low && branch.floor.is_sound(), "has a floor above its ceiling")?;
        branch.child.confirm(check(walk, (branch.child.page, time), &column.below(), visit)?)?;
    }
    Ok(node.link(page, room))
}
