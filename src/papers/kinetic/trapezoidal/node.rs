//! The nodes of a map. Each is a page with a small binary tree of cuts, whose ends are its children.

use bytemuck::{Pod, Zeroable};

use super::trapezoid::{Cut, Trapezoid};
use crate::Result;
use crate::geometry::MAX_MAGNITUDE;
use crate::papers::events::Line;
use crate::papers::partition::{RowWriter, Rows, capacity};
use crate::storage::{CycleGuard, PageId, Pages, StoreWriter};

/// A word for the kind of step and the place of its first half, and then a path at most.
const WIDTH: usize = 1 + Line::WORDS;
/// Building a node takes a page of memory for each child.
const MOST_CHILDREN: usize = 64;
/// Below this depth a trapezoid stays a leaf whatever its size.
pub(super) const MAX_DEPTH: usize = 32;

/// A pointer to a node, or to a leaf, which is a list of paths.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Branch {
    pub page: PageId,
    /// Zero for a leaf.
    pub inner: u32,
    /// How many more updates it takes before its parent is built anew.
    pub allowance: u64,
}

impl Branch {
    pub fn is_leaf(&self) -> bool {
        self.inner == 0
    }

    pub fn rows(&self) -> Rows {
        Rows { first: self.page, width: if self.is_leaf() { Line::WORDS } else { WIDTH } }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// With the place of the step for its first half. That for the second is the next.
    Cut(Cut, usize),
    Child(Branch),
}

impl Step {
    pub fn encode(&self) -> [u64; WIDTH] {
        let (kind, half, fields) = match *self {
            Self::Child(branch) => (0, 0, bytemuck::cast([branch, Branch::default()])),
            Self::Cut(Cut::Wall(wall), half) => (1, half, bytemuck::cast(wall)),
            Self::Cut(Cut::Instant(time), half) => (2, half, [time.to_bits(), 0, 0, 0]),
        };
        let [a, b, c, d] = fields;
        [kind | (half as u64) << 32, a, b, c, d]
    }

    fn decode(row: &[u64]) -> Option<Self> {
        let half = (row[0] >> 32) as usize;
        let wall = Line::decode(&row[1..]);
        let time = f64::from_bits(row[1]);
        match row[0] as u32 {
            0 => Some(Self::Child(bytemuck::cast([row[1], row[2]]))),
            1 if wall.is_sound() => Some(Self::Cut(Cut::Wall(wall), half)),
            2 if time.abs() <= MAX_MAGNITUDE => Some(Self::Cut(Cut::Instant(time), half)),
            _ => None,
        }
    }
}

/// The first step divides the node's whole trapezoid.
pub(super) struct MapNode {
    pub steps: Vec<Step>,
}

/// A child, with the place of its step.
pub(super) type MapChild = (usize, Branch, Trapezoid);

impl MapNode {
    pub fn most_children(pages: &dyn Pages) -> usize {
        capacity(pages.page_size(), WIDTH).div_ceil(2).min(MOST_CHILDREN)
    }

    pub fn read(pages: &dyn Pages, branch: Branch, guard: &mut CycleGuard) -> Result<Self> {
        let damaged = || branch.page.damaged("is not a node of a map");
        let page = branch.rows().next_page(pages, guard)?.ok_or_else(damaged)?;
        let steps: Vec<_> =
            page.rows().map(Step::decode).collect::<Option<_>>().ok_or_else(damaged)?;
        // Each step but the first must be the half of one before it, and of no other.
        let mut is_half = vec![false; steps.len()];
        for (place, step) in steps.iter().enumerate() {
            if let Step::Cut(_, half) = *step {
                let halves =
                    is_half.get_mut(half..half + 2).filter(|it| half > place && *it == [false; 2]);
                halves.ok_or_else(damaged)?.fill(true);
            }
        }
        if is_half[1..].contains(&false) { Err(damaged()) } else { Ok(Self { steps }) }
    }

    pub fn write(&self, writer: &mut StoreWriter) -> Result<PageId> {
        debug_assert!(
            self.steps.len() <= capacity(writer.page_size(), WIDTH),
            "a node is one page"
        );
        let mut page = RowWriter::new();
        self.steps.iter().try_for_each(|step| page.push(writer, &step.encode()))?;
        Ok(page.finish(writer)?.page())
    }

    /// The children that are wanted. `is_wanted` must hold for any trapezoid around one that it holds for.
    pub fn parts(
        &self,
        whole: &Trapezoid,
        is_wanted: &dyn Fn(&Trapezoid) -> bool,
    ) -> Vec<MapChild> {
        let mut pending = vec![(0, *whole)];
        let mut parts = Vec::new();
        while let Some((place, part)) = pending.pop() {
            match self.steps[place] {
                Step::Child(branch) => parts.push((place, branch, part)),
                Step::Cut(cut, half) => pending
                    .extend((half..).zip(part.halves(&cut)).filter(|(_, half)| is_wanted(half))),
            }
        }
        parts
    }
}

/// A path of a list, unless a number of it is out of range.
pub(super) fn path(page: PageId, row: &[u64]) -> Result<Line> {
    Some(Line::decode(row))
        .filter(Line::is_sound)
        .ok_or_else(|| page.damaged("has a number out of range"))
}

/// Shows `visit` the paths of each leaf that is wanted, with its trapezoid.
pub(super) fn leaves(
    pages: &dyn Pages,
    root: (Branch, Trapezoid),
    guard: &mut CycleGuard,
    is_wanted: &dyn Fn(&Trapezoid) -> bool,
    visit: &mut dyn FnMut(&Trapezoid, &Line),
) -> Result<()> {
    let mut pending = vec![root];
    while let Some((branch, part)) = pending.pop() {
        if branch.is_leaf() {
            branch.rows().for_each(pages, guard, |slot, row| {
                path(slot.page, row).map(|it| visit(&part, &it))
            })?;
        } else {
            let parts = MapNode::read(pages, branch, guard)?.parts(&part, is_wanted);
            pending.extend(parts.into_iter().map(|(_, branch, part)| (branch, part)));
        }
    }
    Ok(())
}
