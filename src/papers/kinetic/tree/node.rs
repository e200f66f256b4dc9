//! A node: entries with life spans, laid out so that those alive at any one time are in order.

use std::ops::Range;

use crate::Result;
use crate::papers::events::{Course, NEVER};
use crate::storage::{PageId, Pages, StoreWriter};

const HEADER_WORDS: usize = 2;
/// Every inner node has two children, so no tree of 2³² points is taller.
const MAX_LEVEL: u32 = 32;

/// A point, or a child with its first point.
///
/// `due` and `count` describe only the newest version, so they change in place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Entry<Path> {
    pub line: Path,
    /// When the point overtakes the next one, or the first point under the child does so.
    pub due: f64,
    pub child: PageId,
    /// The points that the entry stands for.
    pub count: u32,
    pub born: f64,
    pub died: f64,
}

impl<Path: Course> Entry<Path> {
    /// A point without a certificate.
    pub fn last(line: Path) -> Self {
        Self { line, due: NEVER, child: PageId::NONE, count: 1, born: 0.0, died: NEVER }
    }

    /// A point with its certificate from `now` on.
    pub fn point(line: Path, next: Option<&Path>, now: f64) -> Self {
        Self { due: next.map_or(NEVER, |next| line.failure(next, now)), ..Self::last(line) }
    }

    pub fn is_alive_at(&self, version: f64) -> bool {
        self.born <= version && version < self.died
    }

    /// Whether the two are equal but for their life spans.
    pub fn agrees_with(&self, other: &Self) -> bool {
        Self { born: other.born, died: other.died, ..*self } == *other
    }
}

/// How a tree's nodes lie in their pages.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub page_size: usize,
    pub path_words: usize,
    /// Without life spans, everything belongs to version 0.
    pub has_spans: bool,
}

impl Layout {
    fn width(self, level: u32) -> usize {
        self.path_words + 1 + usize::from(level > 0) + 2 * usize::from(self.has_spans)
    }

    pub fn capacity(self, level: u32) -> usize {
        (self.page_size / size_of::<u64>() - HEADER_WORDS) / self.width(level)
    }

    /// The most entries that a new node gets. With life spans each swap takes one of the rest.
    pub fn most_at_birth(self, level: u32) -> usize {
        self.capacity(level) * if self.has_spans { 5 } else { 7 } / 8
    }

    /// The fewest living entries that any node but the root has.
    pub fn fewest(self, level: u32) -> usize {
        (self.capacity(level) / 5).max(2)
    }

    /// A copy with fewer entries than this takes in those of a neighbour.
    pub fn fewest_at_birth(self, level: u32) -> usize {
        self.fewest(level) * 3 / 2
    }
}

pub(super) struct OrderNode<Path> {
    pub id: PageId,
    pub level: u32,
    pub born: f64,
    pub entries: Vec<Entry<Path>>,
}

impl<Path: Course> OrderNode<Path> {
    /// A node on a new page, which is not written yet.
    pub fn new(
        writer: &mut StoreWriter,
        level: u32,
        entries: &[Entry<Path>],
        born: f64,
    ) -> Result<Self> {
        let entries = entries.iter().map(|&entry| Entry { born, ..entry }).collect();
        Ok(Self { id: writer.allocate()?, level, born, entries })
    }

    pub fn read(pages: &dyn Pages, id: PageId, layout: Layout) -> Result<Self> {
        let page = pages.read(id)?;
        let (header, rows) = bytemuck::cast_slice::<u8, u64>(&page).split_at(HEADER_WORDS);
        let [level, len]: [u32; 2] = bytemuck::cast(header[0]);
        if level > MAX_LEVEL || len as usize > layout.capacity(level) {
            return Err(id.damaged("is not a node of a kinetic B-tree"));
        }
        let mut entries = Vec::with_capacity(len as usize + 2);
        for row in rows.chunks_exact(layout.width(level)).take(len as usize) {
            let mut entry =
                Entry::last(*bytemuck::from_bytes(bytemuck::cast_slice(&row[..layout.path_words])));
            entry.due = f64::from_bits(row[layout.path_words]);
            if level > 0 {
                let link = row[layout.path_words + 1];
                entry.child = PageId(link as u32);
                entry.count = (link >> 32) as u32;
            }
            if layout.has_spans
                && let [.., born, died] = *row
            {
                entry.born = f64::from_bits(born);
                entry.died = f64::from_bits(died);
            }
            entries.push(entry);
        }
        Ok(Self { id, level, born: f64::from_bits(header[1]), entries })
    }

    /// Writes the node, which must fit.
    pub fn write(&self, writer: &mut StoreWriter, layout: Layout) -> Result<()> {
        debug_assert!(self.entries.len() <= layout.capacity(self.level), "a node fits its page");
        let words: &mut [u64] = bytemuck::cast_slice_mut(writer.write(self.id)?);
        let (header, rows) = words.split_at_mut(HEADER_WORDS);
        header[0] = bytemuck::cast([self.level, self.entries.len() as u32]);
        header[1] = self.born.to_bits();
        for (row, entry) in rows.chunks_exact_mut(layout.width(self.level)).zip(&self.entries) {
            row[..layout.path_words].copy_from_slice(bytemuck::cast_slice(&[entry.line]));
            row[layout.path_words] = entry.due.to_bits();
            if self.level > 0 {
                row[layout.path_words + 1] =
                    u64::from(entry.child.0) | u64::from(entry.count) << 32;
            }
            if layout.has_spans
                && let [.., born, died] = row
            {
                *born = entry.born.to_bits();
                *died = entry.died.to_bits();
            }
        }
        Ok(())
    }

    /// The node that `entry` leads to.
    pub fn child(&self, pages: &dyn Pages, entry: &Entry<Path>, layout: Layout) -> Result<Self> {
        let child = Self::read(pages, entry.child, layout)?;
        if child.level + 1 != self.level {
            return Err(child.id.damaged("is at the wrong level of its kinetic B-tree"));
        }
        Ok(child)
    }

    /// The child at `place` among the living, which must be as its entry says.
    pub fn living_child(&self, pages: &dyn Pages, place: usize, layout: Layout) -> Result<Self> {
        let entry = self.nth(place)?;
        let child = self.child(pages, entry, layout)?;
        if entry.count == 0 || !child.summary().agrees_with(entry) {
            return Err(child.id.damaged("is not as its parent describes it"));
        }
        Ok(child)
    }

    /// The entries of the newest version.
    pub fn living(&self) -> impl Iterator<Item = &Entry<Path>> {
        self.entries.iter().filter(|entry| entry.died == NEVER)
    }

    pub fn nth(&self, place: usize) -> Result<&Entry<Path>> {
        self.living()
            .nth(place)
            .ok_or_else(|| self.id.damaged("lacks an entry that it should have"))
    }

    /// The entry that stands for this node in its parent.
    pub fn summary(&self) -> Entry<Path> {
        let first = self.living().next().map_or(Path::zeroed(), |entry| entry.line);
        let mut summary = Entry { child: self.id, count: 0, ..Entry::last(first) };
        for entry in self.living() {
            summary.count = summary.count.saturating_add(entry.count);
            if entry.due < summary.due {
                summary.due = entry.due;
            }
        }
        summary
    }

    /// From `version` on, the living entries at the places `old` give way to `new`.
    pub fn replace(&mut self, old: Range<usize>, new: &[Entry<Path>], version: f64) {
        let mut left = old.len();
        for (place, &entry) in (old.start..).zip(new) {
            let is_it = |own: &Entry<Path>| (own.line, own.child) == (entry.line, entry.child);
            // An entry that stays keeps its life, so a swap ends one life and begins one.
            let passed = self.living().skip(place).take(left).position(is_it);
            for _ in 0..passed.unwrap_or(0) {
                self.end_life(self.index_of(place), version);
            }
            let at = self.index_of(place);
            match passed {
                Some(passed) => {
                    (self.entries[at].due, self.entries[at].count) = (entry.due, entry.count);
                    left -= passed + 1;
                }
                None => self.entries.insert(at, Entry { born: version, died: NEVER, ..entry }),
            }
        }
        for _ in 0..left {
            self.end_life(self.index_of(old.start + new.len()), version);
        }
    }

    /// Where the living entry at `place` is among all, or the end.
    fn index_of(&self, place: usize) -> usize {
        let mut living = (0..self.entries.len()).filter(|&at| self.entries[at].died == NEVER);
        living.nth(place).unwrap_or(self.entries.len())
    }

    fn end_life(&mut self, at: usize, version: f64) {
        match self.entries.get_mut(at) {
            Some(entry) if entry.born < version => entry.died = version,
            // No version has seen it.
            Some(_) => drop(self.entries.remove(at)),
            None => {}
        }
    }
}
