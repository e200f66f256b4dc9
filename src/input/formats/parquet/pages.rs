//! Keeps count of the pages that the decoder holds, and refuses one too many before it is unpacked.
//!
//! A few kilobytes of a file can unpack to gigabytes, and the decoder has no limit of its own.

use std::fs::File;
use std::io::BufReader;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use parking_lot::Mutex;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

const MAX_HELD_BYTES: usize = 384 << 20;

/// The unpacked bytes of the pages that some columns hold together. Clones share the count.
#[derive(Clone, Default)]
pub(super) struct PageBudget(Arc<AtomicUsize>);

impl PageBudget {
    pub fn is_exceeded(&self) -> bool {
        self.0.load(Relaxed) > MAX_HELD_BYTES
    }
}

/// The file, as the reader of one column's pages sees it.
pub(super) struct CountedPages {
    file: Arc<File>,
    budget: PageBudget,
    held: Mutex<Held>,
}

/// The bytes of a column's data pages. Its dictionary is held to the end.
#[derive(Default)]
struct Held {
    current: usize,
    /// The values that were last read may still point into these.
    earlier: usize,
}

impl CountedPages {
    pub fn new(file: Arc<File>, budget: &PageBudget) -> Self {
        Self { file, budget: budget.clone(), held: Mutex::default() }
    }

    /// Says that the values read so far have been dropped.
    pub fn release_earlier(&self) {
        self.budget.0.fetch_sub(std::mem::take(&mut self.held.lock().earlier), Relaxed);
    }
}

impl Length for CountedPages {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for CountedPages {
    type T = BufReader<File>;

    /// The reader of pages calls this for each page's header, and for nothing else.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut head = [0; 12];
        let len = self.file.read_at(&mut head, start)?;
        if let Some(PageHeader { is_dictionary, unpacked_bytes }) = PageHeader::parse(&head[..len])
        {
            if !is_dictionary {
                let mut held = self.held.lock();
                held.earlier += held.current;
                held.current = unpacked_bytes;
            }
            self.budget.0.fetch_add(unpacked_bytes, Relaxed);
            if self.budget.is_exceeded() {
                return Err(ParquetError::General(format!(
                    "the pages that are read at once unpack to over the limit of {} MiB; \
                     keep fewer columns, or write the file with smaller pages",
                    MAX_HELD_BYTES >> 20
                )));
            }
        }
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.file.get_bytes(start, length)
    }
}

struct PageHeader {
    is_dictionary: bool,
    unpacked_bytes: usize,
}

impl PageHeader {
    /// Its first two fields, in Thrift's compact protocol. Numbers there are zigzag varints.
    fn parse(head: &[u8]) -> Option<Self> {
        const NEXT_FIELD_IS_I32: u8 = 0x15;
        const DICTIONARY_PAGE: u8 = 2;
        let [NEXT_FIELD_IS_I32, kind, NEXT_FIELD_IS_I32, size @ ..] = head else { return None };
        let last = size.iter().take(5).position(|byte| byte & 0x80 == 0)?;
        let zigzag =
            size[..=last].iter().rfold(0_u64, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
        Some(Self {
            is_dictionary: kind >> 1 == DICTIONARY_PAGE,
            unpacked_bytes: (zigzag >> 1) as usize,
        })
    }
}
