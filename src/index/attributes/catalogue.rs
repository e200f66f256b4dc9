//! Which series an index has.

use bytemuck::{Pod, Zeroable};

use super::series::StoredSeries;
use super::{Series, SeriesWriter};
use crate::index::contents::Root;
use crate::storage::{Chain, Decoder, Pages, StoreWriter, put_varint};
use crate::{Error, Result};

/// The numbers of the series. A report ends a track where the first has a value, and the second is in millimetres.
pub(in crate::index) const ENDS: usize = 0;
pub(in crate::index) const ALTITUDE: usize = 1;
pub(in crate::index) const FIRST_KEPT: usize = 2;

const MAX_COLUMNS: usize = 1024;

/// The part of the index's root that leads to them.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(in crate::index) struct AttributesRoot {
    ends: StoredSeries,
    altitude: StoredSeries,
    pub catalogue: Chain,
}

impl Root {
    #[inline]
    pub fn ends(&self) -> Series {
        self.series(self.attributes.ends)
    }

    pub fn altitudes(&self) -> Series {
        self.series(self.attributes.altitude)
    }

    #[inline]
    fn series(&self, stored: StoredSeries) -> Series {
        Series::from_stored(stored, self.has_layered_series != 0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KeptColumn {
    pub name: String,
    /// Not 0 if it is of text. Version 2 has here how many of its steps are.
    words: u64,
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
    pub(in crate::index) fn read(pages: &impl Pages, root: &Root) -> Result<Self> {
        let bytes = root.attributes.catalogue.read(pages)?;
        let mut fields = Decoder::new(&bytes, "the list of kept columns");
        let name = |fields: &mut Decoder<'_>| {
            fields.varint().and_then(|len| fields.text(len)).map(str::to_owned)
        };
        let mut catalogue = Self {
            series: vec![root.ends(), root.altitudes()],
            columns: Vec::new(),
            altitude_source: None,
        };
        if !bytes.is_empty() {
            catalogue.altitude_source =
                Some((name(&mut fields)?, fields.get()?)).filter(|it| !it.0.is_empty());
        }
        while !fields.rest().is_empty() {
            catalogue.columns.push(KeptColumn { name: name(&mut fields)?, words: fields.get()? });
            catalogue.series.push(root.series(fields.get()?));
        }
        Ok(catalogue)
    }

    pub(in crate::index) fn write(&self, writer: &mut StoreWriter, root: &mut Root) -> Result<()> {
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
            put(
                &column.name,
                &[&column.words.to_le_bytes(), bytemuck::bytes_of(&series.to_stored())],
            );
        }
        if self.has_values() {
            root.has_layered_series = (!self.is_of_version_2()).into();
        }
        let root = &mut root.attributes;
        root.ends = self.series[ENDS].to_stored();
        root.altitude = self.series[ALTITUDE].to_stored();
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

    /// Either all of its series are, or none is.
    fn is_of_version_2(&self) -> bool {
        self.series.iter().any(|series| matches!(series, Series::Version2(_)))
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

    /// Fails if the columns `names` would add too many.
    pub(in crate::index) fn admit<'a>(
        &self,
        names: impl ExactSizeIterator<Item = &'a str>,
    ) -> Result<()> {
        if self.columns.len() + names.len() <= MAX_COLUMNS {
            return Ok(());
        }
        let mut new: Vec<&str> = Vec::new();
        let mut guess = 0;
        for name in names {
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

    /// A writer for each series. They must go to [`finish`](Self::finish) before it is used again.
    pub(in crate::index) fn writers(&self, writer: &mut StoreWriter) -> Result<Vec<SeriesWriter>> {
        self.series.iter().map(|&series| SeriesWriter::new(writer, series)).collect()
    }

    /// Takes what `writers` were given. `compacts` leaves each series one layer.
    pub(in crate::index) fn finish(
        &mut self,
        writer: &mut StoreWriter,
        writers: Vec<SeriesWriter>,
        compacts: bool,
    ) -> Result<()> {
        for (number, changes) in writers.into_iter().enumerate() {
            let (series, is_text) = changes.finish(writer, compacts)?;
            self.series[number] = series;
            if let Some(place) = number.checked_sub(FIRST_KEPT) {
                self.columns[place].words = is_text.into();
            }
        }
        Ok(())
    }
}
