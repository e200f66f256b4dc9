//! `kinedex batch`

use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use clap::Args;

use super::ask::verb_named;
use super::context::Context;
use super::destination::Destination;
use super::failure::{Failure, Outcome};
use super::files::{Input, Lines, is_dash, place};
use super::flags::{self, FORMATS};
use super::queried::QueriedIndex;
use super::target::Target;
use crate::arguments::limits;
use crate::input::Loader;
use crate::output::batch::{Heading, write_batch};
use crate::question::{Question, Verb};

/// Run a file of queries on all cores, and print their rows in order
///
/// Each line is a query's command without `kinedex` and INDEX. The first column is the query's line,
/// and the others are those of all the queries in the file.
#[derive(Args)]
#[command(after_help = "\
Example:
  echo 'nearest --point -74.04,40.69 --at 2027-01-15T08:30:00Z -k 3' | kinedex batch ships.kdx -")]
pub struct Batch {
    /// The file of queries, or - for standard input
    #[arg(index = 2)]
    queries: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl Batch {
    pub fn run(self, context: &mut Context) -> Outcome {
        if is_dash(&self.queries) && is_dash(&self.queried.path) {
            return Err(Failure::usage("INDEX and QUERIES cannot both be standard input"));
        }
        let (writer, mut out) = self.destination.open(FORMATS)?;
        out.protect(&self.queries)?;
        out.protect(&self.queried.path)?;
        let input = rereadable(Input::open(&self.queries)?)?;
        let mut loader = self.queried.loader()?;
        let heading = heading(&input, &mut loader, &out)?;
        let snapshot = self.queried.open(context, &loader)?;
        let mut lines = Lines::new(&input);
        write_batch(
            writer,
            heading,
            &snapshot,
            || next_question(&mut lines, &input, None),
            |line, error| Failure::of_call(error).at(place(&input, line)),
            &mut out,
        )?;
        out.finish()
    }
}

/// The input itself, or a temporary copy of a pipe.
fn rereadable(mut input: Input) -> Outcome<Input> {
    if !input.file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        let copy = tempfile::tempfile().and_then(|mut copy| {
            io::copy(&mut input.file, &mut copy)?;
            copy.rewind().map(|()| copy)
        });
        input.file = copy.map_err(Failure::file("read", Path::new(&input.name)))?;
    }
    Ok(input)
}

/// Checks every line before any is run, since the header and `loader` must cover them all.
fn heading(input: &Input, loader: &mut Loader, out: &Target) -> Outcome<Heading> {
    let mut file = &input.file;
    let unreadable = Failure::file("read", Path::new(&input.name));
    let start = file.stream_position().map_err(&unreadable)?;
    let mut lines = Lines::new(input);
    let mut heading = Heading::default();
    while let Some((line, question)) = next_question(&mut lines, input, Some(out))? {
        question.prepare(loader);
        heading.cover(line, question);
    }
    file.seek(io::SeekFrom::Start(start)).map_err(&unreadable)?;
    Ok(heading)
}

/// Fails if the line names a file that `out` would replace.
fn next_question(
    lines: &mut Lines<'_>,
    input: &Input,
    out: Option<&Target>,
) -> Outcome<Option<(u64, Question)>> {
    let Some((line, text)) = lines.next()? else { return Ok(None) };
    let question = if text.contains(['"', '\'', '\\', '#']) {
        let words = shlex::split(text).ok_or_else(|| Failure::usage("a quote never closes"));
        words.and_then(|words| parse(words.iter().map(String::as_str), out))
    } else {
        parse(text.split_ascii_whitespace(), out)
    };
    question.map(|it| Some((line, it))).map_err(|failure| failure.at(place(input, line)))
}

/// The question of one line. Parsing it with clap would take longer than its query.
fn parse<'a>(mut words: impl Iterator<Item = &'a str>, out: Option<&Target>) -> Outcome<Question> {
    let name = words.next().unwrap_or_default();
    let verb = verb_named(name).ok_or_else(|| {
        let names: Vec<_> = Verb::ALL.iter().map(|verb| verb.name()).collect();
        Failure::usage(format!("{name:?} is not one of {}", names.join(", ")))
    })?;
    let mut given = Vec::with_capacity(8);
    let mut lacks_id = verb == Verb::Track;
    while let Some(word) = words.next() {
        let (flag, attached) = match word.split_once('=') {
            Some((flag, value)) if word.starts_with('-') => (flag, Some(value)),
            _ if word.len() > 2 && word.starts_with("-k") => ("-k", Some(&word[2..])),
            _ => (word, None),
        };
        let mut known = verb.parameters().chain(limits::PARAMETERS);
        given.push(match known.find(|it| flags::is_for(flag, it.name)) {
            Some(switch) if switch.value.is_empty() && attached.is_none() => (switch.name, "true"),
            Some(it) if !it.value.is_empty() => {
                (it.name, attached.or_else(|| words.next()).unwrap_or_default())
            }
            None if (word == "--" || !word.starts_with("--")) && lacks_id => {
                lacks_id = false;
                ("of", if word == "--" { words.next().unwrap_or_default() } else { word })
            }
            _ => return Err(Failure::usage(format!("{name} does not take {word:?} in a batch"))),
        });
    }
    if let Some(out) = out {
        out.protect_named(given.iter().copied())?;
    }
    Question::new(verb, given).map_err(Failure::of_call)
}
