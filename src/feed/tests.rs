//! A feed is cut into random commits and restarts, and its events are held to queries and to all pairs.

use std::collections::{BTreeMap, BTreeSet};

use super::{Feed, Watch};
use crate::geometry::{Fix, Pace, Path, Span, closest_approach};
use crate::harness::{Dice, assert_sound, cramped};
use crate::question::{Question, Row, Verb};
use crate::{Coordinates, Index, Point, Report, Settings, Time, Velocity};

const SECOND: i64 = 1_000_000;

/// Its kind, time, id, and its zone or other object.
type Told = (&'static str, i64, String, String);

struct World {
    coordinates: Coordinates,
    centre: [f64; 2],
    step: f64,
}

impl World {
    fn new(dice: &mut Dice<'_>) -> Self {
        let (coordinates, centre, step) = dice.pick(&[
            (Coordinates::Planar, [0.0, 0.0], 1.0),
            (Coordinates::LonLat, [180.0, 10.0], 0.125),
            (Coordinates::LonLat, [8.0, 88.0], 0.125),
        ]);
        Self { coordinates, centre, step }
    }

    fn place(&self, dice: &mut Dice<'_>, reach: usize) -> [f64; 2] {
        self.centre.map(|middle| middle + self.step * dice.within(reach) as f64)
    }

    fn index(&self) -> Index {
        let index = Index::new(cramped().in_memory().unwrap());
        let mut transaction = index.begin().unwrap();
        transaction.configure(Settings::new(self.coordinates)).unwrap();
        transaction.commit().unwrap();
        index
    }

    /// No object has two at one time. Some come late if `lateness` is above zero.
    fn reports(&self, dice: &mut Dice<'_>, lateness: usize) -> Vec<Report<'static>> {
        let (objects, mut now, mut taken) = (dice.pick(&[2, 6, 40]), 0, BTreeSet::new());
        let mut report = |_| {
            now += if dice.one_in(60) { 700 } else { dice.pick(&[0, 0, 0, 1, 2]) };
            let time = now - if dice.one_in(5) { dice.below(lateness + 1) as i64 } else { 0 };
            let (object, [x, y]) = (dice.below(objects), self.place(dice, 8));
            let id =
                if object % 3 == 0 { format!("a long name, {object}") } else { object.to_string() };
            let mut report = Report::new(id, Time::clamped(time * SECOND), Point::new(x, y));
            let pace = [0; 2].map(|_| self.step * dice.within(2) as f64 / 4.0);
            report.velocity = dice.one_in(2).then_some(Velocity::new(pace[0], pace[1]));
            report.ends_track = dice.one_in(15);
            report.altitude = (!dice.one_in(8)).then(|| 10.0 * dice.below(4) as f64);
            report.values =
                vec![("kind".into(), dice.pick(&["tug", "tug", "tug", "ferry", ""]).into())];
            taken.insert((object, time)).then_some(report)
        };
        (0..300).filter_map(&mut report).collect()
    }

    fn zones(&self, dice: &mut Dice<'_>) -> String {
        let mut feature = |_| {
            let ring: Vec<_> = (0..3 + dice.below(3)).map(|_| self.place(dice, 9)).collect();
            let ring = [&ring[..], &ring[..1]].concat();
            serde_json::json!({"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
        };
        serde_json::json!({"type": "FeatureCollection", "features": Vec::from_iter((0..3).map(&mut feature))}).to_string()
    }
}

fn told(row: &Row<'_>) -> Told {
    let (kind, other) = row.event.unwrap();
    (
        kind,
        row.time.unwrap().micros(),
        row.id.unwrap().to_owned(),
        row.zone.or(other).unwrap().to_owned(),
    )
}

fn commit(feed: &mut Feed, reports: &[Report<'_>]) -> Vec<Told> {
    let mut events = Vec::new();
    feed.commit(reports, |row| {
        events.push(told(row));
        Ok(())
    })
    .unwrap();
    events
}

/// Between commits another writer may have its turn, and with `restarts` the feed may start again.
fn run(
    index: &Index,
    watch: &Watch,
    mut reports: &[Report<'_>],
    dice: &mut Dice<'_>,
    restarts: bool,
) -> Vec<Told> {
    let (mut feed, mut events) = (watch.begin(index).unwrap(), Vec::new());
    while !reports.is_empty() {
        let len = dice.pick(&[1, 3, 20, 90]).min(reports.len());
        events.extend(commit(&mut feed, reports.split_off(..len).unwrap()));
        if dice.one_in(6) {
            index.compact().unwrap();
        }
        if restarts && dice.one_in(3) {
            feed = watch.begin(index).unwrap();
        }
    }
    events
}

#[test]
fn fence_events_are_the_stays_that_a_query_finds_wherever_commits_and_restarts_fall() {
    let mut stays = 0;
    for seed in 0..120 {
        let dice = &mut Dice::seeded(seed);
        let world = World::new(dice);
        let (reports, zones, index) = (world.reports(dice, 0), world.zones(dice), world.index());
        let (max_gap, dwell) = (dice.pick(&[3, 20, 5000]), dice.pick(&[0, 2, 15]));
        let filter =
            dice.pick(&[("where", "id <> '1'"), ("where", "kind = 'tug'"), ("above", "5")]);
        let texts = [max_gap, dwell].map(|it: i64| it.to_string());
        let common = [("zones", zones.as_str()), ("max_gap", &texts[0]), filter];
        let watch = Watch::new(common.into_iter().chain([("dwell", texts[1].as_str())])).unwrap();
        let mut events = run(&index, &watch, &reports, dice, true);
        assert_eq!(
            events,
            commit(&mut watch.begin(&world.index()).unwrap(), &reports),
            "seed {seed}"
        );
        assert_sound(index.store());

        let (now, mut wanted) = (reports[reports.len() - 2].time.micros(), Vec::new());
        let newest: BTreeMap<_, _> = reports.iter().map(|it| (&*it.id, it.time.micros())).collect();
        let question =
            Question::new(Verb::Within, common.into_iter().chain([("horizon", "0")])).unwrap();
        let visit = |row: &Row<'_>| {
            let (id, stay) = (row.id.unwrap(), row.stay.unwrap());
            let (from, to) = (stay.start.micros(), stay.end.unwrap().micros());
            let mut tell =
                |kind, time| wanted.push((kind, time, id.to_owned(), row.zone.unwrap().to_owned()));
            tell("enter", from);
            if to - from >= dwell * SECOND {
                tell("dwell", from + dwell * SECOND);
            }
            // One that is cut off by its last report has ended, and one that is present at it has not.
            let last = reports.iter().rfind(|it| it.id == id).unwrap();
            let is_present = match filter.1 {
                "5" => last.altitude.is_some_and(|it| it >= 5.0),
                condition => condition.starts_with("id") || last.values[0].1 == "tug",
            };
            if to < newest[id] || !is_present || now - to > max_gap * SECOND {
                tell("exit", to);
            }
            stays += 1;
            Ok(())
        };
        question.answer(&index.snapshot().unwrap(), visit).unwrap();
        events.sort();
        wanted.sort();
        assert_eq!(events, wanted, "seed {seed}");
    }
    assert!(stays > 5000);
}

#[test]
fn conflicts_are_those_that_a_check_of_all_pairs_finds() {
    let mut conflicts = 0;
    for seed in 0..150 {
        let dice = &mut Dice::seeded(seed);
        let (world, lateness) = (World::new(dice), dice.pick(&[0, 5, 900]));
        let (reports, index) = (world.reports(dice, lateness), world.index());
        let unit = world.coordinates.distance(Point::new(0.0, 0.0), Point::new(0.0, world.step));
        let (distance, ahead) = (unit * dice.pick(&[0.31, 1.7]), dice.pick(&[0, 4, 30]));
        let vertical = dice.one_in(2).then_some(10.0);
        let texts = [distance.to_string(), ahead.to_string()];
        let settings = [
            ("conflict", &*texts[0]),
            ("ahead", &texts[1]),
            ("max_gap", "20"),
            ("horizon", dice.pick(&["10", "2000"])),
        ];
        let watch =
            Watch::new(settings.into_iter().chain(vertical.map(|_| ("vertical", "10")))).unwrap();
        // A late report may change the last leg, which only a feed that reads the index again would see.
        let mut events = match lateness {
            0 => run(&index, &watch, &reports, dice, false),
            _ => commit(&mut watch.begin(&index).unwrap(), &reports),
        };

        let rules = index.snapshot().unwrap().settings().rules();
        let (mut newest, mut known, mut wanted) =
            (BTreeMap::<&str, (&Report<'_>, Path)>::new(), BTreeSet::new(), Vec::new());
        for report in &reports {
            let (id, fix) =
                (&*report.id, Fix::new(report.time, report.admit(world.coordinates).unwrap()));
            let pace = match (newest.get(id), report.velocity) {
                (Some((last, _)), _) if last.time >= report.time => continue,
                (_, Some(given)) => Pace::each_second([given.x, given.y]),
                (Some((last, path)), _)
                    if !last.ends_track && fix.time - path.start.time <= rules.max_gap =>
                {
                    Pace::of_leg(path.start, fix, world.coordinates)
                }
                _ => Pace::REST,
            };
            let path = if report.ends_track {
                Path::instant(fix)
            } else {
                Path::onward(fix, pace, &rules)
            };
            newest.insert(id, (report, path));
            for (&other, (theirs, their_path)) in newest.iter().filter(|(other, _)| **other != id) {
                let apart = report.altitude.zip(theirs.altitude).map(|(a, b)| (a - b).abs());
                let span = Span { from: fix.time, to: fix.time + ahead * SECOND };
                let approach =
                    closest_approach(&path, their_path, span, distance, world.coordinates);
                let pair = (id.min(other), id.max(other));
                match approach
                    .filter(|_| vertical.is_none_or(|most| apart.is_some_and(|it| it <= most)))
                {
                    Some(it) if known.insert(pair) => {
                        wanted.push(("conflict", it.time, id.to_owned(), other.to_owned()))
                    }
                    Some(_) => {}
                    None => drop(known.remove(&pair)),
                }
            }
        }
        events.sort();
        wanted.sort();
        assert_eq!(events, wanted, "seed {seed}");
        conflicts += events.len();
    }
    assert!(conflicts > 5000);
}

#[test]
fn with_retention_the_file_levels_off_and_one_wild_date_wipes_nothing() {
    let index = World { coordinates: Coordinates::Planar, centre: [0.0; 2], step: 1.0 }.index();
    let mut feed =
        Watch::new([("retain", "100"), ("horizon", "10")]).unwrap().begin(&index).unwrap();
    let report = |id: i64, time: i64| {
        Report::new(
            id.to_string(),
            Time::clamped(time * SECOND),
            Point::new(id as f64, time as f64),
        )
    };
    let mut sizes = Vec::new();
    for round in 0..400 {
        // Objects come and go.
        commit(
            &mut feed,
            &Vec::from_iter((0..200).map(|n| report(round / 4 + n % 20, 10 * round + n / 20))),
        );
        sizes.push((index.store().pages().unwrap(), index.snapshot().unwrap().info()));
    }
    let ((early, _), (late, info)) = (sizes[150], sizes[399]);
    assert!(
        late <= early + early / 4 && info.objects < 30 && (2000..2400).contains(&info.reports),
        "{early} {late} {info:?}"
    );
    commit(&mut feed, &[report(7, 1_000_000_000), report(110, 4000)]);
    assert!(index.snapshot().unwrap().info().reports > 2000);
}

#[test]
fn a_refused_commit_stores_nothing_and_its_events_come_with_the_next() {
    let index = World { coordinates: Coordinates::Planar, centre: [0.0; 2], step: 1.0 }.index();
    let mut feed = Watch::new([("conflict", "1"), ("ahead", "1")]).unwrap().begin(&index).unwrap();
    let [a, b, bad] =
        ["a", "b", ""].map(|id| Report::new(id, Time::clamped(0), Point::new(0.0, 0.0)));
    assert!(feed.commit(&[a.clone(), b.clone(), bad], |_| panic!("nothing is durable")).is_err());
    assert_eq!(index.snapshot().unwrap().info().reports, 0);
    assert_eq!(commit(&mut feed, &[a, b]), [("conflict", 0, "b".to_owned(), "a".to_owned())]);
}
