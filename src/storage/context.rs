//! A handle's memory budget, temporary files and cancellation.

use std::path::PathBuf;
use std::sync::Arc;

use super::backend::Backend;
use super::counter::{Counter, ReaderCounter};
use super::{Monitor, Stage};
use crate::system::Process;
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct ExecutionContext {
    backend: Arc<dyn Backend>,
    folder: Option<PathBuf>,
    pub(super) bytes: usize,
    pub(super) counter: Arc<Counter>,
    reader_counter: Option<Arc<ReaderCounter>>,
    pub(super) process: Process,
    pub(super) monitor: Monitor,
}

impl ExecutionContext {
    pub(super) fn new(
        backend: Arc<dyn Backend>,
        folder: Option<PathBuf>,
        bytes: usize,
        counter: Arc<Counter>,
    ) -> Self {
        Self {
            backend,
            folder,
            bytes,
            counter,
            reader_counter: None,
            process: Process::current(),
            monitor: Monitor::new(),
        }
    }

    pub(super) fn monitored(&self, monitor: &Monitor) -> Self {
        Self { monitor: monitor.clone(), ..self.clone() }
    }

    pub(super) fn counted_in(&self, counter: Arc<ReaderCounter>) -> Self {
        Self { reader_counter: Some(counter), ..self.clone() }
    }

    /// Counts bytes that went to or from a temporary file.
    pub(super) fn count_spilled(&self, bytes: usize) {
        self.counter.spilled_bytes.add(bytes as u64);
        if let Some(reader) = &self.reader_counter {
            reader.spilled_bytes.add(bytes as u64);
        }
    }

    /// How many values of `T` make one working buffer, which is 32 MiB outside tests.
    pub fn capacity<T>(&self) -> usize {
        (self.bytes / size_of::<T>()).max(2)
    }

    /// An empty file without a name.
    pub fn temporary_file(&self) -> Result<Box<dyn Backend>> {
        let file = self.backend.clone().temporary(self.folder.as_deref());
        file.map_err(Error::io("create a temporary file"))
    }

    /// Fails if the work has been cancelled, or if the handle is a parent process's.
    #[inline]
    pub fn check_cancelled(&self) -> Result<()> {
        self.process.ensure_current()?;
        if self.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Tells the monitor how much of a stage is done.
    pub fn announce(&self, stage: Stage, share: Option<f64>) {
        let share = share.map(|share| share.clamp(0.0, 1.0));
        self.monitor.update(|status| (status.stage, status.share) = (stage, share));
    }

    pub fn announce_reports(&self, reports: u64) {
        self.monitor.update(|status| status.reports = reports);
    }

    #[cfg(test)]
    pub(super) fn of_bytes(bytes: usize) -> Self {
        Self::new(Arc::new(super::backend::MemoryBackend::default()), None, bytes, Arc::default())
    }
}
