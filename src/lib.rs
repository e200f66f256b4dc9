//! An embedded, single-file index for things that move.

mod btree;
mod check;
mod error;
mod formats;
mod geometry;
#[cfg(any(test, fuzzing))]
mod harness;
mod index;
mod partition;
mod storage;
mod structure;

pub use error::{Error, Result};
pub use formats::{
    Batch, Choice, DateOrder, DecimalMark, Layout, Reader, Role, SpeedLimit, SpeedUnit, Summary,
    Tally, TimeUnit,
};
pub use geometry::{Coordinates, MAX_ID_BYTES, MAX_MAGNITUDE, Point, Rect, Report, Time, Velocity};
pub use geometry::{Motion, Window};
#[cfg(fuzzing)]
pub use harness::fuzz;
pub use index::{
    Basis, Changes, Encounter, Extent, Index, Info, Neighbour, Position, Settings, Snapshot, Stay,
    Transaction,
};
pub use storage::{
    CheckReport, Fault, IoCounts, PageUsage, Store, StoreOptions, StoreReader, StoreWriter,
};
pub use structure::{Design, Family, StoreView, Structure};
