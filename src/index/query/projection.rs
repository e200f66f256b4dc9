//! The values of chosen columns for an object at a time.

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use super::filter::BoundColumn;
use crate::index::details::SeriesCursor;
use crate::index::names::Key;
use crate::index::{Detail, is_same_name};
use crate::{Error, Result, Time};

pub(crate) struct Projection<'a> {
    snapshot: &'a Snapshot,
    /// Each as the index spells it, and whether it is of text.
    pub columns: Vec<(String, bool)>,
    sources: Vec<(BoundColumn, SeriesCursor)>,
    evaluator: FilterEvaluator,
    latest: Option<(String, Key)>,
}

impl<'a> Projection<'a> {
    /// The name `all` stands for the altitude and every kept column.
    pub fn new(snapshot: &'a Snapshot, names: &[String]) -> Result<Self> {
        let (catalogue, mut columns, mut sources) = (snapshot.catalogue()?, Vec::new(), Vec::new());
        let all = catalogue.kinds().map(|(name, _)| name);
        for name in names {
            for name in
                if is_same_name(name, "all") { all.clone().collect() } else { vec![name.as_str()] }
            {
                let (name, source) = catalogue.source("show", name)?;
                if columns.iter().all(|(shown, _)| shown != name) {
                    columns.push((name.to_owned(), source.is_text()));
                    sources.push((source, source.series().cursor()));
                }
            }
        }
        Ok(Self {
            snapshot,
            columns,
            sources,
            evaluator: FilterEvaluator::new(snapshot),
            latest: None,
        })
    }

    /// Whether the object's report at or before `time` meets the snapshot's condition.
    pub fn passes(&mut self, id: &str, time: Time) -> Result<bool> {
        let key = self.key_of(id)?;
        Ok(self.evaluator.verdict(self.snapshot, key, time.micros())?.passes)
    }

    /// Adds the values as of `as_of`, and the altitude at `time`, which may be known to be that of a report.
    pub fn add_values(
        &mut self,
        id: &str,
        [as_of, time]: [Time; 2],
        is_report: bool,
        values: &mut Vec<Detail>,
    ) -> Result<()> {
        let (key, snapshot) = (self.key_of(id)?, self.snapshot);
        for (source, cursor) in &mut self.sources {
            let BoundColumn::Altitude(_) = source else {
                values.push(cursor.get(&snapshot.reader, key, as_of.micros())?.0.clone());
                continue;
            };
            let millimetres = match if is_report { None } else { snapshot.path_at(id, time)? } {
                None => cursor.get(&snapshot.reader, key, time.micros())?.0.number(),
                Some((_, path)) => {
                    let known = self.evaluator.with_altitude(snapshot, key, path)?;
                    known.filter(|it| it.owns(time.micros())).map(|it| it.altitude(time.micros()))
                }
            };
            values.push(millimetres.map_or(Detail::Missing, |it| Detail::Decimal {
                units: it.round() as i64,
                places: 3,
            }));
        }
        Ok(())
    }

    fn key_of(&mut self, id: &str) -> Result<Key> {
        if let Some((_, key)) = self.latest.as_ref().filter(|(latest, _)| latest == id) {
            return Ok(*key);
        }
        let key = self.snapshot.root.names.key_of(&self.snapshot.reader, id)?;
        Ok(self.latest.insert((id.to_owned(), key.ok_or_else(|| Error::UnknownId(id.into()))?)).1)
    }
}
