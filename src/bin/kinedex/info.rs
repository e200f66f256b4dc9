//! `kinedex info`

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use kinedex::{Index, PageUsage, Rect};
use serde_json::{Value, json};

use crate::context::Context;
use crate::failure::Outcome;
use crate::output::text::time_text;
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
    #[arg(long, default_value = "table")]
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
        let usage = if self.pages { index.store().check()?.usage } else { Vec::new() };
        if self.pages && matches!(self.format, Format::Json) {
            let by_owner = usage.iter().map(|usage| (usage.owner.clone(), json!(usage.pages)));
            facts.push(Fact::new("usage", by_owner.collect()));
        } else {
            let fact = |usage: &PageUsage| {
                Fact::new(&format!("pages: {}", usage.owner), json!(usage.pages))
            };
            facts.extend(usage.iter().map(fact));
        }
        let joined = |part: &dyn Fn(&Fact) -> String, between| {
            facts.iter().map(part).collect::<Vec<_>>().join(between)
        };
        let width = facts.iter().map(|fact| fact.name.len()).max().unwrap_or(0);
        let quoted =
            |text: &str| if text.contains(',') { format!("\"{text}\"") } else { text.to_owned() };
        let text = match self.format {
            Format::Table => joined(&|fact| format!("{:width$}  {}", fact.name, fact.text), "\n"),
            Format::Csv => {
                joined(&|fact| quoted(&fact.name), ",")
                    + "\n"
                    + &joined(&|fact| quoted(&fact.text), ",")
            }
            Format::Json => {
                format!("{{{}}}", joined(&|fact| format!("\"{}\":{}", fact.name, fact.json), ","))
            }
        };
        Ok(writeln!(io::stdout(), "{text}")?)
    }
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
