//! A workload of bare pages that are rewritten under a reader, so that free blocks must be held back.

use super::Dice;
use super::workload::Workload;
use crate::storage::{Kind, PageId, Pages};
use crate::{Result, Store};

const KIND: Kind = Kind { name: "watched", version: 1 };
/// Every other one of them is more extents than a chunk of the free list takes.
const PAGES: u32 = 64;

/// Each page starts with the number of the last step that wrote it.
pub(super) struct Watched;

/// The pages that `step` writes.
fn written_by(step: usize) -> impl Iterator<Item = PageId> {
    (1..=PAGES).filter(move |page| step == 0 || *page as usize % 2 == step % 2).map(PageId)
}

impl Workload for Watched {
    fn steps(&self) -> usize {
        4
    }

    fn step(&self, store: &Store, step: usize) -> Result<()> {
        let _reader = store.reader()?;
        let mut writer = store.writer()?;
        if step == 0 {
            writer.set_root(KIND.name, KIND, &[0])?;
            (0..PAGES).try_for_each(|_| writer.allocate().map(drop))?;
        } else {
            // This commit moves the pages, and changes none.
            written_by(step).try_for_each(|page| writer.write(page).map(drop))?;
            writer.commit()?;
            writer = store.writer()?;
        }
        written_by(step)
            .try_for_each(|page| writer.write(page).map(|bytes| bytes[0] = step as u8))?;
        writer.commit()
    }

    fn expected(&self, steps: usize) -> String {
        let last = |page| (0..steps).rfind(|&step| written_by(step).any(|it| it == PageId(page)));
        format!("{:?}", (1..=PAGES).filter_map(last).collect::<Vec<_>>())
    }

    fn contents(&self, store: &Store) -> Result<String> {
        let reader = store.reader()?;
        let pages = reader.root(KIND.name, KIND)?.map_or(0, |_| PAGES);
        let steps = (1..=pages).map(|page| Ok(reader.read(PageId(page))?[0]));
        Ok(format!("{:?}", steps.collect::<Result<Vec<_>>>()?))
    }

    fn poke(&self, store: &Store, dice: &mut Dice<'_>) {
        for _ in 0..2 {
            let _ = self.step(store, dice.below(self.steps()));
        }
    }
}

#[test]
fn it_fills_the_held_list_and_empties_it() {
    use std::sync::Arc;

    use super::damage::HELD_LIST_AT;
    use crate::storage::backend::MemoryBackend;

    let memory = Arc::<MemoryBackend>::default();
    let store = super::cramped().open_backend(memory.clone(), None).unwrap();
    let is_held =
        || [0, 512].iter().any(|header| memory.0.read()[header + HELD_LIST_AT..][..4] != [0; 4]);
    (0..Watched.steps()).for_each(|step| Watched.step(&store, step).unwrap());
    assert!(is_held());
    store.compact().unwrap();
    assert!(!is_held());
}
