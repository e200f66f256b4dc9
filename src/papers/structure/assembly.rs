//! The parts that each design is made of.

use bytemuck::Zeroable;

use super::Family;
use super::clocked::Clocked;
use super::design::{Design, LayoutVersion};
use super::implementation::{Implementation, Rooted};
use crate::papers::events::{Cubic, Evolving, Line, Quadratic};
use crate::papers::kinetic::{
    Current, Forecast, Hybrid, Multiversion, OrderTree, Timeline, TrapezoidalMap,
};
use crate::papers::partition::{Cones, Grid, Multilevel, Simplicial, Split};
use crate::papers::range::PlaneTree;

impl Design {
    /// The code behind this design, before it is built or loaded.
    pub(super) fn implementation(&self, layout: LayoutVersion) -> Box<dyn Implementation> {
        let priority = PlaneTree::open_at_the_top();
        let ranges = PlaneTree::ranges(self.fan_out);
        let Self { shape, uncertainty, versions, .. } = *self;
        let split = self.split();
        let order = OrderTree::<Line>::zeroed();
        let is_new = layout == LayoutVersion::Second;
        match self.family {
            Family::Partition | Family::Grid => {
                Rooted::boxed(Multilevel { shape, split, uncertainty })
            }
            Family::ApproxNearest => Rooted::boxed(Cones::new(self.delta)),
            Family::PrioritySearchTree => Box::new(priority),
            Family::RangeTree => Box::new(ranges),
            Family::KineticPrioritySearchTree => Clocked::boxed(Current(priority)),
            _ if shape.degree == 2 => Clocked::boxed(Current(OrderTree::<Quadratic>::zeroed())),
            _ if shape.degree == 3 => Clocked::boxed(Current(OrderTree::<Cubic>::zeroed())),
            Family::MultiversionBTree if is_new => {
                Clocked::boxed(Multiversion::<_, TrapezoidalMap>::new(order, versions))
            }
            Family::MultiversionRangeTree if is_new => {
                Clocked::boxed(Timeline { template: ranges, versions })
            }
            Family::Responsive | Family::ResponsiveGrid if is_new && shape.axes == 1 => {
                Clocked::boxed(Hybrid::<TrapezoidalMap> { split, templates: vec![()], events: 0 })
            }
            _ if shape.axes == 1 => self.clocked(vec![order]),
            // A search reaches the second axis only with points that are within the first side.
            _ => self.clocked(vec![ranges, priority.transposed(), ranges.transposed()]),
        }
    }

    /// The implementation with a clock around the first of `templates`. A hybrid uses them all.
    fn clocked<Tree: Evolving>(&self, templates: Vec<Tree>) -> Box<dyn Implementation> {
        let split = self.split();
        let events = self.events;
        match self.family {
            Family::Tradeoff | Family::TradeoffGrid => {
                Clocked::boxed(Hybrid::<Current<Tree>> { split, templates, events })
            }
            Family::Responsive | Family::ResponsiveGrid => {
                Clocked::boxed(Hybrid::<Forecast<Tree>> { split, templates, events })
            }
            family if family.has_versions() => {
                Clocked::boxed(Multiversion::<_, Forecast<Tree>>::new(templates[0], self.versions))
            }
            _ => Clocked::boxed(Current(templates[0])),
        }
    }

    fn split(&self) -> &'static dyn Split {
        match self.family {
            Family::Grid | Family::TradeoffGrid | Family::ResponsiveGrid => &Grid,
            _ => &Simplicial,
        }
    }
}
