//! The motions of a node that are ever first or last along a direction: its lower and upper
//! envelopes, which are the convex hull of its duals.
//!
//! The paper keeps a chain of any length in a dynamic search tree. A hull has about log N points
//! unless the input is contrived, so here it is one page, and a node whose hull outgrows that goes
//! without. When a point of the hull is removed, it is made anew from the node's children.

use super::cell::{Coordinate, Dual, difference};
use super::rows::{self, Link, RowWriter, Rows};
use super::tree::{Attachment, Change, Child, Digest, Subtree, Visitor};
use crate::Result;
use crate::geometry::{Motion, Shape};
use crate::storage::{Audit, CycleGuard, Pages, StoreWriter};

/// Times from a motion's own at which a check compares an envelope with its node.
const PROBES: [f64; 7] = [-1e6, -1e3, -1.0, 0.0, 1.0, 1e3, 1e6];
/// The share of a position's size that a check puts down to rounding.
const TOLERANCE: f64 = 1e-9;

/// The envelopes along one direction of the plane.
#[derive(Clone, Copy)]
pub(super) struct Envelope(pub Coordinate);

impl Envelope {
    fn rows(link: Link) -> Rows {
        Rows { first: link.page, width: Shape::PLANE.words() }
    }

    pub fn read(pages: &dyn Pages, link: Link, guard: &mut CycleGuard) -> Result<Vec<Motion>> {
        let page = Self::rows(link).next_page(pages, guard)?;
        Ok(page.iter().flat_map(|page| page.rows()).map(|row| Shape::PLANE.decode(row)).collect())
    }

    fn write(writer: &mut StoreWriter, hull: &[Motion]) -> Result<Link> {
        let mut page = RowWriter::new();
        if hull.len() <= Self::capacity(writer) {
            hull.iter().try_for_each(|motion| page.push(writer, &Shape::PLANE.encode(motion)))?;
        }
        page.finish(writer)
    }

    fn capacity(pages: &dyn Pages) -> usize {
        rows::capacity(pages.page_size(), Shape::PLANE.words())
    }

    /// Andrew's monotone chain.
    fn hull(self, motions: &[Motion]) -> Vec<Motion> {
        let [first, _, _, ..] = motions else { return motions.into() };
        let dual = |motion| (self.0.dual(motion, Shape::PLANE, first.since), motion);
        let mut points: Vec<_> = motions.iter().map(dual).collect();
        points.sort_by(|a, b| a.0[1].total_cmp(&b.0[1]).then(a.0[0].total_cmp(&b.0[0])));
        let mut hull = Vec::new();
        for _ in ["lower", "upper"] {
            let mut chain: Vec<(Dual, &Motion)> = Vec::new();
            for &point in &points {
                while matches!(chain[..], [.., a, b] if !turns_left(&a.0, &b.0, &point.0)) {
                    chain.pop();
                }
                chain.push(point);
            }
            hull.extend(chain.iter().map(|point| *point.1));
            points.reverse();
        }
        hull.sort_by_key(Motion::id);
        hull.dedup_by_key(|motion| motion.id);
        hull
    }
}

fn turns_left(a: &Dual, b: &Dual, c: &Dual) -> bool {
    let (to_b, to_c) = (difference(b, a), difference(c, a));
    to_b[1] * to_c[0] > to_b[0] * to_c[1]
}

/// Collects a node's hull from the envelopes below it, and from leaves where there are none.
struct Gather<'a> {
    envelope: Envelope,
    pages: &'a dyn Pages,
    /// `None` once the hull has outgrown a page.
    candidates: Option<Vec<Motion>>,
}

impl Visitor for Gather<'_> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        Envelope::read(self.pages, child.attached[0], guard)?
            .iter()
            .for_each(|each| self.visit(each));
        Ok(child.attached[0].is_none() && self.candidates.is_some())
    }

    fn visit(&mut self, motion: &Motion) {
        let Some(candidates) = &mut self.candidates else { return };
        candidates.push(*motion);
        let most = Envelope::capacity(self.pages);
        if candidates.len() > 4 * most {
            self.candidates =
                Some(self.envelope.hull(candidates)).filter(|hull| hull.len() <= most);
        }
    }
}

/// Holds each motion of a node against the node's envelope.
struct Inspect<'a> {
    coordinate: Coordinate,
    hull: &'a [Motion],
    members: usize,
    is_outside: bool,
}

impl Visitor for Inspect<'_> {
    fn enter(&mut self, _: &Child, _: &mut CycleGuard) -> Result<bool> {
        Ok(true)
    }

    fn visit(&mut self, motion: &Motion) {
        self.members += usize::from(self.hull.contains(motion));
        self.is_outside |= PROBES.iter().any(|probe| {
            let place = |of| self.coordinate.dual(of, Shape::PLANE, motion.since + probe)[0];
            let size = self.hull.iter().map(|of| place(of).abs()).fold(1.0, f64::max);
            let is_past = |sign: f64| {
                self.hull.iter().all(|of| sign * (place(motion) - place(of)) > size * TOLERANCE)
            };
            is_past(1.0) || is_past(-1.0)
        });
    }
}

impl Attachment for Envelope {
    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link> {
        let mut gather = Gather { envelope: *self, pages: writer, candidates: Some(Vec::new()) };
        owner.tree.search(writer, owner.link, &mut writer.cycle_guard(), &mut gather)?;
        let hull = self.hull(&gather.candidates.unwrap_or_default());
        Self::write(writer, &hull)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        owner: Subtree<'_>,
    ) -> Result<Link> {
        let (Change::Insert(motion) | Change::Remove(motion)) = change;
        let mut hull = Self::read(writer, link, &mut CycleGuard::new(1))?;
        if let Change::Insert(_) = change {
            hull.push(*motion);
            hull = self.hull(&hull);
        }
        if hull.iter().all(|member| member.id != motion.id) {
            return Ok(link);
        }
        self.free(writer, link)?;
        match change {
            Change::Insert(_) => Self::write(writer, &hull),
            Change::Remove(_) => self.build(writer, owner),
        }
    }

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()> {
        Self::rows(link).free(writer)
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        link: Link,
        owner: Subtree<'_>,
        _: Digest,
    ) {
        if !Self::rows(link).claim(pages, audit) {
            return;
        }
        let Some(hull) = audit.note(Self::read(pages, link, &mut CycleGuard::new(1))) else {
            return;
        };
        let mut inspect =
            Inspect { coordinate: self.0, hull: &hull, members: 0, is_outside: false };
        audit.note(owner.tree.search(pages, owner.link, &mut pages.cycle_guard(), &mut inspect));
        let is_right = inspect.members == hull.len() && !inspect.is_outside;
        audit.require(is_right, link.page, "is not the envelope of its node");
    }
}
