//! Where GeoParquet says that its points are, and in what.

use parquet::basic::LogicalType;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use crate::input::Role;
use crate::input::values::crs;

/// The roles and the columns of the two coordinates. Those of well-known binary are one column.
pub(super) fn position<'a>(
    metadata: Option<&str>,
    paths: &[String],
    columns: impl Iterator<Item = &'a ColumnDescriptor>,
) -> Option<[(Role, usize); 2]> {
    let by_type = |(at, column): (usize, &ColumnDescriptor)| match column.logical_type_ref()? {
        LogicalType::Geometry(kind) => {
            Some(([at; 2], kind.crs.as_deref().is_none_or(crs::is_geographic)))
        }
        LogicalType::Geography(_) => Some(([at; 2], true)),
        _ => None,
    };
    let ([x, y], is_geographic) = match metadata {
        Some(metadata) => by_metadata(&serde_json::from_str(metadata).ok()?, paths)?,
        None => columns.enumerate().find_map(by_type)?,
    };
    Some(if is_geographic {
        [(Role::Lon, x), (Role::Lat, y)]
    } else {
        [(Role::X, x), (Role::Y, y)]
    })
}

fn by_metadata(metadata: &Value, paths: &[String]) -> Option<([usize; 2], bool)> {
    let name = metadata["primary_column"].as_str()?;
    let column = &metadata["columns"][name];
    let place = |path: String| paths.iter().position(|it| *it == path);
    let kinds = column["geometry_types"].as_array().filter(|kinds| !kinds.is_empty());
    if kinds.is_some_and(|kinds| {
        !kinds.iter().any(|kind| kind.as_str().is_some_and(|it| it.starts_with("Point")))
    }) {
        return None;
    }
    let places = match column["encoding"].as_str()? {
        "point" => [place(format!("{name}.x"))?, place(format!("{name}.y"))?],
        _ => [place(name.to_owned())?; 2],
    };
    // No `crs` means longitude and latitude. `null` means unknown, for which that is the best guess.
    let system = &column["crs"];
    Some((places, system.is_null() || crs::is_geographic(&system.to_string())))
}
