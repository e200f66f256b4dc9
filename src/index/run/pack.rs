//! Bulk loading: a batch of items is cut into kd cells until each cell fits in a leaf.

use super::sample;
use super::tree::{self, Branch};
use crate::Result;
use crate::geometry::Bounds;
use crate::storage::{PageId, Pages, StoreWriter};
use crate::system::cores;

/// Items looked at to choose a cut.
const SAMPLE: usize = 48;
/// Fewer items than this are not worth handing to another thread.
const MIN_PARALLEL: usize = 2048;
/// What the leaves of a tree hold, and how to divide it well.
pub(in crate::index) trait Packer<const D: usize>: Sync {
    type Item: Copy + Send + Sync;

    /// How many leaves `items` need, of which `sample` is a sample. It is 1 only if they fit in one.
    fn leaves(&self, items: &[Self::Item], sample: &[Self::Item]) -> usize;

    /// A test for items that would bloat the boxes of others like `sample`, which is drawn from `len`.
    fn oversize(&self, sample: &[Self::Item], len: usize) -> impl Fn(&Self::Item) -> bool;

    /// Reorders `items`, which need several `leaves`, into two cells. Returns the length of the first.
    fn divide(&self, items: &mut [Self::Item], sample: &[Self::Item], leaves: usize) -> usize;

    /// The bytes and the box of a leaf whose items are numbered from `first`.
    fn leaf(&self, items: &[Self::Item], first: u64) -> (Vec<u8>, Bounds<D>);
}

/// The cuts of a batch, with its encoded leaves. It is made in parallel, and then written in order.
enum Plan<const D: usize> {
    Leaf { len: usize, bytes: Vec<u8>, bounds: Bounds<D> },
    Cut(Box<[Self; 2]>),
}

/// Packs oversize items apart from the rest, and the oversize among those apart again.
fn plan_by_size<const D: usize, P: Packer<D>>(
    packer: &P,
    items: &mut [P::Item],
    first: u64,
) -> Plan<D> {
    let sample = sample(items, 8 * SAMPLE);
    let oversize = packer.oversize(&sample, items.len());
    let mut ordinary = 0;
    for place in 0..items.len() {
        if !oversize(&items[place]) {
            items.swap(ordinary, place);
            ordinary += 1;
        }
    }
    if ordinary == items.len() || ordinary <= items.len() / 8 || packer.leaves(items, &sample) <= 2
    {
        return plan_cells(packer, items, first);
    }
    let (ordinary, large) = items.split_at_mut(ordinary);
    let first_large = first + ordinary.len() as u64;
    Plan::Cut(Box::new([
        plan_cells(packer, ordinary, first),
        plan_by_size(packer, large, first_large),
    ]))
}

fn plan_cells<const D: usize, P: Packer<D>>(
    packer: &P,
    items: &mut [P::Item],
    first: u64,
) -> Plan<D> {
    let len = items.len();
    let sample = sample(items, SAMPLE);
    let leaves = packer.leaves(items, &sample);
    if leaves <= 1 || len == 1 {
        let (bytes, bounds) = packer.leaf(items, first);
        return Plan::Leaf { len, bytes, bounds };
    }
    let cut = packer.divide(items, &sample, leaves).clamp(1, len - 1);
    let (left, right) = items.split_at_mut(cut);
    let mut left = || plan_cells(packer, left, first);
    let mut right = || plan_cells(packer, right, first + cut as u64);
    Plan::Cut(Box::new(if len < MIN_PARALLEL {
        [left(), right()]
    } else {
        cores::install(|| rayon::join(left, right)).into()
    }))
}

/// Makes one tree of any number of batches.
#[derive(Default)]
pub(in crate::index) struct TreeBuilder<const D: usize> {
    /// For each batch, subtrees that fit in one node.
    batches: Vec<Vec<Branch<D>>>,
    pub items: u64,
}

impl<const D: usize> TreeBuilder<D> {
    /// Writes leaves for `items`, which must not be empty, and shows `placed` each item with its
    /// number and its leaf.
    pub fn add<P: Packer<D>>(
        &mut self,
        writer: &mut StoreWriter,
        packer: &P,
        items: &mut [P::Item],
        mut placed: impl FnMut(&P::Item, u64, PageId),
    ) -> Result<()> {
        let plan = plan_by_size(packer, items, self.items);
        let mut numbered = items.iter().zip(self.items..);
        let branches = write_plan(writer, plan, &mut |page, len| {
            numbered.by_ref().take(len).for_each(|(item, number)| placed(item, number, page));
        })?;
        debug_assert!(numbered.next().is_none(), "every item is in a leaf");
        self.batches.push(branches);
        self.items += items.len() as u64;
        Ok(())
    }

    pub fn finish(self, writer: &mut StoreWriter) -> Result<Option<Branch<D>>> {
        let mut groups = self.batches;
        while groups.len() > 1 {
            let mut pairs = std::mem::take(&mut groups).into_iter();
            while let Some(left) = pairs.next() {
                groups.push(side_by_side(writer, left, pairs.next().unwrap_or_default())?);
            }
        }
        groups.pop().map(|group| under_one(writer, &group)).transpose()
    }
}

fn write_plan<const D: usize>(
    writer: &mut StoreWriter,
    plan: Plan<D>,
    written: &mut impl FnMut(PageId, usize),
) -> Result<Vec<Branch<D>>> {
    match plan {
        Plan::Leaf { len, bytes, bounds } => {
            debug_assert!(len > 0, "a leaf has entries");
            let page = writer.append(&bytes)?;
            written(page, len);
            Ok(vec![Branch { bounds, page, level: 0 }])
        }
        Plan::Cut(halves) => {
            let [left, right] = *halves;
            let left = write_plan(writer, left, written)?;
            let right = write_plan(writer, right, written)?;
            side_by_side(writer, left, right)
        }
    }
}

/// Joins two groups of subtrees into one that fits in a node. A node is written only if they would
/// overflow, which keeps nodes well filled.
fn side_by_side<const D: usize>(
    writer: &mut StoreWriter,
    a: Vec<Branch<D>>,
    b: Vec<Branch<D>>,
) -> Result<Vec<Branch<D>>> {
    let fan_out = tree::fan_out::<D>(writer.page_size());
    let overflows = a.len() + b.len() > fan_out;
    let mut both = Vec::new();
    for group in [a, b] {
        if overflows && group.len() > fan_out / 4 {
            both.push(under_one(writer, &group)?);
        } else {
            both.extend(group);
        }
    }
    debug_assert!(both.len() <= fan_out, "a group fits in a node");
    Ok(both)
}

fn under_one<const D: usize>(writer: &mut StoreWriter, group: &[Branch<D>]) -> Result<Branch<D>> {
    if let [only] = group { Ok(*only) } else { tree::write_node(writer, group) }
}
