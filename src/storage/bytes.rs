//! Reading fields from bytes that cannot be trusted to hold them.

use bytemuck::Pod;

use crate::{Error, Result};

/// Takes little-endian fields off the front of a slice. Running out is an error, not a panic.
pub(crate) struct Decoder<'a> {
    rest: &'a [u8],
    subject: &'static str,
}

impl<'a> Decoder<'a> {
    /// `subject` names the record in errors, as in "the list of runs".
    pub fn new(bytes: &'a [u8], subject: &'static str) -> Self {
        Self { rest: bytes, subject }
    }

    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(len).ok_or_else(|| self.malformed())?;
        self.rest = rest;
        Ok(taken)
    }

    /// The next value, wherever it is aligned.
    #[inline]
    pub fn get<T: Pod>(&mut self) -> Result<T> {
        self.take(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    /// A record that has gained fields at its end. Those that it lacks are zero.
    pub fn get_padded<T: Pod>(&mut self) -> Result<T> {
        let mut value = T::zeroed();
        let len = size_of::<T>().min(self.rest().len());
        bytemuck::bytes_of_mut(&mut value)[..len].copy_from_slice(self.take(len)?);
        Ok(value)
    }

    /// The next `count` values in place. The layout must have aligned them.
    #[inline]
    pub fn slice<T: Pod>(&mut self, count: usize) -> Result<&'a [T]> {
        let bytes = self.take(count.saturating_mul(size_of::<T>()))?;
        bytemuck::try_cast_slice(bytes).map_err(|_| self.malformed())
    }

    /// What [`put_varint`] wrote.
    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte: u8 = self.get()?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(self.malformed())
    }

    pub fn text(&mut self, len: u64) -> Result<&'a str> {
        str::from_utf8(self.take(len as usize)?).map_err(|_| self.malformed())
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The error for a field that is missing or out of range.
    #[cold]
    pub fn malformed(&self) -> Error {
        Error::damaged(format!("{} is malformed", self.subject))
    }
}

/// Seven bits to a byte, the lowest first. Each byte but the last has its high bit set.
#[inline]
pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 128 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}
