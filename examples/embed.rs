//! A program with an index inside: `cargo run --example embed`
//!
//! It stores a day of three made-up ships, and asks which tankers lay in an anchorage.

use std::time::Duration;

use kinedex::input::Loader;
use kinedex::query::{Polygon, column};
use kinedex::{Index, Point, Report, Result, Store, Time};

const HOUR: Duration = Duration::from_secs(3600);

struct Ship {
    mmsi: &'static str,
    name: &'static str,
    /// As AIS has it: 80 to 89 are tankers.
    kind: u8,
    hours_at_anchor: u32,
}

const SHIPS: [Ship; 3] = [
    Ship { mmsi: "100000001", name: "TANKER ONE", kind: 80, hours_at_anchor: 9 },
    Ship { mmsi: "100000002", name: "TANKER TWO", kind: 84, hours_at_anchor: 1 },
    Ship { mmsi: "100000003", name: "CARGO ONE", kind: 70, hours_at_anchor: 12 },
];

impl Ship {
    /// It sails east, and anchors after three hours.
    fn report(&self, hour: u32) -> Result<Report<'static>> {
        let hours_under_way = hour.min(3) + hour.saturating_sub(3 + self.hours_at_anchor);
        let point = Point::new(10.0 + 0.1 * f64::from(hours_under_way), 57.7);
        let time = Time::from_seconds(1.8e9 + f64::from(hour * 3600))?;
        let report = Report::new(self.mmsi, time, point);
        Ok(report.with_value("name", self.name).with_value("type", self.kind))
    }
}

fn main() -> Result<()> {
    // `Index::open("ships.kdx")` would keep it.
    let index = Index::new(Store::options().temporary()?);

    // `load.read_path("ships.csv")` would take a file.
    let mut load = Loader::default().max_gap(Some(2 * HOUR)).horizon(Some(HOUR)).begin(&index)?;
    for ship in &SHIPS {
        for hour in 0..24 {
            load.insert(&ship.report(hour)?)?;
        }
    }
    println!("{}", load.commit()?);

    let snapshot = index.snapshot()?;
    let anchorage = Polygon::new([(10.25, 57.67), (10.37, 57.68), (10.35, 57.74), (10.24, 57.73)])?;
    let tankers = column("type").between(80, 89);
    let mut names = snapshot.attributes(["name"])?;
    for stay in snapshot.find_stays(anchorage).filter(tankers).min_duration(6 * HOUR) {
        let stay = stay?;
        if let [Some(name)] = &names.at(&stay.id, stay.enter)?[..] {
            println!("{name} lay there from {} to {}", stay.enter, stay.exit);
        }
    }
    Ok(())
}
