//! What is sorted and spilled in place of single reports.

use crate::index::motions::GivenVelocity;
use crate::index::packed::Packed;
use crate::storage::Decoder;
use crate::{Result, Velocity};

/// Some of one object's reports from one buffer, in order of time.
pub(super) struct Pack<'a> {
    pub buffer: u32,
    /// That of the last. No answer needs the others'.
    pub velocity: Option<Velocity>,
    pub reports: Packed<'a>,
}

impl<'a> Pack<'a> {
    pub fn write_start(buffer: u32, velocity: Option<Velocity>, out: &mut Vec<u8>) {
        out.extend((buffer << 1 | u32::from(velocity.is_some())).to_le_bytes());
        if velocity.is_some() {
            out.extend_from_slice(bytemuck::bytes_of(&GivenVelocity::new(velocity)));
        }
    }

    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut fields = Decoder::new(bytes, "a temporary file");
        let start: u32 = fields.get()?;
        let velocity = if start & 1 == 1 { fields.get::<GivenVelocity>()?.get() } else { None };
        Ok(Self { buffer: start >> 1, velocity, reports: Packed::parse(fields.rest())? })
    }
}

pub(super) fn keep_the_last_of_each_time<T: Copy>(reports: &mut Vec<T>, time: impl Fn(&T) -> i64) {
    reports.dedup_by(|later, earlier| {
        let replaces = time(later) == time(earlier);
        if replaces {
            *earlier = *later;
        }
        replaces
    });
}
