//! Tracks, positions, predicted paths and a query's hits as an SVG map.

mod map;
mod scene;
mod svg;

pub use scene::Plot;

use self::scene::Scene;
use crate::{Result, Snapshot};

impl Plot {
    /// The picture, and notes.
    pub fn draw(&self, snapshot: &Snapshot, title: &str) -> Result<(String, Vec<String>)> {
        let scene = Scene::gather(self, snapshot)?;
        Ok((svg::draw(&scene, title), scene.notes))
    }
}
