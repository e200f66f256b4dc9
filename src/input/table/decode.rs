//! Turns rows of cells into reports.

use std::borrow::Cow;

use super::decoded::{Decoded, Event, RowAttributes};
use super::names::key;
use super::plan::{Plan, VelocitySource};
use super::rows::{BROKEN, COMMENT_LIKE, KEPT, QUOTED_ID, Row, Rows, SHORT, kept_values};
use crate::geometry::sphere::sin_cos_degrees;
use crate::geometry::{MAX_ALTITUDE, MAX_VALUE_BYTES};
use crate::index::Cell;
use crate::input::reject::SkippedRow;
use crate::input::values::calendar::Evidence;
use crate::input::values::time::TimeParser;
use crate::input::values::{is_missing, number};
use crate::input::{DecimalMark, Role, encoding, quote};
use crate::{MAX_ID_BYTES, MAX_MAGNITUDE, Point, Report, Time, Velocity};

/// What many archives write for any missing number.
const NO_VALUE: f64 = -999.0;
/// What phones write for an unknown speed.
const NO_PHONE_SPEED: f64 = -1.0;
// AIS's codes for "not available".
const NO_LATITUDE: f64 = 91.0;
const NO_LONGITUDE: f64 = 181.0;
const NO_SPEED: f64 = 102.3;
const NO_RAW_SPEED: f64 = 1023.0;

/// Values that a typed format supplies directly, in place of a row's cells of text.
#[derive(Clone, Copy, Default)]
pub(in crate::input) struct Typed {
    pub point: Option<Point>,
    pub time: Option<Time>,
}

impl Plan {
    /// Decodes `rows`, up to `limit` reports.
    pub(super) fn decode(&self, rows: &Rows, limit: u64) -> Decoded {
        let mut decoded = Decoded::default();
        for row in rows.iter() {
            if decoded.len() as u64 >= limit {
                break;
            }
            self.decode_row(&row, &mut decoded);
        }
        decoded
    }

    /// Adds the row's report, or counts why it has none.
    #[inline(always)]
    pub fn decode_row(&self, row: &Row<'_>, decoded: &mut Decoded) {
        self.decode_typed_row(row, Typed::default(), decoded);
    }

    #[inline(always)]
    pub fn decode_typed_row(&self, row: &Row<'_>, typed: Typed, decoded: &mut Decoded) {
        if !self.is_plain || self.add_plain_report(row, typed, decoded).is_none() {
            self.decode_any_row(row, typed, decoded);
        }
    }

    /// Whether these numbers are a position, and no code for a missing one.
    #[inline(always)]
    pub fn is_in_range(&self, point: Point) -> bool {
        if self.is_planar() {
            point.x.abs() <= MAX_MAGNITUDE && point.y.abs() <= MAX_MAGNITUDE
        } else {
            (-180.0..=360.0).contains(&point.x) && point.x != NO_LONGITUDE && point.y.abs() <= 90.0
        }
    }

    /// A row's id and time, where it has them.
    #[cfg(feature = "unstable-arrow")]
    pub fn id_and_time<'a>(
        &'a self,
        row: &Row<'a>,
        time: Option<Time>,
    ) -> Result<(Option<Cow<'a, str>>, Option<Time>), String> {
        let id = self.id(row).ok().map(|id| {
            match self.is_mmsi.then(|| number::bare_mmsi(&id)).flatten() {
                Some(bare) => bare.into(),
                None => id,
            }
        });
        let is_text = time.is_none() && !is_missing(row.cell(Role::Time));
        Ok((id, if is_text { Some(self.time(row)?.0) } else { time }))
    }

    /// The fast path for most rows: plain numbers in range, an ASCII id, and nothing to warn of.
    #[inline(always)]
    fn add_plain_report(&self, row: &Row<'_>, typed: Typed, decoded: &mut Decoded) -> Option<()> {
        let id = self.object.as_ref().map_or(row.cell(Role::Id), |object| object.as_bytes());
        let point = match typed.point {
            Some(point) => point,
            None => {
                Point::new(number::plain(row.cell(Role::X))?, number::plain(row.cell(Role::Y))?)
            }
        };
        let is_id = id.len() <= MAX_ID_BYTES && id.is_ascii() && !is_missing(id);
        let is_id = is_id
            && (!self.is_mmsi
                || (id.iter().all(u8::is_ascii_digit) && id.iter().any(|&it| it != b'0')));
        if !self.is_in_range(point) || !is_id || row.is(BROKEN | SHORT) {
            return None;
        }
        let time = match typed.time {
            Some(time) => time,
            None => {
                let (time, in_doubt) =
                    self.times.read(row.cell(Role::Time), self.date_cell(row)).ok()?;
                if in_doubt {
                    return None;
                }
                time
            }
        };
        let has_velocities = self.velocity_source != VelocitySource::None;
        let velocity = if has_velocities { self.velocity(row, point).ok()? } else { None };
        if velocity.is_some_and(|it| !(it.x.abs() <= MAX_MAGNITUDE && it.y.abs() <= MAX_MAGNITUDE))
        {
            return None;
        }
        if self.has_attributes() {
            let cells = decoded.cells.len();
            if self.add_plain_attributes(row, decoded).is_none() {
                decoded.cells.truncate(cells);
                return None;
            }
        }
        if has_velocities {
            decoded.velocities.push(velocity);
        }
        decoded.push(id, time, point);
        Some(())
    }

    /// The fast path for a plain altitude, and values that are kept as they stand.
    fn add_plain_attributes(&self, row: &Row<'_>, decoded: &mut Decoded) -> Option<()> {
        let ends_track = self.flag(row, Role::EndsTrack).ok()? == Some(true);
        let altitude = self.number_format.number(row.cell(Role::Altitude)).ok()?;
        let altitude = altitude.map(|it| it * self.metres_per_unit);
        if altitude.is_some_and(|it| !(-MAX_ALTITUDE..=MAX_ALTITUDE).contains(&it)) {
            return None;
        }
        let has_decimal_commas = self.number_format.mark == Some(DecimalMark::Comma);
        let end = decoded.cells.len() + self.layout.kept.len();
        for text in kept_values(row.cells[KEPT]) {
            let cell = match Cell::parse_plain(text) {
                Some(cell) if !has_decimal_commas => cell,
                _ if self.number_format.normalise(text).is_some() => return None,
                Some(cell) => cell,
                None if text.len() > MAX_VALUE_BYTES => return None,
                None if !text.is_ascii() && str::from_utf8(text).is_err() => return None,
                None => Cell::bytes(text, &mut decoded.arena),
            };
            decoded.cells.push(cell);
        }
        decoded.cells.resize(end, Cell::MISSING);
        decoded.attributes.push(RowAttributes { altitude, ends_track });
        Some(())
    }

    fn decode_any_row(&self, row: &Row<'_>, typed: Typed, decoded: &mut Decoded) {
        let (event, fault) = match self.add_report(row, typed, decoded) {
            Ok(None) => return,
            _ if self.repeats_header(row) => (Event::Skipped("the header again"), String::new()),
            _ if row.is(COMMENT_LIKE) => (Event::Skipped("comment"), String::new()),
            Ok(Some(reason)) => (Event::Skipped(reason), String::new()),
            Err(fault) => (Event::Bad, fault),
        };
        if self.lists_skipped {
            let reason = if let Event::Skipped(reason) = event { reason } else { &fault };
            decoded.skipped.push(self.skipped_row(row, typed, reason));
        }
        decoded.count(event, row.line, fault);
    }

    /// What can be read of a row that gives no report.
    #[cold]
    fn skipped_row(&self, row: &Row<'_>, typed: Typed, reason: &str) -> SkippedRow {
        let mut skipped =
            SkippedRow { reason: reason.to_owned(), line: row.line, ..SkippedRow::default() };
        if row.is(BROKEN | COMMENT_LIKE) || self.repeats_header(row) {
            return skipped;
        }
        skipped.id = self.id(row).ok().map(Cow::into_owned);
        skipped.time = typed.time.or_else(|| Some(self.time(row).ok()?.0));
        [skipped.x, skipped.y] = match typed.point {
            Some(point) => [Some(point.x), Some(point.y)],
            None => {
                self.coordinates(row).map_or([None; 2], |both| both.map(|it| it.ok().flatten()))
            }
        };
        skipped
    }

    /// Whether the order of day and month is still to be found.
    #[inline]
    pub fn lacks_date_order(&self) -> bool {
        self.times.order.is_none() && self.times.pattern.is_none()
    }

    /// What the row says about the order of day and month.
    #[inline]
    pub fn evidence(&self, row: &Row<'_>) -> Evidence {
        TimeParser::evidence(row.cell(Role::Time), self.date_cell(row))
    }

    /// The cell of the date, where that has its own column.
    pub(super) fn date_cell<'a>(&self, row: &Row<'a>) -> Option<&'a [u8]> {
        self.column(Role::Date).map(|_| row.cell(Role::Date))
    }

    /// Adds the row's report, or says why it has none.
    fn add_report(
        &self,
        row: &Row<'_>,
        typed: Typed,
        decoded: &mut Decoded,
    ) -> Result<Option<&'static str>, String> {
        if row.is(BROKEN) {
            return Err(encoding::lenient(row.cell(Role::Id)).into_owned());
        }
        let point = typed.point.map_or_else(|| self.position(row), |point| Ok(Some(point)))?;
        let Some(point) = point else { return Ok(Some("no position")) };
        if self.flag(row, Role::Visible)? == Some(false) {
            return Ok(Some("marked as not visible"));
        }
        let (time, in_doubt) =
            typed.time.map_or_else(|| self.time(row), |time| Ok((time, false)))?;
        let velocity = self.velocity(row, point)?;
        let mut report = Report { velocity, ..Report::new(self.id(row)?, time, point) };
        let is_legacy = matches!(report.id, Cow::Owned(_));
        if self.is_mmsi {
            let rounded = || {
                self.fault(
                    row,
                    Role::Id,
                    "is an MMSI that a spreadsheet has rounded; take the file as it was published",
                )
            };
            report.id = number::bare_mmsi(&report.id).ok_or_else(rounded)?.into();
            if report.id.bytes().all(|digit| digit == b'0') {
                return Ok(Some("MMSI 0, which is no id"));
            }
        }
        if self.has_attributes() {
            self.add_attributes(row, &mut report)?;
        }
        report.admit(self.layout.coordinates).map_err(|error| error.to_string())?;
        let doubts = [
            (in_doubt, Event::ClockChange),
            (is_legacy, Event::LegacyId),
            (row.is(SHORT), Event::Short),
        ];
        for (holds, event) in doubts {
            if holds {
                decoded.count(event, row.line, String::new());
            }
        }
        decoded.push(report.id.as_bytes(), time, point);
        if self.velocity_source != VelocitySource::None {
            decoded.velocities.push(velocity);
        }
        if self.has_attributes() {
            decoded.push_attributes(&report, self.layout.kept.len());
        }
        Ok(None)
    }

    fn add_attributes<'a>(&'a self, row: &Row<'a>, report: &mut Report<'a>) -> Result<(), String> {
        report.ends_track = self.flag(row, Role::EndsTrack)? == Some(true);
        // Receivers write this for an aircraft that has no altitude to send.
        let altitude =
            Some(row.cell(Role::Altitude)).filter(|cell| !cell.eq_ignore_ascii_case(b"ground"));
        report.altitude = self
            .number(row, Role::Altitude, altitude.unwrap_or_default())?
            .map(|it| it * self.metres_per_unit);
        let value = |cell| {
            self.number_format.normalise(cell).map_or_else(|| encoding::lenient(cell), Cow::from)
        };
        report.values = self
            .layout
            .kept
            .iter()
            .map(Cow::from)
            .zip(kept_values(row.cells[KEPT]).map(value))
            .collect();
        Ok(())
    }

    fn flag(&self, row: &Row<'_>, role: Role) -> Result<Option<bool>, String> {
        let is = |words: [&str; 4]| {
            words.iter().any(|word| row.cell(role).eq_ignore_ascii_case(word.as_bytes()))
        };
        match row.cell(role) {
            cell if is_missing(cell) => Ok(None),
            _ if is(["1", "true", "t", "yes"]) => Ok(Some(true)),
            _ if is(["0", "false", "f", "no"]) => Ok(Some(false)),
            cell => {
                Err(format!("{} is neither true nor false, where {role} should be", quote(cell)))
            }
        }
    }

    fn repeats_header(&self, row: &Row<'_>) -> bool {
        [Role::X, Role::Y, Role::Time].into_iter().all(|role| {
            let cell = row.cell(role);
            !cell.is_empty() && key(&encoding::lenient(cell)) == key(self.label(role))
        })
    }

    #[cold]
    fn fault(&self, row: &Row<'_>, role: Role, what: &str) -> String {
        let value = quote(encoding::lenient(row.cell(role)).as_bytes());
        format!("column {}: {value} {what}", self.label(role).escape_debug())
    }

    fn id<'a>(&'a self, row: &Row<'a>) -> Result<Cow<'a, str>, String> {
        if let Some(object) = &self.object {
            return Ok(Cow::Borrowed(object));
        }
        let cell = row.cell(Role::Id);
        if cell.is_empty() || (is_missing(cell) && !row.is(QUOTED_ID)) {
            return Err(self.fault(row, Role::Id, "means that the id is missing"));
        }
        match encoding::lenient(cell) {
            Cow::Owned(_) if !encoding::could_be_western(cell) => {
                Err(self.fault(row, Role::Id, "is not UTF-8; name the code page with `encoding`"))
            }
            id => Ok(id),
        }
    }

    fn time(&self, row: &Row<'_>) -> Result<(Time, bool), String> {
        let cell = row.cell(Role::Time);
        let date = self.date_cell(row);
        self.times.read(cell, date).map_err(|what| match date {
            _ if is_missing(cell) => self.fault(row, Role::Time, "means that the time is missing"),
            Some(_) => self.fault(row, Role::Date, &format!("at {} {what}", quote(cell))),
            None => self.fault(row, Role::Time, what),
        })
    }

    fn position(&self, row: &Row<'_>) -> Result<Option<Point>, String> {
        let [x, y] = self.coordinates(row)?;
        Ok(x?.zip(y?).map(|(x, y)| Point::new(x, y)))
    }

    /// Reads x and y, each with its own result. It fails as a whole only if they share a malformed cell.
    fn coordinates(&self, row: &Row<'_>) -> Result<[Result<Option<f64>, String>; 2], String> {
        let mut cells = [row.cell(Role::X), row.cell(Role::Y)];
        if self.is_lat_lon {
            let pair = number::lat_lon_cells(cells[0]);
            cells =
                pair.ok_or_else(|| self.fault(row, Role::X, "is not a latitude and a longitude"))?;
        } else if self.column(Role::X) == self.column(Role::Y) {
            let point = number::point_cells(cells[0]);
            cells = point.ok_or_else(|| self.fault(row, Role::X, "is not a POINT (x y)"))?;
        }
        Ok(if self.is_planar() {
            [self.number(row, Role::X, cells[0]), self.number(row, Role::Y, cells[1])]
        } else {
            [self.degrees(row, Role::Lon, cells[0]), self.degrees(row, Role::Lat, cells[1])]
        })
    }

    fn number(&self, row: &Row<'_>, role: Role, cell: &[u8]) -> Result<Option<f64>, String> {
        match self.number_format.number(cell) {
            Ok(Some(value)) if value.abs() > MAX_MAGNITUDE => {
                Err(self.fault(row, role, &format!("is beyond the limit of ±{MAX_MAGNITUDE:e}")))
            }
            reading => reading.map_err(|what| self.fault(row, role, what)),
        }
    }

    fn degrees(&self, row: &Row<'_>, axis: Role, cell: &[u8]) -> Result<Option<f64>, String> {
        let fault = |what| self.fault(row, axis, what);
        let Some(value) = number::degrees(cell, axis).map_err(fault)? else { return Ok(None) };
        let (unavailable, letter, range, outside) = if axis == Role::Lon {
            let outside = "is no longitude; for planar data give `x` and `y`";
            (
                self.publisher.is_ais() && value == NO_LONGITUDE,
                Role::EastWest,
                -180.0..=360.0,
                outside,
            )
        } else {
            let outside = "is no latitude; are `lon` and `lat` the wrong way round?";
            (value == NO_LATITUDE, Role::NorthSouth, -90.0..=90.0, outside)
        };
        if unavailable || value == NO_VALUE {
            return Ok(None);
        }
        let value = value * self.degrees_per_unit[axis.slot()];
        let value = number::in_hemisphere(value, row.cell(letter), axis).map_err(fault)?;
        if range.contains(&value) { Ok(Some(value)) } else { Err(fault(outside)) }
    }

    fn velocity(&self, row: &Row<'_>, position: Point) -> Result<Option<Velocity>, String> {
        let read = |role| self.number(row, role, row.cell(role));
        let (speed, course, unit) = match self.velocity_source {
            VelocitySource::None => return Ok(None),
            VelocitySource::Components(unit) => {
                let Some((east, north)) = read(Role::Vx)?.zip(read(Role::Vy)?) else {
                    return Ok(None);
                };
                if unit.is_none() {
                    return Ok(Some(Velocity::new(east, north)));
                }
                (east.hypot(north), east.atan2(north).to_degrees(), unit)
            }
            VelocitySource::Course(unit) => match self.speed_and_course(row)? {
                Some((speed, course)) => (speed, course, unit),
                None => return Ok(None),
            },
        };
        let speed = speed * unit.map_or(1.0, |unit| unit.metres_per_second());
        Ok(Some(if self.is_planar() {
            let (east, north) = sin_cos_degrees(course);
            Velocity::new(speed * east, speed * north)
        } else {
            Velocity::from_course(speed, course, position.y)
        }))
    }

    fn speed_and_course(&self, row: &Row<'_>) -> Result<Option<(f64, f64)>, String> {
        let cell = row.cell(Role::Speed);
        let speed =
            if self.is_planar() { self.number_format.number(cell) } else { number::small(cell) };
        let speed = speed.map_err(|what| self.fault(row, Role::Speed, what))?;
        let course = number::small(row.cell(Role::Course));
        let course = course.map_err(|what| self.fault(row, Role::Course, what))?;
        let course = course.map(|course| course * self.degrees_per_unit[Role::Course.slot()]);
        let course = course
            .map(|it| self.publisher.unsigned(it, 409.6))
            .filter(|course| (0.0..360.0).contains(course));
        match speed.map(|it| self.publisher.unsigned(it, 102.4)) {
            None | Some(NO_VALUE | NO_PHONE_SPEED) => Ok(None),
            Some(0.0) => Ok(Some((0.0, 0.0))),
            // The code may have passed through a single-precision column.
            Some(speed)
                if self.publisher.is_ais()
                    && (speed as f32 == NO_SPEED as f32
                        || speed == NO_RAW_SPEED
                        || speed < 0.0) =>
            {
                Ok(None)
            }
            Some(..0.0) => Err(self.fault(row, Role::Speed, "is a speed below zero")),
            Some(speed) => Ok(course.map(|course| (speed, course))),
        }
    }
}
