//! The typed library: queries against a plain model and against their text, loads, feeds and `geo-types`.

use std::time::Duration;

use kinedex::feed::{Event, Watch};
use kinedex::input::Loader;
use kinedex::query::{Condition, Filter, Polygon, Region, Value, column};
use kinedex::{Coordinates, Error, Index, Point, Rect, Report, Settings, Snapshot, Store, Time};

const OBJECTS: usize = 40;
const STEPS: usize = 30;
const NAMES: [&str; 4] = ["ALPHA", "alpine", "BRAVO 5%", "charlie"];

fn time(seconds: usize) -> Time {
    Time::from_seconds(seconds as f64).unwrap()
}

/// What one object reports in one second.
#[derive(Clone, Copy)]
struct Row {
    point: Point,
    altitude: f64,
    kind: u32,
    name: &'static str,
}

/// Each object's rows, by second.
fn model(seed: u64) -> Vec<Vec<Row>> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut row = || Row {
        point: Point::new(dice.f64() * 100.0, dice.f64() * 100.0),
        altitude: f64::from(dice.u32(0..1000)),
        kind: dice.u32(75..95),
        name: NAMES[dice.usize(..NAMES.len())],
    };
    (0..OBJECTS).map(|_| (0..STEPS).map(|_| row()).collect()).collect()
}

fn planar_index() -> Index {
    let index = Index::new(Store::options().in_memory().unwrap());
    let mut transaction = index.begin().unwrap();
    transaction.configure(Settings::new(Coordinates::Planar)).unwrap();
    transaction.commit().unwrap();
    index
}

fn snapshot_of(model: &[Vec<Row>]) -> Snapshot {
    let index = planar_index();
    let mut load = Loader::default().horizon(Some(Duration::ZERO)).begin(&index).unwrap();
    for (object, rows) in model.iter().enumerate() {
        for (second, row) in rows.iter().enumerate() {
            let report = Report::new(format!("o{object:02}"), time(second), row.point)
                .with_altitude(row.altitude)
                .with_value("type", row.kind)
                .with_value("name", row.name);
            load.insert(&report).unwrap();
        }
    }
    load.commit().unwrap();
    index.snapshot().unwrap()
}

type Case<T, U> = (T, fn(&U) -> bool);

fn filters() -> Vec<Case<Filter, Row>> {
    let kind = || column("TYPE");
    let name = || column("name");
    let conditions: Vec<Case<Condition, Row>> = vec![
        (kind().between(80, 89), |row| (80..=89).contains(&row.kind)),
        (kind().less_than(80).or(kind().greater_than(90)), |row| !(80..=90).contains(&row.kind)),
        (kind().at_least(80).and(name().equals("ALPHA")), |row| {
            row.kind >= 80 && row.name == "ALPHA"
        }),
        (!name().like("AL%").or(kind().at_most(77)), |row| row.name != "ALPHA" && row.kind > 77),
        (name().ilike("Alp_%"), |row| ["ALPHA", "alpine"].contains(&row.name)),
        (name().like("%\\%"), |row| row.name == "BRAVO 5%"),
        (kind().is_in([76, 81, 94]), |row| [76, 81, 94].contains(&row.kind)),
        (!name().is_missing(), |_| true),
    ];
    let mut filters: Vec<_> =
        conditions.into_iter().map(|(it, holds)| (it.into(), holds)).collect();
    filters.push((Filter::above(299.5).and(Filter::below(700.5)), |row| {
        (300.0..=700.0).contains(&row.altitude)
    }));
    filters
}

fn regions() -> Vec<Case<Region, Point>> {
    let square = |low: f64, high: f64| [(low, low), (high, low), (high, high), (low, high)];
    vec![
        (Rect::new(10.0, 20.0, 70.0, 90.0).into(), |at| {
            (10.0..=70.0).contains(&at.x) && (20.0..=90.0).contains(&at.y)
        }),
        (Region::circle(Point::new(50.0, 50.0), 40.0), |at| {
            (at.x - 50.0).hypot(at.y - 50.0) <= 40.0
        }),
        (Polygon::new([(0.0, 0.0), (100.0, 0.0), (0.0, 100.0)]).unwrap().into(), |at| {
            at.x + at.y <= 100.0
        }),
        (Polygon::with_holes(square(0.0, 100.0), [square(20.0, 80.0)]).unwrap().into(), |at| {
            (at.x - 50.0).abs().max((at.y - 50.0).abs()) >= 30.0
        }),
    ]
}

#[test]
fn every_filter_in_every_region_finds_what_a_scan_finds() {
    for seed in 0..2 {
        let model = model(seed);
        let snapshot = snapshot_of(&model);
        for (filter, passes) in filters() {
            let mut found_in_all = 0;
            for (region, contains) in regions() {
                for second in [0, 11, STEPS - 1] {
                    let query = snapshot.find_within(&region, time(second)).filter(filter.clone());
                    let mut found: Vec<_> =
                        query.into_iter().map(|it| it.unwrap().position.id).collect();
                    found.sort();
                    let is_wanted = |row: &Row| passes(row) && contains(&row.point);
                    let wanted: Vec<_> = (0..OBJECTS)
                        .filter(|&object| is_wanted(&model[object][second]))
                        .map(|object| format!("o{object:02}"))
                        .collect();
                    assert_eq!(found, wanted, "{filter:?} in {region:?} at {second}");
                    found_in_all += found.len();
                }
            }
            assert!(found_in_all > 0, "{filter:?}");
        }
    }
}

#[test]
fn reports_and_attributes_give_back_what_was_stored() {
    let model = model(2);
    let snapshot = snapshot_of(&model);
    assert_eq!(snapshot.column_names().unwrap(), ["altitude", "type", "name"]);
    let mut attributes = snapshot.attributes(["name", "type"]).unwrap();
    let reports = snapshot.find_reports().since(time(5)).until(time(9)).to_vec().unwrap();
    assert_eq!(reports.len(), OBJECTS * 5);
    for report in reports {
        let row = model[report.id[1..].parse::<usize>().unwrap()][report.time.seconds() as usize];
        assert_eq!((report.point, report.altitude), (row.point, Some(row.altitude)));
        let values = attributes.at(&report.id, report.time).unwrap();
        assert_eq!(values, [Some(Value::from(row.name)), Some(Value::from(row.kind))]);
    }
    assert!(matches!(attributes.at("nobody", time(0)), Err(Error::UnknownId(_))));
}

#[cfg(all(feature = "polygons", feature = "sql"))]
#[test]
fn text_asks_what_the_typed_query_does() {
    use kinedex::output::{Format, Writer};
    use kinedex::question::{Question, Verb};

    let snapshot = snapshot_of(&model(3));
    let settings = [
        ("distance", "9"),
        ("polygon", "POLYGON ((0 0, 100 0, 0 100, 0 0))"),
        ("where", "type between 80 and 89"),
        ("min_duration", "0.2"),
    ];
    let mut text = Vec::new();
    let question = Question::new(Verb::Meetings, settings).unwrap();
    Writer::new(Format::Csv).write(&question, &snapshot, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    let pairs: Vec<_> = text.lines().skip(1).map(|line| &line[..7]).collect();

    let meetings = snapshot
        .find_meetings(9.0)
        .inside(Polygon::new([(0.0, 0.0), (100.0, 0.0), (0.0, 100.0)]).unwrap())
        .filter(column("type").between(80, 89))
        .min_duration(Duration::from_millis(200));
    let typed: Vec<_> =
        meetings.to_vec().unwrap().iter().map(|it| format!("{},{}", it.a, it.b)).collect();
    assert!(typed.len() > 10);
    assert_eq!(pairs, typed);
}

#[test]
fn a_stream_outlives_its_snapshot_and_can_be_left_early() {
    let answers = snapshot_of(&model(4)).find_samples(Duration::from_micros(1)).into_iter();
    // All of it would be over a billion positions.
    let taken = std::thread::spawn(|| answers.take(3).map(|it| it.unwrap().time).collect());
    let times: Vec<Time> = taken.join().unwrap();
    assert_eq!(times.iter().map(|time| time.micros()).collect::<Vec<_>>(), [0, 1, 2]);
}

#[test]
fn what_is_wrong_with_a_query_is_its_only_item() {
    fn refusal<T: std::fmt::Debug>(query: impl IntoIterator<Item = kinedex::Result<T>>) -> String {
        let mut items = query.into_iter();
        let error = items.next().unwrap().unwrap_err();
        assert!(matches!(error, Error::Invalid(_)) && items.next().is_none());
        error.to_string()
    }
    let snapshot = snapshot_of(&model(5));
    let everywhere = || snapshot.find_stays(Rect::new(0.0, 0.0, 100.0, 100.0));
    let second = Duration::from_secs(1);
    assert!(refusal(everywhere().filter(column("flag").equals("DK"))).contains("no kept column"));
    assert!(refusal(everywhere().filter(column("name").at_most(3))).contains("text"));
    refusal(everywhere().since(time(9)).until(time(1)));
    refusal(everywhere().filter(Filter::above(f64::NAN)));
    refusal(snapshot.find_stays(Region::circle(Point::new(0.0, 0.0), -1.0)));
    refusal(snapshot.find_within(Rect::new(0.0, f64::NAN, 1.0, 1.0), time(0)));
    refusal(snapshot.find_meetings(f64::INFINITY));
    refusal(snapshot.find_encounters(1.0).vertical(-1.0));
    refusal(snapshot.find_stops(f64::NAN, second));
    refusal(snapshot.find_samples(Duration::ZERO));
    assert!(Polygon::new([(0.0, 0.0), (1.0, 1.0)]).is_err());
    assert!(Polygon::new([(0.0, 0.0), (1.0, f64::NAN), (0.0, 1.0)]).is_err());
}

#[test]
fn a_feed_tells_of_zones_by_name() {
    let strip = |west: f64| {
        let corners = [(west, -1.0), (west + 10.0, -1.0), (west + 10.0, 1.0), (west, 1.0)];
        [Polygon::new(corners).unwrap()]
    };
    let zones = Region::zones([("near", strip(10.0)), ("far", strip(50.0))]).unwrap();
    let watch = Watch::default()
        .region(zones)
        .dwell(Duration::from_secs(4))
        .filter(column("type").equals(80));
    let index = planar_index();
    let mut feed = watch.begin(&index).unwrap();
    let mut told = Vec::new();
    for second in [0, 30, 52] {
        let reports = [("tanker", 80), ("pilot", 50)].map(|(id, kind)| {
            Report::new(id, time(second), Point::new(second as f64, 0.0)).with_value("type", kind)
        });
        for event in feed.push(&reports).unwrap() {
            let (word, id, zone, time) = match event {
                Event::Enter { id, zone, time, .. } => ("enter", id, zone, time),
                Event::Dwell { id, zone, time, .. } => ("dwell", id, zone, time),
                Event::Exit { id, zone, time, .. } => ("exit", id, zone, time),
                other => panic!("{other:?}"),
            };
            told.push(format!("{id} {word} {} {}", zone.unwrap().name(), time.seconds()));
        }
    }
    let wanted = [
        "tanker enter near 10",
        "tanker dwell near 14",
        "tanker exit near 20",
        "tanker enter far 50",
    ];
    assert_eq!(told, wanted);
    assert_eq!(index.snapshot().unwrap().info().reports, 6);
}

#[cfg(feature = "geo-types")]
#[test]
fn shapes_of_geo_types_are_regions() {
    use geo_types::{MultiPolygon, polygon};

    let snapshot = snapshot_of(&model(6));
    let inside = |region: Region| snapshot.find_within(region, time(3)).to_vec().unwrap();
    let frame = polygon! {
        exterior: [(x: 0.0, y: 0.0), (x: 100.0, y: 0.0), (x: 100.0, y: 100.0), (x: 0.0, y: 100.0)],
        interiors: [[(x: 20.0, y: 20.0), (x: 80.0, y: 20.0), (x: 80.0, y: 80.0), (x: 20.0, y: 80.0)]],
    };
    let in_frame = inside(Region::try_from(&frame).unwrap());
    let in_hole = inside(geo_types::Rect::new((20.0, 20.0), (80.0, 80.0)).into());
    assert!(!in_frame.is_empty() && !in_hole.is_empty());
    assert_eq!(in_frame.len() + in_hole.len(), OBJECTS);
    assert_eq!(inside(Region::try_from(&MultiPolygon(vec![frame])).unwrap()), in_frame);
    let point = in_hole[0].position.point;
    assert_eq!(Point::from(geo_types::Point::from(point)), point);
}
