//! `kinedex remove`

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use kinedex::internals::notation;
use kinedex::{Index, Time};

use crate::context::Context;
use crate::failure::Outcome;
use crate::terminal::say;
use kinedex::internals::notation::counted;

/// Remove objects, or the reports that no answer from some time on needs
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex remove ships.kdx 367000140 366999618
  kinedex remove ships.kdx --before 2027-01-01")]
pub struct Remove {
    /// The index
    index: PathBuf,
    /// The objects; if one is unknown, none is removed
    #[arg(value_name = "ID", required_unless_present = "before", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// Keep only what answers from this time on need
    #[arg(long, value_name = "T", value_parser = notation::time, allow_hyphen_values = true)]
    #[arg(conflicts_with = "ids")]
    before: Option<Time>,
}

impl Remove {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut transaction =
            Index::new(context.open(&self.index, &context.options(None))?).begin()?;
        for id in BTreeSet::from_iter(&self.ids) {
            transaction.remove(id)?;
        }
        if let Some(time) = self.before {
            transaction.remove_before(time)?;
        }
        let changes = transaction.commit()?;
        let objects = counted(changes.removed_objects, "object");
        say(format!("removed {} and {objects}", counted(changes.removed, "report")));
        Ok(())
    }
}
