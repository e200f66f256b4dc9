//! NMEA 0183 sentences: AIS messages, and a GPS receiver's own fixes.

mod ais;
mod gps;
mod line;
mod parts;

use self::ais::Ships;
use self::gps::Receiver;
use self::line::Line;
use self::parts::Parts;
use super::log::{DAMAGED, Decoder, Log, first_lines};
use crate::Result;
use crate::input::Role;
use crate::input::table::FixedColumn;

pub(super) fn recognise(head: &[u8]) -> bool {
    // Each sentence has a star before its checksum.
    if !head.contains(&b'*') {
        return false;
    }
    // A table may have raw sentences in one of its columns.
    let is_header =
        |line: &str| line.to_ascii_lowercase().contains("lat") && Line::parse(line).is_none();
    let sentences = first_lines(head).filter(|line| Line::parse(line).is_some()).count();
    4 * sentences >= first_lines(head).count().max(1) && !first_lines(head).take(1).any(is_header)
}

pub(super) struct Nmea {
    parts: Parts,
    ships: Ships,
    receiver: Receiver,
}

impl Nmea {
    /// `stem` is the id of the receiver's own fixes.
    pub fn new(stem: String) -> Self {
        Self { parts: Parts::default(), ships: Ships::default(), receiver: Receiver::new(stem) }
    }
}

impl Decoder for Nmea {
    const FORMAT: &str = "NMEA";
    const COLUMNS: &[FixedColumn] = &[
        FixedColumn::with_role(Role::Id, "id", ""),
        FixedColumn::with_role(Role::Time, "time", ""),
        FixedColumn::with_role(Role::Lon, "lon", ""),
        FixedColumn::with_role(Role::Lat, "lat", ""),
        FixedColumn::with_role(Role::Speed, "sog", "knots"),
        FixedColumn::with_role(Role::Course, "cog", ""),
        FixedColumn::with_role(Role::Altitude, "altitude", "m"),
        FixedColumn::plain("heading"),
        FixedColumn::plain("status"),
        FixedColumn::plain("name"),
        FixedColumn::plain("type"),
        FixedColumn::plain("callsign"),
        FixedColumn::plain("imo"),
        FixedColumn::plain("length"),
        FixedColumn::plain("width"),
        FixedColumn::plain("draught"),
        FixedColumn::plain("destination"),
    ];

    fn take(&mut self, text: &str, log: &mut Log<'_>) -> Result<()> {
        let Some(line) = Line::parse(text) else { return log.skip(DAMAGED) };
        if !["VDM", "VDO"].contains(&line.frame.sentence_type) {
            return self.receiver.take(&line.frame, log);
        }
        match self.parts.take(&line, log)? {
            Some(message) => self.ships.take(message, self.receiver.now(), log),
            None => Ok(()),
        }
    }

    fn pause(&mut self, log: &mut Log<'_>) -> Result<()> {
        self.receiver.show_fix(log)
    }

    fn finish(&mut self, log: &mut Log<'_>) -> Result<()> {
        self.parts.finish(log)?;
        self.receiver.finish_fix(log)
    }
}
