//! What an index holds, and where its space goes.

use serde_json::{Value, json};

use super::Format;
use super::text::printable;
use crate::wording::{Limit, counted};
use crate::{Index, Rect, Result, Settings, Time};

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

/// The facts as text, and notes. With `pages` it reads the whole file.
pub fn describe(index: &Index, pages: bool, format: Format) -> Result<(Vec<u8>, Vec<String>)> {
    let mut facts = facts(index)?;
    let mut notes = Vec::new();
    if pages {
        let report = index.store().check()?;
        let by_owner = report.usage.into_iter().map(|usage| (usage.owner, json!(usage.pages)));
        match format {
            Format::Json => facts.push(Fact::new("usage", by_owner.collect())),
            _ => facts.extend(
                by_owner.map(|(owner, pages)| Fact::new(&format!("pages: {owner}"), pages)),
            ),
        }
        if !report.faults.is_empty() || !report.unknown.is_empty() {
            notes.push(
                "not every page is accounted for as it should be; `kinedex check` says why"
                    .to_owned(),
            );
        }
        match format {
            _ if !report.faults.is_empty() => {}
            Format::Json => facts
                .push(Fact::new("runs", runs(index)?.into_iter().map(|run| run.json).collect())),
            _ => facts.extend(runs(index)?),
        }
    }
    let text = match format {
        Format::Csv => as_csv(&facts),
        Format::Json => as_json(&facts),
        _ => as_table(&facts),
    };
    Ok((text, notes))
}

fn runs(index: &Index) -> Result<Vec<Fact>> {
    let snapshot = index.snapshot()?;
    let settings = snapshot.settings();
    let facts = (1..).zip(snapshot.run_infos()?).map(|(number, run)| {
        let share = run.cancelled as f64 / run.entries.max(1) as f64;
        let (from, to) = run.times.unzip();
        let span = run
            .times
            .map(|(from, to)| format!("{} to {}, ", settings.show(from), settings.show(to)));
        Fact {
            name: format!("run {number}: {}", run.half),
            text: format!(
                "{}{} entries, {:.1}% cancelled, {}",
                span.unwrap_or_default(),
                run.entries,
                100.0 * share,
                counted(run.pages, "page")
            ),
            json: json!({
                "half": run.half,
                "from": from.map(|it| time(it, &settings)),
                "to": to.map(|it| time(it, &settings)),
                "entries": run.entries,
                "cancelled": share,
                "pages": run.pages,
            }),
        }
    });
    Ok(facts.collect())
}

fn time(time: Time, settings: &Settings) -> Value {
    let text = settings.show(time);
    serde_json::from_str(&text).unwrap_or(Value::String(text))
}

fn facts(index: &Index) -> Result<Vec<Fact>> {
    let snapshot = index.snapshot()?;
    let info = snapshot.info();
    let settings = snapshot.settings();
    let store = index.store();
    let extent = info.extent.as_ref();
    let bounds = extent.map(|extent| extent.bounds);
    let edges = bounds.map(|Rect { west, south, east, north }| [west, south, east, north]);
    let mut lookahead = Fact::limit("lookahead", Limit(settings.lookahead));
    if settings.lookahead.is_none() {
        lookahead.text = "from the data".to_owned();
    }
    let mut facts = vec![
        Fact::new("objects", json!(info.objects)),
        Fact::new("reports", json!(info.reports)),
        Fact::new("from", json!(extent.map(|extent| time(extent.from, &settings)))),
        Fact::new("to", json!(extent.map(|extent| time(extent.to, &settings)))),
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
    ];
    let catalogue = snapshot.catalogue()?;
    let kinds =
        catalogue.kinds().map(|(name, is_text)| (name, if is_text { "text" } else { "number" }));
    let columns: Vec<_> = kinds.collect();
    if !columns.is_empty() {
        let listed: Vec<_> =
            columns.iter().map(|(name, kind)| format!("{name} ({kind})")).collect();
        let json = columns.iter().map(|(name, kind)| json!({"name": name, "type": kind})).collect();
        facts.push(Fact { text: listed.join(", "), ..Fact::new("columns", json) });
    }
    if let Some(distance) = settings.still_within {
        facts.push(Fact {
            text: distance.to_string(),
            ..Fact::new("still_within", json!(distance))
        });
        facts.push(Fact::limit("still_for", Limit(settings.still_for)));
    }
    Ok(facts)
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
    let quoted = |cell: &String| {
        // Only the list of columns, which ends in a bracket, starts with users' text.
        let cell = if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.ends_with(')') {
            format!("'{cell}")
        } else {
            cell.clone()
        };
        if cell.contains([',', '"', '\n', '\r']) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell
        }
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
