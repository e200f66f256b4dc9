//! What all formats share: from a header and blocks of rows to batches of reports.

mod columns;
mod decode;
mod decoded;
mod doubts;
mod exported;
mod feeder;
mod header;
mod job;
mod kept;
mod names;
mod plan;
mod publisher;
mod reading;
mod rows;

#[cfg(feature = "unstable-arrow")]
pub(super) use self::decode::Typed;
pub(super) use self::decoded::Decoded;
pub(super) use self::doubts::FEATURE_ID;
pub(super) use self::feeder::{Feeder, FixedColumn};
pub(super) use self::header::Header;
pub(super) use self::job::{FILE_NAME, Job};
pub(super) use self::names::{Name, key};
pub(super) use self::plan::Plan;
pub(super) use self::reading::Table;
pub(super) use self::rows::{COMMENT_LIKE, QUOTED_ID, Row, Rows, SHORT};
