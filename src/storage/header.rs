//! The two headers. Commit `c` is written to block `c % 2`, so the one before it stays whole.

use std::io;

use bytemuck::{Pod, Zeroable};

use super::PageId;
use super::ages::Ages;
use super::backend::Backend;
use super::counter::Counter;
use super::page::BlockLink;
use crate::{Error, Result};

/// As in PNG, the high byte and the line ends reveal a file that was transferred as text.
const MAGIC: [u8; 8] = *b"\x89KDX\r\n\x1a\n";
/// Every commit writes this version, and all earlier ones are read.
const FORMAT_VERSION: u32 = 3;

/// A header fills one sector, so that a disk writes all of it or none.
const SECTOR: usize = 512;
const CHECKSUM_AT: usize = SECTOR - 4;

pub(super) const HEADER_BLOCKS: u32 = 2;
pub(super) const PAGE_SIZES: [usize; 8] = [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536];

/// Far more commits than any disk survives, and few enough to be offsets of locks.
const MAX_COMMIT: u64 = 1 << 60;
/// Enough for 2³² pages at the smallest page size.
const MAX_TABLE_HEIGHT: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    magic: [u8; 8],
    version: u32,
    pub page_size: u32,
    pub commit: u64,
    /// The length of the file in blocks. Anything after them is left over from a rollback.
    pub blocks: u32,
    /// The highest page number handed out so far.
    pub last_page: u32,
    /// The head of the chain of page numbers that are free again.
    pub free_page: PageId,
    pub table_height: u32,
    pub table: BlockLink,
    pub free_list: BlockLink,
    pub directory: BlockLink,
    /// This and what follows came with version 2.
    pub held_list: Tail,
    pub ages: Ages,
}

/// The part of a stack of free space that is still on disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tail {
    pub link: BlockLink,
    /// The least `freed_by` in it, which spares a search through extents that all must wait.
    pub oldest: u64,
}

/// The newest commit that can be opened.
pub(super) struct Newest {
    pub header: Header,
    /// The other header is unreadable. It may have held a later commit.
    pub other_damaged: bool,
}

/// What the place of a header turned out to hold.
#[derive(Clone, Copy, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there are only ever a few, and most are valid")]
enum Found {
    Valid(Header),
    Newer(u32),
    Damaged { version: u32 },
    NoMagic,
}

impl Header {
    pub fn empty(page_size: usize) -> Self {
        Self {
            magic: MAGIC,
            version: FORMAT_VERSION,
            page_size: page_size as u32,
            blocks: HEADER_BLOCKS,
            table_height: 1,
            ..Self::zeroed()
        }
    }

    /// Makes it the header of the next commit, which earlier releases may be unable to read.
    pub fn advance(&mut self) {
        self.commit += 1;
        self.version = FORMAT_VERSION;
    }

    pub fn block(&self) -> u32 {
        (self.commit % 2) as u32
    }

    /// Whether `block` is known to be as it was in the commit of `earlier`.
    pub fn has_kept(&self, block: u32, earlier: &Self) -> bool {
        self.commit > earlier.commit && self.commit - earlier.commit <= self.ages.of(block).into()
    }

    /// Its bytes, for `block`.
    pub fn sector(&self, block: u32) -> [u8; SECTOR] {
        let mut sector = [0; SECTOR];
        sector[..size_of::<Self>()].copy_from_slice(bytemuck::bytes_of(self));
        let checksum = BlockLink::to(block, &sector[..CHECKSUM_AT]).checksum;
        sector[CHECKSUM_AT..].copy_from_slice(&checksum.to_le_bytes());
        sector
    }

    fn parse(sector: &[u8; SECTOR], block: u32) -> Found {
        let mut header: Self = bytemuck::pod_read_unaligned(&sector[..size_of::<Self>()]);
        if header.version == 1 {
            header.held_list = Tail::zeroed();
            header.ages = Ages::zeroed();
        }
        let intact = sector[CHECKSUM_AT..]
            == BlockLink::to(block, &sector[..CHECKSUM_AT]).checksum.to_le_bytes();
        match header.version {
            _ if header.magic != MAGIC => Found::NoMagic,
            1..=FORMAT_VERSION if intact && header.is_plausible() => Found::Valid(header),
            version if intact && version > FORMAT_VERSION => Found::Newer(version),
            version => Found::Damaged { version },
        }
    }

    fn is_plausible(&self) -> bool {
        let fan_out = u128::from(self.page_size) / size_of::<BlockLink>() as u128;
        PAGE_SIZES.contains(&(self.page_size as usize))
            && self.commit < MAX_COMMIT
            && self.blocks >= HEADER_BLOCKS
            && (1..=MAX_TABLE_HEIGHT).contains(&self.table_height)
            && u128::from(self.last_page)
                < fan_out.pow(self.table_height).min(fan_out * u128::from(self.blocks))
    }
}

/// Reads both headers. `page_size` is the file's, if it is known already.
pub(super) fn read_newest(
    backend: &dyn Backend,
    counter: &Counter,
    page_size: Option<usize>,
) -> Result<Newest> {
    let mut pair = read_pair(backend, counter, page_size)?;
    // A header read while it was being written looks damaged, but not twice in the same way.
    for _ in 0..3 {
        if matches!(pair, [Found::Valid(_), Found::Valid(_)]) {
            break;
        }
        std::thread::yield_now();
        if std::mem::replace(&mut pair, read_pair(backend, counter, page_size)?) == pair {
            break;
        }
    }
    choose(pair)
}

fn read_pair(
    backend: &dyn Backend,
    counter: &Counter,
    page_size: Option<usize>,
) -> Result<[Found; 2]> {
    let read = |block: u32, offset: usize| {
        let mut sector = [0; SECTOR];
        counter.overhead_reads.add(1);
        match backend.read_at(offset as u64, &mut sector) {
            Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
                Err(Error::io("read the header")(error))
            }
            _ => Ok(Header::parse(&sector, block)),
        }
    };
    let first = read(0, 0)?;
    let candidates = match (page_size, first) {
        (Some(size), _) => vec![size],
        (None, Found::Valid(header)) => vec![header.page_size as usize],
        (None, _) => PAGE_SIZES.to_vec(),
    };
    let mut second = Found::NoMagic;
    for size in candidates {
        second = match read(1, size)? {
            Found::Valid(header) if header.page_size as usize != size => {
                Found::Damaged { version: header.version }
            }
            found => found,
        };
        if second != Found::NoMagic {
            break;
        }
    }
    Ok([first, second])
}

fn choose(pair: [Found; 2]) -> Result<Newest> {
    let newer =
        |found| Error::NewerFormat { what: "the file".into(), found, supported: FORMAT_VERSION };
    match pair {
        [Found::Newer(version), _] | [_, Found::Newer(version)] => Err(newer(version)),
        [Found::Valid(a), Found::Valid(b)] => {
            Ok(Newest { header: if a.commit >= b.commit { a } else { b }, other_damaged: false })
        }
        [Found::Valid(header), _] | [_, Found::Valid(header)] => {
            Ok(Newest { header, other_damaged: true })
        }
        [Found::NoMagic, Found::NoMagic] => Err(Error::ForeignFile),
        // A later format may place its checksum elsewhere.
        [Found::Damaged { version: a }, Found::Damaged { version: b }]
            if a == b && a > FORMAT_VERSION =>
        {
            Err(newer(a))
        }
        _ => Err(Error::damaged("neither header passes its checksum")),
    }
}
