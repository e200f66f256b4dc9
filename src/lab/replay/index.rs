//! The main index, planar and latest-only, behind a trace.

use crate::{
    Coordinates, Error, Index, Point, Rect, Report, Result, Settings, Snapshot, Time, Transaction,
    Velocity,
};

use super::structure::{Setup, Structure};
use crate::arguments::notation;

struct MainIndex {
    index: Index,
    settings: Settings,
    now: Time,
    transaction: Option<Transaction>,
}

pub fn open(setup: &mut Setup<'_>) -> Result<Box<dyn Structure>> {
    let mut settings = Settings::new(Coordinates::Planar);
    settings.latest_only = true;
    settings.plain_times = true;
    let lookahead = setup.take::<String>("lookahead")?.map(|text| notation::duration(&text));
    settings.lookahead =
        lookahead.transpose().map_err(|why| Error::invalid(format!("`set` lookahead: {why}")))?;
    let index = Index::new(setup.store()?);
    Ok(Box::new(MainIndex { index, settings, now: Time::from_micros(0)?, transaction: None }))
}

impl MainIndex {
    fn transaction(&mut self) -> Result<&mut Transaction> {
        match &mut self.transaction {
            Some(transaction) => Ok(transaction),
            none => {
                let transaction = none.insert(self.index.begin()?);
                if transaction.is_new() {
                    transaction.configure(self.settings)?;
                }
                Ok(transaction)
            }
        }
    }

    /// A view for a question about `seconds` or later.
    fn view(&mut self, seconds: f64) -> Result<(Snapshot, Time)> {
        let time = Time::from_seconds(seconds)?;
        if time < self.now {
            return Err(Error::Unsupported(format!(
                "a latest-only index answers for now ({:#}) or later, not for the past ({time:#})",
                self.now
            )));
        }
        Ok((self.index.snapshot()?, time))
    }
}

fn numbers<'a>(ids: impl Iterator<Item = &'a String>) -> Result<Vec<u64>> {
    ids.map(|id| id.parse().map_err(|_| Error::UnknownId(id.clone()))).collect()
}

impl Structure for MainIndex {
    fn advance(&mut self, now: f64) -> Result<u64> {
        self.now = Time::from_seconds(now)?;
        Ok(0)
    }

    fn put(&mut self, id: u64, place: Point, velocity: Velocity) -> Result<()> {
        let mut digits = itoa::Buffer::new();
        let report = Report::new(digits.format(id), self.now, place).with_velocity(velocity);
        self.transaction()?.insert(&report)
    }

    fn delete(&mut self, id: u64) -> Result<()> {
        self.transaction()?.remove(itoa::Buffer::new().format(id))
    }

    fn commit(&mut self) -> Result<()> {
        self.transaction.take().map_or(Ok(()), |transaction| transaction.commit().map(drop))
    }

    fn within(&mut self, rect: Rect, from: f64, to: f64) -> Result<Vec<u64>> {
        let (snapshot, start) = self.view(from)?;
        if from == to {
            return numbers(snapshot.within(rect, start)?.iter().map(|position| &position.id));
        }
        numbers(snapshot.stays(rect, start, Time::from_seconds(to)?)?.iter().map(|stay| &stay.id))
    }

    fn nearest(&mut self, point: Point, time: f64, count: usize) -> Result<Vec<u64>> {
        let (snapshot, time) = self.view(time)?;
        numbers(snapshot.nearest(point, time, count)?.iter().map(|it| &it.position.id))
    }
}
