//! Time-oblivious trees: sections 2, 3 and 7 of Agarwal, Arge and Erickson, *Indexing Moving Points*.
//!
//! A motion is a fixed point of a dual space ([`cell`]), so these trees answer for any time and
//! have no events. There is one [`tree`], generic in how a node is [`split`] and in what hangs from
//! it. [`multilevel`] hangs trees on the next axis from it, and [`starts`] picks the axis to begin on.
//! [`nearest`] searches those for a neighbour, and [`cones`] has trees of its own, with [`envelope`]s.
//! Each module says where it departs from the paper.

mod cell;
mod cones;
mod envelope;
mod multilevel;
mod nearest;
mod rows;
mod split;
mod starts;
mod tree;

pub(crate) use cell::Coordinate;
pub(crate) use cones::Cones;
pub(crate) use multilevel::{Multilevel, Overlap, Roots};
pub(crate) use rows::{Link, RowWriter, Rows, Slot, capacity};
pub(crate) use split::{Grid, Simplicial, Split};
pub(crate) use starts::{OtherStart, Stop, shortcut};
pub(crate) use tree::{Attachment, Change, Child, Digest, Subtree, Tree, Visitor};
