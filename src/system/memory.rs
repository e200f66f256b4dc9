//! Aligned memory, in huge pages where the system has them.

use bytes::BytesMut;

pub(crate) const HUGE_SLAB: usize = 2 << 20;

/// Room for `len` bytes, untouched.
pub(crate) fn slab(len: usize, alignment: usize) -> BytesMut {
    let mut padded = BytesMut::with_capacity(len + alignment);
    let mut slab = padded.split_off(padded.as_ptr().addr().wrapping_neg() % alignment);
    drop(slab.split_off(len));
    slab
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
pub(crate) fn huge_slab() -> BytesMut {
    let mut slab = slab(HUGE_SLAB, HUGE_SLAB);
    // SAFETY: the range is this slab's own, and the advice changes no byte and no access right. If the
    // system does not take it, the slab is made of ordinary pages.
    unsafe { nix::libc::madvise(slab.as_mut_ptr().cast(), HUGE_SLAB, nix::libc::MADV_HUGEPAGE) };
    slab
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn huge_slab() -> BytesMut {
    slab(HUGE_SLAB, HUGE_SLAB)
}
