//! A node is a slotted page: a header, the offsets of its entries in key order, free space, and
//! the entries themselves, packed against the end.
//!
//! Leaves and inner nodes differ only in their level. An inner entry's value is a child's page
//! number and its key is no greater than any key under that child; the first such key is empty.

use std::cmp::Ordering;

use crate::Result;
use crate::storage::{Page, PageId, Pages};

const LEVEL_AT: usize = 0;
const LEN_AT: usize = 2;
/// The bytes from the lowest entry to the end of the page, holes included.
const HEAP_AT: usize = 4;
/// The bytes that live entries take, overhead included.
const USED_AT: usize = 6;
const HEADER: usize = 8;

const SLOT: usize = 2;
const LENGTHS: usize = 4;
pub(super) const ENTRY_OVERHEAD: usize = SLOT + LENGTHS;

/// Every inner node has two children, so no tree of 2³² pages is taller.
const MAX_LEVEL: usize = 32;

pub(super) type Entry<'a> = (&'a [u8], &'a [u8]);

pub(super) fn capacity(page_size: usize) -> usize {
    page_size - HEADER
}

pub(super) fn size((key, value): Entry<'_>) -> usize {
    ENTRY_OVERHEAD + key.len() + value.len()
}

#[inline]
fn field(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

fn set_field(bytes: &mut [u8], at: usize, value: usize) {
    bytes[at..at + 2].copy_from_slice(&(value as u16).to_le_bytes());
}

/// Byte order, without a call to `memcmp` when the first eight bytes decide.
#[inline]
fn compare(a: &[u8], b: &[u8]) -> Ordering {
    match (a.first_chunk(), b.first_chunk()) {
        (Some(&x), Some(&y)) if x != y => u64::from_be_bytes(x).cmp(&u64::from_be_bytes(y)),
        _ => a.cmp(b),
    }
}

#[derive(Clone)]
pub(super) struct Node {
    pub id: PageId,
    page: Page,
}

impl Node {
    #[inline]
    pub fn read(pages: &impl Pages, id: PageId) -> Result<Self> {
        let node = Self { id, page: pages.read(id)? };
        let heap = field(&node.page, HEAP_AT);
        let fits = SLOT * node.len() + heap <= capacity(node.page.len())
            && node.used() <= SLOT * node.len() + heap;
        if !fits || node.level() > MAX_LEVEL || (node.len() == 0 && !node.is_leaf()) {
            return Err(id.damaged("is not a B-tree node"));
        }
        Ok(node)
    }

    #[inline]
    pub fn read_child(&self, pages: &impl Pages, place: usize) -> Result<Self> {
        let child = Self::read(pages, self.child(place)?)?;
        if child.level() + 1 != self.level() {
            return Err(child.id.damaged("is at the wrong level of its B-tree"));
        }
        Ok(child)
    }

    #[inline]
    pub fn level(&self) -> usize {
        field(&self.page, LEVEL_AT)
    }

    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.level() == 0
    }

    #[inline]
    pub fn len(&self) -> usize {
        field(&self.page, LEN_AT)
    }

    pub fn used(&self) -> usize {
        field(&self.page, USED_AT)
    }

    /// Whether an entry of `size` bytes fits without moving the others.
    pub fn has_gap_for(&self, size: usize) -> bool {
        SLOT * self.len() + field(&self.page, HEAP_AT) + size <= capacity(self.page.len())
    }

    #[inline]
    pub fn entry(&self, place: usize) -> Result<Entry<'_>> {
        let bytes: &[u8] = &self.page;
        let parse = || {
            let (lengths, rest) =
                bytes.get(field(bytes, HEADER + SLOT * place)..)?.split_at_checked(LENGTHS)?;
            let (key, rest) = rest.split_at_checked(field(lengths, 0))?;
            Some((key, rest.get(..field(lengths, 2))?))
        };
        parse().ok_or_else(|| self.id.damaged("has an entry that runs off the page"))
    }

    pub fn entries(&self) -> Result<Vec<Entry<'_>>> {
        (0..self.len()).map(|place| self.entry(place)).collect()
    }

    #[inline]
    pub fn child(&self, place: usize) -> Result<PageId> {
        bytemuck::try_pod_read_unaligned(self.entry(place)?.1)
            .map_err(|_| self.id.damaged("has a malformed child"))
    }

    /// The place of `key`, or else the place where it would go.
    #[inline]
    pub fn search(&self, key: &[u8]) -> Result<std::result::Result<usize, usize>> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match compare(self.entry(middle)?.0, key) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Ok(Ok(middle)),
            }
        }
        Ok(Err(low))
    }

    /// The place of the child under which `key` belongs.
    #[inline]
    pub fn child_for(&self, key: &[u8]) -> Result<usize> {
        Ok(self.search(key)?.unwrap_or_else(|after| after.saturating_sub(1)))
    }
}

/// Makes `bytes` a node of `entries`, which must fit.
pub(super) fn fill(bytes: &mut [u8], level: usize, entries: &[Entry<'_>]) {
    bytes.fill(0);
    set_field(bytes, LEVEL_AT, level);
    for (place, &(key, value)) in entries.iter().enumerate() {
        insert(bytes, place, (if level > 0 && place == 0 { &[] } else { key }, value));
    }
}

/// Puts an entry at `place`. The node must have a gap for it.
pub(super) fn insert(bytes: &mut [u8], place: usize, entry @ (key, value): Entry<'_>) {
    let (len, heap) = (field(bytes, LEN_AT), field(bytes, HEAP_AT) + size(entry) - SLOT);
    let start = bytes.len() - heap;
    set_field(bytes, start, key.len());
    set_field(bytes, start + 2, value.len());
    bytes[start + LENGTHS..][..key.len()].copy_from_slice(key);
    bytes[start + LENGTHS + key.len()..][..value.len()].copy_from_slice(value);
    let slot = HEADER + SLOT * place;
    bytes.copy_within(slot..HEADER + SLOT * len, slot + SLOT);
    set_field(bytes, slot, start);
    set_field(bytes, LEN_AT, len + 1);
    set_field(bytes, HEAP_AT, heap);
    set_field(bytes, USED_AT, field(bytes, USED_AT) + size(entry));
}

/// Drops the entry at `place`, of `size` bytes. Its hole is closed when the node is next filled.
pub(super) fn remove(bytes: &mut [u8], place: usize, size: usize) {
    let (len, slot) = (field(bytes, LEN_AT), HEADER + SLOT * place);
    bytes.copy_within(slot + SLOT..HEADER + SLOT * len, slot);
    set_field(bytes, LEN_AT, len - 1);
    set_field(bytes, USED_AT, field(bytes, USED_AT).saturating_sub(size));
}
