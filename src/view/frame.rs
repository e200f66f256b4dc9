//! What is on the screen at one time. Places are whole steps from the box's corner, which are short to write.

use crate::arguments::{Argument, Arguments, notation};
use crate::geometry::Span;
use crate::index::query::{Attributes, Budget, Figure};
use crate::output::text::{self, integer, json_array, put};
use crate::question::attributes;
use crate::{Basis, Coordinates, Rect, Result, Snapshot, Time};

/// Steps along each side of the box, and cells of density.
const STEPS: f64 = 32_768.0;
const CELLS: usize = 96;
const BUDGET: Budget = Budget { figures: 5000, trails: 1500, legs: 50_000 };

struct Grid {
    rect: Rect,
    wraps: bool,
}

impl Grid {
    /// The same place, with its longitude as near to `near` as whole turns bring it.
    fn beside(&self, [x, y]: [f64; 2], near: f64) -> [f64; 2] {
        if self.wraps {
            [x - ((x - near) / 360.0).round() * 360.0, y.clamp(-90.0, 90.0)]
        } else {
            [x, y]
        }
    }

    fn inside(&self, place: [f64; 2]) -> [f64; 2] {
        self.beside(place, self.rect.west.midpoint(self.rect.east))
    }

    fn shares(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let Rect { west, south, east, north } = self.rect;
        [(x - west) / (east - west), (y - south) / (north - south)]
    }

    fn write(&self, out: &mut Vec<u8>, place: [f64; 2]) {
        for share in self.shares(place) {
            integer(out, (share * STEPS) as i32);
            out.push(b',');
        }
    }
}

pub(super) fn answer(snapshot: &Snapshot, given: &Arguments<'_>) -> Result<Vec<u8>> {
    let rect = given.required("box", Argument::rect)?;
    let time = given.required("at", |it| notation::time(&it.to_text()))?;
    let span = Span {
        from: time.micros() - given.parse("trail", notation::micros)?.unwrap_or(0),
        to: time.micros(),
    };
    let grid = Grid { rect, wraps: snapshot.settings().coordinates == Coordinates::LonLat };
    let before = snapshot.io();
    let mut cells = vec![0_u32; CELLS * CELLS];
    let mut count = 0_u64;
    let figures = snapshot.viewport(rect, span, BUDGET, |point| {
        let [x, y] = grid.shares(grid.inside([point.x, point.y]));
        let cell = |share: f64| ((share * CELLS as f64) as usize).min(CELLS - 1);
        cells[cell(y) * CELLS + cell(x)] += 1;
        count += 1;
    })?;
    let mut out = format!(r#"{{"count":{count},"steps":{STEPS},"#).into_bytes();
    match &figures {
        None => {
            put(&mut out, r#""density":"#);
            json_array(&mut out, &cells, |out, cell| integer(out, *cell));
        }
        Some(figures) => {
            put(&mut out, r#""figures":"#);
            json_array(&mut out, figures, |out, figure| write_figure(out, figure, &grid));
        }
    }
    if let Some((name, figures)) = given.text("colour").zip(figures) {
        write_values(&mut out, attributes(snapshot, &[name.into_owned()])?, &figures, time)?;
    }
    let io = snapshot.io() - before;
    put(&mut out, &format!(r#","reads":{},"hits":{}}}"#, io.reads, io.hits));
    Ok(out)
}

/// Its id, x, y, heading in degrees or null, whether it is predicted, and five numbers for each leg of its trail.
fn write_figure(out: &mut Vec<u8>, figure: &Figure, grid: &Grid) {
    let place = grid.inside([figure.point.x, figure.point.y]);
    let [east, north] = figure.change;
    out.push(b'[');
    text::json(out, &figure.id);
    out.push(b',');
    grid.write(out, place);
    match [east * if grid.wraps { place[1].to_radians().cos() } else { 1.0 }, north] {
        [0.0, 0.0] => put(out, "null"),
        [east, north] => integer(out, east.atan2(north).to_degrees().round() as i32),
    }
    put(out, if figure.basis == Basis::Predicted { ",1," } else { ",0," });
    json_array(out, &figure.trail, |out, &([from, to], is_predicted)| {
        let end = grid.beside(to, place[0]);
        out.push(b'[');
        grid.write(out, grid.beside(from, end[0]));
        grid.write(out, end);
        put(out, if is_predicted { "1]" } else { "0]" });
    });
    out.push(b']');
}

fn write_values(
    out: &mut Vec<u8>,
    mut projection: Attributes<'_>,
    figures: &[Figure],
    time: Time,
) -> Result<()> {
    let is_text = projection.columns.first().is_some_and(|(_, is_text)| *is_text);
    let mut values = Vec::new();
    for (place, figure) in figures.iter().enumerate() {
        projection.add_values(&figure.id, [time; 2], false, &mut values)?;
        values.truncate(place + 1);
    }
    put(out, r#","values":"#);
    json_array(out, &values, |out, value| match value.number().filter(|_| !is_text) {
        _ if value.is_missing() => put(out, "null"),
        Some(number) => text::number(out, number),
        None => text::json(out, &value.text()),
    });
    Ok(())
}
