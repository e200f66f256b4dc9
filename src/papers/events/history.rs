//! The versions of a persistent tree: the root of each, and the pages that only old ones need.
//!
//! A version is named by its time, so all changes of one instant share one.

use bytemuck::{Pod, Zeroable};

use super::{Clock, PagedQueue};
use crate::Result;
use crate::storage::{Audit, PageId, Pages, StoreWriter};

/// Which versions a tree keeps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    Newest,
    /// Each one until it is forgotten.
    Versions,
}

/// Without versions it is all zeros, and everything belongs to version 0.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct History {
    has_versions: u64,
    oldest: f64,
    newest: f64,
    /// The first version that has the present root.
    root_since: f64,
    /// The earlier roots, by when they died.
    roots: PagedQueue,
    /// All dead pages, by when they died.
    dead_pages: PagedQueue,
}

impl History {
    /// The history of a tree that is built at `time`.
    pub fn new(keep: Keep, time: f64) -> Self {
        let none = Self::zeroed();
        match keep {
            Keep::Newest => none,
            Keep::Versions => {
                Self { has_versions: 1, oldest: time, newest: time, root_since: time, ..none }
            }
        }
    }

    pub fn has_versions(&self) -> bool {
        self.has_versions != 0
    }

    /// The first version that is kept.
    pub fn oldest(&self) -> f64 {
        self.oldest
    }

    /// The version of the last change.
    pub fn newest(&self) -> f64 {
        self.newest
    }

    pub fn version(&self, time: f64) -> f64 {
        if self.has_versions() { time } else { 0.0 }
    }

    /// The changes that follow are made at `now`.
    pub fn begin(&mut self, now: f64) {
        self.newest = self.version(now);
    }

    /// The root at `time` of the tree whose root now is `root`.
    pub fn root_at(&self, pages: &dyn Pages, time: f64, root: PageId) -> Result<PageId> {
        if self.version(time) >= self.root_since {
            return Ok(root);
        }
        let lost = || root.damaged("is the root of a tree that has lost a version");
        let (_, earlier_root) = self.roots.first_after(pages, time)?.ok_or_else(lost)?;
        Ok(earlier_root)
    }

    /// Notes that the newest version has the root `new`, where it had `old`.
    pub fn note_root(&mut self, writer: &mut StoreWriter, old: PageId, new: PageId) -> Result<()> {
        if new != old && self.root_since < self.newest {
            self.roots.schedule(writer, (self.newest, old))?;
            self.root_since = self.newest;
        }
        Ok(())
    }

    /// Takes a page out of the newest version. It stays as it is while older ones need it.
    pub fn retire(&mut self, writer: &mut StoreWriter, page: PageId, born: f64) -> Result<()> {
        if self.has_versions() && born < self.newest {
            self.dead_pages.schedule(writer, (self.newest, page))
        } else {
            writer.free(page)
        }
    }

    /// Frees the pages that no version from `time` on needs.
    pub fn forget_before(&mut self, writer: &mut StoreWriter, time: f64) -> Result<()> {
        self.oldest = self.oldest.max(time);
        while self.roots.pop(writer, time)?.is_some() {}
        while let Some(dead) = self.dead_pages.pop(writer, time)? {
            writer.free(dead)?;
        }
        Ok(())
    }

    /// Drops the versions after `time`. The version of `time` has had its root since `root_since`.
    /// A page that died after `time` is freed if it was also born after, and otherwise lives again.
    /// The tree must itself free the living pages that were born after `time`.
    pub fn roll_back(
        &mut self,
        writer: &mut StoreWriter,
        time: f64,
        root_since: f64,
        birth: fn(&dyn Pages, PageId) -> Result<f64>,
    ) -> Result<()> {
        while self.roots.pop_after(writer, time)?.is_some() {}
        while let Some(dead) = self.dead_pages.pop_after(writer, time)? {
            if birth(writer, dead)? > time {
                writer.free(dead)?;
            }
        }
        self.newest = root_since;
        self.root_since = root_since;
        Ok(())
    }

    /// Claims the queues and the dead pages, and has `inspect` check each with its time of death.
    pub fn check(
        &self,
        pages: &dyn Pages,
        audit: &mut Audit,
        (root, clock): (PageId, Clock),
        inspect: &dyn Fn(&mut Audit, PageId, f64) -> Result<()>,
    ) {
        audit.require(self.newest <= self.version(clock.now), root, "is ahead of its clock");
        self.dead_pages.check(pages, audit, |audit, (died, id)| {
            audit.require(self.oldest < died && died <= self.newest, id, "died out of its time");
            if audit.claim(id) {
                let checked = inspect(audit, id, died);
                audit.note(checked);
            }
        });
        self.roots.check(pages, audit, |audit, (died, root)| {
            let is_dead = audit.note(self.dead_pages.holds(pages, (died, root)));
            audit.require(is_dead != Some(false), root, "is an old root but not a dead node");
        });
    }
}
