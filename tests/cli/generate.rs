//! Made-up reports, smooth and with the habits of real ones.

use std::collections::BTreeSet;

use crate::Folder;

#[test]
fn the_sample_is_what_generate_makes() {
    let made = Folder::new()
        .run("generate --objects 24 --duration 1h --interval 2m --side 24000 --speed 12knots");
    assert_eq!(made, include_str!("../../examples/sample.csv"));
}

#[test]
fn generated_objects_keep_to_their_square_and_speed() {
    let folder = Folder::new();
    let flags = "generate --planar --objects 7 --duration 1000 --interval 10 --side 300 --speed 4";
    assert_ne!(folder.run(flags), folder.run(&format!("{flags} --seed 2")));
    folder.says(
        0,
        &format!("{flags} | kinedex load db - --max-speed 4.01"),
        &["700 reports of 7", "dropped 0"],
    );
    assert!(
        [2, 3]
            .iter()
            .flat_map(|&axis| folder.numbers(flags, axis))
            .all(|at| (0.0..=300.0).contains(&at))
    );
}

/// The id, time, x and y of 100 objects that have 200 turns each, 10 s apart, in a square of 10 km.
fn rows(habits: &str) -> Vec<[f64; 4]> {
    let flags = "generate --planar --objects 100 --duration 2000 --interval 10 --side 10000";
    let row = |row: &String| {
        let mut cells = row.split(',').map(|cell| cell.parse().unwrap());
        [(); 4].map(|()| cells.next().unwrap())
    };
    Folder::new().rows(format!("{flags} {habits}").trim_end()).iter().map(row).collect()
}

/// The share of legs whose seconds and metres pass `test`.
fn share_of_legs(habits: &str, test: fn(f64, f64) -> bool) -> f64 {
    let mut rows = rows(habits);
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let legs = rows.array_windows().filter(|[a, b]| a[0] == b[0]);
    let legs: Vec<_> = legs.map(|[a, b]| (b[1] - a[1], (b[2] - a[2]).hypot(b[3] - a[3]))).collect();
    assert!(legs.iter().all(|&(seconds, _)| seconds > 0.0));
    legs.iter().filter(|&&(seconds, metres)| test(seconds, metres)).count() as f64
        / legs.len() as f64
}

#[test]
fn each_habit_shows_in_the_legs_and_only_when_it_is_asked_for() {
    let check = |habit: &str, shares: std::ops::Range<f64>, test: fn(f64, f64) -> bool| {
        let share = share_of_legs(habit, test);
        assert!(shares.contains(&share), "{habit}: {share}");
        assert!(share_of_legs("", test) < shares.start / 10.0, "{habit}");
    };
    check("--uneven 1", 0.8..1.0, |seconds, _| seconds != 10.0);
    check("--slow 0.9", 0.3..0.8, |seconds, _| seconds >= 20.0);
    check("--gaps 0.02", 0.01..0.03, |seconds, _| seconds >= 200.0);
    check("--parked 0.5", 0.4..0.6, |_, metres| metres < 2.1);
    check("--jumps 0.01", 0.015..0.025, |_, metres| metres > 101.0);
    assert_eq!(
        share_of_legs("--realistic --jumps 0", |seconds, metres| metres > 10.0 * seconds + 2.1),
        0.0
    );
}

#[test]
fn rows_are_in_order_of_time_but_for_the_late_ones() {
    let late = |habits| {
        let (rows, mut newest) = (rows(habits), 0f64);
        let is_late = |row: &&[f64; 4]| {
            newest = newest.max(row[1]);
            row[1] < newest
        };
        rows.iter().filter(is_late).count()
    };
    assert_eq!(late("--realistic --late 0"), 0);
    assert!((800..1200).contains(&late("--late 0.05")));
    assert_eq!(rows("--late 0.05").len(), 20_000);
}

#[test]
fn objects_gather_at_hot_spots() {
    let square_kilometres = |habits| {
        let cell = |[_, _, x, y]: [f64; 4]| [x, y].map(|metres| (metres / 1000.0) as i64);
        BTreeSet::from_iter(rows(habits).into_iter().map(cell)).len()
    };
    assert!(square_kilometres("--hot-spots 1") < 2 * square_kilometres("") / 3);
}

#[test]
fn a_realistic_file_is_the_same_each_time_and_loads_whole() {
    let (folder, flags) = (Folder::new(), "generate --realistic --centre 180,89.5 --jumps 0.1");
    assert_eq!(folder.run(flags), folder.run(flags));
    folder.says(0, &format!("{flags} | kinedex load db -"), &["replaced 0, skipped 0"]);
    folder.says(2, "generate --parked 1.5", &["share"]);
}
