//! What a reader hands on.

use super::table::Decoded;
use super::{Layout, Summary};
use crate::Report;

/// A run of reports from one table.
#[derive(Debug)]
pub struct Batch<'a> {
    pub(super) name: &'a str,
    pub(super) layout: &'a Layout,
    pub(super) decoded: &'a Decoded,
    /// The table's account so far, and how many of its rows have given no report.
    pub(super) account: (&'a Summary, u64),
}

impl<'a> Batch<'a> {
    /// The input's name, followed by the file's name if the input is an archive.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// How the table is read.
    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// The reports, in the order of the input. An index with the same coordinates takes them all.
    pub fn reports(&self) -> impl ExactSizeIterator<Item = Report<'a>> + Send + Sync + use<'a> {
        self.decoded.reports(&self.layout.kept)
    }
}

/// A batch that outlives its reader's next step.
#[cfg(feature = "cli")]
pub(crate) struct HeldBatch {
    layout: Layout,
    decoded: Decoded,
    pub summary: Summary,
    pub skipped: u64,
}

#[cfg(feature = "cli")]
impl HeldBatch {
    pub fn new(batch: &Batch<'_>) -> Self {
        let &Batch { layout, decoded, account: (summary, skipped), .. } = batch;
        Self { layout: layout.clone(), decoded: decoded.clone(), summary: summary.clone(), skipped }
    }

    pub fn batch(&self) -> Batch<'_> {
        let Self { layout, decoded, summary, skipped } = self;
        Batch { name: &summary.name, layout, decoded, account: (summary, *skipped) }
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.decoded.bytes() + 1024
    }

    /// The first few bad lines, each with what is wrong.
    pub fn faults(&self) -> &[(u64, String)] {
        &self.decoded.faults
    }
}
