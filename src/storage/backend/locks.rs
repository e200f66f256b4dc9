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

const SHARED: c_short = F_RDLCK as c_short;
const EXCLUSIVE: c_short = F_WRLCK as c_short;
const UNLOCKED: c_short = F_UNLCK as c_short;

fn range(mode: c_short, start: u64, len: u64) -> flock {
    flock {
        l_type: mode,
        l_whence: SEEK_SET as c_short,
        l_start: start as _,
        l_len: len as _,
        l_pid: 0,
    }
}

fn set(file: &File, mode: c_short, byte: u64) -> nix::Result<()> {
    fcntl(file, SetLock(&range(mode, byte, 1))).map(drop)
}

pub(super) fn try_lock_writer(file: &File) -> io::Result<bool> {
    match set(file, EXCLUSIVE, WRITER) {
        Ok(()) => Ok(true),
        Err(Errno::EAGAIN | Errno::EACCES) => Ok(false),
        Err(other) => Err(other.into()),
    }
}

pub(super) fn unlock_writer(file: &File) {
    // If this fails, closing the file lets go of the lock.
    let _ = set(file, UNLOCKED, WRITER);
}

pub(super) fn pin(file: &File, commit: u64) -> io::Result<()> {
    Ok(set(file, SHARED, FIRST_PIN + commit)?)
}

pub(super) fn unpin(file: &File, commit: u64) {
    // A pin left behind only delays the reuse of blocks until the file is closed.
    let _ = set(file, UNLOCKED, FIRST_PIN + commit);
}

pub(super) fn oldest_pin(file: &File, newest: u64) -> io::Result<u64> {
    // The system names any one lock in a range, not the first, so ask again below each answer.
    let mut oldest = newest;
    while oldest > 0 {
        let mut probe = range(EXCLUSIVE, FIRST_PIN, oldest);
        fcntl(file, GetLock(&mut probe))?;
        if probe.l_type == UNLOCKED {
            break;
        }
        oldest = (probe.l_start as u64).saturating_sub(FIRST_PIN);
    }
    Ok(oldest)
}
