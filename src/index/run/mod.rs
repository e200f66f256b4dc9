//! Runs: what both halves of the index are made of. Together they are a log-structured merge (LSM) tree.
//!
//! A run is built once, in bulk, and only ever loses entries. It has a tree that finds them by place
//! and time, a table that finds them by object, and a bitmap of tombstones for those that are
//! cancelled. Each commit adds a run, and compaction merges it with those on its level, which are of
//! about its size. So a few runs hold everything, and an entry is rewritten a logarithmic number of
//! times. The papers call this the logarithmic method.

mod best_first;
pub(super) mod columns;
mod measure;
mod pack;
mod samples;
mod search;
mod table;
mod tombstones;
mod tree;
mod trim;

use bytemuck::{Pod, bytes_of};

pub(super) use best_first::BestFirst;
pub(super) use measure::Measurable;
pub(super) use pack::{Packer, TreeBuilder};
pub(super) use samples::{quantile, sample, spread};
pub(super) use search::{BranchAndBound, Scope, Searchable};
pub(super) use table::{ObjectTable, TableCursor};
pub(super) use tombstones::Probe;
pub(super) use tree::Branch;

use super::coverage::Coverage;
use crate::Result;
use crate::geometry::Bounds;
use crate::storage::{Audit, Decoder, PageId, Pages, StoreWriter};
use columns::Ordinal;
use tombstones::Tombstones;

/// A run is merged with newer ones once they have a third of its weight. More means fewer runs for
/// a query to visit, and more rewriting.
const MERGE_RATIO: u64 = 3;

/// Rows that a vector kernel tests at once, and reports in one mask.
pub(super) const LANES: usize = u64::BITS as usize;

/// The places of the set bits of `mask`.
#[inline]
pub(super) fn lanes_of(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// A run whose boxes have `D` dimensions, with metadata of its owner's in an `X`.
#[derive(Clone)]
pub(super) struct Run<const D: usize, X> {
    pub tree: Branch<D>,
    pub table: ObjectTable,
    pub tombstones: Tombstones,
    /// Entries, cancelled or not. They are numbered in the order of the leaves.
    pub entries: u64,
    /// What the live entries would cost to rewrite, in legs or in motions.
    pub weight: u64,
    /// Covers the reports in the live entries.
    pub coverage: Coverage,
    pub meta: X,
}

impl<const D: usize, X: Pod> Run<D, X> {
    pub fn new(
        tree: Branch<D>,
        table: ObjectTable,
        entries: u64,
        weight: u64,
        coverage: Coverage,
        meta: X,
    ) -> Self {
        debug_assert!(0 < entries && entries <= weight, "a run has entries, and each has weight");
        Self { tree, table, tombstones: Tombstones::default(), entries, weight, coverage, meta }
    }

    /// Reads a list of runs. Version 1 stores no length for their metadata, which is then `first_meta_len`.
    pub fn decode_list(fields: &mut Decoder<'_>, first_meta_len: usize) -> Result<Vec<Self>> {
        let [count, meta_len] = fields.get::<[u32; 2]>()?;
        let meta_len = if meta_len == 0 { first_meta_len } else { meta_len as usize };
        (0..count).map(|_| Self::decode(fields, meta_len)).collect()
    }

    fn decode(fields: &mut Decoder<'_>, meta_len: usize) -> Result<Self> {
        let bounds = Bounds { low: fields.get()?, high: fields.get()? };
        let page = fields.get()?;
        let table = fields.get()?;
        let [level, bitmap_pages] = fields.get::<[u32; 2]>()?;
        let [entries, count, weight] = fields.get()?;
        let tree =
            Branch { bounds, page, level: level.try_into().map_err(|_| fields.malformed())? };
        let coverage = fields.get()?;
        let meta = zero_extended(fields.take(meta_len)?);
        let pages =
            bytemuck::pod_collect_to_vec(fields.take(bitmap_pages as usize * size_of::<PageId>())?);
        Ok(Self {
            tree,
            table,
            tombstones: Tombstones { pages, count },
            entries,
            weight,
            coverage,
            meta,
        })
    }

    pub fn encode_list(runs: &[Self], out: &mut Vec<u8>) {
        out.extend(bytes_of(&[runs.len() as u32, size_of::<X>() as u32]));
        for Self { tree, table, tombstones, entries, weight, coverage, meta } in runs {
            out.extend(bytes_of(&[tree.bounds.low, tree.bounds.high]));
            out.extend([bytes_of(&tree.page), bytes_of(table)].concat());
            out.extend(bytes_of(&[u32::from(tree.level), tombstones.pages.len() as u32]));
            out.extend(bytes_of(&[*entries, tombstones.count, *weight]));
            out.extend(
                [bytes_of(coverage), bytes_of(meta), bytemuck::cast_slice(&tombstones.pages)]
                    .concat(),
            );
        }
    }

    pub fn cancel(&mut self, writer: &mut StoreWriter, entry: u64, weight: u64) -> Result<()> {
        self.weight = self.weight.saturating_sub(weight);
        self.tombstones.insert(writer, entry)
    }

    /// Whether it has so many tombstones that rewriting the rest pays for itself.
    pub fn needs_compaction(&self) -> bool {
        self.tombstones.count > self.entries / 4
    }

    /// Whether it is on the same level as newer entries of this weight, or a lower one.
    pub fn is_due_to_merge_with(&self, weight: u64) -> bool {
        self.weight <= weight.saturating_mul(MERGE_RATIO)
    }

    /// How many pages it takes, which reads its inner nodes and its table.
    #[cfg(feature = "cli")]
    pub fn pages(&self, pages: &impl Pages) -> Result<u64> {
        let bitmaps = self.tombstones.pages.iter().filter(|page| !page.is_none()).count();
        Ok((self.tree.pages(pages)?.len() + bitmaps) as u64 + self.table.pages(pages)?)
    }

    pub fn free(&self, writer: &mut StoreWriter) -> Result<()> {
        self.tree.free(writer)?;
        self.table.free(writer)?;
        self.tombstones.free(writer)
    }

    /// Claims the run's pages, and checks that its tree, table and counts agree.
    ///
    /// `read_leaf` returns the box of a leaf's contents and adds to the list a digest for each entry.
    /// `digest_row` gives the same digest from the entry's row of the table. The leaves of `trimmed`
    /// entries are gone, and their rows give 0.
    pub fn check<const N: usize>(
        &self,
        pages: &impl Pages,
        audit: &mut Audit,
        owner: &str,
        trimmed: u64,
        mut read_leaf: impl FnMut(PageId, &mut Vec<u64>) -> Result<Bounds<D>>,
        digest_row: impl Fn([Ordinal; N]) -> u64,
    ) {
        // Sums do not depend on order, so the two sides are compared without sorting either.
        let tally =
            |[count, sum]: [u64; 2], digest: u64| [count.wrapping_add(1), sum.wrapping_add(digest)];
        let mut in_tree = [trimmed, 0];
        let mut in_table = [0; 2];
        let mut digests = Vec::new();
        audit.enter(&format!("{owner} tree"));
        self.tree.check(pages, audit, &mut |_, leaf| {
            let bounds = read_leaf(leaf, &mut digests);
            in_tree = digests.drain(..).fold(in_tree, tally);
            bounds
        });
        audit.enter(&format!("{owner} table"));
        self.table.check(pages, audit, |row| in_table = tally(in_table, digest_row(row)));
        let tombstones = self.tombstones.check(pages, audit);
        if audit.is_clean() {
            audit.require(
                in_tree == in_table,
                self.tree.page,
                "is the root of a tree that disagrees with its table",
            );
            let counted = [self.entries, self.tombstones.count] == [in_tree[0], tombstones];
            audit.require(
                counted,
                self.tree.page,
                "is the root of a run whose entries are miscounted",
            );
        }
    }
}

/// A record that has gained fields since `bytes` were written. Those are zero.
pub(super) fn zero_extended<T: Pod>(bytes: &[u8]) -> T {
    let mut record = T::zeroed();
    let len = bytes.len().min(size_of::<T>());
    bytemuck::bytes_of_mut(&mut record)[..len].copy_from_slice(&bytes[..len]);
    record
}

pub(super) fn digest(cells: &[Ordinal]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(cells))
}
