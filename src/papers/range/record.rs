//! Records: a few pages that are written once, and are retired whole when another replaces them.

use bytemuck::{Pod, Zeroable};

use super::mover::Mover;
use super::pile::Pile;
use crate::Result;
use crate::papers::events::History;
use crate::storage::{CycleGuard, Decoder, PageId, Pages, StoreWriter};

/// No record is longer, on the smallest pages.
const MAX_PAGES: usize = 8;

/// What a record holds.
#[derive(Clone, Copy)]
pub(super) enum Tag {
    Points = 1,
    Updates = 2,
    PriorityNode = 3,
    /// A node of a range tree, as version 1 wrote it.
    PlainNode = 4,
    /// A node of a range tree, with some of those below it.
    PackedNode = 5,
}

/// The start of each page.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    /// The first version that has the page.
    born: f64,
    next: PageId,
    words: u16,
    tag: u16,
}

impl PageId {
    /// The error that this page `what`, unless `holds`.
    pub(super) fn require(self, holds: bool, what: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.damaged(what)) }
    }
}

/// The bytes of a record that one page holds.
pub(super) fn payload(pages: &dyn Pages) -> usize {
    pages.page_size() - size_of::<Header>()
}

/// B, the points in a page.
pub(super) fn capacity(pages: &dyn Pages) -> usize {
    payload(pages) / size_of::<Mover>()
}

/// The first version that has this page.
pub(super) fn birth(pages: &dyn Pages, id: PageId) -> Result<f64> {
    Decoder::new(&pages.read(id)?, "a page of a range tree").get()
}

pub(super) struct Record {
    pub id: PageId,
    tag: u16,
    words: Vec<u64>,
    /// Each page with its time of birth.
    pub pages: Vec<(PageId, f64)>,
}

impl Record {
    pub fn read(pages: &dyn Pages, id: PageId) -> Result<Self> {
        let mut record = Self { id, tag: 0, words: vec![], pages: vec![] };
        let mut next = id;
        for _ in 0..MAX_PAGES {
            let page = pages.read(next)?;
            let mut fields = Decoder::new(&page, "a page of a range tree");
            let header: Header = fields.get()?;
            record.words.extend_from_slice(fields.slice(header.words.into())?);
            record.pages.push((next, header.born));
            record.tag = header.tag;
            next = header.next;
            if next.is_none() {
                return Ok(record);
            }
        }
        Err(id.damaged("starts a record that is too long"))
    }

    pub fn is(&self, tag: Tag) -> bool {
        self.tag == tag as u16
    }

    pub fn fields(&self, tag: Tag) -> Result<Decoder<'_>> {
        self.id.require(self.is(tag), "is the wrong kind of record")?;
        Ok(Decoder::new(bytemuck::cast_slice(&self.words), "a record of a range tree"))
    }

    pub fn points(&self) -> Result<&[Mover]> {
        let mut fields = self.fields(Tag::Points)?;
        let movers: &[Mover] = fields.slice(fields.rest().len() / size_of::<Mover>())?;
        self.id.require(movers.iter().all(Mover::is_sound), "has a number out of range")?;
        Ok(movers)
    }
}

/// A walk that reads no record twice.
pub(super) struct Walk<'a> {
    pub pages: &'a dyn Pages,
    guard: &'a mut CycleGuard,
    /// Called with each page. If it returns false, the page is an error.
    claim: Option<&'a mut dyn FnMut(PageId) -> bool>,
}

impl<'a> Walk<'a> {
    pub fn new(pages: &'a dyn Pages, guard: &'a mut CycleGuard) -> Self {
        Self { pages, guard, claim: None }
    }

    pub fn claiming(self, claim: &'a mut dyn FnMut(PageId) -> bool) -> Self {
        Self { claim: Some(claim), ..self }
    }

    pub fn read(&mut self, id: PageId) -> Result<Record> {
        self.guard.visit(id)?;
        let record = Record::read(self.pages, id)?;
        if let Some(claim) = &mut self.claim {
            let is_claimed = record.pages.iter().all(|&(page, _)| claim(page));
            id.require(is_claimed, "starts a record that is not its tree's alone")?;
        }
        Ok(record)
    }
}

/// Changes the newest version of a tree, at one instant.
pub(super) struct Editor<'a> {
    pub writer: &'a mut StoreWriter,
    history: &'a mut History,
    pub now: f64,
    /// How many points it has found out of their places.
    pub events: u64,
}

impl<'a> Editor<'a> {
    pub fn new(writer: &'a mut StoreWriter, history: &'a mut History, now: f64) -> Self {
        history.begin(now);
        Self { writer, history, now, events: 0 }
    }

    /// B, the points in a page.
    pub fn capacity(&self) -> usize {
        capacity(self.writer)
    }

    pub fn pile(&self) -> Pile {
        Pile::new(self.writer, self.now)
    }

    /// Writes a record of these parts, each a whole number of words.
    pub fn put(&mut self, tag: Tag, parts: &[&[u8]]) -> Result<PageId> {
        let bytes = parts.concat();
        debug_assert_eq!(bytes.len() % size_of::<u64>(), 0, "a record is whole words");
        let size = payload(self.writer);
        let mut next = PageId::NONE;
        for page in (0..bytes.len().div_ceil(size).max(1)).rev() {
            let part = &bytes[page * size..bytes.len().min((page + 1) * size)];
            let words = (part.len() / size_of::<u64>()) as u16;
            let header = Header { born: self.history.newest(), next, words, tag: tag as u16 };
            next = self.writer.append(&[bytemuck::bytes_of(&header), part].concat())?;
        }
        Ok(next)
    }

    pub fn put_points(&mut self, movers: &[Mover]) -> Result<PageId> {
        self.put(Tag::Points, &[bytemuck::cast_slice(movers)])
    }

    /// Reads a record and retires it. So no walk of an editor can meet a record twice.
    pub fn take(&mut self, id: PageId) -> Result<Record> {
        let record = Record::read(self.writer, id)?;
        for &(page, born) in &record.pages {
            self.history.retire(self.writer, page, born)?;
        }
        Ok(record)
    }

    /// Retires a record of one page, if there is one, and reads it only if it must.
    pub fn discard(&mut self, id: PageId) -> Result<()> {
        match id {
            PageId::NONE => Ok(()),
            _ if self.history.has_versions() => self.take(id).map(drop),
            _ => self.writer.free(id),
        }
    }
}
