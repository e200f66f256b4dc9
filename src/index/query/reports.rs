//! Everything in the index, object by object.

use super::builder::Scope;
use super::evaluator::FilterEvaluator;
use super::tracks::{ByKey, Tracks};
use super::{Answers, Kind, OverTime, Query, Snapshot, stream};
use crate::geometry::{Fix, Path, Span};
use crate::index::attributes::{ALTITUDE, Catalogue, ENDS, FIRST_KEPT, SeriesCursor};
use crate::index::motions::MotionRecord;
use crate::{Report, Result, Time, Velocity};

/// Ids in one batch of a stream.
const BATCH: usize = 256;

/// An object's newest report.
pub(crate) struct Newest {
    /// The number that the index knows the object by.
    pub key: i64,
    pub report: Report<'static>,
    /// How it is predicted to move on.
    pub onward: Path,
    /// The report before.
    pub before: Option<Fix>,
}

/// Gives reports their attributes.
struct Annotator {
    catalogue: Catalogue,
    cursors: Vec<SeriesCursor>,
}

/// What [`Snapshot::find_reports`] asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reports;

impl OverTime for Reports {}

impl Kind for Reports {
    type Answer = Report<'static>;

    fn run(&self, scope: Scope<'_>) -> Result<Answers<Report<'static>>> {
        Ok(Answers::of(scope.snapshot.reports_in(scope.span()?)))
    }
}

impl Snapshot {
    /// What [`reports`](Self::reports) gives, in the query's interval and where it passes the query's filter.
    pub fn find_reports(&self) -> Query<Reports> {
        self.find(Reports)
    }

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
        self.reports_in(Span::EVER)
    }

    fn reports_in(
        &self,
        span: Span,
    ) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<> {
        let snapshot = self.clone();
        let mut evaluator = FilterEvaluator::new(self);
        let mut walk = None;
        stream(move || {
            let begin = || Ok((snapshot.all_that_is_kept(span)?, Annotator::new(&snapshot)?));
            let (tracks, annotator) = begun(&mut walk, begin)?;
            if !tracks.advance(&snapshot)? {
                return Ok(None);
            }
            let mut reports = Vec::new();
            for path in tracks.paths(&snapshot).filter(|path| span.contains(path.start.time)) {
                let fix = path.start;
                if evaluator.passes_at_start(&snapshot, tracks.motion.key, &path)? {
                    reports.push(annotator.report(&snapshot, &tracks.id, &tracks.motion, fix)?);
                }
            }
            Ok(Some(reports))
        })
    }

    /// Shows `visit` the objects that are `wanted` for their key and their newest fix. The others cost little.
    pub(crate) fn for_each_newest(
        &self,
        mut wanted: impl FnMut(i64, Fix) -> bool,
        mut visit: impl FnMut(Newest) -> Result<()>,
    ) -> Result<()> {
        let mut annotator = Annotator::new(self)?;
        self.objects_where(|motion| wanted(motion.key.0, motion.last))?.try_for_each(|object| {
            let ByKey(motion) = object?;
            let report = annotator.report(self, &self.id_of(motion.key)?, &motion, motion.last)?;
            let onward = motion.prediction(self.rules.coordinates).path(&self.rules);
            visit(Newest { key: motion.key.0, report, onward, before: motion.before() })
        })
    }

    /// Shows `visit` an object's reports, from one at or before `time` if it has any.
    pub(crate) fn for_each_report_since(
        &self,
        id: &str,
        time: i64,
        mut visit: impl FnMut(Report<'_>) -> Result<()>,
    ) -> Result<()> {
        let span = Span { from: time, ..Span::EVER };
        let (mut tracks, mut annotator) =
            (Tracks::new(self, Some(id), span)?, Annotator::new(self)?);
        while tracks.advance(self)? {
            for &fix in tracks.reports() {
                visit(annotator.report(self, id, &tracks.motion, fix)?)?;
            }
        }
        Ok(())
    }

    /// The reports of `span` that pass the filter, a stretch of one track at a time. With each comes the
    /// velocity of its last report, and whether that ends a track.
    pub(crate) fn for_each_stretch(
        &self,
        span: Span,
        mut visit: impl FnMut(&str, &[Fix], Option<Velocity>, bool) -> Result<()>,
    ) -> Result<()> {
        let (mut tracks, mut evaluator) =
            (self.all_that_is_kept(span)?, FilterEvaluator::new(self));
        while tracks.advance(self)? {
            let (key, velocity) =
                (tracks.motion.key, tracks.motion.velocity().filter(|_| tracks.is_newest()));
            if self.is_plain() && span == Span::EVER {
                visit(&tracks.id, tracks.reports(), velocity, false)?;
                continue;
            }
            for path in tracks.paths(self).filter(|path| span.contains(path.start.time)) {
                let fix = path.start;
                if evaluator.passes_at_start(self, key, &path)? {
                    visit(
                        &tracks.id,
                        &[fix],
                        velocity,
                        evaluator.verdict(self, key, fix.time)?.ends_track,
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
}

impl Annotator {
    fn new(snapshot: &Snapshot) -> Result<Self> {
        let catalogue = snapshot.catalogue()?;
        Ok(Self { cursors: catalogue.series.iter().map(|it| it.cursor()).collect(), catalogue })
    }

    fn report(
        &mut self,
        snapshot: &Snapshot,
        id: &str,
        motion: &MotionRecord,
        fix: Fix,
    ) -> Result<Report<'static>> {
        let mut report = Report::new(id.to_owned(), Time::clamped(fix.time), fix.point());
        report.velocity = motion.velocity().filter(|_| fix.time == motion.last.time);
        for (series, cursor) in self.cursors.iter_mut().enumerate() {
            match (series, cursor.get(&snapshot.reader, motion.key, fix.time)?.0) {
                (_, value) if value.is_missing() => {}
                (ENDS, _) => report.ends_track = true,
                (ALTITUDE, value) => report.altitude = value.number().map(|it| it / 1000.0),
                (_, value) => report.values.push((
                    self.catalogue.columns[series - FIRST_KEPT].name.clone().into(),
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
