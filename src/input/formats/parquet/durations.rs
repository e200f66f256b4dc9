//! Which columns are durations. Parquet has no such type, so Arrow says it in a schema of its own.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// Its place in the union of Arrow's types.
const DURATION: u8 = 18;

/// The name of each column of durations, and the nanoseconds in its unit.
pub(super) fn in_schema(encoded: &str) -> Option<Vec<(String, i128)>> {
    let message = STANDARD.decode(encoded).ok()?;
    // A mark and a length come first, or in old files only the length.
    let buffer = FlatBuffer(message.get(if message.starts_with(&[0xff; 4]) { 8 } else { 4 }..)?);
    // The numbers are places in Arrow's tables: a message's header is 2, and a schema's fields are 1.
    // A field's name is 0, the tag of its type 2, and the type itself 3.
    let schema = buffer.follow(buffer.member(buffer.follow(0)?, 2)?)?;
    let fields = buffer.follow(buffer.member(schema, 1)?)?;
    let duration = |field: usize| {
        if buffer.bytes(buffer.member(field, 2)?)? != [DURATION] {
            return None;
        }
        let name = buffer.follow(buffer.member(field, 0)?)?;
        let kind = buffer.follow(buffer.member(field, 3)?)?;
        let name = buffer.0.get(name + 4..)?.get(..buffer.follow(name)? - name)?;
        let [unit] = buffer.member(kind, 0).map_or(Some([1]), |unit| buffer.bytes(unit))?;
        Some((
            String::from_utf8_lossy(name).into_owned(),
            1000_i128.pow(3_u32.checked_sub(unit.into())?),
        ))
    };
    let tables = (1..=buffer.follow(fields)? - fields)
        .map_while(|number| buffer.follow(fields + 4 * number));
    Some(tables.filter_map(duration).collect())
}

/// As much of FlatBuffers as it takes to find a member of a table.
struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    /// `at` plus the number that stands there.
    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(u32::from_le_bytes(self.bytes(at)?) as usize)
    }

    /// Where a member of `table` is, unless it has its default.
    fn member(&self, table: usize, number: usize) -> Option<usize> {
        let offsets =
            table.checked_add_signed(-(i32::from_le_bytes(self.bytes(table)?) as isize))?;
        let short =
            |at: usize| self.bytes(offsets + at).map(|it| usize::from(u16::from_le_bytes(it)));
        let at = Some(4 + 2 * number).filter(|&at| short(0).is_some_and(|len| at < len))?;
        short(at).filter(|&offset| offset > 0).map(|offset| table + offset)
    }
}
