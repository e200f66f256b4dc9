//! What an experiment is, and what it measures.

use crate::Result;

/// The quantities in a bound.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// The experiment's variable.
    pub value: f64,
    /// N.
    pub points: u64,
    /// B.
    pub per_page: usize,
    /// The points that a query found, on average, or the crossings in a sort.
    pub found: f64,
}

impl Size {
    /// n.
    pub(super) fn pages(self) -> f64 {
        self.points as f64 / self.per_page as f64
    }

    /// k.
    pub(super) fn result_pages(self) -> f64 {
        self.found / self.per_page as f64
    }

    /// log_B n, but at least the one page that anything costs.
    pub(super) fn height(self) -> f64 {
        self.pages().log(self.per_page as f64).max(1.0)
    }
}

/// What is counted: pages, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cost {
    /// Pages of the file.
    Space,
    /// Transfers of a bulk load.
    Build,
    /// Reads of a cold query, on average.
    Query,
    /// Reads of the dearest query, which follow the crossing number.
    WorstQuery,
    /// Reads of a cold query with few results over half of the x axis.
    WideQuery,
    /// The same over half of the y axis.
    TallQuery,
    /// The same over the whole y axis, with no result.
    EmptyQuery,
    /// Reads of a cold query halfway through the future that a structure must see.
    FutureQuery,
    /// Reads of a cold query with many results, for each page of them.
    LargeQuery,
    /// Transfers of a change of motion in a long run, with its share of the commits and of rebuilding.
    Change,
    /// Transfers of an event, on average.
    Event,
    /// Events in a unit of time.
    EventRate,
    /// Reads of the same query on a partition tree, for comparison.
    PartitionQuery,
    /// Reads of a query on a kinetic tree, which answers only now.
    KineticQuery,
    /// The root mean square of how late swaps are, in units of ε.
    RmsDelay,
    MaxDelay,
    /// Anything else of a structure in memory, by a name of up to 12 letters.
    InMemory(&'static str),
}

impl Cost {
    pub fn name(self) -> &'static str {
        match self {
            Self::Space => "space",
            Self::Build => "build",
            Self::Query => "query",
            Self::WorstQuery => "worst query",
            Self::WideQuery => "wide query",
            Self::TallQuery => "tall query",
            Self::EmptyQuery => "empty query",
            Self::FutureQuery => "query ahead",
            Self::LargeQuery => "reads / k",
            Self::Change => "change",
            Self::Event => "event",
            Self::EventRate => "event rate",
            Self::PartitionQuery => "partition",
            Self::KineticQuery => "kinetic now",
            Self::RmsDelay => "RMS delay",
            Self::MaxDelay => "max delay",
            Self::InMemory(name) => name,
        }
    }
}

/// A bound without its constant factor and its ε: as it is printed, and as it is computed.
pub type Formula = (&'static str, fn(Size) -> f64);

/// What one run measured.
pub struct Outcome {
    pub(super) size: Size,
    pub(super) costs: Vec<(Cost, f64)>,
}

/// Measures at a value of the variable.
pub(super) type Run = Box<dyn FnMut(u64) -> Result<Outcome>>;

/// Takes the most points of a sweep and a page size.
pub(super) type Prepare = Box<dyn Fn(u64, usize) -> Result<Run> + Sync>;

/// What an experiment varies.
#[derive(Clone, Copy)]
pub struct Variable {
    pub name: &'static str,
    /// Its values, for a sweep of at most this many points.
    pub values: fn(u64) -> Vec<u64>,
}

/// One structure on one input.
pub struct Experiment {
    pub structure: &'static str,
    pub theorem: &'static str,
    pub input: &'static str,
    pub variable: Variable,
    pub(super) bounds: Vec<(Cost, Formula)>,
    pub(super) prepare: Prepare,
}

/// One cost at one value of the variable.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub value: u64,
    pub per_page: usize,
    pub measured: f64,
    pub predicted: f64,
}

/// One cost over all values of the variable.
pub struct Series {
    pub cost: Cost,
    pub bound: &'static str,
    pub readings: Vec<Reading>,
}

impl Series {
    /// The slope of `cost` over the variable on logarithmic scales, by least squares.
    pub fn exponent(&self, cost: fn(&Reading) -> f64) -> f64 {
        let mean = |of: &dyn Fn(&Reading) -> f64| {
            self.readings.iter().map(of).sum::<f64>() / self.readings.len() as f64
        };
        let middle = mean(&|reading| (reading.value as f64).ln());
        let offset = |reading: &Reading| (reading.value as f64).ln() - middle;
        mean(&|reading| offset(reading) * cost(reading).ln())
            / mean(&|reading| offset(reading).powi(2))
    }
}

impl Experiment {
    /// An experiment without pages. `run` takes the variable's value and the most points.
    pub(super) fn in_memory(
        [structure, theorem, input]: [&'static str; 3],
        variable: Variable,
        bounds: Vec<(Cost, Formula)>,
        run: impl Fn(u64, u64) -> Result<Outcome> + Copy + Sync + 'static,
    ) -> Self {
        let prepare: Prepare = Box::new(move |most, _| Ok(Box::new(move |value| run(value, most))));
        Self { structure, theorem, input, variable, bounds, prepare }
    }

    /// If not, it counts no pages, and their size means nothing to it.
    pub fn is_paged(&self) -> bool {
        self.bounds.iter().any(|bound| matches!(bound.0, Cost::Query | Cost::EmptyQuery))
    }

    /// Runs at each value of the variable, and tells `done` of each as it finishes.
    pub fn sweep(
        &self,
        most_points: u64,
        page_size: usize,
        done: impl Fn(),
    ) -> Result<Vec<Series>> {
        let mut run = (self.prepare)(most_points, page_size)?;
        let mut outcomes = Vec::new();
        for value in (self.variable.values)(most_points) {
            outcomes.push((value, run(value)?));
            done();
        }
        let series = self.bounds.iter().map(|&(cost, (bound, predict))| {
            let readings = outcomes.iter().filter_map(|&(value, Outcome { size, ref costs })| {
                let measured = costs.iter().find(|each| each.0 == cost)?.1;
                let predicted = predict(Size { value: value as f64, ..size });
                Some(Reading { value, per_page: size.per_page, measured, predicted })
            });
            Series { cost, bound, readings: readings.collect() }
        });
        Ok(series.collect())
    }
}

/// What one experiment measured at one page size.
pub struct Sweep<'a> {
    pub experiment: &'a Experiment,
    pub page_size: usize,
    pub series: Vec<Series>,
}

impl Sweep<'_> {
    /// The input, and the size of the pages if there are any.
    pub fn setting(&self) -> String {
        if self.experiment.is_paged() {
            format!("{}, {} B pages", self.experiment.input, self.page_size)
        } else {
            self.experiment.input.into()
        }
    }
}
