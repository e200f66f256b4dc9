//! Range trees in the plane: section 5 of Agarwal, Arge and Erickson, *Indexing Moving Points*.
//!
//! A [`catalog`] is a node of a [`priority`] search tree, and those hang from the range [`tree`].
//! All three compare points only by their exact order along an axis at one time, so one
//! implementation serves points at rest and in motion. [`PlaneTree`] is the root of either tree.
//!
//! The paper watches every swap in both orders, and asks of each whether it matters. Here each
//! point has certificates against the edges of its [`room`], which are copies of the paths of other
//! points, and each link holds the earliest failure below it. So a tree is its own event queue,
//! only the swaps that matter are events, and a removed point may go on serving as an edge.
//!
//! No [`record`] is changed in place. A tree has versions simply by keeping the records that it
//! replaces (Theorem 6.2): for an event, a path and the update block of a catalog.

mod catalog;
mod head;
mod mover;
mod pile;
mod priority;
mod record;
mod room;
mod tree;

pub(crate) use head::PlaneTree;
pub(crate) use tree::FAN_OUTS;
