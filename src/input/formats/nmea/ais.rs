//! AIS messages as rows. A position comes with what its ship has said of itself before.

use nmea_kit::NmeaFrame;
use nmea_kit::ais::{AisMessage, AisParser, StaticDataReport};
use rustc_hash::FxHashMap;

use super::parts::Message;
use crate::Result;
use crate::input::formats::log::{DAMAGED, Log};

const MAX_SHIPS: usize = 1 << 19;

/// Name, type, call sign, IMO number, length, width, draught and destination.
type Particulars = [String; 8];
const NAME: usize = 0;
const TYPE: usize = 1;
const CALL_SIGN: usize = 2;
const LENGTH: usize = 4;
const WIDTH: usize = 5;

#[derive(Default)]
pub(super) struct Ships(FxHashMap<u32, Particulars>);

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// AIS has 0 for a number that is not known.
fn known(number: impl Into<u32>) -> String {
    text(Some(number.into()).filter(|&number| number > 0))
}

impl Ships {
    /// `now` is the time for a message that has none.
    pub fn take(&mut self, message: Message, now: &str, log: &mut Log<'_>) -> Result<()> {
        let fields = vec!["1", "1", "", "A", &message.payload, &message.fill_bits];
        let frame =
            NmeaFrame { prefix: '!', talker: "AI", sentence_type: "VDM", fields, tag_block: None };
        let Some(decoded) = AisParser::new().decode(&frame) else { return log.skip(DAMAGED) };
        self.learn(&decoded);
        let status = |status: Option<_>| text(status.map(u8::from));
        let (mmsi, place, rest) = match decoded {
            AisMessage::Position(it) => (
                it.mmsi,
                [it.longitude, it.latitude],
                [
                    text(it.sog),
                    text(it.cog),
                    String::new(),
                    text(it.heading),
                    status(it.nav_status),
                ],
            ),
            AisMessage::SarAircraft(it) => (
                it.mmsi,
                [it.longitude, it.latitude],
                [text(it.sog), text(it.cog), text(it.altitude), String::new(), String::new()],
            ),
            AisMessage::LongRangePosition(it) => (
                it.mmsi,
                [it.longitude, it.latitude],
                [text(it.sog), text(it.cog), String::new(), String::new(), status(it.nav_status)],
            ),
            _ => return Ok(()),
        };
        if mmsi == 0 {
            return log.skip("MMSI 0, which is no id");
        }
        let id = mmsi.to_string();
        let place = place.map(text);
        let own = place
            .iter()
            .chain(&rest)
            .chain(self.0.get(&mmsi).into_iter().flatten())
            .map(String::as_str);
        log.push(&Vec::from_iter(
            [&id, message.time.as_deref().unwrap_or(now)].into_iter().chain(own),
        ))
    }

    fn learn(&mut self, message: &AisMessage) {
        let size = |bow: u16, stern: u16, port: u8, starboard: u8| {
            [known(bow + stern), known(port + starboard)]
        };
        let mut said = Particulars::default();
        let mmsi = match message {
            AisMessage::StaticVoyage(it) => {
                let [length, width] = size(
                    it.dimension_to_bow,
                    it.dimension_to_stern,
                    it.dimension_to_port,
                    it.dimension_to_starboard,
                );
                said = [
                    it.vessel_name.clone(),
                    known(it.ship_type),
                    it.callsign.clone(),
                    known(it.imo),
                    length,
                    width,
                    text(it.draught_meters),
                    it.destination.clone(),
                ];
                it.mmsi
            }
            AisMessage::StaticReport(StaticDataReport::PartA { mmsi, vessel_name, .. }) => {
                said[NAME].clone_from(vessel_name);
                *mmsi
            }
            &AisMessage::StaticReport(StaticDataReport::PartB {
                mmsi,
                ref callsign,
                ship_type,
                dimension_to_bow,
                dimension_to_stern,
                dimension_to_port,
                dimension_to_starboard,
                ..
            }) => {
                said[TYPE] = known(ship_type);
                said[CALL_SIGN] = callsign.clone();
                // An auxiliary craft has its mother ship's MMSI in place of its size.
                if mmsi / 10_000_000 != 98 {
                    [said[LENGTH], said[WIDTH]] = size(
                        dimension_to_bow,
                        dimension_to_stern,
                        dimension_to_port,
                        dimension_to_starboard,
                    );
                }
                mmsi
            }
            AisMessage::Position(report) if let Some(it) = &report.class_b_extended => {
                said[NAME] = it.vessel_name.clone();
                said[TYPE] = known(it.ship_type);
                [said[LENGTH], said[WIDTH]] = size(
                    it.dimension_to_bow,
                    it.dimension_to_stern,
                    it.dimension_to_port,
                    it.dimension_to_starboard,
                );
                report.mmsi
            }
            _ => return,
        };
        if self.0.len() == MAX_SHIPS {
            self.0.clear();
        }
        for (known, said) in self.0.entry(mmsi).or_default().iter_mut().zip(said) {
            if !said.is_empty() {
                *known = said;
            }
        }
    }
}
