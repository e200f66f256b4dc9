//! Reads the lines of a batch.

use kinedex::{Point, Rect};

use crate::failure::{Failure, Outcome};
use crate::input::{Input, Lines, place};
use crate::parse;
use crate::query::{DEFAULT_NEIGHBOURS, Query, Rules, Times};

/// One line of a batch.
pub struct Job {
    pub line: u64,
    pub query: Query,
    pub rules: Rules,
}

pub fn next_job(lines: &mut Lines<'_>, input: &Input) -> Outcome<Option<Job>> {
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
