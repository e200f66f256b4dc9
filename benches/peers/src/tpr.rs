//! The TPR-tree of `tpr.cpp`.
//!
//! Every call passes the one pointer that `tpr_new` gave, and arrays of the lengths that the C++ side reads.

use std::ffi::c_void;

use kinedex::Rect;

use crate::fleet::Fleet;

type Motion = [f64; 5];
type Found = extern "C" fn(&mut Vec<usize>, usize);

#[expect(improper_ctypes, reason = "the list is opaque to the C++ side")]
unsafe extern "C" {
    safe fn tpr_new(frames: usize, horizon: f64) -> *mut c_void;
    fn tpr_insert(tpr: *mut c_void, id: usize, motion: &Motion);
    fn tpr_remove(tpr: *mut c_void, id: usize, motion: &Motion, now: f64) -> bool;
    fn tpr_query(tpr: *mut c_void, rect: &[f64; 4], time: f64, found: Found, ids: &mut Vec<usize>);
    fn tpr_commit(tpr: *mut c_void);
    fn tpr_empty_pool(tpr: *mut c_void);
    fn tpr_transfers(tpr: *mut c_void) -> u64;
    fn tpr_free(tpr: *mut c_void);
}

pub struct TprTree {
    tree: *mut c_void,
    stored: Vec<Option<Motion>>,
}

impl TprTree {
    pub fn new(objects: usize, frames: usize, horizon: f64) -> Self {
        Self { tree: tpr_new(frames, horizon), stored: vec![None; objects] }
    }

    pub fn commit(&mut self, fleet: &Fleet, ids: impl IntoIterator<Item = usize>) {
        for id in ids {
            let [x, y, vx, vy] = fleet.motion.each_ref().map(|column| column[id]);
            let motion = [x, y, vx, vy, fleet.since[id]];
            if let Some(old) = self.stored[id].replace(motion) {
                unsafe { tpr_remove(self.tree, id, &old, fleet.now) };
            }
            unsafe { tpr_insert(self.tree, id, &motion) };
        }
        unsafe { tpr_commit(self.tree) }
    }

    pub fn within(&self, rect: Rect, time: f64) -> Vec<usize> {
        extern "C" fn found(ids: &mut Vec<usize>, id: usize) {
            ids.push(id);
        }
        let mut ids = Vec::new();
        unsafe {
            tpr_query(
                self.tree,
                &[rect.west, rect.south, rect.east, rect.north],
                time,
                found,
                &mut ids,
            )
        };
        ids
    }

    pub fn empty_pool(&self) {
        unsafe { tpr_empty_pool(self.tree) }
    }

    pub fn transfers(&self) -> u64 {
        unsafe { tpr_transfers(self.tree) }
    }
}

impl Drop for TprTree {
    fn drop(&mut self) {
        unsafe { tpr_free(self.tree) }
    }
}
