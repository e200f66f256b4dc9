//! Checking a whole file. This is the one place that knows every kind of structure.

use crate::papers::structure;
use crate::storage::{Audit, Pages};
use crate::{CheckReport, Result, Store, engine, index};

impl Store {
    /// Reads the whole of the newest commit and reports everything that is wrong with it: checksums,
    /// each structure's invariants, their agreement, and pages that are not used exactly once or free.
    ///
    /// Faults do not make it fail; it carries on past them. It needs two bytes of memory for each page,
    /// and eight more for each of a [`PageSet`](engine::PageSet).
    pub fn check(&self) -> Result<CheckReport> {
        let reader = self.reader()?;
        let mut audit = Audit::begin(&reader)?;
        let mut page_sets = Vec::new();
        for name in reader.names() {
            audit.enter(name);
            let is_readable_as = |kind| reader.root(name, kind).is_ok();
            let checked = if name == index::NAME && is_readable_as(index::KIND) {
                index::check(&reader, &mut audit)
            } else if is_readable_as(structure::KIND) {
                structure::check(&reader, &mut audit, name)
            } else if is_readable_as(engine::MAP_KIND) {
                engine::check_map(&reader, &mut audit, name)
            } else if is_readable_as(engine::PAGE_SET_KIND) {
                page_sets.push(name);
                continue;
            } else {
                audit.pass_over(name);
                continue;
            };
            audit.note(checked);
        }
        engine::check_page_sets(&reader, &mut audit, &page_sets);
        // A check that was cancelled would take what it has not seen for faults.
        reader.context().check_cancelled().map(|()| audit.finish())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{Kind, PageId};
    use crate::{Index, Point, Report, Time};

    #[test]
    fn structures_of_a_later_release_are_named_and_survive_loads_and_compaction() {
        let store = Store::options().in_memory().unwrap();
        let later = [
            ("new kind", Kind { name: "zones", version: 1 }),
            ("new version", Kind { version: structure::KIND.version + 1, ..structure::KIND }),
            ("second index", index::KIND),
        ];
        let mut writer = store.writer().unwrap();
        for (name, kind) in later {
            let page = writer.append(name.as_bytes()).unwrap();
            writer.set_root(name, kind, bytemuck::bytes_of(&page)).unwrap();
        }
        writer.commit().unwrap();
        for step in 0..5 {
            let mut transaction = Index::new(store.clone()).begin().unwrap();
            let time = Time::from_micros(step).unwrap();
            transaction.insert(&Report::new("ferry", time, Point::new(1.0, 2.0))).unwrap();
            transaction.commit().unwrap();
        }
        store.compact().unwrap();

        let report = store.check().unwrap();
        assert_eq!(report.faults, []);
        assert_eq!(report.unknown, later.map(|(name, _)| name));
        let reader = store.reader().unwrap();
        for (name, kind) in later {
            let root = reader.root(name, kind).unwrap().unwrap();
            let page: PageId = bytemuck::pod_read_unaligned(root);
            assert!(reader.read(page).unwrap().starts_with(name.as_bytes()));
        }
    }
}
