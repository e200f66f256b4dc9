//! `kinedex batch`

use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use clap::Args;
use kinedex::{Point, Rect, Snapshot};
use rayon::prelude::*;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::input::{Input, Lines, is_dash, place};
use crate::output::{Column, Encoder, Formatting, Printer, Row};
use crate::parse;
use crate::query::{DEFAULT_NEIGHBOURS, Emit, Query, Rules, Source, Times};

/// How many queries the cores share at a time.
const QUERIES_AT_ONCE: usize = 2048;
/// How much output may wait for its turn. An answer that does not fit is run again by itself.
const MAX_WAITING_BYTES: usize = 64 << 20;

/// Run a file of queries on all cores, and print their rows in order
///
/// Each line is a within, nearest, track, encounters or hull command without `kinedex` and INDEX.
/// The first column is the query's line, and the others are those of all the queries in the file.
#[derive(Args)]
#[command(after_help = "\
Example:
  echo 'nearest --point -74.04,40.69 --at 2027-01-15T08:30:00Z -k 3' | kinedex batch ships.kdx -")]
pub struct Batch {
    /// The file of queries, or - for standard input
    #[arg(index = 2)]
    queries: PathBuf,
    #[command(flatten)]
    formatting: Formatting,
    #[command(flatten)]
    source: Source,
}

impl Batch {
    pub fn run(self, context: &mut Context) -> Outcome {
        if is_dash(&self.queries) && is_dash(&self.source.index) {
            return Err(Failure::usage("INDEX and QUERIES cannot both be standard input"));
        }
        let input = rereadable(Input::open(&self.queries)?)?;
        let columns = columns(&input)?;
        let snapshot = self.source.open(context)?;
        let encoder = self.formatting.encoder(&columns, &snapshot.settings());
        let mut printer = Printer::new(encoder.clone());
        let mut lines = Lines::new(&input);
        loop {
            let mut jobs = Vec::with_capacity(QUERIES_AT_ONCE);
            while jobs.len() < QUERIES_AT_ONCE
                && let Some(job) = next_job(&mut lines, &input)?
            {
                jobs.push(job);
            }
            if jobs.is_empty() {
                return Ok(printer.finish()?);
            }
            let waiting = AtomicUsize::new(0);
            let answers: Vec<_> =
                jobs.par_iter().map(|job| job.encode(&snapshot, &encoder, &waiting)).collect();
            for (job, answer) in jobs.iter().zip(answers) {
                match answer {
                    Some(rows) => printer.print_encoded(&rows)?,
                    None => job
                        .answer(&snapshot, &encoder, &mut |row| Ok(printer.print(&row)?))
                        .map_err(|failure| failure.at(place(&input, job.line)))?,
                }
            }
        }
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

/// Checks every line before any is run, since the header must cover them all.
fn columns(input: &Input) -> Outcome<Vec<Column>> {
    let (mut file, unreadable) = (&input.file, Failure::file("read", Path::new(&input.name)));
    let start = file.stream_position().map_err(&unreadable)?;
    let (mut lines, mut columns) = (Lines::new(input), vec![Column::Line]);
    while let Some(job) = next_job(&mut lines, input)? {
        for column in job.query.columns() {
            if let Err(place) = columns.binary_search(column) {
                columns.insert(place, *column);
            }
        }
    }
    file.seek(io::SeekFrom::Start(start)).map_err(&unreadable)?;
    Ok(columns)
}

struct Job {
    line: u64,
    query: Query,
    rules: Rules,
}

fn next_job(lines: &mut Lines<'_>, input: &Input) -> Outcome<Option<Job>> {
    let Some((line, text)) = lines.next()? else { return Ok(None) };
    let job = if text.contains(['"', '\'', '\\', '#']) {
        let words = shlex::split(text).ok_or_else(|| Failure::usage("a quote never closes"));
        words.and_then(|words| Job::parse(line, words.iter().map(String::as_str)))
    } else {
        Job::parse(line, text.split_ascii_whitespace())
    };
    job.map(Some).map_err(|failure| failure.at(place(input, line)))
}

impl Job {
    fn parse<'a>(line: u64, mut words: impl Iterator<Item = &'a str>) -> Outcome<Self> {
        let verb = words.next().unwrap_or_default();
        let allowed: &[&str] = match verb {
            "within" => &["--box", "--at", "--from", "--to", "--count"],
            "nearest" => &["--point", "--at", "-k", "--farthest"],
            "track" => &["--at", "--from", "--to", "--simplify"],
            "hull" => &["--at"],
            "encounters" => &["--distance", "--from", "--to"],
            _ => {
                return Err(Failure::usage(format!(
                    "{verb:?} is not within, nearest, track, encounters or hull"
                )));
            }
        };
        let mut flags = Flags::default();
        while let Some(word) = words.next() {
            let (flag, attached) = match word.split_once('=') {
                Some((flag, value)) if word.starts_with('-') => (flag, Some(value)),
                _ if word.len() > 2 && word.starts_with("-k") => ("-k", Some(&word[2..])),
                _ => (word, None),
            };
            if word == "--count" && allowed.contains(&word) {
                flags.count = true;
            } else if word == "--farthest" && allowed.contains(&word) {
                flags.farthest = true;
            } else if allowed.contains(&flag) || ["--max-gap", "--horizon"].contains(&flag) {
                let value = attached.or_else(|| words.next()).unwrap_or_default();
                flags
                    .set(flag, value)
                    .map_err(|why| Failure::usage(format!("{flag} {value:?}: {why}")))?;
            } else if verb == "track"
                && flags.id.is_none()
                && (word == "--" || !word.starts_with("--"))
            {
                flags.id = if word == "--" { words.next() } else { Some(word) };
            } else {
                return Err(Failure::usage(format!("{verb} does not take {word:?} in a batch")));
            }
        }
        Ok(Self { line, query: flags.query(verb)?, rules: flags.rules })
    }

    fn answer(&self, snapshot: &Snapshot, encoder: &Encoder, emit: Emit<'_>) -> Outcome {
        let own = self.rules.are_given().then(|| self.rules.override_in(snapshot.clone()));
        let mut numbered = |row: Row<'_>| emit(Row { line: Some(self.line), ..row });
        self.query.answer(own.as_ref().unwrap_or(snapshot), encoder.draws_shapes(), &mut numbered)
    }

    /// The rows as text, unless the query fails or they are too many to wait in memory.
    fn encode(
        &self,
        snapshot: &Snapshot,
        encoder: &Encoder,
        waiting: &AtomicUsize,
    ) -> Option<Vec<u8>> {
        let has_room = |more: usize| waiting.load(Relaxed) + more <= MAX_WAITING_BYTES;
        let mut text = has_room(0).then(|| Vec::with_capacity(512))?;
        let outcome = self.answer(snapshot, encoder, &mut |row| {
            encoder.encode(&mut text, &row);
            if has_room(text.len()) {
                Ok(())
            } else {
                Err(io::Error::from(io::ErrorKind::OutOfMemory).into())
            }
        });
        outcome.ok()?;
        waiting.fetch_add(text.len(), Relaxed);
        Some(text)
    }
}

/// The flags of one line. Parsing them with clap would take longer than the query.
#[derive(Default)]
struct Flags<'a> {
    id: Option<&'a str>,
    rect: Option<Rect>,
    point: Option<Point>,
    distance: Option<f64>,
    neighbours: Option<usize>,
    simplify: Option<usize>,
    count: bool,
    farthest: bool,
    times: Times,
    rules: Rules,
}

impl Flags<'_> {
    fn set(&mut self, flag: &str, value: &str) -> Result<(), String> {
        let repeated = match flag {
            "--box" => self.rect.replace(parse::rect(value)?).is_some(),
            "--point" => self.point.replace(parse::point(value)?).is_some(),
            "--distance" => self.distance.replace(parse::distance(value)?).is_some(),
            "--simplify" => self.simplify.replace(parse::kept_points(value)?).is_some(),
            "--count" | "--farthest" => return Err("the flag takes no value".to_owned()),
            "--at" => self.times.at.replace(parse::time(value)?).is_some(),
            "--from" => self.times.from.replace(parse::time(value)?).is_some(),
            "--to" => self.times.to.replace(parse::time(value)?).is_some(),
            "--max-gap" => self.rules.max_gap.replace(parse::limit(value)?).is_some(),
            "--horizon" => self.rules.horizon.replace(parse::limit(value)?).is_some(),
            _ => {
                self.neighbours.replace(value.parse().or(Err("expected a whole number"))?).is_some()
            }
        };
        if repeated { Err("the flag is given twice".to_owned()) } else { Ok(()) }
    }

    fn query(&self, verb: &str) -> Outcome<Query> {
        let needs = |what: &'static str| move || Failure::usage(format!("{verb} needs {what}"));
        Ok(match verb {
            "within" => Query::Within {
                rect: self.rect.ok_or_else(needs("--box"))?,
                when: self.times.closed()?,
                count: self.count,
            },
            "nearest" => Query::Nearest {
                point: self.point.ok_or_else(needs("--point"))?,
                time: self.times.at.ok_or_else(needs("--at"))?,
                neighbours: self.neighbours.unwrap_or(DEFAULT_NEIGHBOURS),
                farthest: self.farthest,
            },
            "track" => {
                let id = self.id.ok_or_else(needs("an id"))?;
                crate::track::query(id.to_owned(), self.times, self.simplify)?
            }
            "hull" => Query::Hull { time: self.times.at.ok_or_else(needs("--at"))? },
            _ => {
                self.times.from.and(self.times.to).ok_or_else(needs("--from and --to"))?;
                let (from, to) = self.times.interval()?;
                Query::Encounters {
                    distance: self.distance.ok_or_else(needs("--distance"))?,
                    from,
                    to,
                }
            }
        })
    }
}
