//! Many objects, each at a time of its own.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use crate::geometry::{Fix, Path};
use crate::index::contents::Runs;
use crate::index::history::PieceFinder;
use crate::index::motions::MotionFinder;
use crate::index::names::Key;
use crate::system::cores;
use crate::{Basis, Point, Result, Time};

const LOOKUPS_IN_A_TASK: usize = 1 << 14;

/// An object, a time, and the number of the row that asks.
type Lookup = (Key, i64, usize);

impl Snapshot {
    /// Where each object is at its time, or `None` if it is absent or unknown.
    ///
    /// They are looked up in order of object and time, so that each piece of a track is read once.
    pub(crate) fn positions<'a>(
        &self,
        asked: impl ExactSizeIterator<Item = Option<(&'a str, Time)>>,
    ) -> Result<Vec<Option<(Point, Basis)>>> {
        let (mut found, mut lookups) = (vec![None; asked.len()], Vec::with_capacity(asked.len()));
        let mut keys = FxHashMap::default();
        for (row, (id, time)) in asked.enumerate().filter_map(|(row, it)| Some((row, it?))) {
            let key = match Key::encoding(id).map(Some).or_else(|| keys.get(id).copied()) {
                Some(key) => key,
                None => *keys.entry(id).or_insert(self.root.names.key_of(&self.reader, id)?),
            };
            lookups.extend(key.map(|key| (key, time.micros(), row)));
        }
        let runs = self.runs()?;
        let tasks = cores::install(|| {
            lookups.par_sort_unstable();
            let tasks = lookups.par_chunks(LOOKUPS_IN_A_TASK);
            tasks.map(|lookups| self.look_up(&runs, lookups)).collect::<Result<Vec<_>>>()
        })?;
        tasks.into_iter().flatten().for_each(|(row, place)| found[row] = Some(place));
        Ok(found)
    }

    fn look_up(&self, runs: &Runs, lookups: &[Lookup]) -> Result<Vec<(usize, (Point, Basis))>> {
        let (mut motions, mut pieces) =
            (MotionFinder::new(&runs.motions), PieceFinder::new(&runs.history));
        let (mut evaluator, mut found) =
            (FilterEvaluator::new(self), Vec::with_capacity(lookups.len()));
        for lookups in lookups.chunk_by(|a, b| a.0 == b.0) {
            let (key, mut fixes) = (lookups[0].0, Vec::<Fix>::new());
            let Some(stored) = motions.find(&self.reader, &runs.motions, key)? else { continue };
            for &(_, time, row) in lookups {
                let path = if time >= stored.motion.last.time {
                    Some(stored.motion.prediction(self.rules.coordinates).path(&self.rules))
                } else {
                    if fixes.last().is_none_or(|last| last.time <= time) {
                        let piece = pieces.find(&self.reader, &runs.history, key, time + 1)?;
                        fixes = piece.map(|piece| piece.fixes).unwrap_or_default();
                    }
                    let leg = fixes.array_windows().find(|[_, end]| end.time > time);
                    leg.map(|&[start, end]| Path::between(start, end, &self.rules))
                };
                if let Some(path) = path.filter(|path| path.owns(time))
                    && (self.is_plain() || evaluator.is_present(self, key, path, time)?)
                {
                    found.push((row, self.place_on(&path, time)));
                }
            }
        }
        Ok(found)
    }
}
