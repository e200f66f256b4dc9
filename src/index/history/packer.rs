//! Cutting legs into pieces, and choosing which pieces share a leaf.

use super::leaf::{self, LeafEncoder, MAX_LEGS_PER_PIECE, PieceHead};
use super::{Leg, TIME};
use crate::geometry::{Bounds, Coordinates, Fix, crosses_antimeridian};
use crate::index::names::Key;
use crate::index::run::columns::{Encoder, Ranges, Type, float};
use crate::index::run::{Packer, quantile, sample, spread};

/// A piece this many times the size of the usual one is packed apart.
const OVERSIZE: f64 = 6.0;

/// The ranges of a piece's reports.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    ranges: Ranges<3>,
    /// The piece is a single leg over the antimeridian.
    crosses: bool,
}

impl Outline {
    pub fn of(mut fixes: impl Iterator<Item = Fix> + Clone, coordinates: Coordinates) -> Self {
        let ranges =
            fixes.clone().fold(Ranges::EMPTY, |ranges, fix| ranges.with(&leaf::to_row(fix)));
        let crosses = fixes
            .next()
            .zip(fixes.next())
            .is_some_and(|(start, end)| crosses_antimeridian(start, end, coordinates));
        Self { ranges, crosses }
    }

    #[inline]
    pub fn bounds(&self) -> Bounds<3> {
        let [low, high] = [self.ranges.low, self.ranges.high]
            .map(|[x, y, time]| [float(x), float(y), time as f64]);
        if self.crosses {
            return Bounds {
                low: [high[0], low[1], low[TIME]],
                high: [low[0] + 360.0, high[1], high[TIME]],
            };
        }
        Bounds { low, high }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub key: Key,
    outline: Outline,
    first_leg: u32,
    legs: u8,
}

impl Piece {
    pub fn end_time(&self) -> i64 {
        self.outline.ranges.high[TIME]
    }

    fn duration(&self) -> f64 {
        self.outline.bounds().side(TIME)
    }

    fn length(&self) -> f64 {
        let bounds = self.outline.bounds();
        bounds.side(0).max(bounds.side(1))
    }
}

fn fixes_of(legs: &[Leg]) -> impl Iterator<Item = Fix> + Clone {
    legs.first().map(|leg| leg.start).into_iter().chain(legs.iter().map(|leg| leg.end))
}

fn duration(leg: &Leg) -> f64 {
    leg.end.time as f64 - leg.start.time as f64
}

fn length(leg: &Leg) -> f64 {
    (leg.end.x - leg.start.x).abs().max((leg.end.y - leg.start.y).abs())
}

pub(super) fn usual_duration(legs: &[Leg]) -> f64 {
    quantile(sample(legs, 512).iter().map(duration), 0.5)
}

pub(super) struct PiecePacker<'a> {
    legs: &'a [Leg],
    encoder: LeafEncoder,
    coordinates: Coordinates,
    page_size: usize,
}

impl<'a> PiecePacker<'a> {
    /// `legs` are in order of object and time.
    pub fn new(legs: &'a [Leg], coordinates: Coordinates, page_size: usize) -> (Self, Vec<Piece>) {
        let pieces = cut(legs, coordinates, page_size);
        let starts = pieces.iter().map(|piece| legs[piece.first_leg as usize].start);
        let fixes = starts.chain(legs.iter().map(|leg| leg.end)).map(leaf::to_row);
        let fixes = Encoder::fit(leaf::FIX_TYPES, fixes);
        let keys = Encoder::fit([Type::Integer], pieces.iter().map(|piece| [piece.key.0]));
        (Self { legs, encoder: LeafEncoder { keys, fixes }, coordinates, page_size }, pieces)
    }
}

/// Chains legs into pieces. A leg that is far longer than most, in time or in space, stays alone.
fn cut(legs: &[Leg], coordinates: Coordinates, page_size: usize) -> Vec<Piece> {
    // One piece of full-width cells must fit in the smallest leaf.
    let most_legs = MAX_LEGS_PER_PIECE.min(page_size / 64);
    let most_time = 2.0 * most_legs as f64 * usual_duration(legs);
    let most_length = most_legs as f64 * quantile(sample(legs, 512).iter().map(length), 0.95);
    let crosses = |leg: &Leg| crosses_antimeridian(leg.start, leg.end, coordinates);
    let (mut pieces, mut first) = (Vec::new(), 0);
    while let Some(head) = legs.get(first) {
        let (mut time, mut travelled) = (duration(head), length(head));
        let goes_on = |&[before, leg]: &[Leg; 2]| {
            (time, travelled) = (time + duration(&leg), travelled + length(&leg));
            let follows = leg.key == before.key && leg.start.time == before.end.time;
            follows
                && time <= most_time
                && travelled <= most_length
                && !crosses(&before)
                && !crosses(&leg)
        };
        let len = 1 + legs[first..]
            .array_windows()
            .take(most_legs - 1)
            .map(goes_on)
            .take_while(|&on| on)
            .count();
        let outline = Outline::of(fixes_of(&legs[first..first + len]), coordinates);
        pieces.push(Piece { key: head.key, outline, first_leg: first as u32, legs: len as u8 });
        first += len;
    }
    pieces
}

/// How pieces like those of a sample lie.
struct Crowd {
    spread: [f64; 3],
    duration: f64,
    /// The usual length of a piece, or the distance between objects if that is more.
    length: f64,
}

impl Crowd {
    fn of(sample: &[Piece], len: usize, coordinates: Coordinates) -> Self {
        let mut spread = [0, 1, TIME]
            .map(|axis| spread(sample.iter().map(|piece| PiecePacker::coordinate(piece, axis))));
        spread[0] *= coordinates.east_west_scale(PiecePacker::coordinate(&sample[0], 1));
        let duration = quantile(sample.iter().map(Piece::duration), 0.5);
        let at_one_time = (len as f64 * duration / (spread[TIME] + duration)).max(1.0);
        let spacing = spread[0].max(spread[1]) / at_one_time.sqrt();
        Self {
            spread,
            duration,
            length: quantile(sample.iter().map(Piece::length), 0.5).max(spacing),
        }
    }
}

impl Packer<3> for PiecePacker<'_> {
    type Item = Piece;

    fn most_items(&self) -> usize {
        // This also keeps the reports of a leaf countable in 16 bits.
        (self.page_size / 16).min(usize::from(u16::MAX) / (MAX_LEGS_PER_PIECE + 1))
    }

    fn fill(&self, sample: &[Piece], len: usize) -> f64 {
        let (mut keys, mut ranges, mut fixes) = (Ranges::EMPTY, Ranges::EMPTY, 0);
        for Piece { key, outline, legs, .. } in sample {
            keys = keys.with(&[key.0]);
            ranges = ranges.with(&outline.ranges.low).with(&outline.ranges.high);
            fixes += usize::from(*legs) + 1;
        }
        self.encoder.size(&keys, len, &ranges, fixes * len / sample.len()) as f64
            / self.page_size as f64
    }

    fn oversize(&self, sample: &[Piece], len: usize) -> impl Fn(&Piece) -> bool {
        let Crowd { duration, length, .. } = Crowd::of(sample, len, self.coordinates);
        move |piece| piece.duration() > OVERSIZE * duration || piece.length() > OVERSIZE * length
    }

    /// The axis along which the most pieces lie end to end.
    fn axis(&self, sample: &[Piece], len: usize) -> usize {
        let Crowd { spread: [x, y, time], duration, length } =
            Crowd::of(sample, len, self.coordinates);
        if time * length >= x.max(y) * duration && time > 0.0 { TIME } else { usize::from(y > x) }
    }

    #[inline]
    fn coordinate(piece: &Piece, axis: usize) -> f64 {
        let (low, high) = (piece.outline.ranges.low[axis], piece.outline.ranges.high[axis]);
        match axis {
            TIME => 0.5 * (low as f64 + high as f64),
            0 if piece.outline.crosses => 180.0,
            _ => 0.5 * (float(low) + float(high)),
        }
    }

    fn leaf(&self, pieces: &[Piece], first: u64) -> (Vec<u8>, Bounds<3>) {
        let (mut heads, mut fixes) = (Vec::with_capacity(pieces.len()), Vec::new());
        for &Piece { key, outline, first_leg, legs } in pieces {
            fixes.extend(
                fixes_of(&self.legs[first_leg as usize..][..legs.into()]).map(leaf::to_row),
            );
            heads.push(PieceHead { key, bounds: outline.bounds(), fixes: usize::from(legs) + 1 });
        }
        self.encoder.encode(&heads, &fixes, first)
    }
}
