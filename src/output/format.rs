//! The formats.

/// A way to write rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns with rounded numbers, for a terminal.
    Table,
    /// CSV with a header.
    Csv,
    /// A JSON array of objects.
    Json,
    /// JSON Lines: an object on each line.
    JsonLines,
    /// GeoJSON features: points, lines for intervals, and a polygon for a hull.
    Geojson,
    /// OGC Moving Features JSON, with a moving point for each object. Only an export can be written so.
    MovingFeatures,
    /// Parquet, with GeoParquet points for lon/lat. It needs the feature `parquet`.
    Parquet,
}
