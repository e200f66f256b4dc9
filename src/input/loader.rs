//! The options of a load.

use std::time::Duration;

use super::Reader;
use crate::Settings;
use crate::index::{Catalogue, Filter, Limits, is_same_name};

/// Takes reports into an index, as `kinedex load` does. A [`Reader`] says how its files are read.
///
/// A limit that it is not given stays as the index has it.
///
/// ```
/// use std::time::Duration;
/// use kinedex::input::{DateOrder, Loader, Reader};
/// use kinedex::{Index, Store};
///
/// let index = Index::new(Store::options().in_memory()?);
/// let reader = Reader::new().date_order(DateOrder::DayFirst).keep(["name"]);
/// let loader = Loader::from(reader).clean(true).max_gap(Some(Duration::from_secs(1800)));
/// let mut load = loader.begin(&index)?;
/// load.read("ferry.csv", &b"mmsi,time,lat,lon,name\n219000001,01.10.2027 08:00,55.68,12.6,MAX\n"[..])?;
/// assert_eq!(load.commit()?.changes.added, 1);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    pub(super) reader: Reader,
    pub(super) limits: Limits,
    pub(super) max_speed: Option<f64>,
    pub(super) cleans: bool,
    pub(super) lookahead: Option<Option<Duration>>,
    pub(super) latest_only: bool,
}

impl From<Reader> for Loader {
    fn from(reader: Reader) -> Self {
        Self { reader, ..Self::default() }
    }
}

impl Loader {
    /// Whether to drop the reports that their own track contradicts and strays at 0,0, and to take from the data
    /// the limits that the index has not been given.
    #[must_use]
    pub fn clean(self, cleans: bool) -> Self {
        Self { cleans, ..self }
    }

    /// Drops the reports that need a faster jump than this: metres a second, or planar data's own units.
    #[must_use]
    pub fn max_speed(self, speed: f64) -> Self {
        Self { max_speed: Some(speed), ..self }
    }

    /// Stores this [`Settings::max_gap`].
    #[must_use]
    pub fn max_gap(self, max_gap: Option<Duration>) -> Self {
        Self { limits: Limits { max_gap: Some(max_gap), ..self.limits }, ..self }
    }

    /// Stores this [`Settings::horizon`].
    #[must_use]
    pub fn horizon(self, horizon: Option<Duration>) -> Self {
        Self { limits: Limits { horizon: Some(horizon), ..self.limits }, ..self }
    }

    /// Stores this [`Settings::still_within`].
    #[must_use]
    pub fn still_within(self, distance: Option<f64>) -> Self {
        Self { limits: Limits { still_within: Some(distance), ..self.limits }, ..self }
    }

    /// Stores this [`Settings::still_for`].
    #[must_use]
    pub fn still_for(self, duration: Option<Duration>) -> Self {
        Self { limits: Limits { still_for: Some(duration), ..self.limits }, ..self }
    }

    /// Stores this [`Settings::lookahead`].
    #[must_use]
    pub fn lookahead(self, lookahead: Option<Duration>) -> Self {
        Self { lookahead: Some(lookahead), ..self }
    }

    /// Whether a new index is to be [`Settings::latest_only`]. One that is stays so.
    #[must_use]
    pub fn latest_only(self, latest_only: bool) -> Self {
        Self { latest_only, ..self }
    }

    pub(crate) fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// What it reads files with.
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    pub(crate) fn keep_what_is_read_by(&mut self, filter: &Filter) {
        self.reader.keeping.defined_altitude |= filter.altitudes.is_some();
        self.also_keep(filter.columns());
    }

    /// Also keeps the columns `names`, among which `altitude` is that which a format defines.
    pub(crate) fn also_keep<'a>(&mut self, names: impl IntoIterator<Item = &'a String>) {
        let keeping = &mut self.reader.keeping;
        for name in names {
            if keeping.required.contains(name) || keeping.optional.contains(name) {
                continue;
            }
            if is_same_name(name, "altitude") {
                keeping.defined_altitude = true;
                keeping.optional.push(name.clone());
            } else if is_same_name(name, "all") {
                keeping.all = true;
                keeping.defined_altitude = true;
            } else {
                keeping.required.push(name.clone());
            }
        }
    }

    /// Its reader, which also takes what an index with `catalogue` keeps already.
    pub(super) fn reader_beside(&self, catalogue: &Catalogue) -> Reader {
        let mut reader = self.reader.clone();
        reader.keeping.optional.extend(catalogue.columns.iter().map(|column| column.name.clone()));
        reader.keeping.usual_altitude.clone_from(&catalogue.altitude_source);
        reader
    }

    /// The same for a feed, which no bad line ends.
    pub(crate) fn live_reader(&self, catalogue: &Catalogue) -> Reader {
        Reader { is_live: true, skip_bad_rows: true, ..self.reader_beside(catalogue) }
    }

    /// Gives up the limit on speed and `clean`, which a feed applies by itself, and returns them.
    pub(crate) fn take_cleaning(&mut self) -> (Option<f64>, bool) {
        (self.max_speed.take(), std::mem::take(&mut self.cleans))
    }

    pub(super) fn store_in(&self, settings: &mut Settings) {
        *settings = self.limits.applied_to(*settings);
        settings.latest_only |= self.latest_only;
        settings.lookahead = self.lookahead.unwrap_or(settings.lookahead);
    }
}
