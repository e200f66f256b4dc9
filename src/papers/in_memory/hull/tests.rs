//! Every query against a scan.

use super::*;
use crate::geometry::{ConvexHull, turn};
use crate::papers::in_memory::testing::Scene;

type Place = [f64; 2];

fn plain_hull(places: Vec<Place>) -> Vec<Place> {
    ConvexHull::of(places).into_corners()
}

fn check_queries(hull: &KineticHull, corners: &[Place], point: Place, [x, y]: Place) {
    let place = |motion: Option<Motion>| motion.map(|motion| motion.position(hull.now()));
    let with_point = plain_hull([corners, &[point]].concat());
    assert_eq!(hull.contains(point).unwrap(), with_point == corners, "{point:?} {corners:?}");

    let height = |place: &Place| [place[0] * x + place[1] * y, place[1] * x - place[0] * y];
    let extreme = corners.iter().max_by(|a, b| height(a).partial_cmp(&height(b)).unwrap());
    assert_eq!(place(hull.extreme([x, y]).unwrap()), extreme.copied());

    let ahead = [point[0] + x, point[1] + y];
    let wrapped = hull.gift_wrap(point, [x, y]).map(place).ok();
    if corners.iter().any(|&corner| turn(point, ahead, corner).is_lt()) {
        return assert_eq!(wrapped, None);
    }
    let angle_and_nearness = |corner: &&Place| {
        let [along, aside] = height(&[corner[0] - point[0], corner[1] - point[1]]);
        [-along / aside.abs(), -along.abs() - aside.abs()]
    };
    let others = corners.iter().filter(|&&corner| corner != point);
    let hit =
        others.min_by(|a, b| angle_and_nearness(a).partial_cmp(&angle_and_nearness(b)).unwrap());
    assert_eq!(wrapped, Some(hit.copied()), "{point:?} {x} {y} {corners:?}");
}

#[test]
fn all_queries_agree_with_a_scan_at_every_tick() {
    let mut random = fastrand::Rng::with_seed(6);
    for (points, groups) in [(0, 1), (1, 1), (3, 1), (16, 1), (16, 3), (24, 11)] {
        for scene in Scene::all(points) {
            let mut hull =
                scene.build(|all, now, step| KineticHull::in_groups(all, now, step, groups));
            for time in scene.times() {
                hull.advance(time).unwrap();
                let places = |motions: &[Motion]| -> Vec<Place> {
                    motions.iter().map(|motion| motion.position(time)).collect()
                };
                let all = places(&scene.motions);
                let corners = plain_hull(all.clone());
                assert_eq!(places(&hull.corners()), corners);
                for _ in 0..4 {
                    let mut any = || random.choice(&all).copied().unwrap_or_default();
                    let one = any();
                    let other = any();
                    let share = f64::from(random.i8(-2..3)) / 2.0;
                    let point = [0, 1].map(|axis| one[axis] + share * (other[axis] - one[axis]));
                    let small = [random.i8(-1..=1), random.i8(-1..=1)].map(f64::from);
                    let along = [other[0] - one[0], other[1] - one[1]];
                    for direction in [small, along].into_iter().filter(|&it| it != [0.0; 2]) {
                        check_queries(&hull, &corners, point, direction);
                    }
                }
            }
        }
    }
}

#[test]
fn bad_questions_are_refused() {
    let hull = KineticHull::new([at_rest([1.0; 2])], 0.0, 0.0).unwrap();
    assert!(hull.extreme([0.0; 2]).is_err() && hull.contains([f64::NAN; 2]).is_err());
    assert!(KineticHull::in_groups([], 0.0, 0.0, 0).is_err());
}
