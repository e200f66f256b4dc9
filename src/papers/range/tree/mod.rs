//! The external range tree (Lemma 5.1, Theorem 5.6): any box in O(log_B n + k).
//!
//! Its nodes divide the points into slabs along x, and its leaves hold them. Each slab has priority
//! search trees on its points for boxes that are open to the right and to the left. A query goes
//! down to the node whose walls cut it, where each of its parts is open on one side.
//!
//! The paper's fan-out, log_B n, is under 4 for any n that a disk holds, so here it is a setting.
//! At such a fan-out the slabs between the two ends are cheap to search one by one, in a priority
//! search tree that they have anyway. So there are no lists by y, and no tree of their intervals.

mod build;
mod node;
mod update;

use std::ops::RangeInclusive;

use self::node::{Child, LeafOrNode, SIDES};
use super::mover::{Mover, Query, Visit};
use super::record::{Record, Walk};
use super::room::{RecordLink, Room};
use crate::Result;
use crate::papers::partition::Digest;
use crate::storage::PageId;

/// The settings for the most slabs of a node. The least is the default.
pub(crate) const FAN_OUTS: RangeInclusive<usize> = 4..=32;

/// The rules of a tree. Its data is all on pages, behind a [`RecordLink`] that its owner keeps.
#[derive(Clone, Copy)]
pub(super) struct Ranges {
    pub fan_out: u64,
}

/// Shows `found` the points in `query`.
pub(super) fn search(
    walk: &mut Walk<'_>,
    root: PageId,
    query: &Query,
    found: Visit<'_>,
) -> Result<()> {
    let mut pending = vec![Child::from(root)];
    while let Some(child) = pending.pop() {
        let mut node = match child.read(walk)? {
            LeafOrNode::Node(node) => node,
            LeafOrNode::Leaf(movers) => {
                movers.iter().filter(|mover| query.holds(mover)).try_for_each(&mut *found)?;
                continue;
            }
        };
        let (first, last) = node.walls.slabs_in(query).into_inner();
        for (place, slab) in node.slabs.drain(first..=last).enumerate() {
            let side = place.min(1);
            if first == last || slab.sides[side].is_none() {
                pending.push(slab.child);
            } else {
                SIDES[side].search(walk, slab.sides[side].page, query, found)?;
            }
        }
    }
    Ok(())
}

/// Shows `visit` the points of the leaves.
pub(super) fn for_each(walk: &mut Walk<'_>, root: PageId, visit: Visit<'_>) -> Result<()> {
    for_each_under(walk, root.into(), visit)
}

fn for_each_under(walk: &mut Walk<'_>, child: Child, visit: Visit<'_>) -> Result<()> {
    let mut pending = vec![child];
    while let Some(child) = pending.pop() {
        match child.read(walk)? {
            LeafOrNode::Leaf(movers) => movers.iter().try_for_each(&mut *visit)?,
            LeafOrNode::Node(node) => pending.extend(node.slabs.into_iter().map(|slab| slab.child)),
        }
    }
    Ok(())
}

/// The link to the root that is in `record`.
pub(super) fn link_to(record: &Record) -> Result<RecordLink> {
    Ok(LeafOrNode::decode(record)?.link(record.id, &Room::default()))
}

/// Adds to `found` the records that a node or leaf leads to.
pub(super) fn records_under(record: &Record, found: &mut Vec<PageId>) -> Result<()> {
    if let LeafOrNode::Node(node) = LeafOrNode::decode(record)? {
        node.records(found);
    }
    Ok(())
}

/// Checks the tree as it is at `time`, shows `visit` its points, and gives the link that it needs.
pub(super) fn check(
    walk: &mut Walk<'_>,
    (root, time): (PageId, f64),
    visit: Visit<'_>,
) -> Result<RecordLink> {
    check_under(walk, (root.into(), time), &Room::default(), visit)
}

fn check_under(
    walk: &mut Walk<'_>,
    (child, time): (Child, f64),
    room: &Room,
    visit: Visit<'_>,
) -> Result<RecordLink> {
    let page = child.link.page;
    room.admit(page)?;
    let part = child.read(walk)?;
    match &part {
        LeafOrNode::Leaf(movers) => {
            let are_inside = movers.iter().all(|mover| room.holds(mover, time));
            page.require(are_inside, "has a point outside its slab")?;
            movers.iter().try_for_each(visit)?;
        }
        LeafOrNode::Node(node) => {
            node.walls.check(page, room, time)?;
            page.require(!node.is_lopsided(), "is out of balance")?;
            for (place, slab) in node.slabs.iter().enumerate() {
                let room = node.walls.room(place, room);
                let mut all = Digest::default();
                let mut visit = |mover: &Mover| add(&mut all, mover).and_then(|()| visit(mover));
                slab.child.link.confirm(check_under(
                    walk,
                    (slab.child.clone(), time),
                    &room,
                    &mut visit,
                )?)?;
                for (rules, side) in
                    SIDES.iter().zip(slab.sides).filter(|(_, side)| !side.is_none())
                {
                    let mut held = Digest::default();
                    let found = rules.check(walk, (side.page, time), &mut |it| add(&mut held, it));
                    side.confirm(found?)?;
                    side.page.require(held == all, "has other points than its slab")?;
                }
            }
        }
    }
    Ok(part.link(page, room))
}

fn add(digest: &mut Digest, mover: &Mover) -> Result<()> {
    digest.add_row(bytemuck::bytes_of(mover));
    Ok(())
}
