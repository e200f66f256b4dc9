//! Chooses what a report carries beside its id, time, position and velocity.

use super::columns::Chooser;
use super::header::Header;
use super::job::FILE_NAME;
use super::names::Name;
use crate::index::is_same_name;
use crate::input::{Reader, Role, quote};

impl Chooser<'_> {
    /// The column of altitudes if one is wanted, and the metres in its unit.
    pub fn altitude(&self) -> Result<Option<(usize, f64)>, String> {
        let Self { header, options } = *self;
        let is_typed = options.keeping.usual_altitude_is_typed;
        let usual = options.keeping.usual_altitude.as_ref().and_then(|(name, unit)| {
            let loosely = || header.candidates(name).filter(|_| is_typed)?.first().copied();
            Some((header.exactly(name).or_else(loosely)?, *unit))
        });
        let column = match options.named(Role::Altitude) {
            Some(_) => self.find(Role::Altitude)?,
            None => usual
                .map(|it| it.0)
                .or(header.defined(Role::Altitude).filter(|_| options.keeping.defined_altitude)),
        };
        let Some(column) = column else { return Ok(None) };
        let usual_unit = usual.filter(|&(same, _)| same == column).map(|(_, unit)| unit);
        let unit = options.altitude_unit.or(header.names[column].altitude_unit()).or(usual_unit);
        Ok(Some((column, unit.unwrap_or(1.0))))
    }

    /// The columns to keep. `all` leaves out those that are `taken`.
    pub fn kept(&self, taken: &[usize]) -> Result<Vec<usize>, String> {
        let header = self.header;
        let keeping = &self.options.keeping;
        // Leave out the columns that the readers make up for geometry and temporal properties.
        let is_own = |column: &usize| {
            let name = &header.names[*column];
            !name.holds_points()
                && !name.written.starts_with("temporalProperties.")
                && !name.written.starts_with("geometry.")
        };
        let all = (0..header.names.len())
            .filter(|column| keeping.all && !taken.contains(column))
            .filter(is_own);
        let mut columns: Vec<_> =
            all.chain(keeping.optional.iter().filter_map(|name| header.exactly(name))).collect();
        for name in &keeping.required {
            match header.candidates(name) {
                Some(fitting) => columns.push(fitting[0]),
                None if keeping.optional.iter().any(|known| is_same_name(known, name)) => {}
                None => {
                    return Err(format!(
                        "there is no column {} to keep; {}",
                        quote(name),
                        header.listing()
                    ));
                }
            }
        }
        let mut names = std::collections::HashSet::new();
        columns.retain(|&column| names.insert(header.label(column).to_lowercase()));
        Ok(columns)
    }
}

impl Header {
    /// Adds the columns that `options` name and the first records lack, since a feed's later ones may
    /// have them. Returns those that a user named.
    pub fn expect(&mut self, options: &Reader) -> Vec<String> {
        let keeping = &options.keeping;
        let mut lacking = Vec::new();
        let stored = keeping.usual_altitude.iter().map(|(name, _)| name).chain(&keeping.optional);
        let named = options.columns.iter().map(|(_, name)| name).chain(&keeping.required);
        for (name, is_named) in stored.map(|it| (it, false)).chain(named.map(|it| (it, true))) {
            if self.candidates(name).is_none() && !is_same_name(name, FILE_NAME) {
                self.names.push(Name::new(name));
                if is_named {
                    lacking.push(name.clone());
                }
            }
        }
        lacking
    }

    fn exactly(&self, name: &str) -> Option<usize> {
        (0..self.names.len()).find(|&column| is_same_name(&self.label(column), name))
    }
}
