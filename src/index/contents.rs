//! The way into an index: its root record, and its two lists of runs.

use bytemuck::{Pod, Zeroable, bytes_of};

use super::Settings;
use super::attributes::AttributesRoot;
use super::coverage::{Coverage, Side};
use super::history::{FIRST_META_BYTES, HistoryRun};
use super::motions::{Frame, MotionRun};
use super::names::Names;
use super::run::zero_extended;
use super::settings::{StoredSettings, StoredStillness};
use crate::storage::{Chain, Decoder, Kind, Pages, StoreWriter};
use crate::{Coordinates, Error, Result};

pub(crate) const KIND: Kind = Kind { name: "index", version: 3 };
pub(crate) const NAME: &str = crate::storage::INDEX_NAME;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Root {
    settings: StoredSettings,
    pub objects: u64,
    pub reports: u64,
    pub coverage: Coverage,
    pub names: Names,
    pub runs: Chain,
    /// A bit for each later part of the format that is in use. This release knows none.
    parts: u64,
    pub attributes: AttributesRoot,
    /// Who set each limit; see `origins.rs`.
    pub origins: u32,
    /// The one that a load was last given or took from the data, or 0.
    pub max_speed: f64,
    /// Version 2 has a feed's time here, which one device could ruin. It is ignored.
    _feed_time: [i64; 2],
    stillness: StoredStillness,
    /// Beside a speed from the data, how far its objects go between two reports.
    pub usual_step: f64,
    /// What a feed needs to go on after a restart. Only the feed knows its layout.
    pub feed: Chain,
    /// 0 while the series of attributes are those of version 2.
    pub has_layered_series: u32,
}

/// A root of version 1 ends before `parts`.
const FIRST_ROOT_BYTES: usize = std::mem::offset_of!(Root, parts);

impl Root {
    pub fn empty() -> Self {
        let mut root = Self { coverage: Coverage::EMPTY, ..Self::zeroed() };
        root.set_settings(Settings::new(Coordinates::LonLat));
        root
    }

    pub fn settings(&self) -> Settings {
        Settings::from_stored(self.settings, self.stillness)
    }

    pub fn set_settings(&mut self, settings: Settings) {
        (self.settings, self.stillness) = settings.to_stored();
    }

    pub fn read(pages: &impl Pages) -> Result<Option<Self>> {
        let Some(bytes) = pages.root(NAME, KIND)? else { return Ok(None) };
        Decoder::new(bytes, "the index's root").take(FIRST_ROOT_BYTES)?;
        let root: Self = zero_extended(bytes);
        if root.parts != 0 {
            let what = "a part of the index".into();
            return Err(Error::NewerFormat {
                what,
                found: KIND.version + 1,
                supported: KIND.version,
            });
        }
        Ok(Some(root))
    }

    /// A root that has not changed keeps its version, so a commit of nothing leaves an old file as it is.
    pub fn write(&self, writer: &mut StoreWriter) -> Result<()> {
        if Self::read(writer)?.is_some_and(|stored| bytes_of(&stored) == bytes_of(self))
            && !writer.has_changes()
        {
            return Ok(());
        }
        writer.set_root(NAME, KIND, bytes_of(self))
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
        Self::decode(&root.runs.read(pages)?)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let mut fields = Decoder::new(bytes, "the list of runs");
        Ok(Self {
            motions: MotionRun::decode_list(&mut fields, size_of::<Frame>())?,
            history: HistoryRun::decode_list(&mut fields, FIRST_META_BYTES)?,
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

    /// Makes `sides` of the whole coverage exact again after reports have gone. Only the runs that bound it are read.
    pub fn tighten(
        &mut self,
        pages: &impl Pages,
        sides: impl Iterator<Item = Side>,
        coordinates: Coordinates,
    ) -> Result<()> {
        for side in sides {
            let motions = self.motions.iter().map(|run| side.rank(&run.coverage));
            let history = self.history.iter().map(|run| side.rank(&run.coverage));
            let mut claims: Vec<(i64, usize)> = motions.chain(history).zip(0..).collect();
            claims.sort_unstable();
            let mut reached = i64::MAX;
            for (claim, run) in claims {
                if claim >= reached {
                    break;
                }
                reached = reached.min(match run.checked_sub(self.motions.len()) {
                    None => self.motions[run].tighten(pages, side, coordinates)?,
                    Some(run) => self.history[run].tighten(pages, side, coordinates)?,
                });
            }
        }
        Ok(())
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
