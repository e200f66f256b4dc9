//! The pairs of one slice: its segments are partitioned into strips from south to north, and each strip
//! is swept from west to east.
//!
//! The strips' edges follow the data, so a far outlier or an empty ocean costs nothing, and a jump
//! across the globe costs one row in each strip.

use super::KeyedPath;
use super::columns::{Columns, Probe};
use super::strands::Strands;
use super::{Candidate, Consumer};
use crate::Result;
use crate::geometry::ordinal;
use crate::geometry::{DistanceBound, Segment, Span};

/// One path in this many helps to place the edges.
const SAMPLING: usize = 16;
/// A strip is not ended before this many sampled paths have started in it.
const LEAST_SAMPLES: usize = 8;
/// Paths are taken up this many at a time.
const BATCH: usize = 64;
/// A strip keeps room for this many at most, or a crowd that moves would leave each one large.
const KEPT_ENTRIES: usize = 4096;

#[derive(Clone, Copy)]
struct Entry {
    segment: Segment,
    /// Its box's edges, as ordinals.
    west: i64,
    east: i64,
    place: u32,
    is_second: bool,
    /// It is in the strip to the south too.
    continues: bool,
}

/// Finds pairs among a cell's paths. Its buffers serve one slice after another.
pub(super) struct Sweep<'a> {
    strands: &'a Strands<'a>,
    /// Their stand-ins.
    paths: &'a [KeyedPath],
    lower_bound: DistanceBound,
    /// The cell's last instant.
    end: i64,
    /// Whether the paths are of two sides, and only pairs with one of each count.
    across: bool,
    strips: Vec<Vec<Entry>>,
    sides: [Columns; 2],
}

impl<'a> Sweep<'a> {
    pub fn new(
        strands: &'a Strands<'a>,
        lower_bound: DistanceBound,
        end: i64,
        across: bool,
    ) -> Self {
        Self {
            strands,
            paths: strands.stand_ins(),
            lower_bound,
            end,
            across,
            strips: Vec::new(),
            sides: Default::default(),
        }
    }

    /// Offers `consumer` the candidates among the paths that are `present` during `instants`.
    pub fn run(
        &mut self,
        instants: Span,
        present: &[u32],
        is_second: impl Fn(&KeyedPath) -> bool,
        consumer: &mut impl Consumer,
    ) -> Result<()> {
        let edges = self.edges(instants, present);
        let usual = 2 * present.len() / (edges.len() + 1);
        self.strips
            .resize_with(self.strips.len().max(edges.len() + 1), || Vec::with_capacity(usual));
        let mut segments = Vec::new();
        let mut homes = Vec::new();
        // Each step is a loop of its own, so that the processor overlaps its work on many paths.
        for batch in present.chunks(BATCH) {
            fetch(self.paths, batch.iter());
            for &place in batch {
                let (_, path) = &self.paths[place as usize];
                self.lower_bound.segments(path, instants, self.end, |segment, bounds| {
                    segments.push((segment, bounds, place));
                });
            }
            let strip_at = |y: f64| edges.partition_point(|&edge| edge <= y);
            homes.extend(segments.iter().map(|(_, bounds, _)| strip_at(bounds.low[1])));
            for ((segment, bounds, place), mut strip) in segments.drain(..).zip(homes.drain(..)) {
                let is_second = self.across && is_second(&self.paths[place as usize]);
                let (west, east) = (ordinal(bounds.low[0]), ordinal(bounds.high[0]));
                let entry = Entry { segment, west, east, place, is_second, continues: false };
                self.strips[strip].push(entry);
                while edges.get(strip).is_some_and(|&edge| edge <= bounds.high[1]) {
                    strip += 1;
                    self.strips[strip].push(Entry { continues: true, ..entry });
                }
            }
        }
        (0..=edges.len()).try_for_each(|strip| self.sweep(strip, instants, consumer))
    }

    /// Ends each strip as soon as few boxes would be cut, for the number that start in it.
    fn edges(&self, instants: Span, present: &[u32]) -> Vec<f64> {
        let mut souths = Vec::new();
        let mut norths = Vec::new();
        fetch(self.paths, present.iter().step_by(SAMPLING));
        for &place in present.iter().step_by(SAMPLING) {
            self.lower_bound.segments(
                &self.paths[place as usize].1,
                instants,
                self.end,
                |_, bounds| {
                    souths.push(bounds.low[1]);
                    norths.push(bounds.high[1]);
                },
            );
        }
        souths.sort_unstable_by(f64::total_cmp);
        norths.sort_unstable_by(f64::total_cmp);
        let mut edges = Vec::new();
        let mut first = 0;
        let mut ended = 0;
        for (started, &south) in souths.iter().enumerate() {
            ended += norths[ended..].iter().take_while(|&&north| north < south).count();
            if started - first >= LEAST_SAMPLES.max(2 * started.saturating_sub(ended)) {
                edges.push(south);
                first = started;
            }
        }
        edges
    }

    fn sweep(&mut self, strip: usize, instants: Span, consumer: &mut impl Consumer) -> Result<()> {
        let entries = &self.strips[strip];
        // Plain numbers sort fastest, so an entry's own number takes the place of its edge's last bits.
        let number_bits = entries.len().next_power_of_two() as i64 - 1;
        let entry = |key: i64| &entries[(key & number_bits) as usize];
        let key = |(entry, number): (&Entry, i64)| entry.west & !number_bits | number;
        let mut keys: Vec<_> = entries.iter().zip(0..).map(key).collect();
        keys.sort_unstable();

        let mut probes = [Vec::with_capacity(keys.len()), Vec::new()];
        self.sides.iter_mut().for_each(Columns::clear);
        for key in keys {
            let Entry { ref segment, east, is_second, .. } = *entry(key);
            self.sides[usize::from(is_second)].push(key, segment);
            // An entry is tested against later ones of the other side, or of its own if there is only one.
            let partners = usize::from(is_second != self.across);
            let first = self.sides[partners].len();
            probes[partners].push(Probe { segment, key, first, last: east | number_bits });
        }

        let mut near = Vec::new();
        for (side, probes) in self.sides.iter().zip(&probes) {
            for batch in probes.chunks(BATCH) {
                side.find_near(batch, &mut near);
                // If both continue from the south, that strip has offered the pair already.
                near.retain(|&[a, b]| !(entry(a).continues & entry(b).continues));
                fetch(self.paths, near.as_flattened().iter().map(|&key| &entry(key).place));
                for [a, b] in near.drain(..) {
                    self.offer([entry(a), entry(b)], instants, consumer)?;
                }
            }
        }
        self.strips[strip].clear();
        self.strips[strip].shrink_to(KEPT_ENTRIES);
        Ok(())
    }

    #[inline]
    fn offer(
        &self,
        [a, b]: [&Entry; 2],
        instants: Span,
        consumer: &mut impl Consumer,
    ) -> Result<()> {
        let [a_key, b_key] = [a, b].map(|entry| self.paths[entry.place as usize].0);
        if a_key == b_key {
            return Ok(());
        }
        let places = if a_key < b_key { [a.place, b.place] } else { [b.place, a.place] };
        let strands = places.map(|place| self.strands.paths_of(place));
        let joined = strands.iter().filter(|strand| strand.len() > 1).count();
        let least =
            self.lower_bound.least(&a.segment, &b.segment) - joined as f64 * self.strands.slack;
        consumer.offer(Candidate { strands, instants, least })
    }
}

/// Brings paths into the cache. In a loop this short, the processor waits for many at once.
#[inline]
fn fetch<'a>(paths: &[KeyedPath], places: impl Iterator<Item = &'a u32>) {
    let ends = |&place: &u32| {
        let (key, path) = &paths[place as usize];
        key.0 ^ path.until ^ path.pace.per.to_bits() as i64
    };
    std::hint::black_box(places.map(ends).fold(0, |all, one| all ^ one));
}
