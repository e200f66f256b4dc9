//! Approximate nearest neighbours (Theorem 7.2).
//!
//! The plane around a query is cut into narrow cones. Within one, distance along its middle line
//! is within a factor 1 + δ of true distance. A two-level tree on the cone's two sides finds the
//! nodes inside it, and a node's [`Envelope`] gives its first point along the middle line.
//!
//! Unlike in the paper, opposite cones share a tree, there are only as many cones as δ needs
//! (about 2.2/√δ, not 4/√δ), and cells beyond the best point so far are passed over.

use std::f64::consts::PI;

use super::cell::Coordinate;
use super::envelope::Envelope;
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

    fn tree(&self, pair: usize, side: usize) -> Tree {
        let attachment: Box<dyn Attachment> = match side {
            0 => Box::new(self.tree(pair, 1)),
            _ => Box::new(Envelope(Coordinate::Along(direction(self.angle(pair as f64 + 0.5))))),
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
        let (mut roots, any) = (RowWriter::new(), self.tree(0, 0));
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
        let mut best = None;
        for (pair, (_, root)) in self.roots(pages, link)?.into_iter().enumerate() {
            for flipped in [false, true] {
                let mut search =
                    ConeSearch { cones: self, pages, time, point, pair, flipped, side: 0, best };
                self.tree(pair, 0).search(pages, root, &mut pages.cycle_guard(), &mut search)?;
                best = search.best;
            }
        }
        Ok(best.map(|(_, motion)| motion))
    }
}

/// A search of the tree on one side of one cone.
struct ConeSearch<'a> {
    cones: &'a Cones,
    pages: &'a dyn Pages,
    time: f64,
    point: [f64; 2],
    pair: usize,
    /// Whether this is the second cone of the pair.
    flipped: bool,
    side: usize,
    best: Option<(f64, Motion)>,
}

impl ConeSearch<'_> {
    /// How far the child's points are on the cone's side of its edge.
    fn depth(&self, child: &Child) -> Interval {
        let normal = self.cones.normal(self.pair, self.side);
        let part = |axis: usize| Interval::point(normal[axis]) * Interval::point(self.point[axis]);
        let depth = child.cell.at(self.time) - (part(0) + part(1));
        if self.flipped { -depth } else { depth }
    }
}

impl Visitor for ConeSearch<'_> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let depth = self.depth(child);
        if depth.misses(Interval::new(0.0, self.best.map_or(f64::INFINITY, |best| best.0))) {
            return Ok(false);
        }
        if depth.low < 0.0 || child.attached[0].is_none() {
            return Ok(true);
        }
        if self.side == 0 {
            self.side = 1;
            self.cones.tree(self.pair, 1).search(self.pages, child.attached[0], guard, self)?;
            self.side = 0;
        } else {
            let envelope = Envelope::read(self.pages, child.attached[0], guard)?;
            envelope.iter().for_each(|motion| self.visit(motion));
        }
        Ok(false)
    }

    fn visit(&mut self, motion: &Motion) {
        let [x, y] = motion.position(self.time);
        let distance = (x - self.point[0]).hypot(y - self.point[1]);
        if self.best.is_none_or(|(least, best)| (distance, motion.id) < (least, best.id)) {
            self.best = Some((distance, *motion));
        }
    }

    fn rank(&self, child: &Child) -> f64 {
        self.depth(child).middle().abs()
    }
}
