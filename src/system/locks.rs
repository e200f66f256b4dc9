//! How handles on one file tell each other who writes and which commits are being read.
//!
//! The locks are advisory and lie far beyond any data. A shared lock needs no write permission,
//! and the system drops a dead process's locks, so there is no side file to clean up.

use std::fs::File;
use std::io;

use nix::errno::Errno;
#[cfg(not(any(target_os = "linux", target_os = "android")))]
use nix::fcntl::FcntlArg::{F_GETLK as GetLock, F_SETLK as SetLock};
#[cfg(any(target_os = "linux", target_os = "android"))]
use nix::fcntl::FcntlArg::{F_OFD_GETLK as GetLock, F_OFD_SETLK as SetLock};
use nix::fcntl::fcntl;
use nix::libc::{F_RDLCK, F_UNLCK, F_WRLCK, SEEK_SET, c_short, flock};

/// A reader of commit `c` holds a shared lock on the byte at this offset plus `c`.
const FIRST_PIN: u64 = 1 << 62;
const WRITER: u64 = FIRST_PIN - 1;
/// Every handle that may write holds a shared lock on this byte.
const OPEN: u64 = WRITER - 1;

const SHARED: c_short = F_RDLCK as c_short;
const EXCLUSIVE: c_short = F_WRLCK as c_short;
const UNLOCKED: c_short = F_UNLCK as c_short;

/// Systems differ in the order, the widths and the number of the fields.
#[expect(unsafe_code)]
fn range(mode: c_short, start: u64, len: u64) -> nix::Result<flock> {
    // SAFETY: it is a C structure of integers, for which zero is a value.
    let mut range: flock = unsafe { std::mem::zeroed() };
    range.l_type = mode as _;
    range.l_whence = SEEK_SET as _;
    range.l_start = start.try_into().or(Err(Errno::EOVERFLOW))?;
    range.l_len = len.try_into().or(Err(Errno::EOVERFLOW))?;
    Ok(range)
}

fn set(file: &File, mode: c_short, byte: u64) -> nix::Result<()> {
    fcntl(file, SetLock(&range(mode, byte, 1)?)).map(drop)
}

fn try_set(file: &File, mode: c_short, byte: u64) -> io::Result<bool> {
    match set(file, mode, byte) {
        Ok(()) => Ok(true),
        Err(Errno::EAGAIN | Errno::EACCES) => Ok(false),
        Err(other) => Err(other.into()),
    }
}

/// Tells others that this handle may write. It fails while another has the file [alone](try_be_alone).
pub(crate) fn try_be_present(file: &File) -> io::Result<bool> {
    try_set(file, SHARED, OPEN)
}

/// Keeps other handles from opening the file to write, unless one has.
pub(crate) fn try_be_alone(file: &File) -> io::Result<bool> {
    try_set(file, EXCLUSIVE, OPEN)
}

pub(crate) fn try_lock_writer(file: &File) -> io::Result<bool> {
    try_set(file, EXCLUSIVE, WRITER)
}

pub(crate) fn unlock_writer(file: &File) {
    // If this fails, closing the file lets go of the lock.
    let _ = set(file, UNLOCKED, WRITER);
}

pub(crate) fn pin(file: &File, commit: u64) -> io::Result<()> {
    Ok(set(file, SHARED, FIRST_PIN + commit)?)
}

pub(crate) fn unpin(file: &File, commit: u64) {
    // A pin left behind only delays the reuse of blocks until the file is closed.
    let _ = set(file, UNLOCKED, FIRST_PIN + commit);
}

pub(crate) fn oldest_pin(file: &File, newest: u64) -> io::Result<u64> {
    // The system names any one lock in a range, not the first, so ask again below each answer.
    let mut oldest = newest;
    while oldest > 0 {
        let mut probe = range(EXCLUSIVE, FIRST_PIN, oldest)?;
        fcntl(file, GetLock(&mut probe))?;
        if probe.l_type as c_short == UNLOCKED {
            break;
        }
        oldest = (probe.l_start as u64).saturating_sub(FIRST_PIN);
    }
    Ok(oldest)
}
