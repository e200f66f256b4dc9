//! A stored file of format version 1 must open, whole, for good.
//!
//! `tests/data/format-1.kdx` holds the index and one of each structure. The tests make the same
//! contents anew and compare answers, so they depend on no byte of the layout. The file is never
//! made again: a new structure or version gets a file of its own.

use std::path::Path;

use kinedex::{Design, Family, Index, Motion, Store, Structure, Window};

use crate::run;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-1.kdx");
/// What `kinedex generate --objects 12 --duration 20m` made.
const REPORTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/format-1.csv");

/// Later loads, with a late report and an id that needs the map of ids.
const LATE: &str = "id,time,lon,lat\n3,2027-01-15T08:05:01Z,11,56.5\nthe Ærø ferry,2027-01-15T08:10:00Z,11.01,56.5\n";

const MULTIVERSION_RANGES: Design = Design::new(Family::MultiversionRangeTree).versions(4);

fn designs() -> Vec<(&'static str, Design)> {
    vec![
        ("partition", Design::new(Family::Partition)),
        ("curved", Design::new(Family::Partition).axes(1).degree(2)),
        ("grid", Design::new(Family::Grid)),
        ("nearest", Design::new(Family::ApproxNearest).delta(1.0)),
        ("kinetic", Design::new(Family::KineticBTree)),
        ("multiversion", Design::new(Family::MultiversionBTree).versions(20)),
        ("tradeoff", Design::new(Family::Tradeoff).axes(1)),
        ("tradeoff grid", Design::new(Family::TradeoffGrid).axes(1).events(1800)),
        ("responsive", Design::new(Family::Responsive).axes(1)),
        ("responsive grid", Design::new(Family::ResponsiveGrid).axes(1)),
        ("priority", Design::new(Family::PrioritySearchTree)),
        ("ranges", Design::new(Family::RangeTree)),
        ("kinetic priority", Design::new(Family::KineticPrioritySearchTree)),
        ("kinetic ranges", Design::new(Family::KineticRangeTree).fan_out(5)),
        ("multiversion ranges", MULTIVERSION_RANGES),
        ("tradeoff plane", Design::new(Family::Tradeoff).events(1800)),
        ("responsive plane", Design::new(Family::Responsive)),
    ]
}

/// Few for those that keep many versions of each, so that the file stays small.
fn points(design: Design) -> u64 {
    let large = [Design::new(Family::Responsive), MULTIVERSION_RANGES];
    if large.contains(&design) { 24 } else { 60 }
}

fn motions(design: Design) -> impl Iterator<Item = Motion> {
    let spread = |id: u64, step: u64, range: u64| (id * step % range) as f64;
    let at_rest = [Family::PrioritySearchTree, Family::RangeTree].map(Design::new);
    let pace = if at_rest.contains(&design) { 0.0 } else { 1.0 / 8.0 };
    (0..points(design)).map(move |id| {
        Motion::linear(
            id,
            0.0,
            [spread(id, 37, 101), spread(id, 53, 103)],
            [spread(id, 3, 7) * pace, spread(id, 2, 5) * pace],
        )
    })
}

fn make(folder: &Path) {
    std::fs::copy(REPORTS, folder.join("reports.csv")).unwrap();
    std::fs::write(folder.join("late.csv"), LATE).unwrap();
    for command in
        ["load db reports.csv --page-size 512 --max-gap 10m", "load db late.csv", "remove db 5"]
    {
        run(folder, command);
    }
    let store = Store::options().open(folder.join("db")).unwrap();
    let mut writer = store.writer().unwrap();
    for (name, design) in designs() {
        let structure = Structure::create(&mut writer, name, design, motions(design)).unwrap();
        structure.advance(&mut writer, 8.0).unwrap();
        structure.remove(&mut writer, 7).unwrap();
    }
    writer.commit().unwrap();
}

/// Everything that the file says, before and after one more change to each part.
fn answers(folder: &Path) -> Vec<String> {
    let queries = [
        "export db",
        "within db --box 10,56,11.05,56.55 --at 2027-01-15T08:07:30Z",
        "nearest db --point 11,56.5 --at 2027-01-15T08:30:00Z",
        "remove db --before 2027-01-15T08:10:00Z",
        "export db",
    ];
    let mut answers: Vec<_> = queries.iter().map(|query| run(folder, query)).collect();
    let store = Store::options().open(folder.join("db")).unwrap();
    let info = Index::new(store.clone()).snapshot().unwrap().info();
    assert_eq!(info.objects, 12);
    let mut writer = store.writer().unwrap();
    for (name, design) in designs() {
        let structure = Structure::open(&writer, name).unwrap();
        assert_eq!(
            (structure.design(&writer).unwrap(), structure.count(&writer).unwrap()),
            (design, points(design) - 1)
        );
        structure.remove(&mut writer, 8).unwrap();
        structure.advance(&mut writer, 12.0).unwrap();
        let found = [6.0, 12.0, 14.0].map(|time| {
            structure.within(&writer, &Window::at(time, [10.0, 10.0], [70.0, f64::INFINITY])).ok()
        });
        let nearest = structure.nearest(&writer, [37.0, 53.0], 0.0).ok();
        answers.push(format!("{name}: {found:?}, {nearest:?}"));
    }
    writer.commit().unwrap();
    assert_eq!(store.check().unwrap().faults, []);
    answers
}

#[test]
fn a_stored_file_answers_as_a_new_one_does() {
    let [stored, new] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    std::fs::copy(STORED, stored.path().join("db")).unwrap();
    run(stored.path(), "check db");
    make(new.path());
    assert_eq!(answers(stored.path()), answers(new.path()));
}
