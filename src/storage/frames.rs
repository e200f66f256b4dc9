//! The memory of pages, cut from slabs and used again and again.
//!
//! Memory that is new to the process costs more than the read that fills it: a page fault for each
//! page, and in many allocators a system call. A slab takes one of each where it can be a huge page.

use std::sync::Arc;

use bytes::BytesMut;
use parking_lot::Mutex;

const HUGE_SLAB: usize = 2 << 20;
/// Until a store has used a few of these, a huge slab might be mostly wasted.
const SMALL_SLAB: usize = 64 << 10;
const SMALL_SLABS: usize = 16;
/// Enough for any value, and the start of a line of the processor's cache.
const ALIGNMENT: usize = 64;

/// The frames of one store. Its memory is given back when the store and all of its pages are gone.
pub(super) struct Frames {
    page_size: usize,
    /// The bytes that the pool may hold.
    capacity: usize,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    spare: Vec<BytesMut>,
    /// What has not been used yet of the newest slab.
    slab: BytesMut,
    /// The bytes in all slabs.
    total: usize,
}

impl Frames {
    pub fn new(page_size: usize, pages: usize) -> Arc<Self> {
        let capacity = page_size.saturating_mul(pages);
        Arc::new(Self { page_size, capacity, stock: Mutex::default() })
    }

    /// A frame that may hold anything.
    pub fn take(self: &Arc<Self>) -> Frame {
        let mut bytes = self.take_bytes();
        bytes.resize(self.page_size, 0);
        Frame { bytes, home: self.clone() }
    }

    fn take_bytes(&self) -> BytesMut {
        let mut stock = self.stock.lock();
        if let Some(spare) = stock.spare.pop() {
            return spare;
        }
        if stock.slab.capacity() == 0 {
            let is_huge =
                stock.total >= SMALL_SLABS * SMALL_SLAB && stock.total + HUGE_SLAB <= self.capacity;
            stock.slab = if is_huge { huge_slab() } else { slab(SMALL_SLAB, ALIGNMENT) };
            stock.total += stock.slab.capacity();
        }
        let rest = stock.slab.split_off(self.page_size);
        std::mem::replace(&mut stock.slab, rest)
    }
}

/// Room for `len` bytes, untouched.
fn slab(len: usize, alignment: usize) -> BytesMut {
    let mut padded = BytesMut::with_capacity(len + alignment);
    let mut slab = padded.split_off(padded.as_ptr().addr().wrapping_neg() % alignment);
    drop(slab.split_off(len));
    slab
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn huge_slab() -> BytesMut {
    let mut slab = slab(HUGE_SLAB, HUGE_SLAB);
    // SAFETY: the range is this slab's own, and the advice changes no byte and no access right. If the
    // system does not take it, the slab is made of ordinary pages.
    unsafe { nix::libc::madvise(slab.as_mut_ptr().cast(), HUGE_SLAB, nix::libc::MADV_HUGEPAGE) };
    slab
}

#[cfg(not(target_os = "linux"))]
fn huge_slab() -> BytesMut {
    slab(HUGE_SLAB, ALIGNMENT)
}

/// The memory of one page.
pub(super) struct Frame {
    pub bytes: BytesMut,
    home: Arc<Frames>,
}

impl Clone for Frame {
    fn clone(&self) -> Self {
        let mut copy = self.home.take();
        copy.bytes.copy_from_slice(&self.bytes);
        copy
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        self.home.stock.lock().spare.push(std::mem::take(&mut self.bytes));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_apart_aligned_and_used_again() {
        for page_size in [512, 65_536] {
            let (pages, frames) = (2 * HUGE_SLAB / page_size, Frames::new(page_size, usize::MAX));
            for _ in 0..3 {
                let mut held: Vec<_> = (0..pages).map(|_| frames.take()).collect();
                held.iter_mut().enumerate().for_each(|(at, frame)| frame.bytes.fill(at as u8));
                for (at, Frame { bytes, .. }) in held.iter().enumerate() {
                    assert!(bytes[..] == vec![at as u8; page_size]);
                    assert_eq!(bytes.as_ptr().addr() % ALIGNMENT, 0);
                }
            }
            assert!(frames.stock.lock().total <= 3 * HUGE_SLAB);
        }
    }
}
