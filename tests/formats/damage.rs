//! Damaged input gives an error, or reports that an index would take; it never panics.

use super::*;

const PIECES: &[&str] = &[
    "\"",
    ",",
    ";",
    "\n",
    "\r",
    " ",
    "{",
    "}",
    "[",
    "]",
    ":",
    "\\",
    "<",
    ">",
    "&",
    "-",
    "+",
    ".",
    "/",
    "°",
    "N",
    "e",
    "T",
    "#",
    "\0",
    "99999999999999999999",
    "NaN",
    "\u{feff}",
    "（",
];

fn mutate(sample: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        match rng.u8(..4) {
            0 => bytes[at] = rng.u8(..),
            1 => bytes[at] ^= 1 << rng.u8(..8),
            2 => drop(bytes.drain(at..(at + rng.usize(..9)).min(bytes.len()))),
            _ => drop(bytes.splice(at..at, PIECES[rng.usize(..PIECES.len())].bytes())),
        }
    }
    bytes
}

#[test]
fn mutated_files_are_read_or_refused() {
    let samples: &[Vec<u8>] = &[
        CLEAN.into(),
        "Title\nmmsi;date;time;lon;lat;sog;cog\n\"7\";3/14/27;8:30 PM;10°30'W;54,5N;1;2\n".into(),
        "id time x y\nA \"Sun Mar 14 20:30:00 UTC 2027\" 1,234.5 2e3\nB 1800000000.5 1 2\n".into(),
        format!("[{}]", structured::objects(",")).into(),
        structured::MOVING.into(),
        structured::GPX.into(),
        "<kml><Placemark><name>a</name><Track><when>2027-03-14</when><coord>1 2 3</coord></Track></Placemark></kml>".into(),
        "$GPRMC,235959,A,0030.000,S,00115.000,E,0,0,311226,,,A*6F\n".repeat(3).into(),
        "MSG,3,1,1,ABC123,1,2027/01/15,08:00:03.000,2027/01/15,08:00:03.000,,1000,,,0,8,,,,,,0\n".repeat(2).into(),
        r#"{"now":1800000010,"aircraft":[{"hex":"abc123","lat":1,"lon":2,"seen_pos":2.5}]}"#.into(),
        r#"{"time":9,"states":[["abc123","X1","",1800000007,9,2,1,900,false,100,0,0,null,9,"1",false,0]]}"#.into(),
        containers::gzip(CLEAN),
        #[cfg(feature = "zip")]
        containers::zip(&[("a.csv", CLEAN.as_bytes())]),
        #[cfg(feature = "parquet")]
        containers::parquet(parquet::basic::Compression::SNAPPY),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for sample in samples {
        for _ in 0..400 {
            match try_read(&Reader::new().skip_bad_rows(rng.bool()), mutate(sample, &mut rng)) {
                Ok(read) => {
                    let counted: u64 = read.summaries.iter().map(|summary| summary.reports).sum();
                    assert_eq!(read.rows.len() as u64, counted);
                }
                Err(message) => assert!(message.starts_with("trips/in.dat.gz"), "{message}"),
            }
        }
    }
}

#[cfg(all(feature = "cli", feature = "parquet"))]
#[test]
fn the_command_shows_only_its_own_error_when_the_parquet_decoder_panics() {
    let sound = containers::parquet(parquet::basic::Compression::UNCOMPRESSED);
    let mut rng = fastrand::Rng::with_seed(1);
    let makes_it_panic = |bytes: &Vec<u8>| {
        try_read(&Reader::new(), bytes).is_err_and(|it| it.ends_with("the Parquet file is damaged"))
    };
    let damaged = (0..20_000).map(|_| mutate(&sound, &mut rng)).find(makes_it_panic).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, damaged).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_kinedex"));
    let output =
        command.arg("info").arg(file.path()).env_remove("RUST_BACKTRACE").output().unwrap();
    let notes = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), notes.lines().count()), (Some(1), 1), "{notes}");
    assert!(notes.starts_with("error: ") && notes.contains("damaged"), "{notes}");
}
