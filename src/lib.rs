//! An embedded, single-file index for things that move.
//!
//! Load position reports, and ask who is in a region, who is nearest and who meets whom: in the past,
//! now or in the near future, on data larger than memory.
//!
//! | to | start from |
//! |---|---|
//! | store reports | [`Index`] and its [`Transaction`] |
//! | ask about them, with regions and filters | [`Snapshot`] and [`query`] |
//! | load files | [`input`] |
//! | take a query from a user, and write its answer | [`question`] and [`output`] |
//! | load without end, with fences and conflicts | [`feed`] |
//! | follow or cancel long work | [`Monitor`] |
//! | choose the page size and cache, count I/O, check or compact a file | [`Store`] and [`storage`] |
//! | build a structure of your own on pages, a B+-tree and an external sort | [`engine`] |
//! | use or measure a structure from the papers | [`papers`] |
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
//! let encounters = index.snapshot()?.find_encounters(5.0).to_vec()?;
//! assert_eq!(encounters[0].time.seconds(), 50.0);
//! # Ok::<(), kinedex::Error>(())
//! ```
//!
//! The default features are `cli`, which builds the command, `view` for its map, `parquet`, `zip` and
//! `zstd` for those formats, `polygons` for regions from WKT and GeoJSON, and `sql` for conditions from SQL.
//! Typed regions and conditions need none. `geo-types` adds conversions from that crate. Loads and joins share
//! their work out on rayon's current thread pool, or in a forked child on a new one.

// Each feature uses only some of the private items. With all of them on, none may be unused.
#![cfg_attr(
    not(all(feature = "unstable-arrow", feature = "unstable-internals")),
    allow(dead_code, unused_imports)
)]

#[allow(missing_docs, reason = "only `binding` lets it out")]
mod arguments;
#[cfg(feature = "unstable-arrow")]
#[doc(hidden)]
#[allow(missing_docs, reason = "no release promises it")]
pub mod binding;
mod btree;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
pub mod engine;
mod error;
pub mod feed;
mod geometry;
#[cfg(any(test, fuzzing))]
mod harness;
pub mod index;
pub mod input;
#[cfg(feature = "unstable-internals")]
#[doc(hidden)]
pub mod internals;
#[cfg(any(feature = "cli", feature = "unstable-internals"))]
#[allow(missing_docs, missing_debug_implementations, reason = "only `internals` lets it out")]
mod lab;
pub mod output;
pub mod papers;
pub mod query;
pub mod question;
pub mod storage;
#[cfg(any(test, feature = "cli", feature = "unstable-internals"))]
mod synthetic;
mod system;
#[cfg(feature = "view")]
#[allow(missing_docs, reason = "only `binding` lets it out")]
mod view;
mod wording;

pub use error::{Error, Result};
pub use geometry::{Coordinates, Point, Rect, Report, Time, Velocity};
#[cfg(fuzzing)]
pub use harness::fuzz;
#[doc(inline)]
pub use index::{Index, Settings, Snapshot, Transaction};
#[doc(inline)]
pub use storage::{Monitor, Store};

// Programs may name these at the root, so they stay here too.
#[doc(hidden)]
pub use {
    index::{
        Basis, Changes, Encounter, Extent, Info, MAX_ID_BYTES, MAX_MAGNITUDE, Neighbour, Position,
        SimplifiedTrack, SpeedLimit, Stay,
    },
    input::{
        Batch, ChosenColumn, DateOrder, DecimalMark, Layout, Reader, Role, SkippedRows, SpeedUnit,
        Summary, TimeUnit,
    },
    papers::{
        Area, Body, Collision, Counts, Design, Deviation, Family, KineticClosestPair,
        KineticCollisions, KineticHull, KineticSort, KineticTournament, LongestSideKdTree, Motion,
        Progress, RankKdTree, RobustRangeTree, Simplifier, Structure, Window,
    },
    storage::{
        CheckReport, Fault, IoCounts, PageUsage, StoreOptions, StoreReader, StoreView, StoreWriter,
    },
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustManual;

/// These bounds are promised, so a private field must not take them away.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Index, Snapshot, Transaction, SpeedLimit, Reader, Error)>();
    is_shareable::<(Store, StoreOptions, StoreReader, StoreWriter, Structure)>();
    is_shareable::<(KineticSort, KineticTournament, KineticClosestPair, KineticHull)>();
    is_shareable::<(RankKdTree<2>, LongestSideKdTree, RobustRangeTree<2>)>();
    is_shareable::<(KineticCollisions, Simplifier, Monitor)>();
    is_shareable::<(input::Loader, input::Load, question::Question, output::Writer)>();
    is_shareable::<(feed::Watch, feed::Feed, output::OutputFile)>();
    is_shareable::<(query::Query<query::kinds::Meetings>, query::Answers<Stay>, feed::Event)>();
    is_shareable::<(engine::PageSet, engine::PageBytes, engine::OrderedMap, engine::Entries<'_>)>();
    is_shareable::<(engine::ExternalSort, engine::SortedRecords)>();
};
