//! The flags of a load, which queries take too.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::failure::{Failure, Outcome};
use super::flags::{Given, flag};
use crate::arguments::{self, Arguments, limits, loader, notation};
use crate::index::Limits;
use crate::input::Loader;

const HEADING: &str = "Reading reports (C is a column's name, or its number from 1)";

pub struct Loading {
    limits: Given,
    reading: Given,
    pub page_size: Option<usize>,
}

impl Loading {
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.limits.pairs().chain(self.reading.pairs())
    }

    pub fn limit_pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.limits.pairs()
    }

    pub fn loader(&self) -> Outcome<Loader> {
        Loader::new(self.pairs()).map_err(Failure::of_call)
    }

    pub fn limits(&self) -> Outcome<Limits> {
        let given = Arguments::new(
            "a query",
            limits::PARAMETERS.iter(),
            arguments::of_text(self.limits.pairs()),
        );
        given.and_then(|given| limits::among(&given)).map_err(Failure::of_call)
    }

    /// Whether it has a setting that an index stores.
    pub fn has_settings(&self) -> bool {
        !self.limits.is_empty()
            || self.reading.pairs().any(|(name, _)| ["lookahead", "latest_only"].contains(&name))
    }

    pub fn says_how_to_read(&self) -> bool {
        !self.reading.is_empty() || self.page_size.is_some()
    }
}

impl Args for Loading {
    fn augment_args(command: Command) -> Command {
        let page_size = Arg::new("page_size").long("page-size").value_name("BYTES");
        let page_size = page_size
            .help("The page size of a new index [default: 4096]")
            .value_parser(notation::page_size);
        let reading = loader::PARAMETERS.iter().map(flag).chain([page_size]);
        command
            .args(limits::PARAMETERS.iter().map(flag))
            .args(reading.map(|it| it.help_heading(HEADING)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Loading {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            limits: Given::new(limits::PARAMETERS, matches),
            reading: Given::new(loader::PARAMETERS, matches),
            page_size: matches.get_one("page_size").copied(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
