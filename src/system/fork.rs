//! Telling a forked child from its parent.
//!
//! A child inherits the parent's descriptors, and with them its file locks, but none of its threads.
//! So what the parent opened is of no use in the child, and must not be closed there in the usual way.

use std::os::fd::RawFd;
use std::sync::Once;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use nix::libc;

use crate::{Error, Result};

/// How many forks lie between this process and the first that used the library.
static DEPTH: AtomicU32 = AtomicU32::new(0);
/// A bit for each descriptor that may hold locks. The handler of a fork can take no mutex.
static WITHHELD: [AtomicU64; 1024] = [const { AtomicU64::new(0) }; 1024];

/// The process in which something was made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Process(u32);

impl Process {
    #[expect(unsafe_code)]
    pub fn current() -> Self {
        static WATCH: Once = Once::new();
        // SAFETY: the handler lives as long as the program, and makes only async-signal-safe calls.
        WATCH.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(in_child)) });
        Self(DEPTH.load(Relaxed))
    }

    pub(super) fn forks(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn is_current(self) -> bool {
        self.0 == DEPTH.load(Relaxed)
    }

    #[inline]
    pub fn ensure_current(self) -> Result<()> {
        if self.is_current() { Ok(()) } else { Err(Error::Forked) }
    }
}

/// Sets whether forked children lose `descriptor`. One beyond the table stays open in them, so if this
/// process is killed, its locks last until they end.
pub(super) fn withhold(descriptor: RawFd, withheld: bool) {
    let bit = 1 << (descriptor % 64);
    match WITHHELD.get(descriptor as usize / 64) {
        Some(word) if withheld => word.fetch_or(bit, Relaxed),
        Some(word) => word.fetch_and(!bit, Relaxed),
        None => 0,
    };
}

/// Points the withheld descriptors at /dev/null. Their numbers stay taken, for their owners to close.
#[expect(unsafe_code)]
extern "C" fn in_child() {
    DEPTH.fetch_add(1, Relaxed);
    // SAFETY: these calls are async-signal-safe, the child has one thread, and each descriptor that is
    // replaced belongs to a `LockableFile`, which stays the owner of an open one.
    unsafe {
        let nothing = libc::open(c"/dev/null".as_ptr(), libc::O_RDONLY);
        for (first, word) in (0..).step_by(64).zip(&WITHHELD) {
            let mut bits = word.swap(0, Relaxed);
            while bits != 0 {
                let descriptor = first + bits.trailing_zeros() as RawFd;
                libc::dup2(nothing, descriptor);
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
                bits &= bits - 1;
            }
        }
        libc::close(nothing);
    }
}
