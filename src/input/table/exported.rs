//! Knows an export by its first columns. The kept columns that follow them may have any names, even
//! ones that fit a role better, such as `mmsi` or `lastposupdate`.

use std::collections::HashSet;

use super::header::Header;
use crate::input::Role;

const ID_AND_TIME: [(&str, Role); 2] = [("id", Role::Id), ("time", Role::Time)];
const POSITIONS: [[(&str, Role); 2]; 2] =
    [[("lon", Role::Lon), ("lat", Role::Lat)], [("x", Role::X), ("y", Role::Y)]];
const VELOCITY: [(&str, Role); 2] = [("vx", Role::Vx), ("vy", Role::Vy)];
const ENDS: [(&str, Role); 1] = [("ends_track", Role::EndsTrack)];

/// The roles that only complete or qualify another. An export has no use for them.
pub(super) const NEVER_EXPORTED: [Role; 3] = [Role::Date, Role::EastWest, Role::NorthSouth];

impl Header {
    /// The roles of the first columns, if this is an export of reports or of positions.
    pub(super) fn exported_roles(&self) -> Option<Vec<Role>> {
        let mut roles = Vec::new();
        let mut take = |columns: &[(&str, Role)]| {
            let names = self.names.iter().skip(roles.len()).map(|name| name.written.as_str());
            let fits = names.take(columns.len()).eq(columns.iter().map(|(name, _)| *name));
            if fits {
                roles.extend(columns.iter().map(|(_, role)| *role));
            }
            fits
        };
        if !take(&ID_AND_TIME) || !POSITIONS.iter().any(|position| take(position)) {
            return None;
        }
        let is_export = if take(&VELOCITY) {
            take(&ENDS);
            !self.has_velocities_along_tracks(roles.iter().position(|&role| role == Role::Vx)?)
        } else {
            self.names.get(roles.len()).is_some_and(|name| name.written == "basis")
        };
        is_export.then_some(roles)
    }

    /// An export's `vx` and `vy`, where it has kept columns of those names too. Keeping both would
    /// shift the names by one more underscore with each export.
    pub(super) fn velocities_exported_twice(&self) -> Vec<usize> {
        let roles = self.exported_roles().unwrap_or_default();
        let is_twice = |column: &usize| {
            let renamed = format!("{}_", self.names[*column].written);
            matches!(roles[*column], Role::Vx | Role::Vy)
                && self.names.iter().any(|name| name.written.eq_ignore_ascii_case(&renamed))
        };
        (0..roles.len()).filter(is_twice).collect()
    }

    /// An export has a velocity only in the last row of each object. Other tables with the same
    /// columns have one in each row, and their `id` may be the row's number.
    fn has_velocities_along_tracks(&self, vx: usize) -> bool {
        let ranks = self.names.iter().enumerate();
        let best_id = ranks.filter_map(|(column, name)| Some((name.rank(Role::Id)?, column))).min();
        let mut seen = HashSet::new();
        self.values(vx).count() == self.sample.len()
            && best_id.is_some_and(|(_, column)| self.values(column).any(|id| !seen.insert(id)))
    }
}
