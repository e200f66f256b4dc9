//! How blocks lie in a B+-tree: under the last object and instant that they answer for, so that one search finds
//! the block for any. One that is too long for an entry goes on in the next ones.

use crate::btree::{BTree, BTreeBuilder};
use crate::index::names::Key;
use crate::storage::{Decoder, Pages, StoreWriter};
use crate::{Error, Result};

/// An object and a time. Blocks are in the order of these.
pub(super) type Place = (Key, i64);

/// A place, and the number of a part.
const KEY_BYTES: usize = 17;

fn encode_key((key, time): Place, part: usize) -> [u8; KEY_BYTES] {
    let mut bytes = [part as u8; KEY_BYTES];
    bytes[..8].copy_from_slice(&key.0.to_be_bytes());
    bytes[8..16].copy_from_slice(&(time ^ i64::MIN).to_be_bytes());
    bytes
}

fn decode_key(bytes: &[u8]) -> Result<Place> {
    let [key, time] =
        Decoder::new(bytes, "a key of kept values").get::<[[u8; 8]; 2]>()?.map(i64::from_be_bytes);
    Ok((Key(key), time ^ i64::MIN))
}

fn part_bytes(pages: &impl Pages) -> usize {
    BTree::max_entry(pages.page_size()) - KEY_BYTES
}

pub(super) fn out_of_order() -> Error {
    Error::damaged("kept values are out of order")
}

/// Reads into `bytes` the first block that is filed at `place` or later, and returns where it is.
pub(super) fn read(
    tree: BTree,
    pages: &impl Pages,
    place: Place,
    bytes: &mut Vec<u8>,
) -> Result<Option<Place>> {
    let mut entries = tree.seek(pages, &encode_key(place, 0))?;
    let mut filed = None;
    bytes.clear();
    while let Some((key, part)) = entries.next(pages)? {
        let found = decode_key(key)?;
        if found < place {
            return Err(out_of_order());
        }
        if *filed.get_or_insert(found) != found {
            break;
        }
        bytes.extend_from_slice(part);
        if part.len() < part_bytes(pages) {
            break;
        }
    }
    Ok(filed)
}

/// Files a block after all others.
pub(super) fn push(
    tree: &mut BTreeBuilder,
    writer: &mut StoreWriter,
    place: Place,
    bytes: &[u8],
) -> Result<()> {
    for (number, part) in bytes.chunks(part_bytes(writer)).enumerate() {
        tree.push(writer, &encode_key(place, number), part)?;
    }
    Ok(())
}
