//! The robust kinetic tournament: section 3.4 of Abam, *New Data Structures and Algorithms for
//! Mobile Data*.

use super::bracket::Bracket;
use super::order::Along;
use super::running::{Component, Now, Running, clock_methods};
use crate::{Motion, Result};

/// Points in memory, of which the one with the greatest first coordinate is known as time passes.
///
/// Straight motions cause O(N log N) events in all, where sorting them takes O(N²). An event
/// visits O(log N) nodes, and space is O(N).
///
/// ```
/// use kinedex::papers::{KineticTournament, Motion};
///
/// let hare = Motion::polynomial(1, 0.0, [[0.0, 10.0, -1.0]]);
/// let tortoise = Motion::linear(2, 0.0, [0.0], [6.0]);
/// let mut race = KineticTournament::new([hare, tortoise], 1.0, 1e-6)?;
/// assert_eq!(race.greatest(), Some(hare));
/// race.advance(5.0)?;
/// assert_eq!(race.greatest(), Some(tortoise));
/// # Ok::<(), kinedex::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KineticTournament {
    running: Running<Race>,
}

impl KineticTournament {
    /// Builds it at the time `now`. Of two motions with one id the later wins. See
    /// [`KineticSort`](crate::KineticSort#precision) for `precision`.
    pub fn new(
        motions: impl IntoIterator<Item = Motion>,
        now: f64,
        precision: f64,
    ) -> Result<Self> {
        Ok(Self { running: Running::new(motions, now, precision, 1, Race::new)? })
    }

    clock_methods!(running);

    /// The point that a [`KineticSort`](crate::KineticSort) would have last.
    pub fn greatest(&self) -> Option<Motion> {
        let race = self.running.parts.first()?;
        Some(race.motions[race.bracket.winner()?])
    }
}

#[derive(Clone, Debug)]
struct Race {
    motions: Vec<Motion>,
    bracket: Bracket<usize>,
}

impl Race {
    fn new(motions: Vec<Motion>, now: Now<'_>) -> Self {
        let slots = (0..motions.len()).map(Some).collect();
        Self { bracket: Bracket::new(slots, &Along { motions: &motions, axis: 0 }, now), motions }
    }
}

impl Component for Race {
    fn due(&self) -> f64 {
        self.bracket.queue().due()
    }

    fn repair(&mut self, now: Now<'_>) -> u64 {
        self.bracket.repair(&Along { motions: &self.motions, axis: 0 }, now);
        1
    }

    fn nodes(&self) -> usize {
        self.bracket.nodes()
    }

    fn certificates(&self) -> usize {
        self.bracket.queue().len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::in_memory::testing::Scene;

    #[test]
    fn the_winner_is_the_greatest_at_every_tick() {
        for scene in [0, 1, 2, 37].into_iter().flat_map(Scene::all) {
            let mut race = scene.build(KineticTournament::new);
            for time in scene.times() {
                race.advance(time).unwrap();
                let height = |motion: &Motion| motion.position::<1>(time)[0];
                let greatest = scene.motions.iter().map(height).reduce(f64::max);
                assert_eq!(race.greatest().as_ref().map(height), greatest);
            }
        }
    }
}
