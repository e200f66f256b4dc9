//! Everything in the index, object by object.
//!
//! Leaves are ordered by place and time, so following each track would read them over and over.
//! They are read once instead, and their pieces are sorted as they are, still packed.

use super::{Snapshot, stream};
use crate::geometry::Fix;
use crate::index::history;
use crate::index::motions::{self, MotionRecord};
use crate::index::names::Key;
use crate::index::packed::Packed;
use crate::storage::{Pages, ParcelSorter, Sortable, Sorted, SortedParcels, Sorter};
use crate::{Report, Result, Time};

/// Ids, or about as many reports, in one batch of a stream.
const BATCH: usize = 256;

impl Snapshot {
    /// The id of every object, in no stated order.
    pub fn ids(&self) -> impl Iterator<Item = Result<String>> + Send + Sync + use<> {
        let (snapshot, mut objects) = (self.clone(), None);
        stream(move || {
            let batch = begun(&mut objects, || snapshot.objects())?.next_batch(BATCH)?;
            let ids = batch.iter().map(|ByKey(motion)| snapshot.id_of(motion.key));
            (!batch.is_empty()).then(|| ids.collect()).transpose()
        })
    }

    /// Every report that the index keeps, object by object and in order of time. Loading them into
    /// an index with the same settings gives the same answers.
    ///
    /// Only an object's newest report has a velocity, since no answer needs the others'.
    pub fn reports(&self) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<> {
        let (snapshot, mut tracks) = (self.clone(), None);
        stream(move || begun(&mut tracks, || Tracks::new(&snapshot))?.next_batch(&snapshot))
    }

    /// In order of key, so that the order does not depend on how they were loaded.
    fn objects(&self) -> Result<Sorted<ByKey>> {
        let mut sorter = Sorter::new(self.reader.scratch());
        for run in &self.runs()?.motions {
            motions::for_each_motion(&self.reader, run, |motion| sorter.push(ByKey(motion)))?;
        }
        sorter.finish()
    }

    /// In order of key and time.
    fn pieces(&self) -> Result<SortedParcels> {
        let mut sorter = ParcelSorter::new(self.reader.scratch());
        for run in &self.runs()?.history {
            history::sort_by_object(&self.reader, run, &mut sorter)?;
        }
        sorter.finish()
    }
}

/// The work in `place`, which is begun when it is first needed.
fn begun<T>(place: &mut Option<T>, begin: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    Ok(match place {
        Some(work) => work,
        none => none.insert(begin()?),
    })
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct ByKey(MotionRecord);

impl Sortable for ByKey {
    type Key = Key;

    fn key(&self) -> Key {
        self.0.key
    }
}

struct Tracks {
    objects: Sorted<ByKey>,
    pieces: SortedParcels,
    /// The object whose reports are not all given yet.
    current: Option<(String, MotionRecord)>,
    fixes: Vec<Fix>,
}

impl Tracks {
    fn new(snapshot: &Snapshot) -> Result<Self> {
        let (objects, pieces) = (snapshot.objects()?, snapshot.pieces()?);
        Ok(Self { objects, pieces, current: None, fixes: Vec::new() })
    }

    fn next_batch(&mut self, snapshot: &Snapshot) -> Result<Option<Vec<Report<'static>>>> {
        if self.current.is_none() {
            let Some(ByKey(motion)) = self.objects.next().transpose()? else { return Ok(None) };
            self.current = Some((snapshot.id_of(motion.key)?, motion));
        }
        let Some((id, motion)) = &self.current else { return Ok(None) };
        self.fixes.clear();
        while let Some(([key, _], piece)) = self.pieces.peek()
            && key <= motion.key.0
            && self.fixes.len() < BATCH
        {
            let first = self.fixes.len();
            self.fixes.extend(Packed::parse(piece)?.fixes());
            history::verify(&self.fixes[first..])?;
            // Its last report starts the next piece, or is the object's newest.
            self.fixes.pop();
            self.pieces.advance()?;
        }
        let report = |fix: &Fix| Report::new(id.clone(), Time::clamped(fix.time), fix.point());
        let mut reports = Vec::with_capacity(self.fixes.len() + 2);
        reports.extend(self.fixes.iter().map(report));
        if self.fixes.len() < BATCH {
            let kept_for_velocity = motion.before().filter(|_| snapshot.settings.latest_only);
            reports.extend(kept_for_velocity.as_ref().map(report));
            reports.push(Report { velocity: motion.velocity(), ..report(&motion.last) });
            self.current = None;
        }
        Ok(Some(reports))
    }
}
