//! Parquet's own types and metadata.

use parquet::column::writer::ColumnWriter;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::*;

/// A file of one row, with the bytes of each value.
fn file(columns: &str, values: &[&[u8]], geo: Option<String>) -> Vec<u8> {
    let schema =
        parquet::schema::parser::parse_message_type(&format!("message m {{ {columns} }}")).unwrap();
    let properties = WriterProperties::builder()
        .set_key_value_metadata(geo.map(|it| vec![KeyValue::new("geo".to_owned(), it)]));
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for &value in values {
        let (mut column, eight) =
            (group.next_column().unwrap().unwrap(), || value.try_into().unwrap());
        let written = match column.untyped() {
            ColumnWriter::Int64ColumnWriter(it) => {
                it.write_batch(&[i64::from_le_bytes(eight())], None, None)
            }
            ColumnWriter::DoubleColumnWriter(it) => {
                it.write_batch(&[f64::from_le_bytes(eight())], None, None)
            }
            ColumnWriter::ByteArrayColumnWriter(it) => {
                it.write_batch(&[value.to_vec().into()], None, None)
            }
            ColumnWriter::FixedLenByteArrayColumnWriter(it) => {
                it.write_batch(&[value.to_vec().into()], None, None)
            }
            _ => unreachable!(),
        };
        written.and_then(|_| column.close()).unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn decimals_and_half_floats_are_their_numbers() {
    let columns = "required int64 id (DECIMAL(12,2)); required int64 t; required fixed_len_byte_array(2) x (FLOAT16); required fixed_len_byte_array(2) y (DECIMAL(4,1));";
    let bytes = file(
        columns,
        &[&1200_i64.to_le_bytes(), &[0; 8], &[0, 0x3e], &(-25_i16).to_be_bytes()],
        None,
    );
    assert_eq!(read(bytes).rows, ["12,1970-01-01T00:00:00Z,1.5,-2.5"]);
}

#[test]
fn geoparquet_says_where_its_points_are_and_in_what() {
    let [x, y] = [1.5_f64, 2.0].map(f64::to_le_bytes);
    let binary = [&[1, 1, 0, 0, 0][..], &x, &y].concat();
    for (crs, coordinates) in [
        ("", kinedex::Coordinates::LonLat),
        (r#","crs":{"type":"ProjectedCRS"}"#, kinedex::Coordinates::Planar),
    ] {
        let native = "required group spot { required double x; required double y; }";
        for (encoding, column, values) in
            [("WKB", "required binary spot;", &[&binary[..]][..]), ("point", native, &[&x, &y])]
        {
            let geo = format!(
                r#"{{"primary_column":"spot","columns":{{"spot":{{"encoding":"{encoding}"{crs}}}}}}}"#
            );
            let columns = format!("required binary id (UTF8); required int64 t; {column}");
            let read = read(file(&columns, &[&[b"a", &[0; 8][..]], values].concat(), Some(geo)));
            assert_eq!(read.rows, ["a,1970-01-01T00:00:00Z,1.5,2"]);
            assert_eq!(read.summaries[0].layout.as_ref().unwrap().coordinates, coordinates);
        }
    }
}

#[test]
fn a_duration_is_seconds_and_a_page_is_held_to_its_checksum() {
    // One row from pyarrow, with `write_page_checksum` and a time of type `duration[ms]`.
    let mut bytes = include_bytes!("durations.parquet").to_vec();
    assert_eq!(read(&bytes).rows, ["lap,1970-01-01T00:00:01.5Z,1234.5,2"]);
    let x = bytes.windows(8).position(|it| it == 1234.5_f64.to_le_bytes()).unwrap();
    bytes[x + 5] ^= 1;
    assert_refused(bytes, &["checksum"]);
}

/// A file whose columns `note0`, `note1` and so on have one long text in all rows, as a dictionary holds it.
fn wide_file(rows: usize, notes: usize, note_bytes: usize) -> Vec<u8> {
    let notes = String::from_iter((0..notes).map(|it| format!("required binary note{it} (UTF8);")));
    let required = "required int64 id; required int64 t; required int64 x; required int64 y;";
    let schema = format!("message m {{ {required} {notes} }}");
    let schema = parquet::schema::parser::parse_message_type(&schema).unwrap();
    let properties = WriterProperties::builder()
        .set_statistics_enabled(parquet::file::properties::EnabledStatistics::None)
        .set_dictionary_page_size_limit(2 * note_bytes);
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        let written = match column.untyped() {
            ColumnWriter::Int64ColumnWriter(it) => {
                it.write_batch(&Vec::from_iter(0..rows as i64), None, None)
            }
            ColumnWriter::ByteArrayColumnWriter(it) => {
                it.write_batch(&vec![vec![b'a'; note_bytes].into(); rows], None, None)
            }
            _ => unreachable!(),
        };
        written.and_then(|_| column.close()).unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn wide_rows_come_in_small_batches() {
    let mut sizes = Vec::new();
    let read = Reader::new().keep_all().read("wide", &wide_file(300, 50, 1000)[..], |batch| {
        assert!(batch.reports().all(|report| report.values.len() == 50));
        sizes.push(batch.reports().len());
        Ok(())
    });
    read.unwrap();
    assert_eq!(sizes, [0, 128, 128, 44]);
}

#[test]
fn a_column_over_a_limit_is_refused_only_if_it_is_kept() {
    let too_long = wide_file(64, 1, (1 << 20) + 1);
    // The header of a page that claims to unpack to 512 MiB, in the place of the note's dictionary.
    let mut too_packed = wide_file(64, 1, 1000);
    let metadata = parquet::file::metadata::ParquetMetaDataReader::new()
        .parse_and_finish(&bytes::Bytes::from(too_packed.clone()));
    let (start, _) = metadata.unwrap().row_group(0).column(4).byte_range();
    too_packed[start as usize..][..8].copy_from_slice(&[0x15, 4, 0x15, 0x80, 0x80, 0x80, 0x80, 4]);
    for (bytes, limit) in [(too_long, "limit of 64 MiB"), (too_packed, "limit of 384 MiB")] {
        assert_eq!(try_read(&Reader::new(), &bytes).unwrap().rows.len(), 64);
        let refusal = try_read(&Reader::new().keep_all(), &bytes).unwrap_err();
        assert!(refusal.contains(limit), "{refusal}");
    }
}
