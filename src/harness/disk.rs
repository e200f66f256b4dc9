//! A disk that fails on cue and loses power, as badly as a real one may.

use std::io;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use super::{Dice, cramped};
use crate::storage::backend::{Backend, MemoryBackend, copy_in, copy_out};
use crate::{Result, Store};

const SECTOR: usize = 512;
/// More than a sector, so that pages can be torn.
const PAGE_SIZE: usize = 1024;

/// Which operations fail, counting from 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Failure {
    #[default]
    Never,
    Once(usize),
    From(usize),
}

#[derive(Clone)]
enum Change {
    Sector(u64, Vec<u8>),
    Length(usize),
}

impl Change {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Sector(offset, sector) => copy_in(bytes, *offset, sector),
            Self::Length(len) => bytes.resize(*len, 0),
        }
    }
}

#[derive(Default)]
pub(super) struct State {
    /// What reads see, and what is sure to survive.
    cached: Vec<u8>,
    durable: Vec<u8>,
    unsynced: Vec<Change>,
    /// The file has a name that survives.
    published: bool,
    pub operations: usize,
    /// How many of those were on temporary files.
    pub temporary_operations: usize,
    pub failure: Failure,
    /// A write or sync has failed since the file was last opened.
    pub change_failed: bool,
    /// Pretend that the sync before a header is not in the code.
    pub skips_first_sync: bool,
}

impl State {
    fn operation(&mut self) -> io::Result<()> {
        self.operations += 1;
        match self.failure {
            Failure::Once(at) if self.operations == at + 1 => {
                Err(io::Error::other("a passing fault"))
            }
            Failure::From(at) if self.operations > at => Err(io::Error::other("a lasting fault")),
            _ => Ok(()),
        }
    }

    fn temporary_operation(&mut self) -> io::Result<()> {
        self.temporary_operations += 1;
        self.operation()
    }

    fn changing_operation(&mut self) -> io::Result<()> {
        assert!(!self.change_failed, "a handle wrote or synced after one of those had failed");
        self.operation().inspect_err(|_| self.change_failed = true)
    }

    fn change(&mut self, change: Change) {
        change.apply(&mut self.cached);
        self.unsynced.push(change);
    }
}

pub(super) struct Disk(pub Mutex<State>);

impl Disk {
    /// A disk with this file on it, or with none if there are no bytes.
    pub fn holding(bytes: &[u8]) -> Arc<Self> {
        let (cached, durable, published) = (bytes.to_vec(), bytes.to_vec(), !bytes.is_empty());
        Arc::new(Self(Mutex::new(State { cached, durable, published, ..State::default() })))
    }

    /// Opens or creates the store, as a new process would.
    pub fn open(self: &Arc<Self>) -> Result<Store> {
        let mut state = self.0.lock();
        state.change_failed = false;
        if !state.published {
            (state.cached, state.durable, state.unsynced) = Default::default();
        }
        drop(state);
        cramped().page_size(PAGE_SIZE).open_backend(self.clone(), None)
    }

    /// The disk after a power cut now: each unsynced sector and change of length may or may not be on it.
    pub fn after_power_cut(&self, dice: &mut Dice<'_>) -> Arc<Self> {
        let state = self.0.lock();
        let (mut bytes, odds) = (state.durable.clone(), dice.pick(&[2, 2, 10]));
        let mut len = bytes.len();
        for change in state.unsynced.iter().filter(|_| !dice.one_in(odds)) {
            change.apply(&mut bytes);
            if let Change::Length(changed) = change {
                len = *changed;
            }
        }
        bytes.resize(len, 0);
        let State { published, skips_first_sync, .. } = *state;
        Arc::new(Self(Mutex::new(State {
            cached: bytes.clone(),
            durable: bytes,
            published,
            skips_first_sync,
            ..State::default()
        })))
    }
}

impl Backend for Disk {
    fn len(&self) -> io::Result<u64> {
        let mut state = self.0.lock();
        state.operation().map(|()| state.cached.len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut state = self.0.lock();
        state.operation()?;
        copy_out(&state.cached, offset, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut state = self.0.lock();
        let outcome = state.changing_operation();
        // A write that fails may still have got part of the way.
        let written =
            if outcome.is_ok() { bytes } else { &bytes[..SECTOR * (state.operations % 2)] };
        let end = offset as usize + written.len();
        if end > state.cached.len() {
            state.change(Change::Length(end));
        }
        for (sector, at) in written.chunks(SECTOR).zip((offset..).step_by(SECTOR)) {
            state.change(Change::Sector(at, sector.to_vec()));
        }
        outcome
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        let mut state = self.0.lock();
        state.operation().map(|()| state.change(Change::Length(len as usize)))
    }

    fn sync(&self) -> io::Result<()> {
        let state = &mut *self.0.lock();
        if let Err(error) = state.changing_operation() {
            if let Failure::Once(_) = state.failure {
                // As Linux does: the sectors stay in the cache, marked clean, and no later sync writes them.
                state.unsynced.retain(|change| matches!(change, Change::Length(_)));
            }
            return Err(error);
        }
        let is_header =
            |change: &Change| matches!(change, Change::Sector(at, _) if *at < 2 * PAGE_SIZE as u64);
        if !state.skips_first_sync || state.unsynced.iter().any(is_header) {
            state.unsynced.drain(..).for_each(|change| change.apply(&mut state.durable));
        }
        Ok(())
    }

    fn publish(&self) -> io::Result<()> {
        let mut state = self.0.lock();
        state.changing_operation().map(|()| state.published = true)
    }

    fn temporary(self: Arc<Self>, _: Option<&Path>) -> io::Result<Box<dyn Backend>> {
        self.0.lock().temporary_operation()?;
        Ok(Box::new(Temporary { disk: self, bytes: MemoryBackend::default() }))
    }
}

/// A sort's file. It fails with its disk, and nothing of it outlasts a power cut.
struct Temporary {
    disk: Arc<Disk>,
    bytes: MemoryBackend,
}

impl Temporary {
    fn operation(&self) -> io::Result<&MemoryBackend> {
        self.disk.0.lock().temporary_operation().map(|()| &self.bytes)
    }
}

impl Backend for Temporary {
    fn len(&self) -> io::Result<u64> {
        self.operation()?.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.operation()?.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.operation()?.write_at(offset, bytes)
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.operation()?.truncate(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.operation()?.sync()
    }
}
