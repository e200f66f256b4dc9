//! Everything that is decided about a table before its rows are decoded.

use std::borrow::Cow;
use std::ops::Range;

use jiff::tz::TimeZone;

use super::columns::{Chooser, Unreadable};
use super::header::Header;
use super::publisher::Publisher;
use super::rows::{Cells, KEPT, Rows, SLOTS, put_kept};
use crate::Coordinates;
use crate::geometry::MAX_NAME_BYTES;
use crate::input::values::number::{self, NumberFormat};
use crate::input::values::time::TimeParser;
use crate::input::{ChosenColumn, DecimalMark, Layout, Reader, Role, SpeedUnit, TimeUnit, quote};

/// The years 1954 to 2119, as spreadsheets count days.
const SPREADSHEET_DATES: Range<f64> = 20_000.0..80_000.0;
/// Seconds of a day, or `hhmmss` without its leading zeros.
const TIMES_OF_DAY: Range<f64> = 0.0..240_000.0;
/// The years 1900 to 2099, written as `YYYYMMDDhhmm`.
const TWELVE_DIGIT_DATES: Range<f64> = 1.9e11..2.1e11;

/// A speed, in degrees of latitude a second, that nothing below orbit reaches.
const FASTEST_DEGREES: f64 = 0.1;

/// Where a row's velocity comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum VelocitySource {
    None,
    /// Two components, in the coordinates' own units a second unless they have a unit.
    Components(Option<SpeedUnit>),
    /// A speed and a course. Only planar data can do without a unit.
    Course(Option<SpeedUnit>),
}

#[derive(Clone)]
pub(in crate::input) struct Plan {
    /// The column of each slot.
    columns: [Option<usize>; SLOTS],
    /// The columns that are kept.
    pub kept: Vec<usize>,
    /// How many columns the format has itself. The rest come from the names of its folders, with these values.
    width: usize,
    partitions: Vec<String>,
    pub(super) lists_skipped: bool,
    pub(super) layout: Layout,
    pub(super) object: Option<String>,
    pub(super) times: TimeParser,
    pub(super) number_format: NumberFormat,
    pub(super) velocity_source: VelocitySource,
    /// The degrees east, north or clockwise in one unit of each slot's angles.
    pub(super) degrees_per_unit: [f64; SLOTS],
    pub(super) publisher: Publisher,
    pub(super) is_mmsi: bool,
    /// Whether one cell has the latitude and then the longitude.
    pub(super) is_lat_lon: bool,
    pub(super) metres_per_unit: f64,
    /// Whether a coordinate that is a plain number stands for just that number.
    pub is_plain: bool,
    pub(super) notes: Vec<String>,
}

impl Plan {
    /// The last columns of `header` are those of the `partitions`.
    pub(super) fn new(
        header: &Header,
        partitions: Vec<String>,
        options: &Reader,
    ) -> Result<Self, Unreadable> {
        let chooser = Chooser { header, options };
        let required = chooser.required()?;
        let planar = required.iter().any(|(role, _)| *role == Role::X);
        let coordinates = if planar { Coordinates::Planar } else { Coordinates::LonLat };
        let mut plan = Self {
            columns: [None; SLOTS],
            kept: Vec::new(),
            width: header.names.len() - partitions.len(),
            partitions,
            lists_skipped: options.lists_skipped,
            layout: Layout {
                coordinates,
                plain_times: false,
                columns: Vec::new(),
                kept: Vec::new(),
            },
            object: options.object.clone(),
            times: TimeParser::default(),
            number_format: NumberFormat::default(),
            velocity_source: VelocitySource::None,
            degrees_per_unit: [1.0; SLOTS],
            publisher: Publisher::of(&header.names),
            is_mmsi: required
                .iter()
                .any(|&(role, column)| role == Role::Id && header.names[column].is_mmsi()),
            is_lat_lon: chooser.is_named(&[Role::LatLon]),
            metres_per_unit: 1.0,
            is_plain: false,
            notes: Vec::new(),
        };
        for choice in required {
            plan.take(header, choice, None);
        }
        plan.choose_attributes(&chooser)?;
        match plan.choose_velocity(&chooser) {
            // Reports can do without a velocity, unless the user asked for one.
            Err(why) if !chooser.is_named(&[Role::Vx, Role::Vy, Role::Speed, Role::Course]) => {
                plan.notes.push(format!("took no velocity: {why}"));
            }
            chosen => chosen?,
        }
        plan.choose_angles(header);
        plan.choose_numerals(header, options);
        plan.choose_times(header, options);
        plan.is_plain = plan.has_plain_coordinates()
            && plan.layout.kept.iter().all(|name| (1..=MAX_NAME_BYTES).contains(&name.len()))
            && plan.column(Role::Visible).is_none();
        Ok(plan)
    }

    fn choose_attributes(&mut self, chooser: &Chooser<'_>) -> Result<(), String> {
        let header = chooser.header;
        self.columns[Role::EndsTrack.slot()] = chooser.find(Role::EndsTrack)?;
        let mut taken: Vec<_> = self.columns.iter().flatten().copied().collect();
        taken.extend(header.velocities_exported_twice());
        if let Some((column, metres)) = chooser.altitude()? {
            self.take(
                header,
                (Role::Altitude, column),
                Some(if metres == 1.0 { "m" } else { "ft" }.to_owned()),
            );
            self.metres_per_unit = metres;
            if header.names[column].key == "altitude" {
                taken.push(column);
            }
        }
        let visible = header
            .names
            .iter()
            .position(|name| name.key == "visible")
            .filter(|_| self.publisher == Publisher::Movebank);
        self.columns[Role::Visible.slot()] = chooser.find(Role::Visible)?.or(visible);
        self.kept = chooser.kept(&taken)?;
        self.layout.kept = self.kept.iter().map(|&column| header.label(column)).collect();
        Ok(())
    }

    #[inline]
    pub(super) fn has_attributes(&self) -> bool {
        !self.kept.is_empty()
            || self.column(Role::Altitude).or(self.column(Role::EndsTrack)).is_some()
    }

    /// The format's own columns that matter, in order.
    #[cfg(feature = "parquet")]
    pub fn wanted(&self) -> Vec<usize> {
        let mut wanted: Vec<_> = self
            .columns
            .iter()
            .flatten()
            .chain(&self.kept)
            .copied()
            .filter(|&it| it < self.width)
            .collect();
        wanted.sort_unstable();
        wanted.dedup();
        wanted
    }

    /// The column of each slot, if a row needs nothing but those cells as they are.
    pub fn slots(&self) -> Option<&[Option<usize>]> {
        (self.kept.is_empty() && self.columns.iter().flatten().all(|&it| it < self.width))
            .then_some(&self.columns)
    }

    /// Those of the [`slots`](Self::slots) that have a column, each with that column.
    pub fn picks(&self) -> Option<Vec<(usize, usize)>> {
        let slots = self.slots()?.iter().enumerate();
        Some(slots.filter_map(|(slot, &column)| Some((slot, column?))).collect())
    }

    /// A row's cells, from those of the format's own columns. `kept` is room for the values of kept ones.
    pub fn cells<'a>(
        &'a self,
        cell: impl Fn(usize) -> &'a [u8],
        kept_cell: impl Fn(usize) -> Cow<'a, [u8]>,
        kept: &'a mut Vec<u8>,
    ) -> Cells<'a> {
        let partition =
            |column: usize| column.checked_sub(self.width).map(|at| self.partitions[at].as_bytes());
        let mut cells = self
            .columns
            .map(|column| column.map_or(&[][..], |it| partition(it).unwrap_or_else(|| cell(it))));
        kept.clear();
        for &column in &self.kept {
            put_kept(kept, &partition(column).map_or_else(|| kept_cell(column), Cow::Borrowed));
        }
        cells[KEPT] = kept;
        cells
    }

    /// Adds a row whose cells are the same whether they are kept or read.
    pub fn push_row<'a>(
        &'a self,
        rows: &mut Rows,
        line: u64,
        flags: u32,
        cell: impl Fn(usize) -> &'a [u8],
    ) {
        rows.push(line, &self.cells(|it| cell(it), |it| cell(it).into(), &mut Vec::new()), flags);
    }

    fn has_plain_coordinates(&self) -> bool {
        self.column(Role::X) != self.column(Role::Y)
            && !(self.is_planar() && self.number_format.mark == Some(DecimalMark::Comma))
            && self.takes_typed_points()
    }

    /// Whether two numbers in the columns of the position stand for just those numbers.
    pub fn takes_typed_points(&self) -> bool {
        !self.is_lat_lon
            && [Role::X, Role::Y].iter().all(|role| self.degrees_per_unit[role.slot()] == 1.0)
            && [Role::EastWest, Role::NorthSouth].iter().all(|&role| self.column(role).is_none())
    }

    /// Whether a timestamp in the column of times, with a zone or without, is that instant in UTC.
    #[cfg(feature = "unstable-arrow")]
    pub fn takes_typed_times(&self, has_zone: bool) -> bool {
        self.column(Role::Date).is_none() && (has_zone || self.times.zone.is_none())
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.columns[role.slot()]
    }

    pub(super) fn is_planar(&self) -> bool {
        self.layout.coordinates == Coordinates::Planar
    }

    pub(super) fn label(&self, role: Role) -> &str {
        let choice = self.layout.columns.iter().find(|choice| choice.role.slot() == role.slot());
        choice.map_or("", |choice| &choice.column)
    }

    fn take(&mut self, header: &Header, (role, column): (Role, usize), unit: Option<String>) {
        self.columns[role.slot()] = Some(column);
        self.layout.columns.push(ChosenColumn { role, column: header.label(column), unit });
    }

    fn choose_velocity(&mut self, chooser: &Chooser<'_>) -> Result<(), String> {
        let Chooser { header, options } = *chooser;
        let speed_named = chooser.is_named(&[Role::Speed, Role::Course]);
        if !speed_named && let Some(components) = chooser.pair(Role::Vx, Role::Vy)? {
            let unit = options.speed_unit.or_else(|| header.names[components[0].1].speed_unit(&[]));
            let unit = unit.filter(|_| !self.is_planar());
            let label = unit.map_or_else(|| "degrees/s".to_owned(), |unit| unit.to_string());
            let label = Some(label).filter(|_| !self.is_planar());
            for choice in components {
                self.take(header, choice, label.clone());
            }
            self.velocity_source = VelocitySource::Components(unit);
            let mut north =
                header.values(components[1].1).filter_map(|cell| cell.parse::<f64>().ok());
            if unit.is_none() && !self.is_planar() && north.any(|it| it.abs() > FASTEST_DEGREES) {
                self.notes.push(
                    "vx and vy are huge for degrees a second; for another unit give `speed_unit`"
                        .to_owned(),
                );
            }
            return Ok(());
        }
        let course = chooser.pair(Role::Speed, Role::Course)?.map(|[_, course]| course);
        let Some(speed) = chooser.find(Role::Speed)? else { return Ok(()) };
        let name = quote(header.label(speed));
        let unit = options.speed_unit.or_else(|| header.names[speed].speed_unit(&header.names));
        if unit.is_none() && !(self.is_planar() && speed_named) {
            self.notes
                .push(format!("ignored the speed in {name}: give its unit with `speed_unit`"));
            return Ok(());
        }
        if course.is_none() {
            self.notes.push(format!("the speed in {name} has no course: give one with `course`"));
        }
        self.take(header, (Role::Speed, speed), unit.map(|unit| unit.to_string()));
        if let Some(course) = course {
            self.take(header, course, None);
        }
        self.velocity_source = VelocitySource::Course(unit);
        Ok(())
    }

    /// Heeds units such as `lon (rad)` and `Longitude (°W)`.
    fn choose_angles(&mut self, header: &Header) {
        let is_angle = |role| [Role::Lon, Role::Lat, Role::Course].contains(&role);
        for choice in self.layout.columns.iter_mut().filter(|choice| is_angle(choice.role)) {
            let slot = choice.role.slot();
            let Some(column) = self.columns[slot] else { continue };
            let name = &header.names[column];
            // A column of western longitudes may have its minus signs already.
            let lacks_sign = header.values(column).any(
                |cell| matches!(number::small(cell.as_bytes()), Ok(Some(angle)) if angle > 0.0),
            );
            (self.degrees_per_unit[slot], choice.unit) = match name.counts_towards() {
                _ if name.is_in_radians() => (1_f64.to_degrees(), Some("radians".to_owned())),
                Some(side) if lacks_sign => (-1.0, Some(format!("degrees {side}"))),
                _ => continue,
            };
        }
    }

    fn choose_numerals(&mut self, header: &Header, options: &Reader) {
        let roles = [Role::Time, Role::X, Role::Y, Role::Vx, Role::Vy, Role::Speed];
        let columns = roles.into_iter().filter_map(|role| self.column(role));
        let evident = NumberFormat::of(columns.flat_map(|column| header.values(column)));
        self.number_format = NumberFormat { mark: options.decimal_mark.or(evident.mark) };
    }

    fn choose_times(&mut self, header: &Header, options: &Reader) {
        let Some(column) = self.column(Role::Time) else { return };
        let unit = options.time_unit.or(header.time_unit).or(header.names[column].time_unit());
        let stated = header.names[column].zone().filter(|_| options.time_zone.is_none());
        if let Some((_, zone)) = stated.as_ref().filter(|(zone, _)| *zone != TimeZone::UTC) {
            self.notes.push(format!("took the zone {zone} from the header; `time_zone` overrides"));
        }
        self.times = TimeParser {
            unit: unit.or(self.is_planar().then_some(TimeUnit::Seconds)),
            order: options.date_order.or(self.publisher.date_order()),
            zone: stated.map(|(zone, _)| zone).or_else(|| options.time_zone.clone()),
            pattern: options.time_format.clone(),
            number_format: self.number_format,
        };
        if options.time_format.is_some() || self.column(Role::Date).is_some() {
            return;
        }
        let as_number = |cell: &str| self.number_format.number(cell.as_bytes()).ok().flatten();
        let first = header.values(column).find_map(as_number);
        self.layout.plain_times =
            self.is_planar() && first.is_some() && unit != Some(TimeUnit::SpreadsheetDays);
        let has_date = header.names.iter().any(|name| name.rank(Role::Date).is_some());
        let other_reading = match first.filter(|_| self.times.unit.is_none()) {
            Some(time) if has_date && TIMES_OF_DAY.contains(&time) => "`date` and `time_format`",
            Some(time) if SPREADSHEET_DATES.contains(&time) => "`time_unit` excel",
            Some(time) if TWELVE_DIGIT_DATES.contains(&time) => "`time_format` %Y%m%d%H%M",
            _ => return,
        };
        self.notes.push(format!(
            "read the times as a count from 1970; if they are not, give {other_reading}"
        ));
    }
}
