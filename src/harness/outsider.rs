//! A program that uses and misuses the public engine, beside a plain model of what it has stored.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::workload::Workload;
use super::{Dice, assert_sound, cramped};
use crate::engine::{ExternalSort, OrderedMap, PageHandle, PageSet};
use crate::storage::backend::MemoryBackend;
use crate::storage::{Pages, StoreReader, StoreView, StoreWriter};
use crate::{Error, Index, Point, Report, Result, Store, Time};

const SETS: [&str; 2] = ["first set", "second set"];
const MAPS: [&str; 2] = ["first map", "second map"];

type Entry = (Vec<u8>, Vec<u8>);

#[derive(Clone, Default)]
struct SetModel {
    /// The byte that fills each page.
    pages: BTreeMap<PageHandle, u8>,
    root: Vec<u8>,
}

/// One commit, or one transaction so far.
#[derive(Clone, Default)]
struct Contents {
    sets: [SetModel; 2],
    maps: [BTreeMap<Vec<u8>, Vec<u8>>; 2],
}

/// `result` must be a success if the model `allows` it, and otherwise a refusal, which gives `None`.
fn agrees<T>(result: Result<T>, allows: bool) -> Result<Option<T>> {
    match result {
        Err(Error::Invalid(_)) if !allows => Ok(None),
        result => {
            let value = result?;
            assert!(allows, "a misuse was not refused");
            Ok(Some(value))
        }
    }
}

fn key(dice: &mut Dice<'_>) -> Vec<u8> {
    let number = dice.below(250);
    vec![number as u8; [0, 1, 2, 9, 9, 40, 40][number % 7]]
}

fn entry(dice: &mut Dice<'_>) -> Entry {
    (key(dice), vec![dice.below(256) as u8; dice.pick(&[0, 3, 8, 70])])
}

/// Some entries, sorted by the engine, which must agree with a stable sort in memory.
fn sorted(writer: &StoreWriter, dice: &mut Dice<'_>) -> Result<Vec<Entry>> {
    let mut sort = ExternalSort::new(writer, dice.pick(&[1536, 2600, 1 << 20]))?;
    let mut seeded = Dice::seeded(dice.below(256) as u64);
    let mut model: Vec<_> = (0..dice.below(256)).map(|_| entry(&mut seeded)).collect();
    model.iter().try_for_each(|(key, value)| sort.push(key, value))?;
    model.sort_by(|(one, _), (other, _)| one.cmp(other));
    assert_eq!(sort.finish()?.collect::<Result<Vec<_>>>()?, model);
    Ok(model)
}

impl Contents {
    /// One call on a set. `known` has every handle so far, freed and foreign ones too.
    fn change_set(
        &mut self,
        writer: &mut StoreWriter,
        known: &mut Vec<PageHandle>,
        dice: &mut Dice<'_>,
    ) -> Result<()> {
        let which = dice.below(SETS.len());
        let (set, model) = (PageSet::new(SETS[which])?, &mut self.sets[which]);
        let handle = match dice.below(4) {
            // Most such numbers are pages of the index or of a map.
            0 => PageHandle::from_bytes((dice.below(200) as u64).to_le_bytes()),
            1 => known.get(dice.below(known.len() + 1)).copied().unwrap_or_default(),
            _ => model
                .pages
                .keys()
                .nth(dice.below(model.pages.len() + 1))
                .copied()
                .unwrap_or_default(),
        };
        let is_own = model.pages.contains_key(&handle);
        match dice.below(40) {
            0..14 => {
                let handle = set.allocate(writer)?;
                assert_eq!(model.pages.insert(handle, 0), None);
                known.push(handle);
            }
            14..24 => {
                if let Some(bytes) = agrees(set.write(writer, handle), is_own)? {
                    bytes.fill(dice.below(256) as u8);
                    model.pages.insert(handle, bytes[0]);
                }
            }
            24..32 => {
                agrees(set.free(writer, handle), is_own)?;
                model.pages.remove(&handle);
            }
            32..39 => {
                let root = vec![dice.below(256) as u8; dice.pick(&[0, 8, 240, 241])];
                if agrees(set.set_root(writer, &root), root.len() <= 240)?.is_some() {
                    model.root = root;
                }
            }
            _ => {
                set.clear(writer)?;
                *model = SetModel::default();
            }
        }
        Ok(())
    }

    fn change_map(&mut self, writer: &mut StoreWriter, dice: &mut Dice<'_>) -> Result<()> {
        let which = dice.below(MAPS.len());
        let (map, model) = (OrderedMap::new(MAPS[which])?, &mut self.maps[which]);
        match dice.below(32) {
            0..14 => {
                let (key, value) = entry(dice);
                assert_eq!(map.insert(writer, &key, &value)?, model.insert(key, value).is_some());
            }
            14..28 => {
                let key = key(dice);
                assert_eq!(map.remove(writer, &key)?, model.remove(&key).is_some());
            }
            28 => {
                agrees(map.insert(writer, b"k", &vec![0; map.max_entry_len(&*writer)]), false)?;
                agrees(PageSet::new(MAPS[which])?.set_root(writer, b""), model.is_empty())?;
            }
            29 | 30 => {
                let mut entries = sorted(writer, dice)?;
                if !dice.one_in(4) {
                    entries.dedup_by(|(one, _), (other, _)| one == other);
                }
                let allows =
                    model.is_empty() && entries.is_sorted_by(|(one, _), (next, _)| one < next);
                if agrees(map.load(writer, entries.iter().cloned().map(Ok)), allows)?.is_some() {
                    model.extend(entries);
                }
            }
            _ => {
                map.clear(writer)?;
                model.clear();
            }
        }
        Ok(())
    }

    fn compare(&self, view: StoreView<'_>, known: &[PageHandle], probe: &[u8]) -> Result<()> {
        for (name, model) in SETS.iter().zip(&self.sets) {
            let set = PageSet::new(name)?;
            assert_eq!(
                (set.count(view)?, set.root(view)?),
                (model.pages.len() as u64, &model.root[..])
            );
            for handle in known {
                let byte = model.pages.get(handle);
                if let Some(page) = agrees(set.read(view, *handle), byte.is_some())? {
                    assert!(page.iter().all(|it| Some(it) == byte));
                }
            }
        }
        for (name, model) in MAPS.iter().zip(&self.maps) {
            let map = OrderedMap::new(name)?;
            let owned = |(key, value): (&Vec<u8>, &Vec<u8>)| (key.clone(), value.clone());
            assert_eq!(map.count(view)?, model.len() as u64);
            assert_eq!(map.get(view, probe)?.as_ref(), model.get(probe));
            assert_eq!(
                map.floor(view, probe)?,
                model.range(..=probe.to_vec()).next_back().map(owned)
            );
            let scanned = map.entries_from(view, probe)?.collect::<Result<Vec<_>>>()?;
            assert_eq!(scanned, Vec::from_iter(model.range(probe.to_vec()..).map(owned)));
        }
        Ok(())
    }
}

/// Transactions that commit or are undone, between loads of an index, compactions and reopenings.
/// Each transaction and each reader that is still held must agree with its model.
pub(super) fn follow_the_model(dice: &mut Dice<'_>) -> Result<()> {
    let memory = Arc::<MemoryBackend>::default();
    let open = || cramped().open_backend(memory.clone(), None);
    let mut index = Index::new(open()?);
    let mut reports = BTreeSet::new();
    let mut committed = Contents::default();
    let mut known = Vec::new();
    let mut readers: Vec<(StoreReader, Contents)> = Vec::new();
    while !dice.is_spent() {
        let mut writer = index.store().writer()?;
        let mut contents = committed.clone();
        for _ in 0..dice.below(40) {
            if dice.one_in(2) {
                contents.change_set(&mut writer, &mut known, dice)?;
            } else {
                contents.change_map(&mut writer, dice)?;
            }
        }
        contents.compare((&writer).into(), &known, &key(dice))?;
        if dice.one_in(5) {
            drop(writer);
        } else {
            writer.commit()?;
            committed = contents;
        }
        match dice.below(6) {
            0 => index.compact()?,
            1 => readers.push((index.store().reader()?, committed.clone())),
            2 => {
                // A store in memory has no locks, so a new handle would not know of these.
                readers.clear();
                index = Index::new(open()?);
            }
            _ => {
                let mut transaction = index.begin()?;
                let time = Time::from_micros(dice.below(256) as i64)?;
                for id in 0..dice.below(60) {
                    transaction.insert(&Report::new(id.to_string(), time, Point::new(1.0, 2.0)))?;
                    reports.insert((id, time));
                }
                transaction.commit()?;
            }
        }
        if readers.len() > 2 {
            readers.remove(0);
        }
        for (reader, contents) in &readers {
            contents.compare(reader.into(), &known, &[])?;
        }
        committed.compare((&index.store().reader()?).into(), &known, &[])?;
        assert_sound(index.store());
        assert_eq!(index.snapshot()?.reports().count(), reports.len());
    }
    Ok(())
}

/// The workload of the engine: a map from numbers to pages that are filled with a byte.
pub(super) struct Outsider;

impl Outsider {
    /// Each number's new byte, or none to remove it.
    fn changes(step: usize) -> Vec<(u8, Option<u8>)> {
        let mut dice = Dice::seeded(step as u64);
        let change = |_| {
            let number = dice.below(40) as u8;
            (number, (!dice.one_in(4)).then(|| dice.below(256) as u8))
        };
        (0..[40, 3, 15][step]).map(change).collect()
    }

    fn apply(writer: &mut StoreWriter, changes: Vec<(u8, Option<u8>)>) -> Result<()> {
        let (set, map) = (PageSet::new(SETS[0])?, OrderedMap::new(MAPS[0])?);
        let mut sort = ExternalSort::new(&*writer, 3 * writer.page_size())?;
        // Long keys make the sort spill and the map split.
        changes.iter().try_for_each(|&(number, byte)| sort.push(&[number; 60], byte.as_slice()))?;
        for change in sort.finish()? {
            let (key, byte) = change?;
            let old = map.get_with(&*writer, &key, handle_in)?;
            if let Some(&byte) = byte.first() {
                let handle = old.map_or_else(|| set.allocate(writer), Ok)?;
                set.write(writer, handle)?.fill(byte);
                map.insert(writer, &key, &handle.to_bytes())?;
            } else if let Some(handle) = old {
                set.free(writer, handle)?;
                map.remove(writer, &key)?;
            }
        }
        Ok(())
    }
}

fn handle_in(value: &[u8]) -> PageHandle {
    value.try_into().map(PageHandle::from_bytes).unwrap_or_default()
}

impl Workload for Outsider {
    fn steps(&self) -> usize {
        3
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let mut writer = store.writer()?;
        Self::apply(&mut writer, Self::changes(step))?;
        writer.commit()
    }

    fn expected(&self, steps: usize) -> String {
        let latest: BTreeMap<_, _> = (0..steps).flat_map(Self::changes).collect();
        let held = latest.into_iter().filter_map(|(number, byte)| Some((Some(number), byte?)));
        format!("{:?}", Vec::from_iter(held))
    }

    fn contents(&self, store: &Store) -> Result<String> {
        let (reader, set) = (store.reader()?, PageSet::new(SETS[0])?);
        let mut held = Vec::new();
        for entry in OrderedMap::new(MAPS[0])?.entries_from(&reader, &[])? {
            let (key, value) = entry?;
            held.push((key.first().copied(), set.read(&reader, handle_in(&value))?[0]));
        }
        Ok(format!("{held:?}"))
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        let Ok(mut writer) = store.writer() else { return };
        let _ = OrderedMap::new(MAPS[0]).and_then(|map| map.floor(&writer, &key(dice)));
        let _ = Self::apply(&mut writer, Self::changes(dice.below(self.steps())));
        if dice.one_in(2) {
            let _ = PageSet::new(SETS[0]).and_then(|set| set.clear(&mut writer));
            let _ = OrderedMap::new(MAPS[0]).and_then(|map| map.clear(&mut writer));
        }
        let _ = writer.commit();
    }
}
