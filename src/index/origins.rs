//! Where an index's limits came from, which decides whether a load may change them.

use super::cleaning::{Criterion, Norms, round_up};
use super::contents::Root;
use super::{Settings, Transaction};

/// Who set a limit. A load warns only of one that nobody did, and raises only one that came from the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Default,
    Data,
    User,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Origins {
    pub max_gap: Origin,
    pub horizon: Origin,
    pub still_within: Origin,
    /// What cleaning goes by, if a user has given a speed or the data has.
    pub criterion: Option<Criterion>,
}

// The bits of `Root::origins`. The first three say that a limit was set although it is the default.
const SET: [u32; 3] = [1, 2, 4];
const FROM_DATA: [u32; 3] = [8, 16, 32];
const SPEED_FROM_DATA: u32 = 64;
const SPEED_FROM_USER: u32 = 128;

/// Whether the max gap, the horizon and the distance of stillness differ.
fn differences(one: &Settings, other: &Settings) -> [bool; 3] {
    [
        one.max_gap != other.max_gap,
        one.horizon != other.horizon,
        one.still_within != other.still_within,
    ]
}

fn are_unusual(settings: &Settings) -> [bool; 3] {
    differences(settings, &Settings::new(settings.coordinates))
}

impl Root {
    /// A limit that is changed no longer comes from the data.
    pub fn forget_origins(&mut self, new: &Settings) {
        for (differs, bit) in differences(&self.settings(), new).into_iter().zip(FROM_DATA) {
            if differs {
                self.origins &= !bit;
            }
        }
    }
}

impl Transaction {
    pub(crate) fn origins(&self) -> Origins {
        let Root { origins: bits, max_speed: speed, usual_step: step, .. } = self.root;
        let are_unusual = are_unusual(&self.settings());
        let [max_gap, horizon, still_within] = [0, 1, 2].map(|limit| {
            if bits & FROM_DATA[limit] != 0 {
                Origin::Data
            } else if bits & SET[limit] != 0 || are_unusual[limit] {
                Origin::User
            } else {
                Origin::Default
            }
        });
        let is_from_data = match bits & (SPEED_FROM_DATA | SPEED_FROM_USER) {
            // Version 2 does not say, but its cleaning stored a round speed, and always a max gap.
            0 => round_up(speed) == speed && max_gap != Origin::Default,
            origin => origin == SPEED_FROM_DATA,
        };
        let criterion = if is_from_data {
            Criterion::OwnTrack(Norms { speed, step })
        } else {
            Criterion::MaxSpeed(speed)
        };
        Origins { max_gap, horizon, still_within, criterion: (speed > 0.0).then_some(criterion) }
    }

    /// Comes after [`configure`](Self::configure).
    pub(crate) fn set_origins(&mut self, origins: Origins) {
        let are_unusual = are_unusual(&self.settings());
        let is_new_criterion = origins.criterion != self.origins().criterion;
        let root = &mut self.root;
        for (limit, origin) in
            [origins.max_gap, origins.horizon, origins.still_within].into_iter().enumerate()
        {
            root.origins &= !FROM_DATA[limit];
            root.origins |= match origin {
                Origin::Data => FROM_DATA[limit],
                // A limit that shows by itself needs no bit, so giving it again changes no byte.
                Origin::User if !are_unusual[limit] => SET[limit],
                _ => 0,
            };
        }
        if let Some(criterion) = origins.criterion.filter(|_| is_new_criterion) {
            let (speed, step, bit) = match criterion {
                Criterion::MaxSpeed(speed) => (speed, 0.0, SPEED_FROM_USER),
                Criterion::OwnTrack(norms) => (norms.speed, norms.step, SPEED_FROM_DATA),
            };
            root.origins = root.origins & !(SPEED_FROM_DATA | SPEED_FROM_USER) | bit;
            root.max_speed = speed;
            root.usual_step = step;
        }
    }
}
