//! What the names in a header show about who wrote the table, and so about what its values mean.

use super::names::Name;
use crate::input::DateOrder;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Publisher {
    /// NOAA's AIS archive, which read the top bit of speeds and courses as a sign.
    MarineCadastre,
    DanishMaritimeAuthority,
    OtherAis,
    Movebank,
    Unknown,
}

impl Publisher {
    pub fn of(names: &[Name]) -> Self {
        let has = |key: &str| names.iter().any(|name| name.key == key);
        match has("mmsi") || has("sog") {
            true if has("basedatetime") => Self::MarineCadastre,
            true if has("typeofmobile") => Self::DanishMaritimeAuthority,
            true => Self::OtherAis,
            false if has("locationlat") || has("individuallocalidentifier") => Self::Movebank,
            false => Self::Unknown,
        }
    }

    /// Whether AIS's codes for "not available" apply.
    pub fn is_ais(self) -> bool {
        matches!(self, Self::MarineCadastre | Self::DanishMaritimeAuthority | Self::OtherAis)
    }

    pub fn date_order(self) -> Option<DateOrder> {
        match self {
            Self::DanishMaritimeAuthority => Some(DateOrder::DayFirst),
            _ => None,
        }
    }

    /// Undoes MarineCadastre's sign on a speed or a course, whose field holds tenths up to `range`.
    pub fn unsigned(self, value: f64, range: f64) -> f64 {
        if self == Self::MarineCadastre && value < 0.0 {
            ((value + range) * 10.0).round() / 10.0
        } else {
            value
        }
    }
}
