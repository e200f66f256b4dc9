//! Segments in columns, from west to east, and the vector kernel that tests one against many.

use multiversion::multiversion;

use crate::geometry::Segment;
use crate::index::run::lanes_of;

const LANES: usize = 8;
const MARKS: usize = 32;

/// As many rows as the kernel tests at once. Unused ones last no time, and so come near nothing.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Block {
    from: [f64; LANES],
    to: [f64; LANES],
    place: [[f64; LANES]; 2],
    velocity: [[f64; LANES]; 2],
    scale: [f64; LANES],
    radius: [f64; LANES],
    keys: [i64; LANES],
}

/// Rows in ascending order of keys, which sort as the segments' western edges do.
#[derive(Default)]
pub(super) struct Columns {
    blocks: Vec<Block>,
    len: usize,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.len = 0;
    }

    #[inline]
    pub fn push(&mut self, key: i64, segment: &Segment) {
        let lane = self.len % LANES;
        if lane == 0 {
            self.blocks.push(Block::default());
        }
        let block = &mut self.blocks[self.len / LANES];
        block.keys[lane] = key;
        block.from[lane] = segment.from;
        block.to[lane] = segment.to;
        (block.scale[lane], block.radius[lane]) = (segment.scale, segment.radius);
        for axis in 0..2 {
            block.place[axis][lane] = segment.place[axis];
            block.velocity[axis][lane] = segment.velocity[axis];
        }
        self.len += 1;
    }

    /// Adds the keys of each probe and of each row in its window that may come near it.
    pub fn find_near(&self, probes: &[Probe<'_>], near: &mut Vec<[i64; 2]>) {
        find_near(&self.blocks, probes, near);
    }
}

/// A segment, and the rows to test it against: from `first` on, and as far as the key `last`.
pub(super) struct Probe<'a> {
    pub segment: &'a Segment,
    pub key: i64,
    pub first: usize,
    pub last: i64,
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2", "x86_64+avx2+bmi2"))]
fn find_near<'a>(blocks: &[Block], probes: &[Probe<'a>], near: &mut Vec<[i64; 2]>) {
    let Some(any) = blocks.first() else { return };
    // Every block leaves a mark, and the empty ones are overwritten. A branch on each result would
    // often be mispredicted, and wait for the whole test.
    let mut marks = [(0, any, 0); MARKS];
    let mut len = 0;
    let mut collect = |marks: &[(i64, &Block, u64)]| {
        for &(key, block, mask) in marks {
            near.extend(lanes_of(mask).map(|lane| [key, block.keys[lane % LANES]]));
        }
    };
    for &Probe { segment: &segment, key, first, last } in probes {
        let mut lane = first % LANES;
        for block in &blocks[first / LANES..] {
            if block.keys[lane] > last {
                break;
            }
            // Only the first block has lanes before `first`.
            let mask = block.near(&segment) & u64::MAX << lane;
            lane = 0;
            marks[len] = (key, block, mask);
            len += usize::from(mask != 0);
            if len == MARKS {
                collect(&marks[..len]);
                len = 0;
            }
        }
    }
    collect(&marks[..len]);
}

impl Block {
    /// A bit for each row that may come near `segment`.
    #[inline(always)]
    fn near(&self, segment: &Segment) -> u64 {
        let mut mask = 0;
        for lane in 0..LANES {
            let row = Segment {
                from: self.from[lane],
                to: self.to[lane],
                place: [self.place[0][lane], self.place[1][lane]],
                velocity: [self.velocity[0][lane], self.velocity[1][lane]],
                scale: self.scale[lane],
                radius: self.radius[lane],
            };
            let (_, may_count) = segment.approach(&row);
            mask |= u64::from(may_count) << lane;
        }
        mask
    }
}
