//! The page table: a radix tree from page numbers to the blocks that hold them.
//!
//! A node stays in memory once it is read, at 8 bytes a page, and commits share the nodes that
//! did not change. So finding a page takes no lock, and the pool holds only the structures' pages.

use std::sync::{Arc, OnceLock};

use super::PageId;
use super::counter::ReaderCounter;
use super::device::Device;
use super::free_space::FreeSpace;
use super::header::Header;
use super::page::BlockLink;
use crate::Result;

pub(super) const OWNER: &str = "the page table";

type Slot = OnceLock<Arc<TableNode>>;

#[derive(Clone)]
struct TableNode {
    links: Box<[BlockLink]>,
    /// The nodes that `links` lead to. Empty in the lowest level, whose links lead to pages.
    children: Box<[Slot]>,
    changed: bool,
}

impl TableNode {
    fn read(device: &Device, link: BlockLink, level: u32) -> Result<Self> {
        let fan_out = device.page_size / size_of::<BlockLink>();
        let links = if link.is_none() {
            vec![BlockLink::NONE; fan_out].into()
        } else {
            bytemuck::cast_slice(&device.read_own(OWNER, link)?).into()
        };
        let children = vec![Slot::new(); if level > 0 { fan_out } else { 0 }].into();
        Ok(Self { links, children, changed: false })
    }

    fn below(&self) -> impl Iterator<Item = (&Slot, BlockLink)> {
        self.children.iter().zip(self.links.iter().copied())
    }
}

/// The node in `slot`. If it has to be read, that is counted for `reader` too.
#[inline]
fn load<'a>(
    slot: &'a Slot,
    device: &Device,
    link: BlockLink,
    level: u32,
    reader: Option<&ReaderCounter>,
) -> Result<&'a Arc<TableNode>> {
    if let Some(node) = slot.get() {
        return Ok(node);
    }
    if let Some(reader) = reader {
        reader.overhead_reads.add(u64::from(!link.is_none()));
    }
    let node = Arc::new(TableNode::read(device, link, level)?);
    Ok(slot.get_or_init(|| node))
}

/// The node in `slot`, copied if a snapshot shares it, and marked to be written.
fn load_mut<'a>(
    slot: &'a mut Slot,
    device: &Device,
    link: BlockLink,
    level: u32,
) -> Result<&'a mut TableNode> {
    load(slot, device, link, level, None)?;
    let node = Arc::make_mut(slot.get_mut().expect("just loaded"));
    node.changed = true;
    Ok(node)
}

#[derive(Clone)]
pub(super) struct PageTable {
    link: BlockLink,
    root: Slot,
    height: u32,
    bits_per_level: u32,
}

impl PageTable {
    pub fn open(header: &Header) -> Self {
        let bits_per_level = (header.page_size / size_of::<BlockLink>() as u32).ilog2();
        Self { link: header.table, root: Slot::new(), height: header.table_height, bits_per_level }
    }

    #[inline]
    fn digit(&self, id: PageId, level: u32) -> usize {
        ((u64::from(id.0) >> (level * self.bits_per_level)) & ((1 << self.bits_per_level) - 1))
            as usize
    }

    fn covers(&self, id: PageId) -> bool {
        u64::from(id.0).checked_shr(self.height * self.bits_per_level).is_none_or(|rest| rest == 0)
    }

    /// How many nodes map the pages up to `last_page`.
    pub fn nodes_for(&self, last_page: u32) -> usize {
        let spans = (1..=self.height).map(|levels| levels * self.bits_per_level);
        spans.map(|bits| last_page.checked_shr(bits).unwrap_or(0) as usize + 1).sum()
    }

    /// The entry for `id`, which has no block if the page is free.
    pub fn get(&self, device: &Device, id: PageId) -> Result<BlockLink> {
        self.get_for(device, id, None)
    }

    /// The link to a page that some structure says it has.
    #[inline]
    pub fn link(
        &self,
        device: &Device,
        id: PageId,
        reader: Option<&ReaderCounter>,
    ) -> Result<BlockLink> {
        let link = self.get_for(device, id, reader)?;
        if link.is_none() { Err(id.damaged("is referred to but not in use")) } else { Ok(link) }
    }

    /// Like [`get`](Self::get), with the nodes that it reads counted for `reader` too.
    #[inline]
    pub fn get_for(
        &self,
        device: &Device,
        id: PageId,
        reader: Option<&ReaderCounter>,
    ) -> Result<BlockLink> {
        if !self.covers(id) {
            return Ok(BlockLink::NONE);
        }
        let mut node = load(&self.root, device, self.link, self.height - 1, reader)?;
        for level in (1..self.height).rev() {
            let digit = self.digit(id, level);
            node = load(&node.children[digit], device, node.links[digit], level - 1, reader)?;
        }
        Ok(node.links[self.digit(id, 0)])
    }

    /// Takes over the nodes that `earlier` has in memory, where their blocks are as they were.
    pub fn inherit(&self, device: &Device, earlier: &Self, is_kept: &dyn Fn(u32) -> bool) {
        if self.height != earlier.height {
            return;
        }
        let roots = ((&self.root, self.link), (&earlier.root, earlier.link), self.height - 1);
        let mut pending = vec![roots];
        while let Some(((slot, link), (old_slot, old_link), level)) = pending.pop() {
            let Some(old) = old_slot.get() else { continue };
            if link == old_link && is_kept(link.block) {
                slot.get_or_init(|| old.clone());
            } else if level > 0
                // If it cannot be read, whoever needs it will hear why.
                && let Ok(node) = load(slot, device, link, level, None)
            {
                let pairs = node.below().zip(old.below());
                pending.extend(pairs.map(|(new, old)| (new, old, level - 1)));
            }
        }
    }

    pub fn set(&mut self, device: &Device, id: PageId, entry: BlockLink) -> Result<()> {
        while !self.covers(id) {
            let mut root = TableNode::read(device, BlockLink::NONE, self.height)?;
            root.links[0] = std::mem::take(&mut self.link);
            root.children[0] = std::mem::take(&mut self.root);
            self.root = Arc::new(root).into();
            self.height += 1;
        }
        let digits: Vec<usize> = (0..self.height).map(|level| self.digit(id, level)).collect();
        let mut node = load_mut(&mut self.root, device, self.link, self.height - 1)?;
        for level in (1..self.height).rev() {
            let digit = digits[level as usize];
            node = load_mut(&mut node.children[digit], device, node.links[digit], level - 1)?;
        }
        node.links[digits[0]] = entry;
        Ok(())
    }

    /// Writes the changed nodes to free blocks, children first, and puts the result in `header`.
    pub fn write(
        &mut self,
        device: &Device,
        space: &mut FreeSpace,
        header: &mut Header,
    ) -> Result<()> {
        write_changed(&mut self.root, &mut self.link, device, space)?;
        debug_assert!(self.root.get().is_none_or(|root| !root.changed), "a commit has every node");
        header.table = self.link;
        header.table_height = self.height;
        Ok(())
    }

    /// Calls `visit` with each node's block and the first page under it, and goes below those for
    /// which it returns true. An unreadable node is passed to `failed`.
    pub fn walk(
        &self,
        device: &Device,
        visit: &mut impl FnMut(u32, PageId) -> bool,
        failed: &mut impl FnMut(crate::Error),
    ) {
        let mut pending = vec![(&self.root, self.link, self.height - 1, 0u128)];
        while let Some((slot, link, level, first)) = pending.pop() {
            let Ok(first_page) = u32::try_from(first) else { continue };
            if link.is_none() || !visit(link.block, PageId(first_page)) {
                continue;
            }
            match load(slot, device, link, level, None) {
                Ok(node) => {
                    pending.extend(node.below().zip(0u128..).map(|((child, link), digit)| {
                        (child, link, level - 1, first + (digit << (level * self.bits_per_level)))
                    }))
                }
                Err(error) => failed(error),
            }
        }
    }
}

fn write_changed(
    slot: &mut Slot,
    link: &mut BlockLink,
    device: &Device,
    space: &mut FreeSpace,
) -> Result<()> {
    let Some(node) = slot.get_mut().filter(|node| node.changed).map(Arc::make_mut) else {
        return Ok(());
    };
    for (child, link) in node.children.iter_mut().zip(&mut node.links) {
        write_changed(child, link, device, space)?;
    }
    if !link.is_none() {
        space.release(link.block);
    }
    *link = device.write_own(space.take(device)?, bytemuck::cast_slice(&node.links))?;
    node.changed = false;
    Ok(())
}
