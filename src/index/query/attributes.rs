//! The values of chosen columns for an object at a time.

use std::fmt;

use super::Snapshot;
use super::evaluator::FilterEvaluator;
use super::filter::{BoundColumn, Mismatch};
use crate::geometry::Value;
use crate::index::Attribute;
use crate::index::attributes::SeriesCursor;
use crate::index::names::Key;
use crate::{Error, Result, Time};

/// Looks up objects' values in some columns. It reads least when it is asked object by object, in order of time.
pub struct Attributes<'a> {
    snapshot: &'a Snapshot,
    /// Each as the index has it, and whether it is of text.
    pub(crate) columns: Vec<(String, bool)>,
    sources: Vec<(BoundColumn, SeriesCursor)>,
    evaluator: FilterEvaluator,
    latest: Option<(String, Key)>,
}

impl Snapshot {
    /// The names of the kept columns, after `altitude` if the index has altitudes.
    pub fn column_names(&self) -> Result<Vec<String>> {
        Ok(self.catalogue()?.kinds().map(|(name, _)| name.to_owned()).collect())
    }

    /// A way to look up the columns `names`, in any letter case. One that the index lacks is [`Error::Invalid`].
    ///
    /// ```
    /// use kinedex::query::Value;
    /// use kinedex::{Index, Point, Report, Store, Time};
    ///
    /// let index = Index::new(Store::options().in_memory()?);
    /// let mut transaction = index.begin()?;
    /// let noon = Time::from_seconds(43_200.0)?;
    /// transaction.insert(&Report::new("ferry", noon, Point::new(10.0, 56.0)).with_value("name", "MAX"))?;
    /// transaction.commit()?;
    /// let snapshot = index.snapshot()?;
    /// assert_eq!(snapshot.attributes(["name"])?.at("ferry", noon)?, [Some(Value::from("MAX"))]);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn attributes(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Attributes<'_>> {
        self.attributes_or(names, Mismatch::into_error)
    }

    /// The same, where `explain` words what does not fit.
    pub(crate) fn attributes_or(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
        explain: impl Fn(Mismatch) -> Error,
    ) -> Result<Attributes<'_>> {
        let catalogue = self.catalogue()?;
        let mut attributes = Attributes {
            snapshot: self,
            columns: Vec::new(),
            sources: Vec::new(),
            evaluator: FilterEvaluator::new(self),
            latest: None,
        };
        for name in names {
            let (name, source) = catalogue.bind(name.as_ref()).map_err(&explain)?;
            attributes.columns.push((name.to_owned(), source.is_text()));
            attributes.sources.push((source, source.series().cursor()));
        }
        Ok(attributes)
    }
}

impl fmt::Debug for Attributes<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Attributes").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl Attributes<'_> {
    /// The value of the object `id` at `time` in each column, or `None` where it is missing. A kept value is
    /// that of the object's last report by then, and the altitude is in metres where it is on its leg. A column
    /// is of numbers while all of its values are, and otherwise of text.
    ///
    /// An id that the index does not know is [`Error::UnknownId`].
    pub fn at(&mut self, id: &str, time: Time) -> Result<Vec<Option<Value>>> {
        if self.latest.as_ref().is_none_or(|(latest, _)| latest != id) {
            self.snapshot.motion_of(&*self.snapshot.runs()?, id)?;
        }
        let mut values = Vec::with_capacity(self.columns.len());
        self.add_values(id, [time; 2], false, &mut values)?;
        let typed = values.iter().zip(&self.columns).map(|(value, (_, is_text))| match value {
            Attribute::Missing => None,
            _ if *is_text => Some(Value::Text(value.text().into_owned())),
            _ => value.number().map(Value::Number),
        });
        Ok(typed.collect())
    }

    /// Whether the object's report at or before `time` meets the snapshot's condition.
    pub(crate) fn passes(&mut self, id: &str, time: Time) -> Result<bool> {
        let key = self.key_of(id)?;
        Ok(self.evaluator.verdict(self.snapshot, key, time.micros())?.passes)
    }

    /// Adds the values as of `as_of`, and the altitude at `time`, which may be known to be that of a report.
    pub(crate) fn add_values(
        &mut self,
        id: &str,
        [as_of, time]: [Time; 2],
        is_report: bool,
        values: &mut Vec<Attribute>,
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
            values.push(millimetres.map_or(Attribute::Missing, |it| Attribute::Decimal {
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
