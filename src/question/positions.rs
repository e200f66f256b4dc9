//! Where the objects of a table are at its times, row for row.

use arrow_array::RecordBatchReader;

use super::{Column, Question, Request, Row, groups};
use crate::arguments::{Argument, Arguments, limits};
use crate::input::arrow::Moments;
use crate::input::{Loader, Reader};
use crate::{Result, Snapshot};

/// Settings that say how to read the table. All others are those of a position.
const READING: [&str; 7] =
    ["id", "time", "date", "time_zone", "time_unit", "time_format", "date_order"];

/// The question that each row of the table asks.
#[derive(Debug)]
pub struct Positions {
    question: Question,
    reader: Reader,
}

impl Positions {
    /// Checks `settings`.
    pub fn new<'a>(settings: impl IntoIterator<Item = (&'a str, Argument<'a>)>) -> Result<Self> {
        let (reading, own): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(|(name, _)| READING.contains(name));
        let known = groups::FILTER
            .iter()
            .chain(groups::SPEED)
            .chain(groups::SHOW)
            .chain(limits::PARAMETERS);
        let given = Arguments::new("positions", known, own)?;
        // Each row of the table has an id and a time of its own.
        let request = Request::Position { id: String::new() };
        Ok(Self {
            question: Question::among(request, &given)?,
            reader: Loader::parse(reading)?.reader().clone(),
        })
    }

    /// The columns of its rows.
    pub fn columns(&self, snapshot: &Snapshot) -> Result<Vec<Column>> {
        self.question.columns(snapshot)
    }

    /// Shows `visit` a row for each of `table`'s. That of an absent object has only its id and time.
    pub fn answer(
        &self,
        snapshot: &Snapshot,
        table: &mut dyn RecordBatchReader,
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let snapshot = self.question.narrow(snapshot)?;
        let mut shown = self.question.shown(&snapshot)?;
        Moments::read(&self.reader, table, snapshot.settings().coordinates, |moments| {
            let found = snapshot.positions(moments.iter().map(|(id, time)| id.zip(time)))?;
            moments.iter().zip(found).try_for_each(|((id, time), place)| {
                let (point, basis) = place.unzip();
                let row = Row { id, time, point, basis, ..Row::default() };
                match shown.as_mut().filter(|_| place.is_some()) {
                    Some(shown) => visit(&shown.add_to(&row, false)?),
                    None => visit(&row),
                }
            })
        })
    }
}
