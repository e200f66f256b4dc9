//! Reads a series of format version 2: one B+-tree, whose blocks each have some steps of one object as varints.

use super::value::MAX_DIGITS;
use super::{ALWAYS, Attribute, filing};
use crate::btree::BTree;
use crate::geometry::Span;
use crate::index::names::Key;
use crate::storage::{Decoder, Pages};
use crate::{Result, Time};

const SECOND: u64 = 1_000_000;

// The low two bits of a value's first number.
const MISSING: u64 = 0;
const TEXT: u64 = 1;
const SAME_PLACES: u64 = 2;
const NEW_PLACES: u64 = 3;

/// Before a block's first step, and after an object's last block, the value is missing.
pub(super) struct TreeCursor {
    tree: BTree,
    /// The object of `steps`, and the times that they are known to answer for.
    held: Option<(Key, Span)>,
    steps: Vec<(i64, Attribute)>,
    bytes: Vec<u8>,
}

impl TreeCursor {
    pub fn new(tree: BTree) -> Self {
        Self { tree, held: None, steps: Vec::new(), bytes: Vec::new() }
    }

    /// The value at `time`, and a span around that in which it is the same.
    pub fn get(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<(Attribute, Span)> {
        let known = match self.held {
            Some((held, known)) if held == key && known.contains(time) => known,
            _ => self.read(pages, key, time)?,
        };
        let after = self.steps.partition_point(|(from, _)| *from <= time);
        let to = self.steps.get(after).map_or(known.to, |(next, _)| next - 1);
        let (from, value) =
            self.steps[..after].last().cloned().unwrap_or((known.from, Attribute::Missing));
        Ok((value, Span { from, to }))
    }

    /// The first object from `key` on that has a value at some time.
    pub fn next_object(&mut self, pages: &impl Pages, key: Key) -> Result<Option<Key>> {
        let filed = filing::read(self.tree, pages, (key, i64::MIN), &mut self.bytes)?;
        Ok(filed.map(|(object, _)| object))
    }

    fn read(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<Span> {
        self.held = None;
        self.steps.clear();
        let mut known = Span { from: time, ..ALWAYS };
        if let Some((object, until)) = filing::read(self.tree, pages, (key, time), &mut self.bytes)?
            && object == key
        {
            decode(&self.bytes, &mut self.steps)?;
            if self.steps.last().is_some_and(|(last, _)| *last > until) {
                return Err(filing::out_of_order());
            }
            let from = self.steps.first().map_or(time, |(first, _)| time.min(*first));
            known = Span { from, to: until };
        }
        self.held = Some((key, known));
        Ok(known)
    }
}

fn decode(bytes: &[u8], steps: &mut Vec<(i64, Attribute)>) -> Result<()> {
    let mut fields = Decoder::new(bytes, "a block of kept values");
    let mut time = Time::MIN.micros();
    let mut units = 0_i64;
    let mut places = 0;
    while !fields.rest().is_empty() {
        let since = fields.varint()?;
        let code = fields.varint()?;
        time = (since >> 1)
            .checked_mul(if since & 1 == 0 { SECOND } else { 1 })
            .filter(|&since| since > 0 || steps.is_empty())
            .and_then(|since| time.checked_add_unsigned(since))
            .ok_or_else(|| fields.malformed())?;
        let change = (code >> 3) as i64 ^ -((code >> 2 & 1) as i64);
        match code & 3 {
            SAME_PLACES => units = units.wrapping_add(change),
            NEW_PLACES => {
                units = change;
                places = fields.get()?;
            }
            _ => {}
        }
        let value = match code & 3 {
            MISSING => Attribute::Missing,
            TEXT => Attribute::Text(fields.text(code >> 2)?.into()),
            _ if usize::from(places) > MAX_DIGITS => return Err(fields.malformed()),
            _ => Attribute::Decimal { units, places },
        };
        steps.push((time, value));
    }
    Ok(())
}
