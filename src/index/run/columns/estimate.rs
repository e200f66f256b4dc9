//! A column in single precision, with a known error: what a vector filter needs, at little cost.

use super::{Column, POWERS_OF_TEN, float};

/// Rows that are estimated at once.
pub(in crate::index) const STRIDE: usize = 32;
/// Several roundings of an `f32`.
pub(in crate::index) const ROUNDING: f32 = 4.0 * f32::EPSILON;

/// Two cells of this many bits lie within eight bytes wherever they start.
const NARROW: usize = 28;
/// Holds eight narrow cells and the seven bytes after them.
const WINDOW: usize = 40;

/// Estimates a column's values less some origin. Each is off by at most `error` and its own [`ROUNDING`].
pub(in crate::index) struct Estimator<'a> {
    column: &'a Column<'a>,
    pub error: f32,
    way: Decoding,
}

#[derive(Clone, Copy)]
enum Decoding {
    /// Narrow cells that stand for `offset + scale * packed`.
    Narrow {
        offset: f32,
        scale: f32,
    },
    Integers {
        origin: i64,
    },
    Decimals {
        unit: f64,
        origin: f64,
    },
    Verbatim {
        origin: f64,
    },
}

impl<'a> Column<'a> {
    /// Whether all rows have one value.
    pub fn is_constant(&self) -> bool {
        self.width == 0
    }

    #[inline(always)]
    pub fn estimate_integers(&'a self, origin: i64) -> Estimator<'a> {
        self.narrow(self.base.wrapping_sub(origin) as f64, self.step as u64 as f64, 0.0)
            .unwrap_or(Estimator { column: self, error: 0.0, way: Decoding::Integers { origin } })
    }

    #[inline(always)]
    pub fn estimate_floats(&'a self, origin: f64) -> Estimator<'a> {
        // This covers the roundings in double precision, and what is too small for an `f32`.
        let error = (1e-15 * origin.abs()) as f32 + 1e-28;
        let wide = |way| Estimator { column: self, error, way };
        match POWERS_OF_TEN.get(usize::from(self.decimals)).map(|power| power.recip()) {
            Some(unit) => self
                .narrow(self.base as f64 * unit - origin, self.step as f64 * unit, error)
                .unwrap_or(wide(Decoding::Decimals { unit, origin })),
            None => wide(Decoding::Verbatim { origin }),
        }
    }

    #[inline(always)]
    fn narrow(&'a self, offset: f64, scale: f64, error: f32) -> Option<Estimator<'a>> {
        let offset = offset as f32;
        let scale = scale as f32;
        // A negative offset cancels against the positive cells, which leaves its rounding as an error.
        let cancellation = if offset < 0.0 { -offset } else { 0.0 };
        let error = error + ROUNDING * cancellation;
        let way = Decoding::Narrow { offset, scale };
        (self.width <= NARROW).then_some(Estimator { column: self, error, way })
    }

    /// The narrow cells from row `first`, which is a multiple of eight.
    #[inline(always)]
    fn unpack(&self, first: usize) -> [i32; STRIDE] {
        let width = self.width;
        let mask = self.mask;
        let mut pairs = [[0; 4]; STRIDE / 8];
        // Eight cells take whole bytes, so every group of eight has the same bit offsets.
        let bits = [0, 2 * width, 4 * width, 6 * width];
        let mut padded = [0; STRIDE / 8 * WINDOW];
        let mut bytes = self.bytes.get(first / 8 * width..).unwrap_or_default();
        if bytes.len() < padded.len() {
            padded[..bytes.len()].copy_from_slice(bytes);
            bytes = &padded;
        }
        for (group, pairs) in pairs.iter_mut().enumerate() {
            // The `% 32`s change no value. They let the compiler drop the bounds checks.
            let window = &bytes[..STRIDE / 8 * WINDOW][group * (width % 32)..][..WINDOW];
            for (pair, bit) in pairs.iter_mut().zip(bits) {
                let word = window[bit / 8 % 32..].first_chunk().copied().unwrap_or_default();
                let both = u64::from_le_bytes(word) >> (bit % 8);
                *pair = both & mask | (both >> (width % 32) & mask) << 32;
            }
        }
        bytemuck::cast(pairs)
    }
}

impl Estimator<'_> {
    /// The rows from `first`, which is a multiple of eight. Those past the last may be anything.
    #[inline(always)]
    pub fn estimate(&self, first: usize) -> [f32; STRIDE] {
        let column = self.column;
        let mut out = [0.0; STRIDE];
        let rows = out.iter_mut().zip(first..);
        match self.way {
            Decoding::Narrow { offset, .. } if column.is_constant() => out.fill(offset),
            Decoding::Narrow { offset, scale } => {
                for (out, packed) in out.iter_mut().zip(column.unpack(first)) {
                    *out = offset + scale * packed as f32;
                }
            }
            Decoding::Integers { origin } => {
                for (out, row) in rows {
                    *out = column.integer(row).wrapping_sub(origin) as f32;
                }
            }
            Decoding::Decimals { unit, origin } => {
                for (out, row) in rows {
                    *out = (column.integer(row) as f64 * unit - origin) as f32;
                }
            }
            Decoding::Verbatim { origin } => {
                for (out, row) in rows {
                    *out = (float(column.integer(row)) - origin) as f32;
                }
            }
        }
        out
    }
}
