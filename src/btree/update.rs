//! Insertion and removal. A node that overflows is split; one that falls under a quarter full is
//! merged with a neighbour, and split again evenly if the two do not fit in one page.

use std::ops::Range;

use super::BTree;
use super::node::{self, Entry, Node};
use crate::Result;
use crate::storage::{PageId, Pages, StoreWriter};

/// The second half of a node that was split, for its parent to take in.
pub(super) struct Sibling {
    pub key: Vec<u8>,
    pub id: PageId,
}

impl Sibling {
    pub fn entry(&self) -> Entry<'_> {
        (&self.key, bytemuck::bytes_of(&self.id))
    }
}

/// What became of a node.
enum Outcome {
    Settled,
    Split(Sibling),
    Shrunk,
}

impl BTree {
    /// Sets the value of `key`, and says whether it had one.
    pub fn insert(&mut self, writer: &mut StoreWriter, key: &[u8], value: &[u8]) -> Result<bool> {
        Self::admit(writer.page_size(), key, value)?;
        if *self == Self::EMPTY {
            // A page of zeros is an empty leaf.
            self.0 = writer.allocate()?;
        }
        self.update(writer, key, Some(value))
    }

    /// Removes `key`, and says whether it was there.
    pub fn remove(&mut self, writer: &mut StoreWriter, key: &[u8]) -> Result<bool> {
        if *self == Self::EMPTY { Ok(false) } else { self.update(writer, key, None) }
    }

    fn update(
        &mut self,
        writer: &mut StoreWriter,
        key: &[u8],
        value: Option<&[u8]>,
    ) -> Result<bool> {
        writer.all_or_nothing(|writer| {
            let root = Node::read(writer, self.0)?;
            let level = root.level();
            let (existed, outcome) = update_under(writer, root, key, value)?;
            match outcome {
                Outcome::Settled => {}
                Outcome::Split(sibling) => {
                    let old_root = std::mem::replace(&mut self.0, writer.allocate()?);
                    let entries = [(&[][..], bytemuck::bytes_of(&old_root)), sibling.entry()];
                    node::fill(writer.write(self.0)?, level + 1, &entries);
                }
                Outcome::Shrunk => self.drop_idle_root(writer)?,
            }
            Ok(existed)
        })
    }

    fn drop_idle_root(&mut self, writer: &mut StoreWriter) -> Result<()> {
        let root = Node::read(writer, self.0)?;
        self.0 = match (root.is_leaf(), root.len()) {
            (true, 0) => PageId::NONE,
            (false, 1) => root.child(0)?,
            _ => return Ok(()),
        };
        writer.free(root.id)
    }
}

fn update_under(
    writer: &mut StoreWriter,
    node: Node,
    key: &[u8],
    value: Option<&[u8]>,
) -> Result<(bool, Outcome)> {
    if node.is_leaf() {
        let found = node.search(key)?;
        let outcome = match (found, value.map(|value| (key, value))) {
            (Ok(place), entry) => splice(writer, node, place..place + 1, entry)?,
            (Err(_), None) => Outcome::Settled,
            (Err(place), entry) => splice(writer, node, place..place, entry)?,
        };
        return Ok((found.is_ok(), outcome));
    }
    let place = node.child_for(key)?;
    let (existed, below) = update_under(writer, node.read_child(writer, place)?, key, value)?;
    let outcome = match below {
        Outcome::Split(sibling) => {
            splice(writer, node, place + 1..place + 1, Some(sibling.entry()))?
        }
        Outcome::Shrunk if node.len() > 1 => rebalance(writer, node, place.max(1))?,
        _ => Outcome::Settled,
    };
    Ok((existed, outcome))
}

/// Replaces the entries in `old`, which are one or none, with `new`.
fn splice(
    writer: &mut StoreWriter,
    node: Node,
    old: Range<usize>,
    new: Option<Entry<'_>>,
) -> Result<Outcome> {
    let removed = if old.is_empty() { 0 } else { node::size(node.entry(old.start)?) };
    let added = new.map_or(0, node::size);
    let shrunk = added < removed && node.used() + added < removed + least_used(writer.page_size());
    if node.has_gap_for(added) {
        let id = node.id;
        // While the node holds the page, writing to it would copy it.
        drop(node);
        let bytes = writer.write(id)?;
        if !old.is_empty() {
            node::remove(bytes, old.start, removed);
        }
        if let Some(entry) = new {
            node::insert(bytes, old.start, entry);
        }
    } else {
        let mut entries = node.entries()?;
        entries.splice(old, new);
        if let Some(sibling) = spread(writer, node.id, node.level(), &entries)? {
            return Ok(Outcome::Split(sibling));
        }
    }
    Ok(if shrunk { Outcome::Shrunk } else { Outcome::Settled })
}

/// Pools the entries of the children at `place - 1` and `place`.
fn rebalance(writer: &mut StoreWriter, parent: Node, place: usize) -> Result<Outcome> {
    let (left, right) = (parent.read_child(writer, place - 1)?, parent.read_child(writer, place)?);
    let mut entries = [left.entries()?, right.entries()?].concat();
    if !left.is_leaf() {
        entries[left.len()].0 = parent.entry(place)?.0;
    }
    writer.free(right.id)?;
    let sibling = spread(writer, left.id, left.level(), &entries)?;
    splice(writer, parent, place..place + 1, sibling.as_ref().map(Sibling::entry))
}

/// Nodes are rebalanced under this many bytes. One that a split has just made may be a little below.
fn least_used(page_size: usize) -> usize {
    node::capacity(page_size) / 4
}

/// Writes `entries` to the page `id`, or half of them there and half to a new page.
pub(super) fn spread(
    writer: &mut StoreWriter,
    id: PageId,
    level: usize,
    entries: &[Entry<'_>],
) -> Result<Option<Sibling>> {
    let capacity = node::capacity(writer.page_size());
    let size_of_all =
        |entries: &[Entry<'_>]| entries.iter().map(|&entry| node::size(entry)).sum::<usize>();
    let total = size_of_all(entries);
    if total <= capacity {
        node::fill(writer.write(id)?, level, entries);
        return Ok(None);
    }
    let mut before = 0;
    let in_first_half = |&&entry: &&Entry<'_>| {
        before += node::size(entry);
        2 * before - node::size(entry) <= total
    };
    let (left, right) = entries.split_at(entries.iter().take_while(in_first_half).count());
    if size_of_all(left).max(size_of_all(right)) > capacity {
        return Err(id.damaged("has entries that overlap or are too large"));
    }
    let sibling = Sibling { key: right[0].0.to_vec(), id: writer.allocate()? };
    node::fill(writer.write(id)?, level, left);
    node::fill(writer.write(sibling.id)?, level, right);
    Ok(Some(sibling))
}
