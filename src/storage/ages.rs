//! How long ago each part of the file was last written, in few enough bytes for a header.
//!
//! It tells a handle which of the blocks that it holds are still good after other handles' commits.
//! Checksums alone cannot: among the many blocks that are reused, some get their old checksum again.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

const STRETCHES: usize = 40;

/// The blocks from `first` to the next stretch, none of which any of the last `age` commits wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
struct Stretch {
    first: u32,
    age: u32,
}

/// Stretches in ascending order from block 0, after any number of empty ones. All zeros promise nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Ages([Stretch; STRETCHES]);

impl Ages {
    /// How many of the last commits are known not to have written `block`.
    pub fn of(&self, block: u32) -> u32 {
        let after = self.0.partition_point(|stretch| stretch.first <= block);
        after.checked_sub(1).map_or(0, |at| self.0[at].age)
    }

    /// The ages after one more commit, which wrote the ascending ranges `written` of a file of `blocks`.
    pub fn after(&self, written: impl Iterator<Item = Range<u32>>, blocks: u32) -> Self {
        let written: Vec<_> = written.collect();
        let mut edges = vec![0];
        edges.extend(self.0.iter().map(|stretch| stretch.first));
        edges.extend(written.iter().flat_map(|range| [range.start, range.end]));
        edges.sort_unstable();
        edges.dedup();
        let stretch = |first: u32| {
            let next = written.get(written.partition_point(|range| range.end <= first));
            let is_written = next.is_some_and(|range| range.start <= first);
            Stretch { first, age: if is_written { 0 } else { self.of(first).saturating_add(1) } }
        };
        let mut stretches: Vec<_> = edges.into_iter().map(stretch).collect();
        stretches.dedup_by_key(|stretch| stretch.age);
        while stretches.len() > STRETCHES {
            join_some(&mut stretches, blocks);
        }
        let mut ages = Self::zeroed();
        ages.0[STRETCHES - stretches.len()..].copy_from_slice(&stretches);
        ages
    }
}

/// Joins some neighbouring stretches, which both take the lower age. It picks those that lose least:
/// where the older is short, or their ages are close.
fn join_some(stretches: &mut Vec<Stretch>, blocks: u32) {
    let loss = |at: usize| {
        let (left, right) = (stretches[at - 1], stretches[at]);
        let end = stretches.get(at + 1).map_or(blocks, |next| next.first);
        let older = if left.age > right.age { left.first..right.first } else { right.first..end };
        // Most readers are only a few commits behind, so low ages count for most.
        let worth = |stretch: Stretch| (1e6 / (f64::from(stretch.age) + 1.0).sqrt()) as u64;
        older.len() as u64 * worth(left).abs_diff(worth(right))
    };
    let mut losses: Vec<_> = (1..stretches.len()).map(|at| (loss(at), at)).collect();
    // A few at a time, since each join changes what those beside it would lose.
    let count = (stretches.len() - STRETCHES).div_ceil(4);
    losses.select_nth_unstable(count);
    let mut joins = vec![false; stretches.len()];
    losses[..count].iter().for_each(|&(_, at)| joins[at] = true);
    let mut joins = joins.into_iter().skip(1);
    stretches.dedup_by(|right, left| {
        let joins = joins.next() == Some(true);
        left.age = if joins { left.age.min(right.age) } else { left.age };
        joins || left.age == right.age
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::block_set::BlockSet;

    #[test]
    fn no_block_seems_older_than_it_is_and_a_quiet_part_keeps_its_age() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut ages, mut model) = (Ages::zeroed(), [0; 3000]);
        for commit in 1..300 {
            let mut written = BlockSet::default();
            for _ in 0..rng.usize(..200) {
                let first = rng.u32(..990) + 2000 * rng.u32(..2);
                let _ = written.insert(first..first + rng.u32(1..10));
            }
            ages = ages.after(written.ranges(), 3000);
            model.iter_mut().for_each(|age| *age += 1);
            written.ranges().flatten().for_each(|block| model[block as usize] = 0);
            assert!((0..).zip(model).all(|(block, age)| ages.of(block) <= age));
            assert_eq!(ages.of(1500), commit);
        }
    }
}
