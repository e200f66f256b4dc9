//! A running feed: it stores reports, removes old ones, and then tells of the events.

use std::borrow::Borrow;
use std::fmt;

use super::Watch;
use super::detector::EventDetector;
use super::event::{Event, FIELDS};
use super::fleet::{Fleet, Verdict};
use crate::index::{Criterion, Norms, Origins};
use crate::input::Load;
use crate::question::{Column, Row};
use crate::{Coordinates, Error, Index, Report, Result, Settings, Time, Transaction};

/// Old reports are removed so many times in the length of the retention.
const PRUNINGS_PER_RETENTION: i64 = 16;
/// The usual speed of lon/lat objects until the index has learnt one: that of a fast car.
const FIRST_NORMS: Norms = Norms { speed: 50.0, step: 0.0 };

/// Takes reports into an index, a commit at a time, and finds the events of its [`Watch`].
///
/// It holds each object's newest report in memory. Other writers may commit in between, after which it
/// reads those again. After another feed it reads only those that have changed.
pub struct Feed {
    pub(super) watch: Watch,
    pub(super) index: Index,
    pub(super) settings: Settings,
    pub(super) fleet: Option<Fleet>,
    /// The commit that the fleet is up to date with.
    fleet_commit: Option<u64>,
    /// The time that the last removal kept the reports from.
    pub(super) pruned: i64,
    /// How many reports it has stored, and how many it has dropped or holds back as jumps or strays.
    pub(super) stored: u64,
    pub(super) dropped: u64,
}

impl Watch {
    /// Starts a feed on `index`. It goes on from where any earlier one stopped.
    pub fn begin(&self, index: &Index) -> Result<Feed> {
        self.check()?;
        self.filter.check()?;
        if self.filter.speeds.is_some() {
            return Err(Error::invalid(
                "a feed cannot filter by speed, which only the next report shows",
            ));
        }
        let snapshot = index.snapshot()?;
        Ok(Feed {
            watch: self.clone(),
            index: index.clone(),
            settings: snapshot.settings(),
            fleet: None,
            fleet_commit: None,
            pruned: i64::MIN,
            stored: 0,
            dropped: 0,
        })
    }
}

impl Feed {
    /// Makes `reports` durable, and then returns their events in order.
    ///
    /// It waits and fails as [`Index::begin`] and [`Transaction::insert`] do, and then stores none of them.
    /// A new index takes lon/lat, so configure it first for planar reports.
    pub fn push(&mut self, reports: &[Report<'_>]) -> Result<Vec<Event>> {
        self.store(self.watch.loader.begin(&self.index)?, reports.iter())
    }

    /// The same, but it shows `visit` each event as a row of its [`columns`](Self::columns).
    pub fn commit(
        &mut self,
        reports: &[Report<'_>],
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        self.push(reports)?.iter().try_for_each(|event| visit(&event.row()))
    }

    /// The columns of its events as rows: `event`, `time`, `id`, `zone`, `other` and `distance`.
    pub fn columns(&self) -> Vec<Column> {
        FIELDS.map(|field| Column::new(field, &self.settings)).into()
    }

    pub(super) fn store<'r>(
        &mut self,
        load: Load,
        reports: impl Iterator<Item = impl Borrow<Report<'r>>>,
    ) -> Result<Vec<Event>> {
        let mut transaction = load.into_transaction()?;
        let settings = transaction.settings();
        let detector =
            EventDetector::new(&self.watch, transaction.catalogue().clone(), settings.rules())?;
        let snapshot = self.index.snapshot()?.with_settings(settings);
        let before = snapshot.commit();
        // If anything fails from here on, the fleet is ahead of the index, and is read again.
        let mut earlier = self.fleet.take();
        let is_current = match &mut earlier {
            Some(_) if self.fleet_commit == Some(before) => true,
            Some(fleet) if settings == self.settings => fleet.catch_up(&snapshot, &detector)?,
            _ => false,
        };
        let mut fleet = match earlier {
            Some(fleet) if is_current => fleet,
            earlier => Fleet::restore(&snapshot, &detector, earlier)?,
        };
        drop(snapshot);
        let first_criterion = self.criterion(&transaction);
        let mut criterion = first_criterion;
        let mut events = Vec::new();
        let mut stored = self.stored;
        let mut dropped = self.dropped;
        let mut has_lines = false;
        for report in reports {
            let report = report.borrow();
            has_lines = true;
            match fleet.observe(report, &detector, criterion.as_mut(), &mut events)? {
                Verdict::Store(borne_out) => {
                    borne_out.iter().try_for_each(|earlier| transaction.insert(earlier))?;
                    transaction.insert(report)?;
                    stored += 1 + borne_out.len() as u64;
                    dropped -= borne_out.len() as u64;
                }
                Verdict::Withhold => dropped += 1,
            }
        }
        if stored == self.stored && transaction.is_new() {
            self.dropped = dropped;
            return Ok(events);
        }
        if criterion != first_criterion || self.watch.max_speed.is_some() {
            transaction.set_origins(Origins { criterion, ..transaction.origins() });
        }
        if has_lines {
            transaction.set_feed_state(&fleet.state().encode())?;
        }
        let pruned = self.prune(&mut transaction, &mut fleet)?;
        transaction.commit()?;
        self.settings = settings;
        self.fleet = Some(fleet);
        self.pruned = pruned;
        self.stored = stored;
        self.dropped = dropped;
        // If another writer has committed since, the fleet is still as of this feed's own commit.
        self.fleet_commit = self.index.snapshot().ok().map(|it| it.commit().min(before + 1));
        Ok(events)
    }

    /// How jumps are judged, if they are.
    fn criterion(&self, transaction: &Transaction) -> Option<Criterion> {
        let is_lon_lat = transaction.settings().coordinates == Coordinates::LonLat;
        let first = is_lon_lat.then_some(Criterion::OwnTrack(FIRST_NORMS));
        let cleaning = transaction.origins().criterion.or(first).filter(|_| self.watch.cleans);
        self.watch.max_speed.map(Criterion::MaxSpeed).or(cleaning)
    }

    /// Removes what is too old, if that is due. Returns the time that reports are now kept from.
    fn prune(&self, transaction: &mut Transaction, fleet: &mut Fleet) -> Result<i64> {
        let Some(retain) = self.watch.retain else { return Ok(self.pruned) };
        let settings = transaction.settings();
        // Not even several devices with wrong dates may wipe the index.
        let machine =
            if settings.plain_times { i64::MAX } else { jiff::Timestamp::now().as_microsecond() };
        let kept = fleet.time().min(machine).saturating_sub(retain);
        if kept
            <= self.pruned.saturating_add(retain / PRUNINGS_PER_RETENTION).max(Time::MIN.micros())
        {
            // A time that has come back from far ahead must not put the next removal off until then.
            return Ok(self.pruned.min(kept.saturating_add(retain)));
        }
        transaction.remove_before(Time::clamped(kept))?;
        fleet.forget_before(kept, &settings.rules());
        Ok(kept)
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Feed").field("stored", &self.stored).finish_non_exhaustive()
    }
}
