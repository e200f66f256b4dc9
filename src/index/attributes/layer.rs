//! What one commit or one merge wrote of a series: blocks under a B+-tree that is built in bulk and never changed.

use bytemuck::{Pod, Zeroable};

use super::block::{Block, Overlay};
use super::filing::{self, Place};
use super::{ALWAYS, Attribute};
use crate::Result;
use crate::btree::{BTree, BTreeBuilder};
use crate::geometry::Span;
use crate::index::names::Key;
use crate::storage::{Pages, StoreWriter};

/// The last block is filed here, so that each place has a block.
const END: Place = (Key(i64::MAX), i64::MAX);

/// Before an object's first step, the layers beneath show through.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Layer {
    pub tree: BTree,
    _padding: u32,
    pub steps: u64,
    /// The time of its earliest step.
    pub start: i64,
}

/// Takes values in order of object and time.
pub(super) struct LayerBuilder {
    /// With nothing beneath, a missing value need not be written.
    is_lowest: bool,
    /// The last value that was taken, with its object and the end of its span.
    last: Option<(Key, i64, Attribute)>,
    block: Block,
    bytes: Vec<u8>,
    tree: BTreeBuilder,
    layer: Layer,
}

impl LayerBuilder {
    pub fn new(is_lowest: bool) -> Self {
        Self {
            is_lowest,
            last: None,
            block: Block::default(),
            bytes: Vec::new(),
            tree: BTreeBuilder::default(),
            layer: Layer { start: i64::MAX, ..Layer::zeroed() },
        }
    }

    #[inline]
    pub fn push(
        &mut self,
        writer: &mut StoreWriter,
        key: Key,
        span: Span,
        value: Attribute,
    ) -> Result<()> {
        if self.is_lowest && value.is_missing() {
            return Ok(());
        }
        match &mut self.last {
            Some((last, to, same)) if *last == key && *to == span.from.wrapping_sub(1) => {
                if *same == value {
                    *to = span.to;
                    return Ok(());
                }
            }
            _ => self.end_span(writer)?,
        }
        self.push_step(writer, (key, span.from), Some(&value))?;
        self.last = Some((key, span.to, value));
        Ok(())
    }

    fn end_span(&mut self, writer: &mut StoreWriter) -> Result<()> {
        match self.last.take() {
            Some((key, to, _)) if to < i64::MAX => self.push_step(writer, (key, to + 1), None),
            _ => Ok(()),
        }
    }

    #[inline]
    fn push_step(
        &mut self,
        writer: &mut StoreWriter,
        (key, time): Place,
        value: Option<&Attribute>,
    ) -> Result<()> {
        if self.block.is_full() {
            let [_, (last, _)] = self.block.ends();
            self.file_block(writer, (last, if last == key { time - 1 } else { i64::MAX }))?;
        }
        self.block.push(key, time, value);
        self.layer.steps += 1;
        self.layer.start = self.layer.start.min(time);
        Ok(())
    }

    fn file_block(&mut self, writer: &mut StoreWriter, until: Place) -> Result<()> {
        self.bytes.clear();
        self.block.encode(&mut self.bytes);
        filing::push(&mut self.tree, writer, until, &self.bytes)
    }

    /// `None` if it took nothing.
    pub fn finish(mut self, writer: &mut StoreWriter) -> Result<Option<Layer>> {
        self.end_span(writer)?;
        if self.layer.steps == 0 {
            return Ok(None);
        }
        self.file_block(writer, END)?;
        Ok(Some(Layer { tree: self.tree.finish(writer)?, ..self.layer }))
    }
}

/// Looks values up in one layer. It keeps its last block, so a walk in order reads each once.
pub(super) struct LayerCursor {
    layer: Layer,
    block: Block,
    /// The first and the last place that `block` is known to answer for.
    held: Option<[Place; 2]>,
    bytes: Vec<u8>,
    /// The step that was found last, counted from its object's first in the block.
    recent: usize,
}

impl LayerCursor {
    pub fn new(layer: Layer) -> Self {
        Self { layer, block: Block::default(), held: None, bytes: Vec::new(), recent: 0 }
    }

    /// The value at `time`, and a span around that in which it is the same.
    #[inline]
    pub fn get(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<(Overlay, Span)> {
        if time < self.layer.start {
            return Ok((None, Span { to: self.layer.start - 1, ..ALWAYS }));
        }
        let (last_key, last_time) = self.fetch(pages, (key, time))?;
        let (first, times) = self.block.steps_of(key);
        let is_next = matches!(times.get(self.recent + 1..), Some([step, later, ..]) if (*step..*later).contains(&time));
        let after =
            if is_next { self.recent + 2 } else { times.partition_point(|&step| step <= time) };
        let end = if last_key == key { last_time } else { i64::MAX };
        let to = times.get(after).map_or(end, |next| next - 1);
        let Some(step) = after.checked_sub(1) else { return Ok((None, Span { to, ..ALWAYS })) };
        self.recent = step;
        Ok((self.block.value(first + step), Span { from: times[step], to }))
    }

    /// The first object from `key` on that has a step.
    pub fn next_object(&mut self, pages: &impl Pages, key: Key) -> Result<Option<Key>> {
        self.fetch(pages, (key, i64::MIN))?;
        Ok(self.block.objects().find(|&object| object >= key))
    }

    /// Holds the block that answers for `place`, and returns the last place that it answers for.
    #[inline]
    fn fetch(&mut self, pages: &impl Pages, place: Place) -> Result<Place> {
        match self.held {
            Some([from, until]) if from <= place && place <= until => Ok(until),
            _ => self.read(pages, place),
        }
    }

    fn read(&mut self, pages: &impl Pages, place: Place) -> Result<Place> {
        self.held = None;
        let until = filing::read(self.layer.tree, pages, place, &mut self.bytes)?;
        let until = until.ok_or_else(filing::out_of_order)?;
        self.block.decode(&self.bytes)?;
        let [first, last] = self.block.ends();
        if last > until {
            return Err(filing::out_of_order());
        }
        self.held = Some([first.min(place), until]);
        Ok(until)
    }

    /// Reads every block, and says whether they are in order and hold what the layer's record says.
    pub fn is_consistent(&mut self, pages: &impl Pages) -> Result<bool> {
        let mut from = (Key(0), i64::MIN);
        let mut steps = 0;
        let mut start = i64::MAX;
        loop {
            let until = self.read(pages, from)?;
            let [first, _] = self.block.ends();
            // An object that goes on in this block has a step at its very start.
            if first < from || (from.1 > i64::MIN && first != from) {
                return Ok(false);
            }
            steps += self.block.len() as u64;
            start =
                self.block.objects().map(|key| self.block.steps_of(key).1[0]).fold(start, i64::min);
            from = match until {
                END => return Ok(steps == self.layer.steps && start == self.layer.start),
                (key, i64::MAX) => (Key(key.0 + 1), i64::MIN),
                (key, time) => (key, time + 1),
            };
        }
    }
}
