//! One argument type for both ways of reading a store.

use std::fmt;

use super::{Pages, StoreReader, StoreWriter};

/// What a query reads: a `&StoreReader` for its commit, or a `&StoreWriter` with its own changes.
#[derive(Clone, Copy)]
pub struct StoreView<'a>(&'a dyn Pages);

impl<'a> StoreView<'a> {
    pub(crate) fn pages(self) -> &'a dyn Pages {
        self.0
    }
}

impl<'a> From<&'a StoreReader> for StoreView<'a> {
    fn from(reader: &'a StoreReader) -> Self {
        Self(reader)
    }
}

impl<'a> From<&'a StoreWriter> for StoreView<'a> {
    fn from(writer: &'a StoreWriter) -> Self {
        Self(writer)
    }
}

impl fmt::Debug for StoreView<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StoreView").finish_non_exhaustive()
    }
}
