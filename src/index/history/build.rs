//! Making runs of pieces: one for each slab of time that fills a working buffer.

use super::leaf::{PACKED, Piece};
use super::packer::PiecePacker;
use super::{COLUMNS, HistoryRun, Leg, NewLegs, Notes, TIME, piece_bounds};
use crate::Result;
use crate::geometry::Coordinates;
use crate::index::coverage::Coverage;
use crate::index::packed::Packed;
use crate::index::run::columns::{Cell, Type};
use crate::index::run::{Run, Table, TreeBuilder, quantile, sample};
use crate::storage::{Pages, Parcels, SortedParcels, StoreWriter, share_out, sort_in_memory};

/// A piece of a slab, with what only unpacking it tells.
#[derive(Clone, Copy)]
pub(super) struct Surveyed<'a> {
    pub piece: Piece<'a>,
    /// The time at which its last window starts.
    pub window: i64,
    end: i64,
    legs: usize,
}

/// Pieces that would stretch a run far back in time go to `overlong`, if it is given.
pub(super) fn build(
    writer: &mut StoreWriter,
    legs: NewLegs,
    tier: u64,
    mut overlong: Option<&mut NewLegs>,
) -> Result<Vec<HistoryRun>> {
    let (coordinates, pieces) = (legs.coordinates, legs.finish()?);
    let most = writer.scratch().capacity::<(Surveyed<'_>, [u64; 4])>() as u64;
    let (mut left, mut pieces, mut runs) = (pieces.len(), pieces.finish()?, Vec::new());
    while left > 0 {
        let slab = next_slab(&mut pieces, (left / left.div_ceil(most)) as usize, writer)?;
        left -= slab.len() as u64;
        let mut surveyed = Vec::with_capacity(slab.len());
        let mut coverage = survey(&slab, coordinates, &mut surveyed)?;
        if let Some(overlong) = &mut overlong
            && pass_on_overlong(&mut surveyed, overlong)?
        {
            let fixes = surveyed.iter().flat_map(|it| it.piece.packed.fixes());
            coverage = fixes.fold(Coverage::EMPTY, Coverage::with);
        }
        runs.extend(build_run(writer, &surveyed, (coverage, coordinates), tier)?);
    }
    Ok(runs)
}

/// About `len` pieces. The slab ends where a window does, if one does near there.
fn next_slab(pieces: &mut SortedParcels, len: usize, pages: &impl Pages) -> Result<Parcels> {
    let (mut slab, mut window, most_bytes) =
        (Parcels::default(), 0, pages.scratch().capacity::<u8>());
    while let Some((label, bytes)) = pieces.peek() {
        let most = if label[0] == window { len + len / 4 } else { len };
        if slab.len() >= most || slab.size() >= most_bytes {
            break;
        }
        window = label[0];
        slab.push(label, |out| out.extend_from_slice(bytes));
        pieces.advance()?;
    }
    Ok(slab)
}

fn survey<'a>(
    slab: &'a Parcels,
    coordinates: Coordinates,
    surveyed: &mut Vec<Surveyed<'a>>,
) -> Result<Coverage> {
    let survey_some = |places: std::ops::Range<usize>| {
        let (mut some, mut whole) = (Vec::with_capacity(places.len()), Coverage::EMPTY);
        for ([window, _], bytes) in places.filter_map(|place| slab.get(place)) {
            let packed = Packed::parse(bytes)?;
            let (reports, coverage) =
                (packed.fixes().len(), packed.fixes().fold(Coverage::EMPTY, Coverage::with));
            let piece = Piece { packed, bounds: piece_bounds(&coverage, reports, coordinates) };
            some.push(Surveyed { piece, window, end: coverage.high.time, legs: reports - 1 });
            whole = whole.union(coverage);
        }
        Ok((some, whole))
    };
    let mut parts = share_out(slab.len(), slab.len(), survey_some).into_iter();
    parts.try_fold(Coverage::EMPTY, |whole, part: Result<_>| {
        let (some, coverage) = part?;
        surveyed.extend(some);
        Ok(whole.union(coverage))
    })
}

/// Says whether any piece was passed on.
fn pass_on_overlong(slab: &mut Vec<Surveyed<'_>>, overlong: &mut NewLegs) -> Result<bool> {
    let duration = |it: &Surveyed<'_>| it.piece.bounds.side(TIME);
    let [first, last] = middle_times(slab);
    let usual = quantile(sample(slab, 512).iter().map(duration), 0.5);
    let (longest, len) = ((2.5 * (last - first)).max(8.0 * usual), slab.len());
    for Surveyed { piece: Piece { packed, .. }, .. } in
        slab.extract_if(.., |it| duration(it) > longest)
    {
        for (start, end) in packed.fixes().zip(packed.fixes().skip(1)) {
            overlong.push(Leg { key: packed.head.key, start, end })?;
        }
    }
    Ok(slab.len() < len)
}

/// The times between which most of the legs of `slab` end.
fn middle_times(slab: &[Surveyed<'_>]) -> [f64; 2] {
    let fixes = sample(slab, 256).into_iter().flat_map(|it| it.piece.packed.fixes().skip(1));
    let ends: Vec<f64> = fixes.map(|fix| fix.time as f64).collect();
    [0.1, 0.9].map(|share| quantile(ends.iter().copied(), share))
}

fn build_run(
    writer: &mut StoreWriter,
    slab: &[Surveyed<'_>],
    (coverage, coordinates): (Coverage, Coordinates),
    tier: u64,
) -> Result<Option<HistoryRun>> {
    let (packer, mut items) = PiecePacker::new(slab, coordinates, writer.page_size());
    let (mut tree, mut rows) =
        (TreeBuilder::default(), Vec::<[Cell; COLUMNS]>::with_capacity(slab.len()));
    tree.add(writer, &packer, &mut items, |item, _, leaf| {
        let Surveyed { piece, end, .. } = &slab[item.piece as usize];
        rows.push([piece.packed.head.key.0, *end, leaf.0.into()]);
    })?;
    let Some(root) = tree.finish(writer)? else { return Ok(None) };
    sort_in_memory(&mut rows, |row| (row[0], row[1]));
    let table = Table::build(writer, [Type::Integer; COLUMNS], rows.into_iter().map(Ok))?;

    let [first, last] = middle_times(slab);
    let (middle, deviation) = (first.midpoint(last), 0.5 * (last - first));
    let notes = Notes { tier, middle, deviation, layout: PACKED, trimmed: 0, floor: 0 };
    let weight = slab.iter().map(|it| it.legs as u64).sum();
    Ok(Some(Run::new(root, table, [slab.len() as u64, weight], coverage, notes)))
}
