//! The measurements as text: every reading in CSV and JSON, and a line for each cost in a table.

use serde_json::{Value, json};

use super::Sweep;
use super::subject::{INDEX, POOL_PAGES};
use super::{Cost, Reading, Series};
use crate::output::Format;

const COLUMNS: [&str; 14] = [
    "structure",
    "theorem",
    "input",
    "page_size",
    "per_page",
    "cost",
    "bound",
    "variable",
    "value",
    "measured",
    "predicted",
    "ratio",
    "exponent",
    "predicted_exponent",
];

type Row = [Value; COLUMNS.len()];

fn row(sweep: &Sweep<'_>, series: &Series, reading: &Reading) -> Row {
    let number = |value: f64| json!((value * 1000.0).round() / 1000.0);
    [
        json!(sweep.experiment.structure),
        json!(sweep.experiment.theorem),
        json!(sweep.experiment.input),
        json!(if sweep.experiment.is_paged() { sweep.page_size } else { 0 }),
        json!(reading.per_page),
        json!(series.cost.name()),
        json!(series.bound),
        json!(sweep.experiment.variable.name),
        json!(reading.value),
        number(reading.measured),
        number(reading.predicted),
        number(reading.measured / reading.predicted),
        number(series.exponent(|each| each.measured)),
        number(series.exponent(|each| each.predicted)),
    ]
}

pub fn text(sweeps: &[Sweep<'_>], format: Format) -> String {
    let rows = sweeps.iter().flat_map(|sweep| {
        let all = sweep.series.iter();
        all.flat_map(move |series| series.readings.iter().map(move |each| row(sweep, series, each)))
    });
    match format {
        Format::Table => sweeps.iter().map(table).collect::<Vec<_>>().join("\n"),
        Format::Csv => {
            // No name or bound has a comma or a quote in it.
            let lines =
                rows.map(|row| row.map(|field| field.to_string().replace('"', "")).join(","));
            [COLUMNS.join(",")].into_iter().chain(lines).map(|line| line + "\n").collect()
        }
        _ => {
            let object = |row: Row| {
                let fields =
                    COLUMNS.iter().zip(row).map(|(name, field)| format!("\"{name}\":{field}"));
                format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
            };
            format!("[\n{}\n]\n", rows.map(object).collect::<Vec<_>>().join(",\n"))
        }
    }
}

/// A column for each value of the variable, then the bound and the ratio at the last value.
fn table(sweep @ Sweep { experiment, series, .. }: &Sweep<'_>) -> String {
    let readings = series.first().map_or(&[][..], |series| &series.readings);
    let values: String = readings.iter().map(|each| format!("{:>11}", each.value)).collect();
    let per_page = readings.first().filter(|_| experiment.is_paged());
    let sorts = if experiment.structure == INDEX { "32 MiB" } else { "as much" };
    let mut text = format!(
        "{} ({}), {}{}\n  {:<12}{values}  exponent     ratio  bound\n",
        experiment.structure,
        experiment.theorem,
        sweep.setting(),
        per_page
            .map(|reading| format!(
                ", B = {}, a pool of {POOL_PAGES} pages and {sorts} for a sort",
                reading.per_page
            ))
            .unwrap_or_default(),
        experiment.variable.name,
    );
    for series in series {
        let is_delay = matches!(series.cost, Cost::RmsDelay | Cost::MaxDelay);
        let columns = |cost: fn(&Reading) -> f64| -> String {
            let is_large = series.readings.iter().any(|each| cost(each) >= 1000.0);
            let usual = if is_large { 0 } else { 2 };
            let width = 11;
            let digits = if experiment.is_paged() { 1 } else { usual };
            let at = |head: &Reading| series.readings.iter().find(|each| each.value == head.value);
            let cell =
                |head| at(head).map_or("-".into(), |each| format!("{:.digits$}", cost(each)));
            readings.iter().map(|head| format!("{:>width$}", cell(head))).collect()
        };
        let costs = columns(|each| each.measured);
        let ratio = series.readings.last().map_or(f64::NAN, |last| last.measured / last.predicted);
        let name = series.cost.name();
        let exponent = series.exponent(|each| each.measured);
        text += &format!("  {name:<12}{costs}{exponent:>10.2}{ratio:>10.2}  {}\n", series.bound);
        if is_delay {
            text += &format!("    {:<10}{}\n", series.bound, columns(|each| each.predicted));
        }
    }
    text
}
