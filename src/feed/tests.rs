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
    (
        row.event.unwrap(),
        row.time.unwrap().micros(),
        row.id.unwrap().to_owned(),
        row.zone.or(row.other).unwrap().to_owned(),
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
        let (still_within, patience) =
            dice.pick(&[("none", max_gap), ("none", max_gap), ("5", max_gap.max(40))]);
        let common = [
            ("zones", zones.as_str()),
            ("max_gap", &texts[0]),
            ("still_within", still_within),
            ("still_for", "40"),
            filter,
        ];
        let watch = Watch::new(common.into_iter().chain([("dwell", texts[1].as_str())])).unwrap();
        let mut events = run(&index, &watch, &reports, dice, true);
        assert_eq!(
            events,
            commit(&mut watch.begin(&world.index()).unwrap(), &reports),
            "seed {seed}"
        );
        assert_sound(index.store());

        let lines = Vec::from_iter(reports.iter().map(|it| (it.id.to_string(), it.time.micros())));
        let now = plain_feed_time(&lines);
        let mut wanted = Vec::new();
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
            if to < newest[id] || !is_present || now - to > patience * SECOND {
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
fn feeds_that_catch_up_with_each_other_tell_what_ones_that_read_all_again_do() {
    let mut told = 0;
    for seed in 0..40 {
        let dice = &mut Dice::seeded(seed);
        let world = World::new(dice);
        let reports = world.reports(dice, 0);
        let zones = world.zones(dice);
        let distance = if world.coordinates == Coordinates::Planar { "2" } else { "20km" };
        let watch = Watch::new([
            ("zones", zones.as_str()),
            ("dwell", "2"),
            ("max_gap", dice.pick(&["3", "20", "5000"])),
            ("conflict", distance),
            ("ahead", "5"),
            ("horizon", "30"),
            ("retain", dice.pick(&["100", "1d"])),
            ("where", "kind = 'tug'"),
        ])
        .unwrap();
        let pair = |index: Index| [(); 2].map(|()| watch.begin(&index).unwrap());
        let mut catching_up = pair(world.index());
        let mut reading_all = pair(world.index());
        let mut last_turn = 0;
        for some in reports.chunks(dice.pick(&[3, 20])) {
            let turn = dice.below(2);
            if turn != last_turn {
                // A feed reads all again if the settings have changed.
                reading_all[turn].settings.latest_only = true;
            }
            last_turn = turn;
            let events = commit(&mut catching_up[turn], some);
            assert_eq!(events, commit(&mut reading_all[turn], some), "seed {seed}");
            told += events.len();
        }
    }
    assert!(told > 1000, "{told}");
}

#[test]
fn a_feed_does_not_read_its_whole_fleet_after_another_feed() {
    let index = Index::new(crate::Store::options().in_memory().unwrap());
    let report = |ship: u32, second: i64| {
        let point = Point::new(f64::from(ship) / 100.0, 0.0);
        Report::new(
            format!("a ship with a long name, {ship}"),
            Time::clamped(second * SECOND),
            point,
        )
    };
    let mut feeds = [(); 2].map(|()| Watch::default().begin(&index).unwrap());
    feeds[0].push(&Vec::from_iter((0..3000).map(|ship| report(ship, 0)))).unwrap();
    let mut pages_touched = |second: i64| {
        let before = index.store().io();
        feeds[second as usize % 2].push(&[report(7, second)]).unwrap();
        let io = index.store().io() - before;
        io.reads + io.hits
    };
    let [whole_fleet, _, odd, even] = [1, 2, 3, 4].map(&mut pages_touched);
    assert!(10 * odd.max(even) < whole_fleet, "{odd} and {even} of {whole_fleet}");
}

#[test]
fn an_option_without_the_one_that_it_qualifies_is_refused() {
    let index = Index::new(cramped().in_memory().unwrap());
    let refusal = |watch: Watch| watch.begin(&index).unwrap_err().to_string();
    let minute = std::time::Duration::from_secs(60);
    assert_eq!(refusal(Watch::default().dwell(minute)), "`dwell` needs a region");
    assert_eq!(refusal(Watch::default().vertical(9.0)), "`vertical` needs conflicts to look for");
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

/// The rule of docs/feeds.md, from the whole list of lines.
fn plain_feed_time(lines: &[(String, i64)]) -> i64 {
    let last_lines = &lines[lines.len().saturating_sub(101)..];
    let mut last_sent =
        Vec::from_iter(BTreeMap::from_iter(last_lines.iter().cloned()).into_values());
    last_sent.sort_unstable();
    let objects = BTreeSet::from_iter(lines.iter().map(|(id, _)| id)).len();
    match last_sent[..] {
        [.., second, _] if objects >= 4 => second,
        _ => last_lines.windows(2).map(|two| two[0].1.min(two[1].1)).max().unwrap_or(i64::MIN),
    }
}

#[test]
fn the_feeds_time_follows_its_rule_through_commits_and_restarts() {
    for seed in 0..30 {
        let dice = &mut Dice::seeded(seed);
        let index = World { coordinates: Coordinates::Planar, centre: [0.0; 2], step: 1.0 }.index();
        let watch = Watch::new([]).unwrap();
        let mut feed = watch.begin(&index).unwrap();
        let objects = dice.pick(&[1, 3, 4, 30]);
        let mut lines = Vec::new();
        for _ in 0..25 {
            let id = dice.below(objects).to_string();
            let burst = (0..dice.pick(&[1, 1, 1, 2, 60, 101])).map(|_| {
                let time = dice.within(100) * SECOND;
                lines.push((id.clone(), time));
                Report::new(id.clone(), Time::clamped(time), Point::new(0.0, 0.0))
            });
            commit(&mut feed, &Vec::from_iter(burst));
            assert_eq!(feed.fleet.as_ref().unwrap().time(), plain_feed_time(&lines), "seed {seed}");
            if dice.one_in(3) {
                feed = watch.begin(&index).unwrap();
            }
        }
    }
}

#[test]
fn one_device_that_sends_any_times_changes_nothing_for_the_others() {
    const HALL: &str = r#"{"type":"Polygon","coordinates":[[[0,-1],[99,-1],[99,9],[0,9],[0,-1]]]}"#;
    let world = World { coordinates: Coordinates::Planar, centre: [0.0; 2], step: 1.0 };
    let settings = [
        ("zones", HALL),
        ("max_gap", "200"),
        ("horizon", "200"),
        ("retain", "300"),
        ("conflict", "1"),
        ("ahead", "5"),
    ];
    let watch = Watch::new(settings).unwrap();
    for seed in 0..25 {
        let dice = &mut Dice::seeded(seed);
        let objects = dice.pick(&[3, 4, 12]);
        let mut good = Vec::new();
        let mut all = Vec::new();
        for turn in 0..200 {
            // The last of more than three objects falls silent, and so has to exit once.
            let id = turn % if turn > 40 && objects > 3 { objects - 1 } else { objects };
            let point = Point::new(dice.below(9) as f64, id as f64);
            good.push(Report::new(id.to_string(), Time::clamped(3 * turn as i64 * SECOND), point));
            all.push(good[turn].clone());
            let origin = dice.pick(&[-1_000_000, 0, 600, 86_400, 4_000_000_000]);
            let burst = if turn >= 2 && dice.one_in(8) { dice.pick(&[1, 2, 99, 100]) } else { 0 };
            for _ in 0..burst {
                let time = Time::clamped((origin + dice.within(100)) * SECOND);
                all.push(
                    Report::new("bad", time, Point::new(90.0, 0.0))
                        .with_velocity(Velocity::default()),
                );
            }
        }
        let index = world.index();
        let mut events = Vec::new();
        for part in all.chunks(dice.pick(&[100, 350])) {
            events.extend(run(&index, &watch, part, dice, false));
        }
        let mut wanted = commit(&mut watch.begin(&world.index()).unwrap(), &good);
        for told in [&mut events, &mut wanted] {
            // A conflict that still stands is told of again after a restart.
            told.retain(|(kind, _, id, _)| *kind != "conflict" && id != "bad");
            told.sort();
        }
        assert_eq!(events, wanted, "seed {seed}");
        let snapshot = index.snapshot().unwrap();
        let kept = snapshot.reports().map(Result::unwrap).filter(|it| it.id != "bad");
        let recent = kept.filter(|it| it.time.micros() >= 297 * SECOND).count();
        assert_eq!(recent, 101, "seed {seed}");
        assert_sound(index.store());
    }
}

#[test]
fn cleaning_holds_a_jump_back_until_the_track_shows_whether_it_was_true() {
    let index = World { coordinates: Coordinates::Planar, centre: [0.0; 2], step: 1.0 }.index();
    let crawl = (0..9).map(|time| format!("van,{time},{},0\n", 0.01 * f64::from(time)));
    let mut load = crate::input::Loader::new([("clean", "true")]).unwrap().begin(&index).unwrap();
    load.read("a.csv", format!("id,time,x,y\n{}", String::from_iter(crawl)).as_bytes()).unwrap();
    load.commit().unwrap();
    let mut feed = Watch::new([("clean", "true")]).unwrap().begin(&index).unwrap();
    let places = [15.0, 30.0, 45.0, 60.0, 9000.0, 90.0, 105.0, -7000.0, -7000.0, 150.0];
    for (time, x) in (9..).zip(places) {
        commit(&mut feed, &[Report::new("van", Time::clamped(time * SECOND), Point::new(x, 0.0))]);
        index.compact().unwrap();
    }
    let stored = index.snapshot().unwrap().reports().map(|it| it.unwrap().point.x).skip(9);
    assert_eq!(Vec::from_iter(stored), [15.0, 30.0, 45.0, 60.0, 90.0, 105.0, 150.0]);
    assert_eq!((feed.stored, feed.dropped), (7, 3));
    let criterion = index.begin().unwrap().origins().criterion;
    assert!(matches!(criterion, Some(crate::index::Criterion::OwnTrack(it)) if it.speed >= 30.0));
}
