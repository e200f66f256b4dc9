//! The map of ids. Everywhere else an object is a 63-bit key.
//!
//! Most ids *are* their key, so they cost no look-up: a whole number of up to 18 digits, or up to
//! eight ASCII characters. Any other id is hashed, and its text is kept in a B+-tree under its key.

use bytemuck::{Pod, Zeroable};

use crate::btree::{BTree, BTreeBuilder};
use crate::storage::{Audit, Pages, StoreWriter};
use crate::{Error, MAX_ID_BYTES, Result};

const MAX_DIGITS: usize = 18;
const MAX_CHARACTERS: usize = 8;
const TEXT: i64 = 1 << 60;
const HASHED: i64 = 1 << 62;
/// The low bits of a hashed key tell apart ids with the same hash.
const COLLISIONS: i64 = 1 << 8;

/// A key, and the number of a part of its id.
const TREE_KEY: usize = size_of::<Key>() + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Key(pub i64);

impl Key {
    /// The key that encodes `id`, if there is one.
    #[inline]
    pub fn encoding(id: &str) -> Option<Self> {
        let bytes = id.as_bytes();
        let canonical = matches!(bytes, [b'0'] | [b'1'..=b'9', ..]) && bytes.len() <= MAX_DIGITS;
        if canonical && bytes.iter().all(u8::is_ascii_digit) {
            return Some(Self(
                bytes.iter().fold(0, |number, digit| 10 * number + i64::from(digit - b'0')),
            ));
        }
        let is_short = (1..=MAX_CHARACTERS).contains(&bytes.len())
            && bytes.iter().all(|byte| (1..128).contains(byte));
        is_short.then(|| {
            let packed = bytes.iter().fold(0, |packed, &byte| packed << 7 | i64::from(byte));
            Self(TEXT | packed << (7 * (MAX_CHARACTERS - bytes.len())))
        })
    }

    /// For a numeric id, a number that sorts as the ids do as text.
    #[inline]
    pub fn rank_as_text(self) -> Option<u64> {
        const PADDING: [u64; MAX_DIGITS] = {
            let mut powers = [1; MAX_DIGITS];
            let mut at = MAX_DIGITS - 1;
            while at > 0 {
                powers[at - 1] = 10 * powers[at];
                at -= 1;
            }
            powers
        };
        let number = u64::try_from(self.0).ok()?;
        let more_digits = number.checked_ilog10().unwrap_or(0) as usize;
        // Zeros fill it up to the full length, and of two that are then equal the shorter comes first.
        Some(number * PADDING.get(more_digits)? * MAX_DIGITS as u64 + more_digits as u64)
    }

    /// Its id, if that is a number.
    pub fn number(self) -> Option<i64> {
        (self.0 < TEXT).then_some(self.0)
    }

    pub fn is_hashed(self) -> bool {
        self.0 >= HASHED
    }

    fn in_tree(self, part: u8) -> [u8; TREE_KEY] {
        let mut bytes = [part; TREE_KEY];
        bytes[..size_of::<Self>()].copy_from_slice(&self.0.to_be_bytes());
        bytes
    }

    fn from_tree(bytes: &[u8]) -> Self {
        Self(bytes.first_chunk().map_or(0, |&key| i64::from_be_bytes(key)))
    }
}

/// The least key that a long id can have.
#[inline]
pub(super) fn first_hashed_key(id: &[u8]) -> Key {
    Key((HASHED | (xxhash_rust::xxh3::xxh3_64(id) >> 2) as i64) & -COLLISIONS)
}

fn too_many_collisions(id: &[u8]) -> Error {
    let id = String::from_utf8_lossy(id);
    Error::invalid(format!("the id {id:?} has the same hash as {COLLISIONS} others"))
}

/// The entries of the tree that hold `id`.
fn parts(key: Key, id: &[u8], page_size: usize) -> impl Iterator<Item = ([u8; TREE_KEY], &[u8])> {
    let texts = id.chunks(BTree::max_entry(page_size) - TREE_KEY);
    texts.zip(0..).map(move |(text, part)| (key.in_tree(part), text))
}

/// The ids that are too long to be their own keys.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Names(BTree);

impl Names {
    /// The key that `id` has, or would have if it is its own key.
    pub fn key_of(self, pages: &impl Pages, id: &str) -> Result<Option<Key>> {
        match Key::encoding(id) {
            Some(key) => Ok(Some(key)),
            None => Ok(self
                .collisions(pages, id.as_bytes())?
                .into_iter()
                .find(|(_, text)| text == id.as_bytes())
                .map(|(key, _)| key)),
        }
    }

    pub fn id_of(self, pages: &impl Pages, key: Key) -> Result<String> {
        if key.0 < TEXT {
            return Ok(itoa::Buffer::new().format(key.0).to_owned());
        }
        let bytes = if key.is_hashed() {
            self.read(pages, key, key)?.pop().map(|(_, text)| text)
        } else {
            let characters =
                (0..MAX_CHARACTERS).rev().map(|place| (key.0 >> (7 * place)) as u8 & 127);
            Some(characters.take_while(|&byte| byte != 0).collect())
        };
        let id = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
        id.ok_or_else(|| Error::damaged(format!("the object with the key {} has no id", key.0)))
    }

    /// The keys of `ids`, which are distinct and too long to be their own keys. New ids are added to the map.
    pub fn register_all(&mut self, writer: &mut StoreWriter, ids: &[&[u8]]) -> Result<Vec<Key>> {
        let mut keys: Vec<Key> = ids.iter().map(|id| first_hashed_key(id)).collect();
        // In order of key, each page of the tree is visited once.
        let mut order: Vec<(Key, usize)> = keys.iter().copied().zip(0..).collect();
        order.sort_unstable();
        if self.0 != BTree::EMPTY {
            for (_, place) in order {
                keys[place] = self.register(writer, ids[place])?;
            }
            return Ok(keys);
        }
        let mut tree = BTreeBuilder::default();
        for collisions in order.chunk_by(|a, b| a.0 == b.0) {
            for (&(first, place), collision) in collisions.iter().zip(0..) {
                if collision == COLLISIONS {
                    return Err(too_many_collisions(ids[place]));
                }
                keys[place] = Key(first.0 | collision);
                parts(keys[place], ids[place], writer.page_size())
                    .try_for_each(|(key, text)| tree.push(writer, &key, text))?;
            }
        }
        self.0 = tree.finish(writer)?;
        Ok(keys)
    }

    fn register(&mut self, writer: &mut StoreWriter, id: &[u8]) -> Result<Key> {
        let collisions = self.collisions(writer, id)?;
        if let Some((key, _)) = collisions.iter().find(|(_, text)| text == id) {
            return Ok(*key);
        }
        let key = (0..COLLISIONS)
            .map(|collision| Key(first_hashed_key(id).0 | collision))
            .find(|key| collisions.iter().all(|(taken, _)| taken != key))
            .ok_or_else(|| too_many_collisions(id))?;
        for (part, text) in parts(key, id, writer.page_size()) {
            self.0.insert(writer, &part, text)?;
        }
        Ok(key)
    }

    pub fn forget(&mut self, writer: &mut StoreWriter, key: Key) -> Result<()> {
        if !key.is_hashed() {
            return Ok(());
        }
        for part in 0..=u8::MAX {
            if !self.0.remove(writer, &key.in_tree(part))? {
                break;
            }
        }
        Ok(())
    }

    fn collisions(self, pages: &impl Pages, id: &[u8]) -> Result<Vec<(Key, Vec<u8>)>> {
        let first = first_hashed_key(id);
        self.read(pages, first, Key(first.0 | (COLLISIONS - 1)))
    }

    /// The ids with keys from `first` to `last`.
    fn read(self, pages: &impl Pages, first: Key, last: Key) -> Result<Vec<(Key, Vec<u8>)>> {
        let mut found = Vec::<(Key, Vec<u8>)>::new();
        let mut cursor = self.0.seek(pages, &first.in_tree(0))?;
        while let Some((key, part)) = cursor.next(pages)? {
            let key = Key::from_tree(key);
            match found.last_mut() {
                _ if key > last => break,
                Some((known, text)) if *known == key && text.len() < MAX_ID_BYTES => {
                    text.extend(part)
                }
                Some((known, _)) if *known >= key => {
                    return Err(Error::damaged("the map of ids is out of order"));
                }
                _ => found.push((key, part.to_vec())),
            }
        }
        Ok(found)
    }

    /// Claims the tree's pages, and returns how many ids it holds.
    pub fn check(self, pages: &impl Pages, audit: &mut Audit) -> u64 {
        let mut ids = 0;
        self.0.check(pages, audit, |_, key, _| ids += u64::from(key.last() == Some(&0)));
        ids
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_rank_as_their_texts_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges =
            (0..=18).flat_map(|digits| [10_u64.pow(digits) - 1, 10_u64.pow(digits.min(17))]);
        let others = (0..3000).map(|_| rng.u64(..10_u64.pow(18)) / 10_u64.pow(rng.u32(..18)));
        let mut ids: Vec<_> = edges.chain(others).map(|number| number.to_string()).collect();
        ids.sort();
        ids.dedup();
        let rank = |id: &String| Key::encoding(id).unwrap().rank_as_text().unwrap();
        assert!(ids.iter().map(rank).is_sorted_by(|a, b| a < b));
        assert_eq!(Key::encoding("a").unwrap().rank_as_text(), None);
    }
}
