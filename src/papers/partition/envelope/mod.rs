//! The motions of a node that are ever first or last along a direction: its lower and upper
//! envelopes, which are the convex hull of its duals.
//!
//! A hull has about log N points unless the input is contrived, and is then one page of motions,
//! which is made anew from the node's children when one of them is removed. A longer one is
//! [searched by time](long), as in the paper.

mod check;
mod long;

use self::long::Long;
use super::cell::{Coordinate, Dual, difference};
use super::rows::{self, Link, RowWriter, Rows};
use super::tree::{Attachment, Change, Child, Digest, Subtree, Visitor};
use crate::Result;
use crate::geometry::{Motion, Shape};
use crate::storage::{Audit, CycleGuard, Pages, StoreWriter};

/// A hull is made in memory, so a node whose hull has more points goes without.
const MOST_CORNERS: usize = 1 << 15;

/// The lower envelope or the upper.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Least,
    Greatest,
}

/// The envelopes along one direction of the plane.
#[derive(Clone, Copy)]
pub(super) struct Envelope(pub Coordinate);

impl Envelope {
    fn rows(link: Link) -> Rows {
        Rows { first: link.page, width: Shape::PLANE.words() }
    }

    /// Shows `offer` some of the node's motions, and says whether the one at this end and time is
    /// sure to be among them.
    pub fn ask(
        pages: &dyn Pages,
        link: Link,
        at: (End, f64),
        guard: &mut CycleGuard,
        offer: &mut dyn FnMut(&Motion),
    ) -> Result<bool> {
        if let Some(long) = Long::of(link) {
            return long.ask(pages, at, guard, offer);
        }
        Self::read(pages, link, guard)?.iter().for_each(offer);
        Ok(true)
    }

    fn read(pages: &dyn Pages, link: Link, guard: &mut CycleGuard) -> Result<Vec<Motion>> {
        let page = Self::rows(link).next_page(pages, guard)?;
        Ok(page.iter().flat_map(|page| page.rows()).map(|row| Shape::PLANE.decode(row)).collect())
    }

    fn write(self, writer: &mut StoreWriter, hull: &[Motion]) -> Result<Link> {
        if hull.len() > Self::capacity(writer) {
            return Long::write(writer, self.0, hull).map(Long::link);
        }
        let mut page = RowWriter::new();
        hull.iter().try_for_each(|motion| page.push(writer, &Shape::PLANE.encode(motion)))?;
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

/// Collects a node's hull from the short envelopes below it, and from leaves where there are none.
struct Gather<'a> {
    envelope: Envelope,
    pages: &'a dyn Pages,
    /// `None` once the hull has too many corners.
    candidates: Option<Vec<Motion>>,
    /// So many candidates are thinned out to their hull.
    limit: usize,
}

impl Visitor for Gather<'_> {
    fn enter(&mut self, child: &Child, guard: &mut CycleGuard) -> Result<bool> {
        let attached = child.attached[0];
        if attached.is_none() || Long::of(attached).is_some() {
            return Ok(self.candidates.is_some());
        }
        Envelope::read(self.pages, attached, guard)?.iter().for_each(|each| self.visit(each));
        Ok(false)
    }

    fn visit(&mut self, motion: &Motion) {
        let Some(candidates) = &mut self.candidates else { return };
        candidates.push(*motion);
        if candidates.len() > self.limit {
            let hull = self.envelope.hull(candidates);
            self.limit = self.limit.max(2 * hull.len());
            self.candidates = Some(hull).filter(|hull| hull.len() <= MOST_CORNERS);
        }
    }
}

impl Attachment for Envelope {
    fn build(&self, writer: &mut StoreWriter, owner: Subtree<'_>) -> Result<Link> {
        let candidates = Some(Vec::new());
        let limit = 4 * Self::capacity(writer);
        let mut gather = Gather { envelope: *self, pages: writer, candidates, limit };
        owner.tree.search(writer, owner.link, &mut writer.cycle_guard(), &mut gather)?;
        let hull = self.hull(&gather.candidates.unwrap_or_default());
        self.write(writer, &hull)
    }

    fn update(
        &self,
        writer: &mut StoreWriter,
        link: Link,
        change: Change<'_>,
        owner: Subtree<'_>,
    ) -> Result<Link> {
        if let Some(mut long) = Long::of(link) {
            if long.add_delta(writer, change)? {
                return Ok(long.link());
            }
            return long.free(writer).and_then(|()| self.build(writer, owner));
        }
        let motion = change.motion();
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
            Change::Insert(_) => self.write(writer, &hull),
            Change::Remove(_) => self.build(writer, owner),
        }
    }

    fn free(&self, writer: &mut StoreWriter, link: Link) -> Result<()> {
        match Long::of(link) {
            Some(long) => long.free(writer),
            None => Self::rows(link).free(writer),
        }
    }

    fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        link: Link,
        owner: Subtree<'_>,
        _: Digest,
    ) {
        let checked = self.inspect(pages, audit, link, owner);
        audit.note(checked);
    }
}
