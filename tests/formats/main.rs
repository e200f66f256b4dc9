//! The reader: every form of a file gives the reports of the clean one, or a clear error.

mod containers;
mod damage;
#[cfg(feature = "parquet")]
mod parquet_types;
mod structured;
mod text;
mod values;

use kinedex::{Reader, Summary, Velocity};

const CLEAN: &str = "id,time,lon,lat
Ærø,2027-03-14T08:00:00Z,10.5,-54.25
Ærø,2027-03-14T20:30:15Z,-10.75,54.5
007,2027-03-02T00:00:00Z,0.125,1
";

#[derive(Debug, Default)]
struct Read {
    /// Each report as a line of the clean file.
    rows: Vec<String>,
    velocities: Vec<Option<Velocity>>,
    summaries: Vec<Summary>,
}

fn try_read(reader: &Reader, bytes: impl AsRef<[u8]>) -> Result<Read, String> {
    let mut read = Read::default();
    let summaries = reader.read("trips/in.dat.gz", bytes.as_ref(), |batch| {
        for report in batch.reports() {
            let (id, time, place) = (report.id, report.time, report.point);
            read.rows.push(format!("{id},{time},{},{}", place.x, place.y));
            read.velocities.push(report.velocity);
        }
        Ok(())
    });
    Ok(Read { summaries: summaries.map_err(|error| error.to_string())?, ..read })
}

#[track_caller]
fn read_with(reader: &Reader, bytes: impl AsRef<[u8]>) -> Read {
    let text = String::from_utf8_lossy(bytes.as_ref());
    try_read(reader, &bytes).unwrap_or_else(|error| panic!("{error}\n{text:.400}"))
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Read {
    read_with(&Reader::new(), bytes)
}

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    assert_eq!(read(&bytes).rows, CLEAN.lines().skip(1).collect::<Vec<_>>(), "{text}");
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = try_read(&Reader::new(), bytes).unwrap_err();
    assert!(words.iter().all(|word| message.contains(word)), "{message:.400} lacks {words:?}");
}

/// The clean file's header and rows, each rewritten from its four cells.
fn rewritten(line: impl Fn([&str; 4]) -> String) -> String {
    let cells = |row| <[&str; 4]>::try_from(str::split(row, ',').collect::<Vec<_>>()).unwrap();
    CLEAN.lines().map(|row| line(cells(row)) + "\n").collect()
}
