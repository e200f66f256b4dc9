//! Quantiles of any number of values in a fixed amount of memory.

const BINS: usize = 2048;
/// A bin is the exponent of an `f32` and the first three bits of its fraction.
const SHIFT: u32 = 20;

/// Counts of numbers from 0 up, in eight bins to a doubling.
pub(super) struct Histogram(Box<[u64; BINS]>);

impl Default for Histogram {
    fn default() -> Self {
        Self(Box::new([0; BINS]))
    }
}

#[inline]
fn bin(value: f64) -> usize {
    ((value as f32).to_bits() >> SHIFT) as usize % BINS
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.0[bin(value)] += 1;
    }

    pub fn len(&self) -> u64 {
        self.0.iter().sum()
    }

    /// A little less than the value that `share` of all are at most, or 0 if there are none.
    pub fn quantile(&self, share: f64) -> f64 {
        let wanted = (share * self.len() as f64).ceil() as u64;
        let mut seen = 0;
        let bin = self.0.iter().position(|count| {
            seen += count;
            seen >= wanted
        });
        f32::from_bits((bin.unwrap_or(0) as u32) << SHIFT).into()
    }

    pub fn count_above(&self, value: f64) -> u64 {
        self.0[bin(value) + 1..].iter().sum()
    }
}
