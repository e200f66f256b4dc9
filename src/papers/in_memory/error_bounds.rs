//! Theorems 3.3 to 3.14 of Abam, *New Data Structures and Algorithms for Mobile Data*, between
//! ticks, where a structure can be wrong. ε is coarse, so that it often is.

use fastrand::Rng;

use crate::{KineticSort, KineticTournament, Motion, RobustRangeTree};

const POINTS: usize = 40;
const EPSILON: f64 = 0.04;
/// Runs are from minus this to this.
const END: f64 = 1.5;
/// No coefficient is over 1 in size.
const TOP_SPEED: f64 = 1.0 + 2.0 * END;
/// Two parabolas meet at most twice.
const MEETINGS: f64 = 2.0;

/// Parabolas that differ from the tangents of one by `noise`, so that each has a turn on top.
fn parabolas(noise: f64) -> Vec<Motion> {
    let mut random = Rng::with_seed(8);
    let mut axis = || {
        let [slope, start, bend] = [(); 3].map(|()| 2.0 * random.f64() - 1.0);
        [(noise * start - slope * slope) / 2.0, slope, noise * bend]
    };
    (0..POINTS as u64).map(|id| Motion::polynomial(id, 0.0, [axis(), axis()])).collect()
}

fn times() -> impl Iterator<Item = f64> {
    (0..=1000).map(|step| END * (f64::from(step) / 500.0 - 1.0))
}

fn height(motion: &Motion, time: f64) -> f64 {
    motion.position::<1>(time)[0]
}

/// The times up to `time` at which two points meet on the first axis.
fn meetings(one: &Motion, other: &Motion, time: f64) -> impl Iterator<Item = f64> + use<> {
    let [c, b, a] = [0, 1, 2].map(|power| one.terms[0][power] - other.terms[0][power]);
    let far = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
    [far / a, c / far].into_iter().filter(move |&root| root <= time)
}

fn have_just_met(one: &Motion, other: &Motion, time: f64) -> bool {
    meetings(one, other, time).any(|root| root > time - EPSILON)
}

#[test]
fn sorting_is_wrong_only_just_after_a_meeting_and_not_by_much() {
    let mut sorted = parabolas(1.0);
    let mut sort = KineticSort::new(sorted.clone(), -END, EPSILON).unwrap();
    let mut wrong_pairs = 0;
    for time in times() {
        sort.advance_watching(time, |time, rose, fell| {
            let delay = time - meetings(rose, fell, time).fold(f64::MIN, f64::max);
            // Theorem 3.5, and the better bound that one grid gives in spite of Theorem 3.6.
            assert!(delay < POINTS as f64 * MEETINGS * EPSILON && delay < EPSILON);
        })
        .unwrap();
        let order = sort.order();
        sorted.sort_by(|a, b| height(a, time).total_cmp(&height(b, time)));
        for (rank, kept) in order.iter().enumerate() {
            let excess = |other| height(kept, time) - height(other, time);
            for (apart, later) in order[rank..].iter().enumerate().filter(|it| excess(it.1) > 0.0) {
                // Lemma 3.2 for any pair, and so Theorem 3.3. Then Theorem 3.7 (i).
                assert!(have_just_met(kept, later, time));
                assert!(excess(later) <= (apart + 1) as f64 * EPSILON * TOP_SPEED);
                wrong_pairs += 1;
            }
            // Theorem 3.7 (ii), without its factor of N.
            assert!(excess(&sorted[rank]).abs() <= 2.0 * EPSILON * TOP_SPEED);
        }
    }
    assert!(wrong_pairs > 1000);
}

#[test]
fn a_tournament_is_wrong_only_just_after_a_new_maximum_and_not_by_much() {
    let motions = parabolas(0.01);
    let mut race = KineticTournament::new(motions.clone(), -END, EPSILON).unwrap();
    let top = |time| motions.iter().max_by(|a, b| height(a, time).total_cmp(&height(b, time)));
    let mut wrong = 0;
    for time in times() {
        race.advance(time).unwrap();
        let kept = race.greatest().unwrap();
        let truth = top(time).unwrap();
        if kept != *truth {
            // Lemma 3.10, and so Theorems 3.11 and 3.12: the true one has not been on top for ε.
            assert!(have_just_met(&kept, truth, time));
            // Theorem 3.13, without its factor of log N.
            assert!(height(truth, time) - height(&kept, time) <= 2.0 * EPSILON * TOP_SPEED);
            wrong += 1;
        }
    }
    assert!(wrong > 20, "{wrong}");
}

#[test]
fn a_range_tree_errs_only_near_the_edges_of_a_box() {
    let motions = parabolas(1.0);
    let mut tree = RobustRangeTree::<2>::new(motions.clone(), -END, EPSILON).unwrap();
    let half_side = 0.5;
    let mut wrong = 0;
    for time in times() {
        tree.advance(time).unwrap();
        let found = tree.within([-half_side; 2], [half_side; 2]).unwrap();
        for motion in &motions {
            let [x, y] = motion.position(time);
            let outside = x.abs().max(y.abs()) - half_side;
            if found.contains(&motion.id) != (outside <= 0.0) {
                // Theorem 3.14, without its factor of N.
                assert!(outside.abs() <= EPSILON * TOP_SPEED);
                wrong += 1;
            }
        }
    }
    assert!(wrong > 100, "{wrong}");
}
