//! Pages in one file: checksummed, cached, counted, and committed all at once.
//!
//! Structures see *pages*, whose numbers never change. The file is made of *blocks* of the same
//! size, and a page table maps one to the other. A changed page goes to a free block, so a commit
//! leaves every block of the one before it intact, and takes effect when one header is written.
//!
//! To keep a structure of your own in a store, see [`engine`](crate::engine).

// A structure reads through `Pages`, writes through `StoreWriter`, and keeps its root
// under a name. `storage-format.md` describes every byte.

mod ages;
mod audit;
pub(crate) mod backend;
mod block_set;
mod bytes;
mod chain;
mod clock;
mod compact;
mod context;
mod counter;
mod device;
mod directory;
mod frames;
mod free_space;
mod header;
mod monitor;
mod open;
mod options;
mod page;
mod page_table;
mod pool;
mod read_ahead;
mod reader;
mod sort;
mod store;
#[cfg(test)]
mod tests;
mod view;
mod writer;

pub use audit::{CheckReport, Fault, PageUsage};
pub use counter::IoCounts;
pub use monitor::{Monitor, Stage, Status};
pub use options::StoreOptions;
pub use reader::StoreReader;
pub use store::Store;
pub use view::StoreView;
pub use writer::StoreWriter;

pub(crate) use audit::Audit;
pub(crate) use bytes::{Decoder, put_varint};
pub(crate) use chain::Chain;
pub(crate) use context::ExecutionContext;
pub(crate) use directory::{INDEX_NAME, Kind, check_name};
pub(crate) use page::{CycleGuard, Page, PageId};
pub(crate) use reader::Pages;
pub(crate) use sort::{
    Budget, ByPrefix, Sortable, Sorted, SortedVariable, Sorter, VariableRecords, VariableSorter,
    share_out, sort_in_memory,
};
