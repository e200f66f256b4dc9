//! `kinedex compact`

use std::path::PathBuf;

use clap::Args;

use super::context::Context;
use super::failure::Outcome;
use super::terminal::say;
use crate::Index;
use crate::wording::counted;

/// Give the space of free pages and removed reports back to the file system
#[derive(Args)]
#[command(
    after_help = "Example:\n  kinedex remove ships.kdx --before 2027-01-01 && kinedex compact ships.kdx"
)]
pub struct Compact {
    /// The file, which is safe against a crash throughout
    index: PathBuf,
}

impl Compact {
    pub fn run(self, context: &mut Context) -> Outcome {
        let store = context.open(&self.index, &context.options(None))?;
        let before = store.pages()?;
        Index::new(store.clone()).compact()?;
        say(format!("compacted {} to {}", counted(before, "page"), store.pages()?));
        Ok(())
    }
}
