//! What a condition means where its values are of several kinds, and how little it reads.

use super::*;

const MIXED: &str = "id,time,x,y,len,laden,eta,type,hex\n\
    a,0,0,0,100,True,2027-02-03T06:00:00Z,80,4008e6\n\
    b,0,1,0,9,0,2027-02-03 18:00,70,400123\n\
    007,0,2,0,unknown,maybe,soon,,400124\n\
    12345678901234567,0,3,0,,FALSE,2027-02-03T13:00+02:00,30,400125\n";

fn ids(folder: &Folder, condition: &str) -> String {
    let rows = folder.rows(&format!("export db --where \"{condition}\""));
    let mut ids: Vec<_> = rows.iter().filter_map(|row| row.split(',').next()).collect();
    ids.sort_unstable();
    ids.join(" ").replace("12345678901234567", "long")
}

#[test]
fn each_kind_of_constant_takes_values_of_its_kind() {
    let folder = Folder::loaded(MIXED, "--time time --keep all");
    for (condition, wanted) in [
        ("len > 50", "a"),
        ("not len > 50", "b"),
        ("len not in (9, 10)", "a"),
        ("len in (9, 'unknown')", "007 b"),
        ("len = 'unknown'", "007"),
        ("laden", "a"),
        ("not laden", "long b"),
        ("laden != true", "long b"),
        ("eta < '2027-02-03 12:00'", "long a"),
        ("eta in ('2027-02-03T11:00Z', 'soon')", "007 long"),
        ("eta > '2027-02-04'", "007"),
        ("type in ('80.0', 30)", "long a"),
        ("id in (007, 12345678901234567)", "007 long"),
        ("id = 7 or id = 12345678901234568", ""),
        ("id != 007", "long a b"),
        ("hex > 1e9", "a"),
    ] {
        assert_eq!(ids(&folder, condition), wanted, "{condition}");
    }
    folder.says(0, "export db --where 'len > 50'", &["\"len\" are not numbers"]);
    assert!(folder.run("track db a --show hex --format json").contains("\"4008e6\""));
    folder.says(2, "export db --where \"type != 'Tanker'\"", &["\"type\"", "only numbers"]);
    folder.says(2, "export db --where 'eta > 5'", &["\"eta\"", "is text"]);
    folder.says(2, "export db --where 'id > 5'", &["\"id\"", "is text"]);
}

#[test]
fn a_feed_starts_again_whatever_its_columns_have_come_to_hold() {
    let folder = Folder::with("in.csv", MIXED);
    for condition in ["len > 50", "eta > 5", "type = 'Tanker'"] {
        folder.run(&format!("watch db in.csv --time time --keep all --where \"{condition}\""));
    }
    folder.says(0, "watch db in.csv --time time --where 'eta > 5'", &["warning", "is text"]);
}

#[test]
fn a_kept_number_follows_the_decimal_mark_of_its_file() {
    let cells = ["12.500", "12,500", "1.234,5", "1,234.5", "0.125", "10.20.30.40", "100.200.100"];
    let read_as = |mark: &str| {
        let row = |(time, cell)| format!("a;{time};1;1;{cell}\n");
        let rows: String = cells.iter().enumerate().map(row).collect();
        let flags = format!("--keep v --decimal-mark {mark}");
        let folder = Folder::loaded(&format!("id;time;x;y;v\n{rows}"), &flags);
        let value =
            |row: &str| serde_json::from_str::<serde_json::Value>(row).unwrap()["v"].clone();
        Vec::from_iter(folder.run("export db --show v --format jsonl").lines().map(value))
    };
    assert_eq!(read_as("comma")[..4], ["12500", "12.500", "1234.5", "1,234.5"]);
    assert_eq!(read_as("point")[..4], ["12.500", "12500", "1.234,5", "1234.5"]);
    assert_eq!(read_as("comma")[4..], cells[4..]);
}

#[test]
fn a_few_objects_by_name_or_id_are_found_without_reading_the_others() {
    let mut csv = "id,time,x,y,name,speed\n".to_owned();
    for time in 0..30 {
        for id in 0..1000 {
            let [x, y] = [id * 7919 + time * 31, id * 613 + time * time].map(|it| it % 1000);
            let name = if id == 5 && time >= 20 { 77 } else { id };
            csv += &format!("{id},{time},{x},{y},ship {name},{}\n", time % 3);
        }
    }
    let folder = Folder::loaded(&csv, "--keep name,speed --page-size 512");
    let pages = folder.json("info db --format json")["pages"].as_u64().unwrap();
    for (few, same) in [
        ("name = 'ship 77'", "name = 'ship 77' or name is null"),
        ("speed > 0 and name like '% 77'", "speed > 0 and (name like '% 77' or name is null)"),
        (
            "id in (3, 900, 1234) or name = 'ship 1'",
            "id in (3, 900) or name = 'ship 1' or name is null",
        ),
    ] {
        for query in ["export db", "within db --box 0,0,900,999"] {
            let ask =
                |condition| folder.expect(0, &format!("{query} --stats --where \"{condition}\""));
            let (rows, stats) = ask(few);
            assert!(rows.lines().count() > 2 && rows == ask(same).0, "{query}: {few}");
            let stats: serde_json::Value =
                serde_json::from_str(stats.lines().last().unwrap()).unwrap();
            assert!(
                stats["reads"].as_u64().unwrap() < pages / 4,
                "{query}: {few}: {stats} of {pages}"
            );
        }
    }
}

#[test]
fn a_limit_of_speed_is_on_legs_and_includes_itself() {
    // Its legs have the speeds 1, 10, 1 and 0, and the last of all is a gap at 0.5.
    let rows = "a,0,0,0\na,10,10,0\na,20,110,0\na,30,120,0\na,40,120,0\na,140,170,0\n\
        b,0,60,1\nb,20,60,101\n";
    let folder = Folder::loaded(&format!("id,time,x,y\n{rows}"), "--max-gap 50 --horizon 100");
    let stays = |flags| folder.rows(&format!("within db --box -9,-9,999,0.5 {flags}"));
    assert_eq!(stays("--faster-than 10"), ["a,10,20"]);
    assert_eq!(stays("--slower-than 1"), ["a,0,10", "a,20,40"]);
    assert_eq!(stays("--slower-than 0"), ["a,30,40"]);
    assert_eq!(stays("--faster-than 1 --slower-than 1"), ["a,0,10", "a,20,30"]);
    assert_eq!(folder.numbers("track db a --faster-than 0", 1), [0.0, 10.0, 20.0, 30.0]);
    assert_eq!(folder.numbers("export db --faster-than 5", 1), [10.0, 0.0]);
    assert_eq!(folder.rows("nearest db --point 0,0 --at 20 --faster-than 0 -k 5").len(), 1);
    assert!(folder.rows("nearest db --point 0,0 --at 150 --faster-than 0").is_empty());
    assert_eq!(folder.rows("encounters db --distance 80 --faster-than 5").len(), 1);
    assert!(folder.rows("encounters db --distance 80 --faster-than 6").is_empty());
    let stops = "stops db --radius 999 --min-duration 10 --slower-than 1";
    assert_eq!(folder.rows(stops), ["a,0,10,0,0", "a,20,40,110,0"]);
    assert_eq!(folder.rows("gaps db --min-duration 60 --slower-than 0.5").len(), 1);
    assert!(folder.rows("gaps db --min-duration 60 --faster-than 0.6").is_empty());
    folder.says(2, "export db --faster-than 2 --slower-than 1", &["--faster-than is more"]);
}
