//! One attribute of all objects over time, in blocks under a B+-tree.
//!
//! A block is filed under its object and the last instant that it answers for, so one search finds the
//! value at any time. Before a block's first step, and after an object's last block, the value is missing.

use bytemuck::{Pod, Zeroable};

use super::Attribute;
use super::block::{self, Step};
use crate::btree::{BTree, BTreeBuilder};
use crate::geometry::Span;
use crate::index::names::Key;
use crate::storage::{Audit, Decoder, Pages, StoreWriter};
use crate::{Error, Result};

/// A look-up decodes a whole block, so they are small.
const BLOCK_BYTES: usize = 240;
/// The object, the last instant, and the number of a part. Only a long text needs several parts.
const KEY_BYTES: usize = 17;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::index) struct Series(BTree);

/// A value for all of a span.
pub(in crate::index) type Segment = (Span, Attribute);

#[derive(Default)]
struct Block {
    until: i64,
    /// 0 if it is not stored.
    parts: usize,
    steps: Vec<Step>,
}

fn encode_key(key: Key, until: i64, part: usize) -> [u8; KEY_BYTES] {
    let mut bytes = [part as u8; KEY_BYTES];
    bytes[..8].copy_from_slice(&key.0.to_be_bytes());
    bytes[8..16].copy_from_slice(&(until ^ i64::MIN).to_be_bytes());
    bytes
}

fn decode_key(bytes: &[u8]) -> Result<(Key, i64)> {
    let [key, until] =
        Decoder::new(bytes, "a key of kept values").get::<[[u8; 8]; 2]>()?.map(i64::from_be_bytes);
    Ok((Key(key), until ^ i64::MIN))
}

impl Series {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == BTree::EMPTY
    }

    pub fn cursor(self) -> SeriesCursor {
        SeriesCursor { series: self, held: None, block: Block::default() }
    }

    /// The first object from `key` on that has a value at some time.
    pub fn next_object(self, pages: &impl Pages, key: Key) -> Result<Option<Key>> {
        let mut entries = self.0.seek(pages, &encode_key(key, i64::MIN, 0))?;
        match entries.next(pages)?.map(|(found, _)| decode_key(found)).transpose()? {
            Some((found, _)) if found < key => Err(out_of_order()),
            found => Ok(found.map(|(found, _)| found)),
        }
    }

    /// Reads the block that answers for `time`.
    fn read(self, pages: &impl Pages, key: Key, time: i64, block: &mut Block) -> Result<()> {
        let (mut entries, mut bytes) = (self.0.seek(pages, &encode_key(key, time, 0))?, Vec::new());
        (block.until, block.parts) = (i64::MAX, 0);
        block.steps.clear();
        // A part that is not full is the last.
        while bytes.len() == block.parts * part_bytes(pages)
            && let Some((found, part)) = entries.next(pages)?
        {
            let (object, until) = decode_key(found)?;
            if object != key || (block.parts > 0 && until != block.until) {
                break;
            }
            if until < time {
                return Err(out_of_order());
            }
            (block.until, block.parts) = (until, block.parts + 1);
            bytes.extend_from_slice(part);
        }
        block::decode(&bytes, &mut block.steps)
    }

    /// Gives the object `key` the values of `segments`, which are in order and apart. All other times keep
    /// theirs. Returns how many more steps are text that is no number.
    pub fn assign(
        &mut self,
        writer: &mut StoreWriter,
        key: Key,
        mut segments: &[Segment],
    ) -> Result<i64> {
        let (mut start, mut block, mut words) = (i64::MIN, Block::default(), 0);
        while let Some((first, _)) = segments.first() {
            self.read(writer, key, start.max(first.from), &mut block)?;
            let steps = overlay(&block, start, segments);
            if steps != block.steps {
                let count =
                    |steps: &[Step]| steps.iter().filter(|step| step.1.is_words()).count() as i64;
                words += count(&steps) - count(&block.steps);
                self.replace(writer, key, &block, &steps)?;
            }
            segments = &segments[segments.partition_point(|(span, _)| span.to <= block.until)..];
            start = block.until.saturating_add(1);
        }
        Ok(words)
    }

    fn replace(
        &mut self,
        writer: &mut StoreWriter,
        key: Key,
        old: &Block,
        mut steps: &[Step],
    ) -> Result<()> {
        let (room, mut bytes, mut overwritten) = (part_bytes(writer), Vec::new(), 0);
        while !steps.is_empty() {
            bytes.clear();
            steps = &steps[block::encode(steps, BLOCK_BYTES.min(room), &mut bytes)..];
            let until = steps.first().map_or(old.until, |(next, _)| next - 1);
            for (number, part) in bytes.chunks(room).enumerate() {
                self.0.insert(writer, &encode_key(key, until, number), part)?;
            }
            overwritten = bytes.len().div_ceil(room);
        }
        (overwritten..old.parts)
            .try_for_each(|part| self.0.remove(writer, &encode_key(key, old.until, part)).map(drop))
    }

    /// Builds it again with full pages.
    pub fn repack(&mut self, writer: &mut StoreWriter) -> Result<()> {
        let (mut entries, mut tree) = (self.0.seek(writer, &[])?, BTreeBuilder::default());
        while let Some((key, value)) = entries.next(writer)? {
            tree.push(writer, key, value)?;
        }
        let packed = tree.finish(writer)?;
        std::mem::replace(&mut self.0, packed).clear(writer)
    }

    /// Claims its pages, checks each object's steps, and returns how many are text that is no number.
    pub fn check(
        self,
        pages: &impl Pages,
        audit: &mut Audit,
        mut is_object: impl FnMut(Key) -> Result<bool>,
    ) -> Result<u64> {
        self.0.check(pages, audit, |_, _, _| {});
        let (mut next, mut words, mut block) = (Some(Key(0)), 0, Block::default());
        while let Some(key) = next.map(|key| self.next_object(pages, key)).transpose()?.flatten() {
            if !is_object(key)? {
                audit.fault(format!("the key {} has values, and no reports", key.0));
            }
            let mut start = Some(i64::MIN);
            while let Some(from) = start {
                self.read(pages, key, from, &mut block)?;
                if block.steps.iter().any(|(time, _)| !(from..=block.until).contains(time)) {
                    audit.fault(format!("the key {} has values outside their block", key.0));
                }
                words += block.steps.iter().filter(|step| step.1.is_words()).count() as u64;
                start = block.until.checked_add(1);
            }
            next = key.0.checked_add(1).map(Key);
        }
        Ok(words)
    }
}

fn part_bytes(pages: &impl Pages) -> usize {
    BTree::max_entry(pages.page_size()) - KEY_BYTES
}

fn out_of_order() -> Error {
    Error::damaged("kept values are out of order")
}

/// The steps of `block` with `segments` laid over them from `start` on.
fn overlay(block: &Block, start: i64, segments: &[Segment]) -> Vec<Step> {
    let (mut steps, mut old) =
        (Vec::<Step>::with_capacity(block.steps.len()), block.steps.iter().peekable());
    let mut set = |time: i64, value: &Attribute| {
        steps.pop_if(|last| last.0 == time);
        if steps.last().map_or(!value.is_missing(), |last| last.1 != *value) {
            steps.push((time, value.clone()));
        }
    };
    let mut beneath = &Attribute::Missing;
    for (span, value) in segments.iter().take_while(|(span, _)| span.from <= block.until) {
        while let Some((time, value)) = old.next_if(|step| step.0 <= span.to) {
            beneath = value;
            if *time < span.from {
                set(*time, value);
            }
        }
        set(span.from.max(start), value);
        if span.to < block.until {
            set(span.to + 1, beneath);
        }
    }
    old.for_each(|(time, value)| set(*time, value));
    steps
}

/// Looks values up. It keeps its last block, so a walk along a track reads each once.
pub(in crate::index) struct SeriesCursor {
    series: Series,
    /// The object of `block`, and the first instant that it is known to answer for.
    held: Option<(Key, i64)>,
    block: Block,
}

impl SeriesCursor {
    /// The value at `time`, and a span around that in which it is the same.
    #[inline]
    pub fn get(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<(&Attribute, Span)> {
        if self.series.is_empty() {
            return Ok((&Attribute::Missing, Span::EVER));
        }
        let from = match self.held {
            Some((held, from)) if held == key && from <= time && time <= self.block.until => from,
            _ => self.fetch(pages, key, time)?,
        };
        let Block { until, steps, .. } = &self.block;
        let after = steps.partition_point(|step| step.0 <= time);
        let (to, step) =
            (steps.get(after).map_or(*until, |next| next.0 - 1), steps[..after].last());
        Ok(step.map_or((&Attribute::Missing, Span { from, to }), |(from, value)| {
            (value, Span { from: *from, to })
        }))
    }

    fn fetch(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<i64> {
        self.held = None;
        self.series.read(pages, key, time, &mut self.block)?;
        let from = self.block.steps.first().map_or(time, |first| first.0.min(time));
        self.held = Some((key, from));
        Ok(from)
    }
}
