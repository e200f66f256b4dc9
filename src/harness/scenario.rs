//! Random edits and queries, put to an index and to its model alike.
//!
//! Numbers lie on a coarse grid, so that equal times, equal points and points on edges are common.

use std::time::Duration;

use super::asking::{Asking, CONDITIONS, Shape};
use super::{Both, Dice, Model};
use crate::geometry::Span;
use crate::{
    Coordinates, Error, Index, Point, Rect, Report, Result, Settings, Snapshot, Time, Transaction,
    Velocity,
};

const SECOND: i64 = 1_000_000;

/// The world that one run of edits and queries takes place in.
#[derive(Clone)]
pub(crate) struct Scenario {
    pub model: Model,
    pub objects: usize,
    /// Whether reports may end tracks and have altitudes and values, and the questions on those are asked.
    pub has_attributes: bool,
    centre: Point,
    /// The grid's step, and how many steps it reaches from the centre.
    step: f64,
    reach: usize,
    now: i64,
}

fn limit(dice: &mut Dice<'_>) -> Option<Duration> {
    dice.pick(&[None, None, Some(0), Some(4), Some(12), Some(60)]).map(Duration::from_secs)
}

impl Scenario {
    pub fn new(dice: &mut Dice<'_>) -> Self {
        let (coordinates, centre, step) = dice.pick(&[
            (Coordinates::Planar, Point::new(0.0, 0.0), 0.25),
            (Coordinates::Planar, Point::new(-5e6, 1e9), 0.1),
            (Coordinates::LonLat, Point::new(180.0, 10.0), 0.125),
            (Coordinates::LonLat, Point::new(-74.0, 40.0), 1.0 / 4096.0),
            (Coordinates::LonLat, Point::new(0.0, 80.0), 2.0),
        ]);
        let settings = Settings {
            latest_only: dice.one_in(4),
            max_gap: limit(dice),
            horizon: limit(dice),
            lookahead: limit(dice),
            ..Settings::new(coordinates)
        };
        let (objects, reach) = (dice.pick(&[3, 25, 25, 150]), dice.pick(&[2, 80]));
        let mut scenario = Self {
            model: Model::new(settings),
            objects,
            has_attributes: false,
            centre,
            step,
            reach,
            now: dice.pick(&[0, -50, 1_800_000_000]) * SECOND,
        };
        scenario.model.settings = scenario.with_stillness(settings, dice);
        scenario
    }

    fn with_stillness(&self, settings: Settings, dice: &mut Dice<'_>) -> Settings {
        let steps = dice.pick(&[None, None, Some(0.0), Some(1.7)]);
        let still_within = steps.map(|steps| self.length(steps));
        Settings { still_within, still_for: limit(dice), ..settings }
    }

    /// Ids of every kind: numbers, short text, and text for one or many entries of the map.
    fn id(&self, dice: &mut Dice<'_>) -> String {
        match dice.below(self.objects) {
            7 => "å".repeat(700),
            number if number % 3 == 0 => number.to_string(),
            number if number % 3 == 1 => format!("0{number}"),
            number => format!("a long name, {number}"),
        }
    }

    fn near(&self, dice: &mut Dice<'_>, origin: Point, reach: usize) -> Point {
        let [x, y] =
            [origin.x, origin.y].map(|along| along + self.step * dice.within(reach) as f64);
        self.model.settings.coordinates.to_point([x, y])
    }

    fn time(&self, dice: &mut Dice<'_>) -> i64 {
        let reach = dice.pick(&[6, 60, 600]);
        self.now + dice.within(reach) * SECOND / 2
    }

    fn report(&mut self, dice: &mut Dice<'_>) -> Report<'static> {
        let id = self.id(dice);
        self.now += if dice.below(self.objects) < 2 { SECOND } else { 0 };
        let last =
            self.model.tracks.get(&id).and_then(|track| track.values().last()).map(|last| last.0);
        let position = match last {
            Some(last) if !dice.one_in(12) => self.near(dice, last, 2),
            _ => self.near(dice, self.centre, self.reach),
        };
        let time = if dice.one_in(6) { self.time(dice).min(self.now) } else { self.now };
        let velocity = dice.one_in(3).then(|| {
            Velocity::new(dice.within(2) as f64 * self.step, dice.within(2) as f64 * self.step)
        });
        let mut report = Report { velocity, ..Report::new(id, Time::clamped(time), position) };
        if self.has_attributes {
            // Most values are the object's usual one, so that they last.
            let usual = report.id.len();
            let mut pick = |all: &[&'static str]| {
                if dice.one_in(4) { dice.pick(all) } else { all[usual % all.len()] }
            };
            let (kind, load) =
                (pick(&["tug", "007", "", "Tanker, big"]), pick(&["0", "1.50", "-3", "", "2.0e3"]));
            report.values = vec![("kind".into(), kind.into()), ("load".into(), load.into())];
            report.altitude = (!dice.one_in(8)).then(|| 12.5 * dice.within(4) as f64);
            report.ends_track = dice.one_in(10);
        }
        report
    }

    /// Commits `edits` random edits.
    pub fn commit(&mut self, dice: &mut Dice<'_>, index: &Index, edits: usize) -> Result<()> {
        let mut transaction = index.begin()?;
        transaction.configure(self.model.settings)?;
        for _ in 0..edits {
            self.edit(dice, &mut transaction)?;
        }
        transaction.commit().map(drop)
    }

    fn edit(&mut self, dice: &mut Dice<'_>, transaction: &mut Transaction) -> Result<()> {
        match dice.below(256) {
            255 if dice.one_in(3) => {
                let time = self.time(dice).min(self.now + 3 * SECOND);
                self.model.remove_before(time);
                transaction.remove_before(Time::clamped(time))
            }
            246..=251 if self.has_attributes => {
                let (id, from) = (self.id(dice), self.time(dice));
                let span = Span { from, to: from + dice.pick(&[0, 2, 20, 500]) * SECOND };
                let is_known = self.model.tracks.contains_key(&id);
                self.model.remove_between(&id, span);
                match transaction.remove_between(
                    &id,
                    Time::clamped(span.from),
                    Time::clamped(span.to),
                ) {
                    Err(Error::UnknownId(_)) if !is_known => Ok(()),
                    removed => removed,
                }
            }
            252..=254 => {
                let id = self.id(dice);
                match (transaction.remove(&id), self.model.tracks.remove(&id)) {
                    (Err(Error::UnknownId(_)), None) => Ok(()),
                    (Ok(()), None) => panic!("{id} was removed but not there"),
                    (removed, _) => removed,
                }
            }
            _ => {
                let report = self.report(dice);
                self.model.insert(&report);
                transaction.insert(&report)
            }
        }
    }

    fn rect(&self, dice: &mut Dice<'_>) -> Rect {
        let corner = self.near(dice, self.centre, self.reach);
        let reach = dice.pick(&[1, 8, 80]);
        let [width, height] = [0; 2].map(|_| self.step * dice.below(reach) as f64);
        let east = self.model.settings.coordinates.to_point([corner.x + width, 0.0]).x;
        if dice.one_in(16) {
            Rect::EVERYWHERE
        } else {
            Rect::new(corner.x, corner.y, east, corner.y + height)
        }
    }

    /// The length of so many steps of the grid.
    fn length(&self, steps: f64) -> f64 {
        let end = Point::new(self.centre.x, self.centre.y - self.step * steps);
        self.model.settings.coordinates.distance(self.centre, end)
    }

    fn shape(&self, dice: &mut Dice<'_>) -> Shape {
        let reach = self.reach.min(dice.pick(&[3, 40]));
        if dice.one_in(3) {
            return Shape::Circle(
                self.near(dice, self.centre, reach),
                self.length(dice.pick(&[1.0, 2.5, 30.0])),
            );
        }
        let top =
            if self.model.settings.coordinates == Coordinates::LonLat { 90.0 } else { f64::MAX };
        let mut corner = || {
            let [x, y] = [self.centre.x, self.centre.y]
                .map(|along| along + self.step * dice.within(reach) as f64);
            [x, y.min(top)]
        };
        Shape::Polygons(
            [vec![6, 3], vec![4]]
                .map(|rings| {
                    rings.into_iter().map(|len| (0..len).map(|_| corner()).collect()).collect()
                })
                .into(),
        )
    }

    /// Puts each kind of question, under one random filter.
    fn ask(&self, dice: &mut Dice<'_>, both: &Both<'_>, span: Span) -> Result<()> {
        let has_altitudes = both.model.reports().iter().any(|report| report.altitude.is_some());
        let altitudes = (has_altitudes && dice.one_in(3))
            .then(|| [dice.pick(&[-100.0, -12.5, 10.0]), dice.pick(&[12.5, 30.0])]);
        let asking = Asking { both, span, condition: dice.pick(CONDITIONS), altitudes };
        let (shape, least) = (self.shape(dice), dice.pick(&[0, 1, 3]) * SECOND);
        asking.inside(&shape)?;
        asking.stays(&shape, least)?;
        asking.nearest(self.near(dice, self.centre, self.reach))?;
        asking.stops(self.length(dice.pick(&[0.0, 1.25, 2.6])), least)?;
        asking.gaps(least)?;
        asking.samples(dice.pick(&[SECOND / 2, 3 * SECOND]))?;
        if self.objects > 25 {
            return Ok(());
        }
        let of = both.model.tracks.keys().nth(dice.below(3 * self.objects));
        let vertical = (has_altitudes && dice.one_in(3)).then(|| dice.pick(&[0.0, 20.0]));
        let (distance, shape) =
            (self.length(dice.pick(&[0.0, 1.0, 4.5])), dice.one_in(3).then_some(&shape));
        asking.meetings(distance, (vertical, of, shape), least)
    }

    /// Panics unless the snapshot holds the model's reports and gives its answers.
    pub fn compare(&self, dice: &mut Dice<'_>, snapshot: &Snapshot, queries: usize) -> Result<()> {
        assert_same_contents(snapshot, &self.model)?;
        let mut model = self.model.clone();
        for _ in 0..queries {
            if dice.one_in(3) {
                (model.settings.max_gap, model.settings.horizon) = (limit(dice), limit(dice));
                model.settings = self.with_stillness(model.settings, dice);
            }
            let snapshot = snapshot
                .clone()
                .with_max_gap(model.settings.max_gap)
                .with_still_within(model.settings.still_within)
                .with_still_for(model.settings.still_for)
                .with_horizon(model.settings.horizon);
            let from = self.time(dice);
            let span = Span { from, to: from + dice.pick(&[0, 1, 5, 40]) * SECOND };
            let (both, rect) = (&Both { snapshot: &snapshot, model: &model }, self.rect(dice));
            both.within(rect, from)?;
            both.stays(rect, span)?;
            both.hull(from)?;
            both.neighbours(
                self.near(dice, self.centre, 2 * self.reach),
                from,
                dice.pick(&[1, 3, 40]),
            )?;
            both.track(&self.id(dice), span)?;
            if self.has_attributes && !model.tracks.is_empty() {
                self.ask(dice, both, span)?;
            }
            if dice.one_in(4) {
                let corner = Point::new(
                    self.centre.x,
                    self.centre.y + self.step * dice.pick(&[0.0, 1.0, 4.5]),
                );
                both.encounters(model.settings.coordinates.distance(self.centre, corner), span)?;
            }
        }
        Ok(())
    }
}

pub(crate) fn assert_same_contents(snapshot: &Snapshot, model: &Model) -> Result<()> {
    let (mut found, wanted) = (snapshot.reports().collect::<Result<Vec<_>>>()?, model.reports());
    found.sort_by(|a, b| a.id.cmp(&b.id));
    assert_eq!(found, wanted);
    let mut ids = snapshot.ids().collect::<Result<Vec<_>>>()?;
    ids.sort();
    assert!(ids.iter().eq(model.tracks.keys()));

    let info = snapshot.info();
    assert_eq!((info.objects, info.reports), (ids.len() as u64, wanted.len() as u64));
    assert_eq!(info.extent.is_some(), !wanted.is_empty());
    if let Some(extent) = info.extent.filter(|_| !model.settings.latest_only) {
        let range = |of: fn(&Report<'_>) -> f64| {
            [f64::min, f64::max].map(|pick| wanted.iter().map(of).reduce(pick))
        };
        assert_eq!(
            range(|report| report.time.seconds()),
            [extent.from.seconds(), extent.to.seconds()].map(Some)
        );
        assert_eq!(
            range(|report| report.point.x),
            [extent.bounds.west, extent.bounds.east].map(Some)
        );
        assert_eq!(
            range(|report| report.point.y),
            [extent.bounds.south, extent.bounds.north].map(Some)
        );
    }
    Ok(())
}
