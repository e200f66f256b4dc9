//! What narrows a snapshot to some objects at some times: a condition, and limits of altitude.

use std::sync::Arc;

use super::Snapshot;
use crate::arguments::quote;
use crate::index::details::{ALTITUDE, Catalogue, FIRST_KEPT, Series};
use crate::index::{Condition, Detail, is_same_name};
use crate::{Error, Report, Result};

/// How many columns a message lists.
const LISTED: usize = 40;

#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    pub condition: Option<Arc<Condition>>,
    /// The least and the greatest, in metres. With them, an object of unknown altitude is absent.
    pub altitudes: Option<[f64; 2]>,
}

impl Filter {
    /// Its limits of altitude, in millimetres.
    pub fn millimetres(&self) -> Option<[f64; 2]> {
        self.altitudes.map(|limits| limits.map(|metres| (metres * 1000.0).round()))
    }

    /// Whether a report that is not stored yet meets the condition.
    pub fn passes(&self, report: &Report<'_>, catalogue: &Catalogue) -> bool {
        let Some(Condition { names, test }) = self.condition.as_deref() else { return true };
        let input = |name: &String| match report.altitude {
            _ if is_same_name(name, "id") => (Detail::Text((*report.id).into()), true),
            Some(metres) if is_same_name(name, "altitude") => {
                (Detail::Decimal { units: (metres * 1000.0).round() as i64, places: 3 }, false)
            }
            _ => {
                let own = report.values.iter().rfind(|(own, _)| is_same_name(own, name));
                let value = own.map_or(Detail::Missing, |(_, text)| Detail::parse(text));
                let is_text = |place: usize| catalogue.columns[place].is_text();
                let is_words = matches!(value, Detail::Text(_)) && value.number().is_none();
                (value, is_words || catalogue.find(name, 0).is_some_and(is_text))
            }
        };
        test.holds(&Vec::from_iter(names.iter().map(input))) == Some(true)
    }

    /// Whether `catalogue` has all that it reads.
    pub fn is_covered_by(&self, catalogue: &Catalogue) -> bool {
        let mut names = self.condition.iter().flat_map(|condition| &condition.names);
        names.all(|name| catalogue.source("where", name).is_ok())
            && (self.altitudes.is_none() || catalogue.has_altitude())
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
}

impl Snapshot {
    pub(crate) fn catalogue(&self) -> Result<Catalogue> {
        let mut catalogue = Catalogue::read(&self.reader, &self.root.details)?;
        self.assumed.iter().try_for_each(|columns| catalogue.assume(columns))?;
        Ok(catalogue)
    }

    /// The same commit as a part of an archive, whose `columns` it then has.
    #[cfg(feature = "unstable-arrow")]
    pub(crate) fn assuming(self, columns: Vec<(String, bool)>) -> Self {
        Self { assumed: Some(columns.into()), ..self }
    }

    /// The same commit, in which an object is absent while it fails `filter`.
    pub(crate) fn filtered(self, filter: &Filter) -> Result<Self> {
        let (catalogue, mut sources) = (self.catalogue()?, Vec::new());
        if filter.altitudes.is_some() && !catalogue.has_altitude() {
            return Err(Error::invalid(
                "the index has no altitudes; load them with `altitude` and the name of their column",
            ));
        }
        if let Some(Condition { names, test }) = filter.condition.as_deref() {
            sources = names
                .iter()
                .map(|name| Ok(catalogue.source("where", name)?.1))
                .collect::<Result<_>>()?;
            if let Some(place) = test.text_beside_number(&|place| sources[place].is_text()) {
                let (name, listing) = (quote(&names[place]), catalogue.listing());
                return Err(Error::invalid(format!(
                    "`where` compares {name}, which is text, with a number; put that in single quotes. {listing}"
                )));
            }
        }
        let altitudes = filter.millimetres();
        Ok(Self {
            filter: Some(Arc::new(BoundFilter {
                condition: filter.condition.clone(),
                sources,
                altitudes,
            })),
            ..self
        })
    }

    pub(crate) fn unfiltered(&self) -> Self {
        Self { filter: None, ..self.clone() }
    }

    /// Whether every path counts as its reports give it.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.filter.is_none() && !self.has_ends()
    }

    pub(crate) fn has_ends(&self) -> bool {
        !self.root.details.ends.is_empty()
    }
}

impl Catalogue {
    /// The name as the index spells it, and what it stands for. `setting` is where it was given.
    pub(super) fn source(&self, setting: &str, name: &str) -> Result<(&str, BoundColumn)> {
        match self.find(name, 0) {
            _ if setting == "where" && is_same_name(name, "id") => Ok(("id", BoundColumn::Id)),
            _ if is_same_name(name, "altitude") && self.has_altitude() => {
                Ok(("altitude", BoundColumn::Altitude(self.series[ALTITUDE])))
            }
            Some(place) => {
                let (column, series) = (&self.columns[place], self.series[FIRST_KEPT + place]);
                Ok((&column.name, BoundColumn::Kept { series, is_text: column.is_text() }))
            }
            None => Err(Error::invalid(format!(
                "`{setting}` names {}, which is no kept column. {}",
                quote(name),
                self.listing()
            ))),
        }
    }

    fn listing(&self) -> String {
        let kept = self.columns.iter().take(LISTED).map(|it| {
            format!("{} ({})", quote(&it.name), if it.is_text() { "text" } else { "numbers" })
        });
        let all: Vec<_> = kept.chain(self.has_altitude().then(|| "altitude".to_owned())).collect();
        match all.len() {
            0 => "The index has none; a load keeps them with `keep`".to_owned(),
            _ => format!(
                "The columns are {}{}",
                all.join(", "),
                if self.columns.len() > LISTED { ", …" } else { "" }
            ),
        }
    }
}
