//! The INDEX of a query: an index, or a file of reports that is indexed on the fly.

use std::path::PathBuf;
use std::slice;

use clap::Args;
use kinedex::input::Loader;
use kinedex::{Error, Index, Snapshot};

use crate::context::Context;
use crate::failure::Outcome;
use crate::files::is_dash;
use crate::load::load;
use crate::loading::Loading;
use crate::terminal::note;

#[derive(Args)]
pub struct Source {
    /// An index, or a file or folder of reports to index on the fly
    #[arg(index = 1)]
    pub index: PathBuf,
    #[command(flatten)]
    loading: Loading,
}

impl Source {
    pub fn loader(&self) -> Outcome<Loader> {
        self.loading.loader()
    }

    pub fn open(&self, context: &mut Context, loader: &Loader) -> Outcome<Snapshot> {
        Ok(self.loading.limits()?.override_in(self.index(context, loader)?.snapshot()?))
    }

    pub fn index(&self, context: &mut Context, loader: &Loader) -> Outcome<Index> {
        // Looking at the start of a pipe would use it up.
        let is_stream = is_dash(&self.index) || self.index.metadata().is_ok_and(|it| !it.is_file());
        match if is_stream { Err(Error::ForeignFile) } else { context.open_to_read(&self.index) } {
            Err(Error::ForeignFile) => {
                let index = Index::new(context.temporary(self.loading.page_size)?);
                load(&index, slice::from_ref(&self.index), loader)?;
                // So that the query reads, and `--stats` counts, what it would from a stored index.
                index.store().clear_cache();
                Ok(index)
            }
            store => {
                let index = Index::new(store?);
                if self.loading.says_how_to_read() {
                    note("this is an index already, so the flags for reading reports are ignored");
                }
                Ok(index)
            }
        }
    }
}
