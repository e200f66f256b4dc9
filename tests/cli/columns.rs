//! Kept columns and altitude: conditions on them, and their way in and out.

use super::*;

const CARGO: &str = "id,time,x,y,Order,tons,height
barge,0,0,0,sand,4,10
barge,10,10,0,\"=1+1\",,30
barge,20,20,0,08,2.50,
tug,0,0,3,\u{1b}[2J,9,0
tug,20,20,3,sand,9,0
";

fn cargo() -> Folder {
    Folder::loaded(CARGO, "--keep all --altitude height --horizon 0")
}

#[test]
fn a_value_holds_until_the_next_report() {
    let (folder, stays) =
        (cargo(), |condition: &str| format!("within db --box -1,-1,99,1 --where \"{condition}\""));
    assert_eq!(folder.rows(&stays("order = 'sand'")), ["barge,0,10"]);
    assert_eq!(folder.rows(&stays("tons is null")), ["barge,10,20"]);
    assert_eq!(folder.rows(&stays("not tons > 3")), ["barge,20,20"]);
    assert_eq!(
        folder.rows(&stays("\\\"ORDER\\\" like '_8' or tons in (-1, 4)")),
        ["barge,0,10", "barge,20,20"]
    );
    assert_eq!(folder.rows(&stays("order like 'S%' or order like 'san!_' escape '!'")), NO_ROWS);
    assert_eq!(
        folder.rows("track db barge --at 5 --show altitude,tons"),
        ["barge,5,5,0,interpolated,20,4"]
    );
    assert_eq!(
        folder.rows("track db barge --at 15 --show altitude"),
        ["barge,15,15,0,interpolated,"]
    );
    assert_eq!(folder.rows("within db --box -1,-9,99,9 --above 50ft"), ["barge,2.62,10"]);
    assert_eq!(
        folder.rows("nearest db --point 5,0 --at 5 -k 1 --where 'tons = 9'"),
        ["tug,5,5,3,3,interpolated"]
    );
}

#[test]
fn later_loads_keep_the_same_columns_and_a_word_makes_one_text() {
    let folder = cargo();
    folder.write("late.csv", "id,time,x,y,TONS,height,crew\nbarge,5,5,0,light,0,3\n");
    folder.run("load db late.csv");
    assert_eq!(
        folder.rows("track db barge --from 5 --to 20 --show tons,altitude"),
        [
            "barge,5,5,0,reported,light,0",
            "barge,10,10,0,reported,,30",
            "barge,20,20,0,reported,2.50,"
        ]
    );
    folder.says(0, "hull db --at 0 --where 'tons > 1'", &["tons", "not numbers"]);
    folder.says(2, "hull db --at 0 --show crew", &["crew", "Order", "altitude"]);
    assert!(folder.run("info db").contains("altitude (number), Order (text), tons (text)"));
}

#[test]
fn a_report_file_keeps_what_a_question_names() {
    let folder = Folder::with("in.csv", CARGO);
    assert_eq!(
        folder.rows("gaps in.csv --min-duration 10 --where 'tons < 5' --show order"),
        ["barge,0,10,10,sand"]
    );
    folder.says(1, "gaps in.csv --min-duration 1 --show weight", &["weight", "tons"]);
    folder.says(2, "gaps in.csv --min-duration 1 --above 3", &["--altitude"]);
}

#[test]
fn values_and_names_stay_data() {
    let folder = cargo();
    assert!(folder.run("export db --show order").contains(",'=1+1\n"));
    assert!(!folder.run("track db tug --show order --format table").contains('\u{1b}'));
    assert_eq!(folder.rows("export db --where \"order = 'x'' or ''1'' = ''1'\""), NO_ROWS);
    let folder = Folder::loaded("id,time,x,y,\"=a,\"\"b\",basis\nA,0,0,0,1,2\n", "--keep all");
    assert!(
        folder.run("track db A --show all").starts_with("id,time,x,y,basis,\"'=a,\"\"b\",basis_\n")
    );
    assert_eq!(folder.json("track db A --show all --format json")[0]["=a,\"b"], 1);
}

#[test]
fn columns_and_stated_gaps_come_back_from_every_export() {
    let csv = "id,time,lon,lat,name,height,ends_track
a,2027-01-01T00:00Z,179,0,007,1.5,
a,2027-01-01T00:10Z,-179,1,\"x, y\",,1
a,2027-01-01T00:20Z,-178,1,,3,
b,2027-01-01T00:00Z,5,5,NA b,4,1
";
    let folder = Folder::loaded(csv, "--keep name --altitude height");
    let whole = |index: &str| folder.run(&format!("export {index} --show all --track-ends"));
    assert_eq!(whole("db").matches(",1,").count(), 4);
    for (name, flags) in
        [("a.csv", "--track-ends"), ("a.jsonl", ""), ("a.parquet", ""), ("a.mfjson", "")]
    {
        folder.run(&format!("export db --show all -o {name} {flags}"));
        folder.run(&format!("load {name}.kdx {name} --keep name --altitude altitude"));
        assert_eq!(whole(&format!("{name}.kdx")), whole("db"), "{name}");
    }
    folder.says(0, "export db", &["lost", "--track-ends"]);
    let prisms =
        &folder.json("export db --format mf-json")["features"][0]["temporalGeometry"]["prisms"];
    assert_eq!(
        (prisms.as_array().unwrap().len(), &prisms[0]["coordinates"][1][0]),
        (3, &180.into())
    );
}

#[test]
fn a_pair_shows_its_values_from_just_before_a_report_that_fails() {
    let csv =
        "id,time,x,y,state\na,0,0,0,on\na,10,10,0,off\na,20,20,0,off\nb,0,12,0,on\nb,20,12,0,on\n";
    let folder = Folder::loaded(csv, "--keep state --horizon 0");
    assert_eq!(
        folder.run("meetings db --distance 5 --where \"state = 'on'\" --show state"),
        "a,b,start,end,time,distance,x,y,a_state,b_state\na,b,7,10,10,2,10,0,on,on\n"
    );
}

#[test]
fn a_bad_condition_names_its_place_and_a_vast_one_its_limit() {
    let folder = cargo();
    folder.write("kept.csv", "precious");
    let refused = |condition: &str, words: &[&str]| {
        folder.says(2, &format!("export db -o kept.csv --where \"{condition}\""), words)
    };
    refused("tons > 1; drop table x", &["character 9"]);
    refused("tons > 1 and sqrt(tons) < 2", &["character 18"]);
    refused("tons > 1 and 1000", &["character 14", "comparison"]);
    refused("tons >", &["ends too soon"]);
    refused("order = 'sand", &["character 9"]);
    refused("order = sand", &["\"sand\"", "no kept column"]);
    refused(&format!("{}tons = 1", "(".repeat(9000)), &["32 levels"]);
    refused(&format!("{}tons = 1", "not ".repeat(900)), &["32 levels"]);
    refused(&format!("{}tons = 1", "tons = 1 or ".repeat(9000)), &["2000 operators"]);
    assert_eq!(folder.read("kept.csv"), "precious");
    assert_eq!(
        folder.rows(&format!("export db --where '{}tons = 4'", "tons = 1 or ".repeat(990))).len(),
        1
    );
}

#[test]
fn constant_columns_take_little_room_and_are_read_only_when_named() {
    let row = |n: usize| {
        format!("{},{},{},{},a long name of ship {0}\n", n % 100, n / 100, n % 977, n % 631)
    };
    let folder = Folder::loaded(
        &format!("id,time,x,y,name\n{}", String::from_iter((0..50_000).map(row))),
        "--keep name",
    );
    folder.run("load bare in.csv");
    let pages =
        |index| folder.json(&format!("info {index} --format json"))["pages"].as_u64().unwrap();
    assert!(pages("db") <= pages("bare") + 4);
    let reads = |query: &str| {
        let stats =
            folder.expect(0, &format!("within {query} --box 0,0,300,300 --at 250 --stats")).1;
        serde_json::from_str::<serde_json::Value>(&stats).unwrap()["reads"].as_u64().unwrap()
    };
    assert!(reads("db") == reads("bare") && reads("db --show name") > reads("db"));
}
