//! Everything in the index, object by object.

use super::screen::Screen;
use super::tracks::{ByKey, Tracks};
use super::{Snapshot, stream};
use crate::geometry::{Fix, Span};
use crate::index::details::{ALTITUDE, Catalogue, ENDS, FIRST_KEPT, SeriesCursor};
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
    /// Only an object's newest report has a velocity, since no answer needs the others'. Values that are
    /// missing are left out.
    ///
    #[doc = example!()]
    /// assert_eq!(snapshot.reports().collect::<Result<Vec<_>, _>>()?.len(), 4);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn reports(&self) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<> {
        let (snapshot, mut walk) = (self.clone(), None);
        stream(move || {
            let begin = || {
                let catalogue = snapshot.catalogue()?;
                Ok((
                    snapshot.all_that_is_kept(Span::EVER)?,
                    catalogue.series.iter().map(|it| it.cursor()).collect::<Vec<_>>(),
                    catalogue,
                ))
            };
            let (tracks, cursors, catalogue) = begun(&mut walk, begin)?;
            let has_more = tracks.advance(&snapshot)?;
            has_more
                .then(|| {
                    tracks
                        .reports()
                        .iter()
                        .map(|&fix| snapshot.report(tracks, fix, catalogue, cursors))
                        .collect()
                })
                .transpose()
        })
    }

    /// The reports of `span` that pass the filter, a stretch of one track at a time. With each comes the
    /// velocity of its last report, and whether that ends a track.
    pub(crate) fn for_each_stretch(
        &self,
        span: Span,
        mut visit: impl FnMut(&str, &[Fix], Option<Velocity>, bool) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut screen) = (self.all_that_is_kept(span)?, Screen::new(self));
        while tracks.advance(self)? {
            let (key, velocity) =
                (tracks.motion.key, tracks.motion.velocity().filter(|_| tracks.is_newest()));
            if self.is_plain() && span == Span::EVER {
                visit(&tracks.id, tracks.reports(), velocity, false)?;
                continue;
            }
            for &fix in tracks.reports().iter().filter(|fix| span.contains(fix.time)) {
                if screen.passes(self, key, fix)? {
                    visit(
                        &tracks.id,
                        &[fix],
                        velocity,
                        screen.verdict(self, key, fix.time)?.ends_track,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn all_that_is_kept(&self, span: Span) -> Result<Tracks> {
        let mut tracks = Tracks::new(self, None, span)?;
        tracks.gives_all_that_is_kept = true;
        Ok(tracks)
    }

    fn report(
        &self,
        tracks: &Tracks,
        fix: Fix,
        catalogue: &Catalogue,
        cursors: &mut [SeriesCursor],
    ) -> Result<Report<'static>> {
        let mut report = Report::new(tracks.id.clone(), Time::clamped(fix.time), fix.point());
        report.velocity = tracks.motion.velocity().filter(|_| tracks.is_newest());
        for (series, cursor) in cursors.iter_mut().enumerate() {
            match (series, cursor.get(&self.reader, tracks.motion.key, fix.time)?.0) {
                (_, value) if value.is_missing() => {}
                (ENDS, _) => report.ends_track = true,
                (ALTITUDE, value) => report.altitude = value.number().map(|it| it / 1000.0),
                (_, value) => report.values.push((
                    catalogue.columns[series - FIRST_KEPT].name.clone().into(),
                    value.text().into_owned().into(),
                )),
            }
        }
        Ok(report)
    }
}

/// The work in `place`, which is begun when it is first needed.
fn begun<T>(place: &mut Option<T>, begin: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    Ok(match place {
        Some(work) => work,
        none => none.insert(begin()?),
    })
}
