//! One attribute of all objects over time: a stack of layers, in which a newer one hides those beneath.

use bytemuck::{Pod, Zeroable};

use super::block::Overlay;
use super::census::Census;
use super::layer::{Layer, LayerCursor};
use super::version2::TreeCursor;
use super::{ALWAYS, Attribute};
use crate::Result;
use crate::btree::BTree;
use crate::geometry::Span;
use crate::index::names::Key;
use crate::storage::{Audit, Chain, Decoder, Pages, StoreWriter};

/// The first page of a series, as a root or a list of columns has it.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::index) struct StoredSeries(u32);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::index) enum Series {
    /// All values are missing.
    #[default]
    Empty,
    /// The chain that has its [`Stack`].
    Layered(Chain),
    /// It can only be read.
    Version2(BTree),
}

/// The layers of a series, and what is counted of them.
#[derive(Default)]
pub(super) struct Stack {
    pub census: Census,
    /// About how many steps are hidden by newer ones.
    pub hidden: u64,
    /// Version 2 took codes for numbers, and a column that it wrote keeps its type.
    pub is_from_version_2: bool,
    /// From the oldest to the newest.
    pub layers: Vec<Layer>,
}

pub(super) fn steps_of(layers: &[Layer]) -> u64 {
    layers.iter().fold(0, |all, layer| layer.steps.saturating_add(all))
}

impl Stack {
    pub fn read(pages: &impl Pages, chain: Chain) -> Result<Self> {
        let bytes = chain.read(pages)?;
        let mut fields = Decoder::new(&bytes, "a list of layers");
        let mut stack = Self {
            census: fields.get()?,
            hidden: fields.get()?,
            is_from_version_2: fields.get::<u8>()? != 0,
            layers: Vec::new(),
        };
        while !fields.rest().is_empty() {
            stack.layers.push(fields.get()?);
        }
        Ok(stack)
    }

    /// Whether its values must be given back as text.
    pub fn is_text(&self) -> bool {
        self.census.words > 0 || (self.census.codes > 0 && !self.is_from_version_2)
    }

    /// Stores it in place of what `chain` has.
    pub fn write(&self, writer: &mut StoreWriter, mut chain: Chain) -> Result<Series> {
        if self.layers.is_empty() {
            return chain.replace(writer, &[]).map(|()| Series::Empty);
        }
        let layers = bytemuck::cast_slice(&self.layers);
        let bytes = [
            bytemuck::bytes_of(&self.census),
            &self.hidden.to_le_bytes(),
            &[self.is_from_version_2.into()],
            layers,
        ]
        .concat();
        chain.replace(writer, &bytes).map(|()| Series::Layered(chain))
    }
}

impl Series {
    #[inline]
    pub fn from_stored(stored: StoredSeries, is_layered: bool) -> Self {
        match stored {
            StoredSeries(0) => Self::Empty,
            _ if is_layered => Self::Layered(bytemuck::cast(stored)),
            _ => Self::Version2(bytemuck::cast(stored)),
        }
    }

    pub fn to_stored(self) -> StoredSeries {
        match self {
            Self::Empty => StoredSeries(0),
            Self::Layered(chain) => bytemuck::cast(chain),
            Self::Version2(tree) => bytemuck::cast(tree),
        }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == Self::Empty
    }

    pub fn cursor(self) -> SeriesCursor {
        let source = match self {
            Self::Empty => Source::Layers(Vec::new()),
            Self::Layered(chain) => Source::Unread(chain),
            Self::Version2(tree) => Source::Version2(TreeCursor::new(tree)),
        };
        SeriesCursor { source, held: None, value: None }
    }

    /// Whether it has any number, and whether it has any text that is none.
    pub fn has_numbers_and_words(self, pages: &impl Pages) -> Result<[bool; 2]> {
        let kinds = |it: Census| [it.numbers > 0 || it.codes > 0, it.words > 0];
        if let Self::Layered(chain) = self {
            return Ok(kinds(Stack::read(pages, chain)?.census));
        }
        let mut census = Census::default();
        let mut walk = self.walk();
        while kinds(census) != [true; 2]
            && let Some((_, span, value)) = walk.next(pages)?
        {
            census.add(&value, span);
        }
        Ok(kinds(census))
    }

    /// How many steps it has, if that is known.
    pub fn steps(self, pages: &impl Pages) -> Result<Option<u64>> {
        Ok(match self {
            Self::Empty => Some(0),
            Self::Layered(chain) => Some(steps_of(&Stack::read(pages, chain)?.layers)),
            Self::Version2(_) => None,
        })
    }

    pub fn walk(self) -> Walk {
        Walk::new(self.cursor())
    }

    /// Claims its pages, checks each object's steps, and returns whether it is of text.
    pub fn check(
        self,
        pages: &impl Pages,
        audit: &mut Audit,
        mut is_object: impl FnMut(Key) -> Result<bool>,
    ) -> Result<bool> {
        let mut stated = None;
        match self {
            Self::Empty => {}
            Self::Version2(tree) => {
                tree.check(pages, audit, |_, _, _| {});
            }
            Self::Layered(chain) => {
                chain.check(pages, audit);
                let stack = Stack::read(pages, chain)?;
                for layer in &stack.layers {
                    layer.tree.check(pages, audit, |_, _, _| {});
                }
                for &layer in &stack.layers {
                    if !LayerCursor::new(layer).is_consistent(pages)? {
                        audit.fault("a layer of values is out of order, or miscounted");
                    }
                }
                stated = Some(stack);
            }
        }
        let mut census = Census::default();
        let mut walk = self.walk();
        let mut checked = None;
        while let Some((key, span, value)) = walk.next(pages)? {
            if !value.is_missing() && checked.replace(key) != Some(key) && !is_object(key)? {
                audit.fault(format!("the key {} has values, and no reports", key.0));
            }
            census.add(&value, span);
        }
        if stated.as_ref().is_some_and(|stack| stack.census != census) {
            audit.fault("the kinds of its values are miscounted");
        }
        Ok(stated.map_or(census.words > 0, |stack| stack.is_text()))
    }
}

enum Source {
    Unread(Chain),
    /// From the newest to the oldest.
    Layers(Vec<LayerCursor>),
    Version2(TreeCursor),
}

/// Looks values up. It keeps its last blocks, so a walk along a track reads each once.
pub(in crate::index) struct SeriesCursor {
    source: Source,
    /// Whose `value` is, and when.
    held: Option<(Key, Span)>,
    value: Overlay,
}

impl Source {
    fn of_layers(layers: &[Layer]) -> Self {
        Self::Layers(layers.iter().rev().map(|&layer| LayerCursor::new(layer)).collect())
    }

    #[inline]
    fn open(&mut self, pages: &impl Pages) -> Result<&mut Self> {
        if let Self::Unread(chain) = *self {
            *self = Self::of_layers(&Stack::read(pages, chain)?.layers);
        }
        Ok(self)
    }
}

impl SeriesCursor {
    pub(super) fn of_layers(layers: &[Layer]) -> Self {
        Self { source: Source::of_layers(layers), held: None, value: None }
    }

    /// The value at `time`, and a span around that in which it is the same.
    #[inline]
    pub fn get(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<(&Attribute, Span)> {
        let span = match self.held {
            Some((held, span)) if held == key && span.contains(time) => span,
            _ => self.find(pages, key, time)?,
        };
        Ok((self.value.as_ref().unwrap_or(&Attribute::Missing), span))
    }

    fn find(&mut self, pages: &impl Pages, key: Key, time: i64) -> Result<Span> {
        self.held = None;
        self.value = None;
        let mut span = ALWAYS;
        match self.source.open(pages)? {
            Source::Unread(_) => {}
            Source::Version2(tree) => {
                let (value, held) = tree.get(pages, key, time)?;
                self.value = Some(value);
                span = held;
            }
            Source::Layers(layers) => {
                for layer in layers {
                    let (value, held) = layer.get(pages, key, time)?;
                    span = Span { from: span.from.max(held.from), to: span.to.min(held.to) };
                    if value.is_some() {
                        self.value = value;
                        break;
                    }
                }
            }
        }
        self.held = Some((key, span));
        Ok(span)
    }

    /// The first object from `key` on that has a step. All of its values may still be missing.
    pub fn next_object(&mut self, pages: &impl Pages, key: Key) -> Result<Option<Key>> {
        match self.source.open(pages)? {
            Source::Unread(_) => Ok(None),
            Source::Version2(tree) => tree.next_object(pages, key),
            Source::Layers(layers) => {
                let mut first = None;
                for layer in layers {
                    first = first.into_iter().chain(layer.next_object(pages, key)?).min();
                }
                Ok(first)
            }
        }
    }
}

/// Goes through all that some layers hold, in order of object and time.
pub(in crate::index) struct Walk {
    cursor: SeriesCursor,
    /// The least object that is still to come, if any can.
    next_key: Option<Key>,
    /// Where it is in the present object.
    place: Option<(Key, i64)>,
}

impl Walk {
    pub(super) fn new(cursor: SeriesCursor) -> Self {
        Self { cursor, next_key: Some(Key(0)), place: None }
    }

    pub fn next(&mut self, pages: &impl Pages) -> Result<Option<(Key, Span, Attribute)>> {
        loop {
            let Some((key, from)) = self.place else {
                let Some(least) = self.next_key else { return Ok(None) };
                let Some(key) = self.cursor.next_object(pages, least)? else { return Ok(None) };
                self.next_key = key.0.checked_add(1).map(Key);
                self.place = Some((key, i64::MIN));
                continue;
            };
            let Span { to, .. } = self.cursor.find(pages, key, from)?;
            self.place = to.checked_add(1).map(|next| (key, next));
            if let Some(value) = self.cursor.value.take() {
                return Ok(Some((key, Span { from, to }, value)));
            }
        }
    }
}
