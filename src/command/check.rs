//! `kinedex check`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::terminal::say;
use crate::wording::counted;

/// Verify every page and structure of a file, and name each fault
#[derive(Args)]
#[command(after_help = "Example:\n  kinedex check ships.kdx")]
pub struct Check {
    /// The file, which is only read
    index: PathBuf,
}

impl Check {
    pub fn run(self, context: &mut Context) -> Outcome {
        let report = context.open_to_read(&self.index)?.check()?;
        if !report.faults.is_empty() {
            report.faults.iter().for_each(say);
            let faults = counted(report.faults.len() as u64, "fault");
            return Err(
                Failure::Other(format!("the file is damaged: {faults}")).at(self.index.display())
            );
        }
        if !report.unknown.is_empty() {
            let message = format!(
                "found no fault, but it takes a later kinedex to check {:?} beyond the checksums",
                report.unknown
            );
            return Err(Failure::Other(message).at(self.index.display()));
        }
        let pages = report.usage.iter().map(|usage| usage.pages).sum();
        Ok(writeln!(io::stdout(), "ok: no fault in {}", counted(pages, "page"))?)
    }
}
