//! The external partition tree (Theorem 2.3), generic in how a node is split and in what hangs
//! from it.
//!
//! The paper bounds a child by a triangle of the cutting. Here it is bounded by a parallelogram
//! fitted to its points (a [`DualCell`]), which is far smaller, extends to any degree, and can grow to
//! take a new point that no cell holds.

mod build;
mod check;
mod update;

pub(crate) use check::Digest;
pub(crate) use update::Change;

use super::cell::{Coordinate, DualCell};
use super::rows::{self, Link, Rows, Slot};
use super::split::Split;
use crate::Result;
use crate::geometry::{Motion, Shape};
use crate::storage::{Audit, CycleGuard, Pages, StoreWriter};

/// Below this depth a node stays a leaf whatever its size. Only a grid on skewed points gets there.
const MAX_DEPTH: usize = 32;
/// No node has more children, so a list with more is damaged.
const MAX_CHILDREN: usize = 128;
const MAX_ATTACHMENTS: usize = 2;

/// A second structure on the motions of a node. Nodes on two levels of a tree carry one, unless
/// it asks for groups. Those levels are above the groups, if the tree has any.
///
/// A node without one is always valid, since a query can go on to the node's children.
pub(crate) trait Attachment {
    /// `Some` asks for *groups*: a level of nodes with about this many motions, which alone carry this
    /// attachment.
    fn group_size(&self) -> Option<u64> {
        None
    }

    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link>;

    /// Applies a change that has already been made to `owner`.
    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        owner: Subtree<'_>,
    ) -> Result<Link>;

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()>;

    /// Claims the pages, and checks them against `owner`, whose motions have this `digest`.
    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        link: Link,
        owner: Subtree<'_>,
        digest: Digest,
    );
}

/// What steers a search.
pub(crate) trait Visitor {
    /// Whether to go into `child`. The visitor may instead ask what hangs from it.
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool>;

    /// Takes a motion of a leaf that was entered.
    fn visit(&mut self, motion: &Motion);

    /// Of a node's children, those of lower rank are offered first.
    fn rank(&self, _child: &Child) -> f64 {
        0.0
    }
}

/// A node's record of one child.
#[derive(Clone, Copy)]
pub(crate) struct Child {
    pub link: Link,
    /// What hangs from it, for each of the tree's attachments.
    pub attached: [Link; MAX_ATTACHMENTS],
    pub cell: DualCell,
}

/// The rules of a tree. Its data is all on pages, behind a [`Link`] that its owner keeps.
pub(crate) struct Tree {
    pub shape: Shape,
    pub coordinate: Coordinate,
    pub split: &'static dyn Split,
    /// Only the first may ask for groups.
    pub attachments: Vec<Box<dyn Attachment>>,
}

/// One node of a tree, and all below it.
#[derive(Clone, Copy)]
pub(crate) struct Subtree<'a> {
    pub tree: &'a Tree,
    pub link: Link,
}

/// Where in its tree a node is.
#[derive(Clone, Copy)]
struct Level {
    depth: usize,
    root_height: u16,
    /// Whether the first attachment hangs from a node above.
    is_covered: bool,
}

impl Level {
    fn root(root_height: u16) -> Self {
        Self { depth: 0, root_height, is_covered: false }
    }

    fn covered_if(self, carries: bool) -> Self {
        Self { is_covered: self.is_covered || carries, ..self }
    }

    fn below(self, node: Link) -> Result<Self> {
        if self.depth == MAX_DEPTH {
            return Err(node.page.damaged("lies deeper than a partition tree goes"));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl Tree {
    /// Offers `visitor` the children of each node that it enters, depth first.
    pub fn search(
        &self,
        pages: &dyn Pages,
        mut link: Link,
        guard: &mut CycleGuard,
        visitor: &mut impl Visitor,
    ) -> Result<()> {
        let mut pending = Vec::new();
        loop {
            if link.is_leaf() {
                self.each_motion(pages, link, guard, |motion| visitor.visit(motion))?;
            } else {
                let children = self.children(pages, link, guard)?.into_iter();
                let siblings = pending.len();
                pending.extend(children.map(|(_, child)| (visitor.rank(&child), child)));
                pending[siblings..].sort_by(|a, b| b.0.total_cmp(&a.0));
            }
            link = loop {
                let Some((_, child)) = pending.pop() else { return Ok(()) };
                if child.link.count > 0 && visitor.enter(&child, guard)? {
                    break child.link;
                }
            };
        }
    }

    /// Shows `visit` the rows of a list of motions.
    pub fn each_motion(
        &self,
        pages: &dyn Pages,
        leaf: Link,
        guard: &mut CycleGuard,
        mut visit: impl FnMut(&Motion),
    ) -> Result<()> {
        Rows { first: leaf.page, width: self.shape.words() }.for_each(pages, guard, |_, row| {
            visit(&self.shape.decode(row));
            Ok(())
        })
    }

    fn rows(&self, link: Link) -> Rows {
        let width = if link.is_leaf() { self.shape.words() } else { self.child_words() };
        Rows { first: link.page, width }
    }

    /// B, the motions in a page.
    pub fn leaf_capacity(&self, pages: &dyn Pages) -> u64 {
        rows::capacity(pages.page_size(), self.shape.words()) as u64
    }

    fn link_words(&self) -> usize {
        Link::WORDS * (1 + self.attachments.len())
    }

    fn child_words(&self) -> usize {
        self.link_words() + DualCell::words(self.shape.degree)
    }

    pub(super) fn children(
        &self,
        pages: &dyn Pages,
        node: Link,
        guard: &mut CycleGuard,
    ) -> Result<Vec<(Slot, Child)>> {
        let mut children = Vec::new();
        self.rows(node).for_each(pages, guard, |slot, row| {
            if children.len() == MAX_CHILDREN {
                return Err(node.page.damaged("has too many children"));
            }
            children.push((slot, self.decode(row)));
            Ok(())
        })?;
        Ok(children)
    }

    fn decode(&self, row: &[u64]) -> Child {
        let (links, cell) = row.split_at(self.link_words());
        let mut links = links.chunks_exact(Link::WORDS).map(Link::decode);
        let mut next = || links.next().unwrap_or_default();
        Child {
            link: next(),
            attached: [next(), next()],
            cell: DualCell::decode(self.shape.degree, cell),
        }
    }

    fn encode(&self, child: &Child) -> Vec<u64> {
        let mut row = [child.link, child.attached[0], child.attached[1]].map(Link::encode).concat();
        row.truncate(self.link_words());
        child.cell.encode(&mut row);
        row
    }

    /// The rules of each thing that hangs from a child, with its place there.
    fn attachments_of(
        &self,
        child: &Child,
    ) -> impl Iterator<Item = (usize, &dyn Attachment)> + use<'_> {
        let attached = child.attached;
        let all = self.attachments.iter().map(Box::as_ref);
        all.enumerate().filter(move |&(place, _)| !attached[place].is_none())
    }

    pub fn subtree(&self, link: Link) -> Subtree<'_> {
        Subtree { tree: self, link }
    }
}
