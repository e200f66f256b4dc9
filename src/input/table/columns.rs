//! Chooses the column for each role.

use super::exported::NEVER_EXPORTED;
use super::header::{Header, LISTED};
use super::job::Job;
use super::names::Name;
use super::publisher::Publisher;
use crate::Error;
use crate::error::Remedy;
use crate::input::values::calendar::{Stamp, is_clock, is_clock_with_colon};
use crate::input::values::number;
use crate::input::values::time::TimeParser;
use crate::input::{Reader, Role, quote};

/// A column, no column, or why none can be chosen.
type Found = Result<Option<usize>, String>;

/// Why a table's columns cannot be read as reports.
pub(super) struct Unreadable {
    cause: String,
    settings_to_try: Option<String>,
}

impl From<String> for Unreadable {
    fn from(cause: String) -> Self {
        Self { cause, settings_to_try: None }
    }
}

impl Unreadable {
    pub fn into_error(self, job: &Job<'_>) -> Error {
        let Self { cause, settings_to_try } = self;
        let Some(settings) = settings_to_try else { return job.fault(cause) };
        job.fault(format!("{cause}; try {settings}"))
            .with_remedy(Remedy::Columns { cause, settings })
    }
}

/// The search for a table's columns.
pub(super) struct Chooser<'a> {
    pub header: &'a Header,
    pub options: &'a Reader,
}

impl Chooser<'_> {
    /// The id, the time and the position.
    pub fn required(&self) -> Result<Vec<(Role, usize)>, Unreadable> {
        let mut lacking = Vec::new();
        let mut chosen = Vec::new();
        if self.options.object.is_none() {
            match self.find(Role::Id)? {
                Some(column) => chosen.push((Role::Id, column)),
                None => lacking.push("id (give `id`, or `object` NAME if it is all one object)"),
            }
        }
        let time = self.time()?;
        let position = self.position()?;
        if time.is_empty() {
            lacking.push("time (give `time`)");
        }
        if position.is_empty() {
            lacking.push("position (give `lon` and `lat`, or `x` and `y`)");
        }
        let found = [chosen, time, position].concat();
        if lacking.is_empty() {
            return Ok(found);
        }
        let lacking = lacking.join(", nor for the ");
        Err(Unreadable {
            cause: format!("found no column for the {lacking}; {}", self.header.listing()),
            settings_to_try: Some(
                self.header.guess_settings(&found, self.options.object.is_some()),
            ),
        })
    }

    /// Both columns of a pair, or neither. It is an error to name one whose partner is not there.
    pub fn pair(&self, one: Role, other: Role) -> Result<Option<[(Role, usize); 2]>, String> {
        match (self.find(one)?, self.find(other)?) {
            (Some(first), Some(second)) => Ok(Some([(one, first), (other, second)])),
            (first, _) if self.is_named(&[one, other]) => {
                let lacking = if first.is_none() { one } else { other };
                let listing = self.header.listing();
                Err(format!("found no column for {lacking} (give `{lacking}`); {listing}"))
            }
            _ => Ok(None),
        }
    }

    pub fn is_named(&self, roles: &[Role]) -> bool {
        roles.iter().any(|&role| self.options.named(role).is_some())
    }

    fn position(&self) -> Result<Vec<(Role, usize)>, String> {
        if let Some(column) = self.find(Role::LatLon)? {
            return Ok(vec![(Role::Lon, column), (Role::Lat, column)]);
        }
        let defined_planar = self.header.defined(Role::X).is_some()
            || self.header.exported_roles().is_some_and(|roles| roles.contains(&Role::X));
        let planar = self.is_named(&[Role::X, Role::Y])
            || (defined_planar && !self.is_named(&[Role::Lon, Role::Lat]));
        if !planar && let Some(pair) = self.pair(Role::Lon, Role::Lat)? {
            let letters = self.pair(Role::EastWest, Role::NorthSouth).ok().flatten();
            let letters = letters.filter(|[(_, column), _]| {
                self.header.values(*column).all(|cell| ["E", "W", "e", "w"].contains(&cell))
            });
            return Ok(pair.into_iter().chain(letters.into_iter().flatten()).collect());
        }
        if let Some(pair) = self.pair(Role::X, Role::Y)? {
            return Ok(pair.to_vec());
        }
        let points = self.header.names.iter().position(Name::holds_points);
        Ok(points.map_or_else(Vec::new, |column| vec![(Role::Lon, column), (Role::Lat, column)]))
    }

    fn time(&self) -> Result<Vec<(Role, usize)>, String> {
        let Some(time) = self.find(Role::Time)? else {
            return Ok(self.date_alone()?.map(|date| (Role::Time, date)).into_iter().collect());
        };
        let mut chosen = vec![(Role::Time, time)];
        let named = self.options.named(Role::Date).is_some();
        // A format that defines the time says itself whether a date goes with it.
        let is_whole = self.header.defined(Role::Time) == Some(time)
            && self.header.defined(Role::Date).is_none();
        if named || (!is_whole && self.is_time_of_day(time)) {
            let date = self.find(Role::Date)?.filter(|&date| date != time);
            let holds_dates = |&date: &usize| {
                named
                    || self.options.time_format.is_some()
                    || self.header.values(date).any(|cell| Stamp::parse(cell.as_bytes()).is_some())
            };
            chosen.extend(date.filter(holds_dates).map(|date| (Role::Date, date)));
        }
        Ok(chosen)
    }

    /// The column of dates to take for the time, where no column is named as one.
    fn date_alone(&self) -> Found {
        let header = self.header;
        let Some(date) = self.find(Role::Date)? else { return Ok(None) };
        let mut stamps = header.values(date).map(|cell| Stamp::parse(cell.as_bytes())).peekable();
        if header.names[date].key == "day" && matches!(stamps.peek(), Some(None)) {
            // It only counts the days of a month or a year.
            return Ok(None);
        }
        let could_be_clock = |&column: &usize| {
            header.names[column].holds_hours()
                || header.values(column).next().is_some_and(is_clock_with_colon)
        };
        match (0..header.names.len()).find(could_be_clock) {
            Some(clock) if stamps.all(|stamp| stamp.is_some_and(Stamp::is_midnight)) => {
                let [date, clock] = [date, clock].map(|column| quote(header.label(column)));
                Err(format!(
                    "the time of day could be in column {clock}; give `date` {date} `time` {clock}, \
                     or `time` {date} for the dates alone"
                ))
            }
            _ => Ok(Some(date)),
        }
    }

    /// Whether a column holds times of day. Bare digits count only if they are as wide as `0830`.
    fn is_time_of_day(&self, column: usize) -> bool {
        self.header.values(column).next().map(str::as_bytes).is_some_and(|cell| {
            is_clock(cell) && (cell.len() >= 4 || number::plain(cell).is_none())
        })
    }

    /// The column that the user named, else the one that the format or an export defines, else the best name.
    pub fn find(&self, role: Role) -> Found {
        if let Some(wanted) = self.options.named(role) {
            let defined = self
                .header
                .defined(role)
                .filter(|_| role == Role::Altitude && wanted.eq_ignore_ascii_case("altitude"));
            return self.named(role, wanted).or_else(|why| defined.ok_or(why)).map(Some);
        }
        if let Some(column) = self.header.defined(role) {
            return Ok(Some(column));
        }
        if let Some(roles) = self.header.exported_roles() {
            let column = roles.iter().position(|&other| other == role);
            if column.is_some() || NEVER_EXPORTED.contains(&role) {
                return Ok(column);
            }
        }
        let rank = |(column, name): (usize, &Name)| {
            name.rank(role).filter(|_| role != Role::Time || !self.is_no_time(column))
        };
        let ranks: Vec<_> = self.header.names.iter().enumerate().map(rank).collect();
        let best = ranks.iter().flatten().min().copied();
        let tied = (0..ranks.len()).filter(|&column| best.is_some() && ranks[column] == best);
        self.break_tie(role, tied.collect())
    }

    /// An AIS message's own `timestamp` is the second of the minute, or a code up to 63.
    fn is_no_time(&self, column: usize) -> bool {
        let is_second = |cell: &str| {
            cell.strip_suffix(".0").unwrap_or(cell).parse().is_ok_and(|second: u8| second < 64)
        };
        let mut values = self.header.values(column).peekable();
        Publisher::of(&self.header.names).is_ais()
            && self.header.names[column].key.ends_with("timestamp")
            && values.peek().is_some()
            && values.all(is_second)
    }

    /// Columns do not really tie if only one has values, or if they all say the same.
    fn break_tie(&self, role: Role, mut tied: Vec<usize>) -> Found {
        let mut prefer = |better: &dyn Fn(usize) -> bool| {
            if tied.iter().any(|&column| better(column)) {
                tied.retain(|&column| better(column));
            }
        };
        prefer(&|column| self.header.values(column).next().is_some());
        prefer(&|column| role == Role::Time && !self.is_time_of_day(column));
        // `show` puts an underscore after the name of a kept column that another column has.
        prefer(&|column| !self.header.names[column].written.ends_with('_'));
        let meaning = |cell: &str| match TimeParser::default().read(cell.as_bytes(), None) {
            Ok((time, _)) if role == Role::Time => time.to_string(),
            _ => cell.to_owned(),
        };
        let meanings = |column: usize| self.header.values(column).map(meaning);
        if tied.windows(2).all(|pair| meanings(pair[0]).eq(meanings(pair[1]))) {
            return Ok(tied.first().copied());
        }
        let describe =
            |&column: &usize| format!("{} ({})", quote(self.header.label(column)), column + 1);
        let tied: Vec<_> = tied.iter().take(LISTED).map(describe).collect();
        Err(format!("the {role} could be in column {}; choose with `{role}`", tied.join(" or ")))
    }

    fn named(&self, role: Role, wanted: &str) -> Result<usize, String> {
        let column = self
            .header
            .candidates(wanted)
            .map(|fitting| self.break_tie(role, fitting))
            .transpose()?
            .flatten();
        column.ok_or_else(|| {
            format!("`{role}` {} names no column; {}", quote(wanted), self.header.listing())
        })
    }
}
