//! What a reader hands on.

use super::Layout;
use super::table::Decoded;
use crate::Report;

/// A run of reports from one table.
#[derive(Debug)]
pub struct Batch<'a> {
    pub(super) name: &'a str,
    pub(super) layout: &'a Layout,
    pub(super) decoded: &'a Decoded,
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
