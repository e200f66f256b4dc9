//! An external structure on the public engine: `cargo run --release --no-default-features --example own_structure`
//!
//! It holds amounts at times, and adds up those of any interval in O(log_B n) reads, however long that is.
//! The running totals lie in order of time on pages, and a map leads from a time to its page.

use kinedex::engine::{ExternalSort, OrderedMap, PageHandle, PageSet, StoreReader, StoreWriter};
use kinedex::{Error, Result, Store};

const PAGE_SIZE: usize = 1024;
/// M, for the sort. The buffer pool gets as much.
const MEMORY: usize = 32 * PAGE_SIZE;
/// A row is a time, and the total of all amounts up to and including its own.
const ROW_LEN: usize = 16;
/// The root holds this, so that a later layout is not misread.
const LAYOUT: &[u8] = b"running totals 1";

struct RunningTotals {
    /// Each page is its number of rows, and then those rows.
    pages: PageSet,
    /// From the first time of a page and its place among the pages, to its handle.
    directory: OrderedMap,
}

impl RunningTotals {
    fn new() -> Result<Self> {
        Ok(Self { pages: PageSet::new("totals")?, directory: OrderedMap::new("totals by time")? })
    }

    fn open(reader: &StoreReader) -> Result<Self> {
        let totals = Self::new()?;
        if totals.pages.root(reader)? != LAYOUT {
            return Err(Error::Invalid("the file has no running totals".into()));
        }
        Ok(totals)
    }

    fn build(writer: &mut StoreWriter, amounts: impl Iterator<Item = (u64, u64)>) -> Result<()> {
        let totals = Self::new()?;
        let mut sort = ExternalSort::new(&*writer, MEMORY)?;
        for (time, amount) in amounts {
            // Big-endian numbers sort as their bytes do.
            sort.push(&time.to_be_bytes(), &amount.to_be_bytes())?;
        }
        let rows_per_page = (totals.pages.page_len(&*writer) - 8) / ROW_LEN;
        let mut sorted = sort.finish()?.peekable();
        let mut total = 0;
        while sorted.peek().is_some() {
            let mut rows = Vec::new();
            for record in sorted.by_ref().take(rows_per_page) {
                let (time, amount) = record?;
                total += number(&amount);
                rows.extend(time);
                rows.extend(total.to_be_bytes());
            }
            totals.append_page(writer, &rows)?;
        }
        totals.pages.set_root(writer, LAYOUT)
    }

    fn append_page(&self, writer: &mut StoreWriter, rows: &[u8]) -> Result<()> {
        let place = self.pages.count(&*writer)?;
        let handle = self.pages.allocate(writer)?;
        let page = self.pages.write(writer, handle)?;
        page[..8].copy_from_slice(&((rows.len() / ROW_LEN) as u64).to_be_bytes());
        page[8..][..rows.len()].copy_from_slice(rows);
        let key = [&rows[..8], &place.to_be_bytes()].concat();
        self.directory.insert(writer, &key, &handle.to_bytes())?;
        Ok(())
    }

    /// The sum of the amounts at or before `time`.
    fn total_at(&self, reader: &StoreReader, time: u64) -> Result<u64> {
        let last_key = [time.to_be_bytes(), [u8::MAX; 8]].concat();
        let Some((_, handle)) = self.directory.floor(reader, &last_key)? else { return Ok(0) };
        let page = self.pages.read(reader, PageHandle::try_from(&handle[..])?)?;
        let rows = page[8..].chunks_exact(ROW_LEN).take(number(&page) as usize);
        Ok(rows.take_while(|row| number(row) <= time).last().map_or(0, |row| number(&row[8..])))
    }
}

/// The big-endian number in the first eight bytes.
fn number(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |&first| u64::from_be_bytes(first))
}

/// Times and amounts in no order.
fn amounts(count: u64) -> impl Iterator<Item = (u64, u64)> {
    (0..count).map(|place| (place * 2_654_435_761 % 1_000_003, place % 100))
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let options = Store::options().page_size(PAGE_SIZE).cache_pages(MEMORY / PAGE_SIZE);
    println!(
        "Page transfers beside their bounds, which leave out constant factors. A query is two searches."
    );
    println!(
        "{:>8} {:>7} {:>8} {:>13} {:>6} {:>8}",
        "N", "n", "build", "n log_{M/B} n", "query", "log_B n"
    );
    for count in [1_000, 10_000, 100_000] {
        let path = folder.path().join(format!("{count}.kdx"));
        let store = options.clone().create(true).open(&path)?;
        let mut writer = store.writer()?;
        RunningTotals::build(&mut writer, amounts(count))?;
        writer.commit()?;
        let build = store.io().transfers() + store.io().spilled;
        drop(store);

        // A store that has just been opened has an empty pool.
        let store = options.open(&path)?;
        let reader = store.reader()?;
        let totals = RunningTotals::open(&reader)?;
        let (after, until) = (200_000, 700_000);
        let sum = totals.total_at(&reader, until)? - totals.total_at(&reader, after)?;
        let query = reader.io().reads;

        let inside = amounts(count).filter(|&(time, _)| after < time && time <= until);
        assert_eq!(sum, inside.map(|(_, amount)| amount).sum::<u64>());
        assert_eq!(store.check()?.faults, []);

        let pages = totals.pages.count(&reader)? as f64;
        let sort_bound = pages * pages.log((MEMORY / PAGE_SIZE) as f64).max(1.0);
        let search_bound = pages.log((PAGE_SIZE / ROW_LEN) as f64).max(1.0);
        println!(
            "{count:>8} {pages:>7} {build:>8} {sort_bound:>13.0} {query:>6} {search_bound:>8.1}"
        );
    }
    Ok(())
}
