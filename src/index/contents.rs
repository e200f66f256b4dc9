//! The way into an index: its root record, and its two lists of runs.

use bytemuck::{Pod, Zeroable};

use super::Settings;
use super::coverage::Coverage;
use super::history::HistoryRun;
use super::motions::MotionRun;
use super::names::Names;
use super::settings::StoredSettings;
use crate::storage::{Chain, Decoder, Kind, Pages, StoreWriter};
use crate::{Coordinates, Result};

pub(crate) const KIND: Kind = Kind { name: "index", version: 1 };
pub(crate) const NAME: &str = "index";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Root {
    pub settings: StoredSettings,
    pub objects: u64,
    pub reports: u64,
    pub coverage: Coverage,
    pub names: Names,
    pub runs: Chain,
}

impl Root {
    pub fn empty() -> Self {
        Self {
            settings: Settings::new(Coordinates::LonLat).into(),
            coverage: Coverage::EMPTY,
            ..Self::zeroed()
        }
    }

    pub fn read(pages: &impl Pages) -> Result<Option<Self>> {
        pages
            .root(NAME, KIND)?
            .map(|bytes| Decoder::new(bytes, "the index's root").get())
            .transpose()
    }

    pub fn write(&self, writer: &mut StoreWriter) -> Result<()> {
        writer.set_root(NAME, KIND, bytemuck::bytes_of(self))
    }
}

#[derive(Default)]
pub(super) struct Runs {
    /// From the oldest to the newest.
    pub motions: Vec<MotionRun>,
    pub history: Vec<HistoryRun>,
}

impl Runs {
    pub fn read(pages: &impl Pages, root: &Root) -> Result<Self> {
        let bytes = root.runs.read(pages)?;
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let mut fields = Decoder::new(&bytes, "the list of runs");
        Ok(Self {
            motions: MotionRun::decode_list(&mut fields)?,
            history: HistoryRun::decode_list(&mut fields)?,
        })
    }

    pub fn write(&self, writer: &mut StoreWriter, root: &mut Root) -> Result<()> {
        let mut bytes = Vec::new();
        if !self.motions.is_empty() || !self.history.is_empty() {
            MotionRun::encode_list(&self.motions, &mut bytes);
            HistoryRun::encode_list(&self.history, &mut bytes);
        }
        root.coverage = self.coverage();
        root.runs.replace(writer, &bytes)
    }

    pub fn coverage(&self) -> Coverage {
        let parts = self
            .motions
            .iter()
            .map(|run| run.coverage)
            .chain(self.history.iter().map(|run| run.coverage));
        parts.fold(Coverage::EMPTY, Coverage::union)
    }
}
