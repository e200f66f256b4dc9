//! What narrows a snapshot to some objects at some times: a condition, and limits of altitude and speed.

use std::sync::Arc;

use super::Snapshot;
use crate::geometry::Fix;
use crate::index::attributes::{ALTITUDE, Catalogue, FIRST_KEPT, Series};
use crate::index::operand::Input;
use crate::index::{Attribute, Condition, Operand, Test, is_same_name};
use crate::wording::quote;
use crate::{Error, Report, Result};

/// How many columns a message lists.
const LISTED: usize = 40;

/// When an object counts as present: while it meets a [`Condition`], and is within limits of altitude and speed.
///
/// A value holds from its report until the next, so an interval ends at the report that first fails a condition.
/// Altitude changes along a leg, so a limit of that ends it where the object crosses the limit. The default
/// filter lets all pass.
///
/// ```
/// use kinedex::query::{Filter, column};
///
/// let low_jets = Filter::below(3000.0).and(column("category").equals("jet"));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Filter {
    pub(crate) condition: Option<Arc<Condition>>,
    /// The least and the greatest, in metres. With them, an object of unknown altitude is absent.
    pub(crate) altitudes: Option<[f64; 2]>,
    /// Likewise for the speed of the leg that an object is on.
    pub(crate) speeds: Option<[f64; 2]>,
}

impl From<Condition> for Filter {
    fn from(mut condition: Condition) -> Self {
        condition.test.prepare(condition.names.iter().position(|name| is_same_name(name, "id")));
        Self { condition: Some(Arc::new(condition)), ..Self::default() }
    }
}

impl From<&Self> for Filter {
    fn from(filter: &Self) -> Self {
        filter.clone()
    }
}

impl Filter {
    /// At or above an altitude in metres. An object whose altitude is unknown is absent.
    pub fn above(metres: f64) -> Self {
        Self { altitudes: Some([metres, f64::INFINITY]), ..Self::default() }
    }

    /// At or below one.
    pub fn below(metres: f64) -> Self {
        Self { altitudes: Some([f64::NEG_INFINITY, metres]), ..Self::default() }
    }

    /// On a leg of at least this speed: metres a second, or planar data's own units.
    ///
    /// At a report it is the leg that this starts. An object is absent where it has no leg, as in a prediction.
    /// Stops test the legs between their reports, and gaps their distance over their duration. A feed refuses it.
    pub fn faster_than(speed: f64) -> Self {
        Self { speeds: Some([speed, f64::INFINITY]), ..Self::default() }
    }

    /// On a leg of at most this speed.
    pub fn slower_than(speed: f64) -> Self {
        Self { speeds: Some([0.0, speed]), ..Self::default() }
    }

    /// At any altitude that is known.
    pub(crate) fn has_altitude() -> Self {
        Self::above(f64::NEG_INFINITY)
    }

    /// Both hold.
    pub fn and(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let condition = match (self.condition, other.condition) {
            (Some(one), Some(other)) => {
                Some(Arc::new(Arc::unwrap_or_clone(one).and(Arc::unwrap_or_clone(other))))
            }
            (one, other) => one.or(other),
        };
        let altitudes = both(self.altitudes, other.altitudes);
        Self { condition, altitudes, speeds: both(self.speeds, other.speeds) }
    }

    pub(crate) fn lets_all_pass(&self) -> bool {
        self.condition.is_none() && self.altitudes.is_none() && self.speeds.is_none()
    }

    /// The kept columns that it reads.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &String> {
        let names = self.condition.iter().flat_map(|condition| &condition.names);
        names.filter(|name| !is_same_name(name, "id"))
    }

    /// Its limits of altitude, in millimetres.
    pub(crate) fn millimetres(&self) -> Option<[f64; 2]> {
        self.altitudes.map(|limits| limits.map(|metres| (metres * 1000.0).round()))
    }

    /// Whether a report that is not stored yet meets the condition.
    pub(crate) fn passes(&self, report: &Report<'_>, catalogue: &Catalogue) -> bool {
        let Some(Condition { names, test }) = self.condition.as_deref() else { return true };
        let input = |name: &String| match report.altitude {
            _ if is_same_name(name, "id") => (Attribute::Text((*report.id).into()), true),
            Some(metres) if is_same_name(name, "altitude") => {
                (Attribute::Decimal { units: (metres * 1000.0).round() as i64, places: 3 }, false)
            }
            _ => {
                let own = report.values.iter().rfind(|(own, _)| is_same_name(own, name));
                let value = own.map_or(Attribute::Missing, |(_, text)| Attribute::parse(text));
                let is_text = |place: usize| catalogue.columns[place].is_text();
                let is_words = matches!(value, Attribute::Text(_)) && value.number().is_none();
                (value, is_words || catalogue.find(name, 0).is_some_and(is_text))
            }
        };
        let inputs = names.iter().map(input).map(|(value, is_text)| Input { value, is_text });
        test.is(true, &mut *Vec::from_iter(inputs)).is_ok_and(|(holds, _)| holds)
    }

    /// Refuses what would be wrong on any index.
    pub(crate) fn check(&self) -> Result<()> {
        if self.altitudes.is_some_and(|[low, high]| low.is_nan() || high.is_nan()) {
            return Err(Error::invalid("a limit of altitude is not a number"));
        }
        if self.speeds.is_some_and(|[low, high]| !(low >= 0.0 && high >= 0.0)) {
            return Err(Error::invalid("a limit of speed is not a number from 0 up"));
        }
        Ok(())
    }
}

/// What two pairs of limits leave. One that is not a number stays, to be refused.
fn both(one: Option<[f64; 2]>, other: Option<[f64; 2]>) -> Option<[f64; 2]> {
    let (Some(one), Some(other)) = (one, other) else { return one.or(other) };
    let is_number = one.iter().chain(&other).all(|limit| !limit.is_nan());
    Some(if is_number { [one[0].max(other[0]), one[1].min(other[1])] } else { [f64::NAN; 2] })
}

/// How a query does not fit the columns of an index. Each name is quoted.
pub(crate) enum Mismatch {
    NoAltitudes,
    /// `columns` lists those that the index has, unless it has none.
    UnknownColumn {
        name: String,
        columns: Option<String>,
    },
    TextBesideNumber {
        name: String,
        columns: Option<String>,
    },
    NumbersBesideWord {
        name: String,
        columns: Option<String>,
    },
}

impl Mismatch {
    pub fn into_error(self) -> Error {
        Error::invalid(match self {
            Mismatch::NoAltitudes => "the index has no altitudes".to_owned(),
            Mismatch::UnknownColumn { name, columns: None } => {
                format!("{name} is no kept column, and the index has none")
            }
            Mismatch::UnknownColumn { name, columns: Some(columns) } => {
                format!("{name} is no kept column. The columns are {columns}")
            }
            Mismatch::TextBesideNumber { name, .. } => {
                format!("{name} is text, and cannot be compared with a number")
            }
            Mismatch::NumbersBesideWord { name, .. } => {
                format!("{name} has only numbers, and cannot be compared with a word")
            }
        })
    }
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) enum BoundColumn {
    Id,
    Altitude(Series),
    Kept { series: Series, is_text: bool },
}

impl BoundColumn {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Id | Self::Kept { is_text: true, .. })
    }

    pub fn series(self) -> Series {
        match self {
            Self::Id => Series::default(),
            Self::Altitude(series) | Self::Kept { series, .. } => series,
        }
    }
}

/// A filter whose names have been looked up in one commit.
pub(super) struct BoundFilter {
    pub condition: Option<Arc<Condition>>,
    pub sources: Vec<BoundColumn>,
    /// In millimetres.
    pub altitudes: Option<[f64; 2]>,
    pub speeds: Option<[f64; 2]>,
    /// The columns that it compares with a number, and that also have values which are none.
    pub mixed_columns: Vec<String>,
}

impl Snapshot {
    pub(crate) fn catalogue(&self) -> Result<Catalogue> {
        let mut catalogue = Catalogue::read(&self.reader, &self.root)?;
        self.assumed.iter().try_for_each(|columns| catalogue.assume(columns))?;
        Ok(catalogue)
    }

    /// The same commit, as if it had just these `columns`, each with whether it is of text. So indexes that
    /// hold parts of one data set can all be asked alike.
    pub(crate) fn with_schema(self, columns: Vec<(String, bool)>) -> Self {
        Self { assumed: Some(columns.into()), ..self }
    }

    /// The same commit, in which an object is absent while it fails `filter`.
    pub(crate) fn filtered(self, filter: &Filter) -> Result<Self> {
        self.filtered_or(filter, Mismatch::into_error)
    }

    /// The same, where `explain` words what does not fit.
    pub(crate) fn filtered_or(
        self,
        filter: &Filter,
        explain: impl Fn(Mismatch) -> Error,
    ) -> Result<Self> {
        if filter.lets_all_pass() {
            return Ok(self);
        }
        filter.check()?;
        let catalogue = self.catalogue()?;
        let mut bound = catalogue.bind_filter(filter).map_err(&explain)?;
        if let Some(mismatch) = self.compare_kinds(&mut bound, &catalogue)? {
            return Err(explain(mismatch));
        }
        Ok(Self { filter: Some(Arc::new(bound)), ..self })
    }

    /// The columns that its filter compares with a number, and that also have values which are none.
    pub(crate) fn mixed_columns(&self) -> &[String] {
        self.filter.as_ref().map_or(&[], |filter| &filter.mixed_columns)
    }

    /// Holds the constants of a condition against what its columns have.
    fn compare_kinds(
        &self,
        filter: &mut BoundFilter,
        catalogue: &Catalogue,
    ) -> Result<Option<Mismatch>> {
        let Some(Condition { names, test }) = filter.condition.as_deref() else { return Ok(None) };
        // For each column, whether it meets a number and whether it meets a word.
        let mut meets = vec![[false; 2]; names.len()];
        test.for_each_leaf(&mut |leaf| {
            let (place, kinds) = match leaf {
                Test::Compare(Operand::Column(place), _, other)
                | Test::Compare(other, _, Operand::Column(place)) => {
                    (*place, [matches!(other, Operand::Number(..)), other.is_word()])
                }
                Test::Among(place, set) => (*place, [set.has_numbers(), set.has_words()]),
                _ => return,
            };
            meets[place] = [meets[place][0] || kinds[0], meets[place][1] || kinds[1]];
        });
        for ((name, source), [meets_number, meets_word]) in
            names.iter().zip(&filter.sources).zip(meets)
        {
            // Other parts of the same data may have the values that this one lacks.
            let is_part = self.assumed.is_some();
            if meets_word && !source.is_text() && !source.series().is_empty() {
                let columns = catalogue.listing();
                return Ok(Some(Mismatch::NumbersBesideWord { name: quote(name), columns }));
            }
            if meets_number && source.is_text() {
                let [has_numbers, has_words] =
                    source.series().has_numbers_and_words(&self.reader)?;
                if matches!(source, BoundColumn::Id) || !(has_numbers || is_part) {
                    let columns = catalogue.listing();
                    return Ok(Some(Mismatch::TextBesideNumber { name: quote(name), columns }));
                }
                if has_words {
                    filter.mixed_columns.push(name.clone());
                }
            }
        }
        Ok(None)
    }

    pub(crate) fn unfiltered(&self) -> Self {
        Self { filter: None, ..self.clone() }
    }

    /// Whether every path counts as its reports give it.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.filter.is_none() && !self.has_ends()
    }

    /// Whether the way from `start` to `end` keeps to its filter's limits of speed, but for rounding.
    #[inline]
    pub(super) fn allows_speed(&self, start: Fix, end: Fix) -> bool {
        let Some([low, high]) = self.speed_limits() else { return true };
        let coordinates = self.rules.coordinates;
        let distance = coordinates.distance(start.point(), end.point());
        let noise = coordinates.distance_noise(start.point()) + 4.0 * f64::EPSILON * distance;
        let seconds = end.time.saturating_sub(start.time) as f64 / 1e6;
        low * seconds <= distance + noise && distance - noise <= high * seconds
    }

    #[inline]
    pub(super) fn speed_limits(&self) -> Option<[f64; 2]> {
        self.filter.as_ref()?.speeds
    }

    pub(crate) fn has_ends(&self) -> bool {
        !self.root.ends().is_empty()
    }
}

impl Catalogue {
    fn bind_filter(&self, filter: &Filter) -> Result<BoundFilter, Mismatch> {
        if filter.altitudes.is_some() && !self.has_altitude() {
            return Err(Mismatch::NoAltitudes);
        }
        let mut sources = Vec::new();
        if let Some(Condition { names, .. }) = filter.condition.as_deref() {
            for name in names {
                sources.push(if is_same_name(name, "id") {
                    BoundColumn::Id
                } else {
                    self.bind(name)?.1
                });
            }
        }
        Ok(BoundFilter {
            condition: filter.condition.clone(),
            sources,
            altitudes: filter.millimetres(),
            speeds: filter.speeds,
            mixed_columns: Vec::new(),
        })
    }

    /// The altitude or a kept column: its name as the index has it, and where its values are.
    pub(super) fn bind(&self, name: &str) -> Result<(&str, BoundColumn), Mismatch> {
        if is_same_name(name, "altitude") && self.has_altitude() {
            return Ok(("altitude", BoundColumn::Altitude(self.series[ALTITUDE])));
        }
        let unknown = || Mismatch::UnknownColumn { name: quote(name), columns: self.listing() };
        let place = self.find(name, 0).ok_or_else(unknown)?;
        let column = &self.columns[place];
        let series = self.series[FIRST_KEPT + place];
        Ok((&column.name, BoundColumn::Kept { series, is_text: column.is_text() }))
    }

    fn listing(&self) -> Option<String> {
        let kept = self.columns.iter().take(LISTED).map(|it| {
            format!("{} ({})", quote(&it.name), if it.is_text() { "text" } else { "numbers" })
        });
        let all: Vec<_> = kept.chain(self.has_altitude().then(|| "altitude".to_owned())).collect();
        let more = if self.columns.len() > LISTED { ", …" } else { "" };
        (!all.is_empty()).then(|| all.join(", ") + more)
    }
}
