//! `kinedex export`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use kinedex::{Coordinates, Point, Report, Settings, Snapshot, Time, Velocity};
use rayon::prelude::*;

use crate::context::{Context, note};
use crate::failure::Outcome;
use crate::output::text::{json, json_array, json_time, number, put};
use crate::output::{self, Column, Encoder, Formatting, Printer, geojson};
use crate::parse::Limit;
use crate::query::path::MAX_VERTICES;
use crate::query::{Source, When};

/// Says that numeric times are seconds, where the standard would have milliseconds.
const SECONDS_TRS: &str = r#""trs":{"type":"Name","properties":{"name":"seconds"}},"#;

/// About how much text one thread makes at a time, and what a row takes beside its id.
const SHEET_BYTES: usize = 192 << 10;
const USUAL_ROW_BYTES: usize = 44;
const SHEETS_PER_ROUND: usize = 8;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A row for each report
    Csv,
    /// OGC Moving Features JSON: a moving point for each object
    #[value(aliases = ["mfjson", "json"])]
    MfJson,
    /// A line for each object, for maps; it has no velocities
    Geojson,
}

/// Write all reports, in a form that loads again to the same answers
#[derive(Args)]
#[command(after_help = "\
Examples:
  kinedex export ships.kdx --raw > ships.csv
  kinedex export ships.kdx --format mf-json -o ships.json")]
pub struct Export {
    /// The form to write [default: by the ending of FILE, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// In CSV, keep ids that a spreadsheet would run as formulas as they are
    #[arg(long)]
    raw: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
}

impl Export {
    pub fn run(self, context: &mut Context) -> Outcome {
        use Column::{Id, Time as Instant, Vx, Vy, X, Y};
        let snapshot = self.source.open(context)?;
        let out = output::destination(self.output.as_deref(), Some(&self.source.index))?;
        let ending = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let format = self.format.or_else(|| Format::from_str(ending?, true).ok());
        let printer = |out, format, columns: &[Column]| {
            let formatting = Formatting { format: Some(format), raw: self.raw };
            Printer::to(out, formatting.encoder(columns, &snapshot.settings()))
        };
        match format.unwrap_or(Format::Csv) {
            Format::Csv => {
                rows(&snapshot, printer(out, output::Format::Csv, &[Id, Instant, X, Y, Vx, Vy]))?
            }
            Format::Geojson => lines(&snapshot, printer(out, output::Format::Geojson, &[Id]))?,
            Format::MfJson => moving_features(&snapshot, BufWriter::new(out))?,
        }
        mention_settings(&snapshot.settings());
        Ok(())
    }
}

/// No format has a place for the settings, which the answers depend on too.
fn mention_settings(settings: &Settings) {
    let usual = Settings::new(settings.coordinates);
    let flags = [
        (settings.max_gap != usual.max_gap, format!(" --max-gap {}", Limit(settings.max_gap))),
        (settings.horizon != usual.horizon, format!(" --horizon {}", Limit(settings.horizon))),
        (settings.latest_only, " --latest-only".to_owned()),
    ];
    let flags: String =
        flags.into_iter().filter_map(|(differs, flag)| differs.then_some(flag)).collect();
    if !flags.is_empty() {
        note(format!("for the same answers, load this with{flags}"));
    }
}

/// Other threads spell out and print one round of reports while this one gathers the next.
fn rows(snapshot: &Snapshot, mut printer: Printer) -> Outcome {
    let (mut reports, mut printed) = (snapshot.reports(), Ok(()));
    let [mut busy, mut idle] = [(); 2].map(|()| <[Sheet; SHEETS_PER_ROUND]>::default());
    loop {
        let gathered = rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let encoder = printer.encoder();
                busy.par_iter_mut().for_each(|sheet| sheet.spell(encoder));
                printed = busy.iter().try_for_each(|sheet| printer.print_encoded(&sheet.text));
            });
            idle.iter_mut().try_for_each(|sheet| sheet.gather(&mut reports))
        });
        std::mem::replace(&mut printed, Ok(()))?;
        gathered?;
        if idle[0].rows.is_empty() {
            return Ok(printer.finish()?);
        }
        std::mem::swap(&mut busy, &mut idle);
    }
}

/// Some reports, and then their text.
#[derive(Default)]
struct Sheet {
    /// Each with the number of its rows.
    ids: Vec<(String, usize)>,
    rows: Vec<(Time, Point, Option<Velocity>)>,
    text: Vec<u8>,
}

impl Sheet {
    fn gather(
        &mut self,
        reports: &mut impl Iterator<Item = kinedex::Result<Report<'static>>>,
    ) -> kinedex::Result<()> {
        self.ids.clear();
        self.rows.clear();
        let mut bytes = 0;
        while bytes < SHEET_BYTES
            && let Some(report) = reports.next()
        {
            let Report { id, time, point, velocity, .. } = report?;
            bytes += id.len() + USUAL_ROW_BYTES;
            match self.ids.last_mut() {
                Some((last, rows)) if *last == id => *rows += 1,
                _ => self.ids.push((id.into_owned(), 1)),
            }
            self.rows.push((time, point, velocity));
        }
        Ok(())
    }

    fn spell(&mut self, encoder: &Encoder) {
        self.text.clear();
        let mut rows = &self.rows[..];
        for (id, len) in &self.ids {
            encoder.encode_track(&mut self.text, id, rows.split_off(..*len).unwrap_or_default());
        }
    }
}

fn lines(snapshot: &Snapshot, mut printer: Printer) -> Outcome {
    for id in snapshot.ids() {
        let always = When::During(Time::MIN, Time::MAX);
        crate::track::answer(snapshot, &id?, always, true, &mut |row| Ok(printer.print(&row)?))?;
    }
    Ok(printer.finish()?)
}

fn moving_features(snapshot: &Snapshot, mut out: impl Write) -> Outcome {
    let settings = snapshot.settings();
    let crs = if settings.coordinates == Coordinates::Planar { geojson::PLANAR_CRS } else { "" };
    let trs = if settings.plain_times { SECONDS_TRS } else { "" };
    write!(
        out,
        "{{\"type\":\"FeatureCollection\",{}{trs}\"features\":[",
        crs.replacen("\"name\",", "\"Name\",", 1)
    )?;
    let (mut reports, mut track, mut separator) = (snapshot.reports().peekable(), Vec::new(), "\n");
    while let Some(report) = reports.next() {
        let report = report?;
        let goes_on = matches!(reports.peek(), Some(Ok(next)) if next.id == report.id);
        track.push(report);
        if !goes_on || track.len() == MAX_VERTICES {
            out.write_all(std::mem::replace(&mut separator, ",\n").as_bytes())?;
            out.write_all(&moving_feature(&track, settings.plain_times))?;
            track.clear();
        }
    }
    out.write_all(b"\n]}\n")?;
    Ok(out.flush()?)
}

fn moving_feature(track: &[Report<'_>], plain_times: bool) -> Vec<u8> {
    let mut text = Vec::new();
    let (out, last) = (&mut text, &track[track.len() - 1]);
    let time = |out: &mut Vec<u8>, report: &Report<'_>| json_time(out, report.time, plain_times);
    put(out, r#"{"type":"Feature","id":"#);
    json(out, &last.id);
    put(out, r#","properties":{},"temporalGeometry":{"type":"MovingPoint","datetimes":"#);
    json_array(out, track, time);
    put(out, r#","coordinates":"#);
    json_array(out, track, |out, report| geojson::position(out, report.point));
    put(out, r#","interpolation":"Linear"}"#);
    if let Some(velocity) = last.velocity {
        put(out, r#","temporalProperties":[{"datetimes":"#);
        json_array(out, [last], time);
        for (name, value) in [("vx", velocity.x), ("vy", velocity.y)] {
            put(
                out,
                &format!(r#","{name}":{{"type":"Measure","interpolation":"Discrete","values":"#),
            );
            json_array(out, [value], number);
            out.push(b'}');
        }
        put(out, "}]");
    }
    out.push(b'}');
    text
}
