//! Choices, drawn from a seed in tests and from the fuzzer's bytes when fuzzing.

pub(crate) enum Dice<'a> {
    Seeded(fastrand::Rng),
    Given(&'a [u8]),
}

impl Dice<'_> {
    pub fn seeded(seed: u64) -> Self {
        Self::Seeded(fastrand::Rng::with_seed(seed))
    }

    pub fn is_spent(&self) -> bool {
        matches!(self, Self::Given([]))
    }

    /// A number below `limit`, which is at least 1.
    pub fn below(&mut self, limit: usize) -> usize {
        match self {
            Self::Seeded(rng) => rng.usize(..limit),
            Self::Given(bytes) => {
                let wanted = (limit - 1).checked_ilog2().map_or(0, |bits| bits as usize / 8 + 1);
                let taken = bytes.split_off(..wanted.min(bytes.len())).unwrap_or_default();
                taken.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)) % limit
            }
        }
    }

    /// A number from `-reach` to `reach`.
    pub fn within(&mut self, reach: usize) -> i64 {
        self.below(2 * reach + 1) as i64 - reach as i64
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
