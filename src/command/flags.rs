//! The library's settings as flags.

use std::io::{self, IsTerminal};
use std::marker::PhantomData;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::arguments::{self, Argument, Parameter};
use crate::arguments::{flag_of, rename_settings};
use crate::output::{Format, Writer};

pub struct FormatName {
    pub format: Format,
    name: &'static str,
    aliases: &'static [&'static str],
}

pub type Formats = [FormatName];

const TABLE: FormatName = FormatName::new(Format::Table, "table", &[]);
const CSV: FormatName = FormatName::new(Format::Csv, "csv", &[]);
const JSON: FormatName = FormatName::new(Format::Json, "json", &[]);
const JSON_LINES: FormatName = FormatName::new(Format::JsonLines, "jsonl", &["ndjson"]);
const GEOJSON: FormatName = FormatName::new(Format::Geojson, "geojson", &[]);
const PARQUET: FormatName = FormatName::new(Format::Parquet, "parquet", &["geoparquet"]);
const MF_JSON: FormatName = FormatName::new(Format::MovingFeatures, "mf-json", &["mfjson", "json"]);

pub const FORMATS: &Formats = &[TABLE, CSV, JSON, JSON_LINES, GEOJSON, PARQUET];
pub const EXPORT_FORMATS: &Formats = &[CSV, MF_JSON, JSON_LINES, GEOJSON, PARQUET];
/// For what is no answer to a query.
pub const PLAIN_FORMATS: &Formats = &[TABLE, CSV, JSON];

impl FormatName {
    const fn new(format: Format, name: &'static str, aliases: &'static [&'static str]) -> Self {
        Self { format, name, aliases }
    }
}

pub fn named(formats: &Formats, name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    let found = formats.iter().find(|it| it.name == name || it.aliases.contains(&name.as_str()));
    found.map(|it| it.format)
}

pub fn format(formats: &'static Formats) -> impl TypedValueParser<Value = Format> {
    let names = formats.iter().map(|it| PossibleValue::new(it.name).aliases(it.aliases));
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
        // A switch.
        "" => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
        // These are free text, which must not swallow the next flag where the value was left out.
        "C" | "C,C,..." | "NAME" | "NAME,..." | "FILE" | "WKT" | "ID" | "UNIT" | "PATTERN"
        | "TEXT" | "URL" => flag.value_name(value).allow_negative_numbers(true),
        _ => flag.value_name(value).allow_hyphen_values(true),
    }
}

/// Those of some settings that were given, with their values.
pub struct Given(Vec<(&'static str, String)>);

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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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
