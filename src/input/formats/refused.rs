//! Formats that are recognised only to say what to do with them.

const WITH_GDAL: &str = "convert it with: ogr2ogr -f GeoJSON OUT.geojson IN";
const WITH_PANDAS: &str = "write it with pandas' to_parquet or to_csv";
const SPREADSHEET: &str = "an Excel or other spreadsheet is not read; save it as CSV";

/// Where a format's magic is, that magic, its name, and the way forward.
#[rustfmt::skip]
const BY_MAGIC: &[(usize, &[u8], &str, &str)] = &[
    (4, b"1AY&SY", "bzip2", "unpack it first"),
    (0, b"\xfd7zXZ\0", "xz", "unpack it first"),
    (0, b"7z\xbc\xaf", "7z", "unpack it first"),
    (0, b"Rar!\x1a", "RAR", "unpack it first"),
    (257, b"ustar", "tar", "unpack it first, and load the folder"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel spreadsheet", "save it as CSV"),
    (68, b"GPKG", "a GeoPackage", WITH_GDAL),
    (0, b"SQLite format 3\0", "an SQLite database", "export its table with: sqlite3 -header -csv IN 'select * from TABLE'"),
    (8, b"DUCK", "a DuckDB database", "copy its table to Parquet"),
    (0, b"\0\0\x27\x0a", "a shapefile", WITH_GDAL),
    (0, b"fgb\x03", "FlatGeobuf", WITH_GDAL),
    (8, b".FIT", "FIT", "convert it with: gpsbabel -i garmin_fit -f IN.fit -o gpx -F OUT.gpx"),
    (0, b"CDF\x01", "NetCDF", "write it with xarray's to_dataframe().to_parquet"),
    (0, b"CDF\x02", "NetCDF", "write it with xarray's to_dataframe().to_parquet"),
    (0, b"CDF\x05", "NetCDF", "write it with xarray's to_dataframe().to_parquet"),
    (0, b"\x89HDF", "NetCDF 4 or HDF5", "write it with xarray's to_dataframe().to_parquet"),
    (0, b"ARROW1", "Arrow or Feather", WITH_PANDAS),
    (0, b"%PDF", "PDF", "find the data that it was made from"),
];

/// Why the input `name`, which starts with `head`, is not read.
pub(super) fn refusal(name: &str, head: &[u8]) -> Option<String> {
    let has = |at: usize, magic: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
    let ends_in =
        |endings: &[&str]| endings.iter().any(|ending| name.to_ascii_lowercase().ends_with(ending));
    let (format, advice) = match head {
        [0x89, b'K', b'D', b'X', ..] => {
            return Some(
                "it is an index, not a file of reports; `kinedex export` writes its reports"
                    .to_owned(),
            );
        }
        _ if let Some(&(_, _, format, advice)) =
            BY_MAGIC.iter().find(|(at, magic, ..)| has(*at, magic)) =>
        {
            (format, advice)
        }
        [0x80, 2..=5, ..] => ("a Python pickle", WITH_PANDAS),
        // GTFS-Realtime starts with its header, and that with its version.
        [0x0a, _, 0x0a, 1..=5, b'1' | b'2', ..] => PROTOBUF,
        [..=0x1f, ..] if ends_in(&[".pb", ".pbf", ".protobuf"]) => PROTOBUF,
        [3, ..] if ends_in(&[".dbf"]) => ("a shapefile's dBase table", WITH_GDAL),
        [b'A', ..] if memchr::memmem::find(head, b"\nHFDTE").is_some() => {
            ("IGC", "convert it with: gpsbabel -i igc -f IN.igc -o gpx -F OUT.gpx")
        }
        _ => return None,
    };
    Some(format!("{format} is not read; {advice}"))
}

const PROTOBUF: (&str, &str) = (
    "protobuf",
    "for GTFS-Realtime, ask the feed for JSON or convert it with Python's MessageToJson",
);

/// Why an archive or a folder is not read, judging by the name of one of its files.
pub(super) fn refusal_by_member(path: &str) -> Option<String> {
    match path.to_ascii_lowercase() {
        path if path == "[content_types].xml" || path == "meta-inf/manifest.xml" => {
            Some(SPREADSHEET.to_owned())
        }
        path if path.ends_with(".shp") => Some(format!("a shapefile is not read; {WITH_GDAL}")),
        _ => None,
    }
}
