//! Traces on the main index.

use super::*;

const TRACE: &str = "now 100
put 10 0 0 1 0
put 9 50 0 0 0
put 3 0 70 0 -1
commit
box 110 110 10 0 50 0
now 105
del 9
put 3 0 65 0 1
box 105 200 -inf -1 20 inf
commit
near 140 45 0 1
";

#[test]
fn a_trace_gives_ids_in_order_and_its_costs() {
    let folder = Folder::new();
    folder.write("trace", TRACE);
    let command =
        "replay trace --structure index --cold --set lookahead=30 --summary costs --file db";
    let rows = folder.rows(command);
    let cells: Vec<Vec<_>> = rows.iter().map(|row| row.split(',').collect()).collect();
    let answers: Vec<_> = cells.iter().map(|row| [row[0], row[1], row[3]]).collect();
    assert_eq!(answers, [["6", "2", "9 10"], ["10", "2", "3 10"], ["12", "1", "10"]]);
    assert!(cells.iter().all(|row| row[2] != "0"));
    let costs: serde_json::Value = serde_json::from_str(&folder.read("costs")).unwrap();
    for (phase, count) in [("build", 3), ("update", 2), ("event", 0), ("query", 3)] {
        assert_eq!(costs[phase]["count"], count);
        assert_eq!(costs[phase]["io"] == 0, phase == "event");
    }
    assert_eq!(costs["pages"], folder.json("info db --format json")["pages"]);
    folder.says(1, command, &["db", "exists"]);
}

#[test]
fn what_a_trace_cannot_do_names_its_line() {
    let folder = Folder::new();
    for (line, word) in [
        ("del 9", "\"9\""),
        ("box 104 106 0 0 1 1", "past"),
        ("now 1", "back"),
        ("put 1 2 3", "VX"),
        ("put 1 2 NaN 0 0", "NaN"),
        ("jump 1", "jump"),
    ] {
        folder.write("trace", &format!("{TRACE}{line}\n"));
        folder.says(1, "replay trace --structure index", &["trace, line 13", word]);
    }
    folder.says(2, "replay trace --structure index --set colour=red", &["colour"]);
    folder.says(2, "replay trace --structure heap", &["index"]);
}

#[test]
fn kd_trees_answer_for_now_and_count_nodes() {
    let folder = Folder::new();
    let start = "now -9\nput 1 0 0 1 0\nput 2 5 0 0 0\nput 3 9 9 0 0\ncommit\nnow -2\ndel 3\n";
    folder.write("boxes", &format!("{start}box -2 -2 7 0 inf 9\nbox -1 -1 0 0 1 1\n"));
    folder.write("near", &format!("{start}near -2 9 9 1\n"));
    for structure in ["rank-kd-tree", "longest-side-kd-tree"] {
        folder.says(1, &format!("replay boxes --structure {structure}"), &["line 9", "now (-2)"]);
    }
    let command = "replay near --structure longest-side-kd-tree --set epsilon";
    assert_eq!(folder.rows(&format!("{command}=0.01")), ["8,1,3,1"]);
    folder.says(2, &format!("{command}=-1"), &["epsilon"]);
    folder.says(1, "replay near --structure rank-kd-tree", &["near"]);
}
