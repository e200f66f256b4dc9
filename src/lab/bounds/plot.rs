//! The log-log plot: a panel for each sweep, with each cost beside its bound.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Sweep;
use super::{Cost, Reading};

const PANEL: (u32, u32) = (440, 380);
const COLUMNS: usize = 4;
const FONT: &str = "sans-serif";
/// Room above the curves for the legend, as a factor.
const HEADROOM: f64 = 200.0;

type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

/// The colour of the cost at this place in a sweep. Costs without one would crowd the panel.
fn colour(sweep: &Sweep<'_>, place: usize) -> Option<RGBColor> {
    let index = match sweep.series[place].cost {
        Cost::Space | Cost::PartitionQuery | Cost::MaxDelay => 0,
        Cost::Query | Cost::EmptyQuery | Cost::RmsDelay => 1,
        Cost::Change | Cost::KineticQuery => 2,
        Cost::Event | Cost::EventRate => 3,
        Cost::InMemory(_) if !has(sweep, Cost::MaxDelay) => place,
        Cost::WideQuery | Cost::TallQuery | Cost::LargeQuery | Cost::FutureQuery => return None,
        Cost::InMemory(_) | Cost::Build | Cost::WorstQuery => return None,
    };
    COLOURS.get(index).copied()
}

fn has(sweep: &Sweep<'_>, cost: Cost) -> bool {
    sweep.series.iter().any(|series| series.cost == cost)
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
        let all = sweep.series.iter().enumerate();
        all.filter(|(_, series)| series.readings.iter().any(|each| each.measured > 0.0))
            .filter_map(|(place, series)| Some((series, colour(sweep, place)?)))
    };
    let readings = || shown().flat_map(|(series, _)| &series.readings);
    let (left, right) = extent(readings().map(|reading| reading.value as f64));
    let (low, high) = extent(readings().flat_map(|reading| [reading.measured, reading.predicted]));
    let experiment = sweep.experiment;
    let title = format!("{}: {}", experiment.structure, sweep.setting());
    let unit = match shown().any(|(series, _)| series.cost == Cost::EventRate) {
        true => "pages, or events",
        false if experiment.is_paged() => "pages",
        false if has(sweep, Cost::MaxDelay) => "ε",
        false => "measured",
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
            let points = series.readings.iter().map(|each| (each.value as f64, cost(each)));
            points.filter(|point| point.1 > 0.0).collect()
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
