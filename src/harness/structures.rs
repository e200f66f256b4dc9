//! The workload of the papers' structures: several of them in one file.

use std::collections::BTreeMap;

use super::Dice;
use super::workload::Workload;
use crate::Family::*;
use crate::papers::structure::LayoutVersion;
use crate::{Design, Motion, Result, Store, Structure, Window};

const IDS: usize = 70;
const STEPS: usize = 4;

/// Structures that all take the same changes. Each is named by its place in the list.
pub(super) struct Structures {
    designs: Vec<Design>,
    /// How many motions they start with.
    ids: usize,
    layout: LayoutVersion,
}

/// A sweep costs the square of a workload's operations, so few structures share a file.
pub(super) fn all() -> impl Iterator<Item = Structures> {
    let of = Design::new;
    let whole = |family| of(family).events(u64::MAX);
    let files = [
        (vec![of(Partition).axes(1), of(Grid)], IDS),
        (vec![of(Partition).degree(2).uncertainty(0.5)], IDS),
        (vec![of(ApproxNearest).delta(0.5)], IDS),
        (vec![of(KineticBTree)], 40),
        (vec![of(KineticBTree).degree(2)], 20),
        (vec![whole(Tradeoff).axes(1)], 64),
        (vec![whole(TradeoffGrid).axes(1)], 64),
        (vec![of(MultiversionBTree).versions(6)], 36),
        (vec![of(Responsive).axes(1)], 64),
        (vec![of(ResponsiveGrid).axes(1)], 12),
        (vec![of(PrioritySearchTree), of(RangeTree)], 14),
        (vec![of(KineticPrioritySearchTree)], 104),
        (vec![of(KineticRangeTree)], 42),
        (vec![of(MultiversionRangeTree).versions(2)], 14),
        (vec![whole(Tradeoff)], 44),
        (vec![of(Responsive)], 14),
    ];
    let first = [
        (vec![of(MultiversionBTree).versions(6)], 24),
        (vec![of(MultiversionRangeTree).versions(2)], 14),
    ];
    let of_layout = |layout| move |(designs, ids)| Structures { designs, ids, layout };
    files
        .into_iter()
        .map(of_layout(LayoutVersion::Second))
        .chain(first.map(of_layout(LayoutVersion::First)))
}

/// What tells one of the workload's motions from another.
fn mark(motion: &Motion) -> (u64, [f64; 1]) {
    (motion.id(), motion.position(1000.0))
}

impl Structures {
    fn motion(&self, dice: &mut Dice<'_>, id: u64, time: f64) -> Motion {
        let is_at_rest = self.designs.contains(&Design::new(RangeTree));
        let mut pair = |reach| [(); 2].map(|()| dice.within(reach) as f64);
        let (place, speed) = (pair(100), if is_at_rest { [0.0; 2] } else { pair(5) });
        let bend = if self.designs.contains(&Design::new(KineticBTree).degree(2)) {
            pair(2)
        } else {
            [0.0; 2]
        };
        Motion::polynomial(id, time, [0, 1].map(|axis| [place[axis], speed[axis], bend[axis]]))
    }

    /// Each id's new motion, or none to remove it.
    fn changes(&self, step: usize) -> Vec<(u64, Option<Motion>)> {
        let mut dice = Dice::seeded(step as u64);
        let change = |place| {
            let id = if step == 0 { place } else { dice.below(self.ids + self.ids / 4) } as u64;
            (id, (step == 0 || !dice.one_in(4)).then(|| self.motion(&mut dice, id, step as f64)))
        };
        // The first step is a bulk load. The third is long enough to rebuild the root.
        let counts: [_; STEPS] = [self.ids, 4, self.ids / 3 + 1, 2];
        (0..counts[step]).map(change).collect()
    }

    fn named(&self) -> impl Iterator<Item = (String, Design)> {
        self.designs.iter().enumerate().map(|(place, &design)| (place.to_string(), design))
    }
}

impl Workload for Structures {
    fn steps(&self) -> usize {
        STEPS
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let mut writer = store.writer()?;
        for (name, design) in self.named() {
            if step == 0 {
                let motions = self.changes(0).into_iter().filter_map(|(_, motion)| motion);
                Structure::create_in(self.layout, &mut writer, &name, design, motions)?;
                continue;
            }
            let structure = Structure::open(&writer, &name)?;
            for change in self.changes(step) {
                match change {
                    (_, Some(motion)) => structure.insert(&mut writer, motion)?,
                    (id, None) => structure.remove(&mut writer, id)?,
                };
            }
        }
        writer.commit()
    }

    fn expected(&self, steps: usize) -> String {
        let latest: BTreeMap<_, _> = (0..steps).flat_map(|step| self.changes(step)).collect();
        let marks: Vec<_> = latest.values().flatten().map(mark).collect();
        format!("{marks:?}").repeat(if steps == 0 { 0 } else { self.designs.len() })
    }

    fn contents(&self, store: &Store) -> Result<String> {
        let (reader, mut contents) = (store.reader()?, String::new());
        for name in reader.names() {
            let (structure, mut marks) = (Structure::open(&reader, name)?, Vec::new());
            let all = Window::at(structure.now(&reader)?.unwrap_or_default(), [], []);
            match structure.for_each_within(&reader, &all, |motion| marks.push(mark(motion))) {
                // `check` holds the trees of a structure without boxes against its motions by id.
                Err(crate::Error::Unsupported(_)) => {
                    for id in 0..2 * IDS as u64 {
                        marks.extend(structure.get(&reader, id)?.as_ref().map(mark));
                    }
                }
                listed => listed?,
            }
            marks.sort_by_key(|mark| mark.0);
            contents += &format!("{marks:?}");
        }
        Ok(contents)
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        let Ok(mut writer) = store.writer() else { return };
        for (name, _) in self.named() {
            let Ok(structure) = Structure::open(&writer, &name) else { continue };
            let (time, corner) = (dice.within(9) as f64, [(); 2].map(|()| dice.within(200) as f64));
            let window = Window::during(time, time + dice.below(2) as f64, corner, [200.0; 2]);
            let _ = (structure.within(&writer, &window), structure.nearest(&writer, corner, time));
            let _ = structure.exact_nearest(&writer, corner, time);
            let _ = structure.advance_at_most(&mut writer, time, dice.pick(&[5, 200]));
            let _ = structure.within(&writer, &Window::at(time, corner, [200.0, f64::INFINITY]));
            for id in (0..self.ids as u64).step_by(dice.pick(&[3, 50, 50, 50])) {
                let _ = structure.remove(&mut writer, id + 1);
                let _ = structure.insert(&mut writer, self.motion(dice, id, time));
            }
        }
        let _ = writer.commit();
    }
}
