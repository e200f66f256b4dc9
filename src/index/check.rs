//! The index's invariants: each run on its own, and then all of them against each other.

use bytemuck::{Pod, Zeroable};

use super::attributes::{Catalogue, FIRST_KEPT};
use super::contents::{Root, Runs};
use super::coverage::Coverage;
use super::names::Key;
use super::{history, motions};
use crate::Result;
use crate::geometry::Fix;
use crate::storage::{Audit, Pages, Sortable, Sorter, StoreReader};

pub(crate) fn check(reader: &StoreReader, audit: &mut Audit) -> Result<()> {
    let Some(root) = Root::read(reader)? else { return Ok(()) };
    let settings = root.settings();
    audit.enter("index: ids");
    let long_ids = root.names.check(reader, audit);
    audit.enter("index: list of runs");
    root.runs.check(reader, audit);
    audit.enter("index: state of its feed");
    root.feed.check(reader, audit);
    let runs = Runs::read(reader, &root)?;
    for run in &runs.motions {
        motions::check_run(reader, audit, run, settings.coordinates);
    }
    for run in &runs.history {
        history::check_run(reader, audit, run, settings.coordinates);
    }
    check_attributes(reader, audit, &root, &runs)?;
    // Where a page is unreadable, every track through it would seem broken as well.
    if audit.is_clean() {
        audit.enter("index");
        let stretches = gather_stretches(reader, audit, &runs, settings.latest_only)?;
        check_tracks(reader, audit, &root, stretches, long_ids)?;
        if root.coverage != runs.coverage() {
            audit.fault("its extent is not that of its runs");
        }
    }
    Ok(())
}

fn check_attributes(
    reader: &StoreReader,
    audit: &mut Audit,
    root: &Root,
    runs: &Runs,
) -> Result<()> {
    audit.enter("index: list of columns");
    root.attributes.catalogue.check(reader, audit);
    let catalogue = Catalogue::read(reader, root)?;
    for (number, series) in catalogue.series.iter().enumerate() {
        let column = number.checked_sub(FIRST_KEPT).map(|place| &catalogue.columns[place]);
        let name = column.map_or_else(
            || ["ends of tracks", "altitude"][number].to_owned(),
            |it| format!("column {}", it.name),
        );
        audit.enter(&format!("index: {name}"));
        let mut objects = motions::MotionFinder::new(&runs.motions);
        let words = series
            .check(reader, audit, |key| Ok(objects.find(reader, &runs.motions, key)?.is_some()));
        if audit.note(words).is_some_and(|words| words != column.is_some_and(|it| it.is_text())) {
            audit.fault(format!("the values of text in its {name} are miscounted"));
        }
    }
    Ok(())
}

/// A piece, or an object's newest report.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stretch {
    key: Key,
    first: Fix,
    /// The report before `last`, or `last` if there is none.
    before: Fix,
    last: Fix,
    reports: u32,
    is_newest: u32,
}

impl Sortable for Stretch {
    type Key = (Key, u32, i64);

    fn key(&self) -> Self::Key {
        (self.key, self.is_newest, self.last.time)
    }
}

fn gather_stretches(
    reader: &StoreReader,
    audit: &mut Audit,
    runs: &Runs,
    latest_only: bool,
) -> Result<Sorter<Stretch>> {
    let mut stretches = Sorter::new(reader.context());
    let mut check_totals = |root_page, (weight, extent): (u64, Coverage), (count, coverage)| {
        let agree = weight == count && extent.union(coverage) == extent;
        audit.require(agree, root_page, "is the root of a run with a wrong weight or extent");
    };
    for run in &runs.history {
        let mut legs = 0;
        let mut coverage = Coverage::EMPTY;
        history::for_each_piece(reader, run, |piece| {
            let key = piece.key;
            let fixes = &piece.fixes;
            let reports = fixes.len() - 1;
            legs += reports as u64;
            coverage = fixes.iter().copied().fold(coverage, Coverage::with);
            let first = fixes[0];
            let before = fixes[reports - 1];
            let last = fixes[reports];
            stretches.push(Stretch {
                key,
                first,
                before,
                last,
                reports: reports as u32,
                is_newest: 0,
            })
        })?;
        check_totals(run.tree.page, (run.weight, run.coverage), (legs, coverage));
    }
    for run in &runs.motions {
        let mut count = 0;
        let mut coverage = Coverage::EMPTY;
        motions::for_each_motion(reader, run, |motion| {
            let key = motion.key;
            let last = motion.last;
            let reports = motion.reports(latest_only);
            count += 1;
            coverage = coverage.with(last);
            let before = motion.before().filter(|_| !latest_only).unwrap_or(last);
            stretches.push(Stretch { key, first: last, before, last, reports, is_newest: 1 })
        })?;
        check_totals(run.tree.page, (run.weight, run.coverage), (count, coverage));
    }
    Ok(stretches)
}

/// Each object's pieces must join end to end, and lead up to its one newest report.
fn check_tracks(
    reader: &StoreReader,
    audit: &mut Audit,
    root: &Root,
    stretches: Sorter<Stretch>,
    long_ids: u64,
) -> Result<()> {
    let mut objects = 0;
    let mut reports = 0;
    let mut hashed = 0;
    let mut previous: Option<Stretch> = None;
    for stretch in stretches.finish()? {
        let stretch = stretch?;
        let joins = match previous.replace(stretch) {
            Some(earlier) if earlier.key == stretch.key => {
                let leads_here = stretch.is_newest == 0 || earlier.before == stretch.before;
                earlier.is_newest == 0 && earlier.last == stretch.first && leads_here
            }
            other => {
                other.is_none_or(|other| other.is_newest == 1)
                    && (stretch.is_newest == 0 || stretch.before == stretch.last)
            }
        };
        if !joins || !stretch.last.is_admissible() {
            audit.fault(format!(
                "the track with the key {} is broken at {} µs",
                stretch.key.0, stretch.first.time
            ));
        }
        reports += u64::from(stretch.reports);
        if stretch.is_newest == 1 {
            objects += 1;
            hashed += u64::from(stretch.key.is_hashed());
            let found_again =
                root.names.id_of(reader, stretch.key).and_then(|id| root.names.key_of(reader, &id));
            if audit.note(found_again).is_some_and(|key| key != Some(stretch.key)) {
                audit.fault(format!("the key {} is not that of its id", stretch.key.0));
            }
        }
    }
    if previous.is_some_and(|last| last.is_newest == 0) {
        audit.fault("the last track has no newest report");
    }
    for (what, stated, found) in [
        ("objects", root.objects, objects),
        ("reports", root.reports, reports),
        ("long ids", long_ids, hashed),
    ] {
        if stated != found {
            audit.fault(format!("it counts {stated} {what}, and its tracks have {found}"));
        }
    }
    Ok(())
}
