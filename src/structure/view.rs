//! One argument type for both ways of reading a store.

use std::fmt;

use crate::Result;
use crate::storage::{Kind, Page, PageId, Pages, Store, StoreReader, StoreWriter};

/// What a query reads: a `&StoreReader` for its commit, or a `&StoreWriter` with its own changes.
#[derive(Clone, Copy)]
pub struct StoreView<'a>(&'a dyn Pages);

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

impl Pages for StoreView<'_> {
    fn read(&self, id: PageId) -> Result<Page> {
        self.0.read(id)
    }

    fn root(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>> {
        self.0.root(name, kind)
    }

    fn page_count(&self) -> u64 {
        self.0.page_count()
    }

    fn store(&self) -> &Store {
        self.0.store()
    }
}
