//! A node with its points in memory: building, rebuilding, and moving points between levels.

use super::node::{Branch, Branches, PriorityNode};
use crate::Result;
use crate::papers::range::catalog::{Catalog, most_columns};
use crate::papers::range::mover::{Mover, Visit};
use crate::papers::range::pile::Pile;
use crate::papers::range::record::Editor;
use crate::papers::range::room::{RecordLink, Room, Walls};

/// How many points a column over a child is left with, so that it has Θ(B) to gain or to lose.
fn stock(capacity: usize) -> usize {
    capacity * 3 / 4
}

/// Leaves the `count` highest of `movers`, at least one, with the lowest last. Gives the others.
fn skim(movers: &mut Vec<Mover>, count: usize, now: f64) -> Vec<Mover> {
    let count = count.min(movers.len());
    if count > 0 {
        movers.select_nth_unstable_by(count - 1, |a, b| b.up().order(&a.up(), now));
    }
    movers.split_off(count)
}

/// The branch for the points below `column`, whose lowest point is its last.
fn branch_under(column: &[Mover], child: RecordLink) -> Branch {
    Branch { floor: column.last().map(Mover::up).unwrap_or_default(), child }
}

/// The fewest slabs that reach this many blocks in as few levels as `most` slabs do.
fn fan_out(blocks: u64, most: u64) -> u64 {
    let levels = (1..).find(|&levels| most.saturating_pow(levels) >= blocks).unwrap_or(1);
    (1..most).find(|slabs| slabs.saturating_pow(levels) >= blocks).unwrap_or(most)
}

/// Builds a tree of the points of `room`, in O(n log_B n) transfers.
pub(super) fn build(editor: &mut Editor<'_>, pile: Pile, room: &Room) -> Result<RecordLink> {
    let count = pile.len();
    let capacity = editor.capacity();
    let now = editor.now;
    let blocks = count.div_ceil(capacity as u64);
    let slabs = fan_out(blocks, most_columns(editor.writer) as u64);
    let has_branches = slabs < blocks;
    let kept = if has_branches { stock(capacity) } else { capacity };
    let mut stream = pile.sort()?;
    let mut draft = Draft::default();
    for slab in 0..slabs {
        let mut column = Vec::new();
        let mut rest = editor.pile();
        for left in (0..(count + slab) / slabs).rev() {
            column.extend(stream.advance()?);
            if has_branches && (left == 0 || column.len() == 4 * kept) {
                skim(&mut column, kept, now).iter().try_for_each(|mover| rest.push(mover))?;
            }
        }
        draft.walls.0.extend(stream.wall());
        if has_branches {
            let Branch { floor, .. } = branch_under(&column, RecordLink::NONE);
            let below = Room { ceiling: Some(floor), ..draft.walls.room(slab as usize, room) };
            draft.branches.all.push(Branch { floor, child: build(editor, rest, &below)? });
            draft.branches.share = count / slabs;
        }
        draft.columns.push(column);
    }
    draft.write(editor, room)
}

#[derive(Default)]
pub(super) struct Draft {
    walls: Walls,
    columns: Vec<Vec<Mover>>,
    branches: Branches,
}

impl Draft {
    /// Reads and retires a node's catalog.
    pub fn open(editor: &mut Editor<'_>, node: PriorityNode) -> Result<Self> {
        let (walls, columns) = node.catalog.open(editor)?;
        Ok(Self { walls, columns, branches: node.branches })
    }

    /// The node that `link` leads to, or an empty one.
    fn take(editor: &mut Editor<'_>, link: RecordLink, room: &Room) -> Result<Self> {
        if link.is_none() {
            return Ok(Self { columns: vec![Vec::new()], ..Self::default() });
        }
        let node = PriorityNode::take(editor, link, room)?;
        Self::open(editor, node)
    }

    /// Writes the node with a new catalog. Columns without branches are cut anew, to fill their blocks.
    pub fn close(mut self, editor: &mut Editor<'_>, room: &Room) -> Result<RecordLink> {
        let counts = self.columns.iter().map(|column| column.len() as u32);
        if self.branches.share == 0 || self.branches.are_lopsided(counts) {
            let mut pile = editor.pile();
            self.dissolve(editor, &mut |mover| pile.push(mover))?;
            return build(editor, pile, room);
        }
        self.restock(editor, room)?;
        self.write(editor, room)
    }

    /// Retires all below the node, and shows `visit` every point.
    pub fn dissolve(mut self, editor: &mut Editor<'_>, visit: Visit<'_>) -> Result<()> {
        let mut pending = Vec::new();
        loop {
            self.columns.iter().flatten().try_for_each(&mut *visit)?;
            pending.extend(self.branches.all.iter().map(|branch| branch.child));
            let Some(child) = pending.pop() else { return Ok(()) };
            self = Self::take(editor, child, &Room::default())?;
        }
    }

    fn write(self, editor: &mut Editor<'_>, room: &Room) -> Result<RecordLink> {
        let Self { walls, columns, branches } = self;
        let rooms = Vec::from_iter((0..columns.len()).map(|at| branches.room(&walls, at, room)));
        PriorityNode { catalog: Catalog::build(editor, walls, &columns, &rooms)?, branches }
            .put(editor, room)
    }

    /// Leaves each column at most B points, and at least B/2 if it has a child.
    fn restock(&mut self, editor: &mut Editor<'_>, room: &Room) -> Result<()> {
        let capacity = editor.capacity();
        for (slab, (column, branch)) in
            (0..).zip(self.columns.iter_mut().zip(&mut self.branches.all))
        {
            let is_overfull = column.len() > capacity;
            if !is_overfull && (column.len() >= capacity / 2 || branch.child.is_none()) {
                continue;
            }
            let room = self.walls.room(slab, room);
            let mut child = Self::take(editor, branch.child, &room)?;
            if is_overfull {
                child.receive(skim(column, stock(capacity), editor.now), editor.now);
            } else {
                column.extend(child.give(editor, capacity / 2, &room)?);
            }
            *branch = branch_under(column, RecordLink::NONE);
            if !child.is_empty() {
                branch.child =
                    child.close(editor, &Room { ceiling: Some(branch.floor), ..room })?;
            }
        }
        Ok(())
    }

    /// Takes points that are above all of its own.
    fn receive(&mut self, movers: Vec<Mover>, now: f64) {
        for mover in movers {
            self.columns[self.walls.slab_of(&mover, now)].push(mover);
        }
    }

    /// Gives up the `count` highest points of the subtree, at most B/2, with the lowest last.
    fn give(&mut self, editor: &mut Editor<'_>, count: usize, room: &Room) -> Result<Vec<Mover>> {
        // Then no point under a column can be among them.
        self.restock(editor, room)?;
        let mut highest = Vec::from_iter(self.columns.iter().flatten().copied());
        skim(&mut highest, count, editor.now);
        if let Some(lowest) = highest.last().map(Mover::up) {
            let stays = |mover: &Mover| mover.up().order(&lowest, editor.now).is_lt();
            self.columns.iter_mut().for_each(|column| column.retain(stays));
        }
        Ok(highest)
    }

    fn is_empty(&self) -> bool {
        self.columns.iter().all(Vec::is_empty)
            && self.branches.all.iter().all(|branch| branch.child.is_none())
    }
}
