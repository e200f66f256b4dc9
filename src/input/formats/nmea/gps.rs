//! A GPS receiver's own fixes. Each is spread over several sentences, of which only some have the date.

use jiff::civil::Date;
use nmea_kit::NmeaFrame;
use nmea_kit::nmea::{Gga, Rmc, Zda, ddmm_to_decimal};

use crate::Result;
use crate::input::formats::log::Log;

#[derive(Clone, Copy, Default)]
struct Fix {
    /// Whether any sentence with a position has come.
    is_begun: bool,
    /// Whether one said that the fix is void.
    is_void: bool,
    place: Option<[f64; 2]>,
    speed: Option<f32>,
    course: Option<f32>,
    altitude: Option<f32>,
}

pub(super) struct Receiver {
    id: String,
    date: Option<Date>,
    /// The time of day of `fix`, as `hhmmss`.
    clock: Option<f64>,
    /// Its date and time, or empty without a date.
    now: String,
    fix: Fix,
}

fn place(
    lon: Option<f64>,
    east: Option<char>,
    lat: Option<f64>,
    north: Option<char>,
) -> Option<[f64; 2]> {
    let degrees = |value: Option<f64>, is_negative: bool| {
        Some(ddmm_to_decimal(value?) * if is_negative { -1.0 } else { 1.0 })
    };
    Some([degrees(lon, east? == 'W')?, degrees(lat, north? == 'S')?])
}

/// From `ddmmyy`. GPS began in 1980.
fn short_date(text: &str) -> Option<Date> {
    let [day, month, year] = [0..2, 2..4, 4..6].map(|digits| text.get(digits)?.parse::<i8>().ok());
    Date::new(i16::from(year?) + if year? < 80 { 2000 } else { 1900 }, month?, day?).ok()
}

impl Receiver {
    pub fn new(id: String) -> Self {
        Self { id, date: None, clock: None, now: String::new(), fix: Fix::default() }
    }

    pub fn now(&self) -> &str {
        &self.now
    }

    pub fn take(&mut self, frame: &NmeaFrame<'_>, log: &mut Log<'_>) -> Result<()> {
        match frame.sentence_type {
            "RMC" if let Some(it) = Rmc::parse(&frame.fields) => {
                self.advance(it.time, it.date.as_deref().and_then(short_date), log)?;
                let place = place(it.lon, it.ew, it.lat, it.ns);
                let is_void = it.status != Some('A') || it.pos_mode == Some('N');
                self.fix = Fix {
                    is_begun: true,
                    is_void,
                    place,
                    speed: it.sog,
                    course: it.cog,
                    ..self.fix
                };
            }
            "GGA" if let Some(it) = Gga::parse(&frame.fields) => {
                self.advance(it.time, None, log)?;
                let has_fix = it.quality.is_some_and(|quality| quality > 0);
                self.fix.place =
                    self.fix.place.or(place(it.lon, it.ew, it.lat, it.ns).filter(|_| has_fix));
                self.fix.is_begun = true;
                self.fix.altitude = it.altitude.filter(|_| has_fix);
            }
            "ZDA" if let Some(it) = Zda::parse(&frame.fields) => {
                let date = || {
                    Date::new(
                        it.year?.try_into().ok()?,
                        it.month?.try_into().ok()?,
                        it.day?.try_into().ok()?,
                    )
                    .ok()
                };
                self.advance(it.time.clone(), date(), log)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Emits the fix as far as it is known, and keeps it, so that a further sentence emits it again with more.
    pub fn show_fix(&mut self, log: &mut Log<'_>) -> Result<()> {
        let shown = Fix { is_begun: false, ..self.fix };
        self.finish_fix(log)?;
        self.fix = shown;
        Ok(())
    }

    pub fn finish_fix(&mut self, log: &mut Log<'_>) -> Result<()> {
        let text = |value: Option<f32>| value.map(|value| value.to_string()).unwrap_or_default();
        match std::mem::take(&mut self.fix) {
            Fix { is_begun: false, .. } => Ok(()),
            Fix { place: Some([lon, lat]), is_void: false, speed, course, altitude, .. } => log
                .push(&[
                    self.id.clone(),
                    self.now.clone(),
                    lon.to_string(),
                    lat.to_string(),
                    text(speed),
                    text(course),
                    text(altitude),
                ]),
            _ => log.skip("no position"),
        }
    }

    /// A new time of day begins a new fix.
    fn advance(
        &mut self,
        clock: Option<String>,
        date: Option<Date>,
        log: &mut Log<'_>,
    ) -> Result<()> {
        let clock = clock
            .and_then(|clock| clock.parse::<f64>().ok())
            .filter(|it| (0.0..240_000.0).contains(it));
        if clock != self.clock || clock.is_none() {
            self.finish_fix(log)?;
        }
        let is_past_midnight =
            clock.zip(self.clock).is_some_and(|(now, before)| now + 120_000.0 < before);
        self.date = date.or(if is_past_midnight {
            self.date.and_then(|it| it.tomorrow().ok())
        } else {
            self.date
        });
        self.clock = clock.or(self.clock);
        self.now = self.date.zip(clock).map_or_else(String::new, |(date, clock)| {
            format!(
                "{date}T{:02}:{:02}:{:09.6}Z",
                clock as u32 / 10_000,
                clock as u32 / 100 % 100,
                clock % 100.0
            )
        });
        Ok(())
    }
}
