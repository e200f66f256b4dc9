//! Which series an index has.

use bytemuck::{Pod, Zeroable};

use super::{Segment, Series};
use crate::index::names::Key;
use crate::storage::{Chain, Decoder, Pages, StoreWriter, put_varint};
use crate::{Error, Report, Result};

/// The numbers of the series. A report ends a track where the first has a value, and the second is in millimetres.
pub(in crate::index) const ENDS: usize = 0;
pub(in crate::index) const ALTITUDE: usize = 1;
pub(in crate::index) const FIRST_KEPT: usize = 2;

const MAX_COLUMNS: usize = 1024;

/// The part of the index's root that leads to them.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(in crate::index) struct AttributesRoot {
    pub ends: Series,
    pub altitude: Series,
    pub catalogue: Chain,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KeptColumn {
    pub name: String,
    /// How many of its steps are text that is no number.
    pub(in crate::index) words: u64,
}

impl KeptColumn {
    pub fn is_text(&self) -> bool {
        self.words > 0
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Catalogue {
    pub(in crate::index) series: Vec<Series>,
    pub columns: Vec<KeptColumn>,
    /// The column that loads take the altitude from, and the metres in its unit.
    pub altitude_source: Option<(String, f64)>,
}

pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    one == other
        || one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}

impl Catalogue {
    pub(in crate::index) fn read(pages: &impl Pages, root: &AttributesRoot) -> Result<Self> {
        let bytes = root.catalogue.read(pages)?;
        let mut fields = Decoder::new(&bytes, "the list of kept columns");
        let name = |fields: &mut Decoder<'_>| {
            fields.varint().and_then(|len| fields.text(len)).map(str::to_owned)
        };
        let mut catalogue = Self {
            series: vec![root.ends, root.altitude],
            columns: Vec::new(),
            altitude_source: None,
        };
        if !bytes.is_empty() {
            catalogue.altitude_source =
                Some((name(&mut fields)?, fields.get()?)).filter(|it| !it.0.is_empty());
        }
        while !fields.rest().is_empty() {
            catalogue.columns.push(KeptColumn { name: name(&mut fields)?, words: fields.get()? });
            catalogue.series.push(fields.get()?);
        }
        Ok(catalogue)
    }

    pub(in crate::index) fn write(
        &self,
        writer: &mut StoreWriter,
        root: &mut AttributesRoot,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        let mut put = |name: &str, rest: &[&[u8]]| {
            put_varint(&mut bytes, name.len() as u64);
            bytes.extend([name.as_bytes(), &rest.concat()].concat());
        };
        if self.altitude_source.is_some() || !self.columns.is_empty() {
            let (source, unit) = self.altitude_source.clone().unwrap_or_default();
            put(&source, &[&unit.to_le_bytes()]);
        }
        for (column, series) in self.columns.iter().zip(&self.series[FIRST_KEPT..]) {
            put(&column.name, &[&column.words.to_le_bytes(), bytemuck::bytes_of(series)]);
        }
        (root.ends, root.altitude) = (self.series[ENDS], self.series[ALTITUDE]);
        if root.catalogue.read(writer)? == bytes {
            Ok(())
        } else {
            root.catalogue.replace(writer, &bytes)
        }
    }

    /// Adds `columns`, each with whether it is of text. Their values are missing if it lacked them.
    pub(in crate::index) fn assume(&mut self, columns: &[(String, bool)]) -> Result<()> {
        let own = std::mem::take(&mut self.columns);
        let own: Vec<_> = own.into_iter().zip(self.series.split_off(FIRST_KEPT)).collect();
        for (name, is_text) in columns {
            let stored = own.iter().find(|(column, _)| is_same_name(&column.name, name));
            if name == "altitude" && stored.is_none() {
                self.altitude_source.get_or_insert((name.clone(), 1.0));
                continue;
            }
            let place = self.keep(name, 0)?;
            self.columns[place].words = (*is_text).into();
            self.series[FIRST_KEPT + place] = stored.map(|(_, series)| *series).unwrap_or_default();
        }
        Ok(())
    }

    /// The altitude and each kept column, with whether it is of text.
    pub fn kinds(&self) -> impl Iterator<Item = (&str, bool)> + Clone {
        let kept = self.columns.iter().map(|it| (it.name.as_str(), it.is_text()));
        self.has_altitude().then_some(("altitude", false)).into_iter().chain(kept)
    }

    pub(in crate::index) fn has_values(&self) -> bool {
        self.series.iter().any(|series| !series.is_empty())
    }

    pub fn has_altitude(&self) -> bool {
        self.altitude_source.is_some() || !self.series[ALTITUDE].is_empty()
    }

    /// The place of the column `name`, which is likely to be `guess`.
    pub(in crate::index) fn find(&self, name: &str, guess: usize) -> Option<usize> {
        let is_it = |column: &KeptColumn| is_same_name(&column.name, name);
        if self.columns.get(guess).is_some_and(is_it) {
            Some(guess)
        } else {
            self.columns.iter().position(is_it)
        }
    }

    /// The same, after adding the column if it is new.
    pub(in crate::index) fn keep(&mut self, name: &str, guess: usize) -> Result<usize> {
        if let Some(place) = self.find(name, guess) {
            return Ok(place);
        }
        self.check_room(1)?;
        self.columns.push(KeptColumn { name: name.to_owned(), words: 0 });
        self.series.push(Series::default());
        Ok(self.columns.len() - 1)
    }

    /// Fails if the columns that `report` would add are too many.
    pub(in crate::index) fn admit(&self, report: &Report<'_>) -> Result<()> {
        if self.columns.len() + report.values.len() <= MAX_COLUMNS {
            return Ok(());
        }
        let mut new: Vec<&str> = Vec::new();
        let mut guess = 0;
        for (name, _) in &report.values {
            match self.find(name, guess) {
                Some(place) => guess = place + 1,
                None if new.iter().any(|other| is_same_name(other, name)) => {}
                None => {
                    new.push(name);
                    self.check_room(new.len())?;
                }
            }
        }
        Ok(())
    }

    fn check_room(&self, more: usize) -> Result<()> {
        if self.columns.len() + more > MAX_COLUMNS {
            return Err(Error::invalid(format!("an index keeps at most {MAX_COLUMNS} columns")));
        }
        Ok(())
    }

    pub(in crate::index) fn assign(
        &mut self,
        writer: &mut StoreWriter,
        (series, key): (usize, Key),
        segments: &[Segment],
    ) -> Result<()> {
        let words = self.series[series].assign(writer, key, segments)?;
        if let Some(column) = series.checked_sub(FIRST_KEPT).map(|place| &mut self.columns[place]) {
            column.words = column.words.saturating_add_signed(words);
        }
        Ok(())
    }
}
