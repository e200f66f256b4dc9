//! Some steps of a series as bytes, packed by kind.
//!
//! A *palette* has each text once, and each number of decimal places. The objects, times, palette entries and
//! decimals of the steps are then lists of differences.

use super::value::MAX_DIGITS;
use super::{Attribute, numbers};
use crate::index::bits::{BitReader, BitWriter};
use crate::index::names::Key;
use crate::storage::{Decoder, put_varint};
use crate::{Error, Result};

/// A look-up decodes a whole block, so they are small.
const MAX_STEPS: usize = 256;
const ENOUGH_TEXT_BYTES: usize = 512;

// An entry of the palette starts with one of these, or with a number of places.
const TRANSPARENT: u8 = 16;
const MISSING: u8 = 17;
const TEXT: u8 = 18;

/// A value, or `None` where the layers beneath show through.
pub(super) type Overlay = Option<Attribute>;

#[derive(Default)]
pub(super) struct Block {
    /// Each object, and the place of its first step.
    objects: Vec<(Key, usize)>,
    times: Vec<i64>,
    /// For each step, its place in the palette.
    entries: Vec<i64>,
    /// For each step, its decimal's units. Once they are decoded, those are at `scale` places.
    units: Vec<i64>,
    scale: u8,
    /// A decimal here has only its places.
    palette: Vec<Overlay>,
    text_bytes: usize,
    spare: Vec<i64>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn is_full(&self) -> bool {
        self.len() >= MAX_STEPS || self.text_bytes >= ENOUGH_TEXT_BYTES
    }

    pub fn clear(&mut self) {
        self.objects.clear();
        self.times.clear();
        self.entries.clear();
        self.units.clear();
        self.palette.clear();
        self.text_bytes = 0;
    }

    pub fn objects(&self) -> impl Iterator<Item = Key> {
        self.objects.iter().map(|&(key, _)| key)
    }

    /// The place of the first step of `key`, and the times of all.
    #[inline]
    pub fn steps_of(&self, key: Key) -> (usize, &[i64]) {
        let Ok(place) = self.objects.binary_search_by_key(&key, |&(key, _)| key) else {
            return (0, &[]);
        };
        let start = self.objects[place].1;
        let end = self.objects.get(place + 1).map_or(self.len(), |&(_, start)| start);
        (start, &self.times[start..end])
    }

    /// The object and the time of its first step and of its last.
    pub fn ends(&self) -> [(Key, i64); 2] {
        let last_object = self.objects[self.objects.len() - 1].0;
        [(self.objects[0].0, self.times[0]), (last_object, self.times[self.len() - 1])]
    }

    #[inline]
    pub fn value(&self, step: usize) -> Overlay {
        match self.palette[self.entries[step] as usize] {
            Some(Attribute::Decimal { places, .. }) => {
                let units = match self.scale.saturating_sub(places) {
                    0 => self.units[step],
                    extra => self.units[step] / 10_i64.pow(extra.into()),
                };
                Some(Attribute::Decimal { units, places })
            }
            ref other => other.clone(),
        }
    }

    /// Adds a step after all others.
    #[inline]
    pub fn push(&mut self, key: Key, time: i64, value: Option<&Attribute>) {
        if self.objects.last().is_none_or(|&(last, _)| last != key) {
            self.objects.push((key, self.len()));
        }
        let shape;
        let (wanted, units) = match value {
            Some(&Attribute::Decimal { units, places }) => {
                shape = Attribute::Decimal { units: 0, places };
                (Some(&shape), units)
            }
            other => (other, 0),
        };
        let known = self.palette.iter().position(|entry| entry.as_ref() == wanted);
        let entry = known.unwrap_or_else(|| {
            if let Some(Attribute::Text(text)) = wanted {
                self.text_bytes += text.len() + 2;
            }
            self.palette.push(wanted.cloned());
            self.palette.len() - 1
        });
        self.times.push(time);
        self.entries.push(entry as i64);
        self.units.push(units);
    }

    /// Writes the steps, of which there must be some, and leaves it empty.
    pub fn encode(&mut self, out: &mut Vec<u8>) {
        for count in [self.len(), self.objects.len(), self.palette.len()] {
            out.push((count - 1) as u8);
        }
        for entry in &self.palette {
            match entry {
                None => out.push(TRANSPARENT),
                Some(Attribute::Missing) => out.push(MISSING),
                Some(Attribute::Decimal { places, .. }) => out.push(*places),
                Some(Attribute::Text(text)) => {
                    put_varint(out, u64::from(TEXT) + text.len() as u64);
                    out.extend_from_slice(text.as_bytes());
                }
            }
        }
        let mut list = std::mem::take(&mut self.spare);
        let scale = self.places().max().filter(|&most| self.scaled(most, &mut list).is_some());
        if scale.is_none() {
            self.scaled(0, &mut list);
        }
        out.push(scale.unwrap_or(0));
        let mut bits = BitWriter::new(out);
        numbers::write(&mut self.entries, &mut bits);
        write_differences(&mut list, &mut bits);

        refill(&mut list, self.objects().map(|key| key.0));
        write_differences(&mut list, &mut bits);
        let tracks = || self.objects.iter().map(|&(key, _)| self.steps_of(key).1);
        refill(&mut list, tracks().map(|times| times.len() as i64));
        numbers::write(&mut list, &mut bits);
        refill(&mut list, tracks().map(|times| times[0]));
        write_differences(&mut list, &mut bits);
        list.clear();
        for times in tracks() {
            list.extend(times.array_windows().map(|[one, next]| next.wrapping_sub(*one)));
        }
        numbers::write(&mut list, &mut bits);
        bits.finish();
        self.spare = list;
        self.clear();
    }

    fn places(&self) -> impl Iterator<Item = u8> {
        self.palette.iter().filter_map(places_of)
    }

    /// Lists the decimals' units at no fewer than `scale` places, unless one would overflow.
    fn scaled(&self, scale: u8, list: &mut Vec<i64>) -> Option<()> {
        list.clear();
        for (&entry, &units) in self.entries.iter().zip(&self.units) {
            match places_of(&self.palette[entry as usize]) {
                None => {}
                Some(places) if places >= scale => list.push(units),
                Some(places) => list.push(units.checked_mul(10_i64.pow((scale - places).into()))?),
            }
        }
        Some(())
    }

    /// Takes the steps of `bytes` in place of its own.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<()> {
        self.clear();
        let mut fields = Decoder::new(bytes, "a block of kept values");
        let [steps, objects, entries] = fields.get::<[u8; 3]>()?.map(|it| usize::from(it) + 1);
        for _ in 0..entries {
            let code = fields.varint()?;
            self.palette.push(match code.checked_sub(TEXT.into()) {
                Some(len) => Some(Attribute::Text(fields.text(len)?.into())),
                None if code == u64::from(TRANSPARENT) => None,
                None if code == u64::from(MISSING) => Some(Attribute::Missing),
                None => Some(Attribute::Decimal { units: 0, places: code as u8 }),
            });
        }
        self.scale = fields.get()?;
        let mut bits = BitReader::at(fields.rest(), 0);
        let is_whole = usize::from(self.scale) <= MAX_DIGITS
            && self.decode_values(&mut bits, steps).is_some()
            && self.decode_times(&mut bits, steps, objects).is_some();
        if is_whole { Ok(()) } else { Err(Error::damaged("a block of kept values is malformed")) }
    }

    fn decode_values(&mut self, bits: &mut BitReader<'_>, steps: usize) -> Option<()> {
        numbers::read(bits, steps, &mut self.entries)?;
        let mut decimals = 0;
        for &entry in &self.entries {
            decimals += usize::from(places_of(self.palette.get(entry as usize)?).is_some());
        }
        read_differences(bits, decimals, &mut self.units)?;
        if decimals < steps {
            std::mem::swap(&mut self.units, &mut self.spare);
            let mut units = self.spare.iter().copied();
            let units_of =
                |&entry: &i64| places_of(&self.palette[entry as usize]).and_then(|_| units.next());
            refill(
                &mut self.units,
                self.entries.iter().map(units_of).map(Option::unwrap_or_default),
            );
        }
        Some(())
    }

    fn decode_times(
        &mut self,
        bits: &mut BitReader<'_>,
        steps: usize,
        objects: usize,
    ) -> Option<()> {
        let list = &mut self.spare;
        read_differences(bits, objects, list)?;
        list.is_sorted_by(|one, next| one < next).then_some(())?;
        self.objects.extend(list.iter().map(|&key| (Key(key), 0)));
        numbers::read(bits, objects, list)?;
        let mut next = 0;
        for ((_, start), &count) in self.objects.iter_mut().zip(&*list) {
            (1..=MAX_STEPS as i64).contains(&count).then_some(())?;
            *start = next;
            next += count as usize;
        }
        (next == steps).then_some(())?;
        read_differences(bits, objects, list)?;
        self.times.resize(steps, 0);
        for (&(_, start), &time) in self.objects.iter().zip(&*list) {
            self.times[start] = time;
        }
        numbers::read(bits, steps - objects, list)?;
        let mut intervals = list.iter();
        for (place, &(_, start)) in self.objects.iter().enumerate() {
            let end = self.objects.get(place + 1).map_or(steps, |&(_, start)| start);
            for (step, &interval) in (start + 1..end).zip(&mut intervals) {
                self.times[step] = self.times[step - 1].wrapping_add(interval);
                (self.times[step] > self.times[step - 1]).then_some(())?;
            }
        }
        Some(())
    }
}

#[inline]
fn places_of(entry: &Overlay) -> Option<u8> {
    match entry {
        Some(Attribute::Decimal { places, .. }) => Some(*places),
        _ => None,
    }
}

fn refill(list: &mut Vec<i64>, numbers: impl Iterator<Item = i64>) {
    list.clear();
    list.extend(numbers);
}

/// Writes the first as it is, and then each one's difference from the one before. Leaves `list` changed.
fn write_differences(list: &mut [i64], bits: &mut BitWriter<'_>) {
    let Some((&mut first, rest)) = list.split_first_mut() else { return };
    bits.push_sized(first);
    let mut before = first;
    for number in rest.iter_mut() {
        let difference = number.wrapping_sub(before);
        before = std::mem::replace(number, difference);
    }
    numbers::write(rest, bits);
}

fn read_differences(bits: &mut BitReader<'_>, count: usize, list: &mut Vec<i64>) -> Option<()> {
    if count == 0 {
        list.clear();
        return Some(());
    }
    let mut sum = bits.take_sized();
    numbers::read(bits, count - 1, list)?;
    for number in list.iter_mut() {
        let next = sum.wrapping_add(*number);
        *number = std::mem::replace(&mut sum, next);
    }
    list.push(sum);
    Some(())
}
