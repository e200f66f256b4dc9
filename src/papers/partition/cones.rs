//! Approximate nearest neighbours (Theorem 7.2).
//!
//! The plane around a query is cut into narrow cones. Within one, distance along its middle line
//! is within a factor 1 + δ of true distance. A two-level tree on the cone's two sides finds the
//! nodes inside it, and a node's [`Envelope`] gives its first point along the middle line.
//!
//! Unlike in the paper, opposite cones share a tree and a search, there are only as many cones as δ needs
//! (about 2.2/√δ, not 4/√δ), and cells beyond the best point so far are passed over.

use std::f64::consts::PI;

use super::cell::Coordinate;
use super::envelope::{End, Envelope};
use super::nearest::Best;
use super::rows::{Link, RowWriter, Rows, Slot};
use super::split::Simplicial;
use super::tree::{Attachment, Change, Child, Digest, Subtree, Tree, Visitor};
use crate::Result;
use crate::geometry::interval::Interval;
use crate::geometry::{Motion, Shape};
use crate::storage::{Audit, CycleGuard, Pages, StoreWriter};

/// The part of δ that is set aside for rounding.
const MARGIN: f64 = 1e-6;

/// One two-level tree for each pair of opposite cones. Its link leads to a list of their roots.
pub(crate) struct Cones {
    pairs: usize,
}

/// A unit vector, rounded so that it is the same with any library's sine.
fn direction(angle: f64) -> [f64; 2] {
    [angle.cos(), angle.sin()].map(|part| (part * f64::from(1 << 30)).round() / f64::from(1 << 30))
}

impl Cones {
    pub fn new(delta: f64) -> Self {
        let half_angle = (1.0 + delta - MARGIN).recip().acos();
        Self { pairs: ((PI / 2.0 / half_angle).ceil() as usize).max(2) }
    }

    fn angle(&self, steps: f64) -> f64 {
        steps * PI / self.pairs as f64
    }

    /// The normal to side 0 or 1 of a pair's first cone, pointing into the cone.
    fn normal(&self, pair: usize, side: usize) -> [f64; 2] {
        let inward = if side == 0 { PI / 2.0 } else { -PI / 2.0 };
        direction(self.angle((pair + side) as f64) + inward)
    }

    fn envelope(&self, pair: usize) -> Envelope {
        Envelope(Coordinate::Along(direction(self.angle(pair as f64 + 0.5))))
    }

    fn tree(&self, pair: usize, side: usize) -> Tree {
        let attachment: Box<dyn Attachment> = match side {
            0 => Box::new(self.tree(pair, 1)),
            _ => Box::new(self.envelope(pair)),
        };
        let coordinate = Coordinate::Along(self.normal(pair, side));
        Tree { shape: Shape::PLANE, coordinate, split: &Simplicial, attachments: vec![attachment] }
    }

    fn list(link: Link) -> Rows {
        Rows { first: link.page, width: 1 + Link::WORDS }
    }

    fn row(pair: usize, root: Link) -> Vec<u64> {
        [&[pair as u64][..], &root.encode()].concat()
    }

    /// Each pair's root, in order.
    fn roots(&self, pages: &dyn Pages, link: Link) -> Result<Vec<(Slot, Link)>> {
        let damaged = || link.page.damaged("does not list one tree for each pair of cones");
        let mut roots = vec![None; self.pairs];
        Self::list(link).for_each(pages, &mut pages.cycle_guard(), |slot, row| {
            let root = roots.get_mut(row[0] as usize).ok_or_else(damaged)?;
            *root = Some((slot, Link::decode(&row[1..])));
            Ok(())
        })?;
        roots.into_iter().collect::<Option<_>>().ok_or_else(damaged)
    }

    pub fn build(&self, writer: &mut StoreWriter, motions: Link) -> Result<Link> {
        let mut roots = RowWriter::new();
        let any = self.tree(0, 0);
        for pair in 0..self.pairs {
            let copy = Subtree { tree: &any, link: motions }.copy(writer)?;
            let root = self.tree(pair, 0).build(writer, copy)?;
            roots.push(writer, &Self::row(pair, root))?;
        }
        any.free(writer, motions)?;
        roots.finish(writer)
    }

    pub fn update(&self, writer: &mut StoreWriter, link: Link, change: Change<'_>) -> Result<()> {
        for (pair, (slot, root)) in self.roots(writer, link)?.into_iter().enumerate() {
            let root = self.tree(pair, 0).update(writer, root, change)?;
            slot.set(writer, &Self::row(pair, root))?;
        }
        Ok(())
    }

    pub fn check(&self, pages: &dyn Pages, audit: &mut Audit, link: Link, digest: Digest) {
        if Self::list(link).claim(pages, audit) {
            let roots = audit.note(self.roots(pages, link)).unwrap_or_default();
            for (pair, (_, root)) in roots.into_iter().enumerate() {
                self.tree(pair, 0).check(pages, audit, root, digest);
            }
        }
    }

    /// A motion that at `time` is at most 1 + δ times as far from `point` as any.
    pub fn nearest(
        &self,
        pages: &dyn Pages,
        link: Link,
        time: f64,
        point: [f64; 2],
    ) -> Result<Option<Motion>> {
        let mut best = Best::new(time, point);
        for (pair, (_, root)) in self.roots(pages, link)?.into_iter().enumerate() {
            let mut search = ConeSearch { cones: self, pages, pair, cone: None, best };
            self.tree(pair, 0).search(pages, root, &mut pages.cycle_guard(), &mut search)?;
            best = search.best;
        }
        Ok(best.motion)
    }
}

/// A search of the trees of one pair of cones.
struct ConeSearch<'a> {
    cones: &'a Cones,
    pages: &'a dyn Pages,
    pair: usize,
    /// In a tree on the second side, which of the two cones its points can be in. The first lies
    /// along the envelopes' direction, so its nearest point is the least.
    cone: Option<End>,
    best: Best<2>,
}

impl ConeSearch<'_> {
    /// How far the child's points lie inside the cone's edge. Until a cone is chosen, that is the first.
    fn depth(&self, child: &Child) -> Interval {
        let normal = self.cones.normal(self.pair, usize::from(self.cone.is_some()));
        let part =
            |axis: usize| Interval::point(normal[axis]) * Interval::point(self.best.point[axis]);
        let depth = child.cell.at(self.best.time) - (part(0) + part(1));
        if self.cone == Some(End::Greatest) { -depth } else { depth }
    }
}

impl Visitor for ConeSearch<'_> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let depth = self.depth(child);
        let reach = self.best.distance;
        let attached = child.attached[0];
        if depth.misses(Interval::new(if self.cone.is_some() { 0.0 } else { -reach }, reach)) {
            return Ok(false);
        }
        if attached.is_none() || depth.sign().is_none() {
            return Ok(true);
        }
        if let Some(end) = self.cone {
            let at = (end, self.best.time);
            let offer = &mut |motion: &Motion| self.best.offer(motion);
            return Ok(!Envelope::ask(self.pages, attached, at, guard, offer)?);
        }
        self.cone = Some(if depth.low > 0.0 { End::Least } else { End::Greatest });
        self.cones.tree(self.pair, 1).search(self.pages, attached, guard, self)?;
        self.cone = None;
        Ok(false)
    }

    fn visit(&mut self, motion: &Motion) {
        self.best.offer(motion);
    }

    fn rank(&self, child: &Child) -> f64 {
        self.depth(child).middle().abs()
    }
}
