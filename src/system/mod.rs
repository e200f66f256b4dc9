//! Everything that depends on the operating system: files, locks, forks, huge pages and threads.

pub(crate) mod cores;
mod draft;
mod file;
mod fork;
pub(crate) mod locks;
pub(crate) mod memory;
mod pipeline;

pub(crate) use draft::{Draft, FileId, open_stream};
pub(crate) use file::{LockableFile, new_file_in};
pub(crate) use fork::Process;
pub(crate) use pipeline::Pipeline;
