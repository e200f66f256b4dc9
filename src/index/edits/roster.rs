//! The objects that waiting reports are about, numbered from 0 so that reports are sorted by counting.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::Result;
use crate::index::names::{Key, Names, first_hashed_key};
use crate::storage::StoreWriter;

/// An object's place in the map, its key, and its id's place.
const BYTES_PER_OBJECT: usize = 48;

#[derive(Default)]
pub(super) struct Roster {
    /// By key, or for a long id by the first free number from its hash on. With each, where that id is.
    numbers: FxHashMap<Key, (u32, u32)>,
    /// By number. Those of `unregistered` are not known yet.
    keys: Vec<Key>,
    /// The number that was asked for last. Many files list one object after another.
    last: u32,
    /// Each long id, after its length in two bytes.
    long_ids: Vec<u8>,
    unregistered: Vec<(u32, Range<usize>)>,
}

impl Roster {
    /// The memory that it takes.
    #[inline]
    pub fn size(&self) -> usize {
        self.keys.len() * BYTES_PER_OBJECT + self.long_ids.len()
    }

    #[inline]
    pub fn number_of(&mut self, id: &str) -> u32 {
        let Some(key) = Key::encoding(id) else { return self.number_of_long(id.as_bytes()) };
        if self.keys.get(self.last as usize) != Some(&key) {
            self.last =
                self.numbers.get(&key).map(|known| known.0).unwrap_or_else(|| self.enter(key));
        }
        self.last
    }

    fn enter(&mut self, key: Key) -> u32 {
        let number = self.keys.len() as u32;
        self.keys.push(key);
        self.numbers.insert(key, (number, 0));
        number
    }

    fn number_of_long(&mut self, id: &[u8]) -> u32 {
        let (mut key, len) = (first_hashed_key(id), (id.len() as u16).to_le_bytes());
        loop {
            match self.numbers.entry(key) {
                Entry::Occupied(entry) => {
                    let (number, place) = *entry.get();
                    let stored = self.long_ids[place as usize..].strip_prefix(&len);
                    if stored.is_some_and(|stored| stored.starts_with(id)) {
                        return number;
                    }
                    key.0 = key.0.wrapping_add(1);
                }
                Entry::Vacant(entry) => {
                    let (number, place) = (self.keys.len() as u32, self.long_ids.len());
                    entry.insert((number, place as u32));
                    self.keys.push(key);
                    self.long_ids.extend(len);
                    self.long_ids.extend_from_slice(id);
                    self.unregistered.push((number, place + len.len()..self.long_ids.len()));
                    return number;
                }
            }
        }
    }

    /// The key of each number. Long ids that have none are given one.
    pub fn keys(&mut self, writer: &mut StoreWriter, names: &mut Names) -> Result<&[Key]> {
        let unregistered = std::mem::take(&mut self.unregistered);
        let ids: Vec<_> = unregistered.iter().map(|(_, id)| &self.long_ids[id.clone()]).collect();
        for ((number, _), key) in unregistered.iter().zip(names.register_all(writer, &ids)?) {
            self.keys[*number as usize] = key;
        }
        Ok(&self.keys)
    }
}
