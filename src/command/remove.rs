//! `kinedex remove`

use std::path::PathBuf;

use clap::Args;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::flags::{Flags, Group};
use super::terminal::say;
use crate::Index;
use crate::arguments::Parameter;
use crate::question::removal::Removal;
use crate::wording::counted;

struct Times;

impl Group for Times {
    fn parameters() -> impl Iterator<Item = &'static Parameter> {
        Removal::PARAMETERS.iter()
    }
}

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
    #[command(flatten)]
    times: Flags<Times>,
}

impl Remove {
    pub fn run(self, context: &mut Context) -> Outcome {
        let removal = Removal::new(self.ids, self.times.arguments()).map_err(Failure::of_call)?;
        let index = Index::new(context.open(&self.index, &context.options(None))?);
        let changes = removal.commit(&index).map_err(Failure::of_call)?;
        let objects = counted(changes.removed_objects, "object");
        say(format!("removed {} and {objects}", counted(changes.removed, "report")));
        Ok(())
    }
}
