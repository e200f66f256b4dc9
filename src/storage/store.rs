//! An open file: its newest commit, who is reading which commit, and who may write.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::backend::Backend;
use super::counter::Counter;
use super::device::Device;
use super::directory::Directory;
use super::header::{self, HEADER_BLOCKS, Header};
use super::page_table::PageTable;
use super::{ExecutionContext, IoCounts, Monitor, StoreOptions};
use crate::{Error, Result};

const BUSY_POLL: Duration = Duration::from_millis(1);

/// Everything that one commit consists of.
#[derive(Clone)]
pub(super) struct Version {
    pub header: Header,
    pub table: PageTable,
    pub directory: Directory,
    /// How many of the blocks that the header claims are really there.
    pub blocks_present: u64,
}

impl Version {
    pub fn read(device: &Device, header: Header) -> Result<Self> {
        Ok(Self {
            header,
            table: PageTable::open(&header),
            directory: Directory::read(device, header.directory)?,
            blocks_present: device.len()?.min(header.blocks.into()),
        })
    }
}

struct State {
    /// The newest header seen so far.
    header: Header,
    /// The newest commit whose page table and directory have been opened. That happens on first use.
    version: Option<Arc<Version>>,
    /// Whether this handle has itself synced `header` to the disk.
    durable: bool,
    other_header_damaged: bool,
    /// How many readers of this handle each commit has.
    pins: BTreeMap<u64, usize>,
    writing: bool,
}

pub(super) struct Shared {
    device: Device,
    options: StoreOptions,
    created: bool,
    state: Mutex<State>,
    pub stamps_drawn: AtomicU64,
}

/// One file of pages, with its buffer pool and I/O counter. It hosts an [`Index`](crate::Index) and
/// any other structures, each under a name.
///
/// Clones share the pool and the counter, and threads may share a handle. There is one writer at a
/// time among all handles and processes; readers see a whole commit and never wait for it.
///
/// A child that is forked must open its own. What it inherits fails with [`Error::Forked`], and can be
/// dropped without harm to the parent.
#[derive(Clone)]
pub struct Store {
    pub(super) shared: Arc<Shared>,
    context: Arc<ExecutionContext>,
}

impl Store {
    /// The default options, from which a store is opened.
    pub fn options() -> StoreOptions {
        StoreOptions::default()
    }

    pub(super) fn open(
        backend: Arc<dyn Backend>,
        options: StoreOptions,
        temporary_folder: Option<PathBuf>,
    ) -> Result<Self> {
        let counter = Arc::<Counter>::default();
        let device_for =
            |size| Device::new(backend.clone(), counter.clone(), size, options.pool_pages(size));
        let created = options.may_create()
            && initialise(&device_for(options.page_size), options.busy_timeout)?;
        let newest = header::read_newest(&*backend, &counter, None)?;
        let state = State {
            header: newest.header,
            version: None,
            durable: created && newest.header.commit == 0,
            other_header_damaged: newest.other_damaged,
            pins: BTreeMap::new(),
            writing: false,
        };
        let device = device_for(newest.header.page_size as usize);
        let context =
            ExecutionContext::new(backend, temporary_folder, options.working_bytes, counter);
        let shared = Shared {
            device,
            options,
            created,
            state: Mutex::new(state),
            stamps_drawn: AtomicU64::new(0),
        };
        Ok(Self { shared: Arc::new(shared), context: Arc::new(context) })
    }

    /// A clone whose work, and that of its readers and writers, is watched by `monitor`.
    #[must_use]
    pub fn monitored(&self, monitor: &Monitor) -> Self {
        Self { shared: self.shared.clone(), context: Arc::new(self.context.monitored(monitor)) }
    }

    #[inline]
    pub(super) fn device(&self) -> &Device {
        &self.shared.device
    }

    #[inline]
    pub(crate) fn context(&self) -> &ExecutionContext {
        &self.context
    }

    /// True in a forked child. There the locks are the parent's, and a mutex may be held by a thread that is gone.
    pub(super) fn is_inherited(&self) -> bool {
        !self.context.process.is_current()
    }

    /// The size of a page in bytes.
    pub fn page_size(&self) -> usize {
        self.device().page_size
    }

    /// The size of the file in pages, free ones and the pager's own included.
    pub fn pages(&self) -> Result<u64> {
        self.context.process.ensure_current()?;
        self.device().len()
    }

    /// The I/O so far.
    pub fn io(&self) -> IoCounts {
        let counts = self.device().counter.counts(self.page_size());
        let in_pool = if self.is_inherited() { 0 } else { self.device().pool.hits() };
        IoCounts { hits: counts.hits + in_pool, ..counts }
    }

    /// Empties the buffer pool, so that what follows is measured cold. Later readers also read the
    /// page table afresh, unless it is under 1% of the file.
    pub fn clear_cache(&self) {
        if self.is_inherited() {
            return;
        }
        let mut state = self.shared.state.lock();
        self.device().pool.clear();
        let Header { last_page, blocks, .. } = state.header;
        state
            .version
            .take_if(|version| version.table.nodes_for(last_page) * 100 >= blocks as usize);
    }

    /// What the user should be told, if a damaged header has made the file fall back to the other.
    pub fn warning(&self) -> Option<String> {
        let state = (!self.is_inherited()).then(|| self.shared.state.lock())?;
        state.other_header_damaged.then(|| {
            format!(
                "the header in block {} is damaged; if it held the newest commit, the file is now at the previous commit",
                1 - state.header.block()
            )
        })
    }

    /// The newest commit, and a pin on it.
    pub(super) fn pin_newest(&self) -> Result<(Pin, Arc<Version>)> {
        self.context.process.ensure_current()?;
        // A pin also protects all later commits, so the headers can be read safely behind it.
        let known = self.shared.state.lock().header.commit;
        let _pin_on_known = Pin::new(self, &mut self.shared.state.lock(), known)?;
        let mut state = self.shared.state.lock();
        if !state.writing {
            self.refresh(&mut state)?;
        }
        let version = self.version(&mut state)?;
        let pin = Pin::new(self, &mut state, version.header.commit)?;
        Ok((pin, version))
    }

    /// Takes the writer's lock. Returns it, the newest commit, and the oldest commit that anyone is reading.
    pub(super) fn prepare_to_write(&self) -> Result<(WriterLock, Version, u64)> {
        let (lock, version) = self.lock_for_writing()?;
        let device = self.device();
        let header = version.header;
        if device.len()? < u64::from(header.blocks) {
            return Err(Error::damaged(format!(
                "it should have {} blocks, and has been cut short",
                header.blocks
            )));
        }
        if !self.shared.state.lock().durable {
            // Whoever wrote this header may have died before its sync, or seen the sync fail. Its
            // predecessor's blocks are about to be reused, so it must really be on the disk.
            device.write_header(&header, header.block())?;
            device.sync()?;
            self.shared.state.lock().durable = true;
        }
        let elsewhere =
            device.backend.oldest_pin(header.commit).map_err(Error::io("look for readers"))?;
        let oldest_reader = self
            .shared
            .state
            .lock()
            .pins
            .keys()
            .next()
            .map_or(elsewhere, |&here| here.min(elsewhere));
        Ok((lock, Version::clone(&version), oldest_reader))
    }

    /// Deletes the file if this handle created it and nothing has been committed to it, so that a
    /// first load that fails leaves nothing behind. A file that another handle has open for writing
    /// is left to that one.
    pub fn discard_if_unused(self) -> Result<()> {
        if !self.shared.created {
            return Ok(());
        }
        // A load that was cancelled cleans up too.
        let (_lock, version) = match self.monitored(&Monitor::new()).wait_for_lock(Duration::ZERO) {
            Err(Error::Busy(_)) => return Ok(()),
            taken => taken?,
        };
        if version.header.commit == 0 {
            self.device().backend.unpublish().map_err(Error::io("delete the file"))?;
        }
        Ok(())
    }

    fn lock_for_writing(&self) -> Result<(WriterLock, Arc<Version>)> {
        if self.shared.options.read_only {
            return Err(Error::ReadOnly);
        }
        let taken = self.wait_for_lock(self.shared.options.busy_timeout)?;
        self.device().ensure_writable()?;
        Ok(taken)
    }

    fn wait_for_lock(&self, timeout: Duration) -> Result<(WriterLock, Arc<Version>)> {
        let mut state = wait_until(timeout, || {
            self.context.check_cancelled()?;
            let state = self.shared.state.lock();
            Ok((!state.writing && try_lock_writer(self.device())?).then_some(state))
        })?;
        state.writing = true;
        let version = self.refresh(&mut state).and_then(|()| self.version(&mut state));
        drop(state);
        // This comes before the `?`, so that an error also gives the lock up.
        let lock = WriterLock { store: self.clone() };
        Ok((lock, version?))
    }

    /// Catches up with commits made through other handles.
    fn refresh(&self, state: &mut State) -> Result<()> {
        let device = self.device();
        let newest =
            header::read_newest(&*device.backend, &device.counter, Some(device.page_size))?;
        if newest.header.page_size != state.header.page_size {
            return Err(Error::damaged("its page size has changed since it was opened"));
        }
        state.other_header_damaged = newest.other_damaged;
        if newest.header != state.header {
            device.pool.catch_up(&state.header, &newest.header);
            state.header = newest.header;
            state.durable = false;
        }
        Ok(())
    }

    fn version(&self, state: &mut State) -> Result<Arc<Version>> {
        let device = self.device();
        let header = state.header;
        if let Some(version) = state.version.as_ref().filter(|version| version.header == header) {
            return Ok(version.clone());
        }
        let version = Version::read(device, header)?;
        if let Some(earlier) = &state.version {
            // No commit writes a block that the one before it reaches.
            let is_next = header.commit == earlier.header.commit + 1;
            let is_kept = |block| is_next || header.has_kept(block, &earlier.header);
            version.table.inherit(device, &earlier.table, &is_kept);
        }
        Ok(state.version.insert(Arc::new(version)).clone())
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("page_size", &self.page_size()).finish_non_exhaustive()
    }
}

/// Writes the headers of an empty store if the file has no bytes, and says whether it did.
fn initialise(device: &Device, busy_timeout: Duration) -> Result<bool> {
    let is_empty = || Ok(device.backend.len().map_err(Error::io("find the file's size"))? == 0);
    if !is_empty()? {
        return Ok(false);
    }
    wait_until(busy_timeout, || Ok(try_lock_writer(device)?.then_some(())))?;
    let created = is_empty().and_then(|still_empty| {
        if still_empty {
            (0..HEADER_BLOCKS).try_for_each(|block| {
                device.write_header(&Header::empty(device.page_size), block)
            })?;
            device.sync()?;
            device.publish()?;
        }
        Ok(still_empty)
    });
    device.backend.unlock_writer();
    created
}

fn try_lock_writer(device: &Device) -> Result<bool> {
    device.backend.try_lock_writer().map_err(Error::io("lock the file"))
}

fn wait_until<T>(timeout: Duration, mut attempt: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let start = Instant::now();
    loop {
        match attempt()? {
            Some(done) => return Ok(done),
            None if start.elapsed() >= timeout => return Err(Error::Busy(timeout)),
            None => std::thread::sleep(BUSY_POLL),
        }
    }
}

/// Keeps the blocks of one commit, and of all later ones, from being reused.
pub(super) struct Pin {
    pub store: Store,
    commit: u64,
}

impl Pin {
    fn new(store: &Store, state: &mut State, commit: u64) -> Result<Self> {
        if !state.pins.contains_key(&commit) {
            store.device().backend.pin(commit).map_err(Error::io("lock the file for reading"))?;
        }
        *state.pins.entry(commit).or_default() += 1;
        Ok(Self { store: store.clone(), commit })
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        if self.store.is_inherited() {
            return;
        }
        let mut state = self.store.shared.state.lock();
        let readers = state.pins.entry(self.commit).or_insert(1);
        *readers -= 1;
        if *readers == 0 {
            state.pins.remove(&self.commit);
            self.store.device().backend.unpin(self.commit);
        }
    }
}

/// The right to write, held until it is dropped.
pub(super) struct WriterLock {
    pub store: Store,
}

impl WriterLock {
    /// Makes `version` the newest commit. All of its blocks have been written.
    pub fn publish(&self, version: Version) -> Result<()> {
        let device = self.store.device();
        // The first sync puts the blocks, and the file's new length, on the disk before a header refers to them.
        device.sync()?;
        device.write_header(&version.header, version.header.block())?;
        device.sync()?;
        let mut state = self.store.shared.state.lock();
        state.header = version.header;
        state.other_header_damaged = false;
        state.version = Some(Arc::new(version));
        Ok(())
    }
}

impl Drop for WriterLock {
    fn drop(&mut self) {
        if self.store.is_inherited() {
            return;
        }
        let mut state = self.store.shared.state.lock();
        self.store.device().backend.unlock_writer();
        state.writing = false;
    }
}
