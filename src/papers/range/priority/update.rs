//! Insertions, removals and events. Each walks down to one catalog, and settles the nodes above it.

use super::draft::{Draft, build};
use super::node::PriorityNode;
use crate::Result;
use crate::papers::range::mover::Edit;
use crate::papers::range::pile::Pile;
use crate::papers::range::record::Editor;
use crate::papers::range::room::{RecordLink, Room};

/// Changes a subtree whose certificates all hold.
pub(super) fn apply(
    editor: &mut Editor<'_>,
    link: RecordLink,
    room: &Room,
    edit: Edit,
) -> Result<RecordLink> {
    let mut node = PriorityNode::take(editor, link, room)?;
    let slab = node.catalog.walls.slab_of(&edit.mover, editor.now);
    let column = node.room(slab, room);
    if column.floor.is_some_and(|floor| edit.mover.up().order(&floor, editor.now).is_lt()) {
        let child = &mut node.branches.all[slab].child;
        *child = apply(editor, *child, &column.below(), edit)?;
    } else {
        node.catalog.edit(editor, slab, &column, edit)?;
    }
    write_refreshed(editor, node, room)
}

/// Moves to `strays` the points whose certificates have failed, and leaves a valid subtree.
pub(super) fn expel(
    editor: &mut Editor<'_>,
    link: RecordLink,
    room: &Room,
    has_new_ceiling: bool,
    strays: &mut Pile,
) -> Result<RecordLink> {
    let now = editor.now;
    if link.due > now && !has_new_ceiling {
        return Ok(link);
    }
    let mut node = PriorityNode::take(editor, link, room)?;
    if node.catalog.walls.certify(room).due <= now {
        let staying =
            node.catalog.walls.clone().collapse(editor, room, strays, |editor, visit| {
                Draft::open(editor, node)?.dissolve(editor, visit)
            })?;
        return build(editor, staying, room);
    }
    for slab in node.slabs() {
        let is_passed = |ceiling: &_| {
            node.branch(slab).is_some_and(|branch| branch.floor.order(ceiling, now).is_gt())
        };
        let new_floor = room.ceiling.filter(is_passed);
        if let Some(floor) = new_floor {
            node.branches.all[slab].floor = floor;
        }
        if has_new_ceiling || new_floor.is_some() || node.catalog.columns[slab].due <= now {
            let column = node.room(slab, room);
            node.catalog.expel(editor, slab, &column, strays)?;
        }
        if let Some(child) = node.branch(slab).map(|branch| branch.child) {
            let below = node.room(slab, room).below();
            node.branches.all[slab].child =
                expel(editor, child, &below, new_floor.is_some(), strays)?;
        }
    }
    write_refreshed(editor, node, room)
}

/// Writes a changed node, with a new catalog if Θ(B) changes have worn out the old one.
fn write_refreshed(editor: &mut Editor<'_>, node: PriorityNode, room: &Room) -> Result<RecordLink> {
    let least = editor.capacity() as u32 / 4;
    let is_thin = |slab| node.branch(slab).is_some() && node.catalog.columns[slab].count < least;
    if node.catalog.is_full(editor.writer) || node.is_lopsided() || node.slabs().any(is_thin) {
        return Draft::open(editor, node)?.close(editor, room);
    }
    node.put(editor, room)
}
