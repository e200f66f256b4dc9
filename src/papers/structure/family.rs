//! The families of structures, with their costs.

use std::ops::RangeInclusive;

use crate::geometry::Shape;

/// The families of structures. Costs are page transfers, for N motions of which B fit in a page,
/// with n = N/B and k pages of results. Update costs are amortised.
///
/// L is the number of a range tree's levels: log n to the base of its
/// [`fan_out`](super::Design::fan_out).
///
/// The kinetic, multiversion, trade-off and responsive families are for straight motion, and have a
/// clock, which [`Structure::advance`](super::Structure::advance) moves. On a line an *event* is two
/// points crossing. In the plane it is a point crossing, on either axis, one that bounds its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// A partition tree with a level for each axis. It answers boxes at any time or during any
    /// interval in O(n^(1/2+ε) + k) whatever the motions, or O(n^(1-1/(D+1)+ε) + k) for motion of
    /// degree D. An update costs O(log_B² n). Space is O(n), and doubles with each axis.
    Partition = 1,
    /// A grid tree with a level for each axis, for straight motion. On evenly spread motions it
    /// answers like a partition tree, builds faster, and takes an update in O(log_B n). On others
    /// a query or a removal can cost O(n).
    Grid = 2,
    /// Partition trees for the cones around a point, for straight motion in the plane. It finds a
    /// neighbour within 1 + δ times the least distance in O(n^(1/2+ε)/√δ). Space is O(n/√δ), and an
    /// update costs O(log n · log_B n/√δ).
    ApproxNearest = 3,
    /// A B-tree of the points in their present order. It answers boxes only now, in O(log_B n + k).
    /// An event or an update costs O(log_B n), and space is O(n).
    KineticBTree = 4,
    /// Persistent B-trees that answer a box at any instant of a window of
    /// [`versions`](super::Design::versions), in O(log_B n + k). The past has the motions that were
    /// in force then. An event costs O(log_B n), and space is O(n). An update costs O(n log_B n), to
    /// anticipate the future again.
    MultiversionBTree = 5,
    /// A partition tree over kinetic B-trees, which has at most about Δ
    /// [`events`](super::Design::events) while no motion changes, and answers boxes only now, in
    /// O(N^(1+ε)/√Δ + k). An event costs O(log_B n), an update O(log_B² n), and space is O(n). In
    /// the plane it has kinetic range trees, and those costs are up to L times as much.
    Tradeoff = 6,
    /// The same with a grid tree, for evenly spread motions.
    TradeoffGrid = 7,
    /// A partition tree with multiversion B-trees on three levels. It answers at any time on the
    /// current motions: in O(log_B n + k) near now, rising to O(n^(1/2+ε) + k) far from it and for
    /// intervals. Events, updates and space cost as for `MultiversionBTree`, on each level. In the
    /// plane the trees and the costs are those of `MultiversionRangeTree`.
    Responsive = 8,
    /// The same with a grid tree. On evenly spread motions, a query Δ events from now costs about
    /// √(Δ/n) log_B n + k at most.
    ResponsiveGrid = 9,
    /// A tree of points at rest in the plane. It answers boxes whose top is infinite, in
    /// O(log_B n + k). An update costs O(log_B n), and space is O(n). With up to B² points it is one
    /// *catalog*, whose queries cost O(1 + k) and whose updates cost O(1).
    PrioritySearchTree = 10,
    /// A tree of points at rest in the plane. It answers any box in O(log_B n + k). An update costs
    /// O(L log_B n), and space is O(n L).
    ///
    /// ```
    /// use kinedex::{Design, Family, Motion, Store, Structure, Window};
    ///
    /// let mut writer = Store::options().in_memory()?.writer()?;
    /// let buoy = |id| Motion::linear(id, 0.0, [(id % 100) as f64, (id / 100) as f64], [0.0; 2]);
    /// let design = Design::new(Family::RangeTree);
    /// let buoys = Structure::create(&mut writer, "buoys", design, (0..5000).map(buoy))?;
    /// let window = Window::at(0.0, [7.0, 2.0], [8.5, 3.0]);
    /// assert_eq!(buoys.within(&writer, &window)?, [207, 208, 307, 308]);
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    RangeTree = 11,
    /// A priority search tree of moving points, which answers only now. An event costs O(log_B n).
    KineticPrioritySearchTree = 12,
    /// A range tree of moving points, which answers only now. An event costs O(L log_B n).
    KineticRangeTree = 13,
    /// Persistent range trees that answer a box at any instant of a window of
    /// [`versions`](super::Design::versions), in O(log_B n + k). The past has the motions that were
    /// in force then. An event costs O(L log_B n), and space is O(n L). An update costs
    /// O(n L log_B n / B), to anticipate the future again.
    MultiversionRangeTree = 14,
}

impl Family {
    pub(super) const ALL: [Self; 14] = [
        Self::Partition,
        Self::Grid,
        Self::ApproxNearest,
        Self::KineticBTree,
        Self::MultiversionBTree,
        Self::Tradeoff,
        Self::TradeoffGrid,
        Self::Responsive,
        Self::ResponsiveGrid,
        Self::PrioritySearchTree,
        Self::RangeTree,
        Self::KineticPrioritySearchTree,
        Self::KineticRangeTree,
        Self::MultiversionRangeTree,
    ];

    pub(super) fn has_clock(self) -> bool {
        !self.is_at_rest() && !matches!(self, Self::Partition | Self::Grid | Self::ApproxNearest)
    }

    pub(super) fn is_at_rest(self) -> bool {
        matches!(self, Self::PrioritySearchTree | Self::RangeTree)
    }

    pub(super) fn has_versions(self) -> bool {
        matches!(self, Self::MultiversionBTree | Self::MultiversionRangeTree)
    }

    /// How many axes it can have.
    pub(super) fn axes(self) -> RangeInclusive<usize> {
        match self {
            Self::Partition | Self::Grid => 1..=Shape::LARGEST.axes,
            Self::KineticBTree | Self::MultiversionBTree => 1..=1,
            Self::Tradeoff | Self::TradeoffGrid | Self::Responsive | Self::ResponsiveGrid => 1..=2,
            _ => 2..=2,
        }
    }
}
