//! The families of structures, with their costs.

use std::ops::RangeInclusive;

use crate::geometry::Shape;

/// The families of structures. Costs are page transfers, for N motions of which B fit in a page,
/// with n = N/B and k pages of results. Update costs are amortised.
///
/// L is the number of a range tree's levels: log n to the base of its
/// [`fan_out`](super::Design::fan_out).
///
/// The kinetic, multiversion, trade-off and responsive families have a clock, which
/// [`Structure::advance`](super::Structure::advance) moves. On a line an *event* is two points
/// crossing. In the plane it is a point crossing, on either axis, one that bounds its block.
///
/// A structure that was stored by format version 1 keeps the costs of its layout, which for wide boxes
/// and for the multiversion and responsive families are higher. Create it anew to get these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// A partition tree with a level for each axis, which answers at any time or during any interval.
    ///
    /// On a line a query costs O(n^(1/2+ε) + k) whatever the motions, or O(n^(1-1/(D+1)+ε) + k) for
    /// motion of degree D. So does a box with more axes, if on one of them few points lie between its
    /// edges. Any other box of straight motions costs up to O(n^(2/3+ε) + k) in the plane, and
    /// O(n^(7/9+ε) + k) in space. During an interval, or with an uncertainty, k counts the points that
    /// meet the box on each axis, though perhaps never on all at once. An update costs O(log_B² n) and
    /// space is O(n), and both double with each axis.
    Partition = 1,
    /// A grid tree with a level for each axis, for straight motion. On evenly spread motions it
    /// answers like a partition tree and builds faster. An update then finds its leaves in O(log_B n),
    /// and pays O(log_B² n / B) for rebuilding. On other motions a query or a removal can cost O(n).
    Grid = 2,
    /// Partition trees for the cones around a point, for straight motion in the plane. It finds a
    /// neighbour within 1 + δ times the least distance in a few times √(n/δ) reads on all motions
    /// tried, and in O(n^(2/3+ε)/√δ) at worst. Space is O(n/√δ). An update costs O(log_B² n/√δ), and more
    /// where it changes a hull: up to the n^(4/9) pages of a node, for each cone.
    ApproxNearest = 3,
    /// A B-tree of the points in their present order, for straight or curved motion. It answers boxes
    /// only now, in O(log_B n + k). An event or an update costs O(log_B n), and space is O(n).
    KineticBTree = 4,
    /// A persistent B-tree and a trapezoidal map of the future, which answer a box at any instant of a window of
    /// [`versions`](super::Design::versions), in O(log_B n + k). The past has the motions that were
    /// in force then. An event costs O(log_B n), and space is O(n). An update whose path goes through T
    /// leaves of the trapezoidal map costs O((1 + T) log_B n), and O(T log_B² n) with its share of rebuilding. T is
    /// 1 or 2 for a typical point, and up to n for one that passes all others.
    MultiversionBTree = 5,
    /// A partition tree over kinetic B-trees, which has at most about Δ
    /// [`events`](super::Design::events) while no motion changes, and answers boxes only now, in
    /// O(N^(1+ε)/√Δ + k). An event costs O(log_B n), an update O(log_B² n), and space is O(n).
    ///
    /// In the plane it has kinetic range trees, and the last three are up to L times as much. A box has
    /// that cost if on one axis few points lie between its edges, and up to
    /// O((N²/Δ)^(2/3+ε) log_B n + k) otherwise.
    Tradeoff = 6,
    /// The same with a grid tree, for evenly spread motions.
    TradeoffGrid = 7,
    /// A partition tree with versions on up to three levels. It answers at any time on the current
    /// motions: in O(log_B n + k) near now, rising in steps to the cost of `Partition` far from it and
    /// for intervals.
    ///
    /// On a line each level has the trapezoidal maps of `MultiversionBTree`, with their space and their cost of an
    /// update, and an event is a path entering another leaf of a trapezoidal map. In the plane each has range trees
    /// that run ahead of the clock, at the costs of `MultiversionRangeTree`, but an update pays
    /// O(n L log_B n / B) for building them anew.
    Responsive = 8,
    /// The same with a grid tree, for evenly spread motions.
    ResponsiveGrid = 9,
    /// A tree of points at rest in the plane. It answers boxes whose top is infinite, in
    /// O(log_B n + k). An update costs O(log_B n), and space is O(n). With up to B² points it is one
    /// *catalog*, whose queries cost O(1 + k) and whose updates cost O(1).
    PrioritySearchTree = 10,
    /// A tree of points at rest in the plane. It answers any box in O(F log_B n + k), for the fan-out
    /// F. An update costs O(L log_B n), and space is O(n L).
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
    /// A persistent range tree that answers a box at any instant of a window of
    /// [`versions`](super::Design::versions), as `RangeTree` does. The past has the motions that were
    /// in force then. An event costs O(L log_B n), and space is O(n L). An update costs as much as an
    /// event, and O(n L / B) to anticipate the future again.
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
