//! The commands that ask one question: `kinedex within`, `kinedex nearest` and the rest.

use clap::error::ErrorKind;
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};

use super::context::Context;
use super::destination::Destination;
use super::failure::{Failure, Outcome};
use super::flags::{self, EXPORT_FORMATS, FORMATS, Formats, Given};
use super::queried::QueriedIndex;
use super::terminal::notes;
use crate::question::{Question, Verb};

pub struct Ask {
    verb: Verb,
    given: Given,
    common: Common,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    queried: QueriedIndex,
}

impl Ask {
    pub fn run(self, context: &mut Context) -> Outcome {
        let Common { destination, queried } = self.common;
        let question = Question::new(self.verb, self.given.pairs()).map_err(Failure::of_call)?;
        let mut loader = queried.loader()?;
        question.prepare(&mut loader);
        let (writer, mut out) = destination.open(formats(self.verb))?;
        out.protect(&queried.path)?;
        out.protect_named(self.given.pairs())?;
        let snapshot = queried.open(context, &loader)?;
        notes(writer.write(&question, &snapshot, &mut out).map_err(Failure::of_call)?);
        out.finish()
    }
}

fn formats(verb: Verb) -> &'static Formats {
    if verb == Verb::Export { EXPORT_FORMATS } else { FORMATS }
}

/// What a command does, and examples of it.
#[rustfmt::skip]
fn help(verb: Verb) -> (&'static str, &'static [&'static str]) {
    match verb {
        Verb::Within => ("List who is in a region at a time, or each stay in it", &[
            "ships.kdx --box -74.08,40.64,-74.05,40.67 --at 2027-01-15T08:30:00Z",
            "ships.kdx --box 179,-18,-179,-16 --from 2027-01-15 --to 2027-01-16 --count",
            "ships.kdx --zones anchorages.geojson --min-duration 6h --where 'VesselType = 80'",
        ]),
        Verb::Nearest => ("List the objects nearest to a point at a time, nearest first", &[
            "ships.kdx --point -74.04,40.69 --at 2027-01-15T08:30:00Z -k 5",
        ]),
        Verb::Track => ("Show where one object is at a time, or list its reports", &[
            "ships.kdx 367000140 --at 2027-01-15T08:30:00Z",
            "ships.kdx 367000140 --from 2027-01-15 --to 2027-01-16 --format geojson",
            "ships.kdx 367000140 --simplify 50",
        ]),
        Verb::Encounters => ("List each pair that comes within a distance, once, at its closest", &[
            "ships.kdx --distance 100 --from 2027-01-15T08:00Z --to 2027-01-15T09:00Z",
        ]),
        Verb::Meetings => ("List each unbroken time in which a pair is within a distance", &[
            "ships.kdx --distance 500 --min-duration 2h --show VesselName",
            "sky.kdx --distance 5nmi --vertical 800ft",
        ]),
        Verb::Stops => ("List where objects stay within a radius for a while", &[
            "taxis.kdx --radius 50 --min-duration 10m",
        ]),
        Verb::Gaps => ("List the long silences between two reports of an object", &[
            "ships.kdx --min-duration 6h --show VesselName",
        ]),
        Verb::Hull => ("List the objects on the convex hull of all at a time, counter-clockwise", &[
            "herd.kdx --at 2027-01-15T08:30:00Z --format geojson",
        ]),
        Verb::Export => ("Write all reports, in a form that loads again to the same answers", &[
            "ships.kdx --raw > ships.csv",
            "ships.kdx --format mf-json -o ships.json",
            "ships.kdx --every 10m --show all -o ships.parquet",
        ]),
    }
}

fn command(verb: Verb) -> Command {
    let (about, examples) = help(verb);
    let name = verb.name();
    let examples: String = examples.iter().map(|it| format!("\n  kinedex {name} {it}")).collect();
    let own = verb.parameters().map(|parameter| match flags::flag(parameter) {
        flag if verb == Verb::Track && parameter.name == "of" => {
            flag.long(None).index(2).required(true)
        }
        flag => flag,
    });
    let command = Common::augment_args(Command::new(name).args(own));
    let command = command.mut_arg("format", |flag| match verb {
        Verb::Export => flag
            .value_parser(flags::format(EXPORT_FORMATS))
            .help("The form to write [default: csv]"),
        _ => flag,
    });
    command.about(about).after_help(format!("Examples:{examples}"))
}

pub fn verb_named(name: &str) -> Option<Verb> {
    Verb::ALL.iter().copied().find(|verb| verb.name() == name)
}

impl Subcommand for Ask {
    fn augment_subcommands(parent: Command) -> Command {
        parent.subcommands(Verb::ALL.iter().copied().map(command))
    }

    fn augment_subcommands_for_update(parent: Command) -> Command {
        Self::augment_subcommands(parent)
    }

    fn has_subcommand(name: &str) -> bool {
        verb_named(name).is_some()
    }
}

impl FromArgMatches for Ask {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen = matches.subcommand().and_then(|(name, own)| Some((verb_named(name)?, own)));
        let (verb, own) = chosen.ok_or_else(|| clap::Error::new(ErrorKind::InvalidSubcommand))?;
        Ok(Self {
            verb,
            given: Given::new(verb.parameters(), own),
            common: Common::from_arg_matches(own)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
