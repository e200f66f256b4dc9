//! Cutting tracks into pieces.
//!
//! Time is divided into *windows* that are the same for all objects, and a piece is an object's legs in
//! one window. Leaves then hold pieces of one window, and an instant meets only that window's leaves.
//! An object that travels far gets half a window to a piece, and one that stays put gets two.

use crate::geometry::{Coordinates, Fix, crosses_antimeridian};
use crate::index::coverage::Coverage;
use crate::index::packed::Form;
use crate::index::run::{quantile, sample, spread};

/// Half a window, one window, and two.
const LEVELS: usize = 3;
/// How far a piece may reach at each level, as a multiple of a brisk object's reach in one window.
const REACHES: [f64; LEVELS] = [f64::INFINITY, 1.6, 0.35];
/// The quantile of reach that defines a *brisk* object.
const BRISK: f64 = 0.75;

/// Legs per window. Shorter pieces take more bytes, and save reads only if longer ones would reach
/// beyond the area of their leaf.
const FEWEST_LEGS: f64 = 7.0;
const USUAL_LEGS: f64 = 11.0;
const AMPLE_LEGS: f64 = 15.0;
const MOST_LEGS: usize = 32;
const USUAL_PIECE_BYTES: f64 = 64.0;

pub(super) struct Cutter {
    /// Half a window, in microseconds.
    half_window: f64,
    brisk_reach: f64,
    most_legs: usize,
    east_west_scale: f64,
    coordinates: Coordinates,
    pub form: Form,
}

fn duration(fixes: &[Fix]) -> f64 {
    fixes[fixes.len() - 1].time as f64 - fixes[0].time as f64
}

impl Cutter {
    /// Chooses a window for `legs` legs in all. `tracks` is a sample: each is a random leg and what
    /// follows it. The window is that of an `earlier` cutter times a power of two, so the two align.
    pub fn new(
        tracks: &[&[Fix]],
        legs: u64,
        earlier: Option<&Self>,
        coordinates: Coordinates,
        page_size: usize,
    ) -> Self {
        let starts: Vec<Fix> = tracks.iter().map(|track| track[0]).collect();
        let mut durations: Vec<f64> = tracks.iter().map(|track| duration(&track[..2])).collect();
        durations.sort_unstable_by(f64::total_cmp);
        let latitude = quantile(starts.iter().map(|fix| fix.y), 0.5);
        let mut cutter = Self {
            half_window: 0.5 * window_for(&durations, USUAL_LEGS),
            brisk_reach: 0.0,
            // One piece of full-width numbers must fit in the smallest leaf.
            most_legs: MOST_LEGS.min(page_size / 64),
            east_west_scale: coordinates.east_west_scale(latitude),
            coordinates,
            form: Form::usual(&sample(&starts, 16)),
        };
        let leaves = legs as f64 / USUAL_LEGS * USUAL_PIECE_BYTES / page_size as f64;
        let crowding = cutter.reach_in_a_window(tracks) / cutter.side_of_a_leaf(&starts, leaves);
        let legs = if crowding > 0.0 {
            (0.8 * USUAL_LEGS / crowding.sqrt()).clamp(FEWEST_LEGS, AMPLE_LEGS)
        } else {
            AMPLE_LEGS
        };
        cutter.half_window = 0.5 * window_for(&durations, legs);
        if let Some(Self { half_window: earlier, .. }) = earlier {
            // Windows that differ would not share leaves, so only a great change is followed.
            let doublings = (cutter.half_window / earlier).log2();
            cutter.half_window =
                earlier * if doublings.abs() < 1.5 { 1.0 } else { doublings.round().exp2() };
        }
        Self { brisk_reach: cutter.reach_in_a_window(tracks), ..cutter }
    }

    /// How far a brisk object travels in one window.
    fn reach_in_a_window(&self, tracks: &[&[Fix]]) -> f64 {
        let reach = |track: &&[Fix]| {
            let track = &track[..track.len().min(MOST_LEGS)];
            let ends = track[0].time as f64 + 2.0 * self.half_window;
            self.reach_of(&track[..track.partition_point(|fix| fix.time as f64 <= ends)])
        };
        quantile(tracks.iter().map(reach), BRISK)
    }

    /// The side of the square that one leaf of a window covers, if all reports fill `leaves` leaves.
    fn side_of_a_leaf(&self, sample: &[Fix], leaves: f64) -> f64 {
        let along = |part: fn(&Fix) -> f64| spread(sample.iter().map(part));
        let windows = 1.0 + along(|fix| fix.time as f64) / (2.0 * self.half_window);
        let side = (along(|fix| fix.x) * self.east_west_scale).max(along(|fix| fix.y));
        side / (leaves / windows).max(1.0).sqrt()
    }

    /// The longer side of the box of `fixes`, or infinity if they may cross the antimeridian.
    #[inline]
    fn reach_of(&self, fixes: &[Fix]) -> f64 {
        let Coverage { low, high } = fixes.iter().copied().fold(Coverage::EMPTY, Coverage::with);
        if crosses_antimeridian(low, high, self.coordinates) {
            return f64::INFINITY;
        }
        ((high.x - low.x) * self.east_west_scale).max(high.y - low.y)
    }

    /// The half window in which a leg mostly lies. A long leg belongs where it ends.
    #[inline]
    fn half_window_of(&self, [start, end]: &[Fix; 2]) -> i64 {
        let before_end = (0.5 * (end.time as f64 - start.time as f64)).min(self.half_window);
        let halves = (end.time as f64 - before_end) * self.half_window.recip();
        // The cast rounds toward zero, so negative times step down.
        halves as i64 - i64::from(halves < 0.0)
    }

    /// Shows `emit` the pieces of `track`, each with the time at which its last window starts.
    /// `halves` is a buffer for the half window of each leg.
    pub fn cut(&self, track: &[Fix], halves: &mut Vec<i64>, emit: &mut impl FnMut(&[Fix], i64)) {
        halves.clear();
        halves.extend(track.array_windows().map(|leg| self.half_window_of(leg)));
        self.cut_at(LEVELS - 1, track, halves, emit);
    }

    /// Cuts at the edges of `2^level` half windows, and cuts again a level lower whatever has too
    /// many legs, lasts too long or reaches too far.
    fn cut_at(
        &self,
        level: usize,
        mut track: &[Fix],
        halves: &[i64],
        emit: &mut impl FnMut(&[Fix], i64),
    ) {
        let longest = 1.5 * self.half_window * (1 << level) as f64;
        for halves in halves.chunk_by(|a, b| a >> level == b >> level) {
            let legs = halves.len();
            let fixes = &track[..=halves.len()];
            let window = ((halves[legs - 1] & !1) as f64 * self.half_window) as i64;
            track = &track[legs..];
            if level == 0 {
                self.cut_by_count(fixes, &mut |piece| emit(piece, window));
            } else if legs == 1
                || legs <= self.most_legs
                    && duration(fixes) <= longest
                    && self.reach_of(fixes) <= (REACHES[level] * self.brisk_reach).min(f64::MAX)
            {
                emit(fixes, window);
            } else {
                self.cut_at(level - 1, fixes, halves, emit);
            }
        }
    }

    /// Cuts into equal parts of at most `most_legs`. A leg that outlasts a window or crosses the
    /// antimeridian is a piece of its own.
    fn cut_by_count(&self, mut track: &[Fix], emit: &mut impl FnMut(&[Fix])) {
        let joins = |leg: &&[Fix; 2]| {
            duration(*leg) <= 2.0 * self.half_window
                && !crosses_antimeridian(leg[0], leg[1], self.coordinates)
        };
        while track.len() > 1 {
            let mut legs = track.array_windows().take_while(joins).count().max(1);
            for parts in (1..=legs.div_ceil(self.most_legs)).rev() {
                emit(&track[..=legs / parts]);
                track = &track[legs / parts..];
                legs -= legs / parts;
            }
        }
    }
}

/// The length of window whose edges cut one leg in every `legs`, given a sorted sample of their `durations`.
fn window_for(durations: &[f64], legs: f64) -> f64 {
    // A leg that outlasts the window is cut off once, however long it is.
    let cuts = durations.len() as f64 / legs;
    let mut total = 0.0;
    let mut window = 0.0;
    for (longer, duration) in (0..durations.len()).rev().zip(durations) {
        total += duration;
        let cuts_left = cuts - longer as f64;
        if cuts_left > 0.0 && (window == 0.0 || *duration <= window) {
            window = total / cuts_left;
        }
    }
    window.max(2.0)
}
