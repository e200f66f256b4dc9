//! An embedded, single-file index for things that move.
//!
//! Load position reports, and ask who is in a region, who is nearest and who meets whom: in the past,
//! now or in the near future, on data larger than memory.
//!
//! | to | start from |
//! |---|---|
//! | store reports and ask about them | [`Index`], its [`Transaction`] and its [`Snapshot`] |
//! | read reports from files | [`Reader`] |
//! | choose the page size and cache, count I/O, check or compact a file | [`Store`] |
//! | use or measure a structure from the papers, on pages | [`Structure`] |
//! | keep moving points in memory | [`KineticSort`], [`KineticTournament`], [`KineticClosestPair`], [`KineticHull`] |
//! | search them there | [`RankKdTree`], [`LongestSideKdTree`], [`RobustRangeTree`] |
//! | find their first collision | [`KineticCollisions`] |
//! | keep a path in few points as it arrives | [`Simplifier`] |
//!
//! ```
//! use kinedex::{Coordinates, Index, Point, Report, Settings, Store, Time, Velocity};
//!
//! let index = Index::new(Store::options().in_memory()?);
//! let mut transaction = index.begin()?;
//! transaction.configure(Settings::new(Coordinates::Planar))?;
//! for (id, x, speed) in [("east", 0.0, 1.0), ("west", 100.0, -1.0)] {
//!     let report = Report::new(id, Time::from_seconds(0.0)?, Point::new(x, 0.0));
//!     transaction.insert(&report.with_velocity(Velocity::new(speed, 0.0)))?;
//! }
//! transaction.commit()?;
//!
//! let mut encounters = index.snapshot()?.encounters(5.0, Time::MIN, Time::from_seconds(600.0)?)?;
//! assert_eq!(encounters.next().transpose()?.map(|met| met.time.seconds()), Some(50.0));
//! # Ok::<(), kinedex::Error>(())
//! ```
//!
//! The default features are `cli`, which builds the command, and `parquet`, `zip` and `zstd`, which let a
//! [`Reader`] take those inputs. Loads and joins share their work out on rayon's current thread pool.

mod btree;
mod check;
mod error;
mod events;
mod formats;
mod geometry;
#[cfg(any(test, fuzzing))]
mod harness;
mod in_core;
mod index;
#[cfg(feature = "unstable-internals")]
#[doc(hidden)]
pub mod internals;
mod kinetic;
mod partition;
mod range;
mod simplify;
mod storage;
mod structure;
#[doc(hidden)]
pub mod synthetic;

pub use error::{Error, Result};
pub use events::Progress;
pub use formats::{
    Batch, ChosenColumn, DateOrder, DecimalMark, Layout, Reader, Role, SkippedRows, SpeedUnit,
    Summary, TimeUnit,
};
pub use geometry::{
    Coordinates, MAX_ID_BYTES, MAX_MAGNITUDE, Motion, Point, Rect, Report, Time, Velocity, Window,
};
#[cfg(fuzzing)]
pub use harness::fuzz;
pub use in_core::{
    Area, Body, Collision, Counts, KineticClosestPair, KineticCollisions, KineticHull, KineticSort,
    KineticTournament, LongestSideKdTree, RankKdTree, RobustRangeTree,
};
pub use index::{
    Basis, Changes, Encounter, Extent, Index, Info, Neighbour, Position, Settings, SimplifiedTrack,
    Snapshot, SpeedLimit, Stay, Transaction,
};
pub use simplify::{Deviation, Simplifier};
pub use storage::{
    CheckReport, Fault, IoCounts, PageUsage, Store, StoreOptions, StoreReader, StoreWriter,
};
pub use structure::{Design, Family, StoreView, Structure};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// These bounds are promised, so a private field must not take them away.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Index, Snapshot, Transaction, SpeedLimit, Reader, Error)>();
    is_shareable::<(Store, StoreOptions, StoreReader, StoreWriter, Structure)>();
    is_shareable::<(KineticSort, KineticTournament, KineticClosestPair, KineticHull)>();
    is_shareable::<(RankKdTree<2>, LongestSideKdTree, RobustRangeTree<2>)>();
    is_shareable::<(KineticCollisions, Simplifier)>();
};
