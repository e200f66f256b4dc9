//! The INDEX of a query: an index, or a file of reports that is indexed on the fly.

use std::path::PathBuf;
use std::slice;

use clap::Args;
use kinedex::{Error, Index, Settings, Snapshot};

use crate::context::{Context, note};
use crate::failure::Outcome;
use crate::input::is_dash;
use crate::parse::{self, Limit};
use crate::reading::Reading;

#[derive(Args, Clone, Copy, Default)]
pub struct Rules {
    /// An object is absent between reports further apart than this: 90s, 30m, 6h, 2d or none
    #[arg(long, value_name = "D", value_parser = parse::limit, allow_hyphen_values = true)]
    pub max_gap: Option<Limit>,
    /// How long an object goes on after its last report [default: 1h for lon/lat, else none]
    #[arg(long, value_name = "D", value_parser = parse::limit, allow_hyphen_values = true)]
    pub horizon: Option<Limit>,
}

impl Rules {
    pub fn store_in(self, settings: &mut Settings) {
        settings.max_gap = self.max_gap.map_or(settings.max_gap, |limit| limit.0);
        settings.horizon = self.horizon.map_or(settings.horizon, |limit| limit.0);
    }

    pub fn are_given(self) -> bool {
        self.max_gap.or(self.horizon).is_some()
    }

    pub fn override_in(self, snapshot: Snapshot) -> Snapshot {
        let mut settings = snapshot.settings();
        self.store_in(&mut settings);
        snapshot.with_max_gap(settings.max_gap).with_horizon(settings.horizon)
    }
}

#[derive(Args)]
pub struct Source {
    /// An index, or a file of reports to index on the fly
    #[arg(index = 1)]
    pub index: PathBuf,
    #[command(flatten)]
    rules: Rules,
    #[command(flatten)]
    reading: Reading,
}

impl Source {
    pub fn open(&self, context: &mut Context) -> Outcome<Snapshot> {
        Ok(self.rules.override_in(self.index(context)?.snapshot()?))
    }

    pub fn index(&self, context: &mut Context) -> Outcome<Index> {
        // Looking at the start of a pipe would use it up.
        let is_stream = is_dash(&self.index) || self.index.metadata().is_ok_and(|it| !it.is_file());
        match if is_stream { Err(Error::ForeignFile) } else { context.open_to_read(&self.index) } {
            Err(Error::ForeignFile) => {
                let index = Index::new(context.temporary(self.reading.page_size)?);
                crate::load::load(&index, slice::from_ref(&self.index), &self.reading, self.rules)?;
                // So that the query reads, and `--stats` counts, what it would from a stored index.
                index.store().clear_cache();
                Ok(index)
            }
            store => {
                let index = Index::new(store?);
                if self.reading != Reading::default() {
                    note("this is an index already, so the flags for reading reports are ignored");
                }
                Ok(index)
            }
        }
    }
}
