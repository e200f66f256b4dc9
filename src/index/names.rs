//! The map of ids. Everywhere else an object is a 63-bit key.
//!
//! Most ids *are* their key, so they cost no look-up: a whole number of up to 18 digits, or up to
//! eight ASCII characters. Any other id is hashed, and its text is kept in a B+-tree under its key.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use crate::btree::BTree;
use crate::storage::{Audit, Pages, StoreWriter};
use crate::{Error, MAX_ID_BYTES, Result};

const MAX_DIGITS: usize = 18;
const MAX_CHARACTERS: usize = 8;
const TEXT: i64 = 1 << 60;
const HASHED: i64 = 1 << 62;
/// The low bits of a hashed key tell apart ids with the same hash.
const RIVALS: i64 = 1 << 8;

/// A key, and the number of a part of its id.
const TREE_KEY: usize = size_of::<Key>() + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Key(pub i64);

impl Key {
    /// The key that spells `id`, if there is one.
    #[inline]
    pub fn spelling(id: &str) -> Option<Self> {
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

fn first_rival(id: &str) -> Key {
    Key((HASHED | (xxhash_rust::xxh3::xxh3_64(id.as_bytes()) >> 2) as i64) & -RIVALS)
}

/// The ids that are too long to be their own keys.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Names(BTree);

impl Names {
    /// The key that `id` has, or would have if it spells one.
    pub fn key_of(self, pages: &impl Pages, id: &str) -> Result<Option<Key>> {
        match Key::spelling(id) {
            Some(key) => Ok(Some(key)),
            None => Ok(self
                .rivals(pages, id)?
                .into_iter()
                .find(|(_, text)| text == id.as_bytes())
                .map(|(key, _)| key)),
        }
    }

    pub fn id_of(self, pages: &impl Pages, key: Key) -> Result<String> {
        if key.0 < TEXT {
            return Ok(key.0.to_string());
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

    /// The key of `id`, which does not spell one. It is given one if need be.
    fn register(&mut self, writer: &mut StoreWriter, id: &str) -> Result<Key> {
        let rivals = self.rivals(writer, id)?;
        if let Some((key, _)) = rivals.iter().find(|(_, text)| text == id.as_bytes()) {
            return Ok(*key);
        }
        let mut unused = (0..RIVALS).map(|rival| Key(first_rival(id).0 | rival));
        let key =
            unused.find(|key| rivals.iter().all(|(taken, _)| taken != key)).ok_or_else(|| {
                Error::invalid(format!("the id {id:?} has the same hash as {RIVALS} others"))
            })?;
        for (text, part) in
            id.as_bytes().chunks(BTree::max_entry(writer.page_size()) - TREE_KEY).zip(0..)
        {
            self.0.insert(writer, &key.in_tree(part), text)?;
        }
        Ok(key)
    }

    pub fn forget(&mut self, writer: &mut StoreWriter, key: Key) -> Result<()> {
        for part in (0..=u8::MAX).take_while(|_| key.is_hashed()) {
            if !self.0.remove(writer, &key.in_tree(part))? {
                break;
            }
        }
        Ok(())
    }

    fn rivals(self, pages: &impl Pages, id: &str) -> Result<Vec<(Key, Vec<u8>)>> {
        let first = first_rival(id);
        self.read(pages, first, Key(first.0 | (RIVALS - 1)))
    }

    /// The ids with keys from `first` to `last`.
    fn read(self, pages: &impl Pages, first: Key, last: Key) -> Result<Vec<(Key, Vec<u8>)>> {
        let (mut found, mut cursor) =
            (Vec::<(Key, Vec<u8>)>::new(), self.0.seek(pages, &first.in_tree(0))?);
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

/// The keys of the long ids that a transaction met lately, up to a fixed number of bytes.
#[derive(Default)]
pub(super) struct RecentNames {
    keys: FxHashMap<Box<str>, Key>,
    bytes: usize,
}

impl RecentNames {
    const MAX_BYTES: usize = 8 << 20;
    const BYTES_PER_ENTRY: usize = 64;

    #[inline]
    pub fn key_for(
        &mut self,
        writer: &mut StoreWriter,
        names: &mut Names,
        id: &str,
    ) -> Result<Key> {
        if let Some(key) = Key::spelling(id).or_else(|| self.keys.get(id).copied()) {
            return Ok(key);
        }
        if self.bytes > Self::MAX_BYTES {
            *self = Self::default();
        }
        let key = names.register(writer, id)?;
        self.keys.insert(id.into(), key);
        self.bytes += id.len() + Self::BYTES_PER_ENTRY;
        Ok(key)
    }
}
