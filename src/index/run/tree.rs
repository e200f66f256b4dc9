//! A run's tree: inner nodes that hold a box for each child, over leaves that its owner lays out.
//!
//! Boxes are f32 offsets from an f64 origin, rounded outward. A node's children may differ in level.

use std::array::from_fn;

use multiversion::multiversion;

use crate::Result;
use crate::geometry::Bounds;
use crate::storage::{Audit, Decoder, PageId, Pages, StoreWriter};

const SUBJECT: &str = "a node of a run's tree";
const HEADER: usize = 8;

/// A subtree, as its parent knows it.
#[derive(Clone, Copy)]
pub(in crate::index) struct Branch<const D: usize> {
    pub bounds: Bounds<D>,
    pub page: PageId,
    /// 0 for a leaf, and otherwise more than that of any child.
    pub level: u8,
}

pub(super) fn fan_out<const D: usize>(page_size: usize) -> usize {
    (page_size - HEADER - D * size_of::<f64>())
        / (2 * D * size_of::<f32>() + size_of::<PageId>() + 1)
}

/// Writes a node over `children`, which must fit.
pub(super) fn write_node<const D: usize>(
    writer: &mut StoreWriter,
    children: &[Branch<D>],
) -> Result<Branch<D>> {
    debug_assert!(children.len() <= fan_out::<D>(writer.page_size()), "a node fits its page");
    // The median keeps most offsets small, and so precise, whatever outliers there are.
    let origin: [f64; D] =
        from_fn(|axis| super::quantile(children.iter().map(|child| child.bounds.low[axis]), 0.5));
    let level = children.iter().map(|child| child.level).max().unwrap_or(0).saturating_add(1);
    let mut bytes = bytemuck::bytes_of(&[u32::from(level), children.len() as u32]).to_vec();
    bytes.extend(bytemuck::cast_slice(&origin));
    for (axis, origin) in origin.into_iter().enumerate() {
        bytes.extend(
            children
                .iter()
                .flat_map(|child| offset_below(origin, child.bounds.low[axis]).to_le_bytes()),
        );
        bytes.extend(
            children
                .iter()
                .flat_map(|child| (-offset_below(-origin, -child.bounds.high[axis])).to_le_bytes()),
        );
    }
    bytes.extend(children.iter().flat_map(|child| child.page.0.to_le_bytes()));
    bytes.extend(children.iter().map(|child| child.level));
    let bounds = Bounds::around(children.iter().map(|child| child.bounds));
    Ok(Branch { bounds, page: writer.append(&bytes)?, level })
}

/// An offset that, added to `origin`, gives no more than `value`.
fn offset_below(origin: f64, value: f64) -> f32 {
    let nearest = (value - origin) as f32;
    if origin + f64::from(nearest) <= value { nearest } else { nearest.next_down() }
}

/// An inner node, where it lies in its page.
pub(super) struct InnerNode<'a, const D: usize> {
    origin: [f64; D],
    /// For each axis, the children's low offsets and their high ones.
    offsets: [[&'a [f32]; 2]; D],
    pages: &'a [PageId],
    levels: &'a [u8],
}

impl<'a, const D: usize> InnerNode<'a, D> {
    /// The node that `branch` leads to.
    #[inline]
    pub fn parse(page: &'a [u8], branch: &Branch<D>) -> Result<Self> {
        let mut fields = Decoder::new(page, SUBJECT);
        let [level, len] = fields.get::<[u32; 2]>()?;
        let len = len as usize;
        let origin = fields.slice::<f64>(D)?;
        let offsets = fields.slice::<f32>(2 * D * len)?;
        let pages = fields.slice::<PageId>(len)?;
        let levels = fields.take(len)?;
        if level != u32::from(branch.level)
            || levels.iter().fold(0, |most, &level| level.max(most)) >= branch.level
        {
            return Err(branch.page.damaged("is at the wrong level of its tree"));
        }
        let offsets = from_fn(|axis| from_fn(|side| &offsets[(2 * axis + side) * len..][..len]));
        Ok(Self { origin: from_fn(|axis| origin[axis]), offsets, pages, levels })
    }

    pub fn len(&self) -> usize {
        self.pages.len()
    }

    #[inline(always)]
    pub fn bounds(&self, place: usize) -> Bounds<D> {
        let mut bounds = Bounds::at(self.origin);
        for (axis, [low, high]) in self.offsets.iter().enumerate() {
            bounds.low[axis] += f64::from(low[place]);
            bounds.high[axis] += f64::from(high[place]);
        }
        bounds
    }

    #[inline]
    pub fn child(&self, place: usize) -> Branch<D> {
        Branch { bounds: self.bounds(place), page: self.pages[place], level: self.levels[place] }
    }
}

/// Puts in `marks` what `mark` makes of each child's box. Where `mark` is
/// simple, the compiler does several at once.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2", "x86_64+avx2+bmi2"))]
pub(super) fn mark_children<const D: usize, T, F: Fn(&Bounds<D>) -> T>(
    node: &InnerNode<D>,
    marks: &mut [T],
    mark: F,
) {
    // Slices of a known length let the compiler drop the bounds checks in the loop.
    let mut part = InnerNode { ..*node };
    for offsets in part.offsets.as_flattened_mut() {
        *offsets = &offsets[..marks.len()];
    }
    for (place, out) in marks.iter_mut().enumerate() {
        *out = mark(&part.bounds(place));
    }
}

impl<const D: usize> Branch<D> {
    /// Reads this inner node, and shows each of its children to `visit`.
    #[inline]
    pub(super) fn for_each_child(&self, pages: &impl Pages, visit: impl FnMut(Self)) -> Result<()> {
        let page = pages.read(self.page)?;
        let node = InnerNode::parse(&page, self)?;
        (0..node.len()).map(|place| node.child(place)).for_each(visit);
        Ok(())
    }

    /// Shows `visit` each node and leaf that is reached through boxes that are `wanted`. Only inner nodes are read.
    #[inline]
    fn descend(
        &self,
        pages: &impl Pages,
        wanted: impl Fn(&Bounds<D>) -> bool,
        mut visit: impl FnMut(&Self),
    ) -> Result<()> {
        if !wanted(&self.bounds) {
            return Ok(());
        }
        let mut pending = Vec::with_capacity(8);
        let mut guard = pages.cycle_guard();
        let mut marks = Vec::new();
        let mut reach = |branch: Self, pending: &mut Vec<Self>| {
            visit(&branch);
            if branch.level > 0 {
                pending.push(branch);
            }
            guard.visit(branch.page)
        };
        reach(*self, &mut pending)?;
        while let Some(branch) = pending.pop() {
            let page = pages.read(branch.page)?;
            let node = InnerNode::parse(&page, &branch)?;
            marks.resize(node.len(), false);
            mark_children(
                &node,
                &mut marks,
                #[inline(always)]
                |bounds| wanted(bounds),
            );
            for place in (0..node.len()).filter(|&place| marks[place]) {
                reach(node.child(place), &mut pending)?;
            }
        }
        Ok(())
    }

    /// The leaves whose boxes are `wanted`.
    #[inline]
    pub fn leaves(
        &self,
        pages: &impl Pages,
        wanted: impl Fn(&Bounds<D>) -> bool,
    ) -> Result<Vec<PageId>> {
        let mut leaves = Vec::new();
        self.descend(pages, wanted, |branch| {
            if branch.level == 0 {
                leaves.push(branch.page);
            }
        })?;
        Ok(leaves)
    }

    /// The pages of its nodes and leaves.
    pub(super) fn pages(&self, pages: &impl Pages) -> Result<Vec<PageId>> {
        let mut all = Vec::new();
        self.descend(pages, |_| true, |branch| all.push(branch.page))?;
        Ok(all)
    }

    pub(super) fn free(&self, writer: &mut StoreWriter) -> Result<()> {
        self.pages(writer)?.into_iter().try_for_each(|page| writer.free(page))
    }

    /// Claims the tree's pages and checks its boxes. `check_leaf` returns the box of what a leaf holds.
    pub(super) fn check(
        &self,
        pages: &impl Pages,
        audit: &mut Audit,
        check_leaf: &mut impl FnMut(&mut Audit, PageId) -> Result<Bounds<D>>,
    ) -> Bounds<D> {
        if !audit.claim(self.page) {
            return Bounds::EMPTY;
        }
        let contents = if self.level == 0 {
            check_leaf(audit, self.page)
        } else {
            let mut below = Bounds::EMPTY;
            self.for_each_child(pages, |child| {
                below = below.union(child.check(pages, audit, check_leaf))
            })
            .map(|()| below)
        };
        let contents = audit.note(contents).unwrap_or(Bounds::EMPTY);
        audit.require(
            self.bounds.contains(&contents),
            self.page,
            "holds something outside its box",
        );
        contents
    }
}
