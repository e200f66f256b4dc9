//! Some steps of one object in one series, as bytes. Each is written as its difference from the one before.

use super::Attribute;
use super::value::MAX_DIGITS;
use crate::storage::{Decoder, put_varint};
use crate::{Result, Time};

const SECOND: u64 = 1_000_000;

// The low two bits of a value's first number.
const MISSING: u64 = 0;
const TEXT: u64 = 1;
const SAME_PLACES: u64 = 2;
const NEW_PLACES: u64 = 3;

/// A value, and the time from which it holds.
pub(super) type Step = (i64, Attribute);

/// Writes steps until `out` has `enough` bytes, and says how many. The first always goes in.
pub(super) fn encode(steps: &[Step], enough: usize, out: &mut Vec<u8>) -> usize {
    let (mut before, mut decimal) = (Time::MIN.micros(), (0, 0));
    for (count, (time, value)) in steps.iter().enumerate() {
        let (start, since) =
            (out.len(), time.wrapping_sub(std::mem::replace(&mut before, *time)) as u64);
        put_varint(out, if since % SECOND == 0 { (since / SECOND) << 1 } else { since << 1 | 1 });
        match *value {
            Attribute::Missing => put_varint(out, MISSING),
            Attribute::Text(ref text) => {
                put_varint(out, (text.len() as u64) << 2 | TEXT);
                out.extend_from_slice(text.as_bytes());
            }
            Attribute::Decimal { units, places } => {
                let (earlier, same) = std::mem::replace(&mut decimal, (units, places));
                let (change, kind) = if same == places {
                    (units.wrapping_sub(earlier), SAME_PLACES)
                } else {
                    (units, NEW_PLACES)
                };
                put_varint(out, ((change << 1 ^ change >> 63) as u64) << 2 | kind);
                out.extend((kind == NEW_PLACES).then_some(places));
            }
        }
        if out.len() > enough && count > 0 {
            out.truncate(start);
            return count;
        }
    }
    steps.len()
}

pub(super) fn decode(bytes: &[u8], steps: &mut Vec<Step>) -> Result<()> {
    let mut fields = Decoder::new(bytes, "a block of kept values");
    let (mut time, mut units, mut places) = (Time::MIN.micros(), 0_i64, 0);
    while !fields.rest().is_empty() {
        let (since, code) = (fields.varint()?, fields.varint()?);
        let since = (since >> 1).checked_mul(if since & 1 == 0 { SECOND } else { 1 });
        let since = since.filter(|&since| since > 0 || steps.is_empty());
        time = since
            .and_then(|since| time.checked_add_unsigned(since))
            .ok_or_else(|| fields.malformed())?;
        let change = (code >> 3) as i64 ^ -((code >> 2 & 1) as i64);
        match code & 3 {
            SAME_PLACES => units = units.wrapping_add(change),
            NEW_PLACES => (units, places) = (change, fields.get()?),
            _ => {}
        }
        steps.push((
            time,
            match code & 3 {
                MISSING => Attribute::Missing,
                TEXT => Attribute::Text(fields.text(code >> 2)?.into()),
                _ if usize::from(places) > MAX_DIGITS => return Err(fields.malformed()),
                _ => Attribute::Decimal { units, places },
            },
        ));
    }
    Ok(())
}
