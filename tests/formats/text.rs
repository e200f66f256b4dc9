//! Delimited text as spreadsheets and people save it, and the choice of columns.

use kinedex::{Reader, Role};

use super::*;

#[test]
fn delimiters_quotes_and_padding_change_nothing() {
    for between in [",", ";", "\t", "|", " ", "    ", " , ", ";\t"] {
        assert_clean(rewritten(|cells| cells.join(between)));
        assert_clean(rewritten(|cells| cells.map(|cell| format!("\"{cell}\"")).join(between)));
        assert_clean(rewritten(|cells| format!(" {}{between}", cells.join(between))));
    }
    assert_clean(rewritten(|cells| cells.join(";").replace('.', ",")));
    assert_clean(rewritten(|cells| format!("\"{}\"", cells.join("\",\"").replace('.', ","))));
    assert_clean(rewritten(|[id, time, lon, lat]| {
        format!("{lat},\"a,\n\"\"b\",{time},{id},{lon},6\" pipe")
    }));
}

#[test]
fn line_ends_and_encodings_change_nothing() {
    for text in [CLEAN.replace('\n', "\r\n"), CLEAN.replace('\n', "\r"), CLEAN.trim_end().into()] {
        assert_clean(text);
    }
    let marked = format!("\u{feff}{CLEAN}");
    assert_clean(&marked);
    for text in [&marked, CLEAN] {
        assert_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let western: Vec<_> = CLEAN.chars().map(|letter| letter as u8).collect();
    assert_clean(&western);
    assert!(read(western).summaries[0].notes[0].contains("`encoding`"));
}

#[test]
fn another_code_page_is_asked_for() {
    let cyrillic = b"id,time,x,y\n\xcd\xe5\xe2\xe0,0,1,2\n";
    assert_refused(cyrillic, &["line 2", "`encoding`"]);
    assert!(
        read_with(&Reader::new().encoding("cp1251").unwrap(), cyrillic).rows[0]
            .starts_with("Нева,")
    );
}

#[test]
fn what_stands_around_the_table_is_passed_over() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    for above in
        ["Fleet report\n\n", "# id and time, by lat\n# 2027\n", "sep=,\n", ",,Where,\n", "# "]
    {
        assert_clean(format!("{above}{CLEAN}"));
    }
    for below in
        ["-,UTC,deg_east,degrees north", ",,°,°", "---,---,---,---", " ", ",,,", "# none", header]
    {
        assert_clean(format!("{header}\n{below}\n{rows}"));
    }
    assert_clean(
        CLEAN.replace("\n007", &format!("\n\n\u{feff}{header}\n# a remark\n007")) + ",,,\n",
    );
    assert_refused(format!("{header}\nA,soon,here,there\n{rows}"), &["line 2", "here"]);
}

#[test]
fn a_table_without_a_header_is_read_by_numbers() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    assert_refused(rows, &["no header", "`id`", "`time`", "`lon`", "10.5"]);
    let numbered = [(Role::Id, "1"), (Role::Time, "2"), (Role::Lon, "3"), (Role::Lat, "4")];
    let reader =
        numbered.into_iter().fold(Reader::new(), |reader, (role, at)| reader.column(role, at));
    for text in [rows, CLEAN, &format!("wer,wann,ost,nord\n{rows}"), &format!("Title\n{rows}")] {
        assert_eq!(read_with(&reader, text).rows, read(CLEAN).rows, "{text}");
    }
}

#[test]
fn publishers_names_are_known() {
    for header in [
        "MMSI,BaseDateTime,LON,LAT,id,ETA",
        "# MMSI,Timestamp,Longitude,Latitude,Callsign,Name",
        "icao24,time,lon,lat,callsign,lastcontact",
        "individual-local-identifier,timestamp,location-long,location-lat,event-id,start-timestamp",
        "SID,ISO_TIME,LON,LAT,USA_ATCF_ID,USA_LAT",
        "vehicle_id,timestamp,position_longitude,position_latitude,trip_id,id",
        "Bus ID,GPS Time,Longitude (°),Latitude [deg],valid,x",
    ] {
        assert_clean(rewritten(|cells| {
            if cells[0] == "id" { header.into() } else { cells.join(",") + ",7,8" }
        }));
    }
}

#[test]
fn no_data_is_taken_for_a_title() {
    let two_tables = "id,time,x,y\nA,0,1,1\nid,time,x,y,z\nB,0,1,1,1\nB,1,1,1,1\n";
    assert_refused(two_tables, &["line 3"]);
    let reader = [Role::Id, Role::Time, Role::X, Role::Y].into_iter().zip(["1", "2", "3", "4"]);
    let reader = reader.fold(Reader::new(), |reader, (role, at)| reader.column(role, at));
    let error = try_read(&reader, "A,0,1,1,5\nA,1,1,1\nA,2,1,1\n").unwrap_err();
    assert!(error.contains("line 1"), "{error}");
}

#[test]
fn doubts_that_lose_nothing_are_notes() {
    for (text, flag) in [
        ("id,time,x,y,speed,velocity\nA,0,1,1,2,3\n", "`speed`"),
        ("id,time,lon,lat,vx,vy\nA,0,1,1,2,3\n", "`speed_unit`"),
        ("id,date,time,lon,lat\nA,2027-03-14,930,1,1\n", "`date`"),
    ] {
        assert!(read(text).summaries[0].notes[0].contains(flag), "{text}");
    }
}

#[test]
fn a_real_tie_names_the_flag() {
    assert_refused("trip_id,route_id,time,x,y\n1,2,0,0,0\n", &["trip_id", "route_id", "`id`"]);
    assert_refused("id,start_time,end_time,x,y\n1,2,3,0,0\n", &["start_time", "`time`"]);
    let same_twice = "id,time,timestamp,lon,lat\nA,1800000000,2027-01-15 08:00,1,2\n";
    assert_eq!(read(same_twice).rows, ["A,2027-01-15T08:00:00Z,1,2"]);
    let one = read_with(&Reader::new().object("me"), "time,x,y\n0,1,2\n");
    assert_eq!(one.rows, ["me,1970-01-01T00:00:00Z,1,2"]);
}

#[test]
fn rows_of_the_wrong_shape_are_bad() {
    assert_refused("id,time,x,y\nA,0,1,1\nA,1,1,5,2,5\n", &["line 3", "6 cells"]);
    assert_refused("id,time,x,y\nA,0,1,1\nA,1,1", &["line 3", "3 cells"]);
    assert_refused("id,time,x,y\nA,0,1,1\n\"A,1,1,1\nA,2,1,1\n", &["line 3", "quote"]);
    assert_refused("id,time,x,y\nNA,0,1,1\n", &["line 2", "id is missing"]);
    assert!(read("id,time,x,y\n\"NA\",0,1,1\n").rows[0].starts_with("NA,"));
}

/// Rows whose quoted cells hold line ends, so that blocks are cut among them.
fn many_rows(count: usize, time: &str) -> String {
    let row = |number| format!("v{number},{time},{number},1,\"one\r\ntwo, \"\"three\"\"\"\r\n");
    "id,time,x,y,remark\r\n".to_owned() + &(0..count).map(row).collect::<String>()
}

#[test]
fn order_and_line_numbers_hold_across_blocks() {
    let text = many_rows(70_000, "0") + "last,0,oops,1,\r\n";
    assert_refused(&text, &["in.dat.gz, line 140002", "column x", "oops"]);
    let lenient = read_with(&Reader::new().skip_bad_rows(true), &text);
    assert!(lenient.rows.iter().enumerate().all(|(at, row)| row.starts_with(&format!("v{at},"))));
    assert_eq!((lenient.rows.len(), lenient.summaries[0].skipped[0].rows), (70_000, 1));
    assert_eq!(read_with(&Reader::new().limit(3), text).rows.len(), 3);
}

#[test]
fn the_last_row_can_settle_the_order_of_day_and_month() {
    let text = many_rows(70_000, "03/04/2027");
    assert_refused(&text, &["line 2", "`date_order`"]);
    let settled = read(text + "last,13/04/2027,1,1,\n");
    assert_eq!((settled.rows.len(), &*settled.rows[0]), (70_001, "v0,2027-04-03T00:00:00Z,0,1"));
    assert_refused("id,time,x,y\nA,13/04/2027,1,1\nA,04/13/2027,1,1\n", &["line 3", "day first"]);
}

#[test]
fn limits_are_stated() {
    let long = "x".repeat(2 << 20);
    assert_refused(&long, &["line 1", "limit"]);
    assert_refused(format!("{CLEAN}{long}"), &["line 5", "limit"]);
    assert_refused(format!("id,time,x,y{}\n", ",a".repeat(20_000)), &["columns", "limit"]);
    assert_refused(format!("id,time,x,y\n{:.5000},0,1,1\n", long), &["line 2", "limit"]);
    assert_refused("id,time,x,y\nA,0,1e300,1\n", &["1e300", "limit"]);
    assert_refused("", &["empty"]);
}

#[test]
fn stray_quotes_hide_no_rows() {
    let table = |first: &str| {
        format!("id,time,lon,lat,name\na,0,1,2,{first}\nb,0,1,2,B\nc,0,1,2,\"C\"\nd,0,1,2,D\n")
    };
    assert_refused(table("\"A"), &["line 2", "stray quote"]);
    assert_eq!(read(table("\"two\nlines\"")).rows.len(), 4);
    let skipping = read_with(&Reader::new().skip_bad_rows(true), table("\"A"));
    assert_eq!((skipping.rows.len(), skipping.summaries[0].skipped[0].rows), (1, 1));
}

#[test]
fn between_spaces_a_time_may_hold_a_space() {
    let spaced = |time: &str| time.replace('T', " ");
    assert_clean(rewritten(|[id, time, lon, lat]| format!("{id}  {}  {lon} {lat}", spaced(time))));
    assert_clean(rewritten(|[id, time, lon, lat]| format!("{id} {lon} {lat} {}", spaced(time))));
    assert_refused("id time lon lat remark\na 2027-03-14 08:00 1 2\n", &["line 2", "cells"]);
}

#[test]
fn the_id_is_the_objects_and_not_the_rows() {
    for header in [
        "event-id,tag-local-identifier,timestamp,location-long,location-lat",
        "entity_id,vehicle_vehicle_id,vehicle_timestamp,vehicle_position_longitude,vehicle_position_latitude",
        "squawk,icao24,time_position,longitude,latitude",
    ] {
        assert_eq!(read(format!("{header}\n1,a,0,3,4")).rows, ["a,1970-01-01T00:00:00Z,3,4"]);
    }
}

#[test]
fn an_index_is_no_input() {
    assert_refused(b"\x89KDX\r\n\x1a\n", &["an index", "export"]);
}
