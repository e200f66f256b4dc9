//! What in a table's first rows looks misread.

use std::collections::HashSet;

use super::header::Header;
use super::plan::Plan;
use crate::input::{Reader, Role, quote};

/// The name under which a GeoJSON feature's own id is a column.
pub(in crate::input) const FEATURE_ID: &str = "(feature id)";
const SECONDS_IN_1970: std::ops::Range<f64> = 0.0..31_536_000.0;

impl Plan {
    pub(super) fn warnings(&self, header: &Header, options: &Reader) -> Vec<String> {
        let mut warnings = Vec::new();
        let id = self.column(Role::Id).filter(|_| options.named(Role::Id).is_none());
        if id.is_some_and(|id| header.names[id].only_ends_in_id())
            && header.names.iter().any(|it| it.written == FEATURE_ID)
        {
            warnings.push(format!(
                "took the id from {}, though the features have ids of their own; for those give `id` {FEATURE_ID:?}",
                quote(self.label(Role::Id))
            ));
        }
        let is_guessed = self.times.unit.is_none()
            && self.times.pattern.is_none()
            && self.column(Role::Date).is_none();
        let first = self
            .column(Role::Time)
            .filter(|_| is_guessed)
            .and_then(|time| header.values(time).next());
        if let Some(first) =
            first.filter(|it| it.parse().is_ok_and(|seconds| SECONDS_IN_1970.contains(&seconds)))
        {
            warnings.push(format!(
                "times such as {first} land in 1970; if they are dates give `time_format` (%Y%j is a year and its day), and otherwise `time_unit`"
            ));
        }
        warnings
    }

    /// The id's column, unless the user, the format or its name vouches for it.
    pub(super) fn doubtful_id(&self, header: &Header, options: &Reader) -> Option<usize> {
        self.column(Role::Id).filter(|&id| {
            options.named(Role::Id).is_none()
                && header.defined(Role::Id) != Some(id)
                && !header.names[id].is_surely_id()
        })
    }

    /// Another column of ids that repeats, where the one taken does not.
    pub(super) fn other_id(&self, header: &Header, options: &Reader) -> Option<String> {
        let repeats = |column: usize| {
            header.values(column).collect::<HashSet<_>>().len() < header.values(column).count()
        };
        let id = self.doubtful_id(header, options)?;
        let others = (0..header.names.len())
            .filter_map(|column| Some((header.names[column].rank(Role::Id)?, column)));
        let other = others.filter(|&(_, column)| repeats(column)).min();
        other.filter(|_| !repeats(id)).map(|(_, column)| header.label(column))
    }
}
