//! The log-log plot: a panel for each sweep, with each cost beside its bound.

use super::{Cost, Reading, Series, Sweep};
use crate::Point;
use crate::output::svg::{GRID, INK, Svg};

const COLUMNS: usize = 4;
// A panel's size, and the margins around its curves, in pixels.
const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 400.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 20.0;
const BOTTOM: f64 = 52.0;
const TOP: f64 = 34.0;
/// Each line of the legend, which lies between the title and the curves.
const LINE_HEIGHT: f64 = 16.0;
const MAX_TICKS: usize = 7;
const CENTRED: &str = r#"text-anchor="middle""#;
const MEASURED: &str = r#"stroke-width="2""#;

/// Colours that stay apart for colour-blind readers.
const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];

/// The colour of the cost at this place in a sweep. Costs without one would crowd the panel.
fn colour(sweep: &Sweep<'_>, place: usize) -> Option<&'static str> {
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
pub fn draw(sweeps: &[Sweep<'_>]) -> String {
    let columns = sweeps.len().min(COLUMNS);
    let rows = sweeps.len().div_ceil(COLUMNS);
    let mut svg = Svg::new(WIDTH * columns as f64, HEIGHT * rows as f64, "Costs and their bounds");
    for (place, sweep) in sweeps.iter().enumerate() {
        let (row, column) = (place / COLUMNS, place % COLUMNS);
        svg.begin_group_at(Point::new(WIDTH * column as f64, HEIGHT * row as f64));
        panel(&mut svg, sweep);
        svg.end_group();
    }
    svg.finish()
}

fn panel(svg: &mut Svg, sweep: &Sweep<'_>) {
    let title = format!("{}: {}", sweep.experiment.structure, sweep.setting());
    svg.text(Point::new(12.0, TOP - 10.0), r#"font-weight="bold""#, &title);
    let shown: Vec<(&Series, &str)> = (sweep.series.iter().enumerate())
        .filter(|(_, series)| series.readings.iter().any(|each| each.measured > 0.0))
        .filter_map(|(place, series)| Some((series, colour(sweep, place)?)))
        .collect();
    if shown.is_empty() {
        return;
    }
    let readings = || shown.iter().flat_map(|(series, _)| &series.readings);
    let x = Axis::new(readings().map(|each| each.value as f64), LEFT, WIDTH - RIGHT);
    let costs = readings().flat_map(|each| [each.measured, each.predicted]);
    let y = Axis::new(costs, HEIGHT - BOTTOM, TOP + LINE_HEIGHT * shown.len() as f64 + 6.0);
    let unit = if shown.iter().any(|(series, _)| series.cost == Cost::EventRate) {
        "pages, or events"
    } else if sweep.experiment.is_paged() {
        "pages"
    } else if has(sweep, Cost::MaxDelay) {
        "ε"
    } else {
        "measured"
    };
    grid(svg, &x, &y);
    svg.text(Point::new(x.middle(), HEIGHT - 16.0), CENTRED, sweep.experiment.variable.name);
    let upright = format!(r#"{CENTRED} transform="rotate(-90)""#);
    svg.text(Point::new(-y.middle(), 20.0), &upright, &format!("{unit} (dashed: the bound)"));
    for (line, (series, colour)) in shown.into_iter().enumerate() {
        curves(svg, series, colour, &x, &y);
        let slope = series.exponent(|each| each.measured);
        let label = format!("{}: slope {slope:.2}, bound {}", series.cost.name(), series.bound);
        let height = TOP + LINE_HEIGHT * (line as f64 + 0.5);
        svg.line(&format!("M12 {height}h18"), colour, MEASURED);
        svg.text(Point::new(36.0, height + 4.0), "", &label);
    }
}

fn grid(svg: &mut Svg, x: &Axis, y: &Axis) {
    for value in x.ticks() {
        let pixel = x.pixel(value);
        svg.line(&format!("M{pixel:.1} {}V{}", y.start, y.end), GRID, "");
        svg.text(Point::new(pixel, y.start + 16.0), CENTRED, &tick(value));
    }
    for value in y.ticks() {
        let pixel = y.pixel(value);
        svg.line(&format!("M{} {pixel:.1}H{}", x.start, x.end), GRID, "");
        svg.text(Point::new(x.start - 6.0, pixel + 4.0), r#"text-anchor="end""#, &tick(value));
    }
    svg.line(&format!("M{} {}V{}H{}", x.start, y.end, y.start, x.end), INK, "");
}

/// One cost as measured, and its bound.
fn curves(svg: &mut Svg, series: &Series, colour: &str, x: &Axis, y: &Axis) {
    let points = |cost: fn(&Reading) -> f64| {
        let drawable = series.readings.iter().filter(move |each| is_drawable(cost(each)));
        drawable
            .map(move |each| (Point::new(x.pixel(each.value as f64), y.pixel(cost(each))), each))
    };
    let steps = |cost| -> String {
        let pens = std::iter::once('M').chain(std::iter::repeat('L'));
        points(cost)
            .zip(pens)
            .map(|((at, _), pen)| format!("{pen}{:.1} {:.1}", at.x, at.y))
            .collect()
    };
    svg.line(&steps(|each| each.predicted), colour, r#"stroke-dasharray="5 4""#);
    svg.line(&steps(|each| each.measured), colour, MEASURED);
    for (at, reading) in points(|each| each.measured) {
        svg.dot(at, 3.5, colour, &format!("{:.2} at {}", reading.measured, reading.value));
    }
}

fn is_drawable(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// A logarithmic scale that puts `low` at the pixel `start`, and `high` at `end`.
struct Axis {
    low: f64,
    high: f64,
    start: f64,
    end: f64,
}

impl Axis {
    /// Spans a little more than `values`.
    fn new(values: impl Iterator<Item = f64>, start: f64, end: f64) -> Self {
        let mut axis = Self { low: f64::INFINITY, high: 0.0, start, end };
        for value in values.filter(|&value| is_drawable(value)) {
            axis.low = axis.low.min(value / 1.3);
            axis.high = axis.high.max(value * 1.3);
        }
        axis
    }

    fn pixel(&self, value: f64) -> f64 {
        self.start + (self.end - self.start) * (value / self.low).log(self.high / self.low)
    }

    fn middle(&self) -> f64 {
        self.start.midpoint(self.end)
    }

    /// Powers of ten, and on a short axis their doubles and quintuples too.
    fn ticks(&self) -> Vec<f64> {
        let multiples: &[f64] =
            if self.high / self.low < 100.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers = self.low.log10().floor() as i32..=self.high.log10().floor() as i32;
        let all: Vec<f64> = powers
            .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)))
            .filter(|value| (self.low..=self.high).contains(value))
            .collect();
        all.iter().copied().step_by(all.len().div_ceil(MAX_TICKS).max(1)).collect()
    }
}

fn tick(value: f64) -> String {
    match value {
        1e9.. => format!("{}G", value / 1e9),
        1e6.. => format!("{}M", value / 1e6),
        1e3.. => format!("{}k", value / 1e3),
        _ => format!("{}", value as f32),
    }
}
