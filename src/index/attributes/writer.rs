//! Changes a series: what differs goes into a new layer, and layers are merged as runs are.

use super::Attribute;
use super::layer::{Layer, LayerBuilder};
use super::series::{Series, SeriesCursor, Stack, Walk, steps_of};
use crate::Result;
use crate::geometry::Span;
use crate::index::names::Key;
use crate::storage::{Chain, StoreWriter};

/// So many layers of one level are merged into one of the next.
const FAN_IN: u64 = 4;
/// A layer of fewer steps has a page or so, and is merged with the next at once.
const FEW_STEPS: u64 = 1024;

/// Takes new values in order of object and time.
pub(in crate::index) struct SeriesWriter {
    chain: Chain,
    stack: Stack,
    stored: SeriesCursor,
    builder: LayerBuilder,
}

impl SeriesWriter {
    /// A series of version 2 is written anew, so it must not be used again.
    pub fn new(writer: &mut StoreWriter, series: Series) -> Result<Self> {
        let mut chain = Chain::default();
        let mut stack = Stack::default();
        match series {
            Series::Empty => {}
            Series::Layered(stored) => {
                chain = stored;
                stack = Stack::read(writer, chain)?;
            }
            Series::Version2(mut tree) => {
                stack.is_from_version_2 = true;
                let mut builder = LayerBuilder::new(true);
                let mut walk = series.walk();
                while let Some((key, span, value)) = walk.next(writer)? {
                    stack.census.add(&value, span);
                    builder.push(writer, key, span, value)?;
                }
                stack.layers.extend(builder.finish(writer)?);
                tree.clear(writer)?;
            }
        }
        let stored = SeriesCursor::of_layers(&stack.layers);
        Ok(Self { chain, stored, builder: LayerBuilder::new(stack.layers.is_empty()), stack })
    }

    /// Whether it had no values before.
    #[inline]
    pub fn was_empty(&self) -> bool {
        self.stack.layers.is_empty()
    }

    /// The values from before.
    pub fn stored(&mut self) -> &mut SeriesCursor {
        &mut self.stored
    }

    /// Gives the object `key` one value for all of `span`.
    #[inline]
    pub fn assign(
        &mut self,
        writer: &mut StoreWriter,
        key: Key,
        span: Span,
        value: Attribute,
    ) -> Result<()> {
        self.stack.census.add(&value, span);
        if self.was_empty() {
            return self.builder.push(writer, key, span, value);
        }
        let mut from = span.from;
        loop {
            let (old, held) = self.stored.get(writer, key, from)?;
            let part = Span { from, to: held.to.min(span.to) };
            self.stack.census.subtract(old, part);
            if *old != value {
                let hides_a_step = part == held && !old.is_missing();
                self.stack.hidden = self.stack.hidden.saturating_add(hides_a_step.into());
                self.builder.push(writer, key, part, value.clone())?;
            }
            if part.to == span.to {
                return Ok(());
            }
            from = part.to + 1;
        }
    }

    /// Returns the series, and whether it is of text. `compacts` leaves it one layer.
    pub fn finish(self, writer: &mut StoreWriter, compacts: bool) -> Result<(Series, bool)> {
        let Self { chain, mut stack, builder, .. } = self;
        let is_text = stack.is_text();
        let new = builder.finish(writer)?;
        let is_as_stored = new.is_none() && chain != Chain::default();
        if is_as_stored && (!compacts || stack.layers.len() == 1) {
            return Ok((Series::Layered(chain), is_text));
        }
        stack.layers.extend(new);
        let steps = steps_of(&stack.layers);
        let merges_all = compacts || stack.hidden > steps / 3 || stack.census.is_empty();
        loop {
            let count =
                if merges_all { stack.layers.len() } else { due_for_merging(&stack.layers) };
            if count < 2 {
                return Ok((stack.write(writer, chain)?, is_text));
            }
            merge_newest(writer, &mut stack, count)?;
        }
    }
}

fn level(layer: &Layer) -> u32 {
    (layer.steps / FEW_STEPS).checked_ilog(FAN_IN).map_or(0, |level| level + 1)
}

/// How many of the newest layers are to be merged.
fn due_for_merging(layers: &[Layer]) -> usize {
    let Some(newest) = layers.last().map(level) else { return 0 };
    let count = layers.iter().rev().take_while(|layer| level(layer) <= newest).count();
    let covers_smaller = layers.iter().rev().take(count).any(|layer| level(layer) < newest);
    if newest == 0 || covers_smaller || count as u64 >= FAN_IN { count } else { 0 }
}

fn merge_newest(writer: &mut StoreWriter, stack: &mut Stack, count: usize) -> Result<()> {
    let old = stack.layers.split_off(stack.layers.len() - count);
    let mut builder = LayerBuilder::new(stack.layers.is_empty());
    let mut walk = Walk::new(SeriesCursor::of_layers(&old));
    while let Some((key, span, value)) = walk.next(writer)? {
        builder.push(writer, key, span, value)?;
    }
    let merged = builder.finish(writer)?;
    let dropped = steps_of(&old).saturating_sub(merged.map_or(0, |layer| layer.steps));
    stack.hidden = if stack.layers.is_empty() { 0 } else { stack.hidden.saturating_sub(dropped) };
    stack.layers.extend(merged);
    old.into_iter().try_for_each(|mut layer| layer.tree.clear(writer))
}
