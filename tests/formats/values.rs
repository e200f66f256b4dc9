//! Times, numbers, angles and speeds.

use kinedex::{DecimalMark, Reader, Role, SpeedUnit, TimeUnit};

use super::*;

fn table(time: &str) -> String {
    format!("id\ttime\tlon\tlat\nA\t{time}\t1\t2\n")
}

#[track_caller]
fn time_of(reader: &Reader, cell: &str) -> String {
    read_with(reader, table(cell)).rows[0].split(',').nth(1).unwrap().to_owned()
}

#[test]
fn one_instant_in_many_spellings() {
    for cell in [
        "2027-03-14T20:30:00Z",
        "2027-03-14 20:30",
        "2027-03-14_20-30-00",
        "20270314T203000Z",
        "20270314T2130+0100",
        "2027-03-15t02:00:00.000+05:30",
        "2027-03-14 15:30:00 -05",
        "2027-03-14T21:30:00+01:00[Europe/Oslo]",
        "2027-03-14 20:30:00 +0000 UTC",
        "2027-03-14 20:29:60",
        "2027/3/14 20:30:00 UTC",
        "14.03.2027 20:30",
        "3/14/27 8:30\u{202f}PM",
        "14 Mar 2027 20:30",
        "14-MAR-27 08.30.00 PM",
        "March 14th, 2027 at 8:30 p.m.",
        "Sun, 14 Mar 2027 20:30:00 GMT",
        "Sun Mar 14 20:30:00 UTC 2027",
        "1805056200",
        "1805056200000",
        "1805056200000000",
        "1805056200000000000",
        "1.8050562E+09",
    ] {
        assert_eq!(time_of(&Reader::new(), cell), "2027-03-14T20:30:00Z", "{cell}");
    }
}

#[test]
fn edges_of_the_calendar_and_the_clock() {
    for (cell, time) in [
        ("1851-06-25 12:00 AM", "1851-06-25T00:00:00Z"),
        ("-86400.5", "1969-12-30T23:59:59.5Z"),
        ("2027-12-31T24:00", "2028-01-01T00:00:00Z"),
        ("2027-01-01T00:00:00,1234567", "2027-01-01T00:00:00.123457Z"),
        ("1800000000123456499", "2027-01-15T08:00:00.123456Z"),
        ("05/05/2027", "2027-05-05T00:00:00Z"),
    ] {
        assert_eq!(time_of(&Reader::new(), cell), time);
    }
    for cell in
        ["2027-02-30", "2027-01-01 25:00", "2027-01-01 10:00 IST", "12:30", "25-01-13", "inf"]
    {
        assert_refused(table(cell), &["line 2", cell]);
    }
}

#[test]
fn options_settle_what_a_time_leaves_open() {
    assert_refused(table("20270314"), &["`time_unit`"]);
    assert_refused(table("20270314203000"), &["`time_unit`", "`time_format`"]);
    let oslo = Reader::new().time_zone("+01:00").unwrap();
    for (reader, cell, time) in [
        (Reader::new().time_unit(TimeUnit::Seconds), "20270314", "1970-08-23T14:38:34Z"),
        (Reader::new().time_format("%Y%m%d%H%M%S"), "20270314203000", "2027-03-14T20:30:00Z"),
        (Reader::new().time_unit(TimeUnit::SpreadsheetDays), "46460.75", "2027-03-14T18:00:00Z"),
        (oslo.clone(), "2027-03-14 20:30", "2027-03-14T19:30:00Z"),
        (oslo, "2027-03-14 20:30Z", "2027-03-14T20:30:00Z"),
    ] {
        assert_eq!(time_of(&reader, cell), time);
    }
    assert!(read(table("46460.75")).summaries[0].notes[0].contains("`time_unit` excel"));
}

#[test]
fn the_date_and_the_time_may_have_a_column_each() {
    for (date, clock) in [("2027-03-14", "20:30"), ("3/14/2027", "8:30 PM"), ("20270314", "203000")]
    {
        let text = format!("id,Date,Time,lon,lat\nA,{date},{clock},1,2\n");
        assert_eq!(read(text).rows, ["A,2027-03-14T20:30:00Z,1,2"]);
    }
}

#[test]
fn angles_take_hemispheres_minutes_and_seconds() {
    for place in ["10.5W;54.25N", "W 10,5;N54,25", "10°30'W;54°15'00\"N", "−10.5°;54 15.0 n"] {
        assert!(
            read(format!("id;time;lon;lat\nA;0;{place}\n")).rows[0].ends_with(",-10.5,54.25"),
            "{place}"
        );
    }
    assert!(read("id,time,lat,N/S,lon,E/W\nA,0,54,S,10,W\n").rows[0].ends_with(",-10,-54"));
    assert!(read("id,time,geometry\nA,0,POINT (10 54)\n").rows[0].ends_with(",10,54"));
    assert_refused("id,time,lon,lat\nA,0,54N,10E\n", &["54N", "hemisphere"]);
    assert_refused("id,time,lon,lat\nA,0,54,120\n", &["column lat", "120"]);
}

#[test]
fn thousands_are_told_from_fractions_or_asked_for() {
    for row in ["1,234.5;2,000", "1.234,5;2.000", "1\u{a0}234,5;2000"] {
        assert!(
            read(format!("id;time;x;y\nA;0;{row}\n")).rows[0].ends_with(",1234.5,2000"),
            "{row}"
        );
    }
    let open = "id;time;x;y\nA;0;1,234;2\n";
    assert_refused(open, &["1,234", "`decimal_mark`"]);
    assert!(
        read_with(&Reader::new().decimal_mark(DecimalMark::Comma), open).rows[0]
            .ends_with(",1.234,2")
    );
}

#[test]
fn rows_without_a_position_are_counted() {
    let places = [",", "NA,1", "1,n/a", "NaN,NaN", "None,null", "-999,-999.0", "1,91", "181,1"];
    let rows: String = places.iter().map(|place| format!("7,0,{place}\n")).collect();
    let tally = &read(format!("mmsi,time,lon,lat\n{rows}")).summaries[0].skipped[0];
    assert_eq!((tally.reason, tally.rows), ("no position", 8));
    assert_eq!(read("id,time,lon,lat\n7,0,181,1\n").rows.len(), 1);
    assert_eq!(read("id,time,x,y\n7,0,-999,91\n").rows.len(), 1);
}

#[test]
fn speeds_have_their_publishers_units() {
    let velocity = |reader: &Reader, header: &str, cells: &str| {
        read_with(reader, format!("time,lon,lat,{header}\n0,5,60,A,{cells}\n")).velocities[0]
    };
    let east = |speed| Some(Velocity::from_course(speed, 90.0, 60.0));
    let knots = east(36.0 * SpeedUnit::Knots.metres_per_second());
    for (header, cells, expected) in [
        ("mmsi,SOG,heading,COG", "36,10,90", knots),
        ("icao24,groundspeed,track", "36,90", knots),
        ("icao24,velocity,heading", "36,90", east(36.0)),
        ("id,ground-speed,heading", "36,90", east(36.0)),
        ("id,Speed (km/h),course", "36,90", east(10.0)),
        ("id,speed,course", "36,90", None),
        ("id,velocity,course", "36,90", None),
        ("mmsi,sog,cog", "102.3,90", None),
        ("mmsi,sog,cog", "5,360", None),
        ("mmsi,sog,cog", "5,-49.6", None),
        ("mmsi,sog,cog", ",90", None),
        ("mmsi,sog,cog", "0,", Some(Velocity::default())),
    ] {
        assert_eq!(velocity(&Reader::new(), header, cells), expected, "{header} {cells}");
    }
    assert_eq!(
        velocity(&Reader::new().speed_unit(SpeedUnit::Knots), "id,speed,course", "36,90"),
        knots
    );
    assert!(read("id,time,lon,lat,speed\n").summaries[0].notes[0].contains("`speed_unit`"));
}

#[test]
fn a_time_of_day_under_an_unknown_name_is_not_dropped() {
    for (name, clock) in [("Heure", "08:00:00"), ("hour", "8")] {
        let text = format!("id;Date;{name};lon;lat\na;2027-03-14;{clock};1;2");
        assert_refused(&text, &[&format!("`date` \"Date\" `time` \"{name}\"")]);
        let alone = Reader::new().column(Role::Time, "Date");
        assert_eq!(read_with(&alone, &text).rows, ["a,2027-03-14T00:00:00Z,1,2"]);
        let both = Reader::new().column(Role::Date, "Date").column(Role::Time, name);
        assert_eq!(read_with(&both, &text).rows, ["a,2027-03-14T08:00:00Z,1,2"]);
    }
    let whole = read("id,date,lap,lon,lat\na,2027-03-14 08:00,1:30,1,2");
    assert_eq!(whole.rows, ["a,2027-03-14T08:00:00Z,1,2"]);
    assert_refused("id,year,month,day,lon,lat\na,2027,3,14,1,2", &["no column for the time"]);
}

#[test]
fn a_zone_in_the_header_counts() {
    let text = |zone| format!("id,Time ({zone}),lon,lat\na,2027-01-14 10:00,1,2");
    for (zone, hour) in [("UTC+2", "08"), ("EST", "15"), ("UTC", "10"), ("ISO 8601", "10")] {
        let read = read(text(zone));
        assert_eq!(read.rows, [format!("a,2027-01-14T{hour}:00:00Z,1,2")]);
        assert_eq!(read.summaries[0].notes.is_empty(), hour == "10");
    }
    let told = Reader::new().time_zone("+01:00").unwrap();
    assert_eq!(read_with(&told, text("EST")).rows, ["a,2027-01-14T09:00:00Z,1,2"]);
}

#[test]
fn units_of_angles_and_speeds_in_the_header_count() {
    for text in [
        "id,t,Longitude (°W),Latitude (°S)\na,0,90,45",
        "id,t,Longitude (°W),Latitude (°S)\na,0,-90,45S",
        "id,t,lon,lat\n,,degrees_west,degrees_north\na,0,90,-45",
        "id,t,lon [rad],lat [rad]\na,0,-1.5707963267948966,-0.7853981633974483",
    ] {
        assert_eq!(read(text).rows, ["a,1970-01-01T00:00:00Z,-90,-45"], "{text}");
    }
    let moving = |names, course| read(format!("id,t,lon,lat,{names}\na,0,1,2,10,{course}"));
    let in_radians = moving("sog,cog (rad)", std::f64::consts::FRAC_PI_2);
    assert_eq!(in_radians.velocities, moving("sog,cog", 90.0).velocities);
    let in_feet = moving("sog (ft/s),cog", 90.0);
    assert!(in_feet.velocities == [None] && in_feet.summaries[0].notes[0].contains("`speed_unit`"));
}
