//! Writes the answer to a [`Question`](crate::question::Question) in the formats that people use.
//!
//! ```
//! use kinedex::output::{Format, Writer};
//! use kinedex::question::{Question, Verb};
//! # let index = kinedex::Index::new(kinedex::Store::options().in_memory()?);
//! # let mut load = kinedex::input::Loader::new([])?.begin(&index)?;
//! # load.read("a.csv", &b"id,time,x,y\nferry,0,0,0\nferry,10,10,0\n"[..])?;
//! # load.commit()?;
//!
//! let question = Question::new(Verb::Track, [("of", "ferry"), ("at", "4")])?;
//! let mut csv = Vec::new();
//! Writer::new(Format::Csv).write(&question, &index.snapshot()?, &mut csv)?;
//! assert_eq!(csv, b"id,time,x,y,basis\nferry,4,4,0,interpolated\n");
//! # Ok::<(), kinedex::Error>(())
//! ```

#[cfg(feature = "unstable-arrow")]
#[allow(missing_docs, reason = "only `binding` lets it out")]
pub(crate) mod arrow;
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "only `binding` lets it out")]
pub(crate) mod batch;
mod encoder;
#[cfg(feature = "cli")]
pub(crate) mod facts;
mod file;
mod format;
mod geojson;
mod moving_features;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "only `binding` lets it out")]
pub(crate) mod plot;
mod printer;
mod rejects;
mod row_batches;
#[cfg(feature = "cli")]
pub(crate) mod shapes;
#[cfg(feature = "cli")]
pub(crate) mod svg;
pub(crate) mod text;
mod writer;

pub use file::OutputFile;
pub use format::Format;
pub use rejects::RejectsFile;
pub use writer::Writer;
