use super::*;
use crate::harness::{assert_sound, cramped};
use crate::{Error, Index, Monitor, Point, Report, Store, Time};

fn store() -> Store {
    cramped().in_memory().unwrap()
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    match result.map(drop) {
        Err(Error::Invalid(message)) => assert!(message.contains(words), "{message}"),
        other => panic!("expected {words:?}, got {other:?}"),
    }
}

fn usage(store: &Store, owner: &str) -> u64 {
    let report = store.check().unwrap();
    assert_eq!((report.faults, report.unknown), (vec![], vec![]));
    report.usage.iter().find(|part| part.owner == owner).map_or(0, |part| part.pages)
}

#[test]
fn each_misuse_is_named_and_leaves_the_transaction_usable() {
    let store = store();
    let [mine, other] = ["mine", "other"].map(|name| PageSet::new(name).unwrap());
    let mut writer = store.writer().unwrap();
    let freed = mine.allocate(&mut writer).unwrap();
    mine.free(&mut writer, freed).unwrap();
    assert_refused(mine.free(&mut writer, freed), "has been freed");

    let reused = mine.allocate(&mut writer).unwrap();
    assert_eq!(reused.to_bytes()[..4], freed.to_bytes()[..4]);
    assert_refused(mine.free(&mut writer, freed), "has been freed");
    assert_refused(mine.read(&writer, freed), "has been freed");
    assert_refused(other.write(&mut writer, reused), "another structure");
    assert_refused(mine.read(&writer, PageHandle::NONE), "no page");
    assert_refused(mine.read(&writer, PageHandle::from_bytes([255; 8])), "never allocated");
    assert_refused(mine.set_root(&mut writer, &[0; 241]), "at most 240 bytes");
    assert_refused(OrderedMap::new("mine").unwrap().clear(&mut writer), "of the kind \"pages\"");
    assert_refused(PageSet::new("index"), "kept for the main index");
    assert_refused(OrderedMap::new(""), "1 to 255 bytes");
    assert_refused(ExternalSort::new(&writer, 1535), "1536 bytes");
    assert_refused(ExternalSort::new(&writer, 1536).unwrap().push(b"k", &[0; 1536]), "1537 bytes");
    writer.commit().unwrap();
    assert_eq!(usage(&store, "mine"), 1);
}

#[test]
fn a_handle_from_a_transaction_that_was_undone_stays_refused() {
    let store = store();
    let set = PageSet::new("set").unwrap();
    let undone = set.allocate(&mut store.writer().unwrap()).unwrap();
    let mut writer = store.writer().unwrap();
    set.allocate(&mut writer).unwrap();
    assert_refused(set.read(&writer, undone), "never allocated");
}

#[test]
fn no_page_of_an_index_can_be_reached_and_clearing_leaves_them_alone() {
    let index = Index::new(store());
    let set = PageSet::new("set").unwrap();
    for round in 0..3 {
        let mut writer = index.store().writer().unwrap();
        (0..20).for_each(|_| assert_ne!(set.allocate(&mut writer).unwrap(), PageHandle::NONE));
        writer.commit().unwrap();
        let mut transaction = index.begin().unwrap();
        for id in 0..300 {
            let time = Time::from_micros(round).unwrap();
            transaction.insert(&Report::new(id.to_string(), time, Point::new(1.0, 2.0))).unwrap();
        }
        transaction.commit().unwrap();
    }
    let mut writer = index.store().writer().unwrap();
    for number in 0..index.store().pages().unwrap() {
        assert_refused(
            set.free(&mut writer, PageHandle::from_bytes(number.to_le_bytes())),
            "cannot use",
        );
    }
    set.clear(&mut writer).unwrap();
    writer.commit().unwrap();
    assert_eq!(usage(index.store(), "set"), 0);
    assert_eq!(index.snapshot().unwrap().reports().count(), 900);
    assert!(index.store().reader().unwrap().names().eq(["index"]));
}

#[test]
fn a_page_costs_one_transfer_each_way_even_with_a_pool_of_one() {
    let store = cramped().cache_pages(1).in_memory().unwrap();
    let set = PageSet::new("set").unwrap();
    let mut writer = store.writer().unwrap();
    let handles: Vec<_> = (0..50).map(|_| set.allocate(&mut writer).unwrap()).collect();
    writer.commit().unwrap();
    assert_eq!((store.io().reads, store.io().writes), (0, 50));

    store.clear_cache();
    let mut writer = store.writer().unwrap();
    handles.iter().for_each(|&handle| set.write(&mut writer, handle).unwrap().fill(7));
    writer.commit().unwrap();
    assert_eq!((store.io().reads, store.io().writes), (50, 100));

    store.clear_cache();
    let reader = store.reader().unwrap();
    for &handle in &handles {
        assert_eq!(*set.read(&reader, handle).unwrap(), vec![7; set.page_len(&reader)]);
    }
    assert_eq!((reader.io().reads, reader.io().hits), (50, 0));
}

#[test]
fn a_load_that_is_refused_leaves_an_empty_map_and_no_pages() {
    let store = store();
    let map = OrderedMap::new("map").unwrap();
    let mut writer = store.writer().unwrap();
    assert_eq!(map.max_entry_len(&writer), 512 / 4 - 12);
    let ascending = || (0..2000u32).map(|key| Ok((key.to_be_bytes().to_vec(), vec![])));
    for (last, words) in [
        (Ok((vec![0], vec![])), "ascending order"),
        (Ok((vec![9], vec![0; 200])), "201 bytes"),
        (Err(Error::invalid("the input broke")), "the input broke"),
    ] {
        assert_refused(map.load(&mut writer, ascending().chain([last])), words);
        assert_eq!(map.count(&writer).unwrap(), 0);
    }
    map.load(&mut writer, ascending()).unwrap();
    assert_refused(map.load(&mut writer, ascending()), "only an empty map");
    writer.commit().unwrap();
    // A page holds 50 entries.
    assert_eq!(usage(&store, "map"), 43);
}

#[test]
fn a_sort_takes_the_passes_that_its_memory_allows() {
    // A record is 40 bytes, 43 in a run and 64 in memory, so 2,048 of them fill 256 pages of memory.
    let spilled_pages = 2048.0 * 43.0 / 512.0;
    for (pages_of_memory, passes) in [(256, 0), (17, 1), (8, 2), (3, 7)] {
        let reader = store().reader().unwrap();
        let mut sort = ExternalSort::new(&reader, pages_of_memory * 512).unwrap();
        (0..2048u64).rev().for_each(|key| sort.push(&key.to_be_bytes(), &[0; 32]).unwrap());
        let keys = sort.finish().unwrap().map(|record| record.unwrap().0);
        assert!(keys.eq((0..2048u64).map(u64::to_be_bytes)));
        assert_eq!(reader.io().spilled as f64, 2.0 * f64::from(passes) * spilled_pages);
    }
}

#[test]
fn a_sort_that_was_cancelled_gives_no_records() {
    let monitor = Monitor::new();
    let mut sort = ExternalSort::new(&store().monitored(&monitor).reader().unwrap(), 2048).unwrap();
    monitor.cancel();
    assert!(matches!((0..100).try_for_each(|_| sort.push(b"key", b"")), Err(Error::Cancelled)));
    assert!(matches!(sort.finish(), Err(Error::Poisoned)));
}

#[test]
fn check_finds_a_set_or_a_map_that_miscounts() {
    let store = store();
    let mut writer = store.writer().unwrap();
    PageSet::new("set").unwrap().allocate(&mut writer).unwrap();
    OrderedMap::new("map").unwrap().insert(&mut writer, b"key", b"").unwrap();
    writer.commit().unwrap();
    assert_sound(&store);

    let mut writer = store.writer().unwrap();
    for (name, kind) in [("set", PAGE_SET_KIND), ("map", MAP_KIND)] {
        let mut root = crate::storage::Pages::root(&writer, name, kind).unwrap().unwrap().to_vec();
        root[0] = 2;
        writer.set_root(name, kind, &root).unwrap();
    }
    writer.commit().unwrap();
    let faults: Vec<_> = store.check().unwrap().faults.iter().map(ToString::to_string).collect();
    assert_eq!(
        faults,
        ["map: it counts 2 entries, but has 1", "set: it counts 2 pages, but has 1"]
    );
}
