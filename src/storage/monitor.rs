//! Following long work from another thread, and cancelling it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

/// Shows how far long work has come, and cancels it. Clones are the same monitor.
///
/// It watches all that is done through the handle that [`Index::monitored`](crate::Index::monitored)
/// or [`Store::monitored`](super::Store::monitored) returns, and nothing else.
///
/// ```
/// use kinedex::{Error, Index, Monitor, Point, Report, Store, Time};
///
/// let (index, monitor) = (Index::new(Store::options().in_memory()?), Monitor::new());
/// let mut transaction = index.monitored(&monitor).begin()?;
/// transaction.insert(&Report::new("ferry", Time::from_seconds(0.0)?, Point::new(12.6, 55.7)))?;
/// monitor.cancel();
/// assert!(matches!(transaction.commit(), Err(Error::Cancelled)));
/// assert_eq!(index.snapshot()?.info().reports, 0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    status: Mutex<Status>,
}

/// What long work was doing when it last said.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The kind of work.
    pub stage: Stage,
    /// About how much of that stage is done, from 0 to 1, if that is known.
    pub share: Option<f64>,
    /// How many reports a load has read.
    pub reports: u64,
}

/// A kind of long work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// None has begun.
    #[default]
    Idle,
    /// A load is reading one input.
    Reading,
    /// A transaction is bringing its reports into the index.
    Indexing,
    /// A query is going through the index.
    Searching,
}

impl Monitor {
    /// One that has seen no work.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the work that it watches, now and later, fail with
    /// [`Error::Cancelled`](crate::Error::Cancelled). A transaction then changes nothing, unless its
    /// commit was already writing its last pages. It is safe to call from a signal handler.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether it has been cancelled.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// How far the work has come.
    pub fn status(&self) -> Status {
        *self.0.status.lock()
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.0.status.lock());
    }
}
