//! `kinedex remove`

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use kinedex::internals::notation::{self, Moment, counted};
use kinedex::{Index, Time};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::terminal::say;

/// Remove objects, some of their reports, or the reports that no answer from some time on needs
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex remove ships.kdx 367000140 366999618
  kinedex remove ships.kdx 367000140 --from 2038-01-01
  kinedex remove ships.kdx --before 2027-01-01")]
pub struct Remove {
    /// The index
    index: PathBuf,
    /// The objects; if one is unknown, none is removed
    #[arg(value_name = "ID", required_unless_present = "before", allow_negative_numbers = true)]
    ids: Vec<String>,
    /// Keep only what answers from this time on need
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    #[arg(conflicts_with = "ids")]
    before: Option<Moment>,
    /// Remove only the objects' reports from this time on
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    #[arg(conflicts_with = "before")]
    from: Option<Moment>,
    /// Remove only the objects' reports up to this time
    #[arg(long, value_name = "T", value_parser = notation::moment, allow_hyphen_values = true)]
    #[arg(conflicts_with = "before")]
    to: Option<Moment>,
}

impl Remove {
    pub fn run(self, context: &mut Context) -> Outcome {
        let index = Index::new(context.open(&self.index, &context.options(None))?);
        let (mut transaction, snapshot) = (index.begin()?, index.snapshot()?);
        let [before, from, to] =
            [self.before, self.from, self.to].map(|it| Some(it?.time_in(&snapshot)));
        drop(snapshot);
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(Failure::usage("--from is later than --to"));
        }
        for id in BTreeSet::from_iter(&self.ids) {
            match from.or(to) {
                Some(_) => transaction.remove_between(
                    id,
                    from.unwrap_or(Time::MIN),
                    to.unwrap_or(Time::MAX),
                )?,
                None => transaction.remove(id)?,
            }
        }
        if let Some(time) = before {
            transaction.remove_before(time)?;
        }
        let changes = transaction.commit()?;
        let objects = counted(changes.removed_objects, "object");
        say(format!("removed {} and {objects}", counted(changes.removed, "report")));
        Ok(())
    }
}
