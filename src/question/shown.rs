//! The columns that `show` adds to each row.

use super::{Column, Field, Kind, Request, Row, filter};
use crate::index::query::Attributes;
use crate::index::{Attribute, is_same_name};
use crate::{Basis, Result, Snapshot, Time};

/// The columns `names` that a user asked to see, each once. `all` stands for the altitude and every kept column.
pub(crate) fn attributes<'a>(snapshot: &'a Snapshot, names: &[String]) -> Result<Attributes<'a>> {
    let mut wanted: Vec<String> = Vec::new();
    for name in names {
        let meant =
            if is_same_name(name, "all") { snapshot.column_names()? } else { vec![name.clone()] };
        for name in meant {
            if !wanted.iter().any(|other| is_same_name(other, &name)) {
                wanted.push(name);
            }
        }
    }
    snapshot.attributes_or(wanted, |mismatch| filter::explain("show", mismatch))
}

pub(super) struct Shown<'a> {
    projection: Attributes<'a>,
    pub columns: Vec<Column>,
    values: Vec<Attribute>,
}

impl<'a> Shown<'a> {
    pub fn new(snapshot: &'a Snapshot, names: &[String], request: &Request) -> Result<Self> {
        let projection = attributes(snapshot, names)?;
        let settings = snapshot.settings();
        let mut columns = Vec::new();
        let own = request
            .fields()
            .chain([Field::Line])
            .map(|field| Column::new(field, &settings).name().to_owned());
        let mut taken: Vec<_> = own.chain(["geometry".to_owned()]).collect();
        for prefix in if request.pairs().is_some() { &["a_", "b_"][..] } else { &[""] } {
            for (name, is_text) in &projection.columns {
                let mut name = format!("{prefix}{name}");
                // Most formats cannot have two columns of one name.
                while taken.iter().any(|other| is_same_name(other, &name)) {
                    name.push('_');
                }
                taken.push(name.clone());
                columns.push(Column::shown(
                    name,
                    if *is_text { Kind::Text } else { Kind::Number },
                    columns.len(),
                ));
            }
        }
        Ok(Self { projection, columns, values: Vec::new() })
    }

    /// `row` with the values at its time, or else at its start. `is_report` says that it is known to be of a report.
    pub fn add_to<'r>(&'r mut self, row: &Row<'r>, is_report: bool) -> Result<Row<'r>> {
        let start =
            row.stay.or(row.interval).map(|it| it.start).or(row.path.first().map(|it| it.time));
        self.values.clear();
        match (row.time.or(start), row.id, row.pair) {
            (Some(time), Some(id), _) => {
                let is_report = is_report || row.basis == Some(Basis::Reported);
                self.projection.add_values(id, [time; 2], is_report, &mut self.values)?;
            }
            (Some(time), _, Some((a, b))) => {
                // They may be closest just as a report that fails ends their meeting.
                let has_ended =
                    !(self.projection.passes(a, time)? && self.projection.passes(b, time)?);
                let as_of = Time::clamped(time.micros() - i64::from(has_ended));
                [a, b].iter().try_for_each(|id| {
                    self.projection.add_values(id, [as_of, time], false, &mut self.values)
                })?;
            }
            _ => {}
        }
        for (value, column) in self.values.iter_mut().zip(&self.columns) {
            if column.kind() == Kind::Text && matches!(value, Attribute::Decimal { .. }) {
                *value = Attribute::Text(value.text().into());
            }
        }
        Ok(Row { shown_columns: &self.columns, shown_values: &self.values, ..*row })
    }
}
