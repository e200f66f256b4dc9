//! The pieces of one slab of time, in memory while a run is made of them.

use rayon::prelude::*;

use super::leaf::Piece;
use super::{Leg, NewLegs, piece_bounds};
use crate::Result;
use crate::geometry::{Bounds, Coordinates};
use crate::index::coverage::Coverage;
use crate::index::packed::{Head, Packed};
use crate::index::run::{quantile, sample};
use crate::storage::{ExecutionContext, SortedVariable};
use crate::system::cores;

/// The bytes that a piece takes while its run is built: its entry, body, item, row and part of a leaf.
const PIECE_BYTES: usize = 256;
/// Pieces that one thread unpacks at a time.
const SHARE: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub head: Head,
    pub coverage: Coverage,
    /// The number of its last window in the slab.
    pub window: u32,
    body_start: u32,
    pub body_len: u32,
    pub legs: u32,
}

impl Entry {
    #[inline]
    fn packed<'a>(&self, bodies: &'a [u8]) -> Packed<'a> {
        Packed {
            head: self.head,
            body: &bodies[self.body_start as usize..][..self.body_len as usize],
        }
    }

    fn duration(&self) -> f64 {
        self.coverage.high.time as f64 - self.coverage.low.time as f64
    }
}

pub(super) struct Slab {
    /// In order of window.
    pub entries: Vec<Entry>,
    bodies: Vec<u8>,
    pub coordinates: Coordinates,
    /// The most pieces in a slab, though it may take a quarter more to finish a window.
    most_pieces: usize,
    /// The most bytes of bodies.
    most_bytes: usize,
}

impl Slab {
    pub fn new(coordinates: Coordinates, context: &ExecutionContext) -> Self {
        Self {
            entries: Vec::new(),
            bodies: Vec::new(),
            coordinates,
            most_pieces: context.capacity::<[u8; PIECE_BYTES]>(),
            most_bytes: context.capacity::<[u8; 2]>(),
        }
    }

    /// Replaces the contents by an equal share of the `left` pieces, ending with a window if one ends nearby.
    pub fn refill(&mut self, pieces: &mut SortedVariable, left: u64) -> Result<()> {
        let Self { entries, bodies, most_pieces, most_bytes, .. } = self;
        let share = (left / left.div_ceil(*most_pieces as u64)) as usize;
        entries.clear();
        bodies.clear();
        entries.reserve(share + share / 4);
        let mut starts = None;
        let mut window = 0;
        while let Some(([start, _], bytes)) = pieces.peek() {
            let is_new = starts.replace(start) != Some(start);
            let most = if is_new { share } else { share + share / 4 };
            if entries.len() >= most || bodies.len() >= *most_bytes {
                break;
            }
            window += u32::from(is_new);
            let Packed { head, body } = Packed::parse(bytes)?;
            let (body_start, body_len) = (bodies.len() as u32, body.len() as u32);
            entries.push(Entry {
                head,
                coverage: Coverage::EMPTY,
                window,
                body_start,
                body_len,
                legs: 0,
            });
            bodies.extend_from_slice(body);
            pieces.advance()?;
        }
        let summary = |entries: &mut [Entry]| {
            entries.iter_mut().for_each(|it| (it.coverage, it.legs) = it.packed(bodies).summary());
        };
        if entries.len() > SHARE {
            cores::install(|| entries.par_chunks_mut(SHARE).for_each(summary));
        } else {
            summary(entries);
        }
        Ok(())
    }

    #[inline]
    pub fn bounds(&self, entry: &Entry) -> Bounds<3> {
        piece_bounds(&entry.coverage, entry.legs as usize, self.coordinates)
    }

    #[inline]
    pub fn piece(&self, entry: &Entry) -> Piece<'_> {
        Piece { packed: entry.packed(&self.bodies), bounds: self.bounds(entry) }
    }

    /// The times between which most of its legs end.
    pub fn middle_times(&self) -> [f64; 2] {
        let some = sample(&self.entries, 256);
        let ends = some.iter().flat_map(|entry| entry.packed(&self.bodies).fixes().skip(1));
        let ends: Vec<f64> = ends.map(|fix| fix.time as f64).collect();
        [0.1, 0.9].map(|share| quantile(ends.iter().copied(), share))
    }

    /// Gives `overlong` the pieces that would stretch the run far back in time.
    pub fn pass_on(&mut self, overlong: &mut NewLegs) -> Result<()> {
        let [first, last] = self.middle_times();
        let usual = quantile(sample(&self.entries, 512).iter().map(Entry::duration), 0.5);
        let longest = (2.5 * (last - first)).max(8.0 * usual);
        for entry in self.entries.extract_if(.., |entry| entry.duration() > longest) {
            let fixes = entry.packed(&self.bodies).fixes();
            for (start, end) in fixes.clone().zip(fixes.skip(1)) {
                overlong.push(Leg { key: entry.head.key, start, end })?;
            }
        }
        Ok(())
    }
}
