//! The attributes of waiting reports. They are sorted apart from the reports, and only where an index has any.

use rustc_hash::FxHashMap;

use super::moment::Moment;
use crate::index::attributes::{ALTITUDE, Attribute, Catalogue, ENDS, FIRST_KEPT};
use crate::index::names::Key;
use crate::storage::{Decoder, SortedVariable, put_varint};
use crate::{Report, Result};

/// Writes the number of each series that `report` has a value in, and that value as text.
pub(super) fn encode(
    report: &Report<'_>,
    catalogue: &mut Catalogue,
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut put = |series: usize, text: &str| {
        if !text.is_empty() {
            [series, text.len()].into_iter().for_each(|number| put_varint(out, number as u64));
            out.extend_from_slice(text.as_bytes());
        }
    };
    put(ENDS, if report.ends_track { "1" } else { "" });
    if let Some(metres) = report.altitude {
        put(ALTITUDE, itoa::Buffer::new().format((metres * 1000.0).round() as i64));
    }
    let mut guess = 0;
    for (name, text) in &report.values {
        guess = catalogue.keep(name, guess)? + 1;
        put(FIRST_KEPT + guess - 1, text);
    }
    Ok(())
}

/// In order of object and time.
pub(in crate::index) struct SortedAttributes {
    pub(super) records: SortedVariable,
    pub(super) removals: FxHashMap<Key, Moment>,
}

impl SortedAttributes {
    /// In order.
    pub fn removed(&self) -> Vec<Key> {
        let mut keys = Vec::from_iter(self.removals.keys().copied());
        keys.sort_unstable();
        keys
    }

    pub fn is_removed(&self, key: Key) -> bool {
        self.removals.contains_key(&key)
    }

    pub fn next_object(&self) -> Option<Key> {
        self.records.peek().map(|([key, _], _)| Key(key))
    }

    /// The time of the next report of `key`. Its value in each series goes to `values`.
    pub fn next_report(&mut self, key: Key, values: &mut [Attribute]) -> Result<Option<i64>> {
        let (mut newest, mut found) = (self.removals.get(&key).copied().unwrap_or_default(), None);
        while let Some(([object, time], bytes)) = self.records.peek()
            && object == key.0
            && found.is_none_or(|found| found == time)
        {
            let mut fields = Decoder::new(bytes, "a temporary file");
            let moment: Moment = fields.get()?;
            if moment >= newest {
                (newest, found) = (moment, Some(time));
                values.fill(Attribute::Missing);
                while !fields.rest().is_empty() {
                    let (series, len) = (fields.varint()? as usize, fields.varint()?);
                    *values.get_mut(series).ok_or_else(|| fields.malformed())? =
                        Attribute::parse(fields.text(len)?);
                }
            }
            self.records.advance()?;
        }
        Ok(found)
    }
}
