//! Every query beside the model, on reports with the habits of real data.

use std::time::Duration;

use super::{Both, Dice, Model, assert_same_contents, assert_sound, cramped};
use crate::geometry::Span;
use crate::synthetic::{Habits, World};
use crate::{Coordinates, Index, Point, Rect, Report, Result, Settings, Store, Time};

const MINUTE: i64 = 60_000_000;

fn world(dice: &mut Dice<'_>, seed: u64) -> World {
    World {
        objects: dice.pick(&[4, 40]),
        duration: Duration::from_secs(3 * 3600),
        interval: Duration::from_secs(dice.pick(&[30, 180])),
        side: 30_000.0,
        speed: 15.0,
        centre: dice.pick(&[None, Some(Point::new(116.4, 40.0)), Some(Point::new(180.0, -17.0))]),
        habits: Habits { jumps: 0.01, late: 0.05, ..Habits::REALISTIC },
        seed,
    }
}

/// Asks around one report's place and time.
fn ask(dice: &mut Dice<'_>, both: &Both<'_>, report: &Report<'_>) -> Result<()> {
    let coordinates = both.model.settings.coordinates;
    let metre = if coordinates == Coordinates::Planar { 1.0 } else { 1e-5 };
    let (Point { x, y }, reach) = (report.point, dice.pick(&[0.0, 300.0, 5000.0]) * metre);
    let [low, high] = [-reach, reach].map(|step| coordinates.to_point([x + step, y + step]));
    let rect = Rect::new(low.x, low.y, high.x, high.y);
    let time = report.time.micros() + dice.within(3) * MINUTE / 4;
    let span = Span { from: time, to: time + dice.pick(&[0, 5, 200]) * MINUTE };
    both.within(rect, time)?;
    both.stays(rect, span)?;
    both.neighbours(report.point, time, 5)?;
    both.hull(time)?;
    both.track(&report.id, span)?;
    both.encounters(dice.pick(&[20.0, 500.0]), Span { from: time, to: time + 4 * MINUTE })
}

fn feed(seed: u64) -> Result<()> {
    let mut dice = Dice::seeded(seed);
    let world = world(&mut dice, seed);
    let mut settings =
        Settings::new(world.centre.map_or(Coordinates::Planar, |_| Coordinates::LonLat));
    settings.max_gap = dice.pick(&[None, Some(Duration::from_secs(900))]);
    let options = if dice.one_in(2) { cramped() } else { Store::options() };
    let (index, mut model) = (Index::new(options.in_memory()?), Model::new(settings));
    let reports: Vec<_> = world.reports().collect();
    for batch in reports.chunks(reports.len().div_ceil(dice.pick(&[1, 4, 12]))) {
        let mut transaction = index.begin()?;
        transaction.configure(settings)?;
        for report in batch {
            transaction.insert(report)?;
            model.insert(report);
        }
        if dice.one_in(4) {
            let time = batch[0].time.micros() - 30 * MINUTE;
            transaction.remove_before(Time::clamped(time))?;
            model.remove_before(time);
        }
        transaction.commit()?;
        assert_sound(index.store());
        let both = Both { snapshot: &index.snapshot()?, model: &model };
        assert_same_contents(both.snapshot, &model)?;
        for _ in 0..3 {
            let report = &batch[dice.below(batch.len())];
            ask(&mut dice, &both, report)?;
        }
    }
    Ok(())
}

#[test]
fn every_query_agrees_with_a_scan_as_a_realistic_feed_comes_in() {
    for seed in 0..24 {
        feed(seed).unwrap();
    }
}
