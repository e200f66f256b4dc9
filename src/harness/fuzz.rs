//! The bodies of the fuzz targets in `fuzz/`. Tests run them too, from seeds and on past finds.

use std::sync::{Arc, LazyLock};

use super::catalogue::workloads;
use super::damage::Image;
use super::workload::Workload;
use super::{Dice, Scenario, assert_sound, cramped};
use crate::index::Catalogue;
use crate::input::Loader;
use crate::question::{Question, Verb};
use crate::storage::backend::MemoryBackend;
use crate::{DateOrder, Index, Reader, Result, Store};

/// A workload, with the bytes of the file that it leaves.
type Specimen = (Box<dyn Workload>, Vec<u8>);

static FILES: LazyLock<Vec<Specimen>> = LazyLock::new(|| {
    let with_file = |workload: Box<dyn Workload>| {
        let memory = Arc::new(MemoryBackend(workload.start().to_vec().into()));
        let store = cramped().open_backend(memory.clone(), None).expect("memory does not fail");
        (0..workload.steps())
            .for_each(|step| workload.step(&store, step).expect("memory does not fail"));
        let bytes = memory.0.read().clone();
        (workload, bytes)
    };
    workloads().into_iter().map(with_file).collect()
});

fn damaged_file(dice: &mut Dice<'_>) -> (&'static dyn Workload, Image) {
    let (workload, bytes) = &FILES[dice.below(FILES.len())];
    let mut image = Image { bytes: bytes.clone(), page_size: 512 };
    for _ in 0..=dice.below(6) {
        image.damage(dice);
    }
    (workload.as_ref(), image)
}

fn open(image: Image) -> Result<Store> {
    cramped().open_backend(Arc::new(MemoryBackend(image.bytes.into())), None)
}

/// Damages a file and repairs its checksums. Whatever is then done with it must end, without a panic.
pub fn pages(choices: &[u8]) {
    let mut dice = Dice::Given(choices);
    let (workload, mut image) = damaged_file(&mut dice);
    image.repair_checksums();
    if let Ok(store) = open(image) {
        let _ = (store.check(), workload.contents(&store));
        workload.poke(&store, &mut dice);
        let _ = (store.compact(), store.check());
    }
}

/// Edits, reopens, compacts and queries an index, which must agree with its model throughout.
pub fn operations(choices: &[u8]) {
    let (mut dice, memory) = (Dice::Given(choices), Arc::<MemoryBackend>::default());
    let mut scenario = Scenario::new(&mut dice);
    scenario.has_attributes = choices.len() % 2 == 1;
    let mut run = || -> Result<()> {
        while !dice.is_spent() {
            let index = Index::new(cramped().open_backend(memory.clone(), None)?);
            // Seeded bursts give the index a size that the fuzzer's few bytes could not.
            let (burst, edits) = (dice.pick(&[0, 0, 30, 300]), dice.below(12));
            scenario.commit(&mut Dice::seeded(dice.below(256) as u64), &index, burst)?;
            scenario.commit(&mut dice, &index, edits)?;
            if dice.one_in(8) {
                index.compact()?;
            }
            assert_sound(index.store());
            scenario.compare(&mut dice, &index.snapshot()?, 2)?;
        }
        Ok(())
    };
    run().expect("nothing fails in memory");
}

/// Uses and misuses the public engine beside an index. It must agree with its model throughout.
pub fn engine(choices: &[u8]) {
    super::outsider::follow_the_model(&mut Dice::Given(choices)).expect("nothing fails in memory");
}

/// Reads any bytes as a file of reports, a condition and a polygon. Each report that comes out must be
/// one that an index takes.
pub fn text(input: &[u8]) {
    let lenient = Reader::new().skip_bad_rows(true).date_order(DateOrder::DayFirst).object("one");
    let keeping =
        Loader::new([("keep", "all"), ("skip_bad_rows", "true")]).expect("these are settings");
    if let Ok(text) = str::from_utf8(input) {
        let _ = Question::new(Verb::Export, [("where", text)]);
        // With a bracket it is taken for a polygon, and not for a path.
        let _ = Question::new(Verb::Within, [("polygon", format!("POLYGON(({text}").as_str())]);
    }
    let live = keeping.live_reader(&Catalogue::default());
    for reader in [Reader::new(), lenient, keeping.reader().clone(), live] {
        let _ = reader.limit(10_000).read("input", input, |batch| {
            for report in batch.reports() {
                report
                    .admit(batch.layout().coordinates)
                    .expect("the reader refuses what an index would");
            }
            Ok(())
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choices(seed: u64, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        bytes
    }

    #[test]
    fn repairing_a_sound_file_changes_nothing_that_its_newest_commit_reaches() {
        for (workload, bytes) in FILES.iter() {
            let mut image = Image { bytes: bytes.clone(), page_size: 512 };
            image.repair_checksums();
            let store = open(image).unwrap();
            assert_sound(&store);
            assert_eq!(workload.contents(&store).unwrap(), workload.expected(workload.steps()));
        }
    }

    #[test]
    fn damage_gives_an_error_or_the_right_contents_and_check_sees_it() {
        for seed in 0..1500 {
            let (workload, image) = damaged_file(&mut Dice::seeded(seed));
            let Ok(store) = open(image) else { continue };
            let fell_back = usize::from(store.warning().is_some());
            match workload.contents(&store) {
                Ok(contents) => assert!(
                    (0..=fell_back)
                        .any(|lost| contents == workload.expected(workload.steps() - lost))
                ),
                Err(_) => assert!(!store.check().is_ok_and(|report| report.faults.is_empty())),
            }
        }
    }

    #[test]
    fn damage_behind_good_checksums_never_panics() {
        (0..3000).for_each(|seed| pages(&choices(seed, 80)));
    }

    #[test]
    fn mangled_text_is_read_or_refused() {
        let samples = [
            "id,time,lon,lat,sog,cog\nA,2025-01-01 10:00:00,10.5,55,3,90\n",
            "not (a in (1, -2.5e3) or \"b c\" ilike 'x%' escape '!') and d between 1 and 2 or e is not null",
            "0 0, 4 0,4 4,0 0),(1 1,2 1,2 2,1 1))",
        ];
        for seed in 0..900 {
            let mut input = Vec::from(samples[seed as usize % samples.len()]);
            for &[place, byte] in choices(seed, 6).as_chunks().0 {
                input.insert(usize::from(place) % input.len(), byte % 64 + 32);
            }
            text(&input);
        }
    }

    #[test]
    fn the_engine_follows_its_model_under_random_use_and_misuse() {
        (0..40).for_each(|seed| engine(&choices(seed, 2000)));
    }

    #[test]
    fn operations_from_random_bytes_follow_the_model() {
        (0..30).for_each(|seed| operations(&choices(seed, 400 + seed as usize % 2)));
        // In these an object creeps along the edge of a box.
        [42121, 60918, 67486].into_iter().for_each(|seed| operations(&choices(seed, 300)));
    }
}
