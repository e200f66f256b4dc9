//! The workload of the papers' structures: several of them in one file.

use std::collections::BTreeMap;

use super::Dice;
use super::workload::Workload;
use crate::{Design, Family, Motion, Result, Store, Structure, Window};

const IDS: usize = 70;
/// The first step is a bulk load. The third is long enough to rebuild the root.
const CHANGES: [usize; 4] = [IDS, 4, 24, 2];

/// Structures that all take the same changes. Each is named by its place in the list.
pub(super) struct Structures(pub &'static [Design]);

// A sweep costs the square of a workload's operations, so few structures share a file.
pub(super) const STRAIGHT: Structures =
    Structures(&[Design::new(Family::Partition).axes(1), Design::new(Family::Grid)]);
pub(super) const CURVED: Structures =
    Structures(&[Design::new(Family::Partition).degree(2).uncertainty(0.5)]);
pub(super) const NEAREST: Structures = Structures(&[Design::new(Family::ApproxNearest).delta(0.5)]);

fn motion(dice: &mut Dice<'_>, id: u64, time: f64) -> Motion {
    let mut pair = |reach| [(); 2].map(|()| dice.within(reach) as f64);
    Motion::linear(id, time, pair(100), pair(5))
}

/// Each id's new motion, or none to remove it.
fn changes(step: usize) -> Vec<(u64, Option<Motion>)> {
    let mut dice = Dice::seeded(step as u64);
    let change = |place| {
        let id = if step == 0 { place } else { dice.below(IDS + IDS / 4) } as u64;
        (id, (step == 0 || !dice.one_in(4)).then(|| motion(&mut dice, id, step as f64)))
    };
    (0..CHANGES[step]).map(change).collect()
}

/// What tells one of the workload's motions from another.
fn mark(motion: &Motion) -> (u64, [f64; 1]) {
    (motion.id(), motion.position(1000.0))
}

impl Structures {
    fn named(&self) -> impl Iterator<Item = (String, Design)> {
        self.0.iter().enumerate().map(|(place, &design)| (place.to_string(), design))
    }
}

impl Workload for Structures {
    fn steps(&self) -> usize {
        CHANGES.len()
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let mut writer = store.writer()?;
        for (name, design) in self.named() {
            if step == 0 {
                let motions = changes(0).into_iter().filter_map(|(_, motion)| motion);
                Structure::create(&mut writer, &name, design, motions)?;
                continue;
            }
            let structure = Structure::open(&writer, &name)?;
            for change in changes(step) {
                match change {
                    (_, Some(motion)) => structure.insert(&mut writer, motion)?,
                    (id, None) => structure.remove(&mut writer, id)?,
                };
            }
        }
        writer.commit()
    }

    fn expected(&self, steps: usize) -> String {
        let latest: BTreeMap<_, _> = (0..steps).flat_map(changes).collect();
        let marks: Vec<_> = latest.values().flatten().map(mark).collect();
        format!("{marks:?}").repeat(if steps == 0 { 0 } else { self.0.len() })
    }

    fn contents(&self, store: &Store) -> Result<String> {
        let (reader, mut contents) = (store.reader()?, String::new());
        for (name, _) in reader.roots() {
            let (structure, mut marks) = (Structure::open(&reader, name)?, Vec::new());
            let all = Window::at(0.0, [], []);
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
            let _ = (structure.within(&writer, &window), structure.nearest(&writer, time, corner));
            for id in (0..IDS as u64).step_by(dice.pick(&[3, 50, 50, 50])) {
                let _ = structure.remove(&mut writer, id + 1);
                let _ = structure.insert(&mut writer, motion(dice, id, time));
            }
        }
        let _ = writer.commit();
    }
}
