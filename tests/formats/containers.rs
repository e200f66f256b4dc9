//! Compression, archives and Parquet.

use std::io::Write;

use super::*;

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn gzip_may_have_several_members_but_must_be_whole() {
    let (start, rest) = CLEAN.as_bytes().split_at(40);
    assert_clean([gzip(start), gzip(rest)].concat());
    assert_clean(gzip(structured::GPX));
    let whole = gzip(CLEAN);
    assert_refused(&whole[..whole.len() - 3], &["in.dat.gz", "cannot read"]);
    assert_refused((0..6).fold(Vec::from(CLEAN), |bytes, _| gzip(bytes)), &["packed"]);
    assert_refused(b"\xfd7zXZ\0\0", &["xz", "unpack"]);
}

#[cfg(feature = "zstd")]
#[test]
fn zstd_changes_nothing() {
    assert_clean(zstd::encode_all(CLEAN.as_bytes(), 1).unwrap());
}

#[cfg(feature = "zip")]
pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[cfg(feature = "zip")]
#[test]
fn each_file_of_an_archive_is_a_table() {
    let (first, last) = CLEAN.split_once("007").unwrap();
    let last = gzip(format!("id,time,lon,lat\n007{last}"));
    let files = [("README.txt", &b"Hello"[..]), ("a/1.csv", first.as_bytes()), ("2.csv.gz", &last)];
    assert_clean(zip(&files));
    assert_refused(
        zip(&[("a/bad.csv", b"id,time,x,y\nA,0,z,1")]),
        &["in.dat.gz/a/bad.csv, line 2"],
    );
    assert_refused(zip(&[("[Content_Types].xml", b"")]), &["spreadsheet", "CSV"]);
}

/// The clean rows and one without a position, in a row group each.
#[cfg(feature = "parquet")]
pub fn parquet(codec: parquet::basic::Compression) -> Vec<u8> {
    use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
    use parquet::file::properties::WriterProperties;
    use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};

    fn put<T: DataType>(group: &mut SerializedRowGroupWriter<'_, Vec<u8>>, value: Option<T::T>) {
        let mut column = group.next_column().unwrap().unwrap();
        let level = [i16::from(value.is_some())];
        column.typed::<T>().write_batch(value.as_slice(), Some(&level), Some(&[0])).unwrap();
        column.close().unwrap();
    }

    let schema = "message m { repeated int32 time_list; optional binary id (UTF8);
        optional int64 time (TIMESTAMP(NANOS,true)); optional double lon; optional int32 lat (DECIMAL(9,2)); }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let properties = WriterProperties::builder().set_compression(codec).build();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    for row in CLEAN.lines().skip(1).chain(["lost,0,,"]) {
        let cells: Vec<_> = row.split(',').collect();
        let mut group = file.next_row_group().unwrap();
        put::<Int32Type>(&mut group, Some(1));
        put::<ByteArrayType>(&mut group, Some(cells[0].into()));
        put::<Int64Type>(
            &mut group,
            Some(cells[1].parse::<kinedex::Time>().unwrap().micros() * 1000),
        );
        put::<DoubleType>(&mut group, cells[2].parse().ok());
        put::<Int32Type>(&mut group, cells[3].parse().ok().map(|lat: f64| (lat * 100.0) as i32));
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_changes_nothing_in_any_usual_codec() {
    use parquet::basic::Compression::{BROTLI, GZIP, LZ4_RAW, SNAPPY, UNCOMPRESSED, ZSTD};
    for codec in [
        UNCOMPRESSED,
        SNAPPY,
        LZ4_RAW,
        GZIP(Default::default()),
        ZSTD(Default::default()),
        BROTLI(Default::default()),
    ] {
        assert_clean(parquet(codec));
    }
    assert_eq!(read(gzip(parquet(SNAPPY))).summaries[0].skipped[0].first, "row 4");
}

#[test]
fn a_packed_file_that_is_read_ahead_gives_the_same_rows_and_faults() {
    let rows: String = (0..100_000).map(|row| format!("{row},{row},1.5,2.5\n")).collect();
    let packed = gzip(format!("id,time,lon,lat\n{rows}"));
    let read_file = |reader: &Reader, bytes: &[u8]| {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).and_then(|()| std::io::Seek::rewind(&mut file)).unwrap();
        let mut ids = Vec::new();
        let outcome = reader.read_file("in.gz", &file, |batch| {
            ids.extend(batch.reports().map(|report| report.id.parse::<u32>().unwrap()));
            Ok(())
        });
        outcome.map(|_| ids)
    };
    // The only thread of a pool has no other to wait for.
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let all = alone.install(|| read_file(&Reader::new(), &packed));
    assert!(all.unwrap().into_iter().eq(0..100_000));
    assert_eq!(read_file(&Reader::new().limit(2), &packed).unwrap(), [0, 1]);
    let cut = read_file(&Reader::new(), &packed[..packed.len() - 100]);
    assert!(cut.unwrap_err().to_string().contains("cannot read it"));
}
