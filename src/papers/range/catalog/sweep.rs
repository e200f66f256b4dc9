//! The sweep that makes a catalog's merged blocks.
//!
//! A line rises through the points. The paper merges two neighbouring blocks when each has fewer
//! than B/2 points above it. Here they merge as soon as those points fit one block, so any two
//! neighbours that a query reads in full give it more than B results.

use std::ops::RangeInclusive;

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::papers::events::Line;
use crate::papers::range::mover::Mover;
use crate::papers::range::record::Editor;
use crate::storage::PageId;

/// A block with the points of some columns that are above `bottom`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Merge {
    pub bottom: Line,
    pub block: PageId,
    pub first: u16,
    pub last: u16,
}

impl Merge {
    pub fn columns(&self) -> RangeInclusive<usize> {
        self.first.into()..=self.last.into()
    }
}

/// A block that the line crosses.
struct Crossed {
    first: u16,
    last: u16,
    /// Its points above the line, from the highest down.
    above: Vec<Mover>,
}

/// Writes the merged blocks, which are fewer than the columns.
pub(super) fn sweep(editor: &mut Editor<'_>, columns: &[Vec<Mover>]) -> Result<Vec<Merge>> {
    let now = editor.now;
    let capacity = editor.capacity();
    let downwards = |a: &Mover, b: &Mover| b.up().order(&a.up(), now);
    let mut blocks = Vec::new();
    for (column, movers) in (0..).zip(columns) {
        let mut above = movers.clone();
        above.sort_unstable_by(downwards);
        blocks.push(Crossed { first: column, last: column, above });
    }
    let mut merges = Vec::new();
    let mut bottoms = Vec::from_iter(blocks.windows(2).map(|pair| bottom_of(pair, capacity, now)));
    // The line jumps from one merge to the next.
    while let Some((left, bottom)) = lowest(&bottoms, now) {
        let right = blocks.remove(left + 1);
        let Crossed { first, last, above } = &mut blocks[left];
        above.extend(right.above);
        above.retain(|mover| mover.up().order(&bottom, now).is_gt());
        above.sort_by(downwards);
        *last = right.last;
        merges.push(Merge { bottom, block: editor.put_points(above)?, first: *first, last: *last });
        bottoms.remove(left);
        for pair in left.saturating_sub(1)..bottoms.len().min(left + 1) {
            let own = bottom_of(&blocks[pair..pair + 2], capacity, now);
            bottoms[pair] = own.filter(|own| own.order(&bottom, now).is_gt()).or(Some(bottom));
        }
    }
    Ok(merges)
}

/// The lowest point of two blocks that has at most `capacity` of theirs above it.
fn bottom_of(pair: &[Crossed], capacity: usize, now: f64) -> Option<Line> {
    let mut heights = [0, 1].map(|side| pair[side].above.iter().map(Mover::up).peekable());
    let next_highest = || {
        let [left, right] = &mut heights;
        let is_right = |own: &Line| left.peek().is_none_or(|other| own.order(other, now).is_gt());
        right.next_if(is_right).or_else(|| left.next())
    };
    std::iter::from_fn(next_highest).take(capacity + 1).last()
}

fn lowest(bottoms: &[Option<Line>], now: f64) -> Option<(usize, Line)> {
    let known = bottoms.iter().enumerate().filter_map(|(pair, bottom)| Some((pair, (*bottom)?)));
    known.min_by(|a, b| a.1.order(&b.1, now))
}
