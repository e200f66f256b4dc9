//! Tracks, positions, predicted paths and a query's hits as an SVG map.

pub(crate) mod map;
mod scene;
mod settings;
mod svg;

pub use settings::Plot;

use self::scene::Scene;
use crate::question::filter;
use crate::{Result, Snapshot};

impl Plot {
    /// The picture, and notes. `name` is its heading, unless it was given one.
    pub fn draw(&self, snapshot: &Snapshot, name: &str) -> Result<(String, Vec<String>)> {
        let scene = Scene::gather(self, &filter::apply(&self.filter, snapshot.clone())?)?;
        Ok((svg::draw(&scene, &self.base, self.title.as_deref().unwrap_or(name)), scene.notes))
    }
}
