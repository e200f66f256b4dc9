use std::collections::{BTreeMap, VecDeque};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Duration;

use super::*;
use crate::Error;

/// Each page is filled with one byte.
type Model = BTreeMap<PageId, u8>;

fn options() -> StoreOptions {
    Store::options()
        .create(true)
        .page_size(512)
        .cache_pages(8)
        .busy_timeout(Duration::from_millis(20))
}

fn change(
    writer: &mut StoreWriter,
    model: &mut Model,
    rng: &mut fastrand::Rng,
    steps: usize,
    growth: u8,
) {
    for _ in 0..steps {
        let old = model.keys().nth(rng.usize(..model.len().max(1))).copied();
        let id = match old {
            Some(id) if rng.u8(..100) >= growth => id,
            _ => writer.allocate().unwrap(),
        };
        if old == Some(id) && rng.bool() {
            writer.free(id).unwrap();
            model.remove(&id);
        } else {
            let value = rng.u8(..);
            writer.write(id).unwrap().fill(value);
            model.insert(id, value);
        }
    }
}

fn commit(store: &Store, model: &mut Model, seed: u64, steps: usize, growth: u8) {
    let mut writer = store.writer().unwrap();
    change(&mut writer, model, &mut fastrand::Rng::with_seed(seed), steps, growth);
    writer.commit().unwrap();
}

fn assert_holds(reader: &StoreReader, model: &Model) {
    let mut audit = Audit::begin(reader).unwrap();
    audit.enter("model");
    for (&id, &value) in model {
        assert!(audit.claim(id));
        assert!(reader.read(id).unwrap().iter().all(|&byte| byte == value));
    }
    assert_eq!(audit.finish().faults, []);
}

fn overwrite(path: &Path, offset: u64, bytes: &[u8]) {
    std::fs::File::options().write(true).open(path).unwrap().write_all_at(bytes, offset).unwrap();
}

#[test]
fn pages_follow_the_model_through_commits_rollbacks_compactions_and_reopenings() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    let mut rng = fastrand::Rng::with_seed(1);
    let mut store = options().open(&path).unwrap();
    let mut model = Model::new();
    let mut snapshots = Vec::new();
    for round in 0..150 {
        let mut writer = store.writer().unwrap();
        let mut changed = model.clone();
        let steps = rng.usize(..300);
        change(&mut writer, &mut changed, &mut rng, steps, if round % 50 < 30 { 50 } else { 5 });
        if rng.u8(..5) > 0 {
            writer.commit().unwrap();
            model = changed;
        } else {
            drop(writer);
        }
        match rng.u8(..8) {
            0 => store = options().open(&path).unwrap(),
            1 => snapshots.push((store.reader().unwrap(), model.clone())),
            2 | 3 => snapshots.drain(..).for_each(|(reader, model)| assert_holds(&reader, &model)),
            4 => {
                let before = store.pages().unwrap();
                store.compact().unwrap();
                assert!(store.pages().unwrap() <= before);
            }
            _ => {}
        }
        assert_holds(&store.reader().unwrap(), &model);
    }
}

#[test]
fn compacting_leaves_few_free_blocks() {
    let store = options().in_memory().unwrap();
    let mut model = Model::new();
    commit(&store, &mut model, 1, 3000, 100);
    commit(&store, &mut model, 2, 4000, 0);
    store.compact().unwrap();
    assert_holds(&store.reader().unwrap(), &model);
    // The table maps 64 of the 3,000 page numbers in each of its blocks.
    assert!(store.pages().unwrap() <= model.len() as u64 + 2 * 50 + 20, "{:?}", store.pages());
}

#[test]
fn a_long_lived_reader_does_not_make_commits_dearer() {
    let store = options().in_memory().unwrap();
    let mut model = Model::new();
    commit(&store, &mut model, 0, 50, 100);
    let reader = store.reader().unwrap();
    let then = model.clone();
    for seed in 0..400 {
        let before = store.io();
        commit(&store, &mut model, seed, 6, 33);
        assert!((store.io() - before).overhead() <= 12);
    }
    assert_holds(&reader, &then);
}

#[test]
fn readers_that_lag_do_not_make_commits_dearer_or_the_file_grow() {
    const LAG: usize = 600;
    let store = options().in_memory().unwrap();
    let mut model = Model::new();
    commit(&store, &mut model, 0, 50, 100);
    let mut readers = VecDeque::new();
    let mut run = |seeds: std::ops::Range<u64>| {
        let before = store.io();
        for seed in seeds.clone() {
            readers.push_back((store.reader().unwrap(), model.clone()));
            if readers.len() > LAG {
                let (reader, then) = readers.pop_front().unwrap();
                assert!(then.iter().all(|(&id, &value)| reader.read(id).unwrap()[0] == value));
            }
            let mut writer = store.writer().unwrap();
            let mut rng = fastrand::Rng::with_seed(seed);
            for id in [(); 4].map(|()| PageId(rng.u32(1..=50))) {
                writer.write(id).unwrap().fill(seed as u8);
                model.insert(id, seed as u8);
            }
            writer.commit().unwrap();
        }
        ((store.io() - before).overhead() / (seeds.end - seeds.start), store.pages().unwrap())
    };
    let (_, settled) = run(0..3 * LAG as u64);
    let (overhead, pages) = run(3 * LAG as u64..6 * LAG as u64);
    assert!(overhead <= 14 && pages <= settled + settled / 10, "{overhead}, {settled}, {pages}");
    readers.clear();
    assert_holds(&store.reader().unwrap(), &model);
    store.compact().unwrap();
    assert!(store.pages().unwrap() < 100);
}

#[test]
fn the_pool_outlasts_commits_through_another_handle() {
    let folder = tempfile::tempdir().unwrap();
    let open = || options().cache_pages(9000).open(folder.path().join("pages")).unwrap();
    let writing = open();
    let reading = open();
    let mut model = Model::new();
    commit(&writing, &mut model, 0, 3000, 100);
    for round in 0..20 {
        let before = reading.io();
        let reader = reading.reader().unwrap();
        assert!(model.iter().all(|(&id, &value)| reader.read(id).unwrap()[0] == value));
        let cost = reading.io() - before;
        // After one commit just what it wrote is read, and after several also some that lies near that.
        let (reads, overhead) = if round % 4 == 1 { (3, 8) } else { (600, 40) };
        assert!(round == 0 || cost.reads <= reads && cost.overhead_reads <= overhead, "{cost:?}");
        drop(reader);
        (0..1 + round % 4).for_each(|seed| commit(&writing, &mut model, 4 * round + seed, 3, 0));
    }
}

#[test]
fn a_block_that_is_reused_with_its_old_checksum_is_read_again() {
    // Adding CRC-32's polynomial to a block leaves its checksum as it is.
    const POLYNOMIAL: [u8; 5] = [0x41, 0x06, 0x71, 0xdb, 0x01];
    let folder = tempfile::tempdir().unwrap();
    let open = || options().open(folder.path().join("pages")).unwrap();
    let writing = open();
    let reading = open();
    let id = PageId(1);
    let write = |start: [u8; 5]| {
        let mut writer = writing.writer().unwrap();
        if writer.read(id).is_err() {
            writer.allocate().unwrap();
        }
        writer.write(id).unwrap()[..5].copy_from_slice(&start);
        writer.commit().unwrap();
        writing.reader().unwrap().version.table.get(writing.device(), id).unwrap()
    };
    let first = write([0; 5]);
    assert_eq!(reading.reader().unwrap().read(id).unwrap()[..5], [0; 5]);
    assert!((0..9).any(|_| write(POLYNOMIAL) == first));
    assert_eq!(reading.reader().unwrap().read(id).unwrap()[..5], POLYNOMIAL);
}

#[test]
fn the_pool_holds_no_more_than_its_capacity() {
    let store = options().in_memory().unwrap();
    let mut model = Model::new();
    commit(&store, &mut model, 0, 100, 100);
    let reader = store.reader().unwrap();
    let reads_for = |count| {
        let before = store.io();
        model.keys().take(count).for_each(|&id| drop(reader.read(id).unwrap()));
        (store.io() - before).reads
    };
    assert!(reads_for(100) >= 92);
    store.clear_cache();
    assert_eq!([reads_for(8), reads_for(8)], [8, 0]);
    assert!(reads_for(9) > 0);
}

#[test]
fn a_second_writer_is_told_that_the_file_is_busy() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    let (first, second) = (options().open(&path).unwrap(), options().open(&path).unwrap());
    let writer = first.writer().unwrap();
    assert!(matches!(first.writer(), Err(Error::Busy(_))));
    assert!(matches!(second.writer(), Err(Error::Busy(_))));
    assert_holds(&second.reader().unwrap(), &Model::new());
    drop(writer);
    second.writer().unwrap().commit().unwrap();
}

#[test]
fn a_mapped_reader_follows_a_growing_file_and_cannot_write() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    let store = options().open(&path).unwrap();
    let mut model = Model::new();
    let mapped = options().memory_map(true).open(&path).unwrap();
    for seed in 0..5 {
        commit(&store, &mut model, seed, 100, 60);
        assert_holds(&mapped.reader().unwrap(), &model);
    }
    assert!(matches!(mapped.writer(), Err(Error::ReadOnly)));
}

#[test]
fn either_header_is_found_alone_and_the_fallback_is_reported() {
    for (page_size, commits) in [(512, 2), (8192, 2), (8192, 3)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pages");
        let store = options().page_size(page_size).open(&path).unwrap();
        let mut model = Model::new();
        let mut previous = Model::new();
        for seed in 0..commits {
            previous = model.clone();
            commit(&store, &mut model, seed, 40, 60);
        }
        overwrite(&path, commits % 2 * page_size as u64, &[0; 512]);
        let store = options().open(&path).unwrap();
        assert!(store.warning().unwrap().contains("previous commit"));
        commit(&store, &mut previous, 9, 40, 60);
        assert_eq!(store.warning(), None);
        assert_holds(&store.reader().unwrap(), &previous);
    }
}

#[test]
fn foreign_files_and_newer_formats_are_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    for contents in [b"id,time\n".to_vec(), vec![0; 100_000]] {
        std::fs::write(&path, &contents).unwrap();
        assert!(matches!(options().open(&path), Err(Error::ForeignFile)));
        assert_eq!(std::fs::read(&path).unwrap(), contents);
    }
    std::fs::write(&path, "").unwrap();
    options().open(&path).unwrap();
    [8, 512 + 8].into_iter().for_each(|offset| overwrite(&path, offset, &[7]));
    assert!(options().open(&path).unwrap_err().to_string().contains("version 7"));
}

#[test]
fn a_stale_or_flipped_block_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    let store = options().open(&path).unwrap();
    let mut model = Model::new();
    commit(&store, &mut model, 0, 1, 100);
    overwrite(&path, 2 * 512 + 100, &[!model[&PageId(1)]]);
    store.clear_cache();
    let reader = store.reader().unwrap();
    assert!(matches!(reader.read(PageId(1)), Err(Error::Damaged(_))));
    assert_eq!(
        Audit::begin(&reader).unwrap().finish().faults[0].description,
        "page 1 (block 2) fails its checksum"
    );
}

#[test]
fn an_unused_new_file_is_discarded_unless_another_handle_may_write() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pages");
    let creator = options().open(&path).unwrap();
    let other = options().open(&path).unwrap();
    other.clone().discard_if_unused().unwrap();
    assert!(path.exists());
    creator.clone().discard_if_unused().unwrap();
    assert!(path.exists());
    drop(other);
    creator.clone().discard_if_unused().unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    assert!(creator.writer().unwrap_err().to_string().contains("deleted"));

    std::fs::write(&path, "").unwrap();
    options().open(&path).unwrap().discard_if_unused().unwrap();
    assert!(path.exists());
}

#[test]
fn roots_keep_their_kind_and_version() {
    let kind = Kind { name: "list", version: 2 };
    let store = options().in_memory().unwrap();
    let mut writer = store.writer().unwrap();
    (0..20).for_each(|n| writer.set_root(&format!("name {n}"), kind, &[n; 200]).unwrap());
    writer.commit().unwrap();
    store.clear_cache();
    let reader = store.reader().unwrap();
    assert_eq!(reader.root("name 7", kind).unwrap(), Some(&[7; 200][..]));
    assert_eq!(reader.root("other", kind).unwrap(), None);
    assert!(matches!(
        reader.root("name 7", Kind { version: 1, ..kind }),
        Err(Error::NewerFormat { .. })
    ));
    assert!(matches!(reader.root("name 7", Kind { name: "map", ..kind }), Err(Error::Invalid(_))));
}
