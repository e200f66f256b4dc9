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
use crate::storage::{Pages, ParcelSorter, Sortable, Sorted, SortedParcels, Sorter, Stage};
use crate::{Report, Result, Time, Velocity};

/// Ids in one batch of a stream.
const BATCH: usize = 256;

impl Snapshot {
    /// The id of every object, in no stated order.
    ///
    #[doc = example!()]
    /// let ids = snapshot.ids().collect::<Result<Vec<_>, _>>()?;
    /// assert!(ids.contains(&"west".to_owned()));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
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
    ///
    #[doc = example!()]
    /// assert_eq!(snapshot.reports().collect::<Result<Vec<_>, _>>()?.len(), 4);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn reports(&self) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<> {
        let (snapshot, mut tracks) = (self.clone(), None);
        let mut failed = false;
        std::iter::from_fn(move || {
            let next = || begun(&mut tracks, || Tracks::new(&snapshot))?.next(&snapshot);
            (!failed).then(next)?.inspect_err(|_| failed = true).transpose()
        })
    }

    /// The same reports a stretch of one track at a time, with the velocity of the stretch's last.
    pub(crate) fn for_each_stretch(
        &self,
        mut visit: impl FnMut(&str, &[Fix], Option<Velocity>) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut done, all) = (Tracks::new(self)?, 0, self.root.objects);
        loop {
            tracks.read_on(self)?;
            if !tracks.ready.is_empty() {
                tracks.ready.reverse();
                visit(&tracks.id, &tracks.ready, None)?;
                tracks.ready.clear();
                continue;
            }
            let Some(motion) = tracks.motion.take() else { return Ok(()) };
            visit(&tracks.id, &[motion.last], motion.velocity())?;
            done += 1;
            if done % (all / 100 + 1) == 0 {
                self.scratch().announce(Stage::Searching, Some(done as f64 / all as f64));
            }
        }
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
    /// The present object, until its newest report has been given.
    motion: Option<MotionRecord>,
    id: String,
    /// Its next reports, the first of them last.
    ready: Vec<Fix>,
}

impl Tracks {
    fn new(snapshot: &Snapshot) -> Result<Self> {
        let (objects, pieces) = (snapshot.objects()?, snapshot.pieces()?);
        Ok(Self { objects, pieces, motion: None, id: String::new(), ready: Vec::new() })
    }

    #[inline]
    fn next(&mut self, snapshot: &Snapshot) -> Result<Option<Report<'static>>> {
        if self.ready.is_empty() {
            self.read_on(snapshot)?;
        }
        let (fix, velocity) = match self.ready.pop() {
            Some(fix) => (fix, None),
            None => match self.motion.take() {
                Some(motion) => (motion.last, motion.velocity()),
                None => return Ok(None),
            },
        };
        Ok(Some(Report {
            velocity,
            ..Report::new(self.id.clone(), Time::clamped(fix.time), fix.point())
        }))
    }

    /// Takes the next object if none is present, and makes ready its next piece if it has one.
    fn read_on(&mut self, snapshot: &Snapshot) -> Result<()> {
        snapshot.scratch().may_go_on()?;
        if self.motion.is_none()
            && let Some(ByKey(motion)) = self.objects.next().transpose()?
        {
            (self.id, self.motion) = (snapshot.id_of(motion.key)?, Some(motion));
            // Without history, the report before is kept for the velocity.
            self.ready.extend(motion.before().filter(|_| snapshot.settings.latest_only));
        }
        if let Some((motion, ([key, _], piece))) = self.motion.as_ref().zip(self.pieces.peek())
            && key <= motion.key.0
        {
            Packed::parse(piece)?.fixes().for_each(|fix| self.ready.push(fix));
            history::verify(&self.ready)?;
            // Its last report starts the next piece, or is the object's newest.
            self.ready.pop();
            self.ready.reverse();
            self.pieces.advance()?;
        }
        Ok(())
    }
}
