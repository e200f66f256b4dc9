//! The few objects that can pass a condition, so that a query can walk their tracks and not all of space.

use super::Snapshot;
use super::filter::BoundColumn;
use crate::Result;
use crate::index::attributes::Series;
use crate::index::contents::Runs;
use crate::index::motions::{MotionFinder, MotionRecord};
use crate::index::names::Key;
use crate::index::operand::Input;
use crate::index::{Operand, Test};
use crate::storage::Pages;

/// Walking a track reads a leaf for each piece, and a leaf has about so many.
const PIECES_IN_A_LEAF: u64 = 64;
const BYTES_PER_REPORT: usize = 5;
const MAX_CANDIDATES: u64 = 1 << 20;

struct Planner<'a> {
    snapshot: &'a Snapshot,
    sources: &'a [BoundColumn],
    most_objects: usize,
    /// How many more steps it may read. Each takes about as long as a report would.
    steps: u64,
}

impl Snapshot {
    /// In order, all objects that ever pass its filter and perhaps some more, if those are few and quick to find.
    /// `share` is about how much of the index the query would read otherwise.
    pub(super) fn candidates(&self, runs: &Runs, share: f64) -> Result<Option<Vec<MotionRecord>>> {
        let Some(filter) = &self.filter else { return Ok(None) };
        let Some(condition) = &filter.condition else { return Ok(None) };
        let objects = (share * self.root.objects as f64) as u64 / PIECES_IN_A_LEAF;
        let mut planner = Planner {
            snapshot: self,
            sources: &filter.sources,
            most_objects: objects.clamp(1, MAX_CANDIDATES) as usize,
            steps: (share * self.root.reports as f64) as u64,
        };
        let Some(mut keys) = planner.objects(&condition.test)? else { return Ok(None) };
        keys.sort_unstable();
        keys.dedup();
        let mut finder = MotionFinder::new(&runs.motions);
        let find = |key| finder.find(&self.reader, &runs.motions, key).transpose();
        keys.into_iter()
            .filter_map(find)
            .map(|stored| Ok(stored?.motion))
            .collect::<Result<_>>()
            .map(Some)
    }

    /// About how much of the index so many leaves of history are.
    pub(super) fn share_of_leaves(&self, leaves: usize) -> f64 {
        let reports = leaves * self.reader.page_size() / BYTES_PER_REPORT;
        (reports as f64 / self.root.reports.max(1) as f64).min(1.0)
    }
}

impl Planner<'_> {
    fn objects(&mut self, test: &Test) -> Result<Option<Vec<Key>>> {
        if let Some(ids) = self.ids_in(test) {
            return self.look_up(&ids);
        }
        if let Some((place, series)) = self.only_column_of(test) {
            return self.scan(test, place, series);
        }
        match test {
            Test::All(tests) => {
                let mut by_cost = Vec::new();
                for test in tests {
                    let steps =
                        self.only_column_of(test).map(|(_, it)| it.steps(&self.snapshot.reader));
                    by_cost.push((steps.transpose()?.flatten(), test));
                }
                by_cost.sort_by_key(|(steps, _)| *steps);
                by_cost.into_iter().find_map(|(_, test)| self.objects(test).transpose()).transpose()
            }
            Test::Any(tests) => {
                let mut all = Vec::new();
                for test in tests {
                    match self.objects(test)? {
                        Some(keys) if all.len() + keys.len() <= self.most_objects => {
                            all.extend(keys)
                        }
                        _ => return Ok(None),
                    }
                }
                Ok(Some(all))
            }
            _ => Ok(None),
        }
    }

    /// The ids that `test` asks for by name.
    fn ids_in<'t>(&self, test: &'t Test) -> Option<Vec<&'t str>> {
        let (place, ids) = match (test, test.as_equality()) {
            (Test::Among(place, set), _) => (*place, set.texts().collect()),
            (_, Some((place, Operand::Text(id)))) => (place, vec![&**id]),
            _ => return None,
        };
        matches!(self.sources[place], BoundColumn::Id).then_some(ids)
    }

    fn look_up(&self, ids: &[&str]) -> Result<Option<Vec<Key>>> {
        if ids.len() > self.most_objects {
            return Ok(None);
        }
        let key_of =
            |id: &&str| self.snapshot.root.names.key_of(&self.snapshot.reader, id).transpose();
        ids.iter().filter_map(key_of).collect::<Result<_>>().map(Some)
    }

    /// The place and the series of the kept column that `test` reads, if it reads nothing else.
    fn only_column_of(&self, test: &Test) -> Option<(usize, Series)> {
        let mut places = Vec::new();
        test.for_each_leaf(&mut |leaf| places.extend(leaf.columns().into_iter().flatten()));
        places.dedup();
        let [place] = places[..] else { return None };
        let BoundColumn::Kept { series, .. } = self.sources[place] else { return None };
        Some((place, series))
    }

    fn scan(&mut self, test: &Test, place: usize, series: Series) -> Result<Option<Vec<Key>>> {
        let reader = &self.snapshot.reader;
        let mut inputs = vec![Input::default(); self.sources.len()];
        inputs[place].is_text = self.sources[place].is_text();
        let passes_if_missing = test.is(true, &mut *inputs)?.0;
        match series.steps(reader)? {
            Some(steps) if steps <= self.steps && !passes_if_missing => self.steps -= steps,
            _ => return Ok(None),
        }
        let mut keys = Vec::new();
        let mut walk = series.walk();
        while let Some((key, _, value)) = walk.next(reader)? {
            inputs[place].value = value;
            if keys.last() != Some(&key) && test.is(true, &mut *inputs)?.0 {
                if keys.len() == self.most_objects {
                    return Ok(None);
                }
                keys.push(key);
            }
        }
        Ok(Some(keys))
    }
}
