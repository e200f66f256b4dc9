//! `kinedex replay`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::files::{Input, Lines, place};
use super::target::Target;
use crate::arguments::notation;
use crate::lab::replay;

/// Run a trace of updates and queries on one structure, and count the pages moved
///
/// The lines of a trace are `now T`, `put ID X Y VX VY`, `del ID`, `commit`,
/// `box T1 T2 XLO YLO XHI YHI` and `near T X Y K`. Each query prints `line,count,reads,ids`.
#[derive(Args)]
#[command(after_help = "\
Example:
  kinedex replay moving.trace --structure index --set lookahead=60 --cold --summary costs.json")]
pub struct Replay {
    /// The trace, or - for standard input
    trace: PathBuf,
    /// The structure
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(replay::structures()))]
    structure: String,
    /// A new file to keep the structure in [default: a temporary one]
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The page size [default: 4096]
    #[arg(long, value_name = "BYTES", value_parser = notation::page_size)]
    page_size: Option<usize>,
    /// Empty the pool before each query
    #[arg(long)]
    cold: bool,
    /// Write the costs of building, updates, events and queries to this file, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// A setting of the structure: lookahead, degree, uncertainty, delta, events, versions, fan-out
    /// or epsilon; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl Replay {
    pub fn run(self, context: &mut Context) -> Outcome {
        let input = Input::open(&self.trace)?;
        let summary = self.open_summary()?;
        let mut run = self.start(context)?;
        let mut lines = Lines::new(&input);
        let mut out = BufWriter::new(io::stdout());
        out.write_all(b"line,count,reads,ids\n")?;
        while let Some((line, text)) = lines.next()? {
            let answer =
                run.step(text).map_err(|error| Failure::from(error).at(place(&input, line)));
            if let Some((ids, reads)) = answer? {
                let ids: Vec<_> = ids.iter().map(u64::to_string).collect();
                writeln!(out, "{line},{},{reads},{}", ids.len(), ids.join(" "))?;
            }
        }
        run.commit_pending()?;
        out.flush()?;
        if let Some(mut summary) = summary {
            writeln!(summary, "{}", run.summary()?)?;
            summary.finish()?;
        }
        Ok(())
    }

    fn open_summary(&self) -> Outcome<Option<Target>> {
        let Some(path) = &self.summary else { return Ok(None) };
        let summary = Target::new("--summary", Some(path), None)?;
        summary.protect(&self.trace)?;
        if let Some(file) = &self.file {
            summary.protect(file)?;
        }
        Ok(Some(summary))
    }

    fn start(&self, context: &mut Context) -> Outcome<replay::Run> {
        if let Some(path) =
            self.file.as_ref().filter(|path| path.metadata().is_ok_and(|it| it.len() > 0))
        {
            return Err(Failure::Other("the file exists, and a replay needs a new one".to_owned())
                .at(path.display()));
        }
        let mut new_store = || match &self.file {
            Some(path) => context.open(path, &context.options(self.page_size).create(true)),
            None => context.temporary(self.page_size),
        };
        replay::start(&self.structure, &self.settings, self.cold, &mut new_store)
            .map_err(Failure::of_call)
    }
}
