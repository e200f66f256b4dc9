//! Deciding when a path counts: by the end of a track, and by the snapshot's filter.

use rustc_hash::FxHashMap;

use super::Snapshot;
use super::filter::BoundColumn;
use crate::Result;
use crate::geometry::{Fix, Path, Point, Span};
use crate::index::Attribute;
use crate::index::attributes::{ALWAYS, SeriesCursor};
use crate::index::expression::{Inputs, common};
use crate::index::names::Key;
use crate::index::operand::Input;

/// The most objects whose verdict is remembered.
const MAX_VERDICTS: usize = 1 << 16;

/// What holds for all of an object's reports in a span.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    span: Span,
    pub passes: bool,
    pub ends_track: bool,
}

/// A path, and when its object is present on it.
#[derive(Clone, Copy)]
pub(super) struct Presence {
    pub path: Path,
    pub span: Span,
    /// In millimetres, at the path's two ends.
    altitudes: [f64; 2],
}

impl Presence {
    pub fn altitude(&self, time: i64) -> f64 {
        let [first, last] = self.altitudes;
        if first == last {
            first
        } else {
            first + (last - first) * self.path.offset(time) / self.path.pace.per
        }
    }

    pub fn owns(&self, time: i64) -> bool {
        self.span.contains(time) && self.path.owns(time)
    }
}

/// Serves one query on one thread.
pub(super) struct FilterEvaluator {
    ends: SeriesCursor,
    altitude: SeriesCursor,
    cursors: Vec<SeriesCursor>,
    inputs: Vec<Input>,
    verdicts: FxHashMap<Key, Verdict>,
    latest: Option<(Key, Verdict)>,
}

impl FilterEvaluator {
    pub fn new(snapshot: &Snapshot) -> Self {
        let sources = snapshot.filter.iter().flat_map(|filter| &filter.sources);
        Self {
            ends: snapshot.root.ends().cursor(),
            altitude: snapshot.root.altitudes().cursor(),
            cursors: sources.clone().map(|source| source.series().cursor()).collect(),
            inputs: sources
                .map(|source| Input { value: Attribute::Missing, is_text: source.is_text() })
                .collect(),
            verdicts: FxHashMap::default(),
            latest: None,
        }
    }

    #[inline]
    pub fn admit(&mut self, snapshot: &Snapshot, key: Key, path: Path) -> Result<Option<Presence>> {
        match self.admit_at_any_speed(snapshot, key, path)? {
            Some(_) if !self.keeps_to_speeds(snapshot, key, &path)? => Ok(None),
            presence => Ok(presence),
        }
    }

    #[inline]
    fn admit_at_any_speed(
        &mut self,
        snapshot: &Snapshot,
        key: Key,
        path: Path,
    ) -> Result<Option<Presence>> {
        let mut presence = Presence { path, span: path.span(), altitudes: [0.0; 2] };
        let Verdict { passes, ends_track, .. } = self.verdict(snapshot, key, path.start.time)?;
        if ends_track {
            (presence.path, presence.span) = (Path::instant(path.start), Span::at(path.start.time));
        }
        let Some(limits) =
            snapshot.filter.as_ref().and_then(|filter| filter.altitudes).filter(|_| passes)
        else {
            return Ok(passes.then_some(presence));
        };
        Ok(self.with_altitude(snapshot, key, presence.path)?.and_then(|presence| {
            let Span { from, to } = presence.span;
            let span = presence
                .span
                .where_between([presence.altitude(from), presence.altitude(to)], limits)?;
            Some(Presence { span, ..presence })
        }))
    }

    #[inline(never)]
    pub fn is_present(
        &mut self,
        snapshot: &Snapshot,
        key: Key,
        path: Path,
        time: i64,
    ) -> Result<bool> {
        Ok(self.admit(snapshot, key, path)?.is_some_and(|presence| presence.owns(time)))
    }

    /// The part of `path` on which the altitude is known.
    pub fn with_altitude(
        &mut self,
        snapshot: &Snapshot,
        key: Key,
        path: Path,
    ) -> Result<Option<Presence>> {
        let mut at =
            |time| self.altitude.get(&snapshot.reader, key, time).map(|(value, _)| value.number());
        let Some(first) = at(path.start.time)? else { return Ok(None) };
        let last = if path.is_leg() { at(path.until)? } else { Some(first) };
        let path = if last.is_some() { path } else { Path::instant(path.start) };
        Ok(Some(Presence { path, span: path.span(), altitudes: [first, last.unwrap_or(first)] }))
    }

    /// Whether the object is present at the report that starts `path`.
    pub fn passes_at_start(&mut self, snapshot: &Snapshot, key: Key, path: &Path) -> Result<bool> {
        Ok(self.passes(snapshot, key, path.start)? && self.keeps_to_speeds(snapshot, key, path)?)
    }

    /// Whether it is present at one of its reports, if its speed does not count.
    pub fn passes(&mut self, snapshot: &Snapshot, key: Key, fix: Fix) -> Result<bool> {
        Ok(snapshot.filter.is_none()
            || self.admit_at_any_speed(snapshot, key, Path::instant(fix))?.is_some())
    }

    #[inline]
    fn keeps_to_speeds(&mut self, snapshot: &Snapshot, key: Key, path: &Path) -> Result<bool> {
        if snapshot.speed_limits().is_none() {
            return Ok(true);
        }
        if !path.is_leg() || self.verdict(snapshot, key, path.start.time)?.ends_track {
            return Ok(false);
        }
        let Point { x, y } = snapshot.rules.coordinates.to_point(path.at(path.until));
        Ok(snapshot.allows_speed(path.start, Fix { time: path.until, x, y }))
    }

    #[inline]
    pub fn verdict(&mut self, snapshot: &Snapshot, key: Key, time: i64) -> Result<Verdict> {
        match self.latest {
            _ if snapshot.is_plain() => {
                Ok(Verdict { span: Span::EVER, passes: true, ends_track: false })
            }
            Some((latest, verdict)) if latest == key && verdict.span.contains(time) => Ok(verdict),
            _ => {
                let known =
                    self.verdicts.get(&key).filter(|verdict| verdict.span.contains(time)).copied();
                let verdict = known.map_or_else(|| self.evaluate(snapshot, key, time), Ok)?;
                self.latest = Some((key, verdict));
                Ok(verdict)
            }
        }
    }

    fn evaluate(&mut self, snapshot: &Snapshot, key: Key, time: i64) -> Result<Verdict> {
        let (end, span) = self.ends.get(&snapshot.reader, key, time)?;
        let mut verdict = Verdict { span, passes: true, ends_track: !end.is_missing() };
        if let Some(filter) = &snapshot.filter
            && let Some(condition) = &filter.condition
        {
            let Self { cursors, inputs, .. } = self;
            let mut values =
                Values { snapshot, sources: &filter.sources, cursors, inputs, key, time };
            let (passes, span) = condition.test.is(true, &mut values)?;
            verdict.passes = passes;
            verdict.span = common(verdict.span, span);
        }
        if self.verdicts.len() == MAX_VERDICTS {
            self.verdicts.clear();
        }
        self.verdicts.insert(key, verdict);
        Ok(verdict)
    }
}

/// One object's values at one time.
struct Values<'a> {
    snapshot: &'a Snapshot,
    sources: &'a [BoundColumn],
    cursors: &'a mut [SeriesCursor],
    inputs: &'a mut [Input],
    key: Key,
    time: i64,
}

impl Inputs for Values<'_> {
    fn fetch(&mut self, place: usize) -> Result<Span> {
        let Self { snapshot, key, time, .. } = *self;
        let input = &mut self.inputs[place].value;
        if let BoundColumn::Id = self.sources[place] {
            *input = match key.number() {
                Some(number) => Attribute::whole(number),
                None => Attribute::Text(snapshot.id_of(key)?.into()),
            };
            return Ok(ALWAYS);
        }
        let (value, span) = self.cursors[place].get(&snapshot.reader, key, time)?;
        *input = match (self.sources[place], value) {
            (BoundColumn::Altitude(_), &Attribute::Decimal { units, .. }) => {
                Attribute::Decimal { units, places: 3 }
            }
            _ => value.clone(),
        };
        Ok(span)
    }

    fn fetched(&self) -> &[Input] {
        self.inputs
    }
}
