//! A look inside: the runs that an index is made of.

use super::Snapshot;
use crate::index::run::Run;
use crate::{Result, Time};

pub(crate) struct RunInfo {
    /// "history", whose entries are pieces of track, or "motions", whose entries are objects.
    pub half: &'static str,
    pub times: Option<(Time, Time)>,
    pub entries: u64,
    pub cancelled: u64,
    pub pages: u64,
}

impl Snapshot {
    /// The runs of each half, from the oldest to the newest.
    pub(crate) fn run_infos(&self) -> Result<Vec<RunInfo>> {
        let runs = self.runs()?;
        let history = runs.history.iter().map(|run| self.run_info("history", run));
        history.chain(runs.motions.iter().map(|run| self.run_info("motions", run))).collect()
    }

    fn run_info<const D: usize, X: bytemuck::Pod>(
        &self,
        half: &'static str,
        run: &Run<D, X>,
    ) -> Result<RunInfo> {
        Ok(RunInfo {
            half,
            times: run.coverage.extent().map(|extent| (extent.from, extent.to)),
            entries: run.entries,
            cancelled: run.tombstones.count,
            pages: run.pages(&self.reader)?,
        })
    }
}
