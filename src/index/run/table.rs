//! A run's table: its rows in order of object and time, in packed pages under a B+-tree.

use super::columns::{Column, Encoder, Ordinal, PADDING, Ranges, Type};
use crate::btree::{BTree, BTreeBuilder};
use crate::storage::{Audit, Decoder, Page, PageId, Pages, StoreWriter};
use crate::{Error, Result};

/// The first two cells of a row, by which rows are ordered: the object's key and a time.
pub(in crate::index) type RowKey = [Ordinal; 2];

const SUBJECT: &str = "a page of a run's table";
const HEADER: usize = size_of::<u16>();
/// How many more rows are buffered than the page before held.
const LOOKAHEAD_ROWS: usize = 32;

fn row_key<const N: usize>(row: &[Ordinal; N]) -> RowKey {
    [row[0], row[1]]
}

/// Big-endian with the sign flipped, so that the bytes sort as the numbers do.
fn encode_key(key: RowKey) -> [u8; 16] {
    bytemuck::cast(key.map(|cell| (cell ^ Ordinal::MIN).to_be_bytes()))
}

/// An entry of the B+-tree: a page, under the key of its last row.
fn decode_entry(key: &[u8], value: &[u8]) -> Result<(RowKey, PageId)> {
    let last = Decoder::new(key, SUBJECT).get::<[[u8; 8]; 2]>()?;
    Ok((
        last.map(|bytes| Ordinal::from_be_bytes(bytes) ^ Ordinal::MIN),
        Decoder::new(value, SUBJECT).get()?,
    ))
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(in crate::index) struct ObjectTable(BTree);

impl ObjectTable {
    /// Writes `rows`, which come in ascending order.
    pub fn build<const N: usize>(
        writer: &mut StoreWriter,
        types: [Type; N],
        mut rows: impl Iterator<Item = Result<[Ordinal; N]>>,
    ) -> Result<Self> {
        let room = writer.page_size() - HEADER - PADDING;
        let mut tree = BTreeBuilder::default();
        let mut pending = Vec::new();
        let mut wanted = LOOKAHEAD_ROWS;
        loop {
            for row in rows.by_ref().take(wanted.saturating_sub(pending.len())) {
                pending.push(row?);
            }
            if pending.is_empty() {
                return tree.finish(writer).map(Self);
            }
            // Each page has its own scales, so that a row with many digits widens few others.
            let encoder = Encoder::fit(types, pending.iter().copied());
            let len = rows_that_fit(&encoder, &pending, room);
            if len == pending.len() && len >= wanted {
                // All of them fit, so the page may have room for more.
                wanted = 2 * len;
                continue;
            }
            if !pending[..len].is_sorted_by_key(row_key) {
                return Err(Error::damaged("the rows for a run's table are out of order"));
            }
            let mut bytes = (len as u16).to_le_bytes().to_vec();
            encoder.write(&pending[..len], &mut bytes);
            debug_assert!(
                bytes.len() <= HEADER + room,
                "the rows fit their page, with its padding"
            );
            let page = writer.append(&bytes)?;
            tree.push(writer, &encode_key(row_key(&pending[len - 1])), bytemuck::bytes_of(&page))?;
            pending.drain(..len);
            wanted = len + len / 8 + LOOKAHEAD_ROWS;
        }
    }

    pub fn cursor<const N: usize>(self) -> TableCursor<N> {
        TableCursor { tree: self.0, block: None, none_from: None }
    }

    #[cfg(feature = "cli")]
    pub fn pages(self, pages: &impl Pages) -> Result<u64> {
        let mut cursor = self.0.seek(pages, &[])?;
        let mut count = self.0.pages(pages)?;
        while cursor.next(pages)?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    pub fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        let mut cursor = self.0.seek(writer, &[])?;
        while let Some((key, value)) = cursor.next(writer)? {
            writer.free(decode_entry(key, value)?.1)?;
        }
        self.0.clear(writer)
    }

    /// Claims the table's pages, checks their order, and shows each row to `visit`.
    pub fn check<const N: usize>(
        self,
        pages: &impl Pages,
        audit: &mut Audit,
        mut visit: impl FnMut([Ordinal; N]),
    ) {
        let mut previous = None;
        self.0.check(pages, audit, |audit, key, value| {
            let checked = decode_entry(key, value).and_then(|(last, id)| {
                if audit.claim(id) {
                    let page = pages.read(id)?;
                    let (len, columns) = parse::<N>(&page)?;
                    for row in (0..len).map(|place| columns.map(|column| column.cell(place))) {
                        audit.require(
                            previous.replace(row_key(&row)) < Some(row_key(&row)),
                            id,
                            "has rows out of order",
                        );
                        visit(row);
                    }
                    audit.require(
                        previous == Some(last),
                        id,
                        "does not end with the row that it is filed under",
                    );
                }
                Ok(())
            });
            audit.note(checked);
        });
    }
}

/// How many of the first rows fit in `room` bytes. One always does.
fn rows_that_fit<const N: usize>(
    encoder: &Encoder<N>,
    rows: &[[Ordinal; N]],
    room: usize,
) -> usize {
    let rows = &rows[..rows.len().min(u16::MAX.into())];
    let mut len = 1;
    let mut ranges = Ranges::EMPTY.with(&rows[0]);
    let mut stride = 32;
    while stride > 0 && len < rows.len() {
        let longer = rows.len().min(len + stride);
        let wider = rows[len..longer].iter().fold(ranges, Ranges::with);
        if encoder.size(&wider, longer) <= room {
            len = longer;
            ranges = wider;
        } else {
            stride /= 2;
        }
    }
    len
}

fn parse<const N: usize>(page: &[u8]) -> Result<(usize, [Column<'_>; N])> {
    let mut fields = Decoder::new(page, SUBJECT);
    let len = fields.get::<u16>()?.into();
    Ok((len, Column::read_all(&mut fields, len)?))
}

/// One page of rows.
struct Block {
    page: Page,
    /// The first row at or after any key in this range is here.
    serves: std::ops::RangeInclusive<RowKey>,
}

/// Finds rows. It keeps its last page, so keys asked for in ascending order read each page once.
pub(in crate::index) struct TableCursor<const N: usize> {
    tree: BTree,
    block: Option<Block>,
    /// A key known to lie after every row.
    none_from: Option<RowKey>,
}

impl<const N: usize> TableCursor<N> {
    /// The first row of `object` at or after `time`.
    pub fn find(
        &mut self,
        pages: &impl Pages,
        object: Ordinal,
        time: Ordinal,
    ) -> Result<Option<[Ordinal; N]>> {
        let Some(block) = self.block_for(pages, [object, time])? else { return Ok(None) };
        let (len, columns) = parse::<N>(&block.page)?;
        let (mut low, mut high) = (0, len);
        while low < high {
            let middle = low.midpoint(high);
            let before = (columns[0].integer(middle), columns[1].integer(middle)) < (object, time);
            (low, high) = if before { (middle + 1, high) } else { (low, middle) };
        }
        let found =
            low < len && columns[0].integer(low) == object && columns[1].integer(low) >= time;
        Ok(found.then(|| columns.map(|column| column.cell(low))))
    }

    /// Adds the rows of the page after the one read last to `rows`, and says whether there was one.
    pub fn next_page(&mut self, pages: &impl Pages, rows: &mut Vec<[Ordinal; N]>) -> Result<bool> {
        let from = match self.block.as_ref().map(|block| *block.serves.end()) {
            None => [Ordinal::MIN; 2],
            Some([object, time]) if time < Ordinal::MAX => [object, time + 1],
            Some(_) => return Ok(false),
        };
        let Some(block) = self.block_for(pages, from)? else { return Ok(false) };
        let (len, columns) = parse::<N>(&block.page)?;
        let first = rows.len();
        rows.resize(first + len, [0; N]);
        for (which, column) in columns.iter().enumerate() {
            rows[first..]
                .iter_mut()
                .enumerate()
                .for_each(|(place, row)| row[which] = column.cell(place));
        }
        Ok(true)
    }

    fn block_for(&mut self, pages: &impl Pages, key: RowKey) -> Result<Option<&Block>> {
        if self.none_from.is_some_and(|end| key >= end) {
            return Ok(None);
        }
        if !self.block.as_ref().is_some_and(|block| block.serves.contains(&key)) {
            let mut entries = self.tree.seek(pages, &encode_key(key))?;
            let Some((last, id)) =
                entries.next(pages)?.map(|(key, value)| decode_entry(key, value)).transpose()?
            else {
                self.none_from = Some(key);
                return Ok(None);
            };
            if last < key {
                return Err(id.damaged("is out of order in its table"));
            }
            self.block = Some(Block { page: pages.read(id)?, serves: key..=last });
        }
        Ok(self.block.as_ref())
    }
}
