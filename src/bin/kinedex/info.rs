//! `kinedex info`

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use kinedex::{Index, Rect, Store};
use serde_json::{Value, json};

use crate::context::{Context, note};
use crate::failure::Outcome;
use crate::output::text::{printable, time_text};
use crate::parse::Limit;
use crate::query::Source;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

/// Show what an index holds, and its settings
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex info ships.kdx --pages
  kinedex info ships.kdx --format json")]
pub struct Info {
    /// Also show where the space goes, which reads the whole file
    #[arg(long)]
    pages: bool,
    /// How to print it
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,
    #[command(flatten)]
    source: Source,
}

/// One thing to say, for people and for programs.
struct Fact {
    name: String,
    text: String,
    json: Value,
}

impl Fact {
    fn new(name: &str, json: Value) -> Self {
        let text = match &json {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        Self { name: name.to_owned(), text, json }
    }

    fn limit(name: &str, limit: Limit) -> Self {
        let seconds = limit.0.map(|limit| limit.as_secs_f64());
        Self { text: limit.to_string(), ..Self::new(name, json!(seconds)) }
    }
}

impl Info {
    pub fn run(self, context: &mut Context) -> Outcome {
        let index = self.source.index(context)?;
        let mut facts = facts(&index)?;
        if self.pages {
            facts.extend(usage(index.store(), self.format)?);
        }
        let text = match self.format {
            Format::Table => as_table(&facts),
            Format::Csv => as_csv(&facts),
            Format::Json => as_json(&facts),
        };
        Ok(io::stdout().write_all(&text)?)
    }
}

fn as_table(facts: &[Fact]) -> Vec<u8> {
    let width = facts.iter().map(|fact| fact.name.chars().count()).max().unwrap_or(0);
    let mut out = Vec::new();
    for Fact { name, text, .. } in facts {
        printable(&mut out, &format!("{name:width$}  {text}"));
        out.push(b'\n');
    }
    out
}

fn as_csv(facts: &[Fact]) -> Vec<u8> {
    let quoted = |cell: &String| match cell.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.clone(),
    };
    let (names, texts): (Vec<_>, Vec<_>) =
        facts.iter().map(|fact| (quoted(&fact.name), quoted(&fact.text))).unzip();
    format!("{}\n{}\n", names.join(","), texts.join(",")).into_bytes()
}

fn as_json(facts: &[Fact]) -> Vec<u8> {
    let members: Vec<_> =
        facts.iter().map(|fact| format!("\"{}\":{}", fact.name, fact.json)).collect();
    format!("{{{}}}\n", members.join(",")).into_bytes()
}

/// Where the space goes: one object in JSON, and otherwise a fact for each owner of pages.
fn usage(store: &Store, format: Format) -> Outcome<Vec<Fact>> {
    let report = store.check()?;
    if !report.faults.is_empty() || !report.unknown.is_empty() {
        note("not every page is accounted for as it should be; `kinedex check` says why");
    }
    let by_owner = report.usage.into_iter().map(|usage| (usage.owner, json!(usage.pages)));
    Ok(match format {
        Format::Json => vec![Fact::new("usage", by_owner.collect())],
        _ => by_owner.map(|(owner, pages)| Fact::new(&format!("pages: {owner}"), pages)).collect(),
    })
}

fn facts(index: &Index) -> Outcome<Vec<Fact>> {
    let snapshot = index.snapshot()?;
    let (info, settings, store) = (snapshot.info(), snapshot.settings(), index.store());
    let time = |time| {
        let text = time_text(time, settings.plain_times);
        serde_json::from_str(&text).unwrap_or(Value::String(text))
    };
    let extent = info.extent.as_ref();
    let bounds = extent.map(|extent| extent.bounds);
    let edges = bounds.map(|Rect { west, south, east, north }| [west, south, east, north]);
    let mut lookahead = Fact::limit("lookahead", Limit(settings.lookahead));
    if settings.lookahead.is_none() {
        lookahead.text = "from the data".to_owned();
    }
    Ok(vec![
        Fact::new("objects", json!(info.objects)),
        Fact::new("reports", json!(info.reports)),
        Fact::new("from", json!(extent.map(|extent| time(extent.from)))),
        Fact::new("to", json!(extent.map(|extent| time(extent.to)))),
        Fact {
            text: bounds.iter().map(Rect::to_string).collect(),
            ..Fact::new("bounds", json!(edges))
        },
        Fact::new("coordinates", json!(settings.coordinates.to_string())),
        Fact::new("latest_only", json!(settings.latest_only)),
        Fact::limit("max_gap", Limit(settings.max_gap)),
        Fact::limit("horizon", Limit(settings.horizon)),
        lookahead,
        Fact::new("pages", json!(store.pages()?)),
        Fact::new("page_size", json!(store.page_size())),
    ])
}
