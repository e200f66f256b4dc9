//! Follows an input: one thread reads its lines, and this one commits them as time passes.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use super::Feed;
use super::event::Event;
use crate::input::{HeldBatch, Summary};
use crate::question::{Row, filter};
use crate::wording::{Limit, counted};
use crate::{Error, Result, Settings};

/// The reader waits once it is this many batches ahead, and a commit falls due once its reports take so many bytes.
const BATCHES_AHEAD: usize = 64;
const COMMIT_BYTES: usize = 8 << 20;
/// How often the request to stop is looked at, and how long lines that have come are then still taken.
const POLL: Duration = Duration::from_millis(50);
const GRACE_PERIOD: Duration = Duration::from_millis(500);
/// After each commit. It is enough, since a writer that waits tries the lock each millisecond.
const PAUSE_FOR_OTHER_WRITERS: Duration = Duration::from_millis(3);
/// So many bad lines are named at once, and then one a second.
const MAX_WARNING_BURST: f64 = 10.0;

/// What a front end should pass on.
#[derive(Debug)]
pub enum News<'a> {
    /// How the input is read.
    Layout(&'a Summary),
    /// The events of a commit, and the settings that say how to print their times.
    Events(&'a Settings, &'a [Row<'a>]),
    /// Something that a user should hear of.
    Note(String),
    /// Something that may be wrong.
    Warning(String),
}

type Tell<'a> = &'a mut dyn FnMut(News<'_>) -> Result<()>;

/// Commits the reports of `input` every so often, until it ends or `stop` is set. Returns an account.
pub fn follow(
    feed: &mut Feed,
    name: String,
    input: File,
    every: Duration,
    stop: &AtomicBool,
    tell: Tell<'_>,
) -> Result<String> {
    let reader = feed.watch.loader.live_reader(&feed.index.snapshot()?.catalogue()?);
    let batches = read_in_background(name, move |name, send| {
        reader.read_file(name, &input, |batch| send(HeldBatch::new(batch))).map(drop)
    })?;
    let mut follower = Follower {
        feed,
        tell,
        stop,
        waiting: Vec::new(),
        told: Summary::default(),
        skipped_earlier: 0,
        skipped: 0,
        warnings_allowed: MAX_WARNING_BURST,
        warnings_as_of: Instant::now(),
        events: 0,
    };
    let mut due = Instant::now();
    let mut ending = None;
    while ending.is_none() {
        ending = follower.gather(&batches, due)?;
        due = Instant::now() + every;
        if ending.is_some() {
            // Old reports go at the end, whether or not that is due.
            follower.feed.pruned = i64::MIN;
        }
        follower.commit()?;
        std::thread::sleep(PAUSE_FOR_OTHER_WRITERS);
    }
    ending.transpose()?;
    Ok(follower.account())
}

/// Runs `read` on a thread of its own. What it sends ends with an error unless the input has ended.
fn read_in_background<T: Send + 'static>(
    name: String,
    read: impl FnOnce(&str, &dyn Fn(T) -> Result<()>) -> Result<()> + Send + 'static,
) -> Result<Receiver<Result<T>>> {
    let (sender, receiver) = sync_channel(BATCHES_AHEAD);
    // It is not waited for, since nothing can end its wait for a line.
    let reading = std::thread::Builder::new().spawn(move || {
        let send = |batch| sender.send(Ok(batch)).map_err(|_| Error::Cancelled);
        let error = match catch_unwind(AssertUnwindSafe(|| read(&name, &send))) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => error,
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let why = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                let message = format!("kinedex has a bug, and panicked while reading: {why}");
                Error::input(&name, None, message)
            }
        };
        // This fails only if the feed has ended already.
        let _ = sender.send(Err(error));
    });
    reading.map(|_| receiver).map_err(Error::io("start a thread"))
}

struct Follower<'a, 't> {
    feed: &'a mut Feed,
    tell: Tell<'t>,
    stop: &'a AtomicBool,
    waiting: Vec<HeldBatch>,
    /// What has been told of the present table.
    told: Summary,
    /// The lines without a report in earlier tables, and in the present one.
    skipped_earlier: u64,
    skipped: u64,
    /// How many more bad lines may be named. It grows by one a second.
    warnings_allowed: f64,
    warnings_as_of: Instant,
    events: u64,
}

impl Follower<'_, '_> {
    /// Takes batches until a commit is `due` and has reports. It gives `Some` if the feed is to end after
    /// that commit, with the reader's error if it had one.
    fn gather(
        &mut self,
        batches: &Receiver<Result<HeldBatch>>,
        due: Instant,
    ) -> Result<Option<Result<()>>> {
        let mut bytes = 0;
        let mut stopped = None;
        loop {
            if self.stop.load(Relaxed)
                && stopped.get_or_insert_with(Instant::now).elapsed() > GRACE_PERIOD
            {
                return Ok(Some(Ok(())));
            }
            let may_commit = bytes > 0 && stopped.is_none();
            let wait = if may_commit {
                due.saturating_duration_since(Instant::now()).min(POLL)
            } else {
                POLL
            };
            match batches.recv_timeout(wait) {
                Ok(Ok(batch)) => bytes += self.take(batch)?,
                Ok(Err(error)) => return Ok(Some(Err(error))),
                Err(RecvTimeoutError::Timeout) if may_commit && Instant::now() >= due => {
                    return Ok(None);
                }
                Err(RecvTimeoutError::Timeout) if stopped.is_none() => {}
                Err(_) => return Ok(Some(Ok(()))),
            }
            if bytes >= COMMIT_BYTES {
                return Ok(stopped.map(|_| Ok(())));
            }
        }
    }

    /// Tells what is new in `batch`, and keeps it for the next commit. Returns the bytes of its reports.
    fn take(&mut self, batch: HeldBatch) -> Result<usize> {
        let summary = &batch.summary;
        let is_first = batch.summary.name != self.told.name;
        if is_first {
            self.skipped_earlier += self.skipped;
            (self.tell)(News::Layout(summary))?;
        } else {
            for warning in summary.warnings.iter().skip(self.told.warnings.len()) {
                (self.tell)(News::Warning(format!("{}: {warning}", summary.name)))?;
            }
        }
        self.told.clone_from(summary);
        self.skipped = batch.skipped;
        let now = Instant::now();
        let earned = (now - self.warnings_as_of).as_secs_f64();
        self.warnings_allowed = (self.warnings_allowed + earned).min(MAX_WARNING_BURST);
        self.warnings_as_of = now;
        for (line, fault) in batch.faults().iter().take(self.warnings_allowed as usize) {
            self.warnings_allowed -= 1.0;
            (self.tell)(News::Warning(format!(
                "{}, line {line}: passed over: {fault}",
                summary.name
            )))?;
        }
        let bytes = if batch.batch().reports().len() > 0 { batch.bytes() } else { 0 };
        if is_first || bytes > 0 {
            self.waiting.push(batch);
        }
        Ok(bytes)
    }

    fn commit(&mut self) -> Result<()> {
        let is_first = self.feed.stored == 0;
        let events = loop {
            let was_stopped = self.stop.load(Relaxed);
            match self.feed.store_batches(&self.waiting) {
                Err(busy @ Error::Busy(_)) if !was_stopped => {
                    (self.tell)(News::Warning(format!("{busy}; waiting on")))?
                }
                outcome => break outcome?,
            }
        };
        // Until it has reports, a new index takes nothing from a table's first batch.
        self.waiting.retain(|it| self.feed.stored == 0 && it.batch().reports().len() == 0);
        self.events += events.len() as u64;
        let rows: Vec<_> = events.iter().map(Event::row).collect();
        (self.tell)(News::Events(&self.feed.settings, &rows))?;
        if is_first && self.feed.stored > 0 { self.advise() } else { Ok(()) }
    }

    /// Tells of settings that will not do what they seem to.
    fn advise(&mut self) -> Result<()> {
        let watch = &self.feed.watch;
        let Settings { max_gap, horizon, .. } = self.feed.settings;
        if let Err(Error::Invalid(why)) = filter::apply(&watch.filter, self.feed.index.snapshot()?)
        {
            (self.tell)(News::Warning(why))?;
        }
        let is_short = watch
            .separation()
            .zip(horizon)
            .is_some_and(|(it, horizon)| horizon.as_micros() < it.ahead as u128);
        let notes = [
            (is_short, format!("objects are predicted for only {}, which is less than `ahead`; give `horizon`", Limit(horizon))),
            (watch.region.is_some() && max_gap.is_none(), "without `max_gap`, an object that falls silent never leaves its zone".to_owned()),
            (watch.retain.is_some() && horizon.is_none(), "without `horizon`, `retain` keeps every object's last report".to_owned()),
            (watch.cleans, "on a feed, `clean` drops jumps and reports at 0,0, but keeps the max gap and the horizon that the index has".to_owned()),
        ];
        notes
            .into_iter()
            .filter(|(holds, _)| *holds)
            .try_for_each(|(_, note)| (self.tell)(News::Note(note)))
    }

    fn account(&self) -> String {
        let stored = counted(self.feed.stored, "report");
        let events = counted(self.events, "event");
        let dropped =
            Some(self.feed.dropped).filter(|&it| it > 0).map(|it| format!(", dropped {it}"));
        format!(
            "stored {stored}, skipped {}{}; {events}",
            self.skipped_earlier + self.skipped,
            dropped.unwrap_or_default()
        )
    }
}

impl Feed {
    fn store_batches(&mut self, batches: &[HeldBatch]) -> Result<Vec<Event>> {
        let mut load = self.watch.loader.begin(&self.index)?;
        batches.iter().try_for_each(|held| load.adopt(&held.batch()))?;
        self.store(load, batches.iter().flat_map(|held| held.batch().reports()))
    }
}

/// Commits the reports of one table, and tells of their events.
#[cfg(feature = "unstable-arrow")]
pub fn commit_table(
    feed: &mut Feed,
    table: &mut dyn arrow_array::RecordBatchReader,
    monitor: &crate::Monitor,
    tell: Tell<'_>,
) -> Result<()> {
    feed.index = feed.index.monitored(monitor);
    let reader = feed.watch.loader.live_reader(&feed.index.snapshot()?.catalogue()?);
    let mut batches = Vec::new();
    let summary = crate::input::arrow::read(&reader, "the batch", table, &mut |batch| {
        batches.push(HeldBatch::new(batch));
        Ok(())
    })?;
    let events = feed.store_batches(&batches)?;
    let rows: Vec<_> = events.iter().map(Event::row).collect();
    tell(News::Layout(&summary))?;
    tell(News::Events(&feed.settings, &rows))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_of_the_reader_is_an_error_and_not_the_end_of_the_input() {
        let batches = super::read_in_background("port".to_owned(), |_, send| {
            send(1)?;
            panic!("out of bounds")
        });
        let got = batches.unwrap().into_iter().map(|it| it.map_err(|error| error.to_string()));
        let complaint = "port: kinedex has a bug, and panicked while reading: out of bounds";
        assert_eq!(Vec::from_iter(got), [Ok(1), Err(complaint.to_owned())]);
    }
}
