//! The public interface to all paged structures of the papers.
//!
//! A new family is a variant of [`Family`], an [`Implementation`](implementation::Implementation), and a line in the list of
//! designs that the model test runs.

mod assembly;
mod clocked;
mod design;
mod family;
mod implementation;
mod state;
#[cfg(test)]
mod tests;

pub use design::Design;
pub(crate) use design::LayoutVersion;
pub use family::Family;
pub(crate) use state::{KIND, check};

use crate::geometry::{MAX_AXES, bounded};
use crate::storage::{Pages, StoreView, StoreWriter};
use crate::{Error, Motion, Progress, Result, Window};
use state::State;

/// A named set of [`Motion`]s in a [`Store`](crate::Store), indexed as a [`Design`] says.
///
/// [`Family`] gives the costs. The handle holds only the name, so it serves any reader or
/// transaction of the store. Beyond the buffer pool, a bulk load uses one 32 MiB sort buffer, and
/// any building at most 4 MiB and 160 pages, and with a clock one more sort buffer. A priority
/// search tree or a range tree may use one for each of its levels, and holds catalogs of B² points.
/// Approximate nearest neighbours hold a hull, of up to 32 MiB if all points are on it.
///
/// ```
/// use kinedex::{Design, Family, Motion, Store, Structure, Window};
///
/// let store = Store::options().in_memory()?;
/// let mut writer = store.writer()?;
/// let fleet = (0..1000).map(|id| Motion::linear(id, 0.0, [id as f64, 0.0], [0.0, 2.0]));
/// let ships = Structure::create(&mut writer, "ships", Design::new(Family::Partition), fleet)?;
/// ships.insert(&mut writer, Motion::linear(5, 10.0, [5.0, 20.0], [1.0, 0.0]))?;
/// writer.commit()?;
///
/// store.clear_cache();
/// let reader = store.reader()?;
/// let ids = ships.within(&reader, &Window::at(50.0, [3.0, 99.0], [6.0, 101.0]))?;
/// assert_eq!(ids, [3, 4, 6]);
/// println!("{} pages read", reader.io().reads);
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Structure {
    name: String,
}

impl Structure {
    /// Builds a structure of `motions`, which may be none, under a name that is not in use.
    /// Of motions with one id the last counts.
    pub fn create(
        writer: &mut StoreWriter,
        name: &str,
        design: Design,
        motions: impl IntoIterator<Item = Motion>,
    ) -> Result<Self> {
        Self::create_in(LayoutVersion::Second, writer, name, design, motions)
    }

    /// Tests create the first layout version too, since stored structures go on changing in it.
    pub(crate) fn create_in(
        layout: LayoutVersion,
        writer: &mut StoreWriter,
        name: &str,
        design: Design,
        motions: impl IntoIterator<Item = Motion>,
    ) -> Result<Self> {
        design.validate()?;
        if writer.root(name, KIND)?.is_some() {
            return Err(Error::invalid(format!("there is a structure called {name:?} already")));
        }
        let sorted = writer.poisoned_by_panic(|writer| state::sort(writer, &design, motions))?;
        // A name that is refused must be refused before any page is written.
        writer.set_root(name, KIND, &[])?;
        writer.all_or_nothing(|writer| {
            State::build(writer, (design, layout), sorted)?.save(writer, name)
        })?;
        Ok(Self { name: name.into() })
    }

    /// The structure that was created under `name`.
    pub fn open<'a>(view: impl Into<StoreView<'a>>, name: &str) -> Result<Self> {
        State::load(view.into().pages(), name).map(|_| Self { name: name.into() })
    }

    /// The design that it was created with.
    pub fn design<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<Design> {
        Ok(State::load(view.into().pages(), &self.name)?.design)
    }

    /// How many motions it has. This reads no page.
    pub fn count<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<u64> {
        Ok(State::load(view.into().pages(), &self.name)?.len)
    }

    /// The motion with this id, in O(log_B n) reads.
    pub fn get<'a>(&self, view: impl Into<StoreView<'a>>, id: u64) -> Result<Option<Motion>> {
        let pages = view.into().pages();
        State::load(pages, &self.name)?.get(pages, id)
    }

    /// Adds a motion, and returns the one with the same id that it replaces.
    ///
    /// If the structure has a clock, the motion is in force from now on, and one whose own time is
    /// later first advances the clock to that time.
    pub fn insert(&self, writer: &mut StoreWriter, motion: Motion) -> Result<Option<Motion>> {
        self.replace(writer, motion.id, Some(motion))
    }

    /// Removes the motion with this id and returns it, if there is one.
    pub fn remove(&self, writer: &mut StoreWriter, id: u64) -> Result<Option<Motion>> {
        self.replace(writer, id, None)
    }

    fn replace(
        &self,
        writer: &mut StoreWriter,
        id: u64,
        new: Option<Motion>,
    ) -> Result<Option<Motion>> {
        let mut state = State::load(writer, &self.name)?;
        let new = new.map(|motion| state.design.admit(motion)).transpose()?;
        writer.all_or_nothing(|writer| {
            let old = state.replace(writer, id, new.as_ref())?;
            state.save(writer, &self.name).map(|()| old)
        })
    }

    /// Where its clock stands, if its [`Family`] has one. This reads no page.
    ///
    /// A clock starts at the latest own time of the first motions, or else as early as a time can be.
    pub fn now<'a>(&self, view: impl Into<StoreView<'a>>) -> Result<Option<f64>> {
        Ok(State::load(view.into().pages(), &self.name)?
            .implementation
            .clock()
            .map(|clock| clock.now))
    }

    /// Moves the clock forward to `time`, and says how many events that took. There can be one for
    /// each pair of points. Without a clock there is nothing to do.
    ///
    /// ```
    /// use kinedex::{Design, Family, Motion, Store, Structure, Window};
    ///
    /// let mut writer = Store::options().in_memory()?.writer()?;
    /// let trains = [(1, 0.0, 3.0), (2, 10.0, 1.0), (3, 90.0, 0.0)];
    /// let trains = trains.map(|(id, place, speed)| Motion::linear(id, 0.0, [place], [speed]));
    /// let trains = Structure::create(&mut writer, "trains", Design::new(Family::KineticBTree), trains)?;
    /// assert_eq!(trains.advance(&mut writer, 20.0)?, 1);
    /// assert_eq!(trains.within(&writer, &Window::at(20.0, [50.0], [100.0]))?, [1, 3]);
    /// assert!(trains.advance(&mut writer, 19.0).is_err());
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn advance(&self, writer: &mut StoreWriter, time: f64) -> Result<u64> {
        Ok(self.advance_at_most(writer, time, u64::MAX)?.events)
    }

    /// Like [`advance`](Self::advance), but stops once it has taken `events` events. It can be
    /// committed there, and resumed later.
    ///
    /// If it stops among the events of one instant, queries are refused until an advance or a
    /// change has finished that instant. Events ahead of the clock are anticipated in batches of
    /// a window, which are never cut short: the responsive families count them, and so can pass the
    /// limit, and the multiversion families do not count them. In the plane, a tree takes all of its
    /// events of one instant at once, and so can pass the limit too.
    pub fn advance_at_most(
        &self,
        writer: &mut StoreWriter,
        time: f64,
        events: u64,
    ) -> Result<Progress> {
        let mut state = State::load(writer, &self.name)?;
        bounded("the time", time)?;
        state.implementation.clock().map_or(Ok(()), |clock| clock.admit(time))?;
        writer.all_or_nothing(|writer| {
            let progress = state.implementation.advance(writer, time, events)?;
            state.save(writer, &self.name).map(|()| progress)
        })
    }

    /// The ids, ascending, of the points that meet `window`. Rounding never changes the answer.
    pub fn within<'a>(&self, view: impl Into<StoreView<'a>>, window: &Window) -> Result<Vec<u64>> {
        let mut ids = Vec::new();
        self.for_each_within(view, window, |motion| ids.push(motion.id))?;
        ids.sort_unstable();
        Ok(ids)
    }

    /// Shows `found` each motion that meets `window`, in no order, without collecting them.
    pub fn for_each_within<'a>(
        &self,
        view: impl Into<StoreView<'a>>,
        window: &Window,
        mut found: impl FnMut(&Motion),
    ) -> Result<()> {
        let pages = view.into().pages();
        let state = State::load(pages, &self.name)?;
        window.admit(state.design.shape)?;
        state.implementation.within(pages, window, &mut found)
    }

    /// The motion that is nearest to `point` at `time`, within the design's error, if there is any.
    ///
    /// ```
    /// use kinedex::{Design, Family, Motion, Store, Structure};
    ///
    /// let mut writer = Store::options().in_memory()?.writer()?;
    /// let cabs = (0..9).map(|id| Motion::linear(id, 0.0, [0.0, 0.0], [id as f64, 1.0]));
    /// let design = Design::new(Family::ApproxNearest).delta(0.05);
    /// let cabs = Structure::create(&mut writer, "cabs", design, cabs)?;
    /// assert_eq!(cabs.nearest(&writer, [41.0, 12.0], 10.0)?.map(|cab| cab.id()), Some(4));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn nearest<'a>(
        &self,
        view: impl Into<StoreView<'a>>,
        point: [f64; 2],
        time: f64,
    ) -> Result<Option<Motion>> {
        let pages = view.into().pages();
        let point = [bounded("x", point[0])?, bounded("y", point[1])?];
        State::load(pages, &self.name)?.implementation.nearest(
            pages,
            bounded("the time", time)?,
            point,
        )
    }

    /// The motion that is nearest to `point` at `time`, if there is any, in a partition or grid tree
    /// with any number of axes. Of equally near ones it has the smallest id.
    ///
    /// Distances are worked out in floating point, and without the design's uncertainty. Coordinates
    /// that are not given are zero, and those that the structure lacks are ignored. It costs about
    /// as much as a box around the neighbour, which is up to n if many are nearly as near.
    ///
    /// ```
    /// use kinedex::{Design, Family, Motion, Store, Structure};
    ///
    /// let mut writer = Store::options().in_memory()?.writer()?;
    /// let drones = (0..9).map(|id| Motion::linear(id, 0.0, [0.0; 3], [1.0, 1.0, id as f64]));
    /// let design = Design::new(Family::Partition).axes(3);
    /// let drones = Structure::create(&mut writer, "drones", design, drones)?;
    /// let nearest = drones.exact_nearest(&writer, [9.0, 12.0, 41.0], 10.0)?;
    /// assert_eq!(nearest.map(|drone| drone.id()), Some(4));
    /// # Ok::<(), kinedex::Error>(())
    /// ```
    pub fn exact_nearest<'a, const AXES: usize>(
        &self,
        view: impl Into<StoreView<'a>>,
        point: [f64; AXES],
        time: f64,
    ) -> Result<Option<Motion>> {
        const { assert!(AXES <= MAX_AXES, "at most four axes") };
        let (pages, mut place) = (view.into().pages(), [0.0; MAX_AXES]);
        let state = State::load(pages, &self.name)?;
        for (own, given) in place.iter_mut().zip(point).take(state.design.shape.axes) {
            *own = bounded("a coordinate", given)?;
        }
        state.implementation.exact_nearest(pages, bounded("the time", time)?, place)
    }
}
