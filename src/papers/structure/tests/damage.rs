//! Damage to the parts that only large structures have, which the fuzzers' small files lack.

use super::nearest::circling;
use super::*;
use crate::storage::PageId;

const WORDS: [u64; 8] = [
    0,
    1,
    u64::MAX,
    1 << 32 | 1,
    f64::NAN.to_bits(),
    f64::INFINITY.to_bits(),
    1e300f64.to_bits(),
    7 << 32,
];

#[test]
fn a_wrong_word_in_a_large_structure_is_no_panic() {
    let designs = [
        (Design::new(Family::ApproxNearest).delta(0.5), 900),
        (Design::new(Family::Partition), 500),
        (Design::new(Family::KineticBTree).degree(3), 100),
        (Design::new(Family::Responsive).axes(1), 600),
        (Design::new(Family::MultiversionRangeTree).versions(8), 200),
        (Design::new(Family::TradeoffGrid), 300),
    ];
    for (design, points) in designs {
        let store = cramped().cache_pages(4096).in_memory().unwrap();
        let random = &mut Rng::with_seed(points);
        let mut writer = store.writer().unwrap();
        let motions = Vec::from_iter((0..points).map(|id| circling(id, random)));
        let structure = Structure::create(&mut writer, NAME, design, motions).unwrap();
        (0..5).for_each(|id| {
            assert!(structure.insert(&mut writer, circling(id, random)).unwrap().is_some())
        });
        writer.commit().unwrap();
        let pages = store.pages().unwrap() as u32;
        let mut errors = 0;
        for _ in 0..1500 {
            let mut writer = store.writer().unwrap();
            for _ in 0..1 + pages / 30 {
                if let Ok(page) = writer.write(PageId(random.u32(1..pages))) {
                    let words: &mut [u64] = bytemuck::cast_slice_mut(page);
                    let place = random.usize(..words.len());
                    let other = words[random.usize(..words.len())];
                    words[place] = WORDS.get(random.usize(..12)).copied().unwrap_or(other);
                }
            }
            let (point, wide) =
                ([SIDE * random.f64(); 2], Window::at(EPOCH, [-SIDE, 0.0], [SIDE, 5.0]));
            let id = random.u64(..points);
            let motion = circling(points, random);
            let outcomes = [
                structure.within(&writer, &wide).map(drop),
                structure.nearest(&writer, point, EPOCH + 3.0).map(drop),
                structure.exact_nearest(&writer, point, EPOCH).map(drop),
                (id..id + 12).try_for_each(|id| structure.remove(&mut writer, id).map(drop)),
                structure.insert(&mut writer, motion).map(drop),
                structure.advance_at_most(&mut writer, EPOCH + 0.5, 50).map(drop),
            ];
            errors +=
                outcomes.iter().filter(|outcome| matches!(outcome, Err(Error::Damaged(_)))).count();
        }
        assert!(errors > 0, "{design:?}");
        assert_sound(&store);
    }
}
