//! The typed values of Parquet and Arrow, as text.

use std::io::Write;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::ColumnDescriptor;

use crate::input::table::Name;

pub(super) const DAY_NANOS: i128 = 86_400_000_000_000;

/// What the values of a column stand for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    /// A count of units of so many nanoseconds, from 1970 in UTC or on a local clock.
    Instant {
        nanos: i128,
        utc: bool,
    },
    TimeOfDay {
        nanos: i128,
    },
    /// Written as seconds.
    Duration {
        nanos: i128,
    },
    Half,
    Uuid,
    Geometry,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => {
                Self::Instant { nanos: nanos(&kind.unit), utc: kind.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(kind)), _) => Self::TimeOfDay { nanos: nanos(&kind.unit) },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::Half,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Instant { nanos: 1_000_000, utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Instant { nanos: 1000, utc: true },
            (_, ConvertedType::DATE) => Self::Instant { nanos: DAY_NANOS, utc: false },
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (_, ConvertedType::NONE) if Name::new(column.name()).holds_points() => Self::Geometry,
            _ => Self::Plain,
        }
    }

    pub fn write_integer(self, value: i128, unsigned: u64, text: &mut Vec<u8>) {
        let civil = |nanos: i128| {
            let instant = Timestamp::from_nanosecond(value.checked_mul(nanos)?).ok()?;
            Some(TimeZone::UTC.to_datetime(instant))
        };
        // Writing to memory cannot fail.
        let _ = match self {
            Self::Unsigned => write!(text, "{unsigned}"),
            Self::Decimal { scale: scale @ 1.. } => write_decimal(value, scale as usize, text),
            Self::Duration { nanos } => write_decimal(value.saturating_mul(nanos), 9, text),
            Self::Instant { nanos, utc } => match civil(nanos) {
                Some(time) => write!(text, "{time}{}", if utc { "Z" } else { "" }),
                None => write!(text, "timestamp {value}"),
            },
            Self::TimeOfDay { nanos } => {
                civil(nanos).map_or(Ok(()), |it| write!(text, "{}", it.time()))
            }
            // 64 bits are much quicker to format than 128.
            _ if let Ok(small) = i64::try_from(value) => {
                text.write_all(itoa::Buffer::new().format(small).as_bytes())
            }
            _ => write!(text, "{value}"),
        };
    }

    pub fn write_bytes(self, bytes: &[u8], text: &mut Vec<u8>) {
        match (self, bytes) {
            (Self::Decimal { .. }, [first, ..]) if bytes.len() <= 16 => {
                let sign = i128::from(first.cast_signed() >> 7);
                let value = bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte));
                self.write_integer(value, 0, text);
            }
            (Self::Uuid, _) => bytes.iter().enumerate().for_each(|(at, byte)| {
                let dash = if [4, 6, 8, 10].contains(&at) { "-" } else { "" };
                text.extend_from_slice(format!("{dash}{byte:02x}").as_bytes());
            }),
            (Self::Half, &[low, high]) => {
                write_float(half::f16::from_le_bytes([low, high]).into(), text)
            }
            (Self::Geometry, _) if let Some([x, y]) = point(bytes) => {
                text.extend_from_slice(format!("POINT ({x} {y})").as_bytes())
            }
            (Self::Geometry, [0 | 1, ..]) => text.extend_from_slice(b"a geometry of another kind"),
            _ => text.extend_from_slice(bytes),
        }
    }
}

pub(super) fn write_float(value: f64, text: &mut Vec<u8>) {
    if value.is_nan() {
        return;
    }
    let mut buffer = zmij::Buffer::new();
    let digits = buffer.format(value);
    // A column of whole-number ids becomes floats as soon as one is missing.
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// Without zeros at the end, so that an id stored as a decimal is its digits.
fn write_decimal(units: i128, places: usize, text: &mut Vec<u8>) -> std::io::Result<()> {
    let sign = if units < 0 { "-" } else { "" };
    let places = places.min(400);
    let digits = format!("{:01$}", units.unsigned_abs(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let fraction = fraction.trim_end_matches('0');
    write!(text, "{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

/// A point in well-known binary, in ISO's form or PostGIS's, whatever follows its first two numbers.
pub(super) fn point(bytes: &[u8]) -> Option<[f64; 2]> {
    const HAS_SRID: u32 = 0x2000_0000;
    let (&order @ (0 | 1), rest) = bytes.split_first()? else { return None };
    let (&kind, rest) = rest.split_first_chunk()?;
    let kind = if order == 1 { u32::from_le_bytes(kind) } else { u32::from_be_bytes(kind) };
    let numbers =
        rest.get(if kind & HAS_SRID == 0 { 0 } else { 4 }..)?.as_chunks().0.first_chunk()?;
    ((kind & 0xffff) % 1000 == 1)
        .then(|| numbers.map(if order == 1 { f64::from_le_bytes } else { f64::from_be_bytes }))
}
