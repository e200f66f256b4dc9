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
/// The bytes that the header and the offsets usually take.
const USUAL_OFFSETS: usize = 256;
const LENGTHS: usize = 4;
pub(super) const ENTRY_OVERHEAD: usize = SLOT + LENGTHS;

/// Every inner node has two children, so no tree of 2³² pages is taller.
const MAX_LEVEL: usize = 32;

/// The place of a key, or else the place where it would go.
type Found = std::result::Result<usize, usize>;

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
        (Some(_), Some(_)) if a.len().min(b.len()) == 8 => a.len().cmp(&b.len()),
        _ => a.cmp(b),
    }
}

#[derive(Clone)]
pub(super) struct Node {
    pub id: PageId,
    page: Page,
}

impl Node {
    #[inline(always)]
    pub fn read(pages: &impl Pages, id: PageId) -> Result<Self> {
        let node = Self { id, page: pages.read(id)? };
        // The offsets are then on their way from memory while the header is.
        node.page.fetch(USUAL_OFFSETS);
        let heap = field(&node.page, HEAP_AT);
        let fits = SLOT * node.len() + heap <= capacity(node.page.len())
            && node.used() <= SLOT * node.len() + heap;
        if !fits || node.level() > MAX_LEVEL || (node.len() == 0 && !node.is_leaf()) {
            return Err(id.damaged("is not a B-tree node"));
        }
        Ok(node)
    }

    #[inline(always)]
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

    #[inline(always)]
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

    #[inline]
    pub fn search(&self, key: &[u8]) -> Result<Found> {
        self.search_from(self.guess(key)?, key)
    }

    /// Like [`search`](Self::search), for a key that is about a `share` of the way through the node.
    #[inline]
    pub fn search_near(&self, key: &[u8], share: Option<f32>) -> Result<Found> {
        let Some(share) = share else { return self.search(key) };
        self.search_from(
            ((share * self.len() as f32) as usize).min(self.len().saturating_sub(1)),
            key,
        )
    }

    /// A galloping search from the place `probe`. Each probe may wait for memory. Evenly spread keys need
    /// few, and no keys need over twice as many as in a binary search.
    #[inline(always)]
    fn search_from(&self, mut probe: usize, key: &[u8]) -> Result<Found> {
        let mut low = 0;
        let mut high = self.len();
        let mut step = 1;
        while low < high {
            match compare(self.entry(probe)?.0, key) {
                Ordering::Less => (low, probe) = (probe + 1, probe + step),
                Ordering::Greater => (high, probe) = (probe, probe.wrapping_sub(step)),
                Ordering::Equal => return Ok(Ok(probe)),
            }
            step *= 2;
            if !(low..high).contains(&probe) {
                probe = low.midpoint(high);
                step = 0;
            }
        }
        Ok(Err(low))
    }

    /// Where `key` would be if the keys were evenly spread.
    #[inline]
    fn guess(&self, key: &[u8]) -> Result<usize> {
        // An inner node's first key is empty.
        let (first, last) = (usize::from(!self.is_leaf()), self.len().saturating_sub(1));
        let place = |share: f32| first + (share * (last - first) as f32) as usize;
        Ok(self.share(key, first, last)?.map_or(self.len() / 2, place))
    }

    /// How far `key` is from the key at one place to that at a later one, by their first eight bytes.
    #[inline(always)]
    pub fn share(&self, key: &[u8], from: usize, to: usize) -> Result<Option<f32>> {
        let start = |key: &[u8]| key.first_chunk().map(|&start| u64::from_be_bytes(start));
        if from < to
            && to < self.len()
            && let Some(wanted) = start(key)
            && let Some(least) = start(self.entry(from)?.0)
            && let Some(greatest) = start(self.entry(to)?.0)
            && least < greatest
        {
            let (part, whole) = (wanted.saturating_sub(least) as f32, (greatest - least) as f32);
            return Ok(Some(((part + 0.5) / whole).min(1.0)));
        }
        Ok(None)
    }

    /// The place of the child under which `key` belongs.
    #[inline]
    pub fn child_for(&self, key: &[u8]) -> Result<usize> {
        self.search(key).map(child_place)
    }
}

/// The place of the child under which a key belongs, given what a search for it found.
#[inline]
pub(super) fn child_place(found: Found) -> usize {
    found.unwrap_or_else(|after| after.saturating_sub(1))
}

/// Makes `bytes` a node of `entries`, which must fit.
pub(super) fn fill(bytes: &mut [u8], level: usize, entries: &[Entry<'_>]) {
    debug_assert!(level == 0 || !entries.is_empty(), "an inner node has a child");
    bytes.fill(0);
    set_field(bytes, LEVEL_AT, level);
    for (place, &(key, value)) in entries.iter().enumerate() {
        insert(bytes, place, (if level > 0 && place == 0 { &[] } else { key }, value));
    }
}

/// Puts an entry at `place`. The node must have a gap for it.
pub(super) fn insert(bytes: &mut [u8], place: usize, entry @ (key, value): Entry<'_>) {
    let len = field(bytes, LEN_AT);
    let heap = field(bytes, HEAP_AT) + size(entry) - SLOT;
    debug_assert!(place <= len, "the offsets have no hole");
    debug_assert!(
        HEADER + SLOT * (len + 1) + heap <= bytes.len(),
        "offsets and entries stay apart"
    );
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
    let len = field(bytes, LEN_AT);
    let slot = HEADER + SLOT * place;
    debug_assert!(place < len, "the entry is there");
    bytes.copy_within(slot + SLOT..HEADER + SLOT * len, slot);
    set_field(bytes, LEN_AT, len - 1);
    set_field(bytes, USED_AT, field(bytes, USED_AT).saturating_sub(size));
}
