//! Pages, a B+-tree and an external sort, for an external-memory structure of your own.
//!
//! It lives under a name in a [`Store`](crate::Store), perhaps beside an index, and gets the store's
//! checksums, atomic commits, snapshots and counts of transfers. Changes go through a
//! [`StoreWriter`]. Reads take a [`StoreView`], which is made from that or from a [`StoreReader`], whose
//! [`io`](StoreReader::io) tells what they cost.
//!
//! | to | start from |
//! |---|---|
//! | allocate, read, write and free pages, and keep a root | [`PageSet`] |
//! | keep an ordered map of bytes | [`OrderedMap`] |
//! | sort in a given memory | [`ExternalSort`] |
//!
//! Misuse, such as freeing a page twice, is [`Error::Invalid`] and changes nothing. `docs/engine.md` is
//! the guide, and `examples/own_structure.rs` a whole program.

mod map;
mod page_set;
mod sort;
#[cfg(test)]
mod tests;

pub use map::{Entries, OrderedMap};
pub use page_set::{PageBytes, PageHandle, PageSet};
pub use sort::{ExternalSort, SortedRecords};

pub use crate::storage::{StoreReader, StoreView, StoreWriter};

pub(crate) use map::{KIND as MAP_KIND, check as check_map};
pub(crate) use page_set::{KIND as PAGE_SET_KIND, check as check_page_sets};

use crate::storage::{INDEX_NAME, check_name};
use crate::{Error, Result};

#[cfg(doctest)]
#[doc = include_str!("../../docs/engine.md")]
struct Guide;

/// `name`, if a program's own structure may have it.
fn admit_name(name: &str) -> Result<String> {
    check_name(name)?;
    if name == INDEX_NAME {
        return Err(Error::invalid(format!("the name {name:?} is kept for the main index")));
    }
    Ok(name.to_owned())
}
