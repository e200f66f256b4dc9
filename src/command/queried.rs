//! The INDEX of a query: an index, or a file of reports that is indexed on the fly.

use std::path::PathBuf;
use std::slice;

use clap::Args;

use super::context::Context;
use super::failure::Outcome;
use super::files::is_dash;
use super::load::load;
use super::loading::Loading;
use super::terminal::note;
use crate::input::Loader;
use crate::{Error, Index, Snapshot};

#[derive(Args)]
pub struct QueriedIndex {
    /// An index, or a file or folder of reports to index on the fly
    #[arg(id = "index", index = 1, value_name = "INDEX")]
    pub path: PathBuf,
    #[command(flatten)]
    pub loading: Loading,
}

impl QueriedIndex {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn loader(&self) -> Outcome<Loader> {
        self.loading.loader()
    }

    pub fn open(&self, context: &mut Context, loader: &Loader) -> Outcome<Snapshot> {
        let limits = self.loading.limits()?;
        Ok(self.index(context, loader)?.snapshot()?.with_limits(limits))
    }

    pub fn index(&self, context: &mut Context, loader: &Loader) -> Outcome<Index> {
        Ok(self.index_with_warnings(context, loader)?.0)
    }

    /// The warnings are those of its load, if it was a file of reports.
    pub fn index_with_warnings(
        &self,
        context: &mut Context,
        loader: &Loader,
    ) -> Outcome<(Index, Vec<String>)> {
        // Looking at the start of a pipe would use it up.
        let is_stream = is_dash(&self.path) || self.path.metadata().is_ok_and(|it| !it.is_file());
        let opened =
            if is_stream { Err(Error::ForeignFile) } else { context.open_to_read(&self.path) };
        match opened {
            Err(Error::ForeignFile) => {
                let index = Index::new(context.temporary(self.loading.page_size)?);
                let warnings = load(&index, slice::from_ref(&self.path), loader, None)?;
                // So that the query reads, and `--stats` counts, what it would from a stored index.
                index.store().clear_cache();
                Ok((index, warnings))
            }
            store => {
                let index = Index::new(store?);
                if self.loading.says_how_to_read() {
                    note("this is an index already, so the flags for reading reports are ignored");
                }
                Ok((index, Vec::new()))
            }
        }
    }
}
