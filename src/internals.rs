//! Private parts that the benchmarks reach. No release promises them.

use crate::btree::{BTree, BTreeBuilder};
use crate::{Result, StoreReader, StoreWriter};

/// The B+-tree on its own.
#[derive(Clone, Copy, Debug)]
pub struct BareTree(BTree);

impl BareTree {
    /// Bulk-loads entries that come in ascending order.
    pub fn load<K: AsRef<[u8]>, V: AsRef<[u8]>>(
        writer: &mut StoreWriter,
        entries: impl Iterator<Item = (K, V)>,
    ) -> Result<Self> {
        let mut builder = BTreeBuilder::default();
        for (key, value) in entries {
            builder.push(writer, key.as_ref(), value.as_ref())?;
        }
        builder.finish(writer).map(Self)
    }

    /// Calls `read` on the value of `key`.
    pub fn get<T>(
        self,
        reader: &StoreReader,
        key: &[u8],
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>> {
        self.0.get(reader, key, read)
    }

    /// Shows `visit` the values of up to `count` entries from `key` on.
    pub fn scan(
        self,
        reader: &StoreReader,
        key: &[u8],
        count: usize,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let mut cursor = self.0.seek(reader, key)?;
        for _ in 0..count {
            let Some((_, value)) = cursor.next(reader)? else { break };
            visit(value);
        }
        Ok(())
    }
}
