//! A set of blocks, kept as ranges, so that a long one costs no more than a short one.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub(super) struct BlockSet {
    /// From each range's start to its end. No two touch.
    ranges: BTreeMap<u32, u32>,
    len: usize,
}

impl BlockSet {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// In ascending order.
    pub fn ranges(&self) -> impl DoubleEndedIterator<Item = Range<u32>> + ExactSizeIterator {
        self.ranges.iter().map(|(&start, &end)| start..end)
    }

    /// The last range that starts before `block`.
    fn before(&self, block: u32) -> Option<Range<u32>> {
        self.ranges.range(..block).next_back().map(|(&start, &end)| start..end)
    }

    /// One of `blocks` that is in the set, if any is.
    pub fn any_of(&self, blocks: &Range<u32>) -> Option<u32> {
        let nearest = self.before(blocks.end)?;
        Some(nearest.start.max(blocks.start)).filter(|&block| block < nearest.end.min(blocks.end))
    }

    /// Adds `blocks`, or else gives one of them that is there already.
    pub fn insert(&mut self, blocks: Range<u32>) -> Result<(), u32> {
        if let Some(held) = self.any_of(&blocks) {
            return Err(held);
        }
        if !blocks.is_empty() {
            let below = self.before(blocks.start).filter(|below| below.end == blocks.start);
            let end = self.ranges.remove(&blocks.end).unwrap_or(blocks.end);
            self.ranges.insert(below.map_or(blocks.start, |below| below.start), end);
            self.len += blocks.len();
        }
        Ok(())
    }

    /// Says whether it was there.
    pub fn remove(&mut self, block: u32) -> bool {
        let holder = self.before(block.saturating_add(1)).filter(|range| range.contains(&block));
        let Some(Range { start, end }) = holder else { return false };
        self.ranges.remove(&start);
        self.ranges.extend([(start, block), (block + 1, end)].into_iter().filter(|(a, b)| a < b));
        self.len -= 1;
        true
    }

    pub fn pop_first(&mut self) -> Option<u32> {
        let first = *self.ranges.keys().next()?;
        self.remove(first).then_some(first)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_follows_a_plain_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut set = BlockSet::default();
        let mut model = BTreeSet::new();
        for _ in 0..20_000 {
            let block = rng.u32(..100);
            match rng.u8(..5) {
                0 => assert_eq!(set.pop_first(), model.pop_first()),
                1 | 2 => assert_eq!(set.remove(block), model.remove(&block)),
                _ => {
                    let blocks = block..block + rng.u32(..6);
                    match set.insert(blocks.clone()) {
                        Ok(()) => assert!(blocks.into_iter().all(|block| model.insert(block))),
                        Err(held) => assert!(blocks.contains(&held) && model.contains(&held)),
                    }
                }
            }
            assert!(set.ranges().flatten().eq(model.iter().copied()) && set.len() == model.len());
            assert!(set.ranges().zip(set.ranges().skip(1)).all(|(a, b)| a.end < b.start));
        }
    }
}
