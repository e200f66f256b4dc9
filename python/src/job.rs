//! All long work runs on a thread of its own. Python waits for it in short steps without the GIL, and so
//! hears Ctrl-C, and can show progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use arrow_array::RecordBatch;
use kinedex::binding::Batches;
use kinedex::question::{Column, Row};
use kinedex::storage::Stage;
use kinedex::{Error, Monitor, Result, Settings};
use parking_lot::Mutex;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::capsules::Batch;
use crate::{error, exit};

/// Work that gives rows waits once it is so many batches ahead.
const BATCHES_AHEAD: usize = 2;
const STACK_BYTES: usize = 8 << 20;

type Outcome = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

enum Message {
    Rows(RecordBatch),
    Done(Outcome),
}

/// The work's end of a job.
pub struct Worker {
    pub monitor: Monitor,
    sender: SyncSender<Message>,
}

impl Worker {
    /// Sends the rows that `answer` gives, in at least one batch.
    pub fn send_rows<T>(
        &self,
        columns: Vec<Column>,
        settings: &Settings,
        answer: impl FnOnce(&mut dyn FnMut(&Row<'_>) -> Result<()>) -> Result<T>,
    ) -> Result<T> {
        let send = |batch| self.sender.send(Message::Rows(batch)).map_err(|_| Error::Cancelled);
        let mut batches = Batches::new(columns, settings);
        send(batches.take())?;
        let outcome = answer(&mut |row| batches.push(row).map_or(Ok(()), send))?;
        send(batches.take()).map(|()| outcome)
    }
}

/// Work under way. It is cancelled when it is dropped.
#[pyclass(frozen, module = "kinedex._native")]
pub struct Job {
    monitor: Monitor,
    messages: Mutex<Receiver<Message>>,
    process: u32,
}

impl Job {
    pub fn start<T>(work: impl FnOnce(&Worker) -> Result<T> + Send + 'static) -> PyResult<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let (sender, messages) = sync_channel(BATCHES_AHEAD);
        let monitor = Monitor::new();
        let worker = Worker { monitor: monitor.clone(), sender };
        let run = move || {
            let outcome: Outcome = match catch_unwind(AssertUnwindSafe(|| work(&worker))) {
                Ok(outcome) => Box::new(|py| outcome.map_err(error::convert)?.into_py_any(py)),
                Err(_) => Box::new(|_| {
                    Err(error::other(
                        "kinedex has a bug, and panicked; the last commit is intact".into(),
                    ))
                }),
            };
            drop(worker.sender.send(Message::Done(outcome)));
        };
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(|| exit::sleeping_through_shutdown(run));
        thread.map_err(|why| error::other(format!("cannot start a thread: {why}")))?;
        Ok(Self { monitor, messages: Mutex::new(messages), process: std::process::id() })
    }
}

#[pymethods]
impl Job {
    /// Waits up to `seconds`. It gives `None`, or whether the work is done with its outcome or some rows.
    fn wait(&self, py: Python<'_>, seconds: f64) -> PyResult<Option<(bool, Py<PyAny>)>> {
        if self.process != std::process::id() {
            return Err(error::convert(Error::Forked));
        }
        match py.detach(|| self.messages.lock().recv_timeout(Duration::from_secs_f64(seconds))) {
            Ok(Message::Rows(batch)) => Ok(Some((false, Batch(batch).into_py_any(py)?))),
            Ok(Message::Done(outcome)) => Ok(Some((true, outcome(py)?))),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Ok(Some((true, py.None()))),
        }
    }

    fn cancel(&self) {
        self.monitor.cancel();
    }

    /// What it is doing, how much of that is done if that is known, and how many reports it has read.
    fn status(&self) -> (&'static str, Option<f64>, u64) {
        let status = self.monitor.status();
        let stage = match status.stage {
            Stage::Reading => "reading",
            Stage::Indexing => "indexing",
            Stage::Searching => "searching",
            _ => "working",
        };
        (stage, status.share, status.reports)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}
