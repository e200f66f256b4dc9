//! The tree's invariants.

use super::BTree;
use super::node::{self, Node};
use crate::Result;
use crate::storage::{Audit, Pages};

impl BTree {
    /// Claims the tree's pages, checks them, and shows each entry to `visit` in order.
    pub fn check(
        self,
        pages: &impl Pages,
        audit: &mut Audit,
        mut visit: impl FnMut(&mut Audit, &[u8], &[u8]),
    ) {
        if self != Self::EMPTY && audit.claim(self.0) {
            let checked = Node::read(pages, self.0)
                .and_then(|root| check_node(pages, audit, &root, &[], None, &mut visit));
            audit.note(checked);
        }
    }
}

/// The keys under `node` must be at least `low`, and below `high`.
fn check_node(
    pages: &impl Pages,
    audit: &mut Audit,
    node: &Node,
    low: &[u8],
    high: Option<&[u8]>,
    visit: &mut impl FnMut(&mut Audit, &[u8], &[u8]),
) -> Result<()> {
    let mut entries = node.entries()?;
    let used: usize = entries.iter().map(|&entry| node::size(entry)).sum();
    audit.require(used == node.used(), node.id, "miscounts its bytes");
    audit.require(entries.len() > usize::from(!node.is_leaf()), node.id, "has too few entries");
    if !node.is_leaf() {
        entries[0].0 = low;
    }
    audit.require(entries.is_sorted_by(|a, b| a.0 < b.0), node.id, "has keys out of order");
    let in_range = |&(key, _): &node::Entry<'_>| low <= key && high.is_none_or(|high| key < high);
    audit.require(
        entries.iter().all(in_range),
        node.id,
        "has keys outside the range that its parent gives it",
    );
    for (place, &(key, value)) in entries.iter().enumerate() {
        if node.is_leaf() {
            visit(audit, key, value);
        } else if audit.claim(node.child(place)?) {
            let next = entries.get(place + 1).map(|entry| entry.0).or(high);
            let checked = node.read_child(pages, place).and_then(|child| {
                let sparse = child.used() < node::capacity(pages.page_size()) / 8;
                audit.require(!sparse, child.id, "is under an eighth full");
                check_node(pages, audit, &child, key, next, visit)
            });
            audit.note(checked);
        }
    }
    Ok(())
}
