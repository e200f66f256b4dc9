//! A running feed: it stores reports, removes old ones, and then tells of the events.

use std::borrow::Borrow;
use std::fmt;

use super::Watch;
use super::event::{Event, FIELDS};
use super::fleet::{Fleet, Judge};
use crate::index::Chosen;
use crate::input::Load;
use crate::question::{Column, Row};
use crate::{Index, Report, Result, Settings, Time, Transaction};

/// Old reports are removed whenever this share of the retention has passed.
const PRUNINGS: i64 = 16;

/// Takes reports into an index, a commit at a time, and finds the events of its [`Watch`].
///
/// It holds each object's newest report in memory. Other writers may commit in between, after which it
/// reads those again.
pub struct Feed {
    pub(super) watch: Watch,
    pub(super) index: Index,
    pub(super) settings: Settings,
    fleet: Option<Fleet>,
    /// The commit that the fleet is up to date with.
    seen: Option<u64>,
    /// The time that the last removal kept the reports from.
    pub(super) pruned: i64,
    /// How many reports it has stored, and how many it has dropped as jumps or strays.
    pub(super) stored: u64,
    pub(super) dropped: u64,
}

impl Watch {
    /// Starts a feed on `index`. It goes on from where any earlier one stopped.
    pub fn begin(&self, index: &Index) -> Result<Feed> {
        let snapshot = index.snapshot()?;
        if self.filter.is_covered_by(&snapshot.catalogue()?) {
            snapshot.clone().filtered(&self.filter)?;
        }
        Ok(Feed {
            watch: self.clone(),
            index: index.clone(),
            settings: snapshot.settings(),
            fleet: None,
            seen: None,
            pruned: i64::MIN,
            stored: 0,
            dropped: 0,
        })
    }
}

impl Feed {
    /// The columns of its events: `event`, `time`, `id`, `zone`, `other` and `distance`.
    pub fn columns(&self) -> Vec<Column> {
        FIELDS.map(|field| Column::new(field, &self.settings)).into()
    }

    /// Makes `reports` durable, and then shows `visit` their events in order.
    ///
    /// It waits and fails as [`Index::begin`] and [`Transaction::insert`] do, and then stores none of them.
    /// A new index takes lon/lat, so configure it first for planar reports.
    pub fn commit(
        &mut self,
        reports: &[Report<'_>],
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let events = self.store(self.watch.loader.begin(&self.index)?, reports.iter())?;
        events.iter().try_for_each(|event| visit(&event.row(self.watch.zones.as_ref())))
    }

    pub(super) fn store<'r>(
        &mut self,
        load: Load,
        reports: impl Iterator<Item = impl Borrow<Report<'r>>>,
    ) -> Result<Vec<Event>> {
        let mut transaction = load.into_transaction()?;
        let (settings, stored_limit) = (transaction.settings(), transaction.chosen().max_speed);
        let max_speed = self.watch.max_speed.or(stored_limit.filter(|_| self.watch.cleans));
        transaction.choose(Chosen { max_gap: false, horizon: false, max_speed });
        let judge =
            Judge::new(&self.watch, transaction.catalogue().clone(), settings.rules(), max_speed)?;
        let snapshot =
            self.index.snapshot()?.with_max_gap(settings.max_gap).with_horizon(settings.horizon);
        let before = snapshot.commit();
        // If anything fails from here on, the fleet is ahead of the index, and is read again.
        let mut fleet = match self.fleet.take() {
            Some(fleet) if self.seen == Some(before) => fleet,
            earlier => Fleet::restore(&snapshot, &judge, earlier)?,
        };
        drop(snapshot);
        let (mut events, mut stored, mut dropped) = (Vec::new(), 0, 0);
        for report in reports {
            if fleet.observe(report.borrow(), &judge, &mut events)? {
                transaction.insert(report.borrow())?;
                stored += 1;
            } else {
                dropped += 1;
            }
        }
        if stored == 0 && transaction.is_new() {
            self.dropped += dropped;
            return Ok(events);
        }
        transaction.set_feed_clock(fleet.clock);
        let pruned = self.prune(&mut transaction, &mut fleet)?;
        transaction.commit()?;
        (self.settings, self.fleet, self.pruned) = (settings, Some(fleet), pruned);
        (self.stored, self.dropped) = (self.stored + stored, self.dropped + dropped);
        self.seen = self.index.snapshot().ok().map(|it| it.commit().min(before + 1));
        Ok(events)
    }

    /// Removes what is too old, if that is due. Returns the time that reports are now kept from.
    fn prune(&self, transaction: &mut Transaction, fleet: &mut Fleet) -> Result<i64> {
        let (Some(retain), settings) = (self.watch.retain, transaction.settings()) else {
            return Ok(self.pruned);
        };
        // A device with a wrong date must not wipe the index.
        let machine =
            if settings.plain_times { i64::MAX } else { jiff::Timestamp::now().as_microsecond() };
        let kept = fleet.clock.now().min(machine).saturating_sub(retain);
        if kept <= self.pruned.saturating_add(retain / PRUNINGS).max(Time::MIN.micros()) {
            return Ok(self.pruned);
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
