//! The flat columns of an Arrow batch, and their values as text or as they are.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, TimeUnit};

use crate::input::Role;
use crate::input::formats::meaning::{self, DAY_NANOS, Meaning, write_float};
use crate::input::table::Name;
use crate::input::values::crs;
use crate::{Point, Time};

/// Adds the value of a row to some text, unless it is missing.
pub(super) type CellFormatter<'a> = Box<dyn Fn(usize, &mut Vec<u8>) + 'a>;
pub(super) type Get<'a, T> = Box<dyn Fn(usize) -> Option<T> + 'a>;

pub(super) struct Column {
    pub name: String,
    array: ArrayRef,
    /// The roles that GeoArrow's metadata gives it.
    pub roles: Vec<Role>,
}

/// The members of a struct are columns of their own. A list has no one value for a row, and is left out.
pub(super) fn columns(batch: &RecordBatch) -> Vec<Column> {
    let mut columns = Vec::new();
    flatten(batch.schema_ref().fields(), batch.columns(), "", &[], &mut columns);
    columns
}

fn flatten(
    fields: &[FieldRef],
    arrays: &[ArrayRef],
    prefix: &str,
    axes: &[Role],
    out: &mut Vec<Column>,
) {
    for (place, (field, array)) in fields.iter().zip(arrays).enumerate() {
        let name = format!("{prefix}{}", field.name());
        let roles = axes_of(field);
        if let Some(members) = array.as_struct_opt() {
            let (fields, arrays) = members.flatten();
            flatten(&fields, &arrays, &format!("{name}."), &roles, out);
        } else if formatter(array, Meaning::Plain, false).is_some() {
            let roles = axes.get(place).map_or(roles, |&axis| vec![axis]);
            out.push(Column { name, array: array.clone(), roles });
        }
    }
}

fn axes_of(field: &Field) -> Vec<Role> {
    if !matches!(field.extension_type_name(), Some("geoarrow.wkb" | "geoarrow.point")) {
        return Vec::new();
    }
    let metadata = field.extension_type_metadata().and_then(|it| serde_json::from_str(it).ok());
    let metadata: serde_json::Value = metadata.unwrap_or_default();
    let is_geographic =
        metadata["crs"].is_null() || crs::is_geographic(&metadata["crs"].to_string());
    if is_geographic { vec![Role::Lon, Role::Lat] } else { vec![Role::X, Role::Y] }
}

impl Column {
    fn is_geometry(&self) -> bool {
        self.roles.len() == 2 || Name::new(&self.name).holds_points()
    }

    /// If the column `is_kept`, an f32 is written with its shortest digits, not those of its exact value.
    pub fn formatter(&self, is_kept: bool) -> CellFormatter<'_> {
        let meaning = if self.is_geometry() { Meaning::Geometry } else { Meaning::Plain };
        formatter(&self.array, meaning, is_kept).unwrap_or_else(|| Box::new(|_, _| {}))
    }

    /// Points with x from this column and y from `other`, or from WKB if the two are the same column.
    pub fn points<'a>(&'a self, other: &'a Self) -> Option<Get<'a, Point>> {
        if std::ptr::eq(self, other) {
            let array = self.array.as_binary_opt::<i32>().filter(|_| self.is_geometry())?;
            let point = |row| meaning::point(array.is_valid(row).then(|| array.value(row))?);
            return Some(Box::new(move |row| point(row).map(|[x, y]| Point::new(x, y))));
        }
        let [x, y] = [self, other].map(|it| it.array.as_primitive_opt::<Float64Type>());
        let (x, y) = x.zip(y)?;
        Some(Box::new(|row| {
            (x.is_valid(row) && y.is_valid(row)).then(|| Point::new(x.value(row), y.value(row)))
        }))
    }

    /// Its timestamps, and whether they have a zone.
    pub fn times(&self) -> Option<(Get<'_, Time>, bool)> {
        fn times<T: ArrowTimestampType>(
            array: &dyn Array,
            micros: fn(i64) -> Option<i64>,
        ) -> Get<'_, Time> {
            let array = array.as_primitive::<T>();
            Box::new(move |row| {
                Time::from_micros(micros(array.is_valid(row).then(|| array.value(row))?)?).ok()
            })
        }
        let array = &self.array;
        let DataType::Timestamp(unit, zone) = array.data_type() else { return None };
        let times = match unit {
            TimeUnit::Second => times::<TimestampSecondType>(array, |it| it.checked_mul(1_000_000)),
            TimeUnit::Millisecond => {
                times::<TimestampMillisecondType>(array, |it| it.checked_mul(1000))
            }
            TimeUnit::Microsecond => times::<TimestampMicrosecondType>(array, Some),
            TimeUnit::Nanosecond => times::<TimestampNanosecondType>(array, |it| {
                Some(it.checked_add(500)?.div_euclid(1000))
            }),
        };
        Some((times, zone.is_some()))
    }
}

fn formatter(array: &dyn Array, meaning: Meaning, is_kept: bool) -> Option<CellFormatter<'_>> {
    use DataType as Type;
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    /// Formats each value that is not null.
    macro_rules! each {
        ($typed:expr, $write:expr) => {{
            let typed = $typed;
            let write = $write;
            Box::new(move |row, text: &mut Vec<u8>| {
                if typed.is_valid(row) {
                    write(typed.value(row), text)
                }
            })
        }};
    }
    macro_rules! integers {
        ($kind:ty, $meaning:expr) => {{
            let meaning = $meaning;
            each!(array.as_primitive::<$kind>(), move |value, text: &mut Vec<u8>| meaning
                .write_integer(i128::from(value), 0, text))
        }};
    }
    let bytes = move |value: &[u8], text: &mut Vec<u8>| meaning.write_bytes(value, text);
    let words = |value: &str, text: &mut Vec<u8>| text.extend_from_slice(value.as_bytes());
    let nanos = |unit: &TimeUnit| match unit {
        Second => 1_000_000_000,
        Millisecond => 1_000_000,
        Microsecond => 1000,
        Nanosecond => 1,
    };
    Some(match array.data_type() {
        Type::Null => Box::new(|_, _| {}),
        Type::Boolean => each!(array.as_boolean(), move |it, text: &mut Vec<u8>| words(
            if it { "true" } else { "false" },
            text
        )),
        Type::Int8 => integers!(Int8Type, Meaning::Plain),
        Type::Int16 => integers!(Int16Type, Meaning::Plain),
        Type::Int32 => integers!(Int32Type, Meaning::Plain),
        Type::Int64 => integers!(Int64Type, Meaning::Plain),
        Type::UInt8 => integers!(UInt8Type, Meaning::Plain),
        Type::UInt16 => integers!(UInt16Type, Meaning::Plain),
        Type::UInt32 => integers!(UInt32Type, Meaning::Plain),
        Type::UInt64 => integers!(UInt64Type, Meaning::Plain),
        Type::Float16 => {
            each!(array.as_primitive::<Float16Type>(), |it: half::f16, text: &mut Vec<u8>| {
                write_float(it.into(), text)
            })
        }
        Type::Float32 => {
            each!(array.as_primitive::<Float32Type>(), move |it: f32, text: &mut Vec<u8>| {
                let own_digits =
                    is_kept.then(|| zmij::Buffer::new().format(it).parse().ok()).flatten();
                write_float(own_digits.unwrap_or(it.into()), text)
            })
        }
        Type::Float64 => each!(array.as_primitive::<Float64Type>(), write_float),
        Type::Decimal32(_, scale) => {
            integers!(Decimal32Type, Meaning::Decimal { scale: (*scale).into() })
        }
        Type::Decimal64(_, scale) => {
            integers!(Decimal64Type, Meaning::Decimal { scale: (*scale).into() })
        }
        Type::Decimal128(_, scale) => {
            integers!(Decimal128Type, Meaning::Decimal { scale: (*scale).into() })
        }
        Type::Date32 => integers!(Date32Type, Meaning::Instant { nanos: DAY_NANOS, utc: false }),
        Type::Date64 => integers!(Date64Type, Meaning::Instant { nanos: 1_000_000, utc: false }),
        Type::Timestamp(unit, zone) => {
            let instant = Meaning::Instant { nanos: nanos(unit), utc: zone.is_some() };
            match unit {
                Second => integers!(TimestampSecondType, instant),
                Millisecond => integers!(TimestampMillisecondType, instant),
                Microsecond => integers!(TimestampMicrosecondType, instant),
                Nanosecond => integers!(TimestampNanosecondType, instant),
            }
        }
        Type::Time32(unit) | Type::Time64(unit) => {
            let clock = Meaning::TimeOfDay { nanos: nanos(unit) };
            match unit {
                Second => integers!(Time32SecondType, clock),
                Millisecond => integers!(Time32MillisecondType, clock),
                Microsecond => integers!(Time64MicrosecondType, clock),
                Nanosecond => integers!(Time64NanosecondType, clock),
            }
        }
        Type::Duration(unit) => {
            let seconds = Meaning::Duration { nanos: nanos(unit) };
            match unit {
                Second => integers!(DurationSecondType, seconds),
                Millisecond => integers!(DurationMillisecondType, seconds),
                Microsecond => integers!(DurationMicrosecondType, seconds),
                Nanosecond => integers!(DurationNanosecondType, seconds),
            }
        }
        Type::Utf8 => each!(array.as_string::<i32>(), words),
        Type::LargeUtf8 => each!(array.as_string::<i64>(), words),
        Type::Utf8View => each!(array.as_string_view(), words),
        Type::Binary => each!(array.as_binary::<i32>(), bytes),
        Type::LargeBinary => each!(array.as_binary::<i64>(), bytes),
        Type::BinaryView => each!(array.as_binary_view(), bytes),
        Type::FixedSizeBinary(16) => {
            each!(array.as_fixed_size_binary(), |it: &[u8], text: &mut Vec<u8>| Meaning::Uuid
                .write_bytes(it, text))
        }
        Type::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let value = formatter(dictionary.values(), meaning, is_kept)?;
            let keys = if dictionary.values().is_empty() {
                Vec::new()
            } else {
                dictionary.normalized_keys()
            };
            Box::new(move |row, text| {
                if let Some(&key) = keys.get(row).filter(|_| array.is_valid(row)) {
                    value(key, text)
                }
            })
        }
        _ => return None,
    })
}
