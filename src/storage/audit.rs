//! What a check keeps track of: the owner of each page and block, and the faults so far.

use std::fmt;

use rustc_hash::FxHashSet;

use super::device::Device;
use super::header::HEADER_BLOCKS;
use super::page::BlockLink;
use super::store::Version;
use super::{PageId, Pages, StoreReader, directory, free_space, page_table};
use crate::{Error, Result};

/// More than this many faults tell nobody anything more, and would only fill memory.
const MAX_FAULTS: usize = 10_000;

/// One thing wrong with a file. It displays as a sentence that names the page or block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The structure, or the part of the pager, in which it was found.
    pub owner: String,
    /// What is wrong, and where.
    pub description: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.owner, self.description)
    }
}

/// How many pages one part of the file takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageUsage {
    /// A structure or a part of one, a part of the pager, or "free".
    pub owner: String,
    /// Its pages.
    pub pages: u64,
}

/// What [`Store::check`](super::Store::check) found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckReport {
    /// Everything that is wrong, up to 10,000 faults. A sound file has none.
    pub faults: Vec<Fault>,
    /// Where the space goes. In a sound file these add up to the pages of its last commit, less
    /// those of the `unknown` structures.
    pub usage: Vec<PageUsage>,
    /// The names of structures that only a later kinedex can read. Of these it verified the checksums
    /// alone, and with any of them it cannot tell whether pages have leaked.
    pub unknown: Vec<String>,
}

/// One flag for each number below a limit.
struct Flags(Vec<bool>);

impl Flags {
    /// Sets the flag, and returns what it was, or `None` if there is no such number.
    fn raise(&mut self, number: u32) -> Option<bool> {
        self.0.get_mut(number as usize).map(|flag| std::mem::replace(flag, true))
    }

    fn unraised(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.0).filter(|&(_, &raised)| !raised).map(|(number, _)| number)
    }
}

/// A structure's check claims each of its pages here, and reports what it finds wrong.
pub(crate) struct Audit {
    report: CheckReport,
    described: FxHashSet<String>,
    /// The place in `report.usage` of the part being checked.
    owner: usize,
    pages: Flags,
    /// Some page could not be followed, so pages that nobody claimed may well have an owner.
    incomplete: bool,
}

impl Audit {
    /// Checks the pager's own structures and every page's checksum, reading past the pool.
    pub fn begin(reader: &StoreReader) -> Result<Self> {
        let device = reader.store().device();
        let version = Version::read(device, reader.version.header)?;
        // A later compaction may have cut off blocks that are free in this commit.
        let superseded = reader.store().reader()?.version.header != version.header;
        let blocks = if superseded { version.header.blocks.into() } else { version.blocks_present };
        // Each page number has an entry somewhere in the file.
        let pages =
            u64::from(version.header.last_page).min(blocks * (device.page_size as u64 / 8)) + 1;
        let mut audit = Self {
            report: CheckReport::default(),
            described: FxHashSet::default(),
            owner: 0,
            pages: Flags(vec![false; pages as usize]),
            incomplete: false,
        };
        audit.pages.raise(PageId::NONE.0);
        audit.enter("headers");
        if let Some(warning) = reader.store().warning() {
            audit.fault(warning);
        }
        if blocks < version.header.blocks.into() {
            audit.fault(format!(
                "the file has been cut short, from {} blocks to {blocks}",
                version.header.blocks
            ));
        }
        audit.check_pager(reader, &version, Flags(vec![false; blocks as usize]));
        Ok(audit)
    }

    /// Makes `owner` the owner of the pages and faults that follow.
    pub fn enter(&mut self, owner: &str) {
        let usage = &mut self.report.usage;
        self.owner = usage.iter().position(|part| part.owner == owner).unwrap_or_else(|| {
            usage.push(PageUsage { owner: owner.into(), pages: 0 });
            usage.len() - 1
        });
    }

    /// Gives a page to the current owner. False means that it has an owner already or does not exist.
    /// That has then been reported, and the page must not be followed, which also ends any cycle.
    pub fn claim(&mut self, id: PageId) -> bool {
        let was_claimed = self.pages.raise(id.0);
        match was_claimed {
            Some(false) => self.report.usage[self.owner].pages += 1,
            Some(true) => self.fault(format!("{id} is used twice, or both used and free")),
            None => self.fault(format!("{id} does not exist")),
        }
        was_claimed == Some(false)
    }

    /// The pages that are not free, and have no owner yet.
    pub fn unclaimed(&self) -> Vec<PageId> {
        self.pages.unraised().map(PageId).collect()
    }

    /// Reports a fault, in words that name its page.
    pub fn fault(&mut self, description: impl Into<String>) {
        let description = description.into();
        if self.report.faults.len() < MAX_FAULTS && self.described.insert(description.clone()) {
            self.report
                .faults
                .push(Fault { owner: self.report.usage[self.owner].owner.clone(), description });
        }
    }

    /// Reports that page `id` `what`, unless `holds`.
    pub fn require(&mut self, holds: bool, id: PageId, what: &str) {
        if !holds {
            self.fault(format!("{id} {what}"));
        }
    }

    /// The value, or `None` once the error is reported, so that the check can carry on elsewhere.
    pub fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(Error::Damaged(description)) => description,
            Err(other) => other.to_string(),
        };
        self.incomplete = true;
        self.fault(error);
        None
    }

    /// Records that this release cannot read the structure `name`, which is no fault of the file.
    pub fn pass_over(&mut self, name: &str) {
        self.incomplete = true;
        self.report.unknown.push(name.into());
    }

    pub fn is_clean(&self) -> bool {
        self.report.faults.is_empty()
    }

    /// Reports the pages that no structure claimed.
    pub fn finish(mut self) -> CheckReport {
        self.enter("page table");
        if !self.incomplete {
            for id in self.unclaimed().into_iter().take(MAX_FAULTS) {
                self.fault(format!("{id} is neither used nor free"));
            }
        }
        self.report.usage.retain(|part| part.pages > 0);
        self.report
    }

    fn check_pager(&mut self, reader: &StoreReader, version: &Version, mut blocks: Flags) {
        let device = reader.store().device();
        for block in 0..HEADER_BLOCKS {
            self.claim_block(&mut blocks, block, "a header");
        }
        self.enter("directory");
        for &block in &version.directory.blocks {
            self.claim_block(&mut blocks, block, directory::OWNER);
        }
        for list in [version.header.free_list, version.header.held_list.link] {
            self.check_free_list(device, version, list, &mut blocks);
        }
        self.enter("page table");
        let mut failures = Vec::new();
        let mut claim = |block, _| self.claim_block(&mut blocks, block, page_table::OWNER);
        version.table.walk(device, &mut claim, &mut |error| failures.push(error));
        if failures.is_empty() {
            self.check_free_pages(device, version);
        }
        for failure in failures {
            self.note::<()>(Err(failure));
        }
        let is_complete = !self.incomplete;
        self.check_checksums(reader, version, &mut blocks);
        if is_complete {
            for block in blocks.unraised().take(MAX_FAULTS) {
                self.fault(format!("block {block} is neither used nor free"));
            }
        }
    }

    fn claim_block(&mut self, blocks: &mut Flags, block: u32, user: &str) -> bool {
        let is_new = self.take_block(blocks, block, &user);
        self.report.usage[self.owner].pages += u64::from(is_new);
        is_new
    }

    fn take_block(&mut self, blocks: &mut Flags, block: u32, user: &dyn fmt::Display) -> bool {
        let was_taken = blocks.raise(block);
        match was_taken {
            Some(false) => {}
            Some(true) => {
                self.fault(format!("block {block} of {user} is used twice, or both used and free"))
            }
            None => self.fault(format!("block {block} of {user} lies past the end")),
        }
        was_taken == Some(false)
    }

    fn check_free_list(
        &mut self,
        device: &Device,
        version: &Version,
        mut link: BlockLink,
        blocks: &mut Flags,
    ) {
        loop {
            self.enter("free list");
            if link.is_none() || !self.claim_block(blocks, link.block, free_space::OWNER) {
                return;
            }
            let Some((extents, tail)) =
                self.note(free_space::read_chunk(device, link, version.header.blocks))
            else {
                return;
            };
            self.enter("free");
            for extent in extents {
                extent.blocks().all(|block| self.claim_block(blocks, block, "the free space"));
            }
            link = tail.link;
        }
    }

    fn check_free_pages(&mut self, device: &Device, version: &Version) {
        let mut id = version.header.free_page;
        while !id.is_none() {
            let Some(entry) = self.note(version.table.get(device, id)) else { return };
            if self.pages.raise(id.0) != Some(false) || !entry.is_none() {
                return self
                    .fault(format!("{id} is listed as free but is not, or is listed twice"));
            }
            id = PageId(entry.checksum);
        }
    }

    fn check_checksums(&mut self, reader: &StoreReader, version: &Version, blocks: &mut Flags) {
        let device = reader.store().device();
        let ids = (1..self.pages.0.len() as u32).map(PageId);
        self.enter("checksums");
        for id in ids.take_while(|_| reader.context().check_cancelled().is_ok()) {
            // An unreadable part of the table has been reported already.
            if let Ok(link) = version.table.get(device, id)
                && !link.is_none()
                && self.take_block(blocks, link.block, &id)
            {
                self.note(device.read_page_from_disk(id, link));
            }
        }
    }
}
