//! One file or folder for each format. [`source`] unwraps an input, and picks the one that reads it.

mod delimited;
mod gpx;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod read_ahead;
mod source;
