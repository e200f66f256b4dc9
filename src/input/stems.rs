//! Ids for tracks that have none.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

/// The folder in which one load first met each stem.
#[derive(Clone, Debug, Default)]
pub(super) struct Stems(Arc<Mutex<HashMap<String, String>>>);

impl Stems {
    /// The file's name without its extensions, and without its folders unless another has had that stem.
    pub fn id_for(&self, path: &str) -> String {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let split = |name| str::rsplit_once(name, '.').filter(|(stem, _)| !stem.is_empty());
        let is_packed = |ending: &str| ["gz", "zst"].contains(&ending.to_lowercase().as_str());
        let name =
            split(name).filter(|(_, ending)| is_packed(ending)).map_or(name, |(stem, _)| stem);
        let stem = split(name).map_or(name, |(stem, _)| stem);
        let folder = Vec::from_iter(folder.split('/').filter(|part| !["", "."].contains(part)));
        let mut folders = self.0.lock();
        // The fewest folders that tell it from the others.
        let mut ids =
            (0..=folder.len()).rev().map(|first| [&folder[first..], &[stem]].concat().join("/"));
        let is_free = |id: &String| {
            *folders.entry(id.clone()).or_insert_with(|| folder.join("/")) == folder.join("/")
        };
        ids.find(is_free).unwrap_or_else(|| path.to_owned())
    }
}
