//! What every structure stores alike: its design, its count, and its motions by id.

use bytemuck::{Pod, Zeroable};

use super::design::{Design, LayoutVersion};
use super::implementation::Implementation;
use crate::btree::{BTree, BTreeBuilder};
use crate::geometry::{MAX_MAGNITUDE, Motion, Shape};
use crate::papers::partition::{Change, Digest, RowWriter};
use crate::storage::{Audit, Decoder, Kind, Pages, Sortable, Sorted, Sorter, StoreWriter};
use crate::{Error, Result};

pub(crate) const KIND: Kind = Kind { name: "structure", version: 2 };

/// A motion of a bulk load, and its place in the input.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Arrival {
    row: [u64; Shape::LARGEST.words()],
    order: u64,
}

impl Sortable for Arrival {
    type Key = (u64, u64);

    /// By id, the latest first.
    fn key(&self) -> Self::Key {
        (self.row[0], !self.order)
    }
}

/// Checks and sorts the input of a bulk load, without changing the store.
pub(super) fn sort(
    pages: &impl Pages,
    design: &Design,
    motions: impl IntoIterator<Item = Motion>,
) -> Result<Sorted<Arrival>> {
    let mut sorter = Sorter::new(pages.context());
    let shape = design.shape;
    for motion in motions {
        let mut arrival = Arrival { order: sorter.len(), ..Arrival::zeroed() };
        arrival.row[..shape.words()].copy_from_slice(&shape.encode(&design.admit(motion)?));
        sorter.push(arrival)?;
    }
    sorter.finish()
}

/// A structure's root record, decoded.
pub(super) struct State {
    pub design: Design,
    layout: LayoutVersion,
    pub len: u64,
    by_id: BTree,
    pub implementation: Box<dyn Implementation>,
}

impl State {
    pub fn build(
        writer: &mut StoreWriter,
        (design, layout): (Design, LayoutVersion),
        sorted: Sorted<Arrival>,
    ) -> Result<Self> {
        let mut by_id = BTreeBuilder::default();
        let mut motions = RowWriter::new();
        let mut len = 0;
        let mut last_id = None;
        let mut now = -MAX_MAGNITUDE;
        for arrival in sorted {
            let row = &arrival?.row[..design.shape.words()];
            if last_id.replace(row[0]) != Some(row[0]) {
                by_id.push(writer, &row[0].to_be_bytes(), bytemuck::cast_slice(&row[1..]))?;
                motions.push(writer, row)?;
                len += 1;
                now = now.max(design.shape.decode(row).since);
            }
        }
        let by_id = by_id.finish(writer)?;
        let motions = motions.finish(writer)?;
        let mut implementation = design.implementation(layout);
        implementation.build(writer, motions, now)?;
        Ok(Self { design, layout, len, by_id, implementation })
    }

    pub fn load(pages: &dyn Pages, name: &str) -> Result<Self> {
        let missing = || Error::invalid(format!("no structure is called {name:?}"));
        let mut record =
            Decoder::new(pages.root(name, KIND)?.ok_or_else(missing)?, "a structure's root");
        let (design, layout) = Design::decode(&mut record)?;
        let len = record.get()?;
        let by_id = record.get()?;
        let mut implementation = design.implementation(layout);
        implementation.load(&mut record)?;
        Ok(Self { design, layout, len, by_id, implementation })
    }

    pub fn save(&self, writer: &mut StoreWriter, name: &str) -> Result<()> {
        let mut record = Vec::new();
        self.design.encode(self.layout, &mut record);
        record.extend(self.len.to_le_bytes());
        record.extend(bytemuck::bytes_of(&self.by_id));
        self.implementation.save(&mut record);
        writer.set_root(name, KIND, &record)
    }

    pub fn get(&self, pages: &dyn Pages, id: u64) -> Result<Option<Motion>> {
        let key = id.to_be_bytes();
        let row = self.by_id.get(&pages, &key, |value| self.row(&key, value))?.transpose()?;
        Ok(row.map(|row| self.design.shape.decode(&row)))
    }

    fn row(&self, key: &[u8], value: &[u8]) -> Result<Vec<u64>> {
        let id = Decoder::new(key, "a motion's id").get().map(u64::from_be_bytes)?;
        let mut value = Decoder::new(value, "a stored motion");
        let rest = (1..self.design.shape.words()).map(|_| value.get());
        std::iter::once(Ok(id)).chain(rest).collect()
    }

    /// Gives `id` a new motion or none, and returns the one that it had.
    pub fn replace(
        &mut self,
        writer: &mut StoreWriter,
        id: u64,
        new: Option<&Motion>,
    ) -> Result<Option<Motion>> {
        if let Some(clock) = self.implementation.clock() {
            let goal = new.map_or(clock.now, |new| new.since.max(clock.now));
            if goal > clock.now || clock.is_midway() {
                self.implementation.advance(writer, goal, u64::MAX)?;
            }
        }
        let old = self.get(writer, id)?;
        if let Some(old) = &old {
            self.implementation.update(writer, Change::Remove(old))?;
            self.len = self.len.saturating_sub(1);
        }
        if let Some(new) = new {
            self.implementation.update(writer, Change::Insert(new))?;
            self.len = self.len.saturating_add(1);
            let row = self.design.shape.encode(new);
            self.by_id.insert(writer, &id.to_be_bytes(), bytemuck::cast_slice(&row[1..]))?;
        } else {
            self.by_id.remove(writer, &id.to_be_bytes())?;
        }
        Ok(old)
    }
}

/// Claims the pages of the structure called `name`, and checks its invariants.
pub(crate) fn check(pages: &impl Pages, audit: &mut Audit, name: &str) -> Result<()> {
    let state = State::load(pages, name)?;
    let mut digest = Digest::default();
    state.by_id.check(pages, audit, |audit, key, value| {
        if let Some(row) = audit.note(state.row(key, value)) {
            digest.add_row(bytemuck::cast_slice(&row));
        }
    });
    if digest.count != state.len {
        audit.fault(format!("its root counts {} motions, but it has {}", state.len, digest.count));
    }
    state.implementation.check(pages, audit, digest);
    Ok(())
}
