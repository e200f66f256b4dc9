//! The memory of pages, cut from slabs and used again and again.
//!
//! Memory that is new to the process costs more than the read that fills it: a page fault for each
//! page, and in many allocators a system call. A slab takes one of each where it can be a huge page.

use std::sync::Arc;

use bytes::BytesMut;
use parking_lot::Mutex;

use crate::system::Process;
use crate::system::memory::{HUGE_SLAB, huge_slab, slab};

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
    process: Process,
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
        Arc::new(Self { page_size, capacity, stock: Mutex::default(), process: Process::current() })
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
        // After a fork, the lock may be held by a thread that is gone.
        if self.home.process.is_current() {
            self.home.stock.lock().spare.push(std::mem::take(&mut self.bytes));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_apart_aligned_and_used_again() {
        for page_size in [512, 65_536] {
            let pages = 2 * HUGE_SLAB / page_size;
            let frames = Frames::new(page_size, usize::MAX);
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
