//! Checking a whole file. This is the one place that knows every kind of structure.

use crate::storage::{Audit, Root, StoreReader};
use crate::{CheckReport, Error, Result, Store, index, structure};

impl Store {
    /// Reads the whole of the newest commit and reports everything that is wrong with it: checksums,
    /// each structure's invariants, their agreement, and pages that are not used exactly once or free.
    ///
    /// Faults do not make it fail; it carries on past them. It needs two bytes of memory for each page.
    pub fn check(&self) -> Result<CheckReport> {
        let reader = self.reader()?;
        let mut audit = Audit::begin(&reader)?;
        for (name, root) in reader.roots() {
            audit.enter(name);
            let checked = check_structure(&reader, &mut audit, name, root);
            audit.note(checked);
        }
        Ok(audit.finish())
    }
}

fn check_structure(reader: &StoreReader, audit: &mut Audit, name: &str, root: &Root) -> Result<()> {
    match root.kind.as_str() {
        kind if kind == index::KIND.name => index::check(reader, audit),
        kind if kind == structure::KIND.name => structure::check(reader, audit, name),
        kind => Err(Error::Unsupported(format!(
            "{name:?} is of the kind {kind:?}, which this kinedex does not know"
        ))),
    }
}
