//! Insertions, removals and events, kept in balance by partial rebuilding.
//!
//! Each priority search tree takes its own events. A point that crosses a wall leaves the slabs up
//! to the node of that wall and enters those on its other side, so most events touch two leaves.

use super::Ranges;
use super::node::{Child, LeafOrNode, RangeNode, SIDES, Slab};
use crate::Result;
use crate::papers::range::mover::Edit;
use crate::papers::range::pile::Pile;
use crate::papers::range::priority::Priority;
use crate::papers::range::record::Editor;
use crate::papers::range::room::{RecordLink, Room};

/// A leaf is built with up to a page of points, and may grow to this many.
const LEAF_PAGES: usize = 2;

impl Slab {
    fn edit_sides(&mut self, editor: &mut Editor<'_>, edit: Edit) -> Result<()> {
        for (rules, side) in SIDES.iter().zip(&mut self.sides).filter(|(_, side)| !side.is_none()) {
            *side = rules.edit(editor, *side, edit)?;
        }
        Ok(())
    }
}

impl Ranges {
    /// Changes a tree whose certificates all hold.
    pub fn edit(self, editor: &mut Editor<'_>, root: RecordLink, edit: Edit) -> Result<RecordLink> {
        let mut root = Child::from(root);
        root.change(editor, |editor, root| self.edit_in(editor, root, &Room::default(), edit))?;
        Ok(root.link)
    }

    /// Takes the events that are due.
    pub fn repair(self, editor: &mut Editor<'_>, root: RecordLink) -> Result<RecordLink> {
        // No point can leave the whole plane.
        let mut root = Child::from(root);
        let strays = &mut editor.pile();
        root.change(editor, |editor, root| self.repair_in(editor, root, &Room::default(), strays))?;
        Ok(root.link)
    }

    fn edit_in(
        self,
        editor: &mut Editor<'_>,
        child: Child,
        room: &Room,
        edit: Edit,
    ) -> Result<Child> {
        let page = child.link.page;
        let mut part = child.take(editor, room)?;
        match &mut part {
            LeafOrNode::Node(node) => self.edit_node(editor, node, room, edit)?,
            LeafOrNode::Leaf(movers) if edit.is_removal => {
                let place = movers.iter().position(|mover| *mover == edit.mover);
                movers.swap_remove(place.ok_or_else(|| page.damaged("has lost a motion"))?);
            }
            LeafOrNode::Leaf(movers) => movers.push(edit.mover),
        }
        self.write_balanced(editor, part, room)
    }

    fn edit_node(
        self,
        editor: &mut Editor<'_>,
        node: &mut RangeNode,
        room: &Room,
        edit: Edit,
    ) -> Result<()> {
        let place = node.walls.slab_of(&edit.mover, editor.now);
        let slab = &mut node.slabs[place];
        let inner = node.walls.room(place, room);
        slab.child.change(editor, |editor, child| self.edit_in(editor, child, &inner, edit))?;
        slab.edit_sides(editor, edit)
    }

    /// Takes the events that are due in a subtree, and moves to `strays` the points that left `room`.
    fn repair_in(
        self,
        editor: &mut Editor<'_>,
        child: Child,
        room: &Room,
        strays: &mut Pile,
    ) -> Result<Child> {
        let mut part = child.take(editor, room)?;
        let now = editor.now;
        match &mut part {
            LeafOrNode::Leaf(movers) => {
                let mut leaving = movers.extract_if(.., |mover| !room.holds(mover, now));
                leaving.try_for_each(|mover| strays.push(&mover))?;
            }
            LeafOrNode::Node(node) if node.walls.certify(room).due > now => {
                self.repair_node(editor, node, room, strays)?;
            }
            LeafOrNode::Node(node) => {
                let staying =
                    node.walls.clone().collapse(editor, room, strays, |editor, visit| {
                        part.dissolve(editor, visit)
                    })?;
                return self.build_in(editor, staying, room);
            }
        }
        self.write_balanced(editor, part, room)
    }

    fn repair_node(
        self,
        editor: &mut Editor<'_>,
        node: &mut RangeNode,
        room: &Room,
        strays: &mut Pile,
    ) -> Result<()> {
        let mut staying = editor.pile();
        let now = editor.now;
        for (place, slab) in node.slabs.iter_mut().enumerate() {
            for side in slab.sides.iter_mut().filter(|side| side.due <= now) {
                *side = Priority::repair(editor, *side)?;
            }
            if slab.child.link.due > now {
                continue;
            }
            let mut leaving = editor.pile();
            let inner = node.walls.room(place, room);
            slab.child
                .change(editor, |editor, it| self.repair_in(editor, it, &inner, &mut leaving))?;
            let mut leaving = leaving.sort()?;
            while let Some(mover) = leaving.advance()? {
                slab.edit_sides(editor, Edit::remove(mover))?;
                let pile = if room.holds(&mover, now) { &mut staying } else { &mut *strays };
                pile.push(&mover)?;
            }
        }
        editor.events += staying.len();
        let mut staying = staying.sort()?;
        while let Some(mover) = staying.advance()? {
            self.edit_node(editor, node, room, Edit::insert(mover))?;
        }
        Ok(())
    }

    /// Writes a changed part, or rebuilds it if it is out of balance.
    fn write_balanced(
        self,
        editor: &mut Editor<'_>,
        part: LeafOrNode,
        room: &Room,
    ) -> Result<Child> {
        let is_worn = match &part {
            LeafOrNode::Leaf(movers) => movers.len() > LEAF_PAGES * editor.capacity(),
            LeafOrNode::Node(node) => node.is_lopsided(),
        };
        if !is_worn {
            return part.put(editor, room);
        }
        let mut pile = editor.pile();
        part.dissolve(editor, &mut |mover| pile.push(mover))?;
        self.build_in(editor, pile, room)
    }
}
