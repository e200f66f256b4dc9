//! The log-log plot: a panel for each sweep, with each cost beside its bound.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Sweep;
use super::lab::{Cost, Reading};

const PANEL: (u32, u32) = (440, 380);
const COLUMNS: usize = 4;
const FONT: &str = "sans-serif";
/// Room above the curves for the legend, as a factor.
const HEADROOM: f64 = 200.0;

type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Colours that stay apart for colour-blind readers. Costs without one would crowd the panel.
fn colour(cost: Cost) -> Option<RGBColor> {
    match cost {
        Cost::Space | Cost::PartitionQuery | Cost::MaxDelay => Some(RGBColor(0, 114, 178)),
        Cost::Query | Cost::RmsDelay => Some(RGBColor(213, 94, 0)),
        Cost::Update | Cost::KineticQuery => Some(RGBColor(0, 158, 115)),
        Cost::Event | Cost::EventRate => Some(RGBColor(204, 121, 167)),
        Cost::Build | Cost::WorstQuery | Cost::Swaps | Cost::NaiveSwaps | Cost::NaiveMisplaced => {
            None
        }
    }
}

/// The plot as SVG.
pub fn draw(sweeps: &[Sweep<'_>]) -> Drawn<String> {
    let (rows, columns) = (sweeps.len().div_ceil(COLUMNS), sweeps.len().min(COLUMNS));
    let mut svg = String::new();
    let size = (PANEL.0 * columns as u32, PANEL.1 * rows as u32);
    let sheet = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    sheet.fill(&WHITE)?;
    for (area, sweep) in sheet.split_evenly((rows, columns)).into_iter().zip(sweeps) {
        panel(&area, sweep)?;
    }
    sheet.present()?;
    drop(sheet);
    Ok(svg)
}

fn panel(area: &DrawingArea<SVGBackend<'_>, Shift>, sweep: &Sweep<'_>) -> Drawn<()> {
    let shown = || {
        sweep
            .series
            .iter()
            .filter(|series| !series.readings.is_empty())
            .filter_map(|series| Some((series, colour(series.cost)?)))
    };
    let readings = || shown().flat_map(|(series, _)| &series.readings);
    let (left, right) = extent(readings().map(|reading| reading.value as f64));
    let (low, high) = extent(readings().flat_map(|reading| [reading.measured, reading.predicted]));
    let experiment = sweep.experiment;
    let title = format!("{}: {}", experiment.structure, sweep.setting());
    let unit = match shown().any(|(series, _)| series.cost == Cost::EventRate) {
        true => "pages, or events",
        false if experiment.is_paged() => "pages",
        false => "ε",
    };
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 18))
        .margin(12)
        .x_label_area_size(36)
        .y_label_area_size(52)
        .build_cartesian_2d((left..right).log_scale(), (low..high * HEADROOM).log_scale())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 14))
        .x_labels(5)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_desc(experiment.variable.name)
        .y_desc(format!("{unit} (dashed: the bound)"))
        .draw()?;
    for (series, colour) in shown() {
        let curve = |cost: fn(&Reading) -> f64| -> Vec<_> {
            series.readings.iter().map(|reading| (reading.value as f64, cost(reading))).collect()
        };
        let (measured, line) = (curve(|reading| reading.measured), colour.stroke_width(2));
        let slope = series.exponent(|reading| reading.measured);
        chart.draw_series(DashedLineSeries::new(
            curve(|each| each.predicted),
            5,
            4,
            colour.into(),
        ))?;
        chart.draw_series(measured.iter().map(|&point| Circle::new(point, 3, colour.filled())))?;
        chart
            .draw_series(LineSeries::new(measured, line))?
            .label(format!("{}: slope {slope:.2}, bound {}", series.cost.name(), series.bound))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], line));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 14))
        .draw()
}

/// A little more than the range of the positive `values`.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value / 1.3), high.max(value * 1.3));
    values.filter(|&value| value > 0.0).fold((f64::INFINITY, 0.0), widen)
}

fn tick(&value: &f64) -> String {
    match value {
        1e9.. => format!("{}G", value / 1e9),
        1e6.. => format!("{}M", value / 1e6),
        1e3.. => format!("{}k", value / 1e3),
        _ => format!("{}", value as f32),
    }
}
