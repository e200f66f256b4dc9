//! What a format knows of its table before the rows are decoded.

use super::names::Name;
use crate::input::values::calendar::Stamp;
use crate::input::values::{is_missing, number};
use crate::input::{Role, TimeUnit, quote};

/// How many columns a message lists.
pub(super) const LISTED: usize = 40;

#[derive(Clone, Default)]
pub(in crate::input) struct Header {
    /// The format, in words.
    pub format: String,
    /// Empty names where the table has no header.
    pub names: Vec<Name>,
    /// The first rows.
    pub sample: Vec<Vec<String>>,
    /// Columns whose role the format itself defines.
    pub defined: Vec<(Role, usize)>,
    /// The unit of numeric times, where the format defines it.
    pub time_unit: Option<TimeUnit>,
    /// Whether places are given as rows, since the format has no lines.
    pub counts_rows: bool,
    /// Whether a bad row is ordinary, as in a receiver's log.
    pub is_log: bool,
}

impl Header {
    pub(super) fn defined(&self, role: Role) -> Option<usize> {
        self.defined.iter().find(|(other, _)| *other == role).map(|(_, column)| *column)
    }

    /// The columns that fit best what a user typed, if any do.
    pub(super) fn candidates(&self, wanted: &str) -> Option<Vec<usize>> {
        let (names, like) = (&self.names, Name::new(wanted));
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|column| names[column].written == wanted,
            &|column| wanted.parse() == Ok(column + 1),
            &|column| names[column].written.to_lowercase() == wanted.trim().to_lowercase(),
            &|column| names[column].resembles(&like),
        ];
        tests
            .into_iter()
            .map(|test| Vec::from_iter((0..names.len()).filter(|&it| test(it))))
            .find(|it| !it.is_empty())
    }

    /// Settings to try for the roles that are not among those `found`, guessed from the first rows.
    pub(super) fn guess_settings(&self, found: &[(Role, usize)], has_object: bool) -> String {
        let lacks = |roles: &[Role]| found.iter().all(|(role, _)| !roles.contains(role));
        let mut taken = Vec::from_iter(found.iter().map(|&(_, column)| column));
        // Gives `setting` the first free column whose values all fit.
        let mut guess = |setting: &str, fits: &dyn Fn(&str) -> bool| {
            let suits = |column: &usize| {
                !taken.contains(column)
                    && self.values(*column).next().is_some()
                    && self.values(*column).all(fits)
            };
            let column = (0..self.names.len()).find(suits)?;
            taken.push(column);
            let is_unnamed = self.names[column].written.is_empty();
            let label = if is_unnamed { self.label(column) } else { quote(self.label(column)) };
            Some(format!("`{setting}` {label}"))
        };
        let is_angle = |cell: &str, most: f64| {
            cell.contains('.') && number::plain(cell.as_bytes()).is_some_and(|it| it.abs() <= most)
        };
        let is_time = |cell: &str| {
            Stamp::parse(cell.as_bytes()).is_some()
                || cell.parse().is_ok_and(|it: f64| (1e9..3e9).contains(&it))
        };
        let is_pair = |cell: &str| {
            number::lat_lon_cells(cell.as_bytes()).is_some_and(|it| {
                it.iter().all(|it| it.contains(&b'.') && number::plain(it).is_some())
            })
        };
        let mut settings = Vec::new();
        if lacks(&[Role::Time]) {
            settings.push(guess("time", &is_time).unwrap_or("`time` C".into()));
        }
        if lacks(&[Role::Lon, Role::X]) {
            if let Some(pair) = guess("lat_lon", &is_pair) {
                settings.push(pair);
            } else {
                settings.push(guess("lon", &|it| is_angle(it, 360.0)).unwrap_or("`lon` C".into()));
                settings.push(guess("lat", &|it| is_angle(it, 90.0)).unwrap_or("`lat` C".into()));
            }
        }
        if lacks(&[Role::Id]) && !has_object {
            settings.push(guess("id", &|it| !it.contains('.')).unwrap_or("`object` NAME".into()));
        }
        settings.join(" ")
    }

    /// The values of a column in the first rows.
    pub(super) fn values(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self.sample.iter().filter_map(move |row| row.get(column));
        cells.map(String::as_str).filter(|cell| !is_missing(cell.as_bytes()))
    }

    pub(super) fn label(&self, column: usize) -> String {
        match self.names[column].written.as_str() {
            "" => (column + 1).to_string(),
            name => name.to_owned(),
        }
    }

    pub(super) fn listing(&self) -> String {
        let unnamed = self.names.iter().all(|name| name.written.is_empty());
        let describe = |column: usize| match self.values(column).next() {
            value if unnamed => format!("{} ({})", column + 1, quote(value.unwrap_or_default())),
            _ => quote(self.label(column)),
        };
        let listed: Vec<_> = (0..self.names.len().min(LISTED)).map(describe).collect();
        let more = if self.names.len() > LISTED { ", …" } else { "" };
        let start = if unnamed { "there is no header, and the" } else { "the" };
        format!("{start} columns are {}{more}", listed.join(", "))
    }
}
