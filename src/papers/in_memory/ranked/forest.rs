//! Events, insertion and removal for any tree on ranks.
//!
//! Ranks leave no room for updates. So a removed point leaves the tree but keeps its ranks, until
//! half have gone; and a new one starts a tree of its own, which is merged with those of like size
//! (the logarithmic method).

use super::trie::RankBox;
use crate::geometry::{MAX_AXES, Shape};
use crate::papers::events::NEVER;
use crate::papers::in_memory::axes::Axes;
use crate::papers::in_memory::running::{Component, Now, Running};
use crate::{Motion, Result, Window};

/// A search structure on the ranks of some of the points of an [`Axes`].
pub(crate) trait RankIndex {
    /// One that holds no point yet.
    fn new(axes: &Axes, now: Now<'_>) -> Self;

    fn link(&mut self, axes: &Axes, point: usize, now: Now<'_>);

    fn unlink(&mut self, axes: &Axes, point: usize, now: Now<'_>);

    /// Shows `found` the points whose ranks are in `range`.
    fn within(&self, axes: &Axes, range: &RankBox<MAX_AXES>, now: Now<'_>, found: Found<'_>);

    fn nodes(&self) -> usize;

    /// Its own certificates, if it has any beside those of the axes.
    fn certificates(&self) -> usize {
        0
    }

    /// When the next of those fails.
    fn due(&self) -> f64 {
        NEVER
    }

    /// Repairs that one.
    fn repair(&mut self, _axes: &Axes, _now: Now<'_>) {}

    /// Hears that the points at `rank` and the next have swapped along `axis`.
    fn swapped(&mut self, _axes: &Axes, _axis: usize, _rank: usize, _now: Now<'_>) {}
}

pub(crate) type Found<'a> = &'a mut dyn FnMut(&Motion);

/// One tree with the sorted lists that give it its ranks.
#[derive(Clone, Debug)]
pub(crate) struct Ranked<I> {
    pub axes: Axes,
    pub index: I,
    is_linked: Vec<bool>,
    linked: usize,
}

impl<I: RankIndex> Ranked<I> {
    fn new(motions: Vec<Motion>, axes: usize, now: Now<'_>) -> Self {
        let linked = motions.len();
        let axes = Axes::new(motions, axes, now);
        let mut index = I::new(&axes, now);
        (0..linked).for_each(|point| index.link(&axes, point, now));
        Self { axes, index, is_linked: vec![true; linked], linked }
    }

    fn find(&self, id: u64) -> Option<usize> {
        let point = self.axes.motions.binary_search_by_key(&id, Motion::id).ok();
        point.filter(|&point| self.is_linked[point])
    }

    fn into_motions(self) -> impl Iterator<Item = Motion> {
        let all = self.axes.motions.into_iter().zip(self.is_linked);
        all.filter_map(|(motion, is_linked)| is_linked.then_some(motion))
    }
}

impl<I: RankIndex> Component for Ranked<I> {
    fn due(&self) -> f64 {
        self.axes.due().min(self.index.due())
    }

    /// Swaps go first, so an index repairs itself only when the ranks are right.
    fn repair(&mut self, now: Now<'_>) -> u64 {
        let Self { axes, index, is_linked, .. } = self;
        if axes.due() > now.tick {
            index.repair(axes, now);
            return 1;
        }
        let (axis, rank) = axes.next_swap();
        let pair = axes.next_pair().into_iter().filter(|&point| is_linked[point]);
        pair.clone().for_each(|point| index.unlink(axes, point, now));
        axes.repair(now);
        index.swapped(axes, axis, rank, now);
        pair.for_each(|point| index.link(axes, point, now));
        1
    }

    fn nodes(&self) -> usize {
        self.axes.nodes() + self.index.nodes()
    }

    fn certificates(&self) -> usize {
        self.axes.certificates() + self.index.certificates()
    }
}

/// Trees that each have over twice the ranks of the next.
#[derive(Clone, Debug)]
pub(crate) struct Forest<I> {
    pub running: Running<Ranked<I>>,
    axes: usize,
}

impl<I: RankIndex> Forest<I> {
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
        axes: usize,
    ) -> Result<Self> {
        let build = |motions, now: Now<'_>| Ranked::new(motions, axes, now);
        Ok(Self { running: Running::new(motions, now, precision, 1, build)?, axes })
    }

    pub fn len(&self) -> usize {
        self.running.parts.iter().map(|tree| tree.linked).sum()
    }

    pub fn insert(&mut self, motion: Motion) -> Result<Option<Motion>> {
        let motion = Shape::LARGEST.admit(motion)?;
        let replaced = self.remove(motion.id);
        self.plant(vec![motion]);
        Ok(replaced)
    }

    pub fn remove(&mut self, id: u64) -> Option<Motion> {
        let Running { parts, timer } = &mut self.running;
        let (place, point) =
            parts.iter().enumerate().find_map(|(place, tree)| Some((place, tree.find(id)?)))?;
        let tree = &mut parts[place];
        tree.index.unlink(&tree.axes, point, timer.now());
        tree.is_linked[point] = false;
        tree.linked -= 1;
        let removed = tree.axes.motions[point];
        if 2 * tree.linked < tree.is_linked.len() {
            let rest = parts.drain(place..).flat_map(Ranked::into_motions).collect();
            self.plant(rest);
        }
        Some(removed)
    }

    /// Builds a tree of `motions` and of the trees that are not far larger.
    fn plant(&mut self, mut motions: Vec<Motion>) {
        let Running { parts, timer } = &mut self.running;
        while let Some(small) = parts.pop_if(|last| last.is_linked.len() <= 2 * motions.len()) {
            motions.extend(small.into_motions());
        }
        if !motions.is_empty() {
            motions.sort_by_key(Motion::id);
            parts.push(Ranked::new(motions, self.axes, timer.now()));
        }
    }

    pub fn within(&self, window: &Window) -> Result<Vec<u64>> {
        window.admit(Shape::LARGEST)?;
        let now = self.running.timer.now();
        let mut ids = Vec::new();
        for Ranked { axes, index, .. } in &self.running.parts {
            let range = axes.ranks_within(&window.sides, now);
            index.within(axes, &range, now, &mut |motion| ids.push(motion.id));
        }
        ids.sort_unstable();
        Ok(ids)
    }
}

/// The methods of a public type with a [`Forest`] of this many axes.
macro_rules! point_methods {
    ($axes:expr) => {
        /// Builds it at the time `now`. Of two motions with one id the later wins. See
        /// [`KineticSort`](crate::KineticSort#precision) for `precision`.
        pub fn new(
            motions: impl IntoIterator<Item = $crate::Motion>,
            now: f64,
            precision: f64,
        ) -> $crate::Result<Self> {
            const { assert!(matches!($axes, 1..=$crate::geometry::MAX_AXES), "one to four axes") };
            Ok(Self { forest: Forest::new(motions, now, precision, $axes)? })
        }

        $crate::papers::in_memory::running::clock_methods!(forest.running);

        /// The number of points.
        pub fn len(&self) -> usize {
            self.forest.len()
        }

        /// Whether there are no points.
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Adds a point, or changes the motion of the one with its id and returns the old one.
        ///
        /// On average this rebuilds O(log N) points, and after many the points are in O(log N)
        /// trees. The clock stays where it is.
        pub fn insert(&mut self, motion: $crate::Motion) -> $crate::Result<Option<$crate::Motion>> {
            self.forest.insert(motion)
        }

        /// Takes a point out, and returns its motion if it was there.
        pub fn remove(&mut self, id: u64) -> Option<$crate::Motion> {
            self.forest.remove(id)
        }

        /// The ids, ascending, of the points that are now in the closed box between the corners
        /// `low` and `high`. Edges may be infinite. Rounding never changes the answer.
        pub fn within(&self, low: [f64; $axes], high: [f64; $axes]) -> $crate::Result<Vec<u64>> {
            self.forest.within(&$crate::Window::at(self.now(), low, high))
        }
    };
}
pub(crate) use point_methods;
