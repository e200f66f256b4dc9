//! The library's settings as flags.

use std::io::{self, IsTerminal};
use std::marker::PhantomData;

use crate::arguments::{self, Argument, Parameter};
use crate::arguments::{flag_of, rename_settings};
use crate::output::{Format, Writer};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// Each format with its name, and with others that it goes by.
pub type Formats = [(Format, &'static str, &'static [&'static str])];

pub const FORMATS: &Formats = &[
    (Format::Table, "table", &[]),
    (Format::Csv, "csv", &[]),
    (Format::Json, "json", &[]),
    (Format::JsonLines, "jsonl", &["ndjson"]),
    (Format::Geojson, "geojson", &[]),
    (Format::Parquet, "parquet", &["geoparquet"]),
];
pub const EXPORT_FORMATS: &Formats = &[
    (Format::Csv, "csv", &[]),
    (Format::MovingFeatures, "mf-json", &["mfjson", "json"]),
    (Format::JsonLines, "jsonl", &["ndjson"]),
    (Format::Geojson, "geojson", &[]),
    (Format::Parquet, "parquet", &["geoparquet"]),
];

pub fn named(formats: &Formats, name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    formats.iter().find(|it| it.1 == name || it.2.contains(&name.as_str())).map(|it| it.0)
}

pub fn format(formats: &'static Formats) -> impl TypedValueParser<Value = Format> {
    let names = formats.iter().map(|(_, name, others)| PossibleValue::new(*name).aliases(*others));
    PossibleValuesParser::new(names).map(|name| named(formats, &name).unwrap_or(Format::Csv))
}

#[derive(Args, Default)]
pub struct Formatting {
    /// How to print the rows [default: table on a terminal, else csv]
    #[arg(long, ignore_case = true, value_parser = format(FORMATS))]
    pub format: Option<Format>,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub raw: bool,
}

impl Formatting {
    pub fn writer(&self) -> Writer {
        let usual = if io::stdout().is_terminal() { Format::Table } else { Format::Csv };
        Writer::new(self.format.unwrap_or(usual)).raw(self.raw)
    }
}

/// The library's `message`, with flags for the settings that it names.
pub fn with_flags(message: impl ToString) -> String {
    rename_settings(&message.to_string(), flag_of)
}

/// Whether `flag` is the one for the setting `name`.
pub fn is_for(flag: &str, name: &str) -> bool {
    let hyphenated = name.bytes().map(|byte| if byte == b'_' { b'-' } else { byte });
    flag.strip_prefix(if name == "k" { "-" } else { "--" })
        .is_some_and(|it| it.bytes().eq(hyphenated))
}

pub fn flag(parameter: &Parameter) -> Arg {
    let Parameter { name, value, help } = *parameter;
    let flag = Arg::new(name).help(with_flags(help));
    let flag = if name == "k" { flag.short('k') } else { flag.long(name.replace('_', "-")) };
    match value {
        "" => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
        "C" | "C,C,..." | "NAME" | "NAME,..." | "FILE" | "WKT" | "ID" | "UNIT" | "PATTERN"
        | "TEXT" | "URL" => flag.value_name(value).allow_negative_numbers(true),
        _ => flag.value_name(value).allow_hyphen_values(true),
    }
}

/// Those of some settings that were given, with their values.
pub struct Given(pub Vec<(&'static str, String)>);

impl Given {
    pub fn new(
        parameters: impl IntoIterator<Item = &'static Parameter>,
        matches: &ArgMatches,
    ) -> Self {
        let given = |it: &Parameter| Some((it.name, matches.get_one::<String>(it.name)?.clone()));
        Self(parameters.into_iter().filter_map(given).collect())
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (*name, value.as_str()))
    }
}

/// Some settings of the library, which a command takes as they are.
pub trait Group {
    fn parameters() -> impl Iterator<Item = &'static Parameter>;
}

pub struct Flags<G> {
    given: Given,
    group: PhantomData<G>,
}

impl<G> Flags<G> {
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.given.pairs()
    }

    pub fn arguments(&self) -> impl Iterator<Item = (&str, Argument<'_>)> {
        arguments::of_text(self.pairs())
    }
}

impl<G: Group> Args for Flags<G> {
    fn augment_args(command: Command) -> Command {
        command.args(G::parameters().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<G: Group> FromArgMatches for Flags<G> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self { given: Given::new(G::parameters(), matches), group: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}
