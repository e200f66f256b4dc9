//! Keeping the series of attributes in step with the reports.
//!
//! A new report's values hold from its time up to the next report, be that a new or a stored one.

use super::attributes::{Attribute, Segment};
use super::edits::SortedAttributes;
use super::history::PieceFinder;
use super::motions::{MotionFinder, MotionRecord};
use super::names::Key;
use super::rewrite::Rewrite;
use crate::Result;
use crate::geometry::{Fix, Span};

/// The most segments that are gathered before they are written.
const SEGMENTS_AT_ONCE: usize = 1 << 14;

const ALWAYS: Span = Span { from: i64::MIN, to: i64::MAX };

fn before(time: i64) -> Span {
    Span { from: i64::MIN, to: time.saturating_sub(1) }
}

impl Rewrite<'_> {
    /// Writes the attributes of reports that are about to be spliced in.
    pub fn annotate(&mut self, mut attributes: SortedAttributes) -> Result<()> {
        let were_empty: Vec<_> =
            self.catalogue.series.iter().map(|series| series.is_empty()).collect();
        for key in attributes.removed() {
            self.forget_attributes(key, ALWAYS)?;
        }
        let (mut motions, mut pieces) =
            (MotionFinder::new(&self.runs.motions), PieceFinder::new(&self.runs.history));
        let mut segments = vec![Vec::new(); were_empty.len()];
        while let Some(key) = attributes.next_object() {
            let stored = motions.find(self.writer, &self.runs.motions, key)?;
            let motion = stored.map(|stored| stored.motion).filter(|_| !attributes.is_removed(key));
            self.annotate_track(
                &mut attributes,
                Stored { key, motion, pieces: &mut pieces, ahead: Vec::new() },
                &mut segments,
            )?;
        }
        // Insertions in order leave pages half full.
        let mut new =
            self.catalogue.series.iter_mut().zip(were_empty).filter(|(_, was_empty)| *was_empty);
        new.try_for_each(|(series, _)| series.repack(self.writer))
    }

    fn annotate_track(
        &mut self,
        attributes: &mut SortedAttributes,
        mut stored: Stored<'_>,
        segments: &mut [Vec<Segment>],
    ) -> Result<()> {
        let (key, mut values, mut gathered) =
            (stored.key, vec![Attribute::Missing; segments.len()], 0);
        let mut newest_two =
            [stored.motion.and_then(|it| it.before()), stored.motion.map(|it| it.last)]
                .map(|it| Some(it?.time));
        while let Some(time) = attributes.next_report(key, &mut values)? {
            let span = Span {
                from: time,
                to: stored.next_time(self, time)?.map_or(i64::MAX, |next| next - 1),
            };
            for (segments, value) in segments.iter_mut().zip(&mut values) {
                match segments.last_mut().filter(|(last, _)| last.to >= time - 1) {
                    Some((last, same)) if same == value => last.to = span.to,
                    last => {
                        last.into_iter().for_each(|(last, _)| last.to = time - 1);
                        segments.push((span, std::mem::take(value)));
                        gathered += 1;
                    }
                }
            }
            if gathered >= SEGMENTS_AT_ONCE {
                self.write_segments(key, segments)?;
                gathered = 0;
            }
            if Some(time) != newest_two[1] {
                newest_two = [
                    newest_two[0].max(Some(time)).min(newest_two[1]),
                    newest_two[1].max(Some(time)),
                ];
            }
        }
        self.write_segments(key, segments)?;
        match newest_two[0] {
            Some(kept) if self.settings.latest_only => self.forget_attributes(key, before(kept)),
            _ => Ok(()),
        }
    }

    fn write_segments(&mut self, key: Key, segments: &mut [Vec<Segment>]) -> Result<()> {
        for (series, segments) in segments.iter_mut().enumerate() {
            self.catalogue.assign(self.writer, (series, key), segments)?;
            segments.clear();
        }
        Ok(())
    }

    pub fn forget_attributes(&mut self, key: Key, span: Span) -> Result<()> {
        let segment = [(span, Attribute::Missing)];
        (0..self.catalogue.series.len())
            .try_for_each(|series| self.catalogue.assign(self.writer, (series, key), &segment))
    }

    /// Lets the values of the report at `kept` hold through the reports that were removed after it, up to `to`.
    pub fn extend_attributes(&mut self, key: Key, kept: i64, to: i64) -> Result<()> {
        for series in 0..self.catalogue.series.len() {
            let value =
                self.catalogue.series[series].cursor().get(self.writer, key, kept)?.0.clone();
            self.catalogue.assign(
                self.writer,
                (series, key),
                &[(Span { from: kept, to }, value)],
            )?;
        }
        Ok(())
    }

    /// Drops the values from before each object's first report, and those of objects that are gone.
    pub fn prune_attributes(&mut self) -> Result<()> {
        let (mut motions, mut pieces) =
            (MotionFinder::new(&self.runs.motions), PieceFinder::new(&self.runs.history));
        let mut from = Some(Key(0));
        while let Some(start) = from {
            let next =
                self.catalogue.series.iter().map(|series| series.next_object(self.writer, start));
            let Some(key) = next.collect::<Result<Vec<_>>>()?.into_iter().flatten().min() else {
                break;
            };
            let motion =
                motions.find(self.writer, &self.runs.motions, key)?.map(|stored| stored.motion);
            let first = Stored { key, motion, pieces: &mut pieces, ahead: Vec::new() }
                .next_time(self, Span::EVER.from - 1)?;
            self.forget_attributes(key, first.map_or(ALWAYS, before))?;
            from = key.0.checked_add(1).map(Key);
        }
        Ok(())
    }
}

/// The times of one object's stored reports.
struct Stored<'a> {
    key: Key,
    motion: Option<MotionRecord>,
    pieces: &'a mut PieceFinder,
    /// The piece that was found last.
    ahead: Vec<Fix>,
}

impl Stored<'_> {
    /// The first after `time`, which never goes back.
    fn next_time(&mut self, rewrite: &Rewrite<'_>, time: i64) -> Result<Option<i64>> {
        let Some(motion) = self.motion.filter(|motion| time < motion.last.time) else {
            return Ok(None);
        };
        if self.ahead.last().is_none_or(|last| last.time <= time) {
            let piece =
                self.pieces.find(rewrite.writer, &rewrite.runs.history, self.key, time + 1)?;
            self.ahead = piece.map_or_else(
                || motion.before().into_iter().chain([motion.last]).collect(),
                |it| it.fixes,
            );
        }
        Ok(self.ahead.iter().map(|fix| fix.time).find(|&later| later > time))
    }
}
