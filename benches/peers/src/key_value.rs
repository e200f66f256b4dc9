//! The B+-tree alone, beside redb and LMDB: 8-byte keys, 32-byte values, all in cache.

use heed::types::Bytes;
use kinedex::Store;
use kinedex::engine::OrderedMap;
use redb::{ReadableDatabase, ReadableTable, TableDefinition};

use crate::measure::{heading, median_time, row};

const ENTRIES: u64 = 1_000_000;
const SCAN_LEN: usize = 1000;
const CACHE_BYTES: usize = 256 << 20;

fn entries() -> impl Iterator<Item = (u64, [u8; 32])> {
    (0..ENTRIES).map(|key| (key, [key as u8; 32]))
}

/// Nanoseconds an entry to load and commit, to read at random and to scan, and a sum of what was read.
fn measure(
    load: f64,
    get: impl Fn(u64) -> u8,
    scan: impl Fn(u64, &mut u64),
) -> ([f64; 3], [u64; 2]) {
    let keys = |count| {
        let mut rng = fastrand::Rng::with_seed(3);
        (0..count).map(move |_| rng.u64(..ENTRIES - SCAN_LEN as u64))
    };
    let (reads, read_sum) = median_time(|| keys(ENTRIES).map(|key| u64::from(get(key))).sum());
    let (scans, scan_sum) = median_time(|| {
        let mut sum = 0;
        keys(ENTRIES / SCAN_LEN as u64).for_each(|key| scan(key, &mut sum));
        sum
    });
    ([load, reads, scans].map(|time| time * 1e9 / ENTRIES as f64), [read_sum, scan_sum])
}

fn ours() -> ([f64; 3], [u64; 2]) {
    let map = OrderedMap::new("entries").unwrap();
    let (load, reader) = median_time(|| {
        let store = Store::options().cache_pages(CACHE_BYTES / 4096).temporary().unwrap();
        let mut writer = store.writer().unwrap();
        map.load(&mut writer, entries().map(|(key, value)| Ok((key.to_be_bytes(), value))))
            .unwrap();
        writer.commit().unwrap();
        store.reader().unwrap()
    });
    measure(
        load,
        |key| map.get_with(&reader, &key.to_be_bytes(), |value| value[0]).unwrap().unwrap(),
        |key, sum| {
            let mut entries = map.entries_from(&reader, &key.to_be_bytes()).unwrap();
            for _ in 0..SCAN_LEN {
                let (_, value) = entries.next_borrowed().unwrap().unwrap();
                *sum += u64::from(value[0]);
            }
        },
    )
}

fn redb() -> ([f64; 3], [u64; 2]) {
    const TABLE: TableDefinition<u64, &[u8; 32]> = TableDefinition::new("entries");
    let (load, (database, _file)) = median_time(|| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let database =
            redb::Builder::new().set_cache_size(CACHE_BYTES).create(file.path()).unwrap();
        let transaction = database.begin_write().unwrap();
        let mut table = transaction.open_table(TABLE).unwrap();
        entries().for_each(|(key, value)| drop(table.insert(key, &value).unwrap()));
        drop(table);
        transaction.commit().unwrap();
        (database, file)
    });
    let table = database.begin_read().unwrap().open_table(TABLE).unwrap();
    measure(
        load,
        |key| table.get(key).unwrap().unwrap().value()[0],
        |key, sum| {
            table
                .range(key..)
                .unwrap()
                .take(SCAN_LEN)
                .for_each(|entry| *sum += u64::from(entry.unwrap().1.value()[0]))
        },
    )
}

fn lmdb() -> ([f64; 3], [u64; 2]) {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    // SAFETY: nothing else opens these new folders.
    let open = |folder: &tempfile::TempDir| {
        unsafe { heed::EnvOpenOptions::new().map_size(1 << 30).open(folder) }.unwrap()
    };
    let environments = folders.each_ref().map(open);
    let mut unused = environments.iter();
    let (load, (environment, table)) = median_time(|| {
        let environment = unused.next().unwrap();
        let table = environment.create_databases_and_commit(
            environment.write_txn().unwrap(),
            |opener, transaction| {
                opener
                    .create_database::<Bytes, Bytes>(transaction, None)
                    .map(heed::CommitOrAbort::<_, ()>::Commit)
            },
        );
        let (table, mut transaction) =
            (table.unwrap().unwrap_commit(), environment.write_txn().unwrap());
        for (key, value) in entries() {
            table
                .put_with_flags(
                    &mut transaction,
                    heed::PutFlags::APPEND,
                    &key.to_be_bytes(),
                    &value,
                )
                .unwrap();
        }
        transaction.commit().unwrap();
        (environment, table)
    });
    let transaction = environment.read_txn().unwrap();
    let scan = |key: u64, sum: &mut u64| {
        let from = (std::ops::Bound::Included(&key.to_be_bytes()[..]), std::ops::Bound::Unbounded);
        table
            .range(&transaction, &from)
            .unwrap()
            .take(SCAN_LEN)
            .for_each(|entry| *sum += u64::from(entry.unwrap().1[0]));
    };
    measure(load, |key| table.get(&transaction, &key.to_be_bytes()).unwrap().unwrap()[0], scan)
}

pub fn run() {
    let [(ours, our_sums), (redb, redb_sums), (lmdb, lmdb_sums)] = [ours(), redb(), lmdb()];
    assert_eq!([redb_sums, lmdb_sums], [our_sums; 2]);
    heading(&["ns an entry", "kinedex", "redb", "LMDB", "redb / kinedex", "LMDB / kinedex"]);
    for (which, work) in
        ["load in order and commit", "read at random", "scan 1,000"].into_iter().enumerate()
    {
        let [ours, redb, lmdb] = [ours[which], redb[which], lmdb[which]];
        row(work, &[ours, redb, lmdb, redb / ours, lmdb / ours]);
    }
}
